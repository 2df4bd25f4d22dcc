"""ICC profiles: checking them, making them from other colour tags, and converting through them."""

from __future__ import annotations

import functools
import io
import re
from typing import Any

import imagecodecs
import numpy as np
from PIL import ImageCms

from srot_cli.color.levels import WHITE, Colors, Pixels, Weights, full_scale
from srot_cli.files.picture import CHANNELS, Model, UnreadableError
from srot_cli.threads import map_threaded, strips

_SIGNATURES: dict[Model, bytes] = {"rgb": b"RGB ", "grey": b"GRAY", "cmyk": b"CMYK", "lab": b"Lab "}

# Code points of ITU-T H.273, which AVIF, HEIC and PNG may carry in place of a profile.
_HDR_TRANSFERS = {16: "PQ", 18: "HLG"}
_GAMMAS = {4: 2.2, 5: 2.8, 8: 1.0, 17: 2.6}
_D65 = 0.3127, 0.3290
_P3 = (0.680, 0.320), (0.265, 0.690), (0.150, 0.060)
_PRIMARIES = {
    1: (_D65, ((0.640, 0.330), (0.300, 0.600), (0.150, 0.060))),
    5: (_D65, ((0.640, 0.330), (0.290, 0.600), (0.150, 0.060))),
    6: (_D65, ((0.630, 0.340), (0.310, 0.595), (0.155, 0.070))),
    9: (_D65, ((0.708, 0.292), (0.170, 0.797), (0.131, 0.046))),
    11: ((0.314, 0.351), _P3),
    12: (_D65, _P3),
}


@functools.cache
def standard_profile(name: str) -> bytes:
    return _undated(imagecodecs.cms_profile(name))


def profile_from_code_points(primaries: int, transfer: int) -> bytes | None:
    """None for sRGB. Video's curves count as sRGB's, as in viewers of still images."""
    if transfer in _HDR_TRANSFERS:
        raise _hdr_error(_HDR_TRANSFERS[transfer])
    white, corners = _PRIMARIES.get(primaries, _PRIMARIES[1])
    if corners == _PRIMARIES[1][1] and transfer not in _GAMMAS:
        return None
    levels = np.linspace(0, 1, 1024)
    curve = levels ** _GAMMAS[transfer] if transfer in _GAMMAS else _srgb_to_linear(levels)
    profile = imagecodecs.cms_profile(
        "rgb",
        whitepoint=(*white, 1.0),
        primaries=[value for corner in corners for value in (*corner, 1.0)],
        transferfunction=np.rint(curve * 65535).astype(np.uint16),
    )
    return _undated(profile)


def is_usable(profile: bytes, model: Model) -> bool:
    """Whether colours of this model can be converted through the profile. Refuses an HDR one."""
    if not isinstance(profile, bytes) or profile[16:20] != _SIGNATURES[model]:
        return False
    try:
        _transform(np.zeros((1, 1, CHANNELS[model]), np.uint16), model, profile, None)
        if model == "rgb":
            _transform(np.zeros((1, 1, 3), np.uint16), model, None, profile)
    except (RuntimeError, ValueError):
        return False
    if tag := re.search(rb"cicp\0\0\0\0.([\x10\x12])", profile, re.DOTALL):
        raise _hdr_error(_HDR_TRANSFERS[tag[1][0]])
    if named := re.search(r"(?<![A-Z])(PQ|HLG)(?![A-Z])", describe_profile(profile)):
        raise _hdr_error(named[1])
    return True


def describe_profile(profile: bytes | None) -> str:
    if profile is None:
        return "sRGB"
    try:
        return ImageCms.ImageCmsProfile(io.BytesIO(profile)).profile.profile_description or "an unnamed profile"
    except (OSError, ValueError):
        return "an unnamed profile"


def convert_colors(colors: Colors, old: bytes | None, new: bytes | None) -> Colors:
    """From one RGB space into another, clipped to its gamut."""
    if old == new:
        return colors
    converted: Colors = _transform((colors[None] / WHITE).astype(np.float32), "rgb", old, new)[0]
    return np.clip(WHITE * converted.astype(np.float64), 0, WHITE)


def to_srgb(samples: Pixels, model: Model, profile: bytes | None) -> Pixels:
    """RGB or RGBA of the same depth."""
    channels = CHANNELS[model]
    pixels = np.empty((*samples.shape[:2], 3 + samples.shape[2] - channels), samples.dtype)
    pixels[..., 3:] = samples[..., channels:]

    def convert(rows: slice) -> None:
        pixels[rows, :, :3] = _strip_to_srgb(samples[rows, :, :channels], model, profile)

    map_threaded(convert, strips(len(samples), samples.shape[1], 1 << 20))
    return pixels


def luminance_curves(profile: bytes | None) -> Weights:
    """What each 8-bit level of each channel adds to luminance in this RGB space: shape (3, 256)."""
    ramps = np.linspace(0, 1, 256)[None, :, None] * np.eye(3)[:, None, :]
    if profile is None:
        return _srgb_to_linear(ramps) @ np.array([0.2126, 0.7152, 0.0722])
    xyz = imagecodecs.cms_transform(
        ramps.astype(np.float32), profile, standard_profile("xyz"), colorspace="rgb", outcolorspace="xyz", intent=1
    )
    return np.array(xyz[..., 1], np.float64)


def _strip_to_srgb(samples: Pixels, model: Model, profile: bytes | None) -> Any:
    top = full_scale(samples)
    if model == "lab":
        lab = samples.view(f"i{samples.itemsize}") * (256 / (top + 1))
        lab[..., 0] = samples[..., 0] * (100 / top)
        return _transform(lab, model, standard_profile("lab4"), None, samples.dtype)
    if profile is not None:
        return _transform(samples, model, profile, None)
    if model == "cmyk":
        return ((top - samples[..., :3]).astype(np.uint32) * (top - samples[..., 3:]) + top // 2) // top
    return samples


def _transform(samples: Any, model: Model, old: bytes | None, new: bytes | None, dtype: Any = None) -> Any:
    srgb, samples = standard_profile("srgb"), np.ascontiguousarray(samples)
    # Optimised transforms go through a coarse table, which shows in the shadows.
    exact = samples.dtype != np.uint8 or model == "grey"
    return imagecodecs.cms_transform(
        samples[..., 0] if model == "grey" else samples,
        old or srgb,
        new or srgb,
        colorspace="gray" if model == "grey" else model,
        planar=False,
        outcolorspace="rgb",
        outplanar=False,
        outdtype=dtype or samples.dtype,
        flags=imagecodecs.CMS.FLAGS.NOOPTIMIZE if exact else 0,
    )


def _srgb_to_linear(levels: Weights) -> Weights:
    return np.where(levels <= 0.04045, levels / 12.92, ((levels + 0.055) / 1.055) ** 2.4)


def _undated(profile: bytes) -> bytes:
    """With a fixed creation date, so that the same command writes the same bytes."""
    return profile[:24] + np.array([2000, 1, 1, 0, 0, 0], ">u2").tobytes() + profile[36:]


def _hdr_error(curve: str) -> UnreadableError:
    return UnreadableError(f"is an HDR image ({curve}); export a standard-range (SDR) copy first")

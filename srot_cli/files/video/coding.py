"""How a clip's samples stand for colours. The numbers are the code points of ITU-T H.273."""

from __future__ import annotations

import functools
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
from av import VideoFormat, VideoFrame
from av.video.reformatter import ColorRange, Colorspace, Interpolation

from srot_cli.color.encoding import SRGB, Encoding
from srot_cli.color.levels import WHITE, Weights
from srot_cli.files.images.code_points import HDR_TRANSFERS, UNSPECIFIED, profile_from_code_points
from srot_cli.files.images.picture import UnreadableError

_RGB, _BT709, _RESERVED, _BT601 = 0, 1, 3, 6
#: The shares of red and of blue in luma.
_MATRICES = {
    _BT709: (0.2126, 0.0722),
    4: (0.30, 0.11),
    5: (0.299, 0.114),
    _BT601: (0.299, 0.114),
    7: (0.212, 0.087),
    9: (0.2627, 0.0593),
}
_OTHER_MATRICES = {8: "YCgCo", 10: "constant-luminance BT.2020", 14: "ICtCp"}
_SD_PRIMARIES = 5, 6, 7
_CAREFUL = Interpolation.BICUBIC | Interpolation.ACCURATE_RND | Interpolation.BITEXACT


@dataclass(frozen=True)
class Layout:
    """Planes of Y', Cb and Cr, and perhaps of alpha."""

    chroma: str
    depth: int
    alpha: bool = False

    @classmethod
    def named(cls, name: str) -> Layout | None:
        found = re.fullmatch(r"yuv([aj]?)(420|422|444)p(?:(10|12|16)le)?", name)
        return cls(found[2], int(found[3] or 8), found[1] == "a") if found else None

    @classmethod
    def holding(cls, pixels: VideoFormat) -> Layout:
        bits = max(component.bits for component in pixels.components)
        halved = (pixels.chroma_width(16) < 16) + (pixels.chroma_height(16) < 16)
        return cls.named(pixels.name) or cls(
            "420" if _is_grey(pixels) else ("444", "422", "420")[halved],
            8 if bits <= 8 else 10 if bits <= 10 else 16,
            any(component.is_alpha for component in pixels.components),
        )

    @property
    def name(self) -> str:
        return f"yuv{'a' * self.alpha}{self.chroma}p{f'{self.depth}le' * (self.depth > 8)}"

    @property
    def block(self) -> tuple[int, int]:
        """The rows and columns of pixels that share their chroma."""
        return 1 + (self.chroma == "420"), 1 + (self.chroma != "444")


@dataclass(frozen=True)
class Coding:
    layout: Layout
    size: tuple[int, int]
    #: As the stream has them, which is often not at all.
    matrix: int
    range: int
    primaries: int
    curve: int

    @classmethod
    def of(cls, frame: VideoFrame) -> Coding:
        dolby = any(frame.side_data.get(kind) is not None for kind in ("DOVI_RPU_BUFFER", "DOVI_METADATA"))
        if hdr := "Dolby Vision" if dolby else HDR_TRANSFERS.get(frame.color_trc):
            raise UnreadableError(f"is HDR ({hdr}), which srot does not grade; tone-map it to SDR first")
        matrix, levels = frame.colorspace, frame.color_range
        if _is_rgb(frame.format):
            matrix, levels = _BT709, ColorRange.MPEG
        elif matrix in (_RGB, _RESERVED):  # neither can be true of Y'CbCr
            matrix = UNSPECIFIED
        elif matrix not in (*_MATRICES, UNSPECIFIED):
            name = _OTHER_MATRICES.get(matrix, f"number {matrix}")
            raise UnreadableError(f"has a colour matrix that srot does not read ({name}); convert it to BT.709 first")
        if frame.format.name.startswith("yuvj") or _is_grey(frame.format):
            levels = ColorRange.JPEG
        size = frame.width, frame.height
        return cls(Layout.holding(frame.format), size, matrix, levels, frame.color_primaries, frame.color_trc)

    @functools.cached_property
    def encoding(self) -> Encoding:
        """BT.709 and BT.601 are taken for sRGB, as a still that is grabbed from a clip is."""
        return (
            SRGB
            if self.primaries in _SD_PRIMARIES
            else Encoding.of(profile_from_code_points(self.primaries, UNSPECIFIED))
        )

    @functools.cached_property
    def from_rgb(self) -> Weights:
        """4 x 4: from (R', G', B', 1) on 0..255, to (Y', Cb, Cr, 1) as stored."""
        # Players take an untagged clip for BT.709 if it is larger than standard definition.
        usual = _BT709 if max(self.size) >= 1280 or min(self.size) > 576 else _BT601
        red, blue = _MATRICES.get(self.matrix, _MATRICES[usual])
        luma = np.array([red, 1 - red - blue, blue])
        rows = np.array([luma, (np.eye(3)[2] - luma) / (2 - 2 * blue), (np.eye(3)[0] - luma) / (2 - 2 * red)])
        step, full = 1 << (self.layout.depth - 8), self.range == ColorRange.JPEG
        spans = np.full(3, 256 * step - 1) if full else step * np.array([219, 224, 224])
        from_rgb = np.eye(4)
        from_rgb[:3, :3] = spans[:, None] * rows / WHITE
        from_rgb[:3, 3] = step * np.array([0 if full else 16, 128, 128])
        return from_rgb.astype(np.float32)

    @functools.cached_property
    def to_rgb(self) -> Weights:
        return np.linalg.inv(self.from_rgb)

    def conformed(self, frame: VideoFrame) -> VideoFrame:
        """In this layout and size, as most frames are already."""
        if Layout.named(frame.format.name) == self.layout and (frame.width, frame.height) == self.size:
            return frame
        rgb = _is_rgb(frame.format)
        return frame.reformat(
            *self.size,
            self.layout.name,
            dst_colorspace=Colorspace.ITU709 if rgb else None,
            src_color_range=ColorRange.JPEG if rgb else self.range,
            dst_color_range=self.range,
            interpolation=_CAREFUL,
        )

    def tag(self, target: Any) -> None:
        """Write the tags on a frame or an encoder."""
        target.colorspace, target.color_range = self.matrix, self.range
        target.color_primaries, target.color_trc = self.primaries, self.curve


def _is_rgb(pixels: VideoFormat) -> bool:
    return pixels.is_rgb or pixels.has_palette


def _is_grey(pixels: VideoFormat) -> bool:
    return len(pixels.components) < 3 and not pixels.has_palette

"""HEIC, through the `heif` extra, and AVIF, through Pillow. They are one container with two codecs."""

from __future__ import annotations

import contextlib
import io
from typing import Any, BinaryIO

import numpy as np
from PIL import Image
from PIL.ExifTags import Base

from srot_cli.color.levels import widen
from srot_cli.errors import needs_extra
from srot_cli.files.images.alpha import unpremultiply
from srot_cli.files.images.boxes import Items
from srot_cli.files.images.code_points import profile_from_code_points, unknown_code_points
from srot_cli.files.images.metadata.record import Metadata, packets
from srot_cli.files.images.picture import Header, Model, Picture, Raster, UnreadableError
from srot_cli.files.images.pillow import samples_of
from srot_cli.runtime.progress import Warn

# For one frame, x265's slower presets take many times as long to make a file of much the same size.
_PRESET = "ultrafast"


def open_heif(file: BinaryIO, warn: Warn) -> Header:
    data = file.read()
    heif = _library().open_heif(io.BytesIO(data), convert_hdr_to_8bit=False, hdr_to_16bit=False)
    model: Model = "rgb" if heif.mode.startswith("RGB") else "grey"
    profile = _profile(Items(data), heif.info.get("icc_profile"), model, warn)

    def decode() -> Raster:
        samples = widen(np.atleast_3d(np.array(heif)), heif.info["bit_depth"])
        if heif.premultiplied_alpha:
            unpremultiply(samples)
        metadata = Metadata(xmp=packets([heif.info.get("xmp")])).with_exif(heif.info.get("exif"), warn)
        # The decoder has turned the picture already, so the EXIF orientation must not.
        return Raster(samples, model, profile, metadata, frames=len(heif))

    return Header(heif.size, decode)


def open_avif(file: BinaryIO, warn: Warn) -> Header:
    data = file.read()
    image, items = Image.open(io.BytesIO(data), formats=["AVIF"]), Items(data)
    profile = _profile(items, image.info.get("icc_profile"), "grey" if image.mode[0] == "L" else "rgb", warn)
    # Pillow reports the container's turn by rewriting the EXIF, so the tags are taken from the file.
    metadata = Metadata(xmp=packets([image.info.pop("xmp", None)])).with_exif(items.exif(), warn)

    def decode() -> Raster:
        with contextlib.closing(image):
            orientation, frames = image.getexif().get(Base.Orientation, 1), getattr(image, "n_frames", 1)
            return Raster(*samples_of(image), profile, metadata, orientation, frames)

    return Header(image.size, decode)


def write_heif(file: BinaryIO, picture: Picture, quality: int) -> None:
    height, width, channels = picture.pixels.shape
    heif = _library().from_bytes("RGBA"[:channels], (width, height), picture.pixels.tobytes())
    if picture.profile:
        heif.info["icc_profile"] = picture.profile
    exif, xmp = picture.metadata.exif.encoded(), b"".join(picture.metadata.xmp)
    heif.save(
        file,
        quality=quality,
        chroma=444,
        enc_params={"preset": _PRESET},
        exif=b"Exif\0\0" + exif if exif else None,
        xmp=xmp or None,
    )


def _library() -> Any:
    try:
        import pillow_heif
    except ImportError:
        raise UnreadableError(f"HEIC {needs_extra('heif')}") from None
    return pillow_heif


def _profile(items: Items, embedded: bytes | None, model: Model, warn: Warn) -> bytes | None:
    points = items.code_points()
    described = profile_from_code_points(*points) if points else None
    if points and not embedded and (unknown := unknown_code_points(*points)):
        warn(unknown)
    return embedded or (described if model == "rgb" else None)

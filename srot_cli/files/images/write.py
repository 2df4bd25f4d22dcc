"""Write a picture in the format that its name asks for, and say what that format loses."""

from __future__ import annotations

from typing import BinaryIO

import numpy as np

from srot_cli.color.encoding import Encoding
from srot_cli.color.levels import Pixels, flatten, full_scale, to_8_bits
from srot_cli.errors import FileError, describe
from srot_cli.files.images.formats import Format, output_format
from srot_cli.files.images.metadata.carry import carried
from srot_cli.files.images.metadata.record import Metadata
from srot_cli.files.images.metadata.room import ROOMS
from srot_cli.files.images.picture import Picture
from srot_cli.files.images.profiles import to_srgb
from srot_cli.files.safety import replacing
from srot_cli.runtime.progress import Warn
from srot_cli.settings import FileName, FileSettings


def write_picture(picture: Picture, output: FileName, settings: FileSettings, warn: Warn) -> None:
    kind = output_format(output, settings)
    height, width = picture.pixels.shape[:2]
    kind.check_size(output, (width, height))

    def lose(loss: str) -> None:
        warn(f"{output}: {kind.name} {loss}")

    pixels, profile = _fitted(picture.pixels, picture.profile, kind, lose)
    # The no-data value says which pixels there are, and nothing about the photo.
    source = Metadata(no_data=picture.metadata.no_data) if settings.strip_metadata else picture.metadata
    metadata = carried(source, (width, height), ROOMS[kind.name], lambda thing: lose(f"is written without {thing}"))
    with replacing(output) as file:
        try:
            _encode(file, Picture(pixels, Encoding.of(profile), metadata), kind, settings.quality or kind.quality or 0)
        except (ValueError, RuntimeError) as error:
            raise FileError(output, f"cannot be written as {kind.name}: {describe(error)}") from error


def _fitted(pixels: Pixels, profile: bytes | None, kind: Format, lose: Warn) -> tuple[Pixels, bytes | None]:
    """Less what the format cannot hold."""
    if pixels.shape[2] == 4 and not kind.alpha:
        if pixels[..., 3].min() < full_scale(pixels):
            lose("cannot keep the alpha channel, so transparent areas become white")
        pixels = flatten(pixels)
    if profile and not kind.profile:
        lose("cannot keep the colour profile, so the picture is converted to sRGB")
        pixels, profile = to_srgb(pixels, "rgb", profile), None
    if pixels.dtype != np.uint8 and not kind.deep:
        lose("is written with 8 bits a channel, not the source's 16; PNG and TIFF keep them")
        pixels = to_8_bits(pixels)
    if kind.name == "GIF":
        lose("holds only 256 colours")
    return pixels, profile


def _encode(file: BinaryIO, picture: Picture, kind: Format, quality: int) -> None:
    """A run imports only the encoder that it needs."""
    match kind.name:
        case "JPEG":
            from srot_cli.files.images.jpeg import write_jpeg

            write_jpeg(file, picture, quality)
        case "PNG":
            from srot_cli.files.images.png import write_png

            write_png(file, picture)
        case "TIFF":
            from srot_cli.files.images.tiff_output import write_tiff

            write_tiff(file, picture)
        case "HEIC":
            from srot_cli.files.images.heif import write_heif

            write_heif(file, picture, quality)
        case _:
            from srot_cli.files.images.pillow import write_with_pillow

            write_with_pillow(file, picture, kind.name, quality)

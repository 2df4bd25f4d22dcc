"""Write a picture in the format that its name asks for, and say what that format loses."""

from __future__ import annotations

from dataclasses import replace
from typing import BinaryIO

from srot_cli.color.encoding import SRGB
from srot_cli.color.levels import full_scale, is_float
from srot_cli.errors import FileError, describe
from srot_cli.files.images.fitted import anonymous, fitted, is_tagged
from srot_cli.files.images.formats import Format, output_format
from srot_cli.files.images.metadata.carry import carried, some
from srot_cli.files.images.metadata.record import Metadata
from srot_cli.files.images.metadata.room import ROOMS
from srot_cli.files.images.picture import Picture
from srot_cli.files.safety import replacing
from srot_cli.runtime.progress import Warn
from srot_cli.settings import FileName, FileSettings


def write_picture(picture: Picture, output: FileName, settings: FileSettings, warn: Warn) -> None:
    kind = output_format(output, settings)
    height, width = picture.pixels.shape[:2]
    kind.check_size(output, (width, height))

    def lose(loss: str) -> None:
        warn(f"{output}: {kind.name} {loss}")

    def omit(thing: str) -> None:
        lose(f"is written without {thing}")

    picture = fitted(picture, kind, lose)
    if picture.encoding != picture.origin.encoding and not is_tagged(picture.encoding, kind):
        lose(f"has no tag for {picture.encoding.name}, so whoever reads it must be told")
    if kind.name != "EXR" and (exr := picture.origin.exr):
        notes = () if settings.strip_metadata else exr.notes
        things = {"channels": [*exr.others], "parts": exr.other_parts, "attributes": notes}
        if named := [f"{what} {some(names)}" for what, names in things.items() if names]:
            omit(f"the EXR's {'; '.join(named)}")
    metadata = _true_of(picture)
    if settings.strip_metadata:
        # The no-data value says which pixels there are, and nothing about the photo.
        picture, metadata = replace(picture, encoding=anonymous(picture.encoding)), Metadata(no_data=metadata.no_data)
    picture = replace(picture, metadata=carried(metadata, (width, height), ROOMS[kind.name], omit))
    with replacing(output) as file:
        try:
            _encode(file, picture, kind, settings, lose)
        except (ValueError, RuntimeError) as error:
            raise FileError(output, f"cannot be written as {kind.name}: {describe(error)}") from error


def _true_of(picture: Picture) -> Metadata:
    """Its metadata, with nothing that says its numbers mean what they do not."""
    metadata, encoding = picture.metadata, picture.encoding
    untagged = encoding.is_hdr or (not encoding.profile and metadata.exif.marks_adobe_rgb)
    if untagged or encoding != picture.origin.encoding:
        exif = metadata.exif.in_srgb() if encoding.standard == SRGB.standard else metadata.exif.uncalibrated()
        metadata = replace(metadata, exif=exif)
    value = metadata.no_data
    if value is not None and not is_float(picture.pixels) and value not in range(full_scale(picture.pixels) + 1):
        metadata = replace(metadata, no_data=None, lost=(*metadata.lost, "no-data value"))
    return metadata


def _encode(file: BinaryIO, picture: Picture, kind: Format, settings: FileSettings, lose: Warn) -> None:
    """A run imports only the encoder that it needs."""
    quality = settings.quality or kind.quality or 0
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
        case "EXR":
            from srot_cli.files.images.exr.write import write_exr

            write_exr(file, picture, settings.strip_metadata, lose)
        case "HEIC":
            from srot_cli.files.images.heif import write_heif

            write_heif(file, picture, quality)
        case _:
            from srot_cli.files.images.pillow import write_with_pillow

            write_with_pillow(file, picture, kind.name, quality)

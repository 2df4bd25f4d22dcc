"""Write a TIFF as deflated strips, since tifffile cannot write EXIF, nor Pillow 16-bit colour."""

from __future__ import annotations

import itertools
from typing import BinaryIO

import imagecodecs
import numpy as np
from PIL.ExifTags import Base

from srot_cli.color.levels import Pixels
from srot_cli.files.images.metadata.directories import LONG, SHORT, UNDEFINED, Tag, encode_directory
from srot_cli.files.images.metadata.tiff import metadata_tags
from srot_cli.files.images.picture import Picture
from srot_cli.runtime.threads import map_threaded, strips

_RGB, _DEFLATE, _HORIZONTAL_DIFFERENCES, _STRAIGHT_ALPHA, _INTERLEAVED = 2, 8, 2, 2, 1


def write_tiff(file: BinaryIO, picture: Picture) -> None:
    height, width, channels = picture.pixels.shape
    order, no_data = picture.metadata.exif.order, picture.metadata.no_data
    channels = channels if no_data is None else 3
    stored = picture.pixels.dtype.newbyteorder("<" if order == "<" else ">")
    parts = strips(height, width, 1 << 17)

    def compress(rows: slice) -> bytes:
        pixels = picture.pixels[rows] if no_data is None else _marked(picture.pixels[rows], no_data)
        differences = imagecodecs.delta_encode(pixels, axis=1)
        return bytes(imagecodecs.deflate_encode(differences.astype(stored, copy=False).tobytes(), level=3))

    data = map_threaded(compress, parts)
    sizes = [len(strip) for strip in data]
    tags = metadata_tags(picture.metadata) | {
        Base.ImageWidth: Tag.of(LONG, width),
        Base.ImageLength: Tag.of(LONG, height),
        Base.BitsPerSample: Tag.of(SHORT, [8 * stored.itemsize] * channels),
        Base.SamplesPerPixel: Tag.of(SHORT, channels),
        Base.PhotometricInterpretation: Tag.of(SHORT, _RGB),
        Base.PlanarConfiguration: Tag.of(SHORT, _INTERLEAVED),
        Base.Compression: Tag.of(SHORT, _DEFLATE),
        Base.Predictor: Tag.of(SHORT, _HORIZONTAL_DIFFERENCES),
        Base.RowsPerStrip: Tag.of(LONG, parts[0].stop),
        Base.StripByteCounts: Tag.of(LONG, sizes),
        Base.StripOffsets: Tag.of(LONG, sizes),  # as many, until the directory's length is known
    }
    if channels == 4:
        tags[Base.ExtraSamples] = Tag.of(SHORT, _STRAIGHT_ALPHA)
    if picture.profile:
        tags[Base.InterColorProfile] = Tag.of(UNDEFINED, picture.profile)
    *offsets, end = itertools.accumulate(sizes, initial=len(encode_directory(tags, order)))
    if end >= 1 << 32:
        raise ValueError("it would be over 4 GB; use PNG")
    tags[Base.StripOffsets] = Tag.of(LONG, offsets)
    file.write(encode_directory(tags, order))
    file.writelines(data)


def _marked(pixels: Pixels, no_data: int) -> Pixels:
    """RGB in which the transparent pixels, and no others, have the no-data value."""
    colors = np.array(pixels[..., :3], order="C")
    colors[(colors == no_data).all(axis=2)] = no_data - 1 if no_data else 1
    if pixels.shape[2] == 4:
        colors[pixels[..., 3] == 0] = no_data
    return colors

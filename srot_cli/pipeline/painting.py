"""Put a grade on a photo or a clip, and write it."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from srot_cli.color.encoding import Encoding
from srot_cli.color.grade import WHOLE, Grade
from srot_cli.color.levels import Pixels, is_float
from srot_cli.color.lut import Lut
from srot_cli.color.passage import Passage
from srot_cli.files.destinations import result_encoding
from srot_cli.files.images.attached.fate import with_gain_applied
from srot_cli.files.images.picture import Picture
from srot_cli.files.images.write import write_picture
from srot_cli.files.inputs import Photo
from srot_cli.painting.photos import paint_photo
from srot_cli.pipeline.reading import Subject
from srot_cli.runtime.progress import Observer
from srot_cli.settings import FileName, Settings


def paint(subject: Subject, grade: Grade, output: FileName | None, settings: Settings, observer: Observer) -> Pixels:
    """Write the result if there is an output. Returns a photo's pixels, or a clip's first frame."""
    if isinstance(subject, Photo):
        return paint_picture(subject, grade, output, settings, observer).pixels
    from srot_cli.pipeline.clips import paint_clip

    observer.stage("Recolouring")
    lut = grade.lut_for(WHOLE)
    passage = passage_for(lut, subject.encoding, output, settings, observer)
    return paint_clip(subject.clip, lut, passage, output, settings.files, observer)


def paint_picture(
    photo: Photo, grade: Grade, output: FileName | None, settings: Settings, observer: Observer
) -> Picture:
    """It may change the photo's own pixels."""
    observer.stage("Recolouring")
    passage = passage_for(next(iter(grade.luts.values())), photo.encoding, output, settings, observer)
    pixels, look = photo.picture.pixels, settings.look
    if look.changes_anything or passage.result != passage.stored:
        dtype, detail = _result_type(pixels, passage, output), look.detail and look.changes_anything
        pixels = paint_photo(pixels, grade, passage, photo.mask, dtype, detail=detail)
    picture = with_gain_applied(replace(photo.picture, pixels=pixels, encoding=passage.result), settings.files)
    if output is not None:
        observer.stage("Writing")
        write_picture(picture, output, settings.files, observer.warn)
    return picture


def passage_for(lut: Lut, source: Encoding, output: FileName | None, settings: Settings, observer: Observer) -> Passage:
    """A conversion gets the file's own numbers, whatever they are said to mean."""
    stored, working = (lut.output, lut.output) if lut.output else (source, lut.encoding or source)
    return Passage(stored, working, result_encoding(stored, output, settings.files, observer.warn), lut.outside)


def _result_type(pixels: Pixels, passage: Passage, output: FileName | None) -> Any:
    """Linear light needs floats, and other HDR 16 bits. An array of floats comes back as floats."""
    if passage.result.ceiling == math.inf and passage.result != passage.stored:
        return pixels.dtype if is_float(pixels) else np.float32
    if passage.result == passage.stored or (is_float(pixels) and output is None):
        return pixels.dtype
    return np.uint16 if passage.result.is_hdr or is_float(pixels) else pixels.dtype

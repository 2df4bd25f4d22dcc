"""An image in memory: as its file stored it, and as srot works on it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from srot_cli.color.encoding import SRGB, Encoding
from srot_cli.color.levels import Pixels, full_scale
from srot_cli.files.images.metadata.record import Metadata
from srot_cli.runtime.threads import strips

#: Lab samples are as TIFF stores them, with a and b signed.
Model = Literal["rgb", "grey", "cmyk", "lab"]
CHANNELS: dict[Model, int] = {"rgb": 3, "grey": 1, "cmyk": 4, "lab": 3}


class UnreadableError(Exception):
    """A decoder's own reason for refusing a file, worded for the user."""


FLOAT_PIXELS = "has floating-point or HDR pixels; export it as an 8- or 16-bit PNG or TIFF first"


@dataclass(frozen=True)
class Raster:
    """H x W x channels, followed by straight alpha if there is one more."""

    samples: Pixels
    model: Model
    profile: bytes | None = None
    metadata: Metadata = field(default_factory=Metadata)
    #: The turn that the samples still need, as EXIF numbers it.
    orientation: int = 1
    frames: int = 1


@dataclass(frozen=True)
class Header:
    """What is known before any pixel is decoded."""

    size: tuple[int, int]
    decode: Callable[[], Raster]


@dataclass(frozen=True)
class Picture:
    """Upright RGB or RGBA pixels, as they are stored."""

    pixels: Pixels
    encoding: Encoding = SRGB
    metadata: Metadata = field(default_factory=Metadata)

    @property
    def profile(self) -> bytes | None:
        return self.encoding.profile


def unpremultiply(samples: Pixels) -> None:
    """Divide the colours by the last channel, in place."""
    top = full_scale(samples)
    for rows in strips(len(samples), samples.shape[1], 1 << 18):
        alpha = np.maximum(samples[rows, :, -1:], 1)
        samples[rows, :, :-1] = np.minimum(np.rint(samples[rows, :, :-1] * (top / alpha)), top)

"""Lay two previews over each other, at a size at which both are sharp."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from PIL import Image

from srot_cli.color.levels import Colors, Weights
from srot_cli.color.preview import Preview
from srot_cli.runtime.threads import map_threaded

CELLS = 110_000
NARROWEST = 32  # cells: in a narrower overlay, chance agrees too often


@dataclass(frozen=True, eq=False)
class Frame:
    colors: Colors  # h x w x 3
    weights: Weights  # h x w

    @property
    def grey(self) -> Weights:
        return self.colors @ np.array([0.3, 0.5, 0.2], np.float32)


@dataclass(frozen=True, eq=False)
class Overlay:
    """Two frames of one size, which would show the same things in the same cells if the alignment were true."""

    source: Frame
    reference: Frame
    #: What one cell is of all that is visible in each picture.
    cell_shares: tuple[float, float]
    #: The source's preview, and the part of it that the frame shows.
    preview: Preview
    box: Weights

    def averaged(self, colors: Colors) -> Colors:
        """The source's frame, had its preview held these colours."""
        height, width = self.source.weights.shape
        return resized(replace(self.preview, colors=colors), (width, height), self.box).colors

    @property
    def weights(self) -> Weights:
        return self.source.weights * self.reference.weights

    @property
    def shares(self) -> list[float]:
        """How much of the source, and of the reference, it covers."""
        both = self.weights > 0
        frames = self.source, self.reference
        return [
            min(float(each.weights[both].sum()) * cell, 1) for each, cell in zip(frames, self.cell_shares, strict=True)
        ]


def same_framing(source: Preview, reference: Preview) -> Overlay | None:
    """None if too little is visible in both."""
    boxes = np.array([visible_box(each.weights) / np.tile(each.weights.shape[::-1], 2) for each in (source, reference)])
    box = np.r_[boxes[:, :2].max(axis=0), boxes[:, 2:].min(axis=0)]
    if (box[2:] <= box[:2]).any():
        return None
    size = fitting(np.minimum(source.weights.shape, reference.weights.shape)[::-1] * (box[2:] - box[:2]), CELLS)
    if min(size) < NARROWEST:
        return None
    frames, shares = [], []
    for each in (source, reference):
        frames.append(resized(each, size, box * np.tile(each.weights.shape[::-1], 2)))
        shares.append(float(np.prod((box[2:] - box[:2]) / size) / each.weights.mean()))
    return Overlay(frames[0], frames[1], (shares[0], shares[1]), source, box * np.tile(source.weights.shape[::-1], 2))


def visible_box(weights: Weights) -> Weights:
    """Left, top, right and bottom. Empty if nothing is visible."""
    columns, rows = (np.flatnonzero(weights.any(axis=axis)) for axis in (0, 1))
    return np.array([columns[0], rows[0], columns[-1] + 1, rows[-1] + 1], float) if len(rows) else np.zeros(4)


def fitting(extent: Weights, cells: int) -> tuple[int, int]:
    """A width and height in these proportions, no larger, and of at most so many cells."""
    width, height = np.maximum(np.rint(extent * min(1, np.sqrt(cells / np.prod(extent)))), 1)
    return int(width), int(height)


def resized(preview: Preview, size: tuple[int, int], box: Weights | None = None) -> Frame:
    def resize(plane: Weights) -> Weights:
        corners = None if box is None else (box[0], box[1], min(box[2], plane.shape[1]), min(box[3], plane.shape[0]))
        return np.asarray(
            Image.fromarray(np.asarray(plane, np.float32)).resize(size, Image.Resampling.BILINEAR, corners)
        )

    weights, *sums = map_threaded(
        resize, [preview.weights, *(preview.colors[..., k] * preview.weights for k in range(3))]
    )
    return Frame(np.dstack(sums) / np.maximum(weights, 1e-9)[..., None], weights)

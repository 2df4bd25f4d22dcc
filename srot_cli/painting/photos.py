"""Send a picture through a grade, a strip at a time on each thread."""

from __future__ import annotations

from functools import partial
from typing import Any

import numpy as np

from srot_cli.color.blend import PlacedMap
from srot_cli.color.grade import WHOLE, Grade
from srot_cli.color.levels import Colors, Pixels, is_float, store_levels, to_fractions, to_levels
from srot_cli.color.lut import Lut
from srot_cli.color.passage import Passage, view
from srot_cli.painting.detail import Cells, Detail
from srot_cli.runtime.threads import map_threaded, strips

# Small enough for a strip's floats to stay in the processor's cache.
STRIP_PIXELS = 1 << 16


def paint_photo(
    pixels: Pixels, grade: Grade, passage: Passage, mask: Pixels | None, dtype: Any, *, detail: bool
) -> Pixels:
    """In place, unless `dtype` is another. Alpha, and whatever the mask leaves out, keep their exact values."""
    cells = Cells.of(view(pixels, passage.stored, passage.working), mask) if detail else None
    mapping, direct = placed_map(grade, cells), passage.is_direct(pixels)
    painted = pixels if pixels.dtype == dtype else np.empty(pixels.shape, dtype)
    down, across = ((np.arange(length) + 0.5) / length for length in pixels.shape[:2])

    def paint_strip(rows: slice) -> None:
        def color_map(colors: Colors) -> Colors:
            mapped = mapping(colors, down[rows], across)
            return mapped if mask is None else colors + to_fractions(mask[rows])[..., None] * (mapped - colors)

        numbers = to_levels(pixels[rows, :, :3])
        new = color_map(numbers) if direct else passage(numbers, color_map)
        if painted is not pixels:
            store_levels(to_levels(pixels[rows, :, 3:]), painted[rows, :, 3:])
        # Floats would not come back from levels bit for bit, so those that did not change are left alone.
        changed = (new != numbers) & ~np.isnan(numbers) if painted is pixels and is_float(pixels) else True
        store_levels(new, painted[rows, :, :3], changed)

    map_threaded(paint_strip, strips(len(pixels), pixels.shape[1], STRIP_PIXELS))
    return painted


def placed_map(grade: Grade, cells: Cells | None = None) -> PlacedMap:
    """Given `cells`, it keeps the detail of their picture."""

    def detailed(plain: PlacedMap) -> PlacedMap:
        return Detail(cells, plain) if cells else plain

    def placed(lut: Lut) -> PlacedMap:
        return detailed(lambda colors, rows, columns: lut(colors))

    if grade.field:
        return detailed(grade.field)
    if grade.blend is None or list(grade.luts) == [WHOLE]:
        return placed(grade.lut_for(WHOLE))
    return partial(grade.blend.mix, [placed(grade.lut_for(label)) for label in grade.blend.labels])

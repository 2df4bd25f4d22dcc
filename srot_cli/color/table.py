"""3-D lookup tables. `table[r, g, b]` is the colour for the lattice point (r, g, b)."""

from __future__ import annotations

import numpy as np

from srot_cli.color.levels import WHITE, Colors
from srot_cli.compiled import kernel


def lattice(size: int) -> Colors:
    """The table that changes nothing."""
    axis = np.linspace(0, WHITE, size, dtype=np.float32)
    return np.stack(np.meshgrid(axis, axis, axis, indexing="ij"), axis=-1)


def look_up(table: Colors, colors: Colors) -> Colors:
    """Tetrahedral interpolation, as ffmpeg and grading software do it. It keeps greys on the table's diagonal."""
    colors = np.require(colors, np.float32, "CW")
    mapped = np.empty_like(colors)
    _interpolate(np.require(table, np.float32, "CW").ravel(), len(table), colors.ravel(), mapped.ravel())
    return mapped


@kernel
def _interpolate(table: Colors, size: int, colors: Colors, mapped: Colors) -> None:
    zero, top, scale = np.float32(0), np.float32(size - 1), np.float32((size - 1) / WHITE)
    blue_step, green_step, red_step = 3, 3 * size, 3 * size * size
    diagonal = red_step + green_step + blue_step
    for pixel in range(len(colors) // 3):
        r = min(max(colors[3 * pixel] * scale, zero), top)
        g = min(max(colors[3 * pixel + 1] * scale, zero), top)
        b = min(max(colors[3 * pixel + 2] * scale, zero), top)
        r0, g0, b0 = min(int(r), size - 2), min(int(g), size - 2), min(int(b), size - 2)
        r, g, b = r - np.float32(r0), g - np.float32(g0), b - np.float32(b0)
        # Walk from the cell's dark corner to its light one, along the largest fraction first.
        high, low = max(r, g, b), min(r, g, b)
        middle = max(min(r, g), min(max(r, g), b))
        first = red_step if r == high else green_step if g == high else blue_step
        last = blue_step if b == low else green_step if g == low else red_step
        corner = r0 * red_step + g0 * green_step + b0 * blue_step
        for channel in range(3):
            at = corner + channel
            p0, p1 = table[np.uintp(at)], table[np.uintp(at + first)]
            p2, p3 = table[np.uintp(at + diagonal - last)], table[np.uintp(at + diagonal)]
            mapped[3 * pixel + channel] = p0 + high * (p1 - p0) + middle * (p2 - p1) + low * (p3 - p2)

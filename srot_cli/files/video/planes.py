"""Between a frame's Y'CbCr planes and R'G'B' colours, in floats, so that the way there and back loses nothing.

The pixels of a block share its chroma, and the block gets their mean back.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from av import VideoFrame

from srot_cli.color.levels import WHITE, Colors, Pixels, Weights, store_levels
from srot_cli.files.video.coding import Coding
from srot_cli.runtime.compiled import helper, kernel


@dataclass(frozen=True, eq=False)
class Planes:
    """Views of a frame's own memory. Each row runs on into its padding."""

    arrays: list[Pixels]
    coding: Coding

    @classmethod
    def of(cls, frame: VideoFrame, coding: Coding) -> Planes:
        dtype: Any = np.uint8 if coding.layout.depth == 8 else np.uint16
        planes: tuple[Any, ...] = frame.planes
        return cls([np.frombuffer(plane, dtype).reshape(plane.height, -1) for plane in planes], coding)

    @property
    def size(self) -> tuple[int, int]:
        return self.coding.size

    def luma(self, rows: slice = slice(None), columns: slice = slice(None)) -> Colors:
        """On 0..255."""
        black, gain = self.coding.from_rgb[0, 3], self.coding.to_rgb[0, 0]
        return (self.arrays[0][:, : self.coding.size[0]][rows, columns] - black) * gain

    def colors(self, rows: slice) -> Colors:
        """Not clipped: a clip often holds colours outside 0..255."""
        colors = np.empty((rows.stop - rows.start, self.coding.size[0], 3), np.float32)
        (luma, blue, red), scratch = self.arrays[:3], np.empty((2, colors.shape[1] + 1), np.float32)
        _unpack(luma, blue, red, rows.start, *self.coding.layout.block, self.coding.to_rgb, scratch, _lines(colors))
        return colors

    def store(self, rows: slice, colors: Colors, mapped: Colors) -> None:
        """Store what became of `colors`. The rows begin with a block. Uses `mapped` as scratch space."""
        _restore_excess(colors.ravel(), mapped.ravel())
        (luma, blue, red), layout = self.arrays[:3], self.coding.layout
        _pack(_lines(mapped), self.coding.from_rgb, (1 << layout.depth) - 1, rows.start, *layout.block, luma, blue, red)

    def pixels(self) -> Pixels:
        """RGB or RGBA, of 8 bits or of 16."""
        (width, height), layout = self.coding.size, self.coding.layout
        pixels = np.empty((height, width, 3 + layout.alpha), self.arrays[0].dtype)
        store_levels(self.colors(slice(0, height)), pixels[..., :3])
        if layout.alpha:
            store_levels(self.arrays[3][:, :width] * np.float32(WHITE / ((1 << layout.depth) - 1)), pixels[..., 3])
        return pixels


def _lines(colors: Colors) -> Colors:
    return colors.reshape(len(colors), -1)


@helper
def _apply(row: tuple[float, ...], first: Any, second: Any, third: Any) -> Any:
    return row[0] * np.float32(first) + row[1] * np.float32(second) + row[2] * np.float32(third) + row[3]


@helper
def _row(matrix: Weights, k: int) -> tuple[float, ...]:
    """As values, which the compiler knows that no store can change."""
    return matrix[k, 0], matrix[k, 1], matrix[k, 2], matrix[k, 3]


@helper
def _widen(chroma: Pixels, across: int, wide: Weights) -> None:
    """A value for each pixel. In steps that are known when compiled, the loops here and after it use SIMD."""
    if across == 2:
        for x in range(len(wide) // 2):
            wide[2 * x] = wide[2 * x + 1] = chroma[x]
    else:
        for x in range(len(wide) - 1):
            wide[x] = chroma[x]


@kernel
def _unpack(
    luma: Pixels,
    blue: Pixels,
    red: Pixels,
    top: int,
    down: int,
    across: int,
    matrix: Weights,
    scratch: Weights,
    lines: Colors,
) -> None:
    to_red, to_green, to_blue = _row(matrix, 0), _row(matrix, 1), _row(matrix, 2)
    for k in range(len(lines)):
        line, ys, cbs, crs = lines[k], luma[top + k], scratch[0], scratch[1]
        _widen(blue[(top + k) // down], across, cbs)
        _widen(red[(top + k) // down], across, crs)
        for x in range(len(line) // 3):
            y, cb, cr = ys[x], cbs[x], crs[x]
            line[3 * x] = _apply(to_red, y, cb, cr)
            line[3 * x + 1] = _apply(to_green, y, cb, cr)
            line[3 * x + 2] = _apply(to_blue, y, cb, cr)


@kernel
def _restore_excess(colors: Colors, mapped: Colors) -> None:
    """A map sees colours clipped. What was clipped off comes back where a screen will clip it again."""
    zero, one, white = np.float32(0), np.float32(1), np.float32(WHITE)
    for k in range(len(colors)):
        under = min(colors[k], zero) * max(one - mapped[k], zero)
        over = max(colors[k] - white, zero) * max(one - (white - mapped[k]), zero)
        mapped[k] += under + over


@helper
def _code(value: float, peak: int) -> Any:
    return min(max(np.int32(value + np.float32(0.5)), np.int32(0)), np.int32(peak))


@kernel
def _pack(
    lines: Colors, matrix: Weights, peak: int, top: int, down: int, across: int, luma: Pixels, blue: Pixels, red: Pixels
) -> None:
    to_luma, to_blue, to_red = _row(matrix, 0), _row(matrix, 1), _row(matrix, 2)
    width, quarter = lines.shape[1] // 3, np.float32(0.25)
    for k in range(len(lines)):
        line, ys = lines[k], luma[top + k]
        for x in range(width):
            ys[x] = _code(_apply(to_luma, line[3 * x], line[3 * x + 1], line[3 * x + 2]), peak)
    # Each block by its four corners, which coincide if it is narrow, or cut by the frame's edge.
    for k in range(0, len(lines), down):
        upper, lower = lines[k], lines[min(k + down, len(lines)) - 1]
        cbs, crs = blue[(top + k) // down], red[(top + k) // down]
        for x in range((width + across - 1) // across):
            left, right = 3 * across * x, 3 * min(across * (x + 1), width) - 3
            r = quarter * _corners(upper, lower, left, right)
            g = quarter * _corners(upper, lower, left + 1, right + 1)
            b = quarter * _corners(upper, lower, left + 2, right + 2)
            cbs[x], crs[x] = _code(_apply(to_blue, r, g, b), peak), _code(_apply(to_red, r, g, b), peak)


@helper
def _corners(upper: Colors, lower: Colors, left: int, right: int) -> float:
    return (upper[np.uintp(left)] + upper[np.uintp(right)]) + (lower[np.uintp(left)] + lower[np.uintp(right)])

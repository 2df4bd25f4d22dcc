"""The controls that act on each colour alone, and so can be baked into a table."""

from __future__ import annotations

import numpy as np

from srot_cli.color.levels import WHITE, ColorMap, Colors, Weights
from srot_cli.compiled import helper, kernel

_HALVINGS = 18


def with_controls(color_map: ColorMap, strength: float, luminance: Weights | None) -> ColorMap:
    """Weaken a map and, if given `luminance`, make it keep each colour's.

    `luminance[channel, level]` is what that level of that channel adds to a colour's luminance.
    """
    if strength == 1 and luminance is None:
        return color_map

    def controlled(colors: Colors) -> Colors:
        colors = np.require(colors, np.float32, "CW")
        mapped = np.ascontiguousarray(colors + strength * (color_map(colors) - colors), np.float32)
        if luminance is not None and strength > 0:
            _match_luminance(colors.reshape(-1, 3), mapped.reshape(-1, 3), luminance)
        return mapped

    return controlled


@helper
def _luminance(color: Colors, lift: float, curves: Weights) -> float:
    total = 0.0
    for channel in range(3):
        level = min(max(color[channel] + lift, 0.0), WHITE)
        below = min(int(level), 254)
        total += curves[channel, below] + (level - below) * (curves[channel, below + 1] - curves[channel, below])
    return total


@kernel
def _match_luminance(colors: Colors, mapped: Colors, curves: Weights) -> None:
    """Add white or black to each mapped colour, which keeps its hue, until it is as light as before."""
    for k in range(len(colors)):
        wanted, lift, step = _luminance(colors[k], 0.0, curves), 0.0, 128.0
        for _ in range(_HALVINGS):
            lift += step if _luminance(mapped[k], lift, curves) < wanted else -step
            step /= 2
        for channel in range(3):
            mapped[k, channel] = min(max(mapped[k, channel] + lift, 0.0), WHITE)

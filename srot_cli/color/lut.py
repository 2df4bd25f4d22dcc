"""Anyone's LUT: curves for each channel, a 3-D table, or the one after the other."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from srot_cli.color.levels import WHITE, Colors
from srot_cli.color.table import look_up


@dataclass(frozen=True)
class Stage:
    """Values of shape (N, 3) or (N, N, N, 3), spread evenly over the inputs from `low` to `high`."""

    values: Colors
    low: Colors
    high: Colors

    def __call__(self, colors: Colors) -> Colors:
        if self.low.any() or (self.high != WHITE).any():
            colors = np.clip((colors - self.low) / (self.high - self.low), 0, 1) * WHITE
        if self.values.ndim == 4:
            return look_up(self.values, colors)
        inputs = np.linspace(0, WHITE, len(self.values))
        return np.stack([np.interp(colors[..., k], inputs, self.values[:, k]) for k in range(3)], axis=-1)


@dataclass(frozen=True)
class Lut:
    stages: tuple[Stage, ...]

    def __call__(self, colors: Colors) -> Colors:
        for stage in self.stages:
            colors = stage(colors)
        return np.clip(colors, 0, WHITE).astype(np.float32, copy=False)

"""Two shots of one shoot hold the same colours in other amounts. Find amounts in which they can be matched.

Transport with both marginals relaxed says which colours have counterparts, and a stiff map is fitted to its plan.
The two take turns, while the distance over which a colour looks for its counterpart shrinks.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from srot_cli.color.levels import WHITE, Colors, Weights
from srot_cli.color.measured import matern
from srot_cli.color.slopes import LUMA
from srot_cli.matching.palette import Palette

# Distances are shares of the range in use, so that a dark picture is matched as a bright one is.
REACHES = np.geomspace(0.6, 0.06, 7)
_SAME_THING = 0.1  # colours this near are shades of one thing
_TEMPER = 0.8  # 0 would keep a thing's share of the picture, and 1 make all things count alike
_BLUR, _SCALINGS = 0.03, 25
# How large each part of the map may be, against the error of a whole plan.
_CURVE, _BY_HUE, _TINT, _SATURATION = 10.0, 20.0, 16.0, 25.0
_TONE_REACH = 0.8
_CHROMA = np.array([1, 0, -1]) / np.sqrt(2) + 1j * np.array([-1, 2, -1]) / np.sqrt(6)


def range_of(*palettes: Colors) -> float:
    return max(1.0, *(float(colors.max()) for colors in palettes))


def tempered(palette: Palette) -> Weights:
    """Shares in which a thing counts little more for filling the picture."""
    width = _SAME_THING * range_of(palette.colors)
    density = np.exp(cdist(palette.colors, palette.colors, "sqeuclidean") / (-2 * width**2)) @ palette.shares
    shares = palette.shares / density**_TEMPER
    return shares / shares.sum()


def relaxed_plan(source: Palette, reference: Palette, reach: float) -> Weights:
    """Entropic transport, in which a colour with no counterpart within about `reach` mostly stays out."""
    blur = max(_BLUR**2, reach**2 / 30)
    firmness = reach**2 / (reach**2 + blur)
    costs = cdist(source.colors, reference.colors, "sqeuclidean") / range_of(source.colors, reference.colors) ** 2
    kernel = source.shares[:, None] * reference.shares * (np.exp(-np.minimum(costs / blur, 200)))
    columns = np.ones(len(reference.shares))
    for _ in range(_SCALINGS):
        rows = (source.shares / (kernel @ columns)) ** firmness
        columns = (reference.shares / (rows @ kernel)) ** firmness
    plan = rows[:, None] * kernel * columns
    return plan / plan.sum()


def stiff_fit(colors: Colors, targets: Colors, weights: Weights) -> Colors:
    """Where the colours go under the likeliest of the maps that a grade or another light would give.

    Chroma is a complex number here, so that a change of saturation and a turn of hue are one product. A full
    matrix could also squeeze one axis, and would grey the things that only the source shows.
    """
    points, changes = colors / range_of(colors), targets - colors
    along = matern(points @ LUMA, points @ LUMA, _TONE_REACH)
    across = np.outer(points @ _CHROMA, (points @ _CHROMA).conj())

    def fitted(covariance: Any, values: Any) -> Any:
        return covariance @ np.linalg.solve(covariance + np.diag(1 / (weights + 1e-9)), values)

    tone = fitted(_CURVE**2 * along + _BY_HUE**2 * across.real, changes.mean(axis=1) * np.sqrt(3)) / np.sqrt(3)
    chroma = fitted(_TINT**2 * along + _SATURATION**2 * across, changes @ _CHROMA)
    return (colors + tone[:, None] + np.outer(chroma, _CHROMA.conj()).real).clip(0, WHITE)

"""A plain backdrop, or a slide's bare glass, is one colour in both shots, however much of each it fills."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from srot_cli.color.levels import Colors, Weights
from srot_cli.matching.palette import Palette
from srot_cli.matching.ways.scene.amounts import range_of

# Shares of the range in use: how much a backdrop varies, and how far it may have moved between the shots.
_PLAIN, _MOVED = 0.02, 0.2
_LEAST_SHARE, _FULL_SHARE = 0.15, 0.3
_LEAST_PEAK = 0.01


def backdrop_shift(source: Palette, reference: Palette) -> tuple[Weights, Colors]:
    """How surely each source colour is a backdrop that the reference has too, and how far the backdrop moves."""
    ours, share = _peak(source, np.ones(len(source.colors)))
    width = _MOVED * range_of(source.colors, reference.colors)
    theirs, peak = _peak(reference, _nearness(reference.colors, ours[None], width)[:, 0])
    sureness = np.clip((share - _LEAST_SHARE) / (_FULL_SHARE - _LEAST_SHARE), 0, 1) * np.clip(
        peak / _LEAST_PEAK - 1, 0, 1
    )
    return sureness * _nearness(source.colors, ours[None], 2 * _PLAIN * range_of(source.colors))[:, 0], theirs - ours


def _peak(palette: Palette, favour: Weights) -> tuple[Colors, float]:
    """The colour that most of the picture is very near, and how much of it is, both as favoured."""
    near = _nearness(palette.colors, palette.colors, _PLAIN * range_of(palette.colors)) * palette.shares
    scores = near.sum(axis=1) * favour
    members = near[scores.argmax()]
    return members @ palette.colors / members.sum(), float(scores.max())


def _nearness(first: Colors, second: Colors, width: float) -> Weights:
    return np.exp(cdist(first, second, "sqeuclidean") / (-2 * width**2))

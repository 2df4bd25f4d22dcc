"""Read a plan as a target for each source colour."""

from __future__ import annotations

import numpy as np
from scipy.sparse import csr_array

from srot_cli.color.distances import squared_distances
from srot_cli.color.grouping import group_means, group_similar
from srot_cli.color.levels import WHITE, Colors, Weights, brightest
from srot_cli.matching.palette import Palette
from srot_cli.transport.solution import Solution

# A backdrop is a colour that this share of the picture lies very near.
BACKDROP_SHARE = 0.08
# What is very near a colour, and what may be its noise, as shares of the picture's range.
VERY_NEAR, NOISE = 0.04, 0.14


def targets(source: Palette, reference: Palette, solution: Solution) -> Colors:
    """The barycentre of what each colour receives, or else the colour that it would receive first.

    A backdrop that receives a backdrop takes that alone. Were it larger than the reference's, it would
    otherwise mix in the subject, and white would turn pink.
    """
    ours, theirs = _Crowds(source), _Crowds(reference)
    plan, flows = solution.plan, solution.plan.tocoo()
    density, their_density = ours.around(source.shares, VERY_NEAR), theirs.around(reference.shares, VERY_NEAR)
    flatness = np.minimum(density[flows.row], their_density[flows.col]) / BACKDROP_SHARE
    # Of the colours that make up a backdrop, the commonest is its own and the rest are noise.
    preference = 1 + flatness**12 * (reference.shares / their_density)[flows.col]
    preferred = csr_array((flows.data * preference, flows.coords), plan.shape)

    empty = plan.sum(axis=1) <= 0
    received, weights = (np.where(empty, 1, each.sum(axis=1)) for each in (plan, preferred))
    result: Colors = preferred @ reference.colors / weights[:, None]
    reduced_costs = squared_distances(source.colors[empty], reference.colors) - solution.potentials[1]
    result[empty] = reference.colors[reduced_costs.argmin(axis=1)]

    # A backdrop's noise makes colours of its own, which the plan sends far away. They move with the backdrop instead.
    voice = weights / received + (density / (4 * BACKDROP_SHARE)) ** 8
    votes, moves = ours.around(source.shares * voice, NOISE), result - source.colors
    common = np.stack([ours.around(source.shares * voice * move, NOISE) / votes for move in moves.T], axis=1)
    outvoted = np.maximum(1 - voice * ours.around(source.shares, NOISE) / votes, 0)
    return (result + outvoted[:, None] * (common - moves)).clip(0, WHITE)


class _Crowds:
    """Sums a value over the colours of a palette that lie near each."""

    def __init__(self, palette: Palette) -> None:
        self._groups = group_similar(palette.colors, 512)  # which keeps a large palette quick
        centres = group_means(self._groups, palette.colors, palette.shares)[0] / brightest(
            palette.colors, palette.shares
        )
        self._distances = squared_distances(centres, centres)

    def around(self, values: Weights, reach: float) -> Weights:
        nearness = np.maximum(1 - self._distances / reach**2, 0) ** 2
        return np.einsum("ij,j", nearness, np.bincount(self._groups, values))[self._groups]

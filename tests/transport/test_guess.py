import itertools

import numpy as np
import ot
import pytest

from srot_cli import solve
from srot_cli.transport.guess import guess_potentials
from srot_cli.transport.problem import make_problem
from tests.support import color_problem, dual

LAM = 1e-12


def shortfall(a, b, cost, u):
    """How far the lower bound from u is below POT's optimum, as a share of how far that from 0 is."""
    optimum = ot.emd2(a, b, cost)
    return (optimum - dual(u, a, b, cost, LAM)) / (optimum - dual(np.zeros(len(a)), a, b, cost, LAM))


def guess(a, b, cost):
    return guess_potentials(make_problem(a, b, cost, LAM))


def test_is_optimal_for_a_palette_stretched_along_turned_axes():
    rng = np.random.default_rng(0)
    turn = np.linalg.qr(rng.normal(size=(3, 3)))[0]
    grid = rng.permutation(np.array(list(itertools.product(range(6), repeat=3)), float))
    x, y = grid * (30, 12, 5) @ turn, rng.permutation(grid**2 * (3, 2, 1) @ turn + 90)
    weights, cost = np.full(len(x), 1 / len(x)), ot.dist(x, y)
    assert shortfall(weights, weights, cost, guess(weights, weights, cost)) < 1e-3


@pytest.mark.parametrize("channels", [1, 2, 3])
def test_closes_most_of_the_gap_for_grey_toned_and_full_colour_palettes(channels):
    rng = np.random.default_rng(channels)
    x, y = rng.uniform(0, 120, (150, channels)), rng.gamma(3, 30, (110, channels))
    a, b, cost = rng.dirichlet(np.full(150, 3)), rng.dirichlet(np.full(110, 3)), ot.dist(x, y)
    assert shortfall(a, b, cost, guess(a, b, cost)) < (0.02 if channels == 1 else 0.3)  # only one axis is exact


@pytest.mark.parametrize("scale", [0, 1e-150, 1e150])
def test_scales_with_the_costs(scale):
    a, b, cost = color_problem(40, 30)
    np.testing.assert_allclose(guess(a, b, scale * cost), scale * guess(a, b, cost), atol=1e-6 * scale)


def test_the_solver_starts_from_it_only_where_it_helps():
    a, b, cost = color_problem(200, 200)
    noise = np.random.default_rng(0).permutation(cost.ravel()).reshape(cost.shape)
    for costs, helps in (cost, True), (noise, False):
        cheapest = b @ costs.min(axis=0)
        start = solve(a, b, costs, lam=LAM, tol=np.finfo(float).max)
        assert start.epochs == 0
        assert (start.transport_cost != pytest.approx(cheapest)) == helps

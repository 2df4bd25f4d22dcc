import numpy as np
import ot
import pytest
from hypothesis import given
from hypothesis import strategies as st

from srot_cli import solve
from srot_cli.transport.run import Run
from srot_cli.transport.settings import SolverSettings
from tests.support import color_problem, dual, objective

LAMS = [1e-12, 1e-9, 1e-7, 1e-5, 1e-2, 1.0, 1e3]


def assert_optimal(a, b, cost, lam):
    solution = solve(a, b, cost, lam=lam)
    plan = solution.plan.toarray()
    value = objective(plan, a, cost, lam)
    scale = max(abs(value), 1e-6 * (np.abs(cost).max() or 1))
    assert solution.converged
    assert (solution.plan.data > 0).all()
    assert solution.plan.nnz <= len(a) + len(b) - 1
    np.testing.assert_allclose(plan.sum(axis=0), b, rtol=1e-14, atol=1e-18)
    assert solution.objective == pytest.approx(value, abs=1e-10 * scale)
    assert value - dual(solution.potentials[0], a, b, cost, lam) <= 2e-9 * scale
    return solution


@pytest.mark.parametrize("lam", LAMS)
@pytest.mark.parametrize(("m", "n"), [(1, 1), (1, 9), (9, 1), (17, 40), (130, 31), (200, 200)])
def test_converges_at_any_shape_and_lam(m, n, lam):
    assert_optimal(*color_problem(m, n), lam)


@pytest.mark.parametrize("lam", LAMS[1:])
def test_the_plan_alone_proves_the_gap(lam):
    a, b, cost = color_problem(90, 70)
    plan = solve(a, b, cost, lam=lam).plan.toarray()
    value = objective(plan, a, cost, lam)
    assert value - dual((plan.sum(axis=1) - a) / lam, a, b, cost, lam) <= 1e-9 * value


@given(
    st.integers(1, 40), st.integers(1, 40), st.sampled_from(LAMS), st.sampled_from([1, 2, 3, 50]), st.integers(0, 999)
)
def test_ties_and_zero_weights_do_not_cycle(m, n, lam, levels, seed):
    rng = np.random.default_rng(seed)
    a, b = (np.append(1, rng.integers(0, 3, size - 1)) for size in (m, n))
    assert_optimal(a / a.sum(), b / b.sum(), rng.integers(0, levels, (m, n)).astype(float), lam)


@pytest.mark.parametrize("lam", LAMS)
def test_equal_weights_with_small_costs(lam):
    weights = np.full(300, 1 / 300)
    assert_optimal(weights, weights, color_problem(300, 300)[2] / 255**2, lam)


def test_negative_costs_and_unequal_totals():
    a, b, cost = color_problem(30, 20)
    assert_optimal(3 * a, b, cost - 20_000, 1e-4)


@pytest.mark.parametrize("lam", LAMS)
def test_a_palette_against_itself_stays_put(lam):
    rng = np.random.default_rng(0)
    x, a = rng.uniform(0, 255, (60, 3)), rng.dirichlet(np.ones(60))
    solution = assert_optimal(a, a, ot.dist(x, x), lam)
    np.testing.assert_allclose(solution.plan.toarray(), np.diag(a), atol=1e-15)


def test_agrees_with_the_regularisation_path_of_pot():
    a, b, cost = color_problem(14, 11)
    lam = 1e-6
    theirs = ot.regpath.regularization_path(a, b, cost / cost.max(), reg=lam * cost.max(), semi_relaxed=True)[0]
    np.testing.assert_allclose(solve(a, b, cost, lam=lam).plan.toarray(), theirs.reshape(cost.shape), atol=1e-9)


def test_tends_to_the_earth_movers_distance():
    a, b, cost = color_problem(120, 90)
    solution = solve(a, b, cost, lam=1e-14)
    assert solution.objective == pytest.approx(ot.emd2(a, b, cost), rel=1e-6)
    np.testing.assert_allclose(solution.plan.toarray(), ot.emd(a, b, cost), atol=1e-7)


@pytest.mark.parametrize(("m", "n"), [(1700, 1100), (8192, 1), (8192, 2), (8192, 16), (3, 8192)])
def test_large_and_lopsided_problems_take_few_epochs(m, n):
    assert assert_optimal(*color_problem(m, n), 1e-12).epochs < 30


def test_relaxing_the_reference_is_the_transposed_problem():
    a, b, cost = color_problem(20, 30)
    solution = solve(a, b, cost, lam=1e-6, relax="reference")
    np.testing.assert_allclose(solution.plan.sum(axis=1), a)
    np.testing.assert_allclose(solution.plan.toarray(), solve(b, a, cost.T, lam=1e-6).plan.toarray().T)
    u, v = solution.potentials
    assert (v <= cost + u[:, None] + 1e-9).all()


def test_a_solved_forest_starts_the_next_lam():
    problem = color_problem(150, 150)
    run = Run(*problem, SolverSettings(lam=1e-9))
    run.solve()
    run.change_lam(2e-9)
    warm, cold = run.solve(), solve(*problem, lam=2e-9)
    assert warm.objective == pytest.approx(cold.objective, rel=1e-12)
    assert warm.history[0].gap < 1e-3 * cold.history[0].gap

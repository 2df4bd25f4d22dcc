"""The paper's algorithms, against dense NumPy written from its text."""

import numpy as np
import pytest

from srot_cli import solve
from srot_cli.transport.run import Run
from srot_cli.transport.settings import SolverSettings
from srot_cli.transport.variants import PAPER_VARIANTS, variant_settings
from tests.support import color_problem, dual, objective

VARIANTS = [*PAPER_VARIANTS, "bcfw-p-dec", "bcfw-g-els", "bcafw-p-els", "bcpfw-g-els"]


def project(x, mass):
    ordered = np.sort(x)[::-1]
    return np.maximum(x - ((np.cumsum(ordered) - mass) / np.arange(1, len(x) + 1)).max(), 0)


def dense_iterates(a, b, C, settings, actual):
    """`actual(k)` is consulted only to break ties, which an exact line search leaves behind."""
    (m, n), lam, solver = C.shape, settings.lam, settings.solver
    rng = np.random.default_rng(settings.seed)
    T = np.zeros((m, n))
    T[0] = b
    Y, theta = T, 1
    for k in range(10**9):
        G = C + (T.sum(axis=1) - a)[:, None] / lam
        S = np.eye(m)[:, G.argmin(axis=0)] * b
        if solver in ("pgd", "fista"):
            X = Y - lam / n * (C + (Y.sum(axis=1) - a)[:, None] / lam)
            new = np.stack([project(X[:, i], b[i]) for i in range(n)], axis=1)
            new_theta = (1 + np.sqrt(1 + 4 * theta**2)) / 2 if solver == "fista" else 1
            T, Y, theta = new, new + (theta - 1) / new_theta * (new - T), new_theta
            yield T
            continue
        D, limit, decay = S - T, 1, 2 / (k + 2)
        if solver != "fw":
            if k % n == 0:
                gaps = ((G - G.min(axis=0)) * T).sum(axis=0)
                order = {
                    "uniform": lambda _: rng.integers(n, size=n),
                    "permutation": lambda _: rng.permutation(n),
                    "gap": lambda gaps: rng.choice(n, n, p=gaps / gaps.sum()),
                }[settings.sampling](gaps)
            i = order[k % n]
            t, s, g = T[:, i], S[:, i], G[:, i]
            tied = (t > 1e-15) & (g >= g[t > 1e-15].max() - 1e-6)
            worst = np.where(tied, actual(k + 1)[:, i] - t, np.inf).argmin()
            v, alpha, d = b[i] * np.eye(m)[worst], t[worst] / b[i], s - t
            if solver == "bcpfw":
                d, limit = s - v, alpha
            elif solver == "bcafw" and alpha < 1 - 1e-12 and g @ (t - v) < g @ d:
                d, limit = t - v, alpha / (1 - alpha)
            D, decay = np.outer(d, np.eye(n)[i]), 2 * n / (k + 2 * n)
        curvature = (D.sum(axis=1) ** 2).sum() / lam
        line_search = np.clip(-(G * D).sum() / curvature, 0, limit) if curvature else 0
        T = T + (decay if settings.step == "dec" else line_search) * D
        yield T


@pytest.mark.parametrize("variant", VARIANTS)
def test_follows_the_paper_step_for_step(variant):
    a, b, cost = color_problem(19, 23, seed=3)
    settings = variant_settings(variant, SolverSettings(lam=2e-6, seed=1, tol=0))
    run, best = Run(a, b, cost, settings), solve(a, b, cost, lam=settings.lam).objective
    last = run.solve(0)
    np.testing.assert_array_equal(last.plan.toarray()[0], b)
    iterates = dense_iterates(a, b, cost, settings, lambda k: run.solve(k).plan.toarray())
    for k, expected in zip(range(1, 47), iterates, strict=False):
        now = run.solve(k)
        plan = now.plan.toarray()
        np.testing.assert_allclose(plan, expected, atol=1e-11, err_msg=f"step {k}")
        assert plan.min() >= 0
        np.testing.assert_allclose(plan.sum(axis=0), b, atol=1e-15)
        assert now.objective == pytest.approx(objective(plan, a, cost, settings.lam))
        assert now.gap >= now.objective - best - 1e-9
        if settings.step == "els":
            assert now.objective <= last.objective * (1 + 1e-14)
        last = now


@pytest.mark.parametrize("variant", VARIANTS)
def test_reaches_the_optimum_of_a_well_conditioned_problem(variant):
    a, b, cost = color_problem(6, 9)
    b[2] = 0
    cost, lam = cost / cost.max(), 0.5
    solution = Run(a, b, cost, variant_settings(variant, SolverSettings(lam=lam, epochs=3000, tol=1e-7))).solve()
    assert solution.objective == pytest.approx(solve(a, b, cost, lam=lam).objective, rel=1e-4)


def test_theorem_1_bounds_the_mean_error():
    a, b, cost = color_problem(8, 10)
    cost, lam, n = cost / cost.max(), 0.05, len(b)
    runs = [solve(a, b, cost, lam=lam, solver="bcfw", step="dec", epochs=40, tol=0, seed=seed) for seed in range(20)]
    errors = (
        np.mean([[epoch.objective for epoch in run.history] for run in runs], axis=0) - solve(a, b, cost, lam).objective
    )
    assert (errors <= 2 * n / (n * np.arange(41) + 2 * n) * (4 / lam + errors[0])).all()


@pytest.mark.parametrize("solver", ["fw", "bcfw", "bcpfw", "fista"])
def test_theorem_2_the_two_gaps_are_equal(solver):
    (a, b, cost), lam = color_problem(25, 18), 1e-6
    solution = solve(a, b, cost, lam=lam, solver=solver, epochs=5)
    plan = solution.plan.toarray()
    u = (plan.sum(axis=1) - a) / lam
    vertex = np.eye(len(a))[:, (cost + u[:, None]).argmin(axis=0)] * b
    linearisation = ((plan - vertex) * cost).sum() + (plan - vertex).sum(axis=1) @ u
    lagrangian = objective(plan, a, cost, lam) - dual(u, a, b, cost, lam)
    assert linearisation == pytest.approx(lagrangian, rel=1e-9)
    assert solution.gap == pytest.approx(lagrangian, rel=1e-9)


@pytest.mark.parametrize(("solver", "step"), [("bcfw", "dec"), ("bcafw", "els"), ("bcpfw", "els")])
def test_no_drift_over_a_million_steps(solver, step):
    (a, b, cost), lam = color_problem(40, 500), 1e-9
    solution = solve(a, b, cost, lam=lam, solver=solver, step=step, epochs=2000, tol=0)
    plan = solution.plan.toarray()
    assert solution.epochs == 2000
    np.testing.assert_allclose(plan.sum(axis=0), b, rtol=1e-12)
    assert solution.objective == pytest.approx(objective(plan, a, cost, lam), rel=1e-12)


def test_pausing_within_an_epoch_changes_nothing():
    problem, settings = color_problem(12, 12), SolverSettings(solver="bcfw", sampling="gap")
    paused = Run(*problem, settings)
    paused.solve(17)
    np.testing.assert_array_equal(paused.solve(100).plan.toarray(), Run(*problem, settings).solve(100).plan.toarray())

"""`exact`: fully corrective block-coordinate Frank-Wolfe.

A block step asks the oracle for a column's best row and adds that edge to the plan's support,
which stays a forest. A correction then minimises f exactly over the support.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from srot_cli.compiled import kernel
from srot_cli.transport.certificate import Certificate, Entries, certify
from srot_cli.transport.correction import Masses, Scratch, correct, scratch_for
from srot_cli.transport.forest import Forest, edgeless
from srot_cli.transport.oracle import fill_shortlist, full_pass, shortlist_length
from srot_cli.transport.pivot import add_edge
from srot_cli.transport.problem import Floats, Indices, Problem

# An epoch reads the costs once, then sweeps the columns' shortlists until they run dry.
MAX_SWEEPS = 8
DRY = 0.02
# Each step pays for correcting this many nodes, so small trees are corrected at once
# and large ones every few steps.
NODES_PER_STEP = 48
# An edge must win by more than the rounding of the potentials.
ROUNDING = 1e-14


class Shortlists(NamedTuple):
    """For each column, the rows that were good at its last full look."""

    rows: Indices
    costs: Floats


class FullyCorrective:
    iterations_per_epoch = 1

    def __init__(self, problem: Problem, rng: np.random.Generator) -> None:
        m, n = problem.m, problem.n
        self._rng = rng
        self._weighty = np.flatnonzero(problem.b)
        self._forest, self._scratch = edgeless(m + n), scratch_for(m + n)
        shape = n, shortlist_length(m)
        self._shortlists = Shortlists(np.zeros(shape, np.intp), np.zeros(shape))
        rows, costs = full_pass(problem.columns, np.zeros(m))
        _join(self._forest, self._scratch, m, self._weighty, rows, costs)
        self.restart(problem)

    def restart(self, problem: Problem) -> None:
        """Go on from the present forest, with a problem that differs only in lam."""
        self._problem = problem
        self._masses = Masses(np.concatenate([-problem.a, problem.b]), problem.m, problem.lam)
        self._nodes_per_step, self._objective = NODES_PER_STEP, np.inf
        self._sweep(self._weighty[:0], refresh=False)

    def advance(self, iterations: int) -> None:
        steps = first = self._sweep(self._rng.permutation(self._weighty), refresh=True)
        for _ in range(MAX_SWEEPS - 1):
            if steps <= DRY * first:
                break
            steps = self._sweep(self._rng.permutation(self._weighty), refresh=False)

    def certify(self) -> Certificate:
        # The forest's own potentials: (T 1 - a) / lam loses digits at tiny lam.
        certificate = certify(self._problem, self._entries(), self._forest.potential[: self._problem.m].copy())
        if certificate.objective >= self._objective:
            # Delayed corrections could go round in ties. A step corrected at once always descends.
            self._nodes_per_step *= 1 + (self._nodes_per_step < len(self._forest.size))
        self._objective = certificate.objective
        return certificate

    def _entries(self) -> Entries:
        forest = self._forest
        nodes = np.flatnonzero(forest.parent != np.arange(len(forest.parent)))
        parents = forest.parent[nodes].astype(np.intp)
        rows, columns = np.minimum(nodes, parents), np.maximum(nodes, parents) - self._problem.m
        return Entries(rows, columns, forest.flow[nodes], forest.cost[nodes])

    def _sweep(self, order: Indices, *, refresh: bool) -> int:
        forest, masses, scratch = self._forest, self._masses, self._scratch
        costs = self._problem.columns
        steps = _step_columns(forest, masses, scratch, costs, self._shortlists, order, refresh, self._nodes_per_step)
        _correct_trees(forest, masses, scratch, np.flatnonzero(forest.parent == np.arange(len(forest.parent))))
        return steps


@kernel
def _join(forest: Forest, scratch: Scratch, m: int, columns: Indices, rows: Indices, costs: Floats) -> None:
    for i in columns:
        add_edge(forest, m, rows[i], m + i, costs[i], scratch.order)


@kernel
def _correct_trees(forest: Forest, masses: Masses, scratch: Scratch, roots: Indices) -> None:
    for root in roots:
        correct(forest, masses, scratch, root)


@kernel
def _step_columns(
    forest: Forest,
    masses: Masses,
    scratch: Scratch,
    columns: Floats,
    shortlists: Shortlists,
    order: Indices,
    refresh: bool,
    nodes_per_step: int,
) -> int:
    """One block step on each column in `order`. Returns how many changed the forest."""
    m, potential = masses.m, forest.potential
    steps = credit = 0
    for i in order:
        rows, costs = shortlists.rows[i], shortlists.costs[i]
        if refresh:
            fill_shortlist(columns[i], potential, rows, costs)
        best, least = 0, np.inf
        for k in range(len(rows)):
            gradient = costs[k] + potential[np.uintp(rows[k])]
            if gradient < least:
                best, least = k, gradient
        if least >= potential[m + i] - ROUNDING * (abs(costs[best]) + abs(least)):
            continue
        root = add_edge(forest, m, rows[best], m + i, costs[best], scratch.order)
        steps += 1
        credit += nodes_per_step
        if credit >= forest.size[root]:
            correct(forest, masses, scratch, root)
            credit = 0
    return steps

"""What to solve for, and how. Imports nothing heavy, so that the command's help can read it."""

from __future__ import annotations

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal

from srot_cli.errors import OptionError, require_choice, require_number

Solver = Literal["exact", "bcfw", "bcafw", "bcpfw", "fw", "pgd", "fista"]
Step = Literal["dec", "els"]
Sampling = Literal["uniform", "permutation", "gap"]
Relax = Literal["source", "reference"]

STEPS: dict[Solver, tuple[Step, ...]] = {
    "fw": ("dec", "els"),
    "bcfw": ("dec", "els"),
    # A decay step could overshoot the mass that an away or pairwise step has to move.
    "bcafw": ("els",),
    "bcpfw": ("els",),
}
BLOCK_SOLVERS: tuple[Solver, ...] = ("bcfw", "bcafw", "bcpfw")
LARGEST_LAM = 1e100  # so that lam squared, and its inverse, stay finite


@dataclass(frozen=True)
class SolverSettings:
    """`step` and `sampling` default to line search and uniform, for the solvers that have them."""

    lam: float = 1e-9
    solver: Solver = "exact"
    step: Step | None = None
    sampling: Sampling | None = None
    epochs: int = 1000
    tol: float = 1e-9
    relax: Relax = "source"
    seed: int = 0

    def __post_init__(self) -> None:
        if not (isinstance(self.lam, Real) and 0 < self.lam < math.inf):
            raise OptionError("lam", f"must be a finite number above 0, not {self.lam!r}")
        require_number("lam", self.lam, 1 / LARGEST_LAM, LARGEST_LAM)
        require_choice("solver", self.solver, Solver)
        require_choice("relax", self.relax, Relax)
        require_number("epochs", self.epochs, 1, whole=True)
        require_number("tol", self.tol, 0)
        require_number("seed", self.seed, 0, whole=True)
        if self.step is not None:
            require_choice("step", self.step, Step)
            if self.step not in STEPS.get(self.solver, ()):
                takers = ", ".join(solver for solver, steps in STEPS.items() if self.step in steps)
                raise OptionError("step", f"{self.step} does not apply to the solver {self.solver}, only to {takers}")
        if self.sampling is not None:
            require_choice("sampling", self.sampling, Sampling)
            if self.solver not in BLOCK_SOLVERS:
                takers = ", ".join(BLOCK_SOLVERS)
                raise OptionError("sampling", f"does not apply to the solver {self.solver}, only to {takers}")

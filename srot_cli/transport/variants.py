"""The paper's names for its algorithms, such as BCFW-U-DEC: solver, sampling, step."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, get_args

from srot_cli.errors import OptionError
from srot_cli.transport.settings import BLOCK_SOLVERS, STEPS, Sampling, Solver, SolverSettings

PAPER_VARIANTS = "fw-dec", "fw-els", "bcfw-u-dec", "bcfw-u-els", "bcafw-u-els", "bcpfw-u-els", "pgd", "fista"

_VARIANTS: dict[str, dict[str, Any]] = {
    "-".join(filter(None, (solver, sampling and sampling[0], step))): {
        "solver": solver,
        "sampling": sampling,
        "step": step,
    }
    for solver in get_args(Solver)
    for sampling in (get_args(Sampling) if solver in BLOCK_SOLVERS else [None])
    for step in STEPS.get(solver, [None])
}


def variant_settings(name: str, base: SolverSettings) -> SolverSettings:
    """A solver's plain name, such as `bcpfw`, stands for it with its defaults."""
    if name in _VARIANTS:
        return replace(base, **_VARIANTS[name])
    if name in get_args(Solver):
        return replace(base, solver=name)  # type: ignore[arg-type]
    raise OptionError("variants", f"has no {name!r}; choose from {', '.join(_VARIANTS)}")

"""The semi-relaxed transport problem, checked and laid out for the solvers."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from srot_cli.errors import OptionError
from srot_cli.runtime.compiled import kernel
from srot_cli.runtime.threads import map_threaded, strips

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

# f* can be 0, so the gap is measured against at least this share of the largest cost.
FLOOR = 1e-6
# How many costs a thread takes at a time.
STRIP = 1 << 20
_CACHE_LINE = 8  # in doubles


@dataclass(frozen=True)
class Problem:
    """Minimise f(T) = <T, C> + ||T 1 - a||^2 / (2 lam) over T >= 0 with column sums b.

    a has shape (m,) and b has shape (n,). Solvers work a column at a time, so `columns`
    holds C transposed, with shape (n, m).
    """

    a: Floats
    b: Floats
    columns: Floats
    lam: float
    largest_cost: float  # in magnitude, or 1 if all are 0

    @cached_property
    def floor(self) -> float:
        return FLOOR * self.largest_cost * float(self.b.sum())

    @property
    def m(self) -> int:
        return len(self.a)

    @property
    def n(self) -> int:
        return len(self.b)


def make_problem(a: ArrayLike, b: ArrayLike, cost: ArrayLike, lam: float, *, transpose: bool = False) -> Problem:
    """Check the arrays. With `transpose`, b is the relaxed marginal and a the exact one."""
    a, b, C = _weights("a", a), _weights("b", b), _real_array("cost", cost)
    if C.shape != (len(a), len(b)):
        raise OptionError("cost", f"must have shape (len(a), len(b)) = {(len(a), len(b))}, not {C.shape}")
    if transpose:
        a, b, C = b, a, C.T
    columns, largest = _transposed(C)
    if not np.isfinite(largest):
        raise OptionError("cost", "must be finite, but holds NaN or infinity")
    return Problem(a, b, columns, float(lam), largest or 1.0)


def _real_array(name: str, values: ArrayLike) -> Floats:
    try:
        return np.asarray(values).astype(np.float64, casting="same_kind", copy=False)
    except (TypeError, ValueError) as error:
        raise OptionError(name, "must be an array of real numbers") from error


def _weights(name: str, values: ArrayLike) -> Floats:
    weights = _real_array(name, values)
    if weights.ndim != 1 or weights.size == 0:
        raise OptionError(name, f"must be a vector of at least one weight, not of shape {weights.shape}")
    if not np.isfinite(weights).all():
        raise OptionError(name, "must be finite, but holds NaN or infinity")
    if (weights < 0).any():
        raise OptionError(name, "must not hold negative weights")
    if not weights.any():
        raise OptionError(name, "must hold some weight, but is all zero")
    return weights.copy()


def _transposed(C: Floats) -> tuple[Floats, float]:
    """C.T in row order, and its largest magnitude."""
    ready = C.T.flags.carray
    columns = C.T if ready else np.empty(C.T.shape)

    def prepare(part: slice) -> tuple[float, float]:
        if not ready:
            _copy_columns(C, part.start, part.stop, columns)
        return columns[part].min(), columns[part].max()

    return columns, float(np.abs(map_threaded(prepare, strips(len(columns), len(C), STRIP))).max())


@kernel
def _copy_columns(C: Floats, first: int, stop: int, columns: Floats) -> None:
    """Reading a few rows side by side fills each cache line of `columns` in one go."""
    for top in range(0, len(C), _CACHE_LINE):
        for i in range(first, stop):
            for j in range(top, min(top + _CACHE_LINE, len(C))):
                columns[np.uintp(i), np.uintp(j)] = C[np.uintp(j), np.uintp(i)]

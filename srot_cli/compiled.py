"""Numba decorators for the hot loops.

Kernels allocate nothing: callers pass in every array. That lets them go without reference
counting, which makes them quicker to compile and to call. Numba notices changes to a kernel's
own file only, so run `make clean` after editing a helper that another file's kernel calls.
"""

from __future__ import annotations

import contextlib
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from srot_cli.observer import compile_listeners

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}


class _ForgivingCache(FunctionCache):
    """Numba's disk cache, except that a damaged file or a full disk only costs a compilation."""

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        # Two first runs at once can file one's code under the other's signature.
        if compiled is not None and compiled.signature.args == tuple(sig):
            return compiled
        for listener in compile_listeners:
            listener()
        return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls, and keep it on disk if any cache folder is writable."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    with contextlib.suppress(RuntimeError, OSError):
        dispatcher._cache = _ForgivingCache(function)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call."""
    return cast(
        Function, numba.extending.register_jitable(**_OPTIONS, no_cpython_wrapper=True, forceinline=True)(function)
    )

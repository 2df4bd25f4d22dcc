"""The linear oracle: argmin_j (C_ji + u_j), the row with the least gradient in a column."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import NDArray

from srot_cli.compiled import helper, kernel
from srot_cli.threads import map_threaded, strips
from srot_cli.transport.problem import Floats, Indices

LANES = 16
_CACHE_LINE = 8  # in doubles


def _prefetch(builder: Any, pointer: Any) -> None:
    """Start a load into the second-level cache."""
    read, second_level, data = map(ir.IntType(32), (0, 2, 1))
    arguments = [builder.bitcast(pointer, cgutils.voidptr_t), read, second_level, data]
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0"), arguments)


@intrinsic
def _lane_winners(_: Any, column: Any, u: Any, upcoming: Any, first: Any, stop: Any) -> Any:
    """For each lane k, the j among first + k, first + k + LANES, ... that minimises column[j] + u[j].

    LLVM will not vectorise an argmin unaided, so this spells the vectors out. Memory sets its pace,
    so it fetches the `upcoming` column as it goes. `stop - first` must be a multiple of LANES.
    """
    winners = types.UniTuple(types.int64, LANES)
    reals, integers = ir.VectorType(ir.DoubleType(), LANES), ir.VectorType(ir.IntType(64), LANES)

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        *arrays, ahead = (context.make_array(signature.args[k])(context, builder, args[k]).data for k in range(3))
        lanes = [ir.IntType(64)(k) for k in range(LANES)]
        start = builder.insert_element(integers(None), args[3], lanes[0])
        start = builder.shuffle_vector(start, start, ir.VectorType(ir.IntType(32), LANES)(None))
        rows, where = (cgutils.alloca_once_value(builder, builder.add(start, integers(lanes))) for _ in range(2))
        least = cgutils.alloca_once_value(builder, reals([np.inf] * LANES))
        with cgutils.for_range_slice(builder, args[3], args[4], ir.IntType(64)(LANES)) as (j, _):
            for lane in lanes[::_CACHE_LINE]:
                _prefetch(builder, builder.gep(ahead, [builder.add(j, lane)]))
            pointers = (builder.bitcast(builder.gep(array, [j]), reals.as_pointer()) for array in arrays)
            gradient = builder.fadd(*(builder.load(pointer, align=8) for pointer in pointers))
            better = builder.fcmp_ordered("<", gradient, builder.load(least))
            builder.store(builder.select(better, gradient, builder.load(least)), least)
            builder.store(builder.select(better, builder.load(rows), builder.load(where)), where)
            builder.store(builder.add(builder.load(rows), integers([LANES] * LANES)), rows)
        return context.make_tuple(builder, winners, [builder.extract_element(builder.load(where), k) for k in lanes])

    signature = winners(column, u, upcoming, types.int64, types.int64)
    return (signature, generate) if column.layout == u.layout == "C" else None


@helper
def best_row(column: Floats, u: Floats, upcoming: Floats) -> int:
    """The first row that minimises column + u. `upcoming` is the column to be asked about next."""
    whole = len(column) - len(column) % LANES
    best, least = 0, column[0] + u[0]
    if whole:
        for j in _lane_winners(column, u, upcoming, 0, whole):
            gradient = column[j] + u[j]
            if gradient < least or (gradient == least and j < best):
                best, least = j, gradient
    for j in range(whole, len(column)):
        if column[j] + u[j] < least:
            best, least = j, column[j] + u[j]
    return best


def shortlist_length(m: int) -> int:
    return min(m, LANES * (2 + m // 1024) + m % LANES)


@helper
def fill_shortlist(column: Floats, u: Floats, upcoming: Floats, rows: NDArray[np.uint32], costs: Floats) -> None:
    """Deal the rows into groups and keep each group's best. The best of all is among them."""
    blocks, parts = len(column) // LANES, len(rows) // LANES
    for part in range(parts):
        first, stop = blocks * part // parts * LANES, blocks * (part + 1) // parts * LANES
        winners = _lane_winners(column, u, upcoming, first, stop)
        for lane in range(LANES):
            rows[part * LANES + lane] = winners[lane]
    for k in range(parts * LANES, len(rows)):
        rows[k] = k + (blocks - parts) * LANES
    for k in range(len(rows)):
        costs[k] = column[rows[k]]


@kernel
def _best_rows(columns: Floats, u: Floats, rows: Indices) -> None:
    for i in range(len(columns)):
        rows[i] = best_row(columns[i], u, columns[min(i + 1, len(columns) - 1)])


def full_pass(columns: Floats, u: Floats) -> tuple[Indices, Floats]:
    """Each column's best row s_i, and its potential v_i = min_j (C_ji + u_j)."""
    rows = np.empty(len(columns), np.intp)
    map_threaded(lambda part: _best_rows(columns[part], u, rows[part]), strips(len(rows), len(u), 1 << 21))
    return rows, columns[np.arange(len(columns)), rows] + u[rows]

"""A vectorised argmin, spelled out in LLVM's terms because LLVM will not vectorise one unaided."""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
_CACHE_LINE_BITS = 512


def _prefetch(builder: Any, pointer: Any) -> None:
    """Start a load into the second-level cache."""
    read, second_level, data = map(ir.IntType(32), (0, 2, 1))
    arguments = [builder.bitcast(pointer, cgutils.voidptr_t), read, second_level, data]
    signature = ir.FunctionType(ir.VoidType(), [argument.type for argument in arguments])
    builder.call(cgutils.get_or_insert_function(builder.module, signature, "llvm.prefetch.p0"), arguments)


@intrinsic
def lane_winners(_: Any, column: Any, u: Any, upcoming: Any, first: Any, stop: Any) -> Any:
    """For each lane k, the j among first + k, first + k + LANES, ... that minimises column[j] + u[j].

    Returns those rows, and each lane's second least sum. Memory sets the pace, so it fetches the
    `upcoming` column as it goes. `stop - first` must be a multiple of LANES.
    """
    bits = column.dtype.bitwidth
    index = types.Integer.from_bitwidth(bits)  # as wide as the sums, so that one mask picks both
    result = types.Tuple([types.UniTuple(index, LANES), types.UniTuple(column.dtype, LANES)])

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        reals, integers = (ir.VectorType(context.get_value_type(kind), LANES) for kind in (column.dtype, index))
        *arrays, ahead = (context.make_array(signature.args[k])(context, builder, args[k]).data for k in range(3))
        lanes = [integers.element(k) for k in range(LANES)]
        start = builder.insert_element(integers(None), args[3], lanes[0])
        start = builder.shuffle_vector(start, start, ir.VectorType(ir.IntType(32), LANES)(None))
        rows, where = (cgutils.alloca_once_value(builder, builder.add(start, integers(lanes))) for _ in range(2))
        least, second = (cgutils.alloca_once_value(builder, reals([np.inf] * LANES)) for _ in range(2))

        def keep(slot: Any, condition: Any, value: Any) -> None:
            builder.store(builder.select(condition, value, builder.load(slot)), slot)

        with cgutils.for_range_slice(builder, args[3], args[4], integers.element(LANES), integers.element) as (j, _):
            for lane in lanes[:: _CACHE_LINE_BITS // bits]:
                _prefetch(builder, builder.gep(ahead, [builder.add(j, lane)]))
            pointers = (builder.bitcast(builder.gep(array, [j]), reals.as_pointer()) for array in arrays)
            sums = builder.fadd(*(builder.load(pointer, align=bits // 8) for pointer in pointers))
            better = builder.fcmp_ordered("<", sums, builder.load(least))
            beaten = builder.select(better, builder.load(least), sums)
            keep(second, builder.fcmp_ordered("<", beaten, builder.load(second)), beaten)
            keep(least, better, sums)
            keep(where, better, builder.load(rows))
            builder.store(builder.add(builder.load(rows), integers([LANES] * LANES)), rows)
        elements = ([builder.extract_element(builder.load(slot), k) for k in lanes] for slot in (where, second))
        return context.make_tuple(builder, result, [cgutils.pack_array(builder, values) for values in elements])

    usable = column.layout == u.layout == "C" and column.dtype == u.dtype
    return (result(column, u, upcoming, index, index), generate) if usable else None

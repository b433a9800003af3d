"""A way's cost under eight measures at once, as one of the processor's vectors.

The lanes are its km, the hours of the shortest way, the hours of the fastest, and km + price * hours at
five prices. Each lane may be that of a different way between the same two nodes.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

from busroute.base.arrays import Floats

LANES = 8
SHORTEST_KM, SHORTEST_H, FASTEST_H, FIRST_PRICED = range(4)
PRICES = LANES - FIRST_PRICED
HALF = LANES // 2  # tables keep only the first price, which halves the memory that they stream through


def new_rows(count: int, width: int = LANES) -> Floats:
    """An empty array with a row of lanes for each of `count` things. No row straddles two cache lines."""
    flat = np.empty(count * width + LANES)
    first = -flat.ctypes.data // 8 % LANES
    return flat[first : first + count * width].reshape(count, width)


def load(rows: Floats, row: Any) -> Any:
    return rows[row].copy()


def load_half(rows: Floats, row: Any) -> Any:
    """From rows that are half as wide."""
    return rows[row].copy()


def store(rows: Floats, row: Any, lanes: Any) -> None:
    rows[row] = lanes


def every(value: float) -> Any:
    return np.full(LANES, value)


def plus(one: Any, other: Any) -> Any:
    return one + other


def better(old: Any, new: Any) -> Any:
    """The less in each lane. The hours of the shortest way go with its km, and break a tie in those."""
    best = np.minimum(old, new)
    best[SHORTEST_H] = min(tuple(old[:FASTEST_H]), tuple(new[:FASTEST_H]))[SHORTEST_H]
    return best


def same(one: Any, other: Any) -> bool:
    return bool((one == other).all())


if not numba.config.DISABLE_JIT:  # each function above, as the instructions that do the same

    class _Lanes(numba.types.Type):  # type: ignore[misc]
        def __init__(self, width: int) -> None:
            super().__init__(f"{width} lanes")
            self.width = width

    def _vector(width: int) -> Any:
        return ir.VectorType(ir.DoubleType(), width)

    register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind.width)))

    def _address(width: int, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        row = context.cast(builder, values[1], signature.args[1], numba.intp)
        return builder.bitcast(
            builder.gep(data, [builder.mul(row, row.type(width))]), _vector(width).as_pointer()
        )

    def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
        """A lane past the last is 0."""
        return builder.shuffle_vector(
            vector, vector.type(None), ir.VectorType(ir.IntType(32), len(lanes))(lanes)
        )

    def _loader(width: int) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return builder.load(_address(width, context, builder, signature, values), align=8)

        return lambda typing, rows, row: (_Lanes(width)(rows, row), emit)

    def _store(typing: Any, rows: Any, row: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            builder.store(values[2], _address(lanes.width, context, builder, signature, values), align=8)
            return context.get_dummy_value()

        return numba.void(rows, row, lanes), emit

    def _every(typing: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first = builder.insert_element(_vector(LANES)(None), values[0], ir.IntType(32)(0))
            return _pick(builder, first, [0] * LANES)

        return _Lanes(LANES)(numba.float64), emit

    def _plus(typing: Any, one: Any, other: Any) -> Any:
        return one(one, other), lambda context, builder, signature, values: builder.fadd(*values)

    def _better(typing: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            # The hours of the longer way become infinite. Logic on masks would take four times as long.
            deciding = [SHORTEST_KM if lane == SHORTEST_H else one.width for lane in range(one.width)]
            keys = [_pick(builder, vector, deciding) for vector in values]
            old, new = (
                builder.select(
                    builder.fcmp_ordered(">", own, rival), vector.type([np.inf] * one.width), vector
                )
                for vector, own, rival in zip(values, keys, keys[::-1], strict=True)
            )
            return builder.select(builder.fcmp_ordered("<", new, old), new, old)

        return one(one, other), emit

    def _same(typing: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            differing = builder.bitcast(builder.fcmp_ordered("!=", *values), ir.IntType(one.width))
            return builder.icmp_unsigned("==", differing, differing.type(0))

        return numba.boolean(one, other), emit

    load, load_half = map(intrinsic, (_loader(LANES), _loader(HALF)))
    store, every, plus, better, same = map(intrinsic, (_store, _every, _plus, _better, _same))

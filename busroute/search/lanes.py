"""A way's cost under eight measures at once, as one of the processor's vectors.

The lanes are its km, the hours of the shortest way, the hours of the fastest, and km + price * hours at
five prices. Each lane may be that of a different way between the same two nodes.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

from busroute.arrays import Floats

LANES = 8
SHORTEST_KM, SHORTEST_H, FASTEST_H, FIRST_PRICED = range(4)
PRICES = LANES - FIRST_PRICED

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDICES = ir.VectorType(ir.IntType(32), LANES)


def new_rows(count: int) -> Floats:
    """An empty array with a row of lanes for each of `count` things, each row on one cache line."""
    flat = np.empty((count + 1) * LANES)
    first = -flat.ctypes.data // 8 % LANES
    return flat[first : first + count * LANES].reshape(count, LANES)


def load(rows: Floats, row: Any) -> Any:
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
        pass

    _LANES = _Lanes("lanes")
    register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))

    def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        row = context.cast(builder, values[1], signature.args[1], numba.intp)
        return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())

    def _load(typing: Any, rows: Any, row: Any) -> Any:
        return _LANES(rows, row), lambda *call: call[1].load(_address(*call), align=8, typ=_VECTOR)

    def _store(typing: Any, rows: Any, row: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            builder.store(values[2], _address(context, builder, signature, values), align=8)
            return context.get_dummy_value()

        return numba.void(rows, row, lanes), emit

    def _every(typing: Any, value: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            first = builder.insert_element(_VECTOR(None), values[0], ir.IntType(32)(0))
            return builder.shuffle_vector(first, first, _INDICES(None))

        return _LANES(numba.float64), emit

    def _plus(typing: Any, one: Any, other: Any) -> Any:
        return _LANES(one, other), lambda context, builder, signature, values: builder.fadd(*values)

    def _better(typing: Any, old: Any, new: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            # Without logic on masks, this becomes a few instructions.
            keys = [
                builder.shuffle_vector(
                    vector,
                    _VECTOR(None),
                    _INDICES([SHORTEST_KM if lane == SHORTEST_H else LANES for lane in range(LANES)]),
                )
                for vector in values
            ]
            old, new = (
                builder.select(builder.fcmp_ordered(">", own, other), _VECTOR([np.inf] * LANES), vector)
                for vector, own, other in zip(values, keys, keys[::-1], strict=True)
            )
            return builder.select(builder.fcmp_ordered("<", new, old), new, old)

        return _LANES(old, new), emit

    def _same(typing: Any, one: Any, other: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            differing = builder.bitcast(builder.fcmp_ordered("!=", *values), ir.IntType(LANES))
            return builder.icmp_unsigned("==", differing, differing.type(0))

        return numba.boolean(one, other), emit

    load, store, every, plus, better, same = map(intrinsic, (_load, _store, _every, _plus, _better, _same))

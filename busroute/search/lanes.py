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


def new_rows(count: int) -> Floats:
    """An empty array with a row of lanes for each of `count` things. No row straddles two cache lines."""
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


def least(one: Any, other: Any) -> Any:
    return np.minimum(one, other)


def unless_above(hours: Any, km: Any, rival_km: Any) -> Any:
    """The hours, or infinity in each lane where their km are more than the rival's."""
    return np.where(km > rival_km, np.inf, hours)


def same(one: Any, other: Any) -> bool:
    return bool((one == other).all())


if not numba.config.DISABLE_JIT:  # each function above, as the instructions that do the same

    class _Lanes(numba.types.Type):  # type: ignore[misc]
        """The type of a vector in a kernel."""

    _LANES = _Lanes("lanes")
    _VECTOR = ir.VectorType(ir.DoubleType(), LANES)
    register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))

    def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        row = context.cast(builder, values[1], signature.args[1], numba.intp)
        return builder.bitcast(builder.gep(data, [builder.mul(row, row.type(LANES))]), _VECTOR.as_pointer())

    def _pick(builder: Any, vector: Any, lanes: list[int]) -> Any:
        """A lane past the last is 0."""
        return builder.shuffle_vector(vector, _VECTOR(None), ir.VectorType(ir.IntType(32), LANES)(lanes))

    def _emit_least(builder: Any, old: Any, new: Any) -> Any:
        return builder.select(builder.fcmp_ordered("<", new, old), new, old)

    def _emit_unless_above(builder: Any, hours: Any, km: Any, rival_km: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", km, rival_km), _VECTOR([np.inf] * LANES), hours)

    def _emit_better(builder: Any, old: Any, new: Any) -> Any:
        """The hours of the longer way become infinite. Logic on masks would take four times as long."""
        deciding = [SHORTEST_KM if lane == SHORTEST_H else LANES for lane in range(LANES)]
        old_km, new_km = (_pick(builder, vector, deciding) for vector in (old, new))
        old = _emit_unless_above(builder, old, old_km, new_km)
        return _emit_least(builder, old, _emit_unless_above(builder, new, new_km, old_km))

    def _emit_same(builder: Any, one: Any, other: Any) -> Any:
        differing = builder.bitcast(builder.fcmp_ordered("!=", one, other), ir.IntType(LANES))
        return builder.icmp_unsigned("==", differing, differing.type(0))

    def _emit_every(builder: Any, value: Any) -> Any:
        return _pick(builder, builder.insert_element(_VECTOR(None), value, ir.IntType(32)(0)), [0] * LANES)

    def _on_values(emit: Any) -> Any:
        return lambda context, builder, signature, values: emit(builder, *values)

    def _of_two(emit: Any, result: Any = _LANES) -> Any:
        return intrinsic(lambda typing, one, other: (result(one, other), _on_values(emit)))

    def _load(typing: Any, rows: Any, row: Any) -> Any:
        return _LANES(rows, row), lambda *call: call[1].load(_address(*call), align=8)

    def _store(typing: Any, rows: Any, row: Any, lanes: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            builder.store(values[2], _address(context, builder, signature, values), align=8)
            return context.get_dummy_value()

        return numba.void(rows, row, lanes), emit

    load, store = map(intrinsic, (_load, _store))
    plus, least, better = map(_of_two, (ir.IRBuilder.fadd, _emit_least, _emit_better))
    same = _of_two(_emit_same, numba.boolean)
    every = intrinsic(lambda typing, value: (_LANES(numba.float64), _on_values(_emit_every)))
    unless_above = intrinsic(
        lambda typing, hours, km, rival_km: (_LANES(hours, km, rival_km), _on_values(_emit_unless_above))
    )

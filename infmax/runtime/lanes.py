"""Vectors of eight doubles for kernels. LLVM maps them to whatever vector instructions the machine has.

Arrays are seen as rows of eight. `+`, `-` and `*` work lane by lane, also between a vector and a number. The Python
bodies below say what each function means, and are what runs when the JIT is off.
"""

import math
import operator
from collections.abc import Callable
from itertools import product
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

LANES = 8  # one cache line, and one AVX-512 register
Lanes = Any


def aligned_zeros(*shape: int) -> Any:
    """Doubles whose rows each fill one cache line. NumPy's own arrays would make every row straddle two."""
    size = math.prod(shape)
    room = np.zeros(size + LANES)
    first = -room.ctypes.data // 8 % LANES
    return room[first : first + size].reshape(shape)


def splat(number: float) -> Lanes:
    return np.full(LANES, float(number))


def load(array: Any, row: int) -> Lanes:
    return array[LANES * row + np.arange(LANES)]


def store(array: Any, row: int, vector: Lanes) -> None:
    array[LANES * row + np.arange(LANES)] = vector


def gather(array: Any, indices: Any, row: int) -> Lanes:
    """The entries of `array` that one row of 32-bit `indices` names."""
    return array[load(indices, row)]


def if_above(one: Lanes, other: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return np.where(one > other, then, otherwise)


def at_most(vector: Lanes, limit: Lanes) -> Lanes:
    return np.minimum(vector, limit)


def lane_sum(vector: Lanes) -> float:
    return float(sum(vector.tolist()))


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_TYPE = _LanesType()
_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_WORD = ir.IntType(32)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _assembled(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, None)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, _WORD(lane))
    return vector


def _vectors(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """The arguments as vectors: a number fills all lanes."""
    return [
        value if kind == _TYPE else _assembled(builder, [context.cast(builder, value, kind, types.float64)] * LANES)
        for kind, value in zip(signature.args, arguments, strict=True)
    ]


def _row_address(context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    """Where a row begins. `kinds` and `values` are those of an array and a row number."""
    data = context.make_array(kinds[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], kinds[1], types.intp)
    return builder.gep(data, [builder.mul(row, row.type(LANES))])


def _define_pair(function: Callable[..., Any], emit: Callable[[Any, Any, Any], Any]) -> None:
    def typer(one: Any, other: Any) -> Any:
        return _TYPE if _TYPE in (one, other) else None

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return emit(builder, *_vectors(context, builder, signature, arguments))

    type_callable(function)(lambda context: typer)
    for kinds in product((_LanesType, types.Number), repeat=2):
        if _LanesType in kinds:
            lower_builtin(function, *kinds)(lower)


_define_pair(operator.add, lambda builder, one, other: builder.fadd(one, other))
_define_pair(operator.sub, lambda builder, one, other: builder.fsub(one, other))
_define_pair(operator.mul, lambda builder, one, other: builder.fmul(one, other))
_define_pair(at_most, lambda builder, one, other: builder.select(builder.fcmp_ordered("<", one, other), one, other))

type_callable(splat)(lambda context: lambda number: _TYPE)
type_callable(load)(lambda context: lambda array, row: _TYPE if array.dtype == types.float64 else None)
type_callable(store)(lambda context: lambda array, row, vector: types.void if array.dtype == types.float64 else None)
type_callable(gather)(lambda context: lambda array, indices, row: _TYPE if indices.dtype == types.uint32 else None)
type_callable(if_above)(lambda context: lambda one, other, then, otherwise: _TYPE)
type_callable(lane_sum)(lambda context: lambda vector: types.float64)


@lower_builtin(splat, types.Number)
def _lower_splat(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return _vectors(context, builder, signature, arguments)[0]


@lower_builtin(load, types.Array, types.Integer)
def _lower_load(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _row_address(context, builder, signature.args, arguments)
    return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)


@lower_builtin(store, types.Array, types.Integer, _LanesType)
def _lower_store(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    address = _row_address(context, builder, signature.args, arguments)
    builder.store(arguments[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)
    return context.get_dummy_value()


@lower_builtin(gather, types.Array, types.Array, types.Integer)
def _lower_gather(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    """Eight plain loads, which work on every processor and need no gather instruction."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    indices = _row_address(context, builder, signature.args[1:], arguments[1:])
    places = [builder.zext(builder.load(builder.gep(indices, [_WORD(n)])), ir.IntType(64)) for n in range(LANES)]
    return _assembled(builder, [builder.load(builder.gep(data, [place])) for place in places])


@lower_builtin(if_above, *[types.Any] * 4)
def _lower_if_above(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    one, other, then, otherwise = _vectors(context, builder, signature, arguments)
    return builder.select(builder.fcmp_ordered(">", one, other), then, otherwise)


@lower_builtin(lane_sum, _LanesType)
def _lower_lane_sum(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    total = builder.extract_element(arguments[0], _WORD(0))
    for lane in range(1, LANES):
        total = builder.fadd(total, builder.extract_element(arguments[0], _WORD(lane)))
    return total

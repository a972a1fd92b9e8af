"""Machine-level helpers for kernels: a counter-based random generator, prefetching and bit scanning."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

from infmax.runtime.jit import helper

GOLDEN = np.uint64(0x9E3779B97F4A7C15)


@helper
def mix(x: Any) -> Any:
    """The output function of SplitMix64 (Steele, Lea and Flood, 2014)."""
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


@helper
def branch(key: Any, index: Any) -> Any:
    """Random bits that depend on nothing but a key and an index. They also serve as a new key."""
    return mix(np.uint64(key) + (np.uint64(index) + np.uint64(1)) * GOLDEN)


@helper
def unit(bits: Any) -> float:
    """Random bits as a number strictly between 0 and 1."""
    return (np.int64(bits >> np.uint64(12)) + 0.5) * 2.0**-52


def prefetch(array: Any, index: Any) -> None:
    """Ask for a cache line ahead of its use. Any index is safe, and without the JIT nothing happens."""


def lowest_bit(word: Any) -> int:
    """The position of the lowest set bit."""
    return (int(word) & -int(word)).bit_length() - 1


type_callable(prefetch)(lambda context: lambda array, index: types.void)
type_callable(lowest_bit)(lambda context: lambda word: types.int64 if word == types.uint64 else None)


@lower_builtin(prefetch, types.Array, types.Integer)
def _lower_prefetch(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    position = context.cast(builder, arguments[1], signature.args[1], types.intp)
    address = builder.bitcast(builder.gep(data, [position]), cgutils.voidptr_t)
    word = ir.IntType(32)
    shape = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word])
    function = cgutils.get_or_insert_function(builder.module, shape, "llvm.prefetch.p0")
    builder.call(function, [address, word(0), word(3), word(1)])
    return context.get_dummy_value()


@lower_builtin(lowest_bit, types.uint64)
def _lower_lowest_bit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.cttz(arguments[0], ir.IntType(1)(0))

"""Array types, and small array helpers."""

from collections.abc import Callable
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[Any]
Flags = NDArray[np.bool_]

# Kernels widen every stored index before doing arithmetic: numba turns a mix of signed and unsigned into floats.
wide = cast(Callable[[Any], int], np.int64)


def largest(scores: Floats, count: int) -> Ints:
    """Positions of the `count` highest scores, best first; ties go to the lower position."""
    if count <= 0:
        return np.zeros(0, np.int64)
    if count >= len(scores):
        return np.argsort(-scores, kind="stable")
    cut = np.partition(scores, len(scores) - count)[len(scores) - count]
    above = np.flatnonzero(scores > cut)
    above = above[np.argsort(-scores[above], kind="stable")]
    return np.concatenate([above, np.flatnonzero(scores == cut)[: count - len(above)]])


def sorted_distinct(values: Ints) -> Ints:
    """Sort in place and drop repeats. Several times faster than `np.unique`, and without its copy."""
    values.sort()
    first = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=first[1:])
    return values if first.all() else values[first]

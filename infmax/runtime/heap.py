"""A binary max-heap for kernels, in two arrays: the keys, and the node that goes with each."""

from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import helper


@helper
def heap_push(heap: tuple[Floats, Ints], size: int, key: float, node: int) -> None:
    """Add to a binary max-heap that has `size` entries."""
    keys, members = heap
    hole = size
    while hole and keys[(hole - 1) // 2] < key:
        parent = (hole - 1) // 2
        keys[hole], members[hole] = keys[parent], members[parent]
        hole = parent
    keys[hole], members[hole] = key, node


@helper
def heap_pop(heap: tuple[Floats, Ints], size: int) -> tuple[float, int]:
    """Take the highest entry from a binary max-heap that has `size` entries."""
    keys, members = heap
    key, node = keys[0], wide(members[0])
    hole, last = 0, size - 1
    while 2 * hole + 1 < last:
        child = 2 * hole + 1
        child += keys[child + 1] > keys[child]  # in place of a branch, which could not be predicted
        if keys[child] <= keys[last]:
            break
        keys[hole], members[hole] = keys[child], members[child]
        hole = child
    keys[hole], members[hole] = keys[last], members[last]
    return key, node

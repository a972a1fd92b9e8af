"""Which nodes hang together: components, ignoring direction, and what some nodes have a path to."""

import math

import numpy as np

from infmax.graph.csr import Csr
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import kernel

_AHEAD = 8  # nodes; enough to keep the memory busy


@kernel
def join(tails: Ints, heads: Ints, leader: Ints, joined: Ints) -> None:
    """Union-find over pairs in order. Flags the pairs that join two trees, and leaves each node's root in `leader`."""
    for pair in range(len(tails)):
        one, other = wide(tails[pair]), wide(heads[pair])
        while leader[one] != one:
            leader[one] = leader[leader[one]]
            one = wide(leader[one])
        while leader[other] != other:
            leader[other] = leader[leader[other]]
            other = wide(leader[other])
        joined[pair] = one != other
        leader[max(one, other)] = min(one, other)
    for node in range(len(leader)):
        leader[node] = leader[leader[node]]


def weak_components(csr: Csr) -> Ints:
    """For each node, the lowest node of its component."""
    leader = np.arange(len(csr.mutual), dtype=np.uint32)
    sources = np.repeat(leader, np.diff(csr.offsets))
    join(sources, csr.targets, leader, np.empty(len(sources), np.bool_))
    return leader


@kernel
def _reachable(csr: Csr, seen: Flags, steps: int, least: float, queue: Ints) -> None:
    head = size = 0
    for node in range(len(seen)):
        queue[size] = node
        size += seen[node]  # in place of a branch, which could not be predicted
    while head < size and steps:
        head, level, steps = size, queue[head:size], steps - 1
        for place, node in enumerate(level):
            prefetch(csr.offsets, level[min(place + 2 * _AHEAD, len(level) - 1)])
            prefetch(csr.targets, csr.offsets[level[min(place + _AHEAD, len(level) - 1)]])
            prefetch(csr.chance, csr.offsets[level[min(place + _AHEAD, len(level) - 1)]])
            for arc in range(wide(csr.offsets[node]), wide(csr.offsets[wide(node) + 1])):
                other = csr.targets[arc]
                if not seen[other] and csr.chance[arc] >= least:
                    seen[other], queue[size] = True, other
                    size += 1


def reachable(csr: Csr, start: Floats, steps: int = -1, surely: bool = False) -> Flags:
    """The nodes that a seeding has any chance of reaching, or reaches `surely`, in so many steps or in any number."""
    least = 1.0 if surely else math.ulp(0)
    seen = start >= least
    _reachable(csr, seen, steps, least, np.empty(len(seen) + 1, np.uint32))
    return seen

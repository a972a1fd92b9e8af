"""Which nodes hang together: components, ignoring direction, and what some nodes have a path to."""

import numpy as np

from infmax.graph.csr import Csr
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import kernel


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
def _reachable(csr: Csr, seen: Flags, steps: int, queue: Ints) -> None:
    head = size = 0
    for node in range(len(seen)):
        queue[size] = node
        size += seen[node]  # in place of a branch, which could not be predicted
    while head < size and steps:
        head, level, steps = size, queue[head:size], steps - 1
        for node in level:
            for arc in range(wide(csr.offsets[node]), wide(csr.offsets[wide(node) + 1])):
                other = csr.targets[arc]
                if not seen[other] and csr.chance[arc] > 0:
                    seen[other], queue[size] = True, other
                    size += 1


def reachable(csr: Csr, start: Floats, steps: int = -1) -> Flags:
    """The nodes that a seeding has any chance of reaching, in so many steps or in any number."""
    seen = start > 0
    _reachable(csr, seen, steps, np.empty(len(seen) + 1, np.uint32))
    return seen

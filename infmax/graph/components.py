"""Which nodes hang together: components, ignoring direction, and what some nodes have a path to."""

import numpy as np

from infmax.graph.csr import Csr, tails
from infmax.runtime.arrays import Flags, Ints, wide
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


def reachable(csr: Csr, sources: Ints, steps: int) -> Flags:
    """The nodes to which a path of at most so many arcs, none of them without a chance, leads from a source."""
    from scipy.sparse import csgraph, csr_array

    nodes, open_ = len(csr.offsets) - 1, csr.chance > 0
    arcs = csr_array((np.ones(open_.sum()), (tails(csr.offsets)[open_], csr.targets[open_])), shape=(nodes, nodes))
    found: Flags = np.isfinite(csgraph.dijkstra(arcs, indices=sources, limit=min(steps, nodes), min_only=True))
    return found

"""Whether a background reaches one node, by a search upstream from it. This serves `ic` without a deadline.

Given all that a background reaches, the arcs among the other nodes are still untried. So the seeds' lift is a fresh
cascade that stops at those nodes, and only the nodes that it comes to need to be asked about. On a large network that
costs far less than following the background everywhere.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.background import of_node
from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch, mix, unit
from infmax.runtime.jit import helper
from infmax.simulation.live_arcs import LiveArcs, expand, independent_in_arcs

_UNKNOWN, _MISSED, _REACHED, _OPEN = range(4)


class Upstream(NamedTuple):
    """The in-arcs, and one thread's answers so far in one world."""

    arcs: LiveArcs
    chances: Floats  # of starting unaided; see `of_node`
    states: Ints  # by node
    listed: Ints  # the nodes that have a state, and after them the queue of a search
    found: Ints
    counts: Ints  # two numbers: the length of that list, and the nodes visited

    @classmethod
    def blank(cls, process: Process) -> "Upstream":
        assert process.background
        arcs, nodes = independent_in_arcs(process), process.graph.nodes
        states, listed = np.zeros(nodes, np.uint8), np.empty(nodes + 1, np.uint32)
        return cls(arcs, process.background.compact, states, listed, arcs.buffer(), np.zeros(2, np.int64))

    @classmethod
    def unused(cls, any_arcs: LiveArcs) -> "Upstream":
        """Of the same types, for a kernel that may do without."""
        lists = np.zeros(0, np.uint8), np.zeros(0, np.uint32), np.zeros(0, np.uint64)
        return cls(any_arcs, np.zeros(0), *lists, np.zeros(2, np.int64))


@helper
def _starts(upstream: Upstream, coins: Any, node: Any) -> bool:
    return unit(branch(coins, node)) < of_node(upstream.chances, node)


@helper
def reached_anyway(upstream: Upstream, world: Any, node: Any) -> bool:
    """If the background misses a node, it misses all that lies upstream too, which later searches then pass over."""
    states, queue, first = upstream.states, upstream.listed, upstream.counts[0]
    if states[node] != _UNKNOWN:
        return bool(states[node] == _REACHED)
    backwards = mix(~world)
    coins, head, size = mix(~backwards), first, first + 1
    states[node], queue[first], reached = _OPEN, node, _starts(upstream, coins, node)
    while head < size and not reached:
        head, count = expand(upstream.arcs, backwards, queue, head, size, states, upstream.found)
        for source in upstream.found[:count]:
            reached |= states[source] == _REACHED
            if states[source] == _UNKNOWN:
                states[source], queue[size] = _OPEN, source
                size += 1
                reached |= _starts(upstream, coins, source)
    for member in queue[first:size]:
        states[member] = _UNKNOWN if reached else _MISSED
    if reached:
        states[node] = _REACHED
    upstream.counts[0] = first + 1 if reached else size
    upstream.counts[1] += size - first
    return reached


@helper
def forget(upstream: Upstream) -> int:
    """Make room for the next world. Returns the nodes that were visited in this one."""
    for node in upstream.listed[: upstream.counts[0]]:
        upstream.states[node] = _UNKNOWN
    visited: int = upstream.counts[1]
    upstream.counts[0] = upstream.counts[1] = 0
    return visited

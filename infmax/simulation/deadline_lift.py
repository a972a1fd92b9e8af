"""The lift under `ic` with a deadline, at a cost that follows the seeds and not the background.

The seeds' cascade asks of each node how soon the background gets there, by a search upstream. It stops where that is no
later than itself. Each arc has a coin of its own, so both directions see the same world. Once a run's searches have
cost a good part of the network, it follows the whole background instead, which answers for every node.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.background import of_node
from infmax.engines.process import Process
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, unit
from infmax.runtime.jit import helper, kernel
from infmax.simulation.live_arcs import by_slot
from infmax.simulation.starters import Seeding, next_starter

_COINS_A_VISIT = 10  # that take as long as a node of a cascade: 10 on 10⁶ nodes, and 12 on Enron
_SEARCHED_SHARE = 8  # a run searches one in so many of the arcs and nodes; following all costs a coin for each node
_NEVER = 2**32 - 1


class _Network(NamedTuple):
    csr: Csr
    in_chances: Floats  # by slot
    unaided: Floats  # see `of_node`
    steps: int


class _Search(NamedTuple):
    """Breadth first. Between searches, no node has a step."""

    steps: Ints
    queue: Ints

    @classmethod
    def blank(cls, nodes: int) -> "_Search":
        return cls(np.full(nodes, _NEVER, np.uint32), np.empty(nodes, np.uint32))


@helper
def _enter(search: _Search, node: Any, step: int, size: int) -> int:
    search.steps[node], search.queue[size] = step, node
    return size + 1


@helper
def _clear(search: _Search, size: int) -> None:
    for node in search.queue[:size]:
        search.steps[node] = _NEVER


@helper
def _starts(network: _Network, world: Any, node: Any) -> bool:
    return unit(branch(~world, node)) < of_node(network.unaided, node)


@helper
def _pass_on(network: _Network, world: Any, search: _Search, node: Any, size: int) -> tuple[int, int]:
    """Returns the new size of the queue, and the coins that were tossed."""
    csr, step = network.csr, wide(search.steps[node])
    if step == network.steps:
        return size, 0
    for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1])):
        if unit(branch(world, csr.slots[arc])) < csr.chance[arc] and search.steps[csr.targets[arc]] == _NEVER:
            size = _enter(search, csr.targets[arc], step + 1, size)
    return size, wide(csr.offsets[node + 1]) - wide(csr.offsets[node])


@helper
def _follow_background(network: _Network, world: Any, search: _Search) -> tuple[int, int]:
    """Returns the number of nodes reached, and the coins."""
    head, size, coins = 0, 0, len(search.steps)
    for node in range(len(search.steps)):
        if _starts(network, world, node):
            size = _enter(search, node, 0, size)
    while head < size:
        size, tossed = _pass_on(network, world, search, search.queue[head], size)
        head, coins = head + 1, coins + tossed
    return size, coins


@helper
def _step_of_background(network: _Network, world: Any, search: _Search, root: Any) -> tuple[int, int]:
    """Returns the step at which it reaches this node, if in time, and the coins."""
    csr, head, size, coins = network.csr, 0, _enter(search, root, 0, 0), 1
    found = 0 if _starts(network, world, root) else _NEVER
    while head < size and found == _NEVER and search.steps[search.queue[head]] < network.steps:
        node, head = search.queue[head], head + 1
        step = wide(search.steps[node]) + 1
        for slot in range(wide(csr.in_offsets[node]), wide(csr.in_offsets[node + 1])):
            coins += 1
            if unit(branch(world, slot)) < network.in_chances[slot] and search.steps[csr.sources[slot]] == _NEVER:
                size = _enter(search, csr.sources[slot], step, size)
                if _starts(network, world, csr.sources[slot]):
                    found = step
                    break
    _clear(search, size)
    return found, coins


@kernel
def _lifts_in_time(
    network: _Network, seeding: Seeding, scratch: tuple[_Search, _Search], first: int, totals: Floats, hits: Ints
) -> int:
    (cascade, background), all_coins = scratch, 0
    allowance = (len(network.in_chances) + len(cascade.steps)) // _SEARCHED_SHARE
    for run in range(first, first + len(totals)):
        world, (node, place) = branch(seeding.key, 2 * run), next_starter(seeding, run, 0)
        head = size = coins = 0
        followed, total = -1, 0.0
        while node >= 0:
            size = _enter(cascade, node, 0, size)
            node, place = next_starter(seeding, run, place)
        while head < size:
            node, head = wide(cascade.queue[head]), head + 1
            if followed < 0 and coins > allowance:
                followed, tossed = _follow_background(network, world, background)
                coins += tossed
            if followed < 0:
                anyway, tossed = _step_of_background(network, world, background, node)
                coins += tossed
            else:
                anyway = wide(background.steps[node])
            if anyway == _NEVER:
                hits[node] += 1
                total += seeding.values[node] if len(seeding.values) else 1.0
            if anyway > cascade.steps[node]:
                size, tossed = _pass_on(network, world, cascade, node, size)
                coins += tossed
        _clear(cascade, size)
        _clear(background, max(followed, 0))
        totals[run - first], all_coins = total, all_coins + coins + len(seeding.nodes)
    return all_coins // _COINS_A_VISIT + len(totals)


class DeadlineLiftSimulator:
    """Its worlds are its own, and no tracer can show them."""

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        assert process.background
        csr, self.nodes = process.graph.csr, process.graph.nodes
        in_chances = process.shared("chances by slot", lambda: by_slot(process, csr.chance))
        self._network = _Network(csr, in_chances, process.background.compact, process.steps)
        self._seeding = Seeding.of(process.plain, start, key)

    def scratch(self) -> Any:
        return _Search.blank(self.nodes), _Search.blank(self.nodes)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _lifts_in_time(self._network, self._seeding, scratch, first, totals, hits)

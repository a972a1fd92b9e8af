"""Cascades on timed contacts, and marginal gains on worlds that all candidates share."""

from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import helper, kernel
from infmax.runtime.threads import PerWorker
from infmax.simulation.live_contacts import (
    NEVER,
    SEED,
    ContactLists,
    Walk,
    begin_at,
    finish,
    forward_lists,
    opening_of,
    spread,
)
from infmax.simulation.oracle import WorldsOracle
from infmax.simulation.starters import Seeding, next_starter


@helper
def _cascade(lists: ContactLists, seeding: Seeding, run: int, arrival: Ints, walk: Walk) -> tuple[int, int]:
    (node, place), size = next_starter(seeding, run, 0), 0
    while node >= 0:
        if arrival[node] != SEED:
            size = begin_at(node, arrival, walk, size)
        node, place = next_starter(seeding, run, place)
    return spread(lists, branch(seeding.key, 2 * run), arrival, walk, size, NEVER)


@kernel
def _cascades(
    lists: ContactLists, seeding: Seeding, scratch: tuple[Ints, Walk], first: int, totals: Floats, hits: Ints
) -> int:
    arrival, walk = scratch
    work = 0
    for run in range(first, first + len(totals)):
        size, trying = _cascade(lists, seeding, run, arrival, walk)
        total = 0.0
        for node in walk.reached[:size]:
            hits[node] += 1
            total += seeding.values[node] if len(seeding.values) else 1.0
        finish(arrival, walk, size, False)
        totals[run - first] = total
        work += size + trying + len(seeding.nodes) // 8 + 1
    return work


class TimedSimulator:
    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        self.nodes = process.graph.nodes
        self._lists, self._seeding = forward_lists(process), Seeding.of(process, start, key)

    def scratch(self) -> Any:
        return np.full(self.nodes, NEVER, np.int32), Walk.blank(self.nodes)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _cascades(self._lists, self._seeding, scratch, first, totals, hits)


@kernel
def _trace(lists: ContactLists, seeding: Seeding, scratch: tuple[Ints, Walk], run: int, steps: Ints) -> tuple[int, int]:
    """Returns the number of nodes reached, and the moment at which the run opened."""
    arrival, walk = scratch
    size, _ = _cascade(lists, seeding, run, arrival, walk)
    for place in range(size):
        steps[place] = arrival[walk.reached[place]]
    finish(arrival, walk, size, False)
    return size, opening_of(lists, branch(seeding.key, 2 * run))


class TimedTracer(TimedSimulator):
    """Its steps are moments, which count on where the record wraps round. A seed has the one at which the run opens."""

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        super().__init__(process, start, key)
        self._scratch, self._steps = self.scratch(), np.empty(self.nodes, np.int64)

    def trace(self, run: int) -> tuple[Ints, Ints, Ints]:
        size, opening = _trace(self._lists, self._seeding, self._scratch, run, self._steps)
        order, walk = np.argsort(self._steps[:size], kind="stable"), self._scratch[1]
        nodes = walk.reached[order]
        return nodes, opening + np.maximum(self._steps[order], 0), walk.parents(nodes)


@kernel
def _gains(
    lists: ContactLists,
    worlds: tuple[Any, Ints, Floats],
    walk: Walk,
    nodes: Ints,
    span: tuple[int, int, bool],
    gains: Floats,
) -> int:
    """Add up each node's gain over a span of worlds. A cascade stops wherever the seeds arrive no later."""
    key, arrivals, values = worlds
    first, last, keep = span
    work = 0
    for world in range(first, last):
        arrival = arrivals[world]
        for index, node in enumerate(nodes):
            if arrival[node] == SEED:
                continue
            size, trying = spread(lists, branch(key, 2 * world), arrival, walk, begin_at(node, arrival, walk, 0), NEVER)
            for place in range(size):
                if walk.before[place] == NEVER:
                    gains[index] += values[walk.reached[place]] if len(values) else 1.0
            finish(arrival, walk, size, keep)
            work += size + trying
    return work


class TimedSampleOracle(WorldsOracle):
    """It holds each node's arrival in each world."""

    def __init__(self, process: Process, samples: int, key: np.uint64) -> None:
        super().__init__(process, samples, key, np.int32(NEVER))
        self._lists, self._walks = forward_lists(process), PerWorker(lambda: Walk.blank(process.graph.nodes))
        self._follow_background()

    def _add_gains(self, nodes: Ints, span: tuple[int, int, bool], worker: int, gains: Floats) -> int:
        worlds = (self._key, self._state, self._process.values)
        return _gains(self._lists, worlds, self._walks[worker], nodes, span, gains)

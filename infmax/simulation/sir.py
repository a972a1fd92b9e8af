"""Outbreaks of SIR on a static network, and marginal gains on worlds that all candidates share."""

from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import helper, kernel
from infmax.runtime.threads import PerWorker
from infmax.simulation.infections import Rule, Tries, Walk, arrive, finish, out_tries, period_of, spread
from infmax.simulation.oracle import WorldsOracle
from infmax.simulation.starters import Seeding, next_starter

ARCS_A_VISIT = 16  # that are drawn one by one in the time of one node's visit
_LATEST = 2.0**62  # a step that still fits a whole number


@helper
def _outbreak(tries: Tries, rule: Rule, seeding: Seeding, run: int, arrival: Floats, walk: Walk) -> tuple[int, int]:
    (node, place), size = next_starter(seeding, run, 0), 0
    while node >= 0:
        size = arrive(node, 0.0, -1, arrival, walk, size)
        node, place = next_starter(seeding, run, place)
    return spread(tries, rule, branch(seeding.key, 2 * run), arrival, walk, size, len(arrival) + 1)


@kernel
def _outbreaks(
    tries: Tries, rule: Rule, seeding: Seeding, scratch: tuple[Floats, Walk], first: int, out: tuple[Floats, Ints]
) -> int:
    """The last run's arrivals are left in `walk.before`, for a tracer."""
    (arrival, walk), (totals, hits) = scratch, out
    work = 0
    for run in range(first, first + len(totals)):
        size, scanned = _outbreak(tries, rule, seeding, run, arrival, walk)
        total = 0.0
        for place in range(size):
            node = walk.reached[place]
            hits[node] += 1
            total += seeding.values[node] if len(seeding.values) else 1.0
            walk.before[place], arrival[node], walk.changed[node] = arrival[node], np.inf, False
        totals[run - first] = total
        work += size + scanned // ARCS_A_VISIT + len(seeding.nodes) // 8 + 1
    return work


class SirSimulator:
    traced = False

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        self.nodes, self._sizes = process.graph.nodes, (process.graph.nodes, process.graph.arcs, process.graph.widest)
        self._given = (out_tries(process), Rule.of(process, self.traced), Seeding.of(process, start, key))

    def scratch(self) -> Any:
        return np.full(self.nodes, np.inf), Walk.blank(*self._sizes)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _outbreaks(*self._given, scratch, first, (totals, hits))


class SirTracer(SirSimulator):
    traced = True

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        super().__init__(process, start, key)
        tries, rule, seeding = self._given
        self._given = (tries, rule, seeding._replace(values=np.zeros(0)))  # so that a run's total is its size
        self._scratch, self._hits = self.scratch(), np.zeros(self.nodes, np.uint32)

    def trace(self, run: int) -> tuple[Ints, Ints, Ints]:
        size, walk = np.empty(1), self._scratch[1]
        self.run(run, size, self._hits, self._scratch)
        order = np.argsort(walk.before[: int(size[0])], kind="stable")
        nodes = walk.reached[order]
        return nodes, np.minimum(walk.before[order], _LATEST).astype(np.int64), walk.parents[nodes]


@kernel
def _periods(recovery: Floats, key: Any, run: int, nodes: Ints, periods: Floats) -> None:
    for place, node in enumerate(nodes):
        periods[place] = period_of(recovery, branch(key, 2 * run), node)


def periods_in(process: Process, key: np.uint64, run: int, nodes: Ints) -> Floats:
    periods = np.empty(len(nodes))
    _periods(Rule.of(process).recovery, key, run, nodes.astype(np.int64), periods)
    return periods


@kernel
def _gains(
    given: tuple[Tries, Rule],
    worlds: tuple[Any, Floats, Floats],
    walk: Walk,
    nodes: Ints,
    span: tuple[int, int, bool],
    gains: Floats,
) -> int:
    """Add up each node's gain over a span of worlds. An outbreak stops wherever the seeds arrive no later."""
    (tries, rule), (key, arrivals, values), (first, last, keep) = given, worlds, span
    work = 0
    for world in range(first, last):
        arrival = arrivals[world]
        for index, node in enumerate(nodes):
            if arrival[node] == 0:
                continue
            size = arrive(node, 0.0, -1, arrival, walk, 0)
            size, scanned = spread(tries, rule, branch(key, 2 * world), arrival, walk, size, len(arrival) + 1)
            for place in range(size):
                if walk.before[place] == np.inf:
                    gains[index] += values[walk.reached[place]] if len(values) else 1.0
            finish(arrival, walk, size, keep)
            work += size + scanned // ARCS_A_VISIT
    return work


class SirSampleOracle(WorldsOracle):
    """It holds each node's arrival in each world."""

    def __init__(self, process: Process, samples: int, key: np.uint64) -> None:
        super().__init__(process, samples, key, np.float64(np.inf))
        graph, self._given = process.graph, (out_tries(process), Rule.of(process))
        self._walks = PerWorker(lambda: Walk.blank(graph.nodes, graph.arcs, graph.widest))
        self._follow_background()

    def _add_gains(self, nodes: Ints, span: tuple[int, int, bool], worker: int, gains: Floats) -> int:
        worlds = (self._key, self._state, self._process.values)
        return _gains(self._given, worlds, self._walks[worker], nodes, span, gains)

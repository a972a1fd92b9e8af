"""Outbreaks of SIR on timed contacts.

A node passes the infection on over those of its live contacts that fall within its exponential period. An
earlier infection also ends earlier, so nodes have to be taken in order of time, each just once.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.heap import heap_pop, heap_push
from infmax.runtime.intrinsics import branch, unit
from infmax.runtime.jit import helper, kernel
from infmax.simulation.live_contacts import NEVER, SEED, ContactLists, before_opening, forward_lists, opening_of, skip
from infmax.simulation.starters import Seeding, next_starter

_DRAWS_A_VISIT = 2  # that take as long as a node does
_LIVE_A_BLOCK = 2  # on average; each block costs a draw of its own, and the first is partly wasted


class _Timing(NamedTuple):
    times: Floats  # by moment, for two rounds
    lead: float  # how long the seeds have been infectious at the first moment
    period: float  # the mean


class _Spell(NamedTuple):
    """When a node can infect others. Moments count on where the record wraps round."""

    node: int
    since: int  # the first moment,
    until: int  # the first beyond the round,
    end: float  # and the time of its recovery


class _Scratch(NamedTuple):
    arrival: Ints
    reached: Ints  # in order of time
    steps: Ints  # theirs
    parents: Ints  # by node
    heap: tuple[Floats, Ints]


def mean_period(process: Process) -> float:
    return float(process.parameters["infectious_period"][0])


@helper
def _period(mean: float, world: Any, node: int) -> float:
    return -math.log(unit(branch(~world, node))) * mean


@helper
def _infect(
    lists: ContactLists, timing: _Timing, coins: Any, spell: _Spell, scratch: _Scratch, waiting: int
) -> tuple[int, int]:
    """Follow a node's live tries within its spell. Returns the new size of the heap, and the number of draws.

    Its tries come in fixed blocks, each with geometric skips of its own. So the same ones are live whenever it is
    infected, and those far outside the spell cost nothing.
    """
    node, since, until, end = spell
    entries, first, mean = lists.entries, lists.offsets[node], lists.skips[node]
    count, length, draws = lists.offsets[node + 1] - first, int(min(_LIVE_A_BLOCK * mean, NEVER)) + 1, 0
    for lap in range(0, until, lists.moments):
        begin = before_opening(entries, first, count, since - lap)
        for block in range(begin - begin % length, count if begin < count else 0, length):
            place = block - 1
            while True:
                place, draws = place + skip(coins, place + 1, mean), draws + 1
                last = min(place, block + length - 1, count - 1)
                step, other = lap + wide(entries[first + last, 0]), wide(entries[first + last, 1])
                if step >= until or timing.times[step] >= end:
                    return waiting, draws
                if last < place:
                    break
                kept = not len(lists.kept) or unit(branch(~coins, place)) < lists.kept[first + place]
                if kept and since <= step < scratch.arrival[other]:
                    scratch.arrival[other], scratch.parents[other] = step, node
                    heap_push(scratch.heap, waiting, -float(step), other)
                    waiting += 1
                if place == block + length - 1:
                    break
    return waiting, draws


@helper
def _outbreak(lists: ContactLists, timing: _Timing, world: Any, scratch: _Scratch, waiting: int) -> tuple[int, int]:
    """From the `waiting` seeds in the heap. Returns the number of nodes reached, and of draws."""
    opening, size, draws = opening_of(lists, world), 0, 0
    while waiting:
        key, node = heap_pop(scratch.heap, waiting)
        waiting, arrival = waiting - 1, wide(scratch.arrival[node])
        if -key > arrival:  # it was reached earlier since
            continue
        scratch.reached[size], scratch.steps[size] = node, max(arrival, opening)
        began = timing.times[opening] - timing.lead if arrival == SEED else timing.times[arrival]
        end = began + _period(timing.period, world, node)
        spell = _Spell(node, max(arrival + 1, opening), opening + lists.moments, end)
        waiting, drawn = _infect(lists, timing, branch(world, node), spell, scratch, waiting)
        size, draws = size + 1, draws + drawn
    return size, draws


@kernel
def _outbreaks(
    lists: ContactLists, timing: _Timing, seeding: Seeding, scratch: _Scratch, first: int, out: tuple[Floats, Ints]
) -> int:
    totals, hits = out
    work = 0
    for run in range(first, first + len(totals)):
        (node, place), waiting = next_starter(seeding, run, 0), 0
        while node >= 0:
            if scratch.arrival[node] != SEED:
                scratch.arrival[node], scratch.parents[node] = SEED, -1
                heap_push(scratch.heap, waiting, -float(SEED), node)
                waiting += 1
            node, place = next_starter(seeding, run, place)
        size, draws = _outbreak(lists, timing, branch(seeding.key, 2 * run), scratch, waiting)
        total = 0.0
        for reached in scratch.reached[:size]:
            scratch.arrival[reached] = NEVER
            hits[reached] += 1
            total += seeding.values[reached] if len(seeding.values) else 1.0
        totals[run - first] = total
        work += size + draws // _DRAWS_A_VISIT + len(seeding.nodes) // 8 + 1
    return work


class TimedSirSimulator:
    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        contacts, self.nodes = process.contacts, process.graph.nodes
        timing = _Timing(contacts.two_rounds, contacts.lead, mean_period(process))
        self._given = (forward_lists(process), timing, Seeding.of(process, start, key))

    def scratch(self) -> Any:
        room = self.nodes + len(self._given[0].entries) + 1
        heap = (np.empty(room), np.empty(room, np.uint32))
        reached, steps, parents = np.empty((3, self.nodes), np.int64)
        return _Scratch(np.full(self.nodes, NEVER, np.int32), reached, steps, parents, heap)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _outbreaks(*self._given, scratch, first, (totals, hits))


class TimedSirTracer(TimedSirSimulator):
    """Its steps are those of `timed.TimedTracer`."""

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        super().__init__(process, start, key)
        lists, timing, seeding = self._given
        self._given = (lists, timing, seeding._replace(values=np.zeros(0)))  # so that a run's total is its size
        self._scratch, self._hits = self.scratch(), np.zeros(self.nodes, np.uint32)

    def trace(self, run: int) -> tuple[Ints, Ints, Ints]:
        size, scratch = np.empty(1), self._scratch
        self.run(run, size, self._hits, scratch)
        nodes = scratch.reached[: int(size[0])].copy()
        return nodes, scratch.steps[: len(nodes)].copy(), scratch.parents[nodes]


@kernel
def _periods(mean: float, key: Any, run: int, nodes: Ints, periods: Floats) -> None:
    for place, node in enumerate(nodes):
        periods[place] = _period(mean, branch(key, 2 * run), node)


def periods_in(process: Process, key: np.uint64, run: int, nodes: Ints) -> Floats:
    periods = np.empty(len(nodes))
    _periods(mean_period(process), key, run, nodes, periods)
    return periods

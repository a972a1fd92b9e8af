"""One random world of SIR on a static network, and the earliest infections in it.

A node stays infectious for a geometric number of steps, its *period*, and tries each arc at each of them. An arc is
live if its first success comes within the period, and that step is its *delay*.

A try with the chance p succeeds exactly when a Poisson process of *rate* -log(1 - p) has a point in its step. So a node
draws just its successes, over all its arcs and steps at once, and small chances over long periods cost nothing more.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.heap import heap_pop, heap_push
from infmax.runtime.intrinsics import branch, mix, unit
from infmax.runtime.jit import helper
from infmax.simulation.live_arcs import LiveArcs, by_slot, pick, poisson, weighted_picks

_DENSE = 0.25  # successes an arc, beyond which a draw for each arc is quicker
ARCS_A_SUCCESS = 3  # that are drawn one by one in the time that a success takes
_UNQUEUED = -2  # in place of a parent
_SPARE_ROOM = 64  # a node's successes must fit its arcs and so many more, which fails less than once in 10⁵⁰


class Tries(NamedTuple):
    """Each node's out-arcs, or its in-arcs."""

    offsets: Ints
    ends: Ints  # by arc: the node at its other end
    rates: Floats  # by arc
    totals: Floats  # by node: the sum of its arcs' rates; infinite if one is too high for `picks`
    picks: LiveArcs


class Successes(NamedTuple):
    arcs: Ints
    delays: Floats

    @classmethod
    def blank(cls, widest: int) -> "Successes":
        room = widest + _SPARE_ROOM
        return cls(np.empty(room, np.int64), np.empty(room))


class Rule(NamedTuple):
    recovery: Floats  # by node: the rate -log(1 - gamma)
    deadline: float
    in_order: bool  # whether times matter. If not, every infection counts as at step 0.
    backwards: bool
    longest: float  # no period that `period_of` draws is longer

    @classmethod
    def of(cls, process: Process, traced: bool = False, backwards: bool = False) -> "Rule":
        recovery = process.shared("recovery", lambda: rate_of(process.parameters["gamma"]))
        slowest = process.shared("slowest recovery", lambda: float(recovery.min()))
        longest = np.floor(1 - math.log(2.0**-53) / slowest) if slowest else math.inf
        deadline = math.inf if process.horizon is None else float(process.steps)
        return cls(recovery, deadline, traced or process.horizon is not None, backwards, float(longest))


class Walk(NamedTuple):
    """Working space. The first entries of `reached` are the nodes whose arrival has changed."""

    reached: Ints
    before: Floats  # their arrivals until then
    changed: Flags  # by node
    parents: Ints  # by node, where times matter
    heap: tuple[Floats, Ints]
    found: Successes

    @classmethod
    def blank(cls, nodes: int, arcs: int, widest: int) -> "Walk":
        room = nodes + arcs + 1
        reached, parents = np.empty((2, nodes), np.int64)
        heap = (np.empty(room), np.empty(room, np.uint32))
        return cls(reached, np.empty(nodes), np.zeros(nodes, np.bool_), parents, heap, Successes.blank(widest))


def rate_of(chance: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.abs(np.log1p(-chance))


def _tries(process: Process, offsets: Ints, ends: Ints, chance: Floats) -> Tries:
    rates = rate_of(chance)
    picks = weighted_picks(process, offsets, np.minimum(rates, 1))
    totals = picks.rates[:, 0].copy()
    totals[np.searchsorted(offsets, np.flatnonzero(rates > 1), "right") - 1] = np.inf
    return Tries(offsets, ends, rates, totals, picks)


def out_tries(process: Process) -> Tries:
    csr = process.graph.csr
    return process.shared("tries out", lambda: _tries(process, csr.offsets, csr.targets, csr.chance))


def in_tries(process: Process, chance: Floats) -> Tries:
    """`chance` is by out-arc."""
    csr = process.graph.csr
    return _tries(process, csr.in_offsets, csr.sources, by_slot(process, chance))


@helper
def failures(rate: float, bits: Any) -> float:
    """The steps that pass before something happens at this rate."""
    return float(np.floor(-math.log(unit(bits)) / rate))


@helper
def period_of(recovery: Floats, world: Any, node: int) -> float:
    return 1 + failures(recovery[node], branch(~world, node))


@helper
def successes(tries: Tries, coins: Any, node: int, steps: float, found: Successes, timed: bool) -> tuple[int, int]:
    """Find the arcs of a node that succeed within so many steps, and if `timed` also when. One may come again.

    Returns their number, and that of the arcs which had to be drawn one by one.
    """
    first, last, total = wide(tries.offsets[node]), wide(tries.offsets[node + 1]), tries.totals[node]
    count = 0
    if total * steps > _DENSE * (last - first):
        for arc in range(first, last):
            draw, rate = unit(branch(coins, arc)), tries.rates[arc]
            if 1 - draw < rate * steps:  # -log(draw) is at least that, so most arcs need no logarithm
                found.arcs[count], found.delays[count] = arc, 1 + np.floor(-math.log(draw) / rate)
                count += found.delays[count] <= steps
        return count, last - first
    count = min(poisson(total * steps, mix(coins)), len(found.arcs)) if total * steps > 0 else 0
    for place in range(count):
        found.arcs[place] = pick(tries.picks, node, branch(coins, 2 * place))
    for place in range(count if timed else 0):
        found.delays[place] = 1 + np.floor(steps * unit(branch(coins, 2 * place + 1)))
    return count, 0


@helper
def arrive(node: int, time: float, parent: int, arrival: Floats, walk: Walk, size: int) -> int:
    """Lower a node's arrival. Returns the new number of nodes reached."""
    if not walk.changed[node]:
        walk.changed[node], walk.reached[size], walk.before[size] = True, node, arrival[node]
        size += 1
    arrival[node], walk.parents[node] = time, parent
    return size


@helper
def spread(tries: Tries, rule: Rule, world: Any, arrival: Floats, walk: Walk, size: int, limit: int) -> tuple[int, int]:
    """Lower the arrivals from the `size` nodes of step 0, by Dijkstra's search, until `limit` nodes are reached.

    Returns the number reached, and that of the arcs which were drawn one by one.
    """
    found, head, scanned = walk.found, 0, 0
    waiting = size if rule.in_order else 0
    for place in range(waiting):
        heap_push(walk.heap, place, 0.0, walk.reached[place])
    while (waiting if rule.in_order else size - head) > 0 and size < limit:
        if rule.in_order:
            key, node = heap_pop(walk.heap, waiting)
            waiting -= 1
            if -key > arrival[node]:  # it was reached earlier since
                continue
        else:
            node, head = walk.reached[head], head + 1
        now = arrival[node]
        if rule.backwards:
            steps = min(rule.deadline - now, rule.longest)
        else:  # these do not depend on the arrival, so that all seeds meet the same world
            steps = min(rule.deadline, period_of(rule.recovery, world, node))
        count, drawn = successes(tries, branch(world, node), node, steps, found, rule.in_order)
        scanned += drawn + ARCS_A_SUCCESS * count * rule.backwards  # most of those come to nothing
        for place in range(count):
            other, delay = wide(tries.ends[found.arcs[place]]), found.delays[place]
            time = now + delay if rule.in_order else 0.0
            if time >= arrival[other] or time > rule.deadline:
                continue
            if rule.backwards and delay > 1 and delay > period_of(rule.recovery, world, other):
                continue
            size = arrive(other, time, _UNQUEUED, arrival, walk, size)
        for place in range(count if rule.in_order else 0):  # once each, though several successes may have reached it
            other = wide(tries.ends[found.arcs[place]])
            if walk.changed[other] and walk.parents[other] == _UNQUEUED:
                walk.parents[other] = node
                if arrival[other] < rule.deadline:
                    heap_push(walk.heap, waiting, -arrival[other], other)
                    waiting += 1
    return size, scanned


@helper
def finish(arrival: Floats, walk: Walk, size: int, keep: bool) -> None:
    """Make the working space blank again, and the arrivals as they were unless they are to be kept."""
    for place in range(size):
        walk.changed[walk.reached[place]] = False
        if not keep:
            arrival[walk.reached[place]] = walk.before[place]

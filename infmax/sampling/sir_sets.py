"""Reverse sets under SIR, where the arcs from one source share its infectious period.

Under a deadline, a set is a search for earliest arrivals with every arc turned round (`simulation/infections.py`).

Without one, that would have to look at nearly every in-arc, since any source may stay infectious for long. So arcs are
*proposed* independently, each with its transmissibility b = p / (1 - c q), where c = 1 - gamma and q = 1 - p. But the
source's arcs into earlier members have all failed, which speaks for a short period. If z is the product of their q, the
arc's true chance is p / (1 - c q z). Its ratio to b is the mean of z^N, for a geometric N with the ratio c q. So a
proposal stands unless N fresh steps of the source infect an earlier member. That is exact, and costs only live arcs.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, mix
from infmax.runtime.jit import helper, kernel
from infmax.runtime.threads import PerWorker
from infmax.sampling.draws import (
    PART,
    Draw,
    SingleSampler,
    Tally,
    add_set,
    first_stop,
    is_dropped,
    limit_of,
    next_stop,
    root_of,
)
from infmax.simulation.infections import (
    ARCS_A_SUCCESS,
    Rule,
    Successes,
    Tries,
    Walk,
    arrive,
    failures,
    finish,
    in_tries,
    out_tries,
    spread,
    successes,
)
from infmax.simulation.live_arcs import by_slot
from infmax.simulation.sir import ARCS_A_VISIT


class _Network(NamedTuple):
    into: Tries  # without a deadline, the proposals
    out: Tries
    ending: Floats  # by slot: the rate -log(c q), at which an arc succeeds or its source recovers
    rule: Rule


class _Scratch(NamedTuple):
    arrival: Floats  # without a deadline, each member's place in the set
    walk: Walk
    checked: Successes


@helper
def _stands(network: _Network, coins: Any, slot: int, place: int, scratch: _Scratch) -> tuple[bool, int]:
    """Whether a proposed arc into the member at this place is live, and the arcs that were looked at."""
    out, source = network.out, wide(network.into.ends[slot])
    steps = failures(network.ending[slot], mix(~coins))
    if steps == 0:
        return True, 0
    count, scanned = successes(out, coins, source, steps, scratch.checked, False)
    earlier = False
    for number in range(count):
        earlier |= scratch.arrival[out.ends[np.uint64(scratch.checked.arcs[number])]] < place
    return not earlier, scanned + ARCS_A_SUCCESS * count


@helper
def _by_proposals(network: _Network, world: Any, scratch: _Scratch, limit: int) -> tuple[int, int]:
    """Grow the set of one root. Returns its size, and the arcs that were looked at."""
    arrival, walk, _ = scratch
    place, size, scanned = 0, 1, 0
    while place < size < limit:
        member = walk.reached[place]
        count, drawn = successes(network.into, branch(world, member), member, 1.0, walk.found, False)
        scanned += drawn
        for number in range(count):
            slot = walk.found.arcs[number]
            source = wide(network.into.ends[slot])
            if walk.changed[source]:
                continue
            live, looked = _stands(network, branch(mix(world), slot), slot, place, scratch) if place else (True, 0)
            scanned += looked
            if live:
                size = arrive(source, float(size), member, arrival, walk, size)
        place += 1
    return size, scanned


@kernel
def _reverse_sets(
    network: _Network, draw: Draw, scratch: _Scratch, tally: Tally, span: tuple[int, int], offsets: Ints
) -> tuple[int, int, int, int, int]:
    (arrival, walk, _), (first, last) = scratch, span
    done = kept = abandoned = visited = scanned = offsets[0] = 0
    while first + done < last and visited + scanned // ARCS_A_VISIT < PART:
        bits, world = branch(draw.key, 2 * (first + done)), branch(draw.key, 2 * (first + done) + 1)
        root, limit = root_of(draw, first + done, bits, len(arrival)), limit_of(draw, bits, len(arrival))
        stop = first_stop(draw, bits, limit)
        while stop:
            size = arrive(root, 0.0, -1, arrival, walk, 0)
            if network.rule.in_order:
                size, looked = spread(network.into, network.rule, world, arrival, walk, size, stop)
            else:
                size, looked = _by_proposals(network, world, scratch, stop)
            finish(arrival, walk, size, False)
            dropped, scanned = is_dropped(draw, bits, walk.reached[:size]), scanned + looked + ARCS_A_VISIT * size
            stop = next_stop(stop, limit, size, dropped)
        done += 1
        if dropped:
            continue
        if size >= limit:
            abandoned += 1
        else:
            kept = add_set(draw, tally, walk.reached, size, offsets, kept)
        visited, scanned = visited + size, scanned - ARCS_A_VISIT * size
    return done, kept, abandoned, visited, scanned // ARCS_A_VISIT


def _network(process: Process) -> _Network:
    rule = Rule.of(process, backwards=True)
    if rule.in_order:
        tries = process.shared("tries in", lambda: in_tries(process, process.chance))
        return _Network(tries, tries, np.zeros(0), rule)
    out = out_tries(process)
    proposals = process.shared("proposals", lambda: in_tries(process, process.model.transmissibility(process)))
    ending = process.shared("ending", lambda: by_slot(process, out.rates) + rule.recovery[proposals.ends])
    return _Network(proposals, out, ending, rule)


class SirSampler(SingleSampler):
    def __init__(self, process: Process, key: np.uint64, each: float) -> None:
        graph, self._network = process.graph, _network(process)

        def blank() -> _Scratch:
            walk = Walk.blank(graph.nodes, graph.arcs, graph.widest)
            return _Scratch(np.full(graph.nodes, np.inf), walk, Successes.blank(graph.widest))

        self._walks = PerWorker(blank)
        super().__init__(process, key, each)

    def _fill(self, draw: Draw, span: tuple[int, int], worker: int, offsets: Ints) -> tuple[int, int, int, int, int]:
        return _reverse_sets(self._network, draw, self._walks[worker], self._scratch[worker], span, offsets)

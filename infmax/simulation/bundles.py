"""The independent cascade in *bundles* of 64 worlds, each of which is one bit, or *lane*, of a word.

A giant cascade reaches much the same nodes in every world, so one look at an arc serves many worlds. But all arcs of
a reached node are looked at, and not just the live ones. These are other worlds than those of `live_arcs.py`.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.intrinsics import branch, lowest_bit
from infmax.runtime.jit import helper, kernel
from infmax.simulation.starters import Seeding

LANES = 64
ALL, NONE, ONE = np.uint64(2**64 - 1), np.uint64(0), np.uint64(1)
_DIGITS_AT_ONCE = 8  # they settle all 64 coins four times in five, and so spare most loops a second turn


class Bundle(NamedTuple):
    """Arcs in CSR form, with the lanes in which each is live."""

    offsets: Ints
    heads: Ints
    live: Ints


class Coins(NamedTuple):
    """For a bundle whose arcs are drawn only as a search gets to them."""

    csr: Csr
    symmetric: bool
    key: Any
    number: int
    drawn: Ints  # by node: the number of the bundle whose lanes its arcs have, or -1


class Wave(NamedTuple):
    """Working space for one search."""

    reached: Ints  # by node: its lanes
    fresh: Ints  # those that it has not yet passed on; zero between searches
    sent: Ints  # under a deadline: the fresh lanes of the current level, as it began
    touched: Ints  # the nodes with any lane
    levels: Ints  # two rows: the nodes with fresh lanes, now and next

    @classmethod
    def blank(cls, nodes: int) -> "Wave":
        lanes, lists = np.zeros((3, nodes), np.uint64), np.empty((3, nodes + 1), np.uint32)
        return cls(lanes[0], lanes[1], lanes[2], lists[0], lists[1:])


class Barrier(NamedTuple):
    """By node, the lanes in which a search may not enter it: all of `always`, and those of `partly` among `lanes`."""

    always: Ints  # empty if there is no barrier
    partly: Ints
    lanes: Any


@helper
def _tossed(coins: Any, chance: float) -> Any:
    """The lanes that win. Each draws a number digit by binary digit, until that is above or below the chance."""
    if chance >= 1:
        return ALL
    digits, unsettled, won, count = np.uint64(wide(chance * 2.0**63)) << ONE, ALL, NONE, 0
    while unsettled and digits:
        for _ in range(_DIGITS_AT_ONCE):
            digit = NONE - (digits >> np.uint64(63))  # in every lane
            settled = unsettled & (branch(coins, count) ^ digit)
            won, unsettled, digits, count = won | settled & digit, unsettled ^ settled, digits << ONE, count + 1
    return won


@helper
def _draw_arcs(coins: Coins, node: Any, live: Ints) -> None:
    """Of an arc and its reverse, a cascade tries at most one. So if they are `symmetric`, one coin does for both."""
    csr, world = coins.csr, branch(coins.key, 2 * coins.number)
    for arc in range(wide(csr.offsets[node]), wide(csr.offsets[wide(node) + 1])):
        twin = wide(csr.slots[arc]) if coins.symmetric else arc
        if coins.symmetric and coins.drawn[csr.targets[arc]] == coins.number:
            live[arc] = live[twin]
        else:
            live[arc] = _tossed(branch(world, min(arc, twin)), csr.chance[arc])
    coins.drawn[node] = coins.number


@kernel
def _draw_all(coins: Coins, live: Ints) -> None:
    for node in range(len(coins.drawn)):
        _draw_arcs(coins, node, live)


def draw_bundle(process: Process, key: np.uint64, number: int, live: Ints) -> None:
    _draw_all(Coins(process.graph.csr, process.symmetric, key, number, np.full(process.graph.nodes, -1)), live)


@helper
def enter(wave: Wave, node: Any, lanes: Any, count: int) -> int:
    """Begin a search at one more node. Returns their new number."""
    wave.reached[node] = wave.fresh[node] = lanes
    wave.touched[count] = wave.levels[0, count] = node
    return count + wide(lanes != 0)


@helper
def spread(bundle: Bundle, coins: Coins | None, steps: int, barrier: Barrier, wave: Wave, size: int) -> int:
    """Breadth first from the `size` nodes entered, without `coins` if all is drawn. Returns the number touched.

    Without a deadline, a node passes on all that it has when its turn comes, which saves it later turns.
    """
    reached, fresh, touched, row, timed = wave.reached, wave.fresh, size, 0, steps < len(wave.reached)
    while size:
        level, following, size = wave.levels[row, :size], wave.levels[1 - row], 0
        for node in level if timed else level[:0]:
            wave.sent[node], fresh[node] = fresh[node], NONE
        for node in level if steps else level[:0]:
            lanes = wave.sent[node]
            if not timed:
                lanes, fresh[node] = fresh[node], NONE
            if coins is not None and coins.drawn[node] != coins.number:
                _draw_arcs(coins, node, bundle.live)
            for arc in range(np.uint64(bundle.offsets[node]), np.uint64(bundle.offsets[node + ONE])):
                other = bundle.heads[arc]
                new = lanes & bundle.live[arc] & ~reached[other]
                if len(barrier.always):
                    new &= ~(barrier.always[other] | barrier.partly[other] & barrier.lanes)
                if new:
                    following[np.uint64(size)] = wave.touched[np.uint64(touched)] = other
                    size += fresh[other] == 0  # in place of branches, which could not be predicted
                    touched += reached[other] == 0
                    fresh[other] |= new
                    reached[other] |= new
        row, steps = 1 - row, steps - timed
    return touched


@helper
def add_by_lane(totals: Floats, shift: int, lanes: Any, value: float) -> int:
    """Add a value to the total of each of these lanes, which is at its number plus `shift`. Returns their number."""
    count = 0
    while lanes:
        totals[np.uint64(shift + lowest_bit(lanes))] += value
        lanes, count = lanes & (lanes - ONE), count + 1
    return count


@helper
def seeded(seeding: Seeding, number: int, place: int) -> Any:
    """The lanes of a bundle in which one of the seeding's nodes is a seed."""
    return _tossed(branch(branch(seeding.key, 2 * number + 1), seeding.nodes[place]), seeding.chance[place])


@helper
def _put_in_order(wave: Wave) -> None:
    place = 0
    for node in range(len(wave.reached)):
        wave.touched[place] = node
        place += wave.reached[node] != 0


@kernel
def _cascades(
    bundle: Bundle, coins: Coins, seeding: Seeding, wave: Wave, first: int, totals: Floats, hits: Ints
) -> int:
    """For runs from `first` on that are all of this bundle."""
    lanes = ALL >> np.uint64(LANES - len(totals)) << np.uint64(first % LANES)
    seeds, work = 0, len(totals) * (len(seeding.nodes) // 8 + 1)
    for place, node in enumerate(seeding.nodes):
        seeds = enter(wave, node, seeded(seeding, first // LANES, place) & lanes, seeds)
    touched = spread(bundle, coins, seeding.steps, Barrier(wave.sent[:0], wave.sent[:0], NONE), wave, seeds)
    if len(seeding.values):
        _put_in_order(wave)  # so that the rounding of a run's sum does not depend on the other runs
    for node in wave.touched[:touched]:
        value = seeding.values[node] if len(seeding.values) else 1.0
        count = add_by_lane(totals, -(first % LANES), wave.reached[node], value)
        wave.reached[node], hits[node], work = NONE, hits[node] + count, work + count
    return work


@kernel
def _trace(bundle: Bundle, coins: Coins, seeding: Seeding, run: int, seen: Flags, rows: Ints) -> int:
    """One lane, breadth first. The rows get its nodes, their steps and their parents."""
    nodes, steps, parents = rows[0], rows[1], rows[2]
    lane, head, size = ONE << np.uint64(run % LANES), 0, 0
    for place, node in enumerate(seeding.nodes):
        if seeded(seeding, run // LANES, place) & lane:
            seen[node], nodes[size], steps[size], parents[size] = True, node, 0, -1
            size += 1
    while head < size and steps[head] < seeding.steps:
        if coins.drawn[nodes[head]] != coins.number:
            _draw_arcs(coins, nodes[head], bundle.live)
        for arc in range(np.uint64(bundle.offsets[nodes[head]]), np.uint64(bundle.offsets[nodes[head] + 1])):
            other = bundle.heads[arc]
            if (bundle.live[arc] & lane != 0) & (seen[other] == 0):
                seen[other], nodes[size], steps[size], parents[size] = True, other, steps[head] + 1, nodes[head]
                size += 1
        head += 1
    for node in nodes[:size]:
        seen[node] = False
    return size


class BundleSimulator:
    """Run number r is lane r mod 64 of bundle r // 64. Work is counted as for single runs."""

    together = LANES

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        self.nodes, self._csr, self._symmetric = process.graph.nodes, process.graph.csr, process.symmetric
        self._seeding = Seeding.of(process.plain, process.with_background(start), key)

    def scratch(self) -> tuple[Bundle, Ints, Wave]:
        bundle = Bundle(self._csr.offsets, self._csr.targets, np.empty(len(self._csr.targets), np.uint64))
        return bundle, np.full(self.nodes, -1), Wave.blank(self.nodes)

    def _coins(self, run: int, drawn: Ints) -> Coins:
        return Coins(self._csr, self._symmetric, self._seeding.key, run // LANES, drawn)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: tuple[Bundle, Ints, Wave]) -> int:
        (bundle, drawn, wave), work = scratch, 0
        totals[:] = 0
        for begin in range(first - first % LANES, first + len(totals), LANES):
            part = totals[max(begin - first, 0) : begin - first + LANES]
            work += _cascades(bundle, self._coins(begin, drawn), self._seeding, wave, max(begin, first), part, hits)
        return work


class BundleTracer(BundleSimulator):
    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        super().__init__(process, start, key)
        self._bundle, self._drawn, _ = self.scratch()
        self._seen, self._rows = np.zeros(self.nodes, bool), np.empty((3, self.nodes), np.int64)

    def trace(self, run: int) -> tuple[Ints, Ints, Ints]:
        size = _trace(self._bundle, self._coins(run, self._drawn), self._seeding, run, self._seen, self._rows)
        nodes, steps, parents = self._rows[:, :size].copy()
        return nodes, steps, parents

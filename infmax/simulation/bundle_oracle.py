"""Gains on bundles of worlds without a deadline. The giant cluster is priced once a world, and not once a node.

As in PMC (Ohsaka et al., 2014), one *hub* stands for the cluster in each world. A node that reaches the hub wins all
that the hub does, so only the rest is searched. The gains are exact for these worlds whichever node the hub is.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.engines.valued_graph import NO_VALUES
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.intrinsics import lowest_bit
from infmax.runtime.jit import helper, kernel
from infmax.runtime.threads import PerWorker, in_parallel
from infmax.simulation.bundles import (
    ALL,
    LANES,
    NONE,
    ONE,
    Barrier,
    Bundle,
    Wave,
    add_by_lane,
    draw_bundle,
    enter,
    seeded,
    spread,
)
from infmax.simulation.live_arcs import by_slot
from infmax.simulation.oracle import WorldsOracle
from infmax.simulation.starters import Seeding

_ENDLESS = 2**62


class _Worlds(NamedTuple):
    samples: int
    offsets: Ints
    heads: Ints
    values: Floats
    live: Ints  # [bundle, arc]
    won: Ints  # [bundle, node]: the lanes in which the seeds reach the node
    below: Ints  # [bundle, node]: the lanes in which the hub reaches the node
    above: Ints  # [bundle, node]: the lanes in which the node reaches the hub
    prizes: Floats  # [bundle, lane]: what the hub would add to the seeds


@helper
def _follow(bundle: Bundle, wave: Wave, entered: int, reached: Ints) -> None:
    barrier = Barrier(wave.sent[:0], wave.sent[:0], NONE)
    for node in wave.touched[: spread(bundle, None, _ENDLESS, barrier, wave, entered)]:
        reached[node], wave.reached[node] = wave.reached[node], NONE


@kernel
def _from_hub(bundle: Bundle, hub: int, lanes: Any, wave: Wave, reached: Ints) -> None:
    _follow(bundle, wave, enter(wave, hub, lanes, 0), reached)


@kernel
def _from_seeding(bundle: Bundle, seeding: Seeding, number: int, wave: Wave, reached: Ints) -> None:
    count = 0
    for place, node in enumerate(seeding.nodes):
        count = enter(wave, node, seeded(seeding, number, place), count)
    _follow(bundle, wave, count, reached)


@kernel
def _price(below: Ints, values: Floats, prizes: Floats) -> None:
    for node in range(len(below)):
        add_by_lane(prizes, 0, below[node], values[node] if len(values) else 1.0)


def _word(lanes: Flags) -> Any:
    return np.packbits(lanes, bitorder="little").view("<u8")[0]


def _around_hubs(forwards: Bundle, backwards: Bundle, hubs: Ints, wave: Wave) -> tuple[Ints, Ints]:
    """`below` and `above` for one bundle. In a lane where a hub's cascade stays small, the next hub gets a try."""
    below, above = np.zeros((2, len(wave.reached)), np.uint64)
    sizes = np.zeros(LANES)
    for hub in hubs:
        if not (small := sizes <= sizes.max() / 2).any():
            break
        down, up, its_sizes = np.zeros_like(below), np.zeros_like(above), np.zeros(LANES)
        _from_hub(forwards, hub, _word(small), wave, down)
        _price(down, NO_VALUES, its_sizes)
        better, sizes = _word(its_sizes > sizes), np.maximum(sizes, its_sizes)
        _from_hub(backwards, hub, better, wave, up)
        below, above = below & ~better | down & better, above & ~better | up
    return below, above


@helper
def _count(lanes: Any) -> int:
    count = 0
    while lanes:
        lanes, count = lanes & (lanes - ONE), count + 1
    return count


@kernel
def _gains(worlds: _Worlds, wave: Wave, nodes: Ints, span: tuple[int, int, bool], gains: Floats) -> int:
    (first, last, keep), work = span, 0
    for number in range(first, last):
        bundle, won = Bundle(worlds.offsets, worlds.heads, worlds.live[number]), worlds.won[number]
        below, prizes = worlds.below[number], worlds.prizes[number]
        lanes = ALL >> np.uint64(max(LANES * (number + 1) - worlds.samples, 0))
        for index, node in enumerate(nodes):
            by_hub = NONE if keep else lanes & worlds.above[number, node] & ~won[node]
            count = enter(wave, node, lanes & ~won[node] & ~(below[node] & by_hub), 0)
            count = spread(bundle, None, _ENDLESS, Barrier(won, below, by_hub), wave, count)
            while by_hub:
                gains[index] += max(prizes[lowest_bit(by_hub)], 0.0)
                by_hub &= by_hub - ONE
            for other in wave.touched[:count]:
                value = worlds.values[other] if len(worlds.values) else 1.0
                gains[index] += value * _count(wave.reached[other])
                if keep:
                    won[other] |= wave.reached[other]
                    add_by_lane(prizes, 0, wave.reached[other] & below[other], -value)
                wave.reached[other] = NONE
            work += count
    return work


class BundleOracle(WorldsOracle):
    """Its worlds are those of `BundleSimulator`."""

    together = LANES

    def __init__(self, process: Process, samples: int, key: np.uint64, hubs: Ints) -> None:
        graph, csr, count = process.graph, process.graph.csr, -(-samples // LANES)
        memory.require(8 * count * (graph.arcs + 3 * graph.nodes), f"Keeping {samples:,} samples", "Lower --samples.")
        super().__init__(process, samples, key, NONE)
        live, (below, above) = np.empty((count, graph.arcs), np.uint64), np.zeros((2, count, graph.nodes), np.uint64)
        self._waves, self._whole_prizes = PerWorker(lambda: Wave.blank(graph.nodes)), np.zeros((count, LANES))

        def draw(number: int, worker: int) -> None:
            draw_bundle(process, key, number, live[number])
            backwards = Bundle(csr.in_offsets, csr.sources, by_slot(process, live[number]))
            forwards = Bundle(csr.offsets, csr.targets, live[number])
            below[number], above[number] = _around_hubs(forwards, backwards, hubs, self._waves[worker])
            _from_seeding(forwards, unaided, number, self._waves[worker], self._state[number])
            _price(below[number] & ~self._state[number], process.values, self._whole_prizes[number])

        unaided = Seeding.of(process.plain, process.with_background(np.zeros(graph.nodes)), key)
        in_parallel(draw, range(count), process.jobs)
        self._unseeded = self._state.copy() if process.background else None
        by_bundle = (live, self._state, below, above, self._whole_prizes.copy())
        self._worlds = _Worlds(samples, csr.offsets, csr.targets, process.values, *by_bundle)

    def _clear(self) -> float:
        self._worlds.prizes[:] = self._whole_prizes
        return super()._clear()

    def _add_gains(self, nodes: Ints, span: tuple[int, int, bool], worker: int, gains: Floats) -> int:
        return _gains(self._worlds, self._waves[worker], nodes, span, gains)

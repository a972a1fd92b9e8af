"""RR sets from whole worlds. One world gives the sets of all roots, and pays for a giant cluster just once."""

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.engines.sets import Heat, Sample, Sets
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.sampling.components import PLACE, Field, Forest, Tarjan, components, strong_components
from infmax.sampling.forward_sets import exact_weights
from infmax.sampling.live_graphs import Bands, draw_live, live_graphs

_TASK_WORK = (20_000, 400_000)  # arcs and contenders: less is not worth a thread, and more would leave a core idle
_ROOM = 8  # members for each node and live arc of a directed world; more show large sets that no SCC prunes
_MORE_ROOM = 8  # times that beside a background, which leaves such sets in so few worlds that they cost little
_DIRECTED_COST = 5  # a live arc takes this many times as long in Tarjan's search as in union-find
# The columns of `_Tally.by_place`: the weight of a contender's sets in which it is alone, and of the others; its margin
# in the current world; and the sums of its margins and of their squares.
_ALONE, _SHARED, _MARGIN, _SUM, _SQUARES = range(5)
_GRAIN = 16  # squares are whole multiples of one over this, so that their sums are exact in any order


class _Tally(NamedTuple):
    live: Ints
    sets: Sets  # those with several members, and after them the current world's
    by_place: Floats
    key: Any
    keeps: bool  # whether sets are kept at all


@helper
def _keep(tally: _Tally, seeds: int, first: int, last: int) -> int:
    """Tally one world's sets, and keep those with a weight and several members. Returns the new number of sets.

    A rival's *margin* is what it would add to the seeds, and a seed's what it alone reaches.
    """
    (offsets, members, weights), by_place = tally.sets, tally.by_place
    count, end = first, offsets[first]
    for number in range(first, last):
        begin, end, weight, seeds_in = end, offsets[number + 1], weights[number], 0
        if end == begin + 1:
            by_place[members[begin], _ALONE] += weight
            by_place[members[begin], _MARGIN] += weight
            continue
        for place in members[begin:end]:
            seeds_in += place < seeds
        kept = np.uint64(offsets[count])
        for place in members[begin:end]:
            by_place[place, _SHARED] += weight
            by_place[place, _MARGIN] += weight * (seeds_in == (place < seeds))
            members[kept] = place
            kept += np.uint64(1)
        if weight > 0 and tally.keeps:
            offsets[count + 1], weights[count] = offsets[count] + end - begin, weight
            count += 1
    for place in range(len(by_place)):
        margin = by_place[place, _MARGIN]
        by_place[place, _SUM] += margin
        by_place[place, _SQUARES] += np.ceil(margin * margin * _GRAIN) / _GRAIN
        by_place[place, _MARGIN] = 0.0
    return count


@kernel
def _undirected(bands: Bands, field: Field, forest: Forest, tally: _Tally, low: int, high: int) -> int:
    count = 0
    for world in range(low, high):
        live = tally.live[: draw_live(bands, branch(tally.key, world), tally.live)]
        count = _keep(tally, field.seeds, count, components(forest, field, live, tally.sets, count))
    return count


@kernel
def _directed(bands: Bands, field: Field, search: Tarjan, tally: _Tally, low: int, high: int) -> int:
    count, room = 0, (len(tally.sets.members) - 1) // (high - low)
    for world in range(low, high):
        live = tally.live[: draw_live(bands, branch(tally.key, world), tally.live)]
        search.coins[0] = branch(~tally.key, world)
        count = _keep(tally, field.seeds, count, strong_components(search, field, live, tally.sets, count, room))
    return count


class WorldSampler:
    """World number w depends on the key and on w alone."""

    def __init__(self, process: Process, key: np.uint64) -> None:
        self._process, self._key, self._graphs = process, key, live_graphs(process)
        self._weights, self._drawn = exact_weights(process), 0
        self.hidden = 0.0
        nodes, arcs = process.graph.nodes, len(self._graphs.bands.ends)
        self._live = PerWorker(lambda: np.empty(arcs + 1, np.uint64))
        self._forests = PerWorker(lambda: Forest.blank(nodes))
        self._searches = PerWorker(lambda: Tarjan.blank(nodes, arcs))

    @property
    def each(self) -> float:
        return self._graphs.live * (1 if self._graphs.symmetric else _DIRECTED_COST)

    @property
    def overflowed(self) -> bool:
        return any(search.overflows[0] for search in self._searches.made.values())

    def _draw_span(
        self, field: Field, keeps: bool, by_place: PerWorker[Floats], span: tuple[int, int], worker: int
    ) -> Sets:
        worlds, contenders, graphs = span[1] - span[0], len(field.nodes), self._graphs
        sets = worlds * (contenders if graphs.symmetric else self._process.graph.nodes)
        each = _ROOM * (_MORE_ROOM if self._process.background and not self._process.large else 1)
        room = sets if graphs.symmetric else worlds * int(each * (contenders + graphs.live) + contenders + 1)
        out = Sets(np.empty(sets + 1, np.int64), np.empty(room + 1, np.uint32), np.empty(sets + 1))
        out.offsets[0] = 0
        tally = _Tally(self._live[worker], out, by_place[worker], self._key, keeps)
        if graphs.symmetric:
            count = _undirected(graphs.bands, field, self._forests[worker], tally, *span)
        else:
            search = self._searches[worker]
            search.marks[field.nodes, PLACE] = np.arange(1, contenders + 1)
            count = _directed(graphs.bands, field, search, tally, *span)
            search.marks[field.nodes, PLACE] = 0
        members = field.nodes[out.members[: out.offsets[count]]]
        return Sets(out.offsets[: count + 1].copy(), members, out.weights[:count].copy())

    def draw(self, seeds: Ints, rivals: Ints, worlds: int, keep: bool = True) -> Heat:
        process, nodes = self._process, np.concatenate([seeds, rivals]).astype(np.uint32)
        unaided = process.background.compact if process.background else np.zeros(0)
        field, each = Field(nodes, len(seeds), self._weights, unaided), self.each + len(nodes)
        by_place: PerWorker[Floats] = PerWorker(lambda: np.zeros((len(nodes), 5)))
        tasks = spans(self._drawn, self._drawn + worlds, np.clip(worlds * each / 8, *_TASK_WORK) / each)
        with Progress("Sampling worlds", len(tasks), "batch") as progress:
            parts = in_parallel(partial(self._draw_span, field, keep, by_place), tasks, process.jobs, progress)
        self._drawn, searches = self._drawn + worlds, self._searches.made.values()
        self.hidden = sum(float(each.hidden[0]) for each in searches) / worlds * process.typical_value
        for search in searches:
            search.hidden[0] = 0
        total, (alone, counts) = np.sum(list(by_place.made.values()), axis=0), np.zeros((2, process.graph.nodes))
        alone[nodes], counts[nodes] = total[:, _ALONE], total[:, _ALONE] + total[:, _SHARED]
        sample = Sample(worlds * process.graph.nodes, int(worlds * each), parts, alone, counts, 0)
        return Heat(sample, worlds, nodes, total[:, _SUM], total[:, _SQUARES])

"""Reverse-reachable sets: the nodes that would have reached a random root in time."""

from typing import Any

import numpy as np

from infmax.graph.process import Process
from infmax.runtime import memory
from infmax.runtime.arrays import Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation.coverage import Sets
from infmax.simulation.live_arcs import LiveArcs, backward_arcs, reach

_PART = 2**18  # entries per call of the kernel


@kernel
def _reverse_sets(
    arcs: LiveArcs, key: Any, roots: Ints, span: tuple[int, int], scratch: tuple[Ints, Ints], offsets: Ints
) -> int:
    """Draw a set from each root until a part is full. `span` is the first set's number and the horizon."""
    seen, members = scratch
    first, steps = span
    size = count = 0
    offsets[0] = 0
    while count < len(roots) and size < _PART:
        stamp = first + count + 1
        seen[roots[count]], members[size] = stamp, roots[count]
        size = reach(arcs, branch(key, stamp), steps, (seen, stamp), members, size, size + 1)
        count += 1
        offsets[count] = size
    return count


class ReverseSampler:
    """Draws sets of weight 1. Roots come in proportion to their values, so a covered share times the total is a spread."""

    def __init__(self, process: Process, key: np.uint64) -> None:
        graph = process.graph
        self._process, self._key, self._arcs = process, key, backward_arcs(process)
        self._random = np.random.default_rng(int(key))
        self._ladder = np.cumsum(process.values)
        room = _PART + graph.nodes + graph.widest + 1
        self._scratch = PerWorker(lambda: (np.zeros(graph.nodes, np.uint32), np.empty(room, np.uint32)))
        self.drawn = self.work = 0

    def _roots(self, count: int, even: bool) -> Ints:
        """One root from each of `count` equal strata if `even`, else independent ones. Sorted roots spare the cache."""
        places = self._random.random(count)
        places = (np.arange(count) + places) / count if even else np.sort(places)
        last = self._process.graph.nodes - 1
        if len(self._ladder):
            return np.minimum(np.searchsorted(self._ladder, places * self._ladder[-1], "right"), last)
        return np.minimum((places * (last + 1)).astype(np.int64), last)

    def draw(self, count: int, even: bool) -> list[Sets]:
        each = self.work / self.drawn if self.drawn else 1
        memory.require(count * (12 * each + 40), f"Drawing {count:,} reverse sets", "Raise --epsilon.")
        roots, base, steps = self._roots(count, even), self.drawn, self._process.steps

        def work(span: tuple[int, int], worker: int) -> list[Sets]:
            (first, last), scratch, parts = span, self._scratch[worker], []
            while first < last:
                offsets = np.empty(last - first + 1, np.int64)
                done = _reverse_sets(self._arcs, self._key, roots[first:last], (base + first, steps), scratch, offsets)
                parts.append(Sets(offsets[: done + 1], scratch[1][: offsets[done]].copy(), np.ones(done)))
                first += done
            return parts

        size = min(max(count / 8, 20_000 / each), 2 * _PART / each) if self.drawn else 64
        tasks = spans(0, count, size)
        with Progress("Drawing reverse sets", len(tasks), "batch") as progress:
            parts = [part for parts in in_parallel(work, tasks, self._process.jobs, progress) for part in parts]
        self.drawn += count
        self.work += sum(len(part.members) for part in parts)
        return parts

"""Simulation of the independent cascade and the linear threshold model."""

from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import helper, kernel
from infmax.simulation.live_arcs import LOW, LiveArcs, Tabulator, expand, list_attempts, target_of
from infmax.simulation.starters import Seeding, next_starter


@helper
def _draw_seeds(seeding: Seeding, run: int, seen: Ints, queue: Ints) -> int:
    (node, place), size = next_starter(seeding, run, 0), 0
    while node >= 0:
        if not seen[node]:
            seen[node], queue[size] = 1, node
            size += 1
        node, place = next_starter(seeding, run, place)
    return size


@helper
def _search(arcs: LiveArcs, world: Any, steps: int, scratch: tuple[Ints, Ints, Ints], size: int) -> int:
    """Breadth first from the `size` nodes in the queue, for at most `steps` levels. Returns the new size."""
    seen, queue, found = scratch
    head, level_end = 0, size
    while head < size and steps:
        head, count = expand(arcs, world, queue, head, level_end, seen, found)
        for node in found[:count]:
            queue[np.uint64(size)] = node
            size += seen[node] == 0  # in place of a branch, which could not be predicted
            seen[node] = 1
        if head == level_end:
            steps, level_end = steps - 1, size
    return size


@kernel
def _cascades(
    arcs: LiveArcs, seeding: Seeding, scratch: tuple[Ints, Ints, Ints], first: int, totals: Floats, hits: Ints
) -> int:
    seen, queue, _ = scratch
    work = 0
    for run in range(first, first + len(totals)):
        world, size = branch(seeding.key, 2 * run), _draw_seeds(seeding, run, seen, queue)
        size = _search(arcs, world, seeding.steps, scratch, size)
        total = 0.0
        for place in range(size):
            seen[queue[place]] = 0
            hits[queue[place]] += 1
            total += seeding.values[queue[place]] if len(seeding.values) else 1.0
        totals[run - first] = total
        work += size + len(seeding.nodes) // 8 + 1
    return work


class CascadeSimulator:
    """Run number r depends on the key and on r alone."""

    def __init__(self, out_arcs: Tabulator, process: Process, start: Floats, key: np.uint64) -> None:
        self.nodes = process.graph.nodes
        self._arcs, self._seeding = out_arcs(process), Seeding.of(process, start, key)

    def scratch(self) -> Any:
        attempts = self._arcs.buffer()
        return np.zeros(self.nodes, np.uint8), np.empty(self.nodes + len(attempts), np.uint32), attempts

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _cascades(self._arcs, self._seeding, scratch, first, totals, hits)


@kernel
def _trace(
    arcs: LiveArcs, seeding: Seeding, scratch: tuple[Ints, Ints, Ints], run: int, steps: Ints, parents: Ints
) -> int:
    """`_cascades` for one run, with each node's step and the node whose attempt reached it first."""
    seen, queue, attempts = scratch
    world, size = branch(seeding.key, 2 * run), _draw_seeds(seeding, run, seen, queue)
    for place in range(size):
        steps[place], parents[place] = 0, -1
    head, level_end, step = 0, size, 1
    while head < size and step <= seeding.steps:
        head, count = list_attempts(arcs, world, queue, head, level_end, attempts)
        for attempt in attempts[:count]:
            other = target_of(arcs, world, np.uint64(queue[attempt & LOW]), attempt)
            if not seen[other]:
                seen[other], queue[size], steps[size], parents[size] = 1, other, step, queue[attempt & LOW]
                size += 1
        if head == level_end:
            step, level_end = step + 1, size
    for node in queue[:size]:
        seen[node] = 0
    return size


class CascadeTracer(CascadeSimulator):
    def __init__(self, out_arcs: Tabulator, process: Process, start: Floats, key: np.uint64) -> None:
        super().__init__(out_arcs, process, start, key)
        self._scratch, (self._steps, self._parents) = self.scratch(), np.empty((2, self.nodes), np.int64)

    def trace(self, run: int) -> tuple[Ints, Ints, Ints]:
        size = _trace(self._arcs, self._seeding, self._scratch, run, self._steps, self._parents)
        return self._scratch[1][:size].copy(), self._steps[:size].copy(), self._parents[:size].copy()

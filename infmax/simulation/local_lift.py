"""The lift under `ic` without a deadline, at a cost that follows the seeds and not the background (`upstream.py`)."""

from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import kernel
from infmax.simulation.live_arcs import LiveArcs, expand, independent_out_arcs
from infmax.simulation.starters import Seeding, next_starter
from infmax.simulation.upstream import Upstream, forget, reached_anyway


@kernel
def _lifts(
    arcs: LiveArcs, seeding: Seeding, scratch: tuple[Ints, Ints, Ints, Upstream], first: int, totals: Floats, hits: Ints
) -> int:
    (seen, queue, found, upstream), work = scratch, 0
    for run in range(first, first + len(totals)):
        world, (node, place), head, size = branch(seeding.key, 2 * run), next_starter(seeding, run, 0), 0, 0
        while node >= 0:
            if not reached_anyway(upstream, world, node):
                seen[node], queue[size] = 1, node
                size += 1
            node, place = next_starter(seeding, run, place)
        while head < size:
            head, count = expand(arcs, world, queue, head, size, seen, found)
            for other in found[:count]:
                if not seen[other] and not reached_anyway(upstream, world, other):
                    seen[other], queue[size] = 1, other
                    size += 1
        total = 0.0
        for added in queue[:size]:
            seen[added] = 0
            hits[added] += 1
            total += seeding.values[added] if len(seeding.values) else 1.0
        totals[run - first] = total
        work += size + forget(upstream) + len(seeding.nodes) // 8 + 1
    return work


class LocalLiftSimulator:
    """Its worlds are its own, and no tracer can show them."""

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        self.nodes, self._process = process.graph.nodes, process
        self._arcs, self._seeding = independent_out_arcs(process), Seeding.of(process.plain, start, key)

    def scratch(self) -> Any:
        seen, queue = np.zeros(self.nodes, np.uint8), np.empty(self.nodes, np.uint32)
        return seen, queue, self._arcs.buffer(), Upstream.blank(self._process)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _lifts(self._arcs, self._seeding, scratch, first, totals, hits)

"""Simulation of the independent cascade and the linear threshold model."""

from typing import Any, NamedTuple

import numpy as np

from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch, unit
from infmax.runtime.jit import kernel
from infmax.simulation.live_arcs import LiveArcs, forward_arcs, reach


class Seeding(NamedTuple):
    nodes: Ints
    chance: Floats
    values: Floats
    steps: int
    key: Any

    @classmethod
    def of(cls, process: Process, start: Floats, key: np.uint64) -> "Seeding":
        nodes = np.flatnonzero(start)
        return cls(nodes, start[nodes], process.values, process.steps, key)


@kernel
def _cascades(
    arcs: LiveArcs, seeding: Seeding, scratch: tuple[Ints, Ints, Ints], first: int, totals: Floats, hits: Ints
) -> int:
    seen, queue, _ = scratch
    work = 0
    for run in range(first, first + len(totals)):
        world, coins = branch(seeding.key, 2 * run), branch(seeding.key, 2 * run + 1)
        size = 0
        for place, node in enumerate(seeding.nodes):
            if unit(branch(coins, node)) < seeding.chance[place]:
                seen[node], queue[size] = 1, node
                size += 1
        size = reach(arcs, world, seeding.steps, scratch, size)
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

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        self.nodes = process.graph.nodes
        self._arcs, self._seeding = forward_arcs(process), Seeding.of(process, start, key)

    def scratch(self) -> Any:
        shots = self._arcs.shots()
        return np.zeros(self.nodes, np.uint8), np.empty(self.nodes + len(shots), np.uint32), shots

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _cascades(self._arcs, self._seeding, scratch, first, totals, hits)

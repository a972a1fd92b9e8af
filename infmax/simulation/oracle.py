"""Marginal gains by simulation on common random numbers."""

from abc import abstractmethod
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.objective import Objective
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation.live_arcs import LOW, LiveArcs, Tabulator, list_attempts, target_of
from infmax.simulation.starters import unaided_in


class _Worlds(NamedTuple):
    key: Any
    spare: Ints  # by world and node: 1 + the steps left when the seeds reach it, or 0 if they do not
    top: int  # a seed's entry
    tick: int  # what a step costs: 0 without a deadline
    values: Floats


@kernel
def _gains(
    arcs: LiveArcs,
    worlds: _Worlds,
    scratch: tuple[Ints, Ints, Ints],
    nodes: Ints,
    span: tuple[int, int, bool],
    gains: Floats,
) -> int:
    """Add up each node's gain over a span of worlds. A cascade stops wherever the seeds arrive no later."""
    seen, queue, attempts = scratch
    first, last, keep = span
    work = 0
    for world in range(first, last):
        key, spare = branch(worlds.key, 2 * world), worlds.spare[world]
        for index, node in enumerate(nodes):
            left = worlds.top
            if spare[node] >= left:
                continue
            seen[node], queue[0] = 1, node
            head, size = 0, 1
            while head < size:
                level_end = size
                for reached in queue[head:level_end]:
                    if not spare[reached]:
                        gains[index] += worlds.values[reached] if len(worlds.values) else 1.0
                    if keep:
                        spare[reached] = left
                left -= worlds.tick
                while head < level_end and left:
                    head, count = list_attempts(arcs, key, queue, head, level_end, attempts)
                    for attempt in attempts[:count]:
                        other = target_of(arcs, key, np.uint64(queue[attempt & LOW]), attempt)
                        new = (seen[other] == 0) & (spare[other] < left)
                        queue[np.uint64(size)] = other
                        size += new
                        seen[other] |= new
                head = level_end
            for reached in queue[:size]:
                seen[reached] = 0
            work += size
    return work


class WorldsOracle(Objective):
    """The spread over the simulator's first worlds, which is submodular like the true one.

    `_state` has a row for each world, in which a node's entry is `unreached` until a seed or the background gets there.
    """

    together = 1  # the worlds that share a row

    def __init__(self, process: Process, samples: int, key: np.uint64, unreached: np.generic) -> None:
        rows, nodes = -(-samples // self.together), process.graph.nodes
        size = rows * nodes * unreached.itemsize * (2 if process.background else 1)
        memory.require(size, f"Keeping {samples:,} samples", "Lower --samples.")
        self._process, self._samples, self._key, self._unreached = process, samples, key, unreached
        self._state = np.full((rows, nodes), unreached)
        self._spans = spans(0, rows, min(max(64, samples / 64), 2**23 / nodes) / self.together)
        self._each = float(nodes)  # work per candidate and world, as last seen
        self._unseeded: Any = None  # the state with no seeds, once it is known
        super().__init__(process.typical_value)

    @abstractmethod
    def _add_gains(self, nodes: Ints, span: tuple[int, int, bool], worker: int, gains: Floats) -> int:
        """Add up the gains over a span of rows, whose flag says whether the nodes stay seeds. Returns the work."""

    def _clear(self) -> float:
        self._state[:] = self._unreached if self._unseeded is None else self._unseeded
        return 0.0

    def _start_unaided(self, row: int, worker: int) -> None:
        nodes = unaided_in(self._process, self._key, row)
        self._add_gains(nodes, (row, row + 1, True), worker, np.zeros(len(nodes)))

    def _follow_background(self) -> None:
        """A subclass calls this once it is ready."""
        if self._process.background:
            in_parallel(self._start_unaided, range(len(self._state)), self._process.jobs)
            self._unseeded = self._state.copy()

    def _evaluate(self, nodes: Ints, keep: bool) -> Floats:
        def work(span: tuple[int, int], worker: int) -> tuple[Floats, int]:
            gains = np.zeros(len(nodes))
            return gains, self._add_gains(nodes, (*span, keep), worker, gains)

        samples = self._samples
        parts = in_parallel(work, self._spans, self._process.jobs if self._each * samples * len(nodes) > 2e4 else 1)
        self._each = 1 + sum(spent for _, spent in parts) / (samples * len(nodes))
        return sum((gains for gains, _ in parts), np.zeros(len(nodes))) / samples

    def _gains(self, nodes: Ints) -> Floats:
        gains, first, size = np.empty(len(nodes)), 0, 4
        with Progress("Evaluating candidates", len(nodes), "node") as progress:
            while first < len(nodes):
                part = np.asarray(nodes[first : first + size], np.int64)
                gains[first : first + size] = self._evaluate(part, False)
                first += len(part)
                size = max(1, min(2 * size, 256, int(1e6 / (self._each * self._spans[0][1]))))
                progress.advance(len(part))
        return gains

    def _add(self, node: int) -> float:
        return self.value + float(self._evaluate(np.array([node], np.int64), True)[0])


class SampleOracle(WorldsOracle):
    """For `ic` and `lt` on a static network, whose worlds are sets of live arcs."""

    def __init__(self, out_arcs: Tabulator, process: Process, samples: int, key: np.uint64) -> None:
        graph, self._arcs = process.graph, out_arcs(process)
        limited = not process.endless
        top = process.steps + 1 if limited else 1
        super().__init__(process, samples, key, np.uint8(0) if top < 256 else np.uint32(0))
        self._worlds = _Worlds(key, self._state, top, int(limited), process.values)
        self._scratch = PerWorker(
            lambda: (np.zeros(graph.nodes, np.uint8), np.empty(graph.nodes + 1, np.uint32), self._arcs.buffer())
        )
        self._follow_background()

    def _add_gains(self, nodes: Ints, span: tuple[int, int, bool], worker: int, gains: Floats) -> int:
        return _gains(self._arcs, self._worlds, self._scratch[worker], nodes, span, gains)

"""DMPest for networks far larger than the cache: the equations of `sweep.py` on the CSR arrays, in single precision.

At this size a sweep waits for memory and not for arithmetic, and a second layout of the arcs would double the memory.
A slot holds b · m, rounded up so that the result stays an upper bound.
"""

from typing import NamedTuple

import numpy as np

from infmax.dmp.sweep import overlap_of
from infmax.engines.process import Process
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Flags, Floats, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import kernel
from infmax.runtime.threads import PerWorker, in_parallel, spans

ROUND_UP = 1 + 2.0**-23  # makes up for what storing in single precision may round away
_AHEAD = 48  # arcs; enough to keep the memory busy
_STAGES, _FEWEST_BLOCKS = 16, 8  # of a sweep in place; so few of its messages are held back, and the cores have work
_MOSTLY_AWAKE = 0.1  # beyond this share of the nodes, skipping the rest costs more than it saves


class _Step(NamedTuple):
    start: Floats
    values: Floats
    overlap: float
    old: Floats
    first_slot: int  # that `old` holds
    new: Floats  # empty: send nothing
    marginals: Floats  # empty: not wanted
    awake: Flags  # the nodes that a message has reached; empty: treat all as awake


@kernel
def _sweep(csr: Csr, step: _Step, suffix: Floats, first: int, last: int) -> tuple[float, int]:
    """Returns the spread that the old messages imply on these nodes, and how many of them were reached."""
    offsets, targets, chance, slots, in_offsets, _, mutual = csr
    start, values, overlap, old, first_slot, new, marginals, awake = step
    sparse = len(awake) > 0
    one, final = np.uint64(1), np.uint64(len(slots) - 1)  # unsigned indices spare numba's test for negative ones
    total, reached = 0.0, 0
    for node in range(max(first, 0), last):
        if sparse and not awake[node]:
            continue
        inbox, pairs = np.uint64(in_offsets[node] - first_slot), np.uint64(mutual[node])
        joined = 0.0
        slot = np.uint64(in_offsets[node + 1] - first_slot)
        while slot > inbox:
            slot -= one
            suffix[slot - inbox] = joined
            joined = joined * (1 - overlap * old[slot]) + old[slot]
        seed = start[node]
        active = min(seed + (1 - seed) * joined, 1.0)
        if active == 0:
            continue
        reached += 1
        total += active * values[node] if len(values) else active
        if len(marginals):
            marginals[node] = active
        if not len(new):
            continue
        out, end = np.uint64(offsets[node]), np.uint64(offsets[node + 1])
        prefix = 0.0
        arc = out
        while arc < end:
            if not sparse:
                prefetch(new, slots[min(arc + np.uint64(_AHEAD), final)])
            message = active
            if arc - out < pairs:
                after, x = suffix[arc - out], old[inbox + arc - out]
                message = seed + (1 - seed) * (prefix * (1 - overlap * after) + after)
                prefix = prefix * (1 - overlap * x) + x
            new[slots[arc]] = min(chance[arc] * message * ROUND_UP, 1.0)
            arc += one
        if sparse:
            for other in range(wide(out), wide(end)):
                awake[targets[other]] = True
    return total, reached


class StreamingSweeper:
    def __init__(self, process: Process, start: Floats) -> None:
        self._process, self._given = process, (start, process.values, overlap_of(process))
        self._suffix = PerWorker(lambda: np.empty(process.graph.widest))
        self._awake = start > 0

    def silence(self) -> Floats:
        return np.zeros(self._process.graph.arcs, np.float32)

    def step(self, old: Floats, new: Floats) -> float:
        """Nodes that nothing has reached are skipped, so `new` must be zero or from an earlier step."""
        return self._run(old, new, np.zeros(0))

    def relax(self, messages: Floats) -> float:
        """A sweep in place (Gauss-Seidel) over all nodes. It reaches the fixed point in about half the sweeps.

        It goes in stages, each of which reads a copy of its own inboxes. So no result depends on the cores.
        """
        process, total, nothing = self._process, 0.0, np.zeros(0)
        csr, blocks, self._awake = process.graph.csr, process.graph.blocks, self._awake[:0]
        for stage in spans(0, len(blocks), max(len(blocks) / _STAGES, _FEWEST_BLOCKS)):
            some = blocks[slice(*stage)]
            first, last = int(csr.in_offsets[some[0][0]]), int(csr.in_offsets[some[-1][1]])
            step = _Step(*self._given, messages[first:last].copy(), first, messages, nothing, self._awake)
            total += sum(spread for spread, _ in self._over(some, step))
        return total

    def _over(self, blocks: list[tuple[int, int]], step: _Step) -> list[tuple[float, int]]:
        csr, jobs = self._process.graph.csr, self._process.jobs
        return in_parallel(lambda block, worker: _sweep(csr, step, self._suffix[worker], *block), blocks, jobs)

    def finish(self, old: Floats) -> tuple[float, Floats]:
        """The spread and the marginals of the last step, which sends nothing."""
        marginals = np.zeros(self._process.graph.nodes)
        return self._run(old, old[:0], marginals), marginals

    def _run(self, old: Floats, new: Floats, marginals: Floats) -> float:
        process = self._process
        step = _Step(*self._given, old, 0, new, marginals, self._awake)
        parts = self._over(process.graph.blocks, step)
        if sum(reached for _, reached in parts) > _MOSTLY_AWAKE * process.graph.nodes:
            self._awake = self._awake[:0]
        return sum(total for total, _ in parts)

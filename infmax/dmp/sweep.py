"""One step of the DMP equations, for the independent cascade and the linear threshold model.

A slot holds b · m: the chance that its arc has delivered. Influences are joined as a · (1 - overlap · x) + x, which is
1 - (1 - a)(1 - x) for `ic` without losing small values, and a + x for `lt`. Prefix and suffix joins leave out one
neighbour at a time, so a sweep is O(arcs) and never divides.
"""

from typing import NamedTuple

import numpy as np

from infmax.graph.process import Process
from infmax.graph.wiring import Wiring
from infmax.runtime.arrays import Flags, Floats, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import kernel
from infmax.runtime.threads import PerWorker, in_parallel

EVERYONE: Flags = np.zeros(0, np.bool_)
NOWHERE: Floats = np.zeros(0)
FAR, AHEAD = 2**20, 48  # arrays with more slots than the cache holds are prefetched this many arcs ahead


class Drive(NamedTuple):
    start: Floats
    values: Floats
    overlap: float
    pad: float  # 1, or just over 1 so that storing in single precision rounds up


class Buffers(NamedTuple):
    old: Floats
    new: Floats  # empty: send nothing
    marginals: Floats  # empty: not wanted
    awake: Flags  # the nodes that a message has reached; empty: treat all as awake


@kernel
def _sweep(wiring: Wiring, drive: Drive, buffers: Buffers, suffix: Floats, first: int, last: int) -> tuple[float, int]:
    """Returns the spread that the old messages imply on these nodes, and how many of them were reached."""
    offsets, targets, chance, slots, in_offsets, _, mutual = wiring
    start, values, overlap, pad = drive
    old, new, marginals, awake = buffers
    sparse, far = len(awake) > 0, len(new) > FAR
    total, reached, final = 0.0, 0, len(slots) - 1
    for node in range(max(first, 0), last):
        if sparse and not awake[node]:
            continue
        inbox, pairs = wide(in_offsets[node]), wide(mutual[node])
        joined = 0.0
        for slot in range(inbox + pairs, wide(in_offsets[node + 1])):
            joined = joined * (1 - overlap * old[slot]) + old[slot]
        for pair in range(pairs):
            suffix[pair] = joined
            heard = old[np.uint64(inbox + pairs - 1 - pair)]
            joined = joined * (1 - overlap * heard) + heard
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
        out, end = wide(offsets[node]), wide(offsets[node + 1])
        prefix = 0.0
        for pair in range(pairs):
            if far and not sparse:
                prefetch(new, slots[np.uint64(min(out + pair + AHEAD, final))])
            after = suffix[np.uint64(pairs - 1 - pair)]
            cavity = seed + (1 - seed) * (prefix * (1 - overlap * after) + after)
            new[slots[out + pair]] = min(chance[out + pair] * cavity * pad, 1.0)
            prefix = prefix * (1 - overlap * old[inbox + pair]) + old[inbox + pair]
        for arc in range(out + pairs, end):
            if far and not sparse:
                prefetch(new, slots[np.uint64(min(arc + AHEAD, final))])
            new[slots[arc]] = min(chance[arc] * active * pad, 1.0)
        if sparse:
            for arc in range(out, end):
                awake[targets[arc]] = True
    return total, reached


class Sweeper:
    """Sweeps for one process and initial condition."""

    def __init__(self, process: Process, start: Floats, single: bool = False) -> None:
        self.process = process
        self._type = np.float32 if single else np.float64
        self._drive = Drive(start, process.values, process.overlap, 1 + 2.0**-23 if single else 1.0)
        self._suffix = PerWorker(lambda: np.empty(process.graph.widest))
        self._awake = start > 0

    def silence(self) -> Floats:
        """The messages before step 0."""
        return np.zeros(self.process.graph.arcs, self._type)

    def step(self, old: Floats, new: Floats | None, marginals: Floats = NOWHERE) -> float:
        """From the messages of step t - 1 to the spread, marginals and messages of step t.

        Nodes that nothing has reached are skipped, so `new` and `marginals` must be zero or from an earlier step.
        """
        process, wiring = self.process, self.process.graph.wiring
        buffers = Buffers(old, old[:0] if new is None else new, marginals, self._awake)
        parts = in_parallel(
            lambda block, worker: _sweep(wiring, self._drive, buffers, self._suffix[worker], *block),
            process.blocks,
            process.jobs,
        )
        if sum(reached for _, reached in parts) > 0.1 * process.graph.nodes:
            self._awake = EVERYONE
        return sum(total for total, _ in parts)

    def relax(self, messages: Floats, marginals: Floats) -> float:
        """A sweep in place, on one core. It reaches the fixed point of `step` in about half the sweeps."""
        return self._whole(Buffers(messages, messages, marginals, EVERYONE))

    def read(self, messages: Floats, marginals: Floats) -> float:
        """The marginals and the spread that any messages imply."""
        return self._whole(Buffers(messages, messages[:0], marginals, EVERYONE))

    def _whole(self, buffers: Buffers) -> float:
        graph = self.process.graph
        return _sweep(graph.wiring, self._drive, buffers, self._suffix[-1], 0, graph.nodes)[0]

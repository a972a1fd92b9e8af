"""One step of the DMP equations, for the independent cascade and the linear threshold model.

The *cavity message* p_j→i(t) is the chance that j is active by step t, had i not been there. An arc l → j of
probability b_lj has then delivered with the chance x_l = b_lj p_l→j(t - 1). Two such chances are joined by

    a ⊕ x = a (1 - ω x) + x,

where the overlap ω is 1 for `ic` and 0 for `lt`. For `ic` that is 1 - (1 - a)(1 - x), without losing small values. So

    p_j→i(t) = p_j(0) + (1 - p_j(0)) ⊕_{l ≠ i} x_l      (equation 13 of Lokhov and Saad, 2020)
    p_j(t)   = p_j(0) + (1 - p_j(0)) ⊕_l x_l            (equation 14)

Joins of each prefix and each suffix of a node's in-arcs leave out one neighbour at a time. So a sweep is O(arcs) and
never divides: probabilities of exactly 0 and 1 need no care. It updates eight nodes at once (`graph/slices.py`).
"""

from collections.abc import Callable
from functools import cached_property
from typing import ClassVar, NamedTuple, Protocol, TypeVar, cast

from infmax.engines.process import Process
from infmax.graph.slices import Slices, prefetch_reads
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import helper, kernel
from infmax.runtime.lanes import LANES, Lanes, aligned_zeros, at_most, gather, lane_sum, load, splat, store
from infmax.runtime.threads import PerWorker, in_parallel, spans

Block = tuple[int, int]
Outcome = TypeVar("Outcome")
_STAGED_BLOCKS = 24  # with fewer, the messages fit in the cache and one core is as quick as two
_STAGE = 4  # blocks; more would share out better among many cores, and converge more slowly


class _Overlapping(Protocol):
    overlap: ClassVar[float]


def overlap_of(process: Process) -> float:
    """ω. A model whose engines are these equations says which form of them it follows."""
    return cast(_Overlapping, process.model).overlap


class Seeding(NamedTuple):
    """The initial condition and the nodes' values, by cell."""

    start: Floats
    values: Floats
    overlap: float

    @classmethod
    def of(cls, process: Process, start: Floats) -> "Seeding":
        return cls(process.graph.slices.by_cell(start), process.values_by_cell, overlap_of(process))


@helper
def _join(a: Lanes, x: Lanes, overlap: Lanes) -> Lanes:
    return a * (1.0 - overlap * x) + x


@kernel
def _sweep(slices: Slices, seeding: Seeding, old: Floats, new: Floats, scratch: Floats, first: int, last: int) -> float:
    """Returns the spread on these slices. `old` and `new` may be one array.

    An empty `old` stands for silence, and a `new` with only the nodes' own cells gets no messages.
    """
    rows, reads, chance = slices.rows, slices.reads, slices.chance
    overlap = splat(seeding.overlap)
    total = splat(0.0)
    for group in range(first, last):
        top, pairs, end = rows[group], slices.pairs[group], rows[group + 1]
        p0 = load(seeding.start, group)
        if not len(old):
            for row in range(top, top + pairs):
                store(new, row, p0)
            pairs, end = 0, top
        prefix = splat(0.0)
        for row in range(top, top + pairs):
            prefetch_reads(slices, old, row)
            x = load(chance, row) * gather(old, reads, row)
            store(scratch, 2 * (row - top), x)
            store(scratch, 2 * (row - top) + 1, prefix)
            prefix = _join(prefix, x, overlap)
        suffix = splat(0.0)
        for row in range(top + pairs, end):  # one-way arcs, which no message leaves out
            prefetch_reads(slices, old, row)
            suffix = _join(suffix, load(chance, row) * gather(old, reads, row), overlap)
        marginal = at_most(p0 + (1.0 - p0) * _join(prefix, suffix, overlap), 1.0)
        store(new, group, marginal)
        total = total + marginal * load(seeding.values, group)
        for pair in range(pairs - 1 if len(new) == len(reads) else -1, -1, -1):
            x, prefix = load(scratch, 2 * pair), load(scratch, 2 * pair + 1)
            store(new, top + pair, at_most(p0 + (1.0 - p0) * _join(prefix, suffix, overlap), 1.0))
            suffix = _join(suffix, x, overlap)
    return lane_sum(total)


class Sweeper:
    """Sweeps for one process and initial condition. Messages are arrays over the cells of `graph.slices`."""

    def __init__(self, process: Process, start: Floats) -> None:
        self.process, self.slices = process, process.graph.slices
        self.seeding = Seeding.of(process, start)
        self._blocks = self.slices.blocks()
        room = 2 * LANES * int(self.slices.pairs.max())
        self._scratch = PerWorker(lambda: aligned_zeros(room))

    def silence(self) -> Floats:
        """The messages before step 0."""
        return aligned_zeros(len(self.slices.reads))

    def marginals(self, messages: Floats) -> Floats:
        return messages[self.slices.homes]

    def step(self, old: Floats, new: Floats) -> float:
        """From the messages of step t - 1 to those of step t. Returns the spread at step t."""
        if len(self._blocks) == 1:
            return _sweep(self.slices, self.seeding, old, new, self._scratch[0], *self._blocks[0])
        parts = in_parallel(
            lambda block, worker: _sweep(self.slices, self.seeding, old, new, self._scratch[worker], *block),
            self._blocks,
            self.process.jobs,
        )
        return sum(parts)

    def finish(self, old: Floats) -> tuple[float, Floats]:
        """The spread and the marginals of the last step, which sends nothing."""
        cells = aligned_zeros(self.slices.node_cells)
        return self.step(old, cells), self.marginals(cells)

    def relax(self, messages: Floats) -> float:
        """A sweep in place (Gauss-Seidel). It reaches the fixed point in about half the sweeps."""
        return sum(
            self.in_place(
                lambda new, block, worker: _sweep(
                    self.slices, self.seeding, messages, new, self._scratch[worker], *block
                ),
                messages,
                nodes=True,
            )
        )

    def in_place(self, update: Callable[[Floats, Block, int], Outcome], cells: Floats, nodes: bool) -> list[Outcome]:
        """Run `update(new, block, worker)`, which reads `cells` and writes the block's part of `new`, over all slices.

        On a large network a few blocks at a time write to a spare array, which is then copied back. So they can run on
        several cores, and no result depends on which of them ends first. `nodes` says that it writes the nodes' own
        cells too, and not just those of the arcs.
        """
        if len(self._blocks) < _STAGED_BLOCKS:
            return [update(cells, (0, len(self.slices.pairs)), 0)]
        outcomes: list[Outcome] = []
        for stage in spans(0, len(self._blocks), _STAGE):
            blocks = self._blocks[slice(*stage)]
            outcomes += in_parallel(lambda block, worker: update(self._spare, block, worker), blocks, self.process.jobs)
            first, last = blocks[0][0], blocks[-1][1]
            written = [(self.slices.rows[first], self.slices.rows[last])]
            if nodes:
                written.append((first, last))
            for rows in written:
                part = slice(LANES * rows[0], LANES * rows[1])
                cells[part] = self._spare[part]
        return outcomes

    @cached_property
    def _spare(self) -> Floats:
        return self.silence()

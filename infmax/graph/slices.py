"""The arcs laid out for vector instructions: sliced ELLPACK, with the nodes sorted by in-degree.

Eight nodes of about equal in-degree form a *slice*, one in each lane. Row r of a slice holds the r-th in-arc of each.
So a sweep updates eight nodes at once, hubs lie together in the cache, and loop lengths are easy to predict.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from infmax.errors import InputError
from infmax.graph.csr import MOST, Csr
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import helper, kernel
from infmax.runtime.lanes import LANES, aligned_zeros

_BLOCK_ROWS = 2**14  # about 0.1 ms of work, which is what it takes to wake a thread
_MOST_BLOCKS = 256
_AHEAD = 16  # arcs; enough to cover one trip to memory
_ROWS_AHEAD, _CACHED_CELLS = 8, 2**21


class Slices(NamedTuple):
    """Arrays over *cells*: first one cell for each node, then one for each in-arc, padded to whole rows.

    In an array of messages, a node's cell holds its marginal. The cell of its in-arc from j holds its marginal had j
    not been there, which is the message that it sends back to j. An arc without a reverse carries the plain marginal.
    """

    rows: Ints  # by slice: where its rows begin
    pairs: Ints  # by slice: how many of its rows hold an arc with a reverse. They come first.
    reads: Ints  # by cell: the cell with the message that its arc carries
    chance: Floats  # by cell: its arc's probability, and 0 for padding
    homes: Ints  # by node: its cell
    lands: Ints  # by arc of the CSR arrays: its cell
    one_way: Ints  # the cells of the arcs without a reverse

    @property
    def node_cells(self) -> int:
        return LANES * len(self.pairs)

    def by_cell(self, by_node: Floats | float) -> Floats:
        cells = aligned_zeros(self.node_cells)
        cells[self.homes] = by_node
        return cells

    def with_chance(self, by_arc: Floats) -> "Slices":
        chance = aligned_zeros(len(self.chance))
        chance[self.lands] = by_arc
        return self._replace(chance=chance)

    def blocks(self) -> list[tuple[int, int]]:
        """Ranges of slices with about equal work. They depend on the graph alone."""
        slices = len(self.pairs)
        count = min(int(self.rows[-1]) // _BLOCK_ROWS, _MOST_BLOCKS)
        if count < 2:
            return [(0, slices)]
        work = self.rows - slices + 2 * np.arange(slices + 1)
        cuts = np.searchsorted(work, np.arange(1, count) * (work[-1] / count))
        return list(pairwise(sorted({0, slices, *cuts.tolist()})))


@helper
def prefetch_reads(slices: Slices, cells: Floats, row: int) -> None:
    """On a network beyond the cache, ask for what a later row will gather from `cells`."""
    if len(slices.reads) > _CACHED_CELLS:
        first = np.uint64(min(LANES * (row + _ROWS_AHEAD), len(slices.reads) - LANES))
        for lane in range(LANES):
            prefetch(cells, slices.reads[first + np.uint64(lane)])


@kernel
def _place_arcs(csr: Csr, slices: Slices, inboxes: Ints) -> None:
    """`inboxes` holds, for each node, the cell of its first in-arc and that arc's slot."""
    offsets, targets, final = csr.offsets, csr.targets, len(csr.targets) - 1
    for arc in range(len(targets)):
        prefetch(inboxes, 2 * wide(targets[min(arc + _AHEAD, final)]))
        head = targets[arc]
        slices.lands[arc] = wide(inboxes[head, 0]) + LANES * (wide(csr.slots[arc]) - wide(inboxes[head, 1]))
    one_way = 0
    for node in range(len(inboxes)):
        first = wide(offsets[node])
        for arc in range(first, wide(offsets[node + 1])):
            prefetch(slices.reads, slices.lands[min(arc + _AHEAD, final)])
            prefetch(slices.chance, slices.lands[min(arc + _AHEAD, final)])
            cell = slices.lands[arc]
            slices.chance[cell] = csr.chance[arc]
            if arc - first < csr.mutual[node]:
                slices.reads[cell] = wide(inboxes[node, 0]) + LANES * (arc - first)
            else:
                slices.reads[cell] = slices.homes[node]
                slices.one_way[one_way] = cell
                one_way += 1


def sliced(csr: Csr) -> Slices:
    nodes, arcs = len(csr.mutual), len(csr.targets)
    degrees, count = np.diff(csr.in_offsets), -(-nodes // LANES)
    order = np.lexsort([_falling(csr.mutual), _falling(degrees)])
    homes = np.empty(nodes, np.uint32)
    homes[order] = np.arange(nodes, dtype=np.uint32)
    rows = np.cumsum(np.append(count, degrees[order[::LANES]]), dtype=np.int64)
    pairs = np.maximum.reduceat(csr.mutual[order], np.arange(0, nodes, LANES)).astype(np.int64)
    cells = LANES * int(rows[-1])
    if cells > MOST:
        raise InputError(f"Message passing needs {cells:,} cells here, over the limit of {MOST:,}. Use fewer arcs.")
    memory.require(12 * cells + 8 * arcs, "Message passing")
    inboxes = np.column_stack([LANES * rows[homes // LANES] + homes % LANES, csr.in_offsets[:-1]]).astype(np.uint32)
    one_way = np.empty(arcs - int(csr.mutual.sum()), np.uint32)
    slices = Slices(
        rows, pairs, np.zeros(cells, np.uint32), aligned_zeros(cells), homes, np.empty(arcs, np.uint32), one_way
    )
    _place_arcs(csr, slices, inboxes)
    one_way.sort()
    return slices


def _falling(counts: Ints) -> Ints:
    """A sort key for the highest first, in the narrowest type, since NumPy sorts 16 bits in linear time."""
    return (counts.max() - counts).astype(np.min_scalar_type(counts.max()))

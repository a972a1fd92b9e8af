"""The arcs in compressed sparse row (CSR) form, by source and by target: the arrays that kernels see."""

from typing import NamedTuple

import numpy as np

from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import kernel

MOST = 2**32 - 2  # nodes, and arcs: indices are 32 bits wide


class Csr(NamedTuple):
    """Arcs grouped by source, and an inbox for each node with one slot per in-arc.

    A node's first `mutual[i]` out-arcs are those that have a reverse, and its first `mutual[i]` slots belong to those
    reverses, in the same order. So the message that an arc's cavity leaves out lies at the arc's own position in the
    inbox, and a sweep reads nothing but its node's inbox. If every arc has a reverse, in- and out-arrays are shared.
    """

    offsets: Ints
    targets: Ints
    chance: Floats  # the probability, or weight, of each arc
    slots: Ints  # where each arc delivers
    in_offsets: Ints
    sources: Ints  # by slot
    mutual: Ints


@kernel
def _find_reverses(offsets: Ints, targets: Ints, cursor: Ints, paired: Ints) -> None:
    for node in range(len(offsets) - 1):
        for arc in range(wide(offsets[node]), wide(offsets[node + 1])):
            prefetch(cursor, targets[min(arc + 24, len(targets) - 1)])
            prefetch(targets, cursor[targets[min(arc + 12, len(targets) - 1)]])
            other = wide(targets[arc])
            back, end = wide(cursor[other]), wide(offsets[other + 1])
            while back < end and targets[back] < node:
                back += 1
            cursor[other] = back
            paired[arc] = back < end and targets[back] == node


@kernel
def _mutual_first(
    offsets: Ints, paired: Ints, given: tuple[Ints, Floats], out: tuple[Ints, Floats], mutual: Ints
) -> None:
    """Copy each node's targets and chances, first those of the arcs that have a reverse."""
    for node in range(len(offsets) - 1):
        first, last = wide(offsets[node]), wide(offsets[node + 1])
        place = first
        for wanted in (True, False):
            mutual[node] = place - first
            for arc in range(first, last):
                if paired[arc] == wanted:
                    out[0][place], out[1][place] = given[0][arc], given[1][arc]
                    place += 1


@kernel
def _count(nodes: Ints, counts: Ints) -> None:
    for node in nodes:
        counts[node] += 1


def occurrences(ends: Ints, nodes: int) -> Ints:
    """How often each node is among these ends. `np.bincount` would first copy them into 64 bits."""
    counts = np.zeros(nodes, np.uint32)
    _count(ends, counts)
    return counts


@kernel
def _assign_slots(offsets: Ints, targets: Ints, mutual: Ints, cursor: Ints, slots: Ints) -> None:
    """`cursor` holds each node's next free slot for a mutual arc, and for a one-way arc."""
    for node in range(len(offsets) - 1):
        first = wide(offsets[node])
        for arc in range(first, wide(offsets[node + 1])):
            prefetch(cursor, 2 * wide(targets[min(arc + 16, len(targets) - 1)]))
            cell = 2 * wide(targets[arc]) + (arc - first >= mutual[node])
            slots[arc] = cursor[cell]
            cursor[cell] += 1


def tails(offsets: Ints) -> Ints:
    """The source of each arc."""
    return np.repeat(np.arange(len(offsets) - 1, dtype=np.uint32), np.diff(offsets))


def build_csr(offsets: Ints, targets: Ints, chance: Floats) -> Csr:
    """Lay out arcs that are distinct, free of self-loops, and sorted by source and then target."""
    nodes, arcs = len(offsets) - 1, len(targets)
    paired = np.empty(arcs, np.bool_)
    _find_reverses(offsets, targets, offsets.copy(), paired)
    symmetric = bool(paired.all())
    in_offsets, mutual = offsets, np.diff(offsets)
    if not symmetric:
        ordered = np.empty_like(targets), np.empty_like(chance)
        _mutual_first(offsets, paired, (targets, chance), ordered, mutual)
        targets, chance = ordered
        in_offsets = np.zeros(nodes + 1, np.uint32)
        in_offsets[1:] = np.cumsum(occurrences(targets, nodes))
    del paired
    cursor = np.repeat(in_offsets[:-1], 2)
    cursor[1::2] += mutual
    slots, sources = np.empty(arcs, np.uint32), targets
    _assign_slots(offsets, targets, mutual, cursor, slots)
    if not symmetric:
        sources = np.empty(arcs, np.uint32)
        sources[slots] = tails(offsets)
    return Csr(offsets, targets, chance, slots, in_offsets, sources, mutual)


def renumbered(csr: Csr, places: Ints, nodes: int) -> Csr:
    """The same arcs among more nodes. `places` has each old node's new number, and rises."""

    def spread(counts: Ints) -> Ints:
        by_node = np.zeros(nodes, np.uint32)
        by_node[places] = counts
        return by_node

    offsets, in_offsets = (
        np.append(0, np.cumsum(spread(np.diff(each)))).astype(np.uint32) for each in (csr.offsets, csr.in_offsets)
    )
    places = places.astype(np.uint32)
    return Csr(offsets, places[csr.targets], csr.chance, csr.slots, in_offsets, places[csr.sources], spread(csr.mutual))

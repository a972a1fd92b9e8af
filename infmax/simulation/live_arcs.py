"""Live arcs on demand. Which of a node's arcs are live depends only on a world's key, so no world is ever stored."""

import math
from typing import Any, NamedTuple

import numpy as np

from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import GOLDEN, branch, mix, unit
from infmax.runtime.jit import helper, kernel

INDEPENDENT, HEAD_CHOOSES, TAIL_CHOOSES = range(3)


class LiveArcs(NamedTuple):
    """Under `ic` arcs are independent. Under `lt` each node keeps at most one in-arc (Kempe, Kleinberg and Tardos).

    For independent arcs, `pace` says how a node's are drawn. 0: one by one. Negative: they share a probability b, and
    geometric skips of `pace` = 1 / log(1 - b) jump from one live arc to the next. Positive: it is the chance that none
    is live, and `table` holds the chance that none is up to each arc, in which a search finds the next live one.
    Under `lt`, `table` holds the weight of the in-arcs before each arc.
    """

    offsets: Ints
    heads: Ints
    chance: Floats
    table: Floats
    pace: Floats
    kind: int


@kernel
def _tabulate(arcs: LiveArcs) -> None:
    offsets, _, chance, table, pace, kind = arcs
    for node in range(len(pace)):
        first, last = wide(offsets[node]), wide(offsets[node + 1])
        total, even = 0.0, True
        for arc in range(first, last):
            if kind == TAIL_CHOOSES:
                table[arc] = total
            total += chance[arc]
            even &= chance[arc] == chance[first]
        if kind != INDEPENDENT or last - first <= 6 + 6 * total:
            continue
        if even and chance[first] > 1e-200:
            pace[node] = 1 / math.log1p(-chance[first])
            continue
        none = 1.0
        for arc in range(first, last):
            none *= max(1 - chance[arc], 1e-20)
            table[arc] = none
        pace[node] = none if none > 1e-250 else 0.0


@helper
def draw(arcs: LiveArcs, world: Any, node: int, out: Ints, size: int) -> int:
    """Append the heads of a node's live arcs to `out`, which has room for all of its arcs. Returns the new size."""
    offsets, heads, chance, table, paces, kind = arcs
    arc, end = wide(offsets[node]), wide(offsets[node + 1])
    if kind == HEAD_CHOOSES:
        for each in range(arc, end):
            pick = unit(branch(world, heads[each])) - table[each]
            out[np.uint64(size)] = heads[each]
            size += (pick >= 0) & (pick < chance[each])
        return size
    state = branch(world, node)
    if kind == TAIL_CHOOSES:
        pick, span = unit(state), end - arc
        while span > 1:
            half = span >> 1
            arc += half * (table[np.uint64(arc + half)] <= pick)
            span -= half
        if span and pick < table[arc] + chance[arc]:
            out[size] = heads[arc]
            size += 1
        return size
    pace = paces[node]
    if pace == 0:
        for each in range(arc, end):
            state += GOLDEN
            out[np.uint64(size)] = heads[each]
            size += unit(mix(state)) < chance[each]
    elif pace < 0:
        skip = math.log(unit(state)) * pace
        while skip < end - arc:
            arc += int(skip) + 1
            out[np.uint64(size)] = heads[np.uint64(arc - 1)]
            size += 1
            state += GOLDEN
            skip = math.log(unit(mix(state))) * pace
    else:
        level = unit(state)
        while level > pace:
            span = end - arc
            while span > 1:
                half = span >> 1
                arc += half * (table[np.uint64(arc + half - 1)] >= level)
                span -= half
            out[np.uint64(size)] = heads[np.uint64(arc)]
            size += 1
            state += GOLDEN
            level = table[np.uint64(arc)] * unit(mix(state))
            arc += 1
    return size


@helper
def reach(arcs: LiveArcs, world: Any, steps: int, marks: tuple[Ints, int], queue: Ints, first: int, size: int) -> int:
    """Grow `queue[first:size]` by all that it reaches in `steps`, stamping each node. Returns the new size.

    The queue needs room for every node and one node's arcs.
    """
    seen, stamp = marks
    head, level_end = first, size
    while head < size and steps:
        for place in range(size, draw(arcs, world, wide(queue[np.uint64(head)]), queue, size)):
            node = queue[np.uint64(place)]
            queue[np.uint64(size)] = node
            size += seen[node] != stamp
            seen[node] = stamp
        head += 1
        if head == level_end:
            steps, level_end = steps - 1, size
    return size


def _tabulated(offsets: Ints, heads: Ints, chance: Floats, kind: int) -> LiveArcs:
    arcs = LiveArcs(offsets, heads, chance, np.zeros(len(heads)), np.zeros(len(offsets) - 1), kind)
    _tabulate(arcs)
    return arcs


def backward_arcs(process: Process) -> LiveArcs:
    if "backward" not in process._shared:
        wiring = process.graph.wiring
        chance = np.empty_like(wiring.chance)
        chance[wiring.slots] = wiring.chance
        kind = INDEPENDENT if process.model == "ic" else TAIL_CHOOSES
        process._shared["backward"] = _tabulated(wiring.in_offsets, wiring.sources, chance, kind)
    arcs: LiveArcs = process._shared["backward"]
    return arcs


def forward_arcs(process: Process) -> LiveArcs:
    if "forward" not in process._shared:
        wiring = process.graph.wiring
        if process.model == "ic":
            made = _tabulated(wiring.offsets, wiring.targets, wiring.chance, INDEPENDENT)
        else:
            back = backward_arcs(process)
            made = LiveArcs(
                wiring.offsets, wiring.targets, wiring.chance, back.table[wiring.slots], back.pace, HEAD_CHOOSES
            )
        process._shared["forward"] = made
    arcs: LiveArcs = process._shared["forward"]
    return arcs

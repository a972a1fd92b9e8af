"""One random world of timed contacts, and the earliest arrivals in it. Cascades and reverse sets both run on this.

Each node lists its tries in order of time. The *live* ones, which succeed, are drawn from the last backwards, by
geometric skips. So a world is the same whoever the seeds are, and only live tries cost anything. A node that is reached
again, and earlier, goes on from where it had stopped. So each live try is seen at most once, and no heap is needed.

A *step* is a moment, counted from the one at which the world opens.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.graph.contacts import Timeline
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, prefetch, unit
from infmax.runtime.jit import helper, kernel

NEVER, SEED = 2**31 - 1, -1  # arrivals
_TRIES_A_VISIT = 2  # live tries that take as long as one node does, in a cascade on a static network
_UNSEEN, _WAITING, _DONE = range(3)
_STATE, _PLACE, _DRAWS, _PARENT = range(4)
_AHEAD, _CACHED_TRIES = 16, 2**19  # beyond so many, a node's tries are worth prefetching
_NEVER_LIVE = 1e300  # the mean skip at a node whose tries have no chance


class ContactLists(NamedTuple):
    offsets: Ints  # by node
    entries: Ints  # by try: its moment, and the node at its other end
    skips: Floats  # by node: -1 / log(1 - P), for the highest chance P of its tries
    kept: Floats  # by try: its chance over that highest one. Empty if all chances are equal.
    moments: int
    openings: Ints  # the moments at which a world may open,
    running_weight: Floats  # and the running sum of their chances


class Walk(NamedTuple):
    """Working space. The first entries of `reached` are the nodes whose arrival has changed."""

    marks: Ints  # by node: its state, the place of its next live try, its draws so far, and who reached it
    queue: Ints  # a ring
    reached: Ints
    before: Ints  # their arrivals until then

    @classmethod
    def blank(cls, nodes: int) -> "Walk":
        return cls(np.zeros((nodes, 4), np.int32), *np.empty((3, nodes), np.int32))

    def parents(self, nodes: Ints) -> Ints:
        return self.marks[nodes, _PARENT]


@kernel
def _deal(line: Timeline, backwards: bool, cursor: Ints, entries: Ints, chance: Floats) -> None:
    """Deal the tries out to their nodes. `cursor` begins with each node's first place, and `chance` may be empty."""
    ours, theirs = (line.targets, line.sources) if backwards else (line.sources, line.targets)
    moments, final = len(line.offsets) - 1, len(ours) - 1
    for step in range(moments):
        moment = moments - 1 - step if backwards else step
        for entry in range(line.offsets[moment], line.offsets[moment + 1]):
            soon = max(entry - _AHEAD, 0) if backwards else min(entry + _AHEAD, final)
            prefetch(entries, 2 * cursor[ours[soon]])
            place = cursor[ours[entry]]
            cursor[ours[entry]] += 1
            entries[place, 0], entries[place, 1] = step, theirs[entry]
            if len(chance):
                chance[place] = line.chance[entry]


def _lists(process: Process, backwards: bool) -> ContactLists:
    nodes, line, (openings, weights) = process.graph.nodes, process.contacts.timeline, process.contacts.starts
    moments, most, offsets = len(line.offsets) - 1, line.chance.max(), np.zeros(nodes + 1, np.int64)
    if most:  # else none is ever live
        offsets[1:] = np.cumsum(np.bincount(line.targets if backwards else line.sources, minlength=nodes))
    entries, kept = np.empty((offsets[-1], 2), np.uint32), np.empty(offsets[-1] if line.chance.min() < most else 0)
    if most:
        _deal(line, backwards, offsets[:-1].copy(), entries, kept)
    highest, counts = np.full(nodes, most), np.diff(offsets)
    if len(kept):
        highest[counts > 0] = np.maximum.reduceat(kept, offsets[:-1][counts > 0])
        kept /= np.repeat(np.where(highest > 0, highest, 1), counts)
    with np.errstate(divide="ignore", over="ignore"):
        skips = np.minimum(1 / np.abs(np.log1p(-highest)), _NEVER_LIVE)
    openings = (moments - openings) % moments if backwards else openings
    return ContactLists(offsets, entries, skips, kept, moments, openings, np.cumsum(weights))


def forward_lists(process: Process) -> ContactLists:
    return process.shared("contacts by source", lambda: _lists(process, backwards=False))


def backward_lists(process: Process) -> ContactLists:
    """The same with every try turned round, and time too."""
    return process.shared("contacts by target", lambda: _lists(process, backwards=True))


@helper
def opening_of(lists: ContactLists, world: Any) -> int:
    draw, low, high = unit(branch(world, 2**40)), 0, len(lists.openings) - 1  # no node has that number
    while low < high:
        middle = (low + high) // 2
        if lists.running_weight[middle] <= draw:
            low = middle + 1
        else:
            high = middle
    return wide(lists.openings[low])


@helper
def begin_at(node: int, arrival: Ints, walk: Walk, size: int) -> int:
    """Add a seed or a root to the `size` that are there. Returns their new number."""
    walk.marks[node, _STATE], walk.marks[node, _DRAWS], walk.marks[node, _PARENT] = _WAITING, 0, -1
    walk.queue[size], walk.reached[size], walk.before[size] = node, node, arrival[node]
    arrival[node] = SEED
    return size + 1


@helper
def before_opening(entries: Ints, first: int, count: int, opening: int) -> int:
    """How many of a node's tries come before the opening, and so at the end of the round."""
    low, high = 0, count if opening else 0
    while low < high:
        middle = (low + high) // 2
        if entries[first + middle, 0] < opening:
            low = middle + 1
        else:
            high = middle
    return low


@helper
def skip(coins: Any, draw: int, mean: float) -> int:
    """How many tries away the next live one lies."""
    return 1 + int(min(-math.log(unit(branch(coins, draw))) * mean, NEVER // 2))


@helper
def _prefetch_ahead(lists: ContactLists, walk: Walk, head: int) -> None:
    """In two stages: a distant node's own entries, and the tries from which a nearer one will go on."""
    distant, nearer = walk.queue[(head + 4) % len(walk.queue)], walk.queue[(head + 1) % len(walk.queue)]
    prefetch(lists.offsets, distant)
    prefetch(lists.skips, distant)
    prefetch(walk.marks, 4 * distant)
    first, last = lists.offsets[nearer], lists.offsets[nearer + 1] - 1
    place = first + walk.marks[nearer, _PLACE] if walk.marks[nearer, _DRAWS] else last
    for entry in range(place, max(place - 8 * _AHEAD, first - 1), -8):  # eight to a cache line
        prefetch(lists.entries, 2 * entry)


@helper
def spread(lists: ContactLists, world: Any, arrival: Ints, walk: Walk, size: int, limit: int) -> tuple[int, int]:
    """Lower the arrivals from the `size` nodes that were begun at, until no more fall or `limit` nodes are reached.

    Returns the number reached, and the work that their tries took.
    """
    marks, queue, entries = walk.marks, walk.queue, lists.entries
    opening, head, waiting, tries = opening_of(lists, world), 0, size, 0
    while waiting and size < limit:
        node = np.uint64(queue[head])
        head, waiting = head + 1 if head + 1 < len(queue) else 0, waiting - 1
        if waiting > 4 and len(entries) > _CACHED_TRIES:
            _prefetch_ahead(lists, walk, head)
        first = lists.offsets[node]
        count = lists.offsets[node + np.uint64(1)] - first
        turn = before_opening(entries, first, count, opening)
        coins, mean, since = branch(world, node), lists.skips[node], arrival[node]
        place, draws = wide(marks[node, _PLACE]), wide(marks[node, _DRAWS])
        if draws == 0:
            place, draws = count - skip(coins, 0, mean), 1
        while place >= 0:
            entry = np.uint64(first + (turn + place if turn + place < count else turn + place - count))
            step, other = wide(entries[entry, 0]) - opening, entries[entry, 1]
            step += lists.moments if step < 0 else 0
            if step <= since:
                break
            if step < arrival[other] and (not len(lists.kept) or unit(branch(~coins, draws)) < lists.kept[entry]):
                if marks[other, _STATE] == _UNSEEN:
                    walk.reached[size], walk.before[size], marks[other, _DRAWS] = other, arrival[other], 0
                    size += 1
                if marks[other, _STATE] != _WAITING:
                    queue[head + waiting if head + waiting < len(queue) else head + waiting - len(queue)] = other
                    waiting += 1
                arrival[other], marks[other, _STATE], marks[other, _PARENT] = step, _WAITING, node
            place -= skip(coins, draws, mean)
            draws += 1
            tries += 1
        marks[node, _STATE], marks[node, _PLACE], marks[node, _DRAWS] = _DONE, place, draws
    return size, tries // _TRIES_A_VISIT


@helper
def finish(arrival: Ints, walk: Walk, size: int, keep: bool) -> None:
    """Make the working space blank again, and the arrivals as they were unless they are to be kept."""
    for place in range(size):
        walk.marks[walk.reached[place], _STATE] = _UNSEEN
        if not keep:
            arrival[walk.reached[place]] = walk.before[place]

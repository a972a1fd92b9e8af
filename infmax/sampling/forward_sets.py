"""RR sets among a few *contenders*, found forwards: in one world, a node's set is the contenders that reach it.

So a world gives a set for every root at once, and costs only what the contenders reach. They spread 64 at a time, each
as one bit of a word, and a giant cluster that several of them reach is crossed by all together.

The contenders are the seeds and their rivals. A rival stops where two seeds have come no later, since no exchange of
one seed could lose that node. So the sets are exact for the seeds and for any one exchange, and never cover too much.
A background goes first. What it reaches has no set, and all contenders stop where it has come no later.
Or else they ask about each node that they come to (`upstream.py`).
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.background import NOBODY, Unaided, next_unaided
from infmax.engines.process import Process
from infmax.engines.sets import GRAIN, Heat, Sample, Sets, concatenate
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, lowest_bit, prefetch
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation.live_arcs import HIGH, LOW, LiveArcs, Tabulator, expand, list_attempts, target_of
from infmax.simulation.starters import unaided_of
from infmax.simulation.upstream import Upstream, forget, reached_anyway

_WORD = 64  # contenders
_FIRST_ROOM = 2**15  # of every list; all grow if one must
_TASK_WORK = (10_000, 200_000)  # less is not worth a thread, and more would not stay in the cache
_KNOWN = 2**12  # sets that are remembered by their hash, so that one that comes again only adds to its weight
_ATTEMPTS_A_VISIT = 4  # that take as long as a node does
_FOLLOWED_A_VISIT = 2  # likewise, of the nodes that a background reaches
# The columns of `marks`: the steps that the first and the second seed to arrive had to spare, and 1 + the node's latest
# place in the queue and in the finds.
_FIRST, _SECOND, _QUEUED, _FOUND = range(4)


class _Field(NamedTuple):
    nodes: Ints  # the seeds, and then the rivals
    seeds: int
    weights: Floats  # by node; empty if all are 1
    steps: int
    timed: bool  # whether the deadline can matter
    key: Any
    unaided: Unaided


class _Scratch(NamedTuple):
    seen: Ints  # by node: the bits of the current word that have reached it
    marks: Ints
    queue: Ints
    carried: Ints  # by place in the queue: the bits that go on from there
    attempts: Ints
    anyway: Ints  # by node: the steps that the background had to spare there, or 0. Empty without one.
    followed: Ints  # the nodes that it reached
    upstream: Upstream  # in place of those two, if it has any chances
    finds: (
        Ints  # for each word and node that it reached: the node, the word's first contender, its bits, the find before
    )


class _Tally(NamedTuple):
    sets: Sets  # their members are places in the field
    known: Ints  # by hash: the whole hash, and 1 + the set's number
    fresh: Floats  # by set: its weight in the current world
    touched: Ints  # the sets that have any
    margins: Floats  # by contender: its margin in the current world, and the sums of those and of their squares


@helper
def _arrive(scratch: _Scratch, node: Any, bits: Any, spare: int, seed_bits: Any, open_from: int, size: int) -> int:
    """Bits reach a node. They join its entry in the queue if that is at `open_from` or later. Returns the new size."""
    marks = scratch.marks
    new = bits & ~scratch.seen[node] & (seed_bits if marks[node, _SECOND] >= spare else bits)
    if new == 0 or (len(scratch.anyway) and scratch.anyway[node] >= spare):
        return size
    scratch.seen[node] |= new
    seeds = new & seed_bits
    second = spare if seeds & (seeds - np.uint64(1)) else min(marks[node, _FIRST], spare)
    marks[node, _SECOND] = max(marks[node, _SECOND], second * (seeds != 0))
    marks[node, _FIRST] = max(marks[node, _FIRST], spare * (seeds != 0))
    if marks[node, _QUEUED] > open_from:
        scratch.carried[marks[node, _QUEUED] - 1] |= new
        return size
    scratch.queue[size] = node
    scratch.carried[size] = new
    marks[node, _QUEUED] = size + 1
    return size + 1


@helper
def _spread(arcs: LiveArcs, field: _Field, world: Any, scratch: _Scratch, first: int, last: int) -> tuple[int, int]:
    """Breadth first from one word of contenders. Returns the queue's size, or -1 if it is short, and the work."""
    queue, attempts, seed_bits = scratch.queue, scratch.attempts, np.uint64(0)
    spare = field.steps + 1 if field.timed else 1
    head = level_end = size = tried = 0
    count = last - first
    for bit in range(count):  # the start is written as attempts, of which the high half is the node reached
        attempts[bit] = np.uint64(field.nodes[first + bit]) << HIGH | np.uint64(len(queue) + bit)
        seed_bits |= np.uint64(first + bit < field.seeds) << np.uint64(bit)
    while True:
        if size + count >= len(queue):
            return -1, 0
        for attempt in attempts[:count]:
            if len(scratch.upstream.chances) and reached_anyway(scratch.upstream, world, attempt >> HIGH):
                continue
            bits = scratch.carried[attempt & LOW]
            size = _arrive(scratch, attempt >> HIGH, bits, spare, seed_bits, level_end if field.timed else head, size)
        if head == level_end:
            spare, level_end = spare - field.timed, size
        if head == size or spare == 0:
            return size, size + tried // _ATTEMPTS_A_VISIT
        head, count = list_attempts(arcs, world, queue, head, level_end, attempts)
        tried += count
        for place in range(count):
            target = target_of(arcs, world, np.uint64(queue[attempts[place] & LOW]), attempts[place])
            attempts[place] = attempts[place] & LOW | target << HIGH
            prefetch(scratch.seen, target)
            prefetch(scratch.marks, 4 * wide(target))


@helper
def _follow_background(arcs: LiveArcs, field: _Field, world: Any, scratch: _Scratch) -> int:
    """Breadth first from the nodes that start unaided. Returns the number reached."""
    anyway, queue, unaided = scratch.anyway, scratch.followed, field.unaided
    spare, size, place = field.steps + 1 if field.timed else 1, 0, next_unaided(unaided, ~world, 0)
    while place < len(unaided.nodes):
        anyway[unaided.nodes[place]], queue[size] = spare, unaided.nodes[place]
        size, place = size + 1, next_unaided(unaided, ~world, place + 1)
    head, level_end, spare = 0, size, spare - field.timed
    while head < size and spare:
        head, count = expand(arcs, world, queue, head, level_end, anyway, scratch.attempts)
        for node in scratch.attempts[:count]:
            queue[np.uint64(size)] = node
            size += anyway[node] == 0  # in place of a branch, which could not be predicted
            anyway[node] = max(anyway[node], spare)
        if head == level_end:
            spare, level_end = spare - field.timed, size
    return size


@helper
def _note_finds(scratch: _Scratch, first: int, size: int, found: int) -> int:
    """Move a word's bits from its nodes to the finds. Returns their new number."""
    finds = scratch.finds
    for node in scratch.queue[:size]:
        if scratch.seen[node]:
            finds[found, 0], finds[found, 1] = node, first
            finds[found, 2], finds[found, 3] = scratch.seen[node], scratch.marks[node, _FOUND]
            found += 1
            scratch.seen[node], scratch.marks[node, _QUEUED], scratch.marks[node, _FOUND] = 0, 0, found
    return found


@helper
def _set_of(finds: Ints, latest: int, tally: _Tally, count: int) -> int:
    """The number of the set that a node's finds make up: `count` if it is new, and -1 if there is no room for it."""
    digest, find = np.uint64(0), latest
    while find:
        digest = branch(digest ^ finds[find - 1, 2], finds[find - 1, 1])
        find = wide(finds[find - 1, 3])
    slot = digest & np.uint64(_KNOWN - 1)
    if tally.known[slot, 0] == digest and tally.known[slot, 1]:
        return wide(tally.known[slot, 1]) - 1
    offsets, members, weights = tally.sets
    end, find = offsets[count], latest
    while find:
        if end + _WORD > len(members):
            return -1
        bits = finds[find - 1, 2]
        while bits:
            members[end] = wide(finds[find - 1, 1]) + lowest_bit(bits)
            end, bits = end + 1, bits & (bits - np.uint64(1))
        find = wide(finds[find - 1, 3])
    offsets[count + 1], weights[count], tally.fresh[count] = end, 0.0, 0.0
    tally.known[slot, 0], tally.known[slot, 1] = digest, count + 1
    return count


@helper
def _add_margins(tally: _Tally, touched: int, seeds: int) -> None:
    """A rival's *margin* is what it would add to the seeds, and a seed's what it alone reaches."""
    (offsets, members, weights), margins = tally.sets, tally.margins
    for number in tally.touched[:touched]:
        weight, seeds_in = tally.fresh[number], 0
        weights[number] += weight
        tally.fresh[number] = 0.0
        for entry in range(offsets[number], offsets[number + 1]):
            seeds_in += members[entry] < seeds
        for entry in range(offsets[number], offsets[number + 1] if seeds_in < 2 else 0):
            if seeds_in == 0 or members[entry] < seeds:
                margins[members[entry], 0] += weight
    for contender in range(len(margins)):
        margins[contender, 1] += margins[contender, 0]
        margins[contender, 2] += margins[contender, 0] * margins[contender, 0]
        margins[contender, 0] = 0.0


@kernel
def _forward_sets(
    arcs: LiveArcs, field: _Field, scratch: _Scratch, tally: _Tally, low: int, high: int
) -> tuple[int, int]:
    """Returns the number of sets from these worlds, or -1 if a list was too short, and the work."""
    count = work = 0
    for number in range(low, high):
        first = found = touched = 0
        followed = _follow_background(arcs, field, branch(field.key, number), scratch)
        while first < len(field.nodes):
            last = min(first + _WORD, len(field.nodes))
            size, spent = _spread(arcs, field, branch(field.key, number), scratch, first, last)
            if size < 0 or found + size > len(scratch.finds):
                return -1, 0
            first, found, work = last, _note_finds(scratch, first, size, found), work + spent
        for find in range(found):
            node = scratch.finds[find, 0]
            if scratch.marks[node, _FOUND] == find + 1:
                scratch.marks[node, _FIRST] = scratch.marks[node, _SECOND] = scratch.marks[node, _FOUND] = 0
                weight = field.weights[node] if len(field.weights) else 1.0
                if weight > 0 and not (followed and scratch.anyway[node]):
                    which = _set_of(scratch.finds, find + 1, tally, count)
                    if which < 0:
                        return -1, 0
                    tally.touched[touched] = which
                    touched += tally.fresh[which] == 0
                    tally.fresh[which] += weight
                    count += which == count
        _add_margins(tally, touched, field.seeds)
        for node in scratch.followed[:followed]:
            scratch.anyway[node] = 0
        work += followed // _FOLLOWED_A_VISIT + forget(scratch.upstream)
    return count, work


def exact_weights(process: Process) -> Floats:
    """The values, in units of their mean. Empty if all are 1."""
    return np.round(process.values / process.typical_value * GRAIN) / GRAIN


def _searches_upstream(process: Process) -> bool:
    """On a smaller network, the contenders come to much of what a background reaches."""
    return process.has_local_lift and process.endless and process.large


class _Workplace:
    """One thread's lists."""

    def __init__(self, process: Process, arcs: LiveArcs, room: int) -> None:
        nodes, self.room = len(arcs.rows), room
        carried = np.empty(room + _WORD, np.uint64)
        carried[room:] = np.uint64(1) << np.arange(_WORD, dtype=np.uint64)  # each contender's own bit
        marks, finds = np.zeros((nodes, 4), np.int32), np.empty((room, 4), np.uint64)
        anyway, followed = np.zeros(nodes if process.background else 0, np.int32), np.empty(nodes + 1, np.uint32)
        upstream = Upstream.blank(process) if _searches_upstream(process) else Upstream.unused(arcs)
        self.scratch = _Scratch(
            np.zeros(nodes, np.uint64),
            marks,
            np.empty(room, np.uint32),
            carried,
            arcs.buffer(),
            anyway,
            followed,
            upstream,
            finds,
        )
        most = 4 * room  # members, and so sets
        self._sets = Sets(np.zeros(most + 1, np.int64), np.empty(most, np.uint32), np.empty(most))
        self._fresh, self._touched = np.empty(most), np.empty(room + 1, np.int64)

    def tally(self, contenders: int) -> _Tally:
        known = np.zeros((_KNOWN, 2), np.uint64)
        return _Tally(self._sets, known, self._fresh, self._touched, np.zeros((contenders, 3)))


class ForwardSampler:
    def __init__(self, out_arcs: Tabulator, process: Process, key: np.uint64) -> None:
        self._process, self._arcs, self._key = process, out_arcs(process), key
        self._weights = exact_weights(process)
        self._places = PerWorker(lambda: _Workplace(process, self._arcs, _FIRST_ROOM))
        self._drawn = 0
        self._each = 0.0  # the work of one world, as last seen

    def _draw_span(self, field: _Field, span: tuple[int, int], worker: int) -> tuple[Sets, Floats, int]:
        while True:
            place = self._places[worker]
            tally = place.tally(len(field.nodes))
            count, work = _forward_sets(self._arcs, field, place.scratch, tally, *span)
            if count >= 0:
                offsets, members, weights = tally.sets
                members = field.nodes[members[: offsets[count]]]
                return Sets(offsets[: count + 1].copy(), members, weights[:count].copy()), tally.margins[:, 1:], work
            self._places.made[worker] = _Workplace(self._process, self._arcs, 4 * place.room)

    def draw(self, seeds: Ints, rivals: Ints, worlds: int) -> Heat:
        process, nodes = self._process, np.concatenate([seeds, rivals]).astype(np.uint32)
        size, timed = process.graph.nodes, process.steps < min(process.graph.nodes, 2**31 - 1)
        unaided = NOBODY if _searches_upstream(process) else unaided_of(process)
        field = _Field(nodes, len(seeds), self._weights, process.steps, timed, self._key, unaided)
        at_once = np.clip(worlds * self._each / 8, *_TASK_WORK) / self._each if self._each else worlds / 8
        tasks = spans(self._drawn, self._drawn + worlds, at_once)
        with Progress("Racing the best candidates", len(tasks), "batch") as progress:
            found = in_parallel(
                lambda span, worker: self._draw_span(field, span, worker), tasks, process.jobs, progress
            )
        parts, margins, works = zip(*found, strict=True)
        self._drawn, self._each = self._drawn + worlds, max(sum(works), 1) / worlds
        sets = concatenate(parts)
        counts = np.bincount(sets.members, np.repeat(sets.weights, np.diff(sets.offsets)), size).astype(float)
        sample = Sample(worlds * size, max(sum(works), 1), [sets], np.zeros(size, np.uint32), counts, 0)
        return Heat(sample, worlds, nodes, *np.sum(margins, axis=0).T)

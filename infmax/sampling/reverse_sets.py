"""Reverse-reachable (RR) sets: the nodes that would have reached a random root in time (Borgs et al., 2014).

Where a giant cluster exists, a few large sets take nearly all the work and say little, since good seeds cover them
anyway. So a draw can *thin* them: most sets are abandoned once they grow large, and the rest weigh more.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.background import of_node
from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import helper, kernel
from infmax.sampling.draws import PART, Draw, Part, Sampler, allowance_of, limit_of, root_of, stored
from infmax.simulation.live_arcs import HIGH, LOW, LiveArcs, Tabulator, expand

_LANES = 64  # sets drawn together, so that even tiny ones make a frontier worth a loop
_FIRST_ROOM = 2**16  # of the queue, which grows if it must


class _Scratch(NamedTuple):
    seen: Ints  # by node: a bit for each lane that holds it
    queue: Ints
    found: Ints
    sizes: Ints  # by lane
    limits: Ints  # by lane: the size at which it is abandoned, or 0 once it is dropped
    allowances: Floats  # by lane: the hazard that it may still take in
    members: Ints
    alone: Ints
    counts: Ints  # by node: the small sets that hold it, and the large ones


@helper
def _charge(draw: Draw, scratch: _Scratch, entries: Ints) -> None:
    """Take the hazards of new members from their lanes' allowances."""
    for entry in entries if len(draw.hazards) else entries[:0]:
        lane = entry >> HIGH
        scratch.allowances[lane] -= of_node(draw.hazards, entry & LOW)
        scratch.limits[lane] *= scratch.allowances[lane] > 0  # in place of a branch


@helper
def _search(arcs: LiveArcs, world: Any, draw: Draw, scratch: _Scratch, size: int) -> int:
    """Breadth first from the `size` roots in the queue, each in its own lane, until the lane reaches its limit.

    Returns the new size, negated if the queue ran out of room.
    """
    seen, queue, found, sizes, limits = scratch.seen, scratch.queue, scratch.found, scratch.sizes, scratch.limits
    head, level_end, steps = 0, size, draw.steps
    _charge(draw, scratch, queue[:size])
    while head < size and steps:
        closed = np.uint64(0)
        for number in range(_LANES if size > _LANES + draw.thinning.large or len(draw.hazards) else 0):
            closed |= np.uint64(sizes[number] >= limits[number]) << np.uint64(number)
        head, count = expand(arcs, world, queue, head, level_end, seen, found, closed)
        if size + count >= len(queue):
            return -size
        before = size
        for entry in found[:count]:
            node, lane = entry & LOW, entry >> HIGH
            new = ~seen[node] >> lane & np.uint64(sizes[lane] < limits[lane])  # 0 or 1, in place of a branch
            queue[np.uint64(size)] = entry
            size += wide(new)
            sizes[lane] += wide(new)
            seen[node] |= new << lane
        _charge(draw, scratch, queue[before:size])
        if head == level_end:
            steps, level_end = steps - 1, size
    return size


@helper
def _record(scratch: _Scratch, large: int, lanes: int, size: int, offsets: Ints, kept: int) -> tuple[int, int, int]:
    """Sort the queue into its lanes' sets.

    Returns the new number of sets in `offsets`, how many were abandoned, and the members of those that were dropped.
    """
    queue, members = scratch.queue, scratch.members
    cursors, kinds = scratch.sizes, scratch.limits  # each lane's entries are read, and then reused under these names
    spare = len(members) - 1  # takes the members that are not kept
    end, abandoned, wasted = offsets[kept], 0, 0
    for lane in range(lanes):  # here and below, sums of truth values stand in for branches
        length = scratch.sizes[lane]
        ended, dropped = length < scratch.limits[lane], scratch.limits[lane] == 0
        stored = ended & (length > 1)
        scratch.alone[queue[lane] & LOW] += ended & (length == 1)
        cursors[lane] = end if stored else spare
        kinds[lane] = wide(length > large) + 2 * wide(not ended)  # 0 if small, 1 if large, and more if given up
        end += length * stored
        offsets[kept + 1] = end
        kept += stored
        abandoned += not (ended | dropped)
        wasted += length * dropped
    for entry in queue[:size]:
        node, lane = entry & LOW, entry >> HIGH
        members[np.uint64(cursors[lane])] = node
        cursors[lane] += cursors[lane] < spare
        scratch.counts[node, np.uint64(kinds[lane] & 1)] += kinds[lane] < 2
        scratch.seen[node] = 0
    return kept, abandoned, wasted


@kernel
def _reverse_sets(
    arcs: LiveArcs, draw: Draw, scratch: _Scratch, first: int, last: int, offsets: Ints
) -> tuple[int, int, int, int, int]:
    """Draw sets from number `first` until a part is full or the queue is too short.

    Returns how many were drawn, kept in `offsets` and abandoned, the nodes visited, and those of dropped sets.
    """
    seen, queue = scratch.seen, scratch.queue
    done = kept = abandoned = work = wasted = offsets[0] = 0
    while first + done < last and work < PART:
        lanes, world = min(_LANES, last - first - done), branch(draw.key, first + done)
        for lane in range(lanes):
            bits = branch(~world, lane)
            root = root_of(draw, first + done + lane, bits, len(seen))
            queue[lane] = np.uint64(root) | np.uint64(lane) << HIGH
            seen[root] |= np.uint64(1) << np.uint64(lane)
            scratch.sizes[lane], scratch.limits[lane] = 1, limit_of(draw, bits, len(seen))
            if len(draw.hazards):
                scratch.allowances[lane] = allowance_of(bits)
        size = _search(arcs, world, draw, scratch, lanes)
        if size < 0:
            for entry in queue[:-size]:
                seen[entry & LOW] = 0
            break
        kept, given_up, dropped = _record(scratch, draw.thinning.large, lanes, size, offsets, kept)
        done, abandoned, work = done + lanes, abandoned + given_up, work + size
        wasted += dropped
    return done, kept, abandoned, work, wasted


class LiveArcSampler(Sampler[_Scratch]):
    """It searches backwards over live arcs, for 64 sets at a time."""

    together = _LANES

    def __init__(self, in_arcs: Tabulator, process: Process, key: np.uint64, each: float) -> None:
        super().__init__(process, key, each)
        self._arcs = in_arcs(process)

    def _blank(self) -> _Scratch:
        nodes, (sizes, limits) = self._process.graph.nodes, np.empty((2, _LANES), np.int64)
        seen, alone, counts = np.zeros(nodes, np.uint64), np.zeros(nodes, np.uint32), np.zeros((nodes, 2), np.uint32)
        scratch = _Scratch(seen, seen, self._arcs.buffer(), sizes, limits, np.empty(_LANES), alone, alone, counts)
        return _with_room(scratch, _FIRST_ROOM + self._arcs.most_attempts)

    def _draw_span(self, draw: Draw, span: tuple[int, int], worker: int) -> list[Part]:
        (first, last), parts = span, []
        while first < last:
            scratch, offsets = self._scratch[worker], np.empty(last - first + 2, np.int64)
            done, kept, abandoned, visited, wasted = _reverse_sets(self._arcs, draw, scratch, first, last, offsets)
            sets = stored(offsets[: kept + 1], scratch.members, draw.thinning)
            parts.append(Part(sets, abandoned, visited - wasted, wasted))
            first += done
            if first < last and visited < PART:
                self._scratch.made[worker] = _with_room(scratch, 4 * len(scratch.queue))
        return parts


def _with_room(scratch: _Scratch, room: int) -> _Scratch:
    return scratch._replace(queue=np.empty(room, np.uint64), members=np.empty(PART + room + 1, np.uint32))

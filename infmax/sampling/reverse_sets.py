"""Reverse-reachable (RR) sets: the nodes that would have reached a random root in time (Borgs et al., 2014).

Where a giant cluster exists, a few large sets take nearly all the work and say little, since good seeds cover them
anyway. So a draw can *thin* them: most sets are abandoned once they grow large, and the rest weigh more.
"""

from functools import partial
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, mix, unit
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.sampling.sets import WHOLE, Sample, Sets, Thinning
from infmax.simulation.live_arcs import HIGH, LOW, LiveArcs, Tabulator, expand

_LANES = 64  # sets drawn together, so that even tiny ones make a frontier worth a loop
_PART = 2**18  # visits per call of the kernel: a few milliseconds, and its output stays in the cache
_FIRST_ROOM = 2**16  # of the queue, which grows if it must
_LEAST_TASK = 20_000  # visits; fewer are not worth a thread


class _Draw(NamedTuple):
    key: Any
    strata: int  # set i has its root in the i-th of this many equal strata; 0 for independent roots
    running_value: Floats  # the running sum of the values, if nodes have any
    steps: int
    thinning: Thinning


class _Scratch(NamedTuple):
    seen: Ints  # by node: a bit for each lane that holds it
    queue: Ints
    found: Ints
    sizes: Ints  # by lane
    limits: Ints  # by lane: the size at which it is abandoned
    members: Ints
    alone: Ints
    counts: Ints  # by node: the small sets that hold it, and the large ones


@helper
def _root(draw: _Draw, place: float, nodes: int) -> int:
    """The node at this share of the total value."""
    if not len(draw.running_value):
        return min(int(place * nodes), nodes - 1)
    root, span = 0, nodes
    while span > 1:
        root += (span >> 1) * (draw.running_value[root + (span >> 1) - 1] <= place * draw.running_value[-1])
        span -= span >> 1
    return root


@helper
def _search(arcs: LiveArcs, world: Any, steps: int, scratch: _Scratch, size: int) -> int:
    """Breadth first from the `size` roots in the queue, each in its own lane, until the lane reaches its limit.

    Returns the new size, negated if the queue ran out of room.
    """
    seen, queue, found, sizes, limits = scratch.seen, scratch.queue, scratch.found, scratch.sizes, scratch.limits
    head, level_end = 0, size
    while head < size and steps:
        head, count = expand(arcs, world, queue, head, level_end, seen, found)
        if size + count >= len(queue):
            return -size
        for entry in found[:count]:
            node, lane = entry & LOW, entry >> HIGH
            new = ~seen[node] >> lane & np.uint64(sizes[lane] < limits[lane])  # 0 or 1, in place of a branch
            queue[np.uint64(size)] = entry
            size += wide(new)
            sizes[lane] += wide(new)
            seen[node] |= new << lane
        if head == level_end:
            steps, level_end = steps - 1, size
    return size


@helper
def _record(scratch: _Scratch, large: int, lanes: int, size: int, offsets: Ints, kept: int) -> tuple[int, int]:
    """Sort the queue into its lanes' sets. Returns the new number of sets in `offsets`, and how many were abandoned."""
    queue, members = scratch.queue, scratch.members
    cursors, kinds = scratch.sizes, scratch.limits  # each lane's entries are read, and then reused under these names
    spare = len(members) - 1  # takes the members that are not kept
    end, abandoned = offsets[kept], 0
    for lane in range(lanes):  # here and below, sums of truth values stand in for branches
        length = scratch.sizes[lane]
        ended = length < scratch.limits[lane]
        stored = ended & (length > 1)
        scratch.alone[queue[lane] & LOW] += length == 1
        cursors[lane] = end if stored else spare
        kinds[lane] = wide(length > large) + wide(not ended)  # 0 if small, 1 if large, and 2 if abandoned
        end += length * stored
        offsets[kept + 1] = end
        kept += stored
        abandoned += not ended
    for entry in queue[:size]:
        node, lane = entry & LOW, entry >> HIGH
        members[np.uint64(cursors[lane])] = node
        cursors[lane] += cursors[lane] < spare
        scratch.counts[node, np.uint64(kinds[lane] & 1)] += kinds[lane] < 2
        scratch.seen[node] = 0
    return kept, abandoned


@kernel
def _reverse_sets(
    arcs: LiveArcs, draw: _Draw, scratch: _Scratch, first: int, last: int, offsets: Ints
) -> tuple[int, int, int, int]:
    """Draw sets from number `first` until a part is full or the queue is too short.

    Returns how many were drawn, kept in `offsets` and abandoned, and the nodes visited.
    """
    seen, queue, (large, share_kept) = scratch.seen, scratch.queue, draw.thinning
    done = kept = abandoned = work = offsets[0] = 0
    while first + done < last and work < _PART:
        lanes, world = min(_LANES, last - first - done), branch(draw.key, first + done)
        for lane in range(lanes):
            bits = branch(~world, lane)
            place = (first + done + lane + unit(bits)) / draw.strata if draw.strata else unit(bits)
            root = _root(draw, place, len(seen))
            queue[lane] = np.uint64(root) | np.uint64(lane) << HIGH
            seen[root] |= np.uint64(1) << np.uint64(lane)
            followed = share_kept == 1 or unit(mix(bits)) < share_kept
            scratch.sizes[lane], scratch.limits[lane] = 1, len(seen) + 1 if followed else large + 1
        size = _search(arcs, world, draw.steps, scratch, lanes)
        if size < 0:
            for entry in queue[:-size]:
                seen[entry & LOW] = 0
            break
        kept, given_up = _record(scratch, large, lanes, size, offsets, kept)
        done, abandoned, work = done + lanes, abandoned + given_up, work + size
    return done, kept, abandoned, work


class LiveArcSampler:
    """A `ReverseSampler` that searches backwards over live arcs, for 64 sets at a time."""

    def __init__(self, in_arcs: Tabulator, process: Process, key: np.uint64, each: float) -> None:
        self._process, self._key, self._arcs = process, int(key), in_arcs(process)
        self._running_value = np.cumsum(process.values)
        self._scratch = PerWorker(self._blank)
        self._drawn = 0
        self.each = each  # nodes visited per set, as last seen; 0 if not known

    def _blank(self) -> _Scratch:
        nodes, (sizes, limits) = self._process.graph.nodes, np.empty((2, _LANES), np.int64)
        seen, alone, counts = np.zeros(nodes, np.uint64), np.zeros(nodes, np.uint32), np.zeros((nodes, 2), np.uint32)
        scratch = _Scratch(seen, seen, self._arcs.buffer(), sizes, limits, alone, alone, counts)
        return _with_room(scratch, _FIRST_ROOM + self._arcs.most_attempts)

    def _draw_span(self, draw: _Draw, span: tuple[int, int], worker: int) -> list[tuple[Sets, int, int]]:
        (first, last), parts = span, []
        while first < last:
            scratch, offsets = self._scratch[worker], np.empty(last - first + 2, np.int64)
            done, kept, abandoned, visited = _reverse_sets(self._arcs, draw, scratch, first, last, offsets)
            offsets = offsets[: kept + 1].copy()
            weights = np.where(np.diff(offsets) > draw.thinning.large, _weight(draw.thinning), 1.0)
            parts.append((Sets(offsets, scratch.members[: offsets[-1]].copy(), weights), abandoned, visited))
            first += done
            if first < last and visited < _PART:
                self._scratch.made[worker] = _with_room(scratch, 4 * len(scratch.queue))
        return parts

    def draw(self, count: int, thinning: Thinning = WHOLE, even: bool = True) -> Sample:
        """`count` new sets, each independent of all others. With `even`, their roots are stratified."""
        key = np.uint64(np.random.SeedSequence([self._key, self._drawn]).generate_state(1, np.uint64)[0])
        draw = _Draw(key, count if even else 0, self._running_value, self._process.steps, thinning)
        size = min(max(count / 8, _LEAST_TASK / self.each), _PART / self.each) if self.each else _LANES
        tasks = spans(0, count, _LANES * -(-size // _LANES))
        with Progress("Drawing reverse sets", len(tasks), "batch") as progress:
            found = in_parallel(partial(self._draw_span, draw), tasks, self._process.jobs, progress)
        parts, abandoned, visited = zip(*chain.from_iterable(found), strict=True)
        self._drawn, self.each = self._drawn + count, sum(visited) / count
        first, *others = self._scratch.made.values()
        alone = sum((each.alone for each in others), first.alone.copy())
        counts = sum((each.counts for each in others), first.counts)
        weighted = counts[:, 0] + _weight(thinning) * counts[:, 1]
        for scratch in (first, *others):
            scratch.alone[:], scratch.counts[:] = 0, 0
        return Sample(count, sum(visited), list(parts), alone, weighted, sum(abandoned))


def _weight(thinning: Thinning) -> float:
    """Of a large set. Thinning keeps one in a whole number of them, so that sums of weights are exact."""
    return float(round(1 / thinning.kept)) if thinning.kept else 0.0


def _with_room(scratch: _Scratch, room: int) -> _Scratch:
    return scratch._replace(queue=np.empty(room, np.uint64), members=np.empty(_PART + room + 1, np.uint32))

"""Reverse sets on timed contacts: a cascade from the root, with every contact turned round and time running back."""

from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import kernel
from infmax.sampling.draws import PART, Draw, Part, Sampler, limit_of, root_of, stored
from infmax.simulation.live_contacts import NEVER, ContactLists, Walk, backward_lists, begin_at, finish, spread

_PROBE = 8  # sets that are drawn only to learn what one costs, which can be anything from one contact to all of them


class _Scratch(NamedTuple):
    arrival: Ints
    walk: Walk
    members: Ints
    alone: Ints
    counts: Ints


@kernel
def _reverse_sets(
    lists: ContactLists, draw: Draw, scratch: _Scratch, first: int, last: int, offsets: Ints
) -> tuple[int, int, int, int, int]:
    """Draw sets from number `first` until a part is full.

    Returns how many were drawn, kept in `offsets` and abandoned, the nodes visited, and the work of their tries.
    """
    arrival, walk, members, alone, counts = scratch
    done = kept = abandoned = visited = other_work = offsets[0] = 0
    while first + done < last and visited + other_work < PART:
        world = branch(draw.key, first + done)
        bits = branch(~world, 0)
        root, limit = root_of(draw, first + done, bits, len(arrival)), limit_of(draw, bits, len(arrival))
        size, trying = spread(lists, world, arrival, walk, begin_at(root, arrival, walk, 0), limit)
        if size >= limit:
            abandoned += 1
        else:
            for place in range(size):
                members[offsets[kept] + place] = walk.reached[place]
                counts[walk.reached[place], 1 if size > draw.thinning.large else 0] += 1
            if size == 1:
                alone[root] += 1
            else:
                offsets[kept + 1] = offsets[kept] + size
                kept += 1
        finish(arrival, walk, size, False)
        done, visited, other_work = done + 1, visited + size, other_work + trying
    return done, kept, abandoned, visited, other_work


class TimedSampler(Sampler[_Scratch]):
    def __init__(self, process: Process, key: np.uint64, each: float) -> None:
        super().__init__(process, key, each)
        self._lists = backward_lists(process)
        if not each:
            self.draw(_PROBE)

    def _blank(self) -> _Scratch:
        nodes = self._process.graph.nodes
        members, alone, counts = (np.zeros(shape, np.uint32) for shape in (PART + nodes, nodes, (nodes, 2)))
        return _Scratch(np.full(nodes, NEVER, np.int32), Walk.blank(nodes), members, alone, counts)

    def _draw_span(self, draw: Draw, span: tuple[int, int], worker: int) -> list[Part]:
        (first, last), scratch, parts = span, self._scratch[worker], []
        while first < last:
            offsets = np.empty(last - first + 1, np.int64)
            done, kept, *counts = _reverse_sets(self._lists, draw, scratch, first, last, offsets)
            parts.append(Part(stored(offsets[: kept + 1], scratch.members, draw.thinning), *counts))
            first += done
        return parts

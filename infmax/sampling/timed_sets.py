"""Reverse sets on timed contacts: a cascade from the root, with every contact turned round and time running back."""

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Ints
from infmax.runtime.intrinsics import branch
from infmax.runtime.jit import kernel
from infmax.runtime.threads import PerWorker
from infmax.sampling.draws import (
    PART,
    Draw,
    SingleSampler,
    Tally,
    add_set,
    first_stop,
    is_dropped,
    limit_of,
    next_stop,
    root_of,
)
from infmax.simulation.live_contacts import NEVER, ContactLists, Walk, backward_lists, begin_at, finish, spread


@kernel
def _reverse_sets(
    lists: ContactLists, draw: Draw, scratch: tuple[Ints, Walk], tally: Tally, span: tuple[int, int], offsets: Ints
) -> tuple[int, int, int, int, int]:
    (arrival, walk), (first, last) = scratch, span
    done = kept = abandoned = visited = other_work = offsets[0] = 0
    while first + done < last and visited + other_work < PART:
        world = branch(draw.key, first + done)
        bits = branch(~world, 0)
        root, limit = root_of(draw, first + done, bits, len(arrival)), limit_of(draw, bits, len(arrival))
        stop = first_stop(draw, bits, limit)
        while stop:
            size, trying = spread(lists, world, arrival, walk, begin_at(root, arrival, walk, 0), stop)
            finish(arrival, walk, size, False)
            dropped, other_work = is_dropped(draw, bits, walk.reached[:size]), other_work + size + trying
            stop = next_stop(stop, limit, size, dropped)
        done += 1
        if dropped:
            continue
        if size >= limit:
            abandoned += 1
        else:
            kept = add_set(draw, tally, walk.reached, size, offsets, kept)
        visited, other_work = visited + size, other_work - size
    return done, kept, abandoned, visited, other_work


class TimedSampler(SingleSampler):
    def __init__(self, process: Process, key: np.uint64, each: float) -> None:
        nodes, self._lists = process.graph.nodes, backward_lists(process)
        self._walks = PerWorker(lambda: (np.full(nodes, NEVER, np.int32), Walk.blank(nodes)))
        super().__init__(process, key, each)

    def _fill(self, draw: Draw, span: tuple[int, int], worker: int, offsets: Ints) -> tuple[int, int, int, int, int]:
        return _reverse_sets(self._lists, draw, self._walks[worker], self._scratch[worker], span, offsets)

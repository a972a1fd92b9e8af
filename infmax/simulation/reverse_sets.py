"""Reverse-reachable sets: the nodes that would have reached a random root in time."""

from typing import Any, NamedTuple

import numpy as np

from infmax.graph.process import Process
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.intrinsics import branch, unit
from infmax.runtime.jit import kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation.coverage import Restriction, Sets
from infmax.simulation.live_arcs import HIGH, LOW, LiveArcs, backward_arcs, reach

_LANES = 64  # sets drawn together, so that even tiny ones make a frontier worth a loop
_PART = 2**18  # entries per call of the kernel


class _Draw(NamedTuple):
    key: Any
    strata: int  # set i has its root in the i-th of this many equal strata; 0 for independent roots
    ladder: Floats  # the running sum of the values, if nodes have any
    steps: int


@kernel
def _reverse_sets(
    arcs: LiveArcs, draw: _Draw, scratch: tuple[Ints, Ints, Ints], first: int, offsets: Ints, members: Ints
) -> int:
    """Draw sets from number `first` until `offsets` or a part is full. Returns how many: 0 if the queue is short."""
    seen, queue, cursors = scratch
    done = offsets[0] = 0
    while done < len(offsets) - 1 and offsets[done] < _PART:
        lanes, world = min(_LANES, len(offsets) - 1 - done), branch(draw.key, first + done)
        for lane in range(lanes):
            place = unit(branch(~world, lane))
            place = (first + done + lane + place) / draw.strata if draw.strata else place
            root = min(int(place * len(seen)), len(seen) - 1)
            if len(draw.ladder):
                root, span = 0, len(seen)
                while span > 1:
                    root += (span >> 1) * (draw.ladder[root + (span >> 1) - 1] <= place * draw.ladder[-1])
                    span -= span >> 1
            queue[lane] = np.uint64(root) | np.uint64(lane) << HIGH
            seen[root] |= np.uint64(1) << np.uint64(lane)
        size = reach(arcs, world, draw.steps, scratch, lanes)
        for lane in range(lanes):
            cursors[lane] = 0
        for entry in queue[: abs(size)]:
            seen[entry & LOW] = 0
            cursors[entry >> HIGH] += np.uint64(1)
        if size < 0:
            break
        for lane in range(lanes):
            offsets[done + 1] = offsets[done] + wide(cursors[lane])
            cursors[lane] = offsets[done]
            done += 1
        for entry in queue[:size]:
            members[cursors[entry >> HIGH]] = entry & LOW
            cursors[entry >> HIGH] += np.uint64(1)
    return done


class ReverseSampler:
    """Draws sets of weight 1. Roots follow the nodes' values, so the covered share of the total value is a spread."""

    def __init__(self, process: Process, key: np.uint64) -> None:
        self._process, self._key, self._arcs = process, int(key), backward_arcs(process)
        self._ladder = np.cumsum(process.values)
        self._scratch = PerWorker(lambda: self._arrays(2**16 + self._arcs.most_shots))
        self.drawn = self.work = 0

    def _arrays(self, room: int) -> tuple[tuple[Ints, Ints, Ints], Ints]:
        seen = np.zeros(self._process.graph.nodes, np.uint64)
        return (seen, np.empty(room, np.uint64), self._arcs.shots()), np.empty(_PART + room, np.uint32)

    def draw(self, count: int, even: bool, listed: Flags | None = None) -> list[Sets]:
        """With `even`, roots are spread evenly over the nodes. With `listed`, only those nodes are kept."""
        each = self.work / self.drawn if self.drawn else 1
        memory.require(count * (12 * each + 40), f"Drawing {count:,} reverse sets", "Raise --epsilon.")
        key = np.uint64(np.random.SeedSequence([self._key, self.drawn]).generate_state(1, np.uint64)[0])
        draw = _Draw(key, count * even, self._ladder, self._process.steps)

        restriction = None if listed is None else Restriction(listed)

        def work(span: tuple[int, int], worker: int) -> list[tuple[Sets, int]]:
            (first, last), parts = span, []
            while first < last:
                (scratch, members), offsets = self._scratch[worker], np.empty(last - first + 1, np.int64)
                if not (done := _reverse_sets(self._arcs, draw, scratch, first, offsets, members)):
                    self._scratch.made[worker] = self._arrays(4 * len(scratch[1]))
                    continue
                sets = Sets(offsets[: done + 1], members[: offsets[done]], np.ones(done))
                kept = restriction.cut(sets, worker) if restriction else sets._replace(members=sets.members.copy())
                parts.append((kept, len(sets.members)))
                first += done
            return parts

        size = min(max(count / 4, 20_000 / each), _PART / each) if self.drawn else _LANES
        tasks = spans(0, count, _LANES * -(-size // _LANES))
        with Progress("Drawing reverse sets", len(tasks), "batch") as progress:
            parts = [part for parts in in_parallel(work, tasks, self._process.jobs, progress) for part in parts]
        self.drawn += count
        self.work += sum(visited for _, visited in parts)
        return [sets for sets, _ in parts] + ([restriction.folded()] if restriction else [])

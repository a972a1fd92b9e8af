"""What the samplers of reverse sets share: roots, thinning, a background, and drawing in parts on all cores.

Seeds add a root only if no member of its set starts unaided. So a set gets an exponential allowance of hazard, and is
*dropped* as soon as its members have used that up. It still counts as drawn, and no seeds cover it.
"""

import math
from abc import ABC, abstractmethod
from functools import partial
from itertools import chain
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from infmax.engines.background import of_node
from infmax.engines.process import Process
from infmax.engines.sets import WHOLE, Sample, Sets, Thinning
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import mix, unit
from infmax.runtime.jit import helper
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans

PART = 2**18  # visits per call of a kernel: a few milliseconds, and its output stays in the cache
_PROBE = 8  # sets that are drawn only to learn what one costs, where that can be anything
_STOP_GROWTH = 4  # a search that stopped too soon begins again, which wastes a third at most
_LEAST_TASK = 20_000  # visits; fewer are not worth a thread


class Draw(NamedTuple):
    key: Any
    strata: int  # set i has its root in the i-th of this many equal strata; 0 for independent roots
    running_value: Floats  # the running sum of the values, if nodes have any
    steps: int
    thinning: Thinning
    hazards: Floats  # of the background, if any
    mean_hazard: float


class Part(NamedTuple):
    sets: Sets
    abandoned: int
    visited: int
    other_work: int = 0  # see `Sample`


class Tallies(Protocol):
    @property
    def alone(self) -> Ints:
        """By node: the sets that hold it alone."""

    @property
    def counts(self) -> Ints:
        """By node: the small sets that hold it, and the large ones."""


Scratch = TypeVar("Scratch", bound=Tallies)


@helper
def root_of(draw: Draw, number: int, bits: Any, nodes: int) -> int:
    """The root of the set with this number, drawn in proportion to value."""
    place = (number + unit(bits)) / draw.strata if draw.strata else unit(bits)
    if not len(draw.running_value):
        return min(int(place * nodes), nodes - 1)
    root, span = 0, nodes
    while span > 1:
        root += (span >> 1) * (draw.running_value[root + (span >> 1) - 1] <= place * draw.running_value[-1])
        span -= span >> 1
    return root


@helper
def limit_of(draw: Draw, bits: Any, nodes: int) -> int:
    """The size at which a set is abandoned."""
    followed = draw.thinning.kept == 1 or unit(mix(bits)) < draw.thinning.kept
    return nodes + 1 if followed else draw.thinning.large + 1


@helper
def allowance_of(bits: Any) -> float:
    return -math.log(unit(mix(~bits)))


@helper
def first_stop(draw: Draw, bits: Any, limit: int) -> int:
    """For a search that adds up no hazards as it goes: a size at which the set has probably been dropped."""
    return int(min(allowance_of(bits) / draw.mean_hazard + 2, limit)) if len(draw.hazards) else limit


@helper
def next_stop(stop: int, limit: int, size: int, dropped: bool) -> int:
    """For a search that has come to this size: where it stops next time, or 0 if it need not begin again."""
    return 0 if dropped or size < stop or stop == limit else min(_STOP_GROWTH * stop, limit)


@helper
def is_dropped(draw: Draw, bits: Any, members: Ints) -> bool:
    hazard = 0.0
    for node in members if len(draw.hazards) else members[:0]:
        hazard += of_node(draw.hazards, node)
    return hazard > 0 and hazard >= allowance_of(bits)


class Tally(NamedTuple):
    """Where a sampler that draws one set at a time puts them."""

    members: Ints
    alone: Ints
    counts: Ints

    @classmethod
    def blank(cls, nodes: int) -> "Tally":
        return cls(*(np.zeros(shape, np.uint32) for shape in (PART + nodes, nodes, (nodes, 2))))


@helper
def add_set(draw: Draw, tally: Tally, found: Ints, size: int, offsets: Ints, kept: int) -> int:
    """Count the set of the first `size` nodes found. Returns the new number of sets in `offsets`."""
    for place in range(size):
        tally.members[offsets[kept] + place] = found[place]
        tally.counts[found[place], 1 if size > draw.thinning.large else 0] += 1
    tally.alone[found[0]] += size == 1
    offsets[kept + 1] = offsets[kept] + size
    return kept + (size > 1)


def _weight(thinning: Thinning) -> float:
    """Of a large set. Thinning keeps one in a whole number of them, so that sums of weights are exact."""
    return float(round(1 / thinning.kept)) if thinning.kept else 0.0


def stored(offsets: Ints, members: Ints, thinning: Thinning) -> Sets:
    """A copy of the sets that a kernel has left in its working space, with their weights."""
    weights = np.where(np.diff(offsets) > thinning.large, _weight(thinning), 1.0)
    return Sets(offsets.copy(), members[: offsets[-1]].copy(), weights)


class Sampler(ABC, Generic[Scratch]):
    """A `ReverseSampler`, but for its search."""

    together = 1  # the sets that its kernel draws at a time

    def __init__(self, process: Process, key: np.uint64, each: float) -> None:
        self._process, self._key = process, int(key)
        self._running_value = np.cumsum(process.values)
        self._hazards = process.background.hazards if process.background else np.zeros(0)
        self._mean_hazard = max(float(self._hazards.sum()) / max(len(self._hazards), 1), 1e-300)
        self._scratch = PerWorker(self._blank)
        self._drawn = 0
        self.each = each  # the work of one set, as last seen; 0 if not known

    @abstractmethod
    def _blank(self) -> Scratch: ...

    @abstractmethod
    def _draw_span(self, draw: Draw, span: tuple[int, int], worker: int) -> list[Part]: ...

    def draw(self, count: int, thinning: Thinning = WHOLE, even: bool = True) -> Sample:
        """`count` new sets, each independent of all others. With `even`, their roots are stratified."""
        key = np.uint64(np.random.SeedSequence([self._key, self._drawn]).generate_state(1, np.uint64)[0])
        strata = count if even else 0
        draw = Draw(key, strata, self._running_value, self._process.steps, thinning, self._hazards, self._mean_hazard)
        size = min(max(count / 8, _LEAST_TASK / self.each), PART / self.each) if self.each else self.together
        tasks = spans(0, count, self.together * -(-size // self.together))
        with Progress("Drawing reverse sets", len(tasks), "batch") as progress:
            found = in_parallel(partial(self._draw_span, draw), tasks, self._process.jobs, progress)
        parts, abandoned, visited, other_work = zip(*chain.from_iterable(found), strict=True)
        work = sum(visited) + sum(other_work)
        self._drawn, self.each = self._drawn + count, work / count
        first, *others = self._scratch.made.values()
        alone = sum((each.alone for each in others), first.alone.copy())
        counts = sum((each.counts for each in others), first.counts)
        weighted = counts[:, 0] + _weight(thinning) * counts[:, 1]
        for scratch in (first, *others):
            scratch.alone[:], scratch.counts[:] = 0, 0
        return Sample(count, work, list(parts), alone, weighted, sum(abandoned), sum(other_work))


class SingleSampler(Sampler[Tally]):
    """A sampler whose kernel draws one set at a time."""

    def __init__(self, process: Process, key: np.uint64, each: float) -> None:
        super().__init__(process, key, each)
        if not each:
            self.draw(_PROBE)

    @abstractmethod
    def _fill(self, draw: Draw, span: tuple[int, int], worker: int, offsets: Ints) -> tuple[int, int, int, int, int]:
        """Draw the sets of a span into the worker's tally, until a part is full.

        Returns how many were drawn, kept in `offsets` and abandoned, the nodes visited, and the other work.
        """

    def _blank(self) -> Tally:
        return Tally.blank(self._process.graph.nodes)

    def _draw_span(self, draw: Draw, span: tuple[int, int], worker: int) -> list[Part]:
        (first, last), parts = span, []
        while first < last:
            offsets = np.empty(last - first + 1, np.int64)
            done, kept, *counts = self._fill(draw, (first, last), worker, offsets)
            parts.append(Part(stored(offsets[: kept + 1], self._scratch[worker].members, draw.thinning), *counts))
            first += done
        return parts

"""Weighted sets of nodes, in CSR form: a set's weight is won as soon as one of its members is a seed."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.jit import kernel
from infmax.runtime.threads import PerWorker, in_parallel

GRAIN = 2**20  # where weights are whole multiples of one over this, their sums are exact in any order
_THREADED_MEMBERS = 2**17  # fewer are done before a second thread has woken


class Sets(NamedTuple):
    offsets: Ints
    members: Ints
    weights: Floats


class Thinning(NamedTuple):
    """A draw may abandon most of its large sets. Those that it follows to the end, if any, then weigh 1 / kept."""

    large: int  # members; only larger sets are ever abandoned
    kept: float  # the share of those that is followed to the end


WHOLE = Thinning(2**40, 1.0)


def concatenate(parts: Sequence[Sets]) -> Sets:
    shifts = np.cumsum([0, *(len(part.members) for part in parts)])
    offsets = [part.offsets[:-1] + shift for part, shift in zip(parts, shifts, strict=False)]
    members, weights = np.concatenate([p.members for p in parts]), np.concatenate([p.weights for p in parts])
    return Sets(np.concatenate([*offsets, shifts[-1:]]), members, weights)


@kernel
def _restrict(sets: Sets, numbers: Ints, out: Sets, alone: Floats) -> tuple[int, int]:
    """`numbers` has 1 + each node's new number, or 0 to drop it."""
    offsets, members, weights = sets
    count = size = 0
    out.offsets[0] = 0
    for index in range(len(offsets) - 1):
        before = size
        for entry in range(offsets[index], offsets[index + 1]):
            number = numbers[members[np.uint64(entry)]]
            out.members[np.uint64(size)] = number - 1
            size += number > 0  # in place of a branch, which could not be predicted
        if size == before + 1:
            size = before
            alone[out.members[size]] += weights[index]
        elif size > before:
            out.weights[count], out.offsets[count + 1] = weights[index], size
            count += 1
    return count, size


@kernel
def _count_seeds(sets: Sets, numbers: Ints, is_seed: Flags, counts: Ints) -> None:
    for place, index in enumerate(numbers):
        count = 0
        for node in sets.members[sets.offsets[index] : sets.offsets[index + 1]]:
            count += is_seed[node]
        counts[place] = count


class Census(NamedTuple):
    """For each large set: its size, its weight and the seeds that it holds."""

    sizes: Ints
    weights: Floats
    seeds_in: Ints


@dataclass(frozen=True)
class Sample:
    """RR sets as drawn. Most hold only their root, and those are just counted."""

    size: int
    work: int  # in nodes visited
    parts: list[Sets]  # the sets with several members
    alone: Ints  # by node: the sets that hold it alone
    counts: Floats  # by node: the weight of all sets that hold it, which bounds what it can add to any seeds
    abandoned: int  # large sets that thinning did not follow to the end
    other_work: int = 0  # the part of the work that went on dropped sets, or on anything but visiting nodes

    @property
    def visit_cost(self) -> float:
        """The work for each member."""
        return self.work / max(self.work - self.other_work, 1)

    def __add__(self, other: "Sample") -> "Sample":
        return Sample(
            self.size + other.size,
            self.work + other.work,
            self.parts + other.parts,
            self.alone + other.alone,
            self.counts + other.counts,
            self.abandoned + other.abandoned,
            self.other_work + other.other_work,
        )

    def census(self, seeds: Ints, large: int) -> Census:
        """Of the sets with more than `large` members."""
        is_seed = np.zeros(len(self.alone), np.bool_)
        is_seed[seeds] = True
        found = []
        for part in self.parts:
            sizes = np.diff(part.offsets)
            numbers = np.flatnonzero(sizes > large)
            seeds_in = np.empty(len(numbers), np.int64)
            _count_seeds(part, numbers, is_seed, seeds_in)
            found.append((sizes[numbers], part.weights[numbers], seeds_in))
        return Census(*map(np.concatenate, zip(*found, strict=True)))

    def covered_by(self, seeds: Ints) -> float:
        return float(self.among(seeds, 1).weights.sum())

    def among(self, nodes: Ints, jobs: int) -> Sets:
        """The sets cut down to these nodes, which are numbered from 0 in the order given.

        Last comes one set for each node, which stands for all that hold it alone.
        """
        numbers = np.zeros(len(self.alone), np.int32)
        numbers[nodes] = np.arange(1, len(nodes) + 1)
        alone = PerWorker(lambda: np.zeros(len(nodes)))

        def cut(part: Sets, worker: int) -> Sets:
            out = Sets(
                np.empty_like(part.offsets), np.empty(len(part.members) + 1, np.uint32), np.empty_like(part.weights)
            )
            count, size = _restrict(part, numbers, out, alone[worker])
            return Sets(out.offsets[: count + 1], out.members[:size], out.weights[:count])

        threaded = sum(len(part.members) for part in self.parts) > _THREADED_MEMBERS
        parts = in_parallel(cut, self.parts, jobs if threaded else 1)
        singles = Sets(
            np.arange(len(nodes) + 1),
            np.arange(len(nodes), dtype=np.uint32),
            sum(alone.made.values(), self.alone[nodes].astype(float)),
        )
        return concatenate([*parts, singles])


class Heat(NamedTuple):
    """Some worlds of a race. Each counts as one set for every node, though its sets are not independent."""

    sample: Sample
    worlds: int
    nodes: Ints  # the contenders
    sums: Floats  # over the worlds: of what each adds to the other seeds,
    squares: Floats  # and of its square


@kernel
def _multilinear(sets: Sets, start: Floats, gradient: Floats) -> float:
    won = 0.0
    for index in range(len(sets.weights)):
        members = sets.members[sets.offsets[index] : sets.offsets[index + 1]]
        missed, sure = sets.weights[index], 0
        for node in members:
            if start[node] < 1:
                missed *= 1 - start[node]
            else:
                sure += 1
        won += sets.weights[index] - missed * (sure == 0)
        if sure < 2:
            for node in members:
                if start[node] >= 1:
                    gradient[node] += missed
                elif sure == 0:
                    gradient[node] += missed / (1 - start[node])
    return won


def multilinear(sets: Sets, start: Floats) -> tuple[float, Floats]:
    """The expected weight won from seeding probabilities, and its gradient."""
    gradient = np.zeros(len(start))
    return _multilinear(sets, start, gradient), gradient

"""Maximum coverage, kept up to date: what every node would add to the current seeds, and what each seed would lose."""

from typing import NamedTuple

import numpy as np

from infmax.engines.sets import Sample, Sets
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import helper, kernel

_AHEAD = 6  # sets; enough to keep the memory busy


class Index(NamedTuple):
    starts: Ints  # by node: where its sets begin in `holders`
    holders: Ints
    seeds_in: Ints  # by set: how many seeds it holds, and the XOR of their numbers, which names a lone one
    gains: Floats  # by node: the weight of its sets that hold no seed
    losses: Floats  # by seed: the weight of the sets in which it is the only one
    work: Ints  # one number: the entries visited so far


@kernel
def _invert(sets: Sets, index: Index) -> None:
    starts, holders, gains = index.starts, index.holders, index.gains
    for node in sets.members:
        starts[wide(node) + 2] += 1
    for node in range(len(gains)):
        starts[node + 2] += starts[node + 1]
    for number in range(len(sets.weights)):
        for entry in range(sets.offsets[number], sets.offsets[number + 1]):
            node = np.uint64(sets.members[np.uint64(entry)])
            holders[np.uint64(starts[node + np.uint64(1)])] = number
            starts[node + np.uint64(1)] += 1
            gains[node] += sets.weights[number]


@helper
def look_ahead(sets: Sets, index: Index, holders: Ints, place: int) -> None:
    """Prefetch for a pass over a node's sets, in two stages."""
    far, near = holders[min(place + 2 * _AHEAD, len(holders) - 1)], holders[min(place + _AHEAD, len(holders) - 1)]
    prefetch(index.seeds_in, 2 * wide(far))
    prefetch(sets.weights, far)
    prefetch(sets.offsets, far)
    prefetch(sets.members, sets.offsets[near])


@kernel
def toggle(sets: Sets, index: Index, seed: int, change: int) -> float:
    """Add a seed (change 1) or take it away (-1). Returns the change in the weight won."""
    seeds_in, won, work = index.seeds_in, 0.0, index.starts[seed + 1] - index.starts[seed]
    holders = index.holders[index.starts[seed] : index.starts[seed + 1]]
    for place, number in enumerate(holders):
        look_ahead(sets, index, holders, place)
        others, partner = seeds_in[number, 0] + min(change, 0), seeds_in[number, 1] ^ (seed if change < 0 else 0)
        seeds_in[number, 0] += change
        seeds_in[number, 1] ^= seed
        weight = change * sets.weights[number]
        if others == 1:
            index.losses[partner] -= weight
        elif others == 0:
            won += weight
            entry, end = np.uint64(sets.offsets[number]), np.uint64(sets.offsets[wide(number) + 1])
            work += wide(end - entry)
            while entry < end:
                index.gains[sets.members[entry]] -= weight
                entry += np.uint64(1)
    index.losses[seed] += won
    index.work[0] += work
    return won


@kernel
def _covered(sets: Sets, index: Index, seeds: Ints, seen: Ints) -> float:
    """The weight of the sets that hold any of these seeds. `seen` has a bit for each set, so that it fits the cache."""
    won = 0.0
    for seed in seeds:
        for number in index.holders[index.starts[seed] : index.starts[seed + 1]]:
            word, bit = number >> 6, np.uint64(1) << np.uint64(number & 63)
            won += sets.weights[number] * (not seen[word] & bit)  # in place of a branch, which could not be predicted
            seen[word] |= bit
    return won


class Coverage(Objective):
    """An oracle on weighted sets. Its figures are in `unit`s of weight."""

    def __init__(self, sets: Sets, nodes: int, unit: float = 1.0) -> None:
        super().__init__(unit)
        holders, seeds_in = np.empty(len(sets.members), np.uint32), np.zeros((len(sets.weights), 2), np.int32)
        self.sets, self.unit = sets, unit
        starts, work = np.zeros(nodes + 2, np.int64), np.zeros(1, np.int64)
        self.index = Index(starts, holders, seeds_in, np.zeros(nodes), np.zeros(nodes), work)
        _invert(sets, self.index)
        self.first_gains = self.index.gains.copy()

    @classmethod
    def of(cls, sample: Sample, worth: float, jobs: int) -> "Coverage":
        """For every node. Its value is `worth` when all sets are covered."""
        nodes = len(sample.alone)
        return cls(sample.among(np.arange(nodes), jobs), nodes, worth / sample.size)

    def _clear(self) -> float:
        self.index.gains[:], self.index.losses[:], self.index.seeds_in[:] = self.first_gains, 0, 0
        return 0.0

    def _gains(self, nodes: Ints) -> Floats:
        return self.unit * self.index.gains[nodes]

    def bounds(self) -> Floats:
        return self.unit * self.index.gains

    def _add(self, node: int) -> float:
        return self.value + self.unit * toggle(self.sets, self.index, node, 1)

    def remove(self, node: int) -> float:
        loss = -self.unit * toggle(self.sets, self.index, int(node), -1)
        self.seeds.remove(node)
        self.value -= loss
        return loss

    def value_of(self, seeds: Ints) -> float:
        """Of any seeds. The current set stays as it is."""
        return self.unit * _covered(self.sets, self.index, seeds, np.zeros(len(self.sets.weights) // 64 + 1, np.uint64))

"""Samples as weighted sets of nodes: a set's weight is won as soon as one of its members is a seed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import kernel
from infmax.runtime.threads import PerWorker, in_parallel


class Sets(NamedTuple):
    offsets: Ints
    members: Ints
    weights: Floats


def concatenate(parts: Sequence[Sets]) -> Sets:
    shifts = np.cumsum([0, *(len(part.members) for part in parts)])
    offsets = [part.offsets[:-1] + shift for part, shift in zip(parts, shifts, strict=False)]
    members, weights = np.concatenate([p.members for p in parts]), np.concatenate([p.weights for p in parts])
    return Sets(np.concatenate([*offsets, shifts[-1:]]), members, weights)


@kernel
def _restrict(sets: Sets, listed: Flags, out: Sets, lone: Floats) -> tuple[int, int]:
    count = size = 0
    out.offsets[0] = 0
    for index in range(len(sets.weights)):
        before = size
        for entry in range(sets.offsets[index], sets.offsets[index + 1]):
            node = sets.members[np.uint64(entry)]
            out.members[np.uint64(size)] = node
            size += listed[node]
        if size == before + 1:
            size = before
            lone[out.members[size]] += sets.weights[index]
        elif size > before:
            out.weights[count], out.offsets[count + 1] = sets.weights[index], size
            count += 1
    return count, size


class Restriction:
    """Keeps only the listed nodes, and folds the sets that then hold a single node into one for each.

    Weights must be whole numbers, so that the order of adding them up does not matter.
    """

    def __init__(self, listed: Flags) -> None:
        self._listed, self._lones = listed, PerWorker(lambda: np.zeros(len(listed)))

    def cut(self, sets: Sets, worker: int) -> Sets:
        out = Sets(np.empty_like(sets.offsets), np.empty(len(sets.members) + 1, np.uint32), np.empty_like(sets.weights))
        count, size = _restrict(sets, self._listed, out, self._lones[worker])
        return Sets(out.offsets[: count + 1].copy(), out.members[:size].copy(), out.weights[:count].copy())

    def folded(self) -> Sets:
        """The sets of one node, from all that was cut."""
        nodes = np.flatnonzero(self._listed)
        lone = sum((each[nodes] for each in self._lones.made.values()), np.zeros(len(nodes)))
        nodes, lone = nodes[lone > 0], lone[lone > 0]
        return Sets(np.arange(len(nodes) + 1), nodes.astype(np.uint32), lone)


def restrict(parts: Sequence[Sets], listed: Flags, jobs: int) -> list[Sets]:
    restriction = Restriction(listed)
    return [*in_parallel(restriction.cut, parts, jobs), restriction.folded()]


@kernel
def add_gains(sets: Sets, start: Floats, gains: Floats) -> float:
    """Returns the weight that seeding probabilities win, and adds what is left of each set to its members' gains."""
    won = 0.0
    for index in range(len(sets.weights)):
        first, last, missed = sets.offsets[index], sets.offsets[index + 1], sets.weights[index]
        for entry in range(first, last):
            missed *= 1 - start[sets.members[np.uint64(entry)]]
            if missed == 0:
                break
        won += sets.weights[index] - missed
        if missed and len(gains):
            for entry in range(first, last):
                gains[sets.members[np.uint64(entry)]] += missed
    return won


class _Index(NamedTuple):
    starts: Ints  # by node: where its sets begin in `holders`
    holders: Ints
    seeds_in: Ints  # by set
    gains: Floats


@kernel
def _invert(sets: Sets, index: _Index) -> None:
    starts, holders, _, gains = index
    for node in sets.members:
        starts[wide(node) + 2] += 1
    for node in range(len(gains)):
        starts[node + 2] += starts[node + 1]
    for number in range(len(sets.weights)):
        for entry in range(sets.offsets[number], sets.offsets[number + 1]):
            node = wide(sets.members[np.uint64(entry)])
            holders[np.uint64(starts[node + 1])] = number
            starts[node + 1] += 1
            gains[node] += sets.weights[number]


@kernel
def _toggle(sets: Sets, index: _Index, seed: int, change: int) -> float:
    """Add a seed (change 1) or take it away (-1). Returns the change in the weight won."""
    won = 0.0
    for number in index.holders[index.starts[seed] : index.starts[seed + 1]]:
        index.seeds_in[number] += change
        if index.seeds_in[number] == max(change, 0):
            weight = change * sets.weights[number]
            won += weight
            entry, end = np.uint64(sets.offsets[number]), np.uint64(sets.offsets[wide(number) + 1])
            while entry < end:
                index.gains[sets.members[entry]] -= weight
                entry += np.uint64(1)
    return won


class _Pool(NamedTuple):
    nodes: Ints
    costs: Floats
    seeds: Ints  # as places in the pool
    taken: Flags
    margins: Floats  # the most that each node would have added in any seed's stead


@kernel
def _search(sets: Sets, index: _Index, pool: _Pool, left: float, count: int, least: float) -> tuple[int, float]:
    """From `count` seeds: greedy by gain per cost, then a round of exchanges that gain at least `least`.

    Returns the new count and the weight added.
    """
    nodes, costs, seeds, taken, margins = pool
    won = 0.0
    while True:
        best, top = -1, -np.inf
        for place in range(len(nodes)):
            if index.gains[np.uint64(nodes[place])] > top * costs[place] and costs[place] <= left and not taken[place]:
                best, top = place, index.gains[np.uint64(nodes[place])] / costs[place]
        if best < 0:
            break
        won, left = won + _toggle(sets, index, nodes[best], 1), left - costs[best]
        seeds[count], taken[best], count = best, True, count + 1
    for turn in range(count):
        best = seeds[turn]
        loss = -_toggle(sets, index, nodes[best], -1)
        top, left, taken[best] = loss + least, left + costs[best], False
        for place in range(len(nodes)):
            gain = index.gains[np.uint64(nodes[place])]
            margins[place] = max(margins[place], gain - loss)
            if gain > top and costs[place] <= left and not taken[place]:
                best, top = place, gain
        won, left = won - loss + _toggle(sets, index, nodes[best], 1), left - costs[best]
        seeds[turn], taken[best] = best, True
    return count, won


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


class Coverage:
    """An oracle that keeps every node's gain up to date, and can also exchange seeds."""

    submodular = True

    def __init__(self, sets: Sets, nodes: int) -> None:
        holders, seeds_in = np.empty(len(sets.members), np.uint32), np.zeros(len(sets.weights), np.int32)
        self._sets, self._index = sets, _Index(np.zeros(nodes + 2, np.int64), holders, seeds_in, np.zeros(nodes))
        _invert(sets, self._index)
        self._first_gains = self._index.gains.copy()
        self.calls, self.value = 0, 0.0

    def reset(self) -> None:
        self._index.gains[:], self._index.seeds_in[:], self.value = self._first_gains, 0, 0.0

    def gains(self, nodes: Ints) -> Floats:
        self.calls += len(nodes)
        return self._index.gains[nodes]

    def bounds(self, leader: int | None) -> Floats:
        return self._index.gains

    def commit(self, node: int) -> float:
        won = _toggle(self._sets, self._index, node, 1)
        self.value += won
        return won

    def loss(self, node: int) -> float:
        """What a seed wins that no other seed does."""
        holding = self._index.holders[self._index.starts[node] : self._index.starts[node + 1]]
        return float(self._sets.weights[holding[self._index.seeds_in[holding] == 1]].sum())

    def improve(self, nodes: Ints, costs: Floats, seeds: Ints, left: float) -> tuple[Ints, Floats]:
        """Spend what is left greedily, then let each seed give way to the best node that its cost could buy.

        `seeds` are the current ones among the sorted `nodes`, and costs are above zero. Returns the new seeds, and for
        each node how near it came to being one.
        """
        size = len(nodes)
        pool = _Pool(nodes, costs, np.empty(size, np.int64), np.zeros(size, np.bool_), np.full(size, -np.inf))
        pool.seeds[: len(seeds)] = np.searchsorted(nodes, seeds)
        pool.taken[pool.seeds[: len(seeds)]] = True
        least = 1e-9 * float(self._first_gains[nodes].max(initial=0))
        count, won = _search(self._sets, self._index, pool, float(left), len(seeds), least)
        self.value += won
        self.calls += size * (2 * count - len(seeds))
        return nodes[pool.seeds[:count]], pool.margins

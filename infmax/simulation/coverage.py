"""Samples as weighted sets of nodes: a set's weight is won as soon as one of its members is a seed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import kernel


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


def restrict(parts: Sequence[Sets], listed: Flags) -> Sets:
    """Keep only the listed nodes, and fold the sets that then hold a single node into one for each."""
    lone, kept = np.zeros(len(listed)), []
    for sets in parts:
        out = Sets(np.empty_like(sets.offsets), np.empty(len(sets.members) + 1, np.uint32), np.empty_like(sets.weights))
        count, size = _restrict(sets, listed, out, lone)
        kept.append(Sets(out.offsets[: count + 1].copy(), out.members[:size].copy(), out.weights[:count].copy()))
    nodes = np.flatnonzero(lone)
    return concatenate([*kept, Sets(np.arange(len(nodes) + 1), nodes.astype(np.uint32), lone[nodes])])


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


@kernel
def _invert(sets: Sets, starts: Ints, holders: Ints, gains: Floats) -> None:
    for node in sets.members:
        starts[wide(node) + 2] += 1
    for node in range(len(gains)):
        starts[node + 2] += starts[node + 1]
    for index in range(len(sets.weights)):
        for node in sets.members[sets.offsets[index] : sets.offsets[index + 1]]:
            holders[starts[wide(node) + 1]] = index
            starts[wide(node) + 1] += 1
            gains[node] += sets.weights[index]


@kernel
def _toggle(sets: Sets, holding: Ints, seeds_in: Ints, gains: Floats, change: int) -> float:
    """Add a seed (change 1) or take it away (-1), given the sets that hold it. Returns the change in weight won."""
    won = 0.0
    for index in holding:
        seeds_in[index] += change
        if seeds_in[index] == max(change, 0):
            weight = change * sets.weights[index]
            won += weight
            for node in sets.members[sets.offsets[index] : sets.offsets[wide(index) + 1]]:
                gains[node] -= weight
    return won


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
    """An oracle that keeps every node's gain up to date, and can also take a seed back."""

    submodular = True

    def __init__(self, sets: Sets, nodes: int) -> None:
        self._sets = sets
        self._starts, self._holders = np.zeros(nodes + 2, np.int64), np.empty(len(sets.members), np.uint32)
        self._first_gains = np.zeros(nodes)
        _invert(sets, self._starts, self._holders, self._first_gains)
        self.calls = 0
        self.reset()

    def reset(self) -> None:
        self._gains, self._seeds_in = self._first_gains.copy(), np.zeros(len(self._sets.weights), np.int32)
        self.value = 0.0

    def gains(self, nodes: Ints) -> Floats:
        self.calls += len(nodes)
        return self._gains[nodes]

    def bounds(self, leader: int | None) -> Floats:
        return self._gains

    def _change(self, node: int, change: int) -> float:
        holding = self._holders[self._starts[node] : self._starts[node + 1]]
        won = _toggle(self._sets, holding, self._seeds_in, self._gains, change)
        self.value += won
        return won

    def commit(self, node: int) -> float:
        return self._change(node, 1)

    def loss(self, node: int) -> float:
        """What a seed wins that no other seed does."""
        holding = self._holders[self._starts[node] : self._starts[node + 1]]
        return float(self._sets.weights[holding[self._seeds_in[holding] == 1]].sum())

    def withdraw(self, node: int) -> float:
        """Take a seed back, and return what that loses."""
        return -self._change(node, -1)

"""Who starts a run: the seeds, each by its own coin, and the nodes that start unaided."""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.background import NOBODY, Unaided, next_unaided
from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, unit
from infmax.runtime.jit import helper, kernel


class Seeding(NamedTuple):
    nodes: Ints
    chance: Floats
    values: Floats
    steps: int
    key: Any
    unaided: Unaided

    @classmethod
    def of(cls, process: Process, start: Floats, key: np.uint64) -> "Seeding":
        nodes = np.flatnonzero(start)
        return cls(nodes, start[nodes], process.values, process.steps, key, unaided_of(process))


def unaided_of(process: Process) -> Unaided:
    return process.background.unaided if process.background else NOBODY


@helper
def next_starter(seeding: Seeding, run: int, place: int) -> tuple[int, int]:
    """The next node that starts, or -1, and the place from which to go on. The first is 0. A node may come twice."""
    coins, seeds = branch(seeding.key, 2 * run + 1), len(seeding.nodes)
    while place < seeds:
        if unit(branch(coins, seeding.nodes[place])) < seeding.chance[place]:
            return wide(seeding.nodes[place]), place + 1
        place += 1
    found = next_unaided(seeding.unaided, ~coins, place - seeds)
    return seeding.unaided.nodes[found] if found < len(seeding.unaided.nodes) else -1, seeds + found + 1


@kernel
def _starters(seeding: Seeding, run: int, nodes: Ints) -> int:
    (node, place), count = next_starter(seeding, run, 0), 0
    while node >= 0:
        nodes[count], count = node, count + 1
        node, place = next_starter(seeding, run, place)
    return count


def unaided_in(process: Process, key: np.uint64, run: int) -> Ints:
    """The nodes that start unaided in a simulator's run of this number."""
    unaided = unaided_of(process)
    seeding = Seeding(NOBODY.nodes, NOBODY.chance, process.values, process.steps, key, unaided)
    nodes = np.empty(len(unaided.nodes), np.int64)
    return nodes[: _starters(seeding, run, nodes)].copy()

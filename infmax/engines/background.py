"""The background: each node's chance of starting *unaided*, at step 0 and independently of all else."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch, mix, unit
from infmax.runtime.jit import helper

_CERTAIN = 100.0  # the hazard of a chance of 1; no exponential number that 52 random bits give is above 37
_NEVER = 1e18  # the longest mean skip, which is far beyond any list of nodes


class Unaided(NamedTuple):
    """The nodes that may start unaided, by falling chance."""

    nodes: Ints
    chance: Floats
    skips: Floats  # -1 / log(1 - chance)


NOBODY = Unaided(np.zeros(0, np.int64), np.zeros(0), np.zeros(0))


@helper
def next_unaided(unaided: Unaided, coins: Any, place: int) -> int:
    """The first place from this one on whose node starts, or else the length of the list.

    It skips geometrically at the chance of the current place, which no later one exceeds, and then thins (Guo, Wang,
    Wei and Chen, 2020). So a world costs about as much as the nodes that start in it.
    """
    count = len(unaided.nodes)
    while place < count:
        bits = branch(coins, place)
        found = place + int(min(-math.log(unit(bits)) * unaided.skips[place], count))
        if found < count and unit(mix(bits)) * unaided.chance[place] < unaided.chance[found]:
            return found
        place = found + 1
    return count


def hazards_of(chances: Floats) -> Floats:
    """-log(1 - chance). Independent causes add their hazards."""
    with np.errstate(divide="ignore"):
        return np.minimum(-np.log1p(-chances), _CERTAIN)


@dataclass(frozen=True, eq=False)
class Background:
    chances: Floats  # by node

    def beside(self, start: Floats) -> Floats:
        """Each node's chance of starting, as a seed or unaided. This is p(0) in the paper."""
        return start + (1 - start) * self.chances

    @cached_property
    def compact(self) -> Floats:
        """The chances; or just one if all are equal, which spares a kernel the cache misses. See `of_node`."""
        return self.chances[:1] if (self.chances == self.chances[0]).all() else self.chances

    @cached_property
    def hazards(self) -> Floats:
        """As `compact`. None of some nodes starts with the chance exp(-Σ hazard)."""
        return hazards_of(self.compact)

    @cached_property
    def unaided(self) -> Unaided:
        nodes = np.argsort(-self.chances, kind="stable")[: np.count_nonzero(self.chances)]
        return Unaided(nodes, self.chances[nodes], 1 / np.maximum(hazards_of(self.chances[nodes]), 1 / _NEVER))


@helper
def of_node(compact: Floats, node: Any) -> float:
    return compact[min(np.uint64(node), np.uint64(len(compact) - 1))]  # type: ignore[no-any-return]

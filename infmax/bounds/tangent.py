"""A ceiling on what any allowed seeds could reach, from DMP's spread and gradient at one seeding.

DMP's spread is monotone, submodular and never below the true one. So for any seeding A, no seeds reach more than
DMP's spread of A plus the largest bounds on gains at A that the budget can buy.
"""

from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats

_FINE_SLACK, _SHORT_PATIENCE = 1e-3, 25  # sweeps; enough for that slack where a cascade shrinks by a quarter a step


class Ceiling(NamedTuple):
    value: float
    start: Floats  # the seeding A
    gains: Floats  # by node: a bound on what it adds to A


def ceiling_at(process: Process, goal: Goal, start: Floats, spread: float, gradient: Floats) -> Ceiling:
    gains = np.minimum((1 - start) * gradient, process.total_value)
    return Ceiling(spread + goal.knapsack(gains[goal.pool])[0], start, gains)


def ceiling_from_own_reaches(process: Process, goal: Goal) -> Ceiling:
    """The ceiling at the included nodes alone. It is tight where seeds reach so little that they hardly overlap.

    Those are the questions that starve a sample. Elsewhere the slopes may grow without end, so it gives up early.
    """
    start = process.start(goal.include)
    return ceiling_at(process, goal, start, *process.gradient.at(start, _FINE_SLACK, _SHORT_PATIENCE))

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
_ROUGH_SLACK = 3e-3  # for large networks
_TANGENT = "tangent"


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
    start, key = process.start(goal.include), (_TANGENT, goal.include.tobytes())
    if not process.large:
        return ceiling_at(process, goal, start, *process.gradient.at(start, _FINE_SLACK, _SHORT_PATIENCE))
    if key not in process.known and len(goal.include):
        process.known[key] = (start, *process.gradient.at(start, _ROUGH_SLACK, _SHORT_PATIENCE))
    elif key not in process.known:  # selection may have worked these out
        process.known[key] = (start, 0.0, process.model.own_reach_bounds(process))
    return ceiling_at(process, goal, *process.known[key])


def lowest_known_ceiling(process: Process, goal: Goal) -> float:
    """A tangent that selection has found on a large network holds for any goal, and costs nothing more."""
    tangents = (found for key, found in process.known.items() if key[0] == _TANGENT)
    ceilings = (ceiling_at(process, goal, *found) for found in tangents)
    return min((each.value + float(each.gains[goal.include].sum()) for each in ceilings), default=np.inf)

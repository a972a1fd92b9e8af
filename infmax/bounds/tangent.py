"""A ceiling on what any allowed seeds could reach, from DMP's spread and gradient at one seeding.

DMP's spread is monotone, submodular and never below the true one. So for any seeding A, no seeds reach more than
DMP's spread of A plus the largest bounds on gains at A that the budget can buy.
"""

from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints

_FINE_SLACK, _SHORT_PATIENCE = 1e-3, 25  # sweeps; enough for that slack where a cascade shrinks by a quarter a step
ROUGH_SLACK = 3e-3  # see `Adjoint.bound`; a tenth of it doubles the time, and lowers a ceiling by about 1%
_TINY_SLACK, _TINY = 1e-6, 1000  # arcs and nodes, which take no time


class Ceiling(NamedTuple):
    value: float
    start: Floats  # the seeding A
    spread: float  # a bound on A's
    gains: Floats  # by node: a bound on what it adds to A


def ceiling_at(process: Process, constraint: Constraint, start: Floats, spread: float, gradient: Floats) -> Ceiling:
    gains = np.minimum((1 - start) * gradient, process.total_value)
    return Ceiling(spread + constraint.knapsack(gains[constraint.pool])[0], start, spread, gains)


def tangent_at(process: Process, constraint: Constraint, start: Floats) -> Ceiling:
    """The ceiling at any seeding, however long its slopes take to settle."""
    slack = _TINY_SLACK if process.size < _TINY else ROUGH_SLACK
    return ceiling_at(process, constraint, start, *process.gradient.at(start, slack))


def _tangents(process: Process) -> dict[bytes, tuple[Floats, float, Floats]]:
    """Those that a large network has had so far, by their seeds."""
    found: dict[bytes, tuple[Floats, float, Floats]] = process.known.setdefault("tangents", {})
    return found


def ceiling_beside(process: Process, constraint: Constraint, seeds: Ints) -> Ceiling:
    """The ceiling at some seeds, among which are the included nodes. It gives up early on slopes that keep growing.

    Beside a background it caps only DMP's lift, and proves nothing.
    """
    start, key, known = process.start(seeds), seeds.tobytes(), _tangents(process)
    if not process.large:
        return ceiling_at(process, constraint, start, *process.gradient.at(start, _FINE_SLACK, _SHORT_PATIENCE))
    if key not in known and (len(seeds) or process.background):
        known[key] = (start, *process.gradient.at(start, ROUGH_SLACK, _SHORT_PATIENCE))
    elif key not in known:  # selection may have worked these out
        known[key] = (start, 0.0, process.own_reach_bounds())
    return ceiling_at(process, constraint, *known[key])


def ceiling_from_own_reaches(process: Process, constraint: Constraint) -> Ceiling:
    """The ceiling at the included nodes alone. It is tight where seeds reach so little that they hardly overlap.

    Those are the questions that starve a sample. For a lift, a seed counts only as often as it does not start unaided.
    """
    found = ceiling_beside(process.thinned, constraint, constraint.include)
    if not process.background:
        return found
    return ceiling_at(process, constraint, found.start, found.spread, found.gains * (1 - process.background.chances))


def lowest_known_ceiling(process: Process, constraint: Constraint) -> float:
    """A tangent that selection has found on a large network holds for any constraint, and costs nothing more."""
    ceilings = (ceiling_at(process, constraint, *found) for found in _tangents(process).values())
    return min((each.value + float(each.gains[constraint.include].sum()) for each in ceilings), default=np.inf)

"""A proven ceiling on what any allowed seeds could reach.

DMP's spread is monotone, submodular and never below the true one. So for any seeding A, no seeds reach more than
DMP's spread of A plus the largest bounds on gains at A that the budget can buy. The least over several A is the
ceiling.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from infmax.dmp.adjoint import fixed_point_gradient, spread_and_gradient
from infmax.dmp.forward import DmpPass, unlimited
from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel
from infmax.seeding.shortlist import peak_candidates

_PREFIX_WORK = 200_000  # arcs and nodes, over all prefixes: small networks try every prefix, others fewer
_SLACK = 3e-3
_LOOSE, _IGNITIONS = 2.5, 4  # a ceiling this many times DMP's spread gets up to this many more tries


def _knapsack(gains: Floats, goal: Goal) -> float:
    """The most that the budget buys if nodes can be had in part."""
    left, gains, costs = goal.left_after(goal.include), gains[goal.pool], goal.cost(goal.pool)
    if goal.costs is None:
        return float(gains[largest(gains, int(left))].sum())
    gains, costs = gains[costs <= left], costs[costs <= left]
    free, gains, costs = gains[costs == 0].sum(), gains[costs > 0], costs[costs > 0]
    order = np.argsort(-gains / costs)
    shares = np.clip((left - np.cumsum(costs[order])) / costs[order] + 1, 0, 1)
    return float(free + (gains[order] * shares).sum())


def _prefix_shares(process: Process, free: int) -> Floats:
    """Short prefixes give the lowest ceiling, as long as they ignite every cluster that any seed would."""
    count = _PREFIX_WORK // (process.graph.arcs + process.graph.nodes)
    if count > 4:
        return np.linspace(0, 1, min(count, free + 1))
    if process.large:
        return np.array([0.4 if free > 8 else 1.0])
    return np.array([0.15, 0.6] if free > 8 else [0.5, 1.0])


class _Ceiling(NamedTuple):
    value: float
    start: Floats
    gains: Floats


def _ceiling(process: Process, goal: Goal, start: Floats, known: DmpPass | None = None) -> _Ceiling:
    if known is not None and known.messages is not None:
        spread, gradient = known.spread, fixed_point_gradient(process, start, known.messages, 2 * _SLACK)
    else:
        small = process.graph.arcs + process.graph.nodes < 1000
        spread, gradient = spread_and_gradient(process, start, 1e-6 if small else _SLACK)
    gains = np.minimum((1 - start) * gradient, process.total_value)
    return _Ceiling(spread + _knapsack(gains, goal), start, gains)


def _ignited(process: Process, goal: Goal, last: _Ceiling, level: float) -> Floats:
    """A cluster that A has not ignited gives all its nodes huge bounds. A chance of seeding one of them ends that."""
    peaks = peak_candidates(process, last.gains, goal, 256, np.flatnonzero(last.start == 1))
    peaks, start = peaks[last.gains[peaks] > level], last.start.copy()
    start[peaks] += (1 - start[peaks]) * (0.05 if unlimited(process) else 0.5)
    return start


def optimum_upper(process: Process, goal: Goal, seeds: Ints, passing: DmpPass) -> float:
    """`passing` is DMP's pass from all the seeds."""
    free = len(seeds) - len(goal.include)
    if process.large and passing.messages is not None:  # another fixed point would cost more than it tightens
        last = _ceiling(process, goal, process.start(seeds), passing)
    else:
        lengths = sorted({len(goal.include) + round(share * free) for share in _prefix_shares(process, free)})
        inner = process if len(lengths) == 1 else replace(process, jobs=1)
        jobs = process.jobs if process.graph.arcs + process.graph.nodes > 2**14 else 1
        with Progress("Bounding the best possible", len(lengths), "prefix") as progress:
            found = in_parallel(lambda n, _: _ceiling(inner, goal, process.start(seeds[:n])), lengths, jobs, progress)
        last = min(reversed(found), key=lambda each: min(each.value, process.total_value))
    best = min(last.value, process.total_value)
    for _ in range(_IGNITIONS if best > _LOOSE * passing.spread else 0):
        start = _ignited(process, goal, last, min(passing.spread / max(free, 1) / 2, last.gains.max() / 2))
        last = _ceiling(process, goal, start)
        if last.value > 0.95 * best and last.value < process.total_value:
            return min(best, last.value)
        best = min(best, last.value)
    return best

"""A proven ceiling on what any allowed seeds could reach.

DMP's spread is monotone, submodular and never below the true one. So for any set A, no seeds reach more than DMP's
spread of A plus the largest bounds on gains at A that the budget can buy. The least over several A is the ceiling.
"""

from dataclasses import replace

import numpy as np

from infmax.dmp.adjoint import fixed_point_gradient, spread_and_gradient
from infmax.dmp.forward import Passing
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel
from infmax.seeding.goal import Goal

_PREFIX_WORK = 200_000  # arcs and nodes, over all prefixes: small networks try every prefix, others fewer
_SLACK = 3e-3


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


def optimum_upper(process: Process, goal: Goal, seeds: Ints, passing: Passing) -> float:
    """`passing` is DMP's pass from all the seeds."""
    size, free = process.graph.arcs + process.graph.nodes, len(seeds) - len(goal.include)

    def ceiling(start: Floats, spread: float, gradient: Floats) -> float:
        gains = np.minimum((1 - start) * gradient, process.total_value)
        return min(process.total_value, spread + _knapsack(gains, goal))

    if process.large and passing.messages is not None:  # another fixed point would cost more than it tightens
        start = process.start(seeds)
        return ceiling(start, passing.spread, fixed_point_gradient(process, start, passing.messages, 2 * _SLACK))
    lengths = sorted({len(goal.include) + round(share * free) for share in _prefix_shares(process, free)})
    inner = process if len(lengths) == 1 else replace(process, jobs=1)

    def at_prefix(length: int, worker: int) -> float:
        start = process.start(seeds[:length])
        return ceiling(start, *spread_and_gradient(inner, start, 1e-6 if size < 1000 else _SLACK))

    with Progress("Bounding the best possible", len(lengths), "prefix") as progress:
        return min(in_parallel(at_prefix, lengths, process.jobs if size > 2**14 else 1, progress))

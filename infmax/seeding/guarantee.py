"""A proven ceiling on what any allowed seeds could reach.

DMP's spread is monotone, submodular and never below the true one. So for any set A, no seeds reach more than DMP's
spread of A plus the largest bounds on gains at A that the budget can buy. The least over several A is the ceiling.
"""

from dataclasses import replace

import numpy as np

from infmax.dmp.adjoint import spread_and_gradient
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel
from infmax.seeding.goal import Goal

_PREFIX_WORK = 200_000  # arcs and nodes, over all prefixes: small networks try every prefix, large ones two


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


def optimum_upper(process: Process, goal: Goal, seeds: Ints) -> float:
    size = process.graph.arcs + process.graph.nodes
    count = max(2, _PREFIX_WORK // size)
    free = len(seeds) - len(goal.include)
    shares = np.linspace(0, 1, min(count, free + 1)) if count > 4 else (0.5, 1.0)
    lengths = sorted({len(goal.include) + round(share * free) for share in shares})
    # One prefix a core, unless two at once would strain the memory.
    inner, jobs = (replace(process, jobs=1), process.jobs) if size < 2**22 else (process, 1)

    def ceiling(length: int, worker: int) -> float:
        start = process.start(seeds[:length])
        spread, gradient = spread_and_gradient(inner, start, 1e-6 if size < 1000 else 3e-3)
        return spread + _knapsack(np.minimum((1 - start) * gradient, process.total_value), goal)

    with Progress("Bounding the best possible", len(lengths), "prefix") as progress:
        return min(process.total_value, *in_parallel(ceiling, lengths, jobs if size > 2**14 else 1, progress))

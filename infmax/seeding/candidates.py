"""Cheap rankings of the pool, for the searches that cannot afford to evaluate every node."""

import numpy as np

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints, largest

_STEPS = 10  # far enough to see most of a cascade, and near enough for the gradient to stay finite


def rough_gains(process: Process, seeds: Ints) -> Floats:
    """A score for what each node would add to these seeds: DMP's bound, where the model has one."""
    if not process.model.has("gradient"):
        return process.model.pressure(process)
    start = process.start(seeds)
    return (1 - start) * process.until(min(process.steps, _STEPS)).gradient.at(start)[1]


def best_candidates(scores: Floats, goal: Goal, count: int) -> Ints:
    """The best nodes of the pool, best first. With costs, by gain per cost and then some by gain."""
    pool = goal.pool
    if goal.costs is None:
        return pool[largest(scores[pool], count)]
    pool = pool[goal.cost(pool) <= goal.left_after(goal.include)]
    thrifty, strong = (
        pool[largest(scores[pool] / goal.prices(pool), count)],
        pool[largest(scores[pool], count // 4 + 1)],
    )
    return np.concatenate([thrifty, strong[~np.isin(strong, thrifty)]])


def draft(scores: Floats, goal: Goal) -> Ints:
    """A first seed set: the best scores that fit the budget."""
    count = int(goal.budget) if goal.costs is None else len(goal.pool)
    return goal.fill(goal.pool[largest(scores[goal.pool] / goal.prices(goal.pool), count)])

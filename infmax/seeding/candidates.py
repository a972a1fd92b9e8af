"""Cheap rankings of the pool, for the searches that cannot afford to evaluate every node."""

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints, largest

_STEPS = 10  # far enough to see most of a cascade, and near enough for the gradient to stay finite


def rough_gains(process: Process, seeds: Ints) -> Floats:
    """A score for what each node would add to these seeds: DMP's bound, where the model has one."""
    if not process.model.has("gradient"):
        return process.model.pressure(process)
    start = process.start(seeds)
    return (1 - start) * process.until(min(process.steps, _STEPS)).gradient.at(start)[1]


def best_candidates(scores: Floats, constraint: Constraint, count: int) -> Ints:
    """The best nodes of the pool, best first. With costs, by gain per cost and then some by gain."""
    pool = constraint.pool
    if constraint.costs is None:
        return pool[largest(scores[pool], count)]
    pool = constraint.candidates(constraint.include)
    thrifty, strong = (
        pool[largest(scores[pool] / constraint.prices(pool), count)],
        pool[largest(scores[pool], count // 4 + 1)],
    )
    return np.concatenate([thrifty, strong[~np.isin(strong, thrifty)]])


def draft(scores: Floats, constraint: Constraint) -> Ints:
    """A first seed set: the best scores that fit the budget."""
    count = int(constraint.budget) if constraint.costs is None else len(constraint.pool)
    return constraint.fill(
        constraint.pool[largest(scores[constraint.pool] / constraint.prices(constraint.pool), count)]
    )

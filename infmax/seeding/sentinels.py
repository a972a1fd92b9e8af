"""Sentinels: a few seeds that all but surely set off a giant cluster, so that it is dealt with once.

The name is from Guo, Wang, Wei and Chen (2020). Where a reverse set costs as much as a whole cascade, a sample holds
too few to choose among the cluster's nodes. So DMP ranks the nodes, and those sets only say how many to take.
"""

from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Ints
from infmax.sampling.growth import GrowingSample, giant_set
from infmax.seeding.candidates import draft

_STEPS = 3  # what a node reaches so soon decides whether its cascade takes off
_LONG = 32  # steps; under a nearer deadline, seeds also have to cross the cluster in time
_FEWEST_SETS = 4
_WORK = 6_000_000  # nodes visited for giant sets: about a third of a second
_MISSED = 1e-3  # the chance that no seed takes off
_ORDINARY_SHARE = 0.1  # that one of the other seeds is taken to do so. The search that chooses them sees if they fail.
_MOST_TRIED = 200
_LEAST_SHARE = 0.05  # of the giant sets that the best nodes lie in; below it, the sets are not of one cluster


def _with_included(goal: Goal, nodes: Ints) -> Goal:
    return replace(goal, pool=goal.pool[~np.isin(goal.pool, nodes)], include=np.concatenate([goal.include, nodes]))


def with_sentinels(process: Process, goal: Goal, growing: GrowingSample) -> Goal:
    """The goal with the sentinels among its included nodes, if the sample shows a giant cluster."""
    sizes = growing.sample.census(goal.include, giant_set(process)).sizes
    if process.steps < _LONG or sizes.sum() < growing.sample.work / 2:
        return goal
    sample, giant = growing.whole(int(_WORK * growing.sample.size / growing.sample.work) + 1), int(sizes.max()) // 2
    if len(sample.census(goal.include, giant).sizes) < _FEWEST_SETS:
        return goal
    strength = process.until(_STEPS).gradient.at(np.zeros(process.graph.nodes))[1]
    best, missed, shares = draft(strength, goal)[:_MOST_TRIED], 1.0, list[float]()
    for node in best:
        holding = sample.census(np.array([node]), giant).seeds_in
        shares.append(float(holding.sum()) / (len(holding) + 0.5))
        missed *= 1 - shares[-1]
        if missed * (1 - _ORDINARY_SHARE) ** (len(best) - len(shares)) < _MISSED:
            break
    if np.mean(shares) < _LEAST_SHARE:
        return goal
    return _with_included(goal, best[len(goal.include) : len(shares)])

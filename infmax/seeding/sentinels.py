"""Sentinels: a few seeds that should set off a giant cluster, so that it is dealt with once.

The name is from Guo, Wang, Wei and Chen (2020). Where a reverse set costs as much as a whole cascade, a sample holds
too few to choose among the cluster's nodes. So DMP ranks the nodes, and those sets say which of them to take.

They are only a proposal. The seeds that they lead to must meet a ceiling, or beat those of a search without them.
"""

import numpy as np

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Ints
from infmax.sampling.growth import GrowingSample, giant_set
from infmax.seeding.candidates import best_candidates

_STEPS = 3  # what a node reaches so soon decides whether its cascade takes off
_LONG = 32  # steps; under a nearer deadline, seeds also have to cross the cluster in time
_FEWEST_SETS = 4  # fewer may be the rare large cascades of a network without a giant cluster
_WORK = 6_000_000  # nodes visited for giant sets: about a third of a second
_MOST_TRIED = 200  # nodes; each costs a pass over the giant sets
_LEAST_SHARE = 0.25  # of the giant sets that are still missed, which a node has to lie in
_MANY_OTHERS, _MOSTLY = 30, 0.5  # so many further seeds make up for sentinels that lie in just this share of the sets


def sentinels(process: Process, goal: Goal, growing: GrowingSample) -> Ints:
    """The included nodes; and after them the sentinels, if the sample shows a giant cluster."""
    sizes = growing.sample.census(goal.include, giant_set(process)).sizes
    if process.steps < _LONG or sizes.sum() < growing.sample.work / 2:
        return goal.include
    sample, giant = growing.whole(int(_WORK * growing.sample.size / growing.sample.work) + 1), int(sizes.max()) // 2
    missed = sample.census(goal.include, giant).seeds_in == 0
    if len(missed) < _FEWEST_SETS:
        return goal.include
    strength = process.until(_STEPS).gradient.at(np.zeros(process.graph.nodes))[1]
    chosen, enough = goal.include, _MOSTLY if goal.most_seeds > _MANY_OTHERS else 0.0
    cheapest = goal.cost(goal.pool).min(initial=np.inf)
    for node in best_candidates(strength, goal, _MOST_TRIED)[:, None]:
        if missed.mean() <= enough or goal.left_after(chosen) < cheapest:
            break
        covers = missed & (sample.census(node, giant).seeds_in > 0)
        if covers.sum() >= _LEAST_SHARE * missed.sum() and goal.left_after(np.append(chosen, node)) >= 0:
            chosen, missed = np.append(chosen, node), missed & ~covers
    return chosen

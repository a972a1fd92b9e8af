"""Sentinels: a few seeds that should set off a giant cluster, so that it is dealt with once.

The name is from Guo, Wang, Wei and Chen (2020). Where a reverse set costs as much as a whole cascade, a sample holds
too few to choose among the cluster's nodes. So DMP ranks the nodes, and those sets say which of them to take.

They are only a proposal. The seeds that they lead to must meet a ceiling, or beat those of a search without them.
"""

import numpy as np

from infmax.engines.giant import FEWEST_GIANT_SETS
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Ints
from infmax.sampling.growth import GrowingSample, giant_set
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.candidates import best_candidates


def sentinels(process: Process, constraint: Constraint, growing: GrowingSample) -> Ints:
    """The included nodes; and after them the sentinels, if the sample shows a giant cluster."""
    sizes = growing.sample.census(constraint.include, giant_set(process)).sizes
    if process.steps < AUTO.long_deadline or sizes.sum() < growing.sample.work / 2:
        return constraint.include
    sample = growing.whole(int(AUTO.giant_work * growing.sample.size / growing.sample.work) + 1)
    giant = int(sizes.max()) // 2
    missed = sample.census(constraint.include, giant).seeds_in == 0
    if len(missed) < FEWEST_GIANT_SETS:
        return constraint.include
    strength = process.until(AUTO.take_off_steps).gradient.at(np.zeros(process.graph.nodes))[1]
    chosen, enough = constraint.include, 0.5 if constraint.most_seeds > AUTO.many_seeds else 0.0
    cheapest = constraint.cost(constraint.pool).min(initial=np.inf)
    for node in best_candidates(strength, constraint, AUTO.most_sentinels_tried)[:, None]:
        if missed.mean() <= enough or constraint.left_after(chosen) < cheapest:
            break
        covers = missed & (sample.census(node, giant).seeds_in > 0)
        if covers.sum() >= AUTO.sentinel_share * missed.sum() and constraint.left_after(np.append(chosen, node)) >= 0:
            chosen, missed = np.append(chosen, node), missed & ~covers
    return chosen

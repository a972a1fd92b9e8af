"""Order a shortlist on samples: greedy, then exchanges."""

from functools import partial

import numpy as np

from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.runtime.arrays import Ints
from infmax.seeding.greedy import greedy, maximize, replayed
from infmax.seeding.picks import Picks
from infmax.seeding.sampling import Sampling, settle
from infmax.seeding.shortlist import best_candidates
from infmax.simulation.coverage import Coverage, Sets


class Cover:
    """The best seeds found on some sets: greedy's, improved by exchanges.

    Greedy's early picks often become redundant: each was the surest way into a cluster that later seeds reach too.
    """

    def __init__(self, process: Process, sets: Sets, goal: Goal) -> None:
        self._process, self._goal, self.oracle = process, goal, Coverage(sets, process.graph.nodes)
        if goal.costs is None:
            self.seeds = replayed(self.oracle, goal.include).nodes
        else:
            self.seeds = maximize(self.oracle, goal, process.typical_value, lazy=False).nodes
        self.improve()

    def improve(self) -> None:
        goal, left = self._goal, self._goal.left_after(self.seeds)
        chosen, self._margins = self.oracle.improve(
            goal.pool, goal.prices(goal.pool), self.seeds[len(goal.include) :], left
        )
        self.seeds = np.concatenate([goal.include, chosen])
        self.start, self.value = self._process.start(self.seeds), self.oracle.value

    def runners_up(self, count: int) -> Ints:
        scores = self._margins if self._goal.costs is None else self.oracle.gains(self._goal.pool)
        by_node = np.full(len(self.start), -np.inf)
        by_node[self._goal.pool] = scores
        return best_candidates(by_node, self._goal, count, self.seeds)

    def weakest(self) -> float:
        chosen = self.seeds[len(self._goal.include) :]
        chosen = chosen[len(chosen) // 2 :] if self._goal.costs is None else chosen
        losses = np.array([self.oracle.loss(node) for node in chosen]) / self._goal.prices(chosen)
        return float(np.sort(losses)[len(chosen) // 5]) if len(chosen) else 0.0


def order_by_sampling(sampling: Sampling) -> Picks:
    best, _ = settle(sampling, partial(Cover, sampling.process))
    best.improve()
    best.oracle.reset()
    return greedy(best.oracle, sampling.goal.among(best.seeds), sampling.process.typical_value, lazy=False)

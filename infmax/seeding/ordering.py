"""Order a shortlist on samples: greedy, then exchanges."""

import numpy as np

from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.seeding.goal import Goal, Picks
from infmax.seeding.greedy import greedy, maximize
from infmax.seeding.sampling import REGRET, Sampling, settle
from infmax.simulation.coverage import Coverage, Sets


class Cover:
    """Greedy's seeds on some sets."""

    def __init__(self, process: Process, sets: Sets, goal: Goal) -> None:
        self.goal, self.scale, self.oracle = goal, process.typical_value, Coverage(sets, process.graph.nodes)
        self.seeds = maximize(self.oracle, goal, self.scale, lazy=False).nodes
        self.start = process.start(self.seeds)

    def gains(self, nodes: Ints) -> Floats:
        return self.oracle.gains(nodes)

    def weakest(self) -> float:
        chosen = self.seeds[len(self.goal.include) :]
        losses = np.array([self.oracle.loss(node) for node in chosen]) / self.goal.prices(chosen)
        return float(np.sort(losses)[len(chosen) // 10]) if len(chosen) else 0.0

    def exchanged(self) -> Ints:
        """Swap one seed at a time for the best node that its cost could buy, while that helps.

        Greedy's early picks often become redundant: each was the surest way into a cluster that later seeds reach too.
        """
        oracle, goal, seeds = self.oracle, self.goal, self.seeds.copy()
        costs, left = goal.cost(goal.pool), goal.left_after(seeds)
        for _ in range(3):
            before = oracle.value
            for place in range(len(goal.include), len(seeds)):
                loss, room = oracle.withdraw(int(seeds[place])), left + goal.cost(seeds[place : place + 1])[0]
                gains = oracle.gains(goal.pool) * (costs <= room)
                best = int(gains.argmax())
                if gains[best] > loss + 1e-6 * self.scale:
                    seeds[place], left = goal.pool[best], room - costs[best]
                oracle.commit(int(seeds[place]))
            if oracle.value <= before * (1 + REGRET / 10):
                break
        return seeds


def order_by_sampling(sampling: Sampling) -> Picks:
    best, _ = settle(sampling, lambda sets, goal: Cover(sampling.process, sets, goal))
    seeds = best.exchanged()
    best.oracle.reset()
    return greedy(best.oracle, sampling.goal.among(seeds), best.scale, lazy=False)

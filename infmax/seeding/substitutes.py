"""For each seed, the best node to take its place, and what is lost by that."""

from dataclasses import replace

import numpy as np

from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.models.base import model_of
from infmax.runtime.arrays import Ints
from infmax.sampling.cover import Cover
from infmax.sampling.growth import LEAST_GROWTH, GrowingSample, next_step
from infmax.seeding.candidates import best_candidates, pressure
from infmax.seeding.greedy import replayed
from infmax.seeding.picks import Tuning
from infmax.seeding.threshold_search import threshold_oracle

StandIn = tuple[int | None, float]  # None where no other node is allowed and affordable
_COVERED = (60_000, 600)  # sets, and more for each seed: a loss is then known to about a tenth of a seed's gain
_SIMULATED_RIVALS = 64  # where every gain takes whole simulations


def _by_reverse_sets(process: Process, goal: Goal, seeds: Ints, tuning: Tuning) -> list[StandIn]:
    growing = GrowingSample(process, tuning.random_seed, "substitutes", tuning.effort)
    wanted = (_COVERED[0] + _COVERED[1] * len(seeds)) * tuning.effort.work
    while True:
        covered = growing.sample.covered_by(seeds)
        growing.learn(seeds, covered, 0)
        if (factor := min(wanted / max(covered, 1), growing.affordable())) <= LEAST_GROWTH:
            break
        growing.grow(next_step(factor))
    cover = Cover(process, goal, growing.sample, seeds, everyone=True)
    rivals, losses = cover.rivals(), cover.coverage.index.losses[cover.chosen]
    return [
        (int(cover.nodes[node]), -cover.unit * float(lead)) if node >= 0 else (None, cover.unit * float(loss))
        for node, lead, loss in zip(rivals.node, rivals.lead, losses, strict=True)
    ]


def _by_simulation(process: Process, goal: Goal, seeds: Ints, tuning: Tuning) -> list[StandIn]:
    oracle, others = threshold_oracle(process, tuning), np.setdiff1d(goal.pool, seeds)
    if not model_of(process).deterministic(process):
        others = best_candidates(pressure(process), goal.among(others), _SIMULATED_RIVALS)
    found: list[StandIn] = []
    for place, seed in enumerate(seeds):
        rest = np.delete(seeds, place)
        replayed(oracle, rest)
        rivals = others[goal.cost(others) <= goal.left_after(rest)]
        own, *gains = oracle.gains(np.append(seed, rivals))
        found.append((int(rivals[np.argmax(gains)]), float(own - max(gains))) if gains else (None, float(own)))
    return found


def stand_ins(process: Process, goal: Goal, seeds: Ints, tuning: Tuning) -> list[StandIn]:
    """Included seeds get one too, since they may decline like any other."""
    open_goal = replace(goal, pool=np.union1d(goal.pool, goal.include), include=goal.include[:0])
    return (_by_reverse_sets if process.model.submodular else _by_simulation)(process, open_goal, seeds, tuning)

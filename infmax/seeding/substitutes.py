"""For each seed, the best node to take its place, for the same aim that the seeds were chosen for.

An aim looks at one or more *measures* of a seed set, such as its reach, or each group's share. Each measure is an
oracle, and the last is always the total reach.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Protocol

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import check_deadline
from infmax.sampling.coverage import Coverage
from infmax.sampling.growth import LEAST_GROWTH, GrowingSample, next_step
from infmax.seeding.auto.thresholds import oracle_for
from infmax.seeding.candidates import best_candidates
from infmax.seeding.fair import TOTAL_WEIGHT
from infmax.seeding.picks import Tuning

_COVERED = (60_000, 600)  # sets, and more for each seed: a loss is then known to about a tenth of a seed's gain
_SIMULATED_RIVALS = 64  # where every gain takes whole simulations
_TARGET_NOISE = 0.001  # of the target: a stand-in that seems this far short may well be the seed's equal


class Vacancy(NamedTuple):
    """The measures with the seed, with its place left empty, and (a column each) with its rivals in that place."""

    before: Floats
    empty: Floats
    after: Floats
    costs: Floats  # of the rivals


class StandIn(NamedTuple):
    node: int | None
    loss: float  # in total reach
    least_share: float | None


class Aim(Protocol):
    def best(self, vacancy: Vacancy) -> int | None:
        """The place of the best rival; None if none is of any use."""

    def least_share(self, measures: Floats) -> float | None:
        """The figure that it raises, if that is not the reach."""


class MostReach:
    def best(self, vacancy: Vacancy) -> int | None:
        """Of equals, the cheapest."""
        reach = vacancy.after[-1]
        return int(np.where(reach == reach.max(), vacancy.costs, np.inf).argmin())

    def least_share(self, measures: Floats) -> float | None:
        return None


@dataclass(frozen=True)
class CheapestForTarget(MostReach):
    """Where no rival keeps the target, the one that comes closest."""

    target: float
    reach: float  # of the seeds, which their evaluation knows more closely than the sample does

    def best(self, vacancy: Vacancy) -> int | None:
        reach = self.reach - (vacancy.before[-1] - vacancy.after[-1])
        keeps = reach >= self.target * (1 - _TARGET_NOISE)
        if not keeps.any():
            return super().best(vacancy)
        cheapest = keeps & (vacancy.costs == vacancy.costs[keeps].min())
        return int(np.where(cheapest, reach, -np.inf).argmax())


@dataclass(frozen=True)
class BestWorstScenario:
    bests: Floats  # what the best seeds for each scenario reach

    def best(self, vacancy: Vacancy) -> int | None:
        shares = vacancy.after / self.bests[:, None]
        return int((shares.min(axis=0) + TOTAL_WEIGHT * shares[-1]).argmax())

    def least_share(self, measures: Floats) -> float | None:
        return min(float((measures / self.bests).min()), 1.0)


@dataclass(frozen=True)
class LeastReachedGroup:
    total_value: float
    some_out_of_reach: bool  # such a group has no measure, and always the share 0

    def best(self, vacancy: Vacancy) -> int | None:
        """Ties go to the rival that best makes up for the groups that have fallen, and then to total reach."""
        level, shares = vacancy.before[:-1].min(), vacancy.after[:-1]
        fallen = np.minimum(vacancy.empty[:-1], level)
        made_up = (np.minimum(shares, level) - fallen[:, None]).sum(axis=0)
        if fallen.min() < level and not made_up.any():
            return None
        ties = made_up + TOTAL_WEIGHT * vacancy.after[-1] / self.total_value
        return int((shares.min(axis=0) + TOTAL_WEIGHT * ties).argmax())

    def least_share(self, measures: Floats) -> float | None:
        return 0.0 if self.some_out_of_reach else float(measures[:-1].min())


def reach_oracle(process: Process, seeds: Ints, tuning: Tuning) -> Objective:
    """On a sample that had no say in the seeds."""
    if not process.model.has("reverse sets"):
        return oracle_for(process, len(seeds), tuning)
    growing = GrowingSample(process, tuning.random_seed, "substitutes", tuning.effort)
    wanted = (_COVERED[0] + _COVERED[1] * len(seeds)) * tuning.effort.work
    while True:
        covered = growing.sample.covered_by(seeds)
        growing.learn(seeds, covered, 0)
        if (factor := min(wanted / max(covered, 1), growing.affordable())) <= LEAST_GROWTH:
            return Coverage.of(growing.sample, process.total_value, process.jobs)
        growing.grow(next_step(factor))


def _without_each(oracle: Objective, seeds: Ints) -> Iterator[Objective]:
    """The oracle, holding in turn all seeds but one."""
    oracle.move_to(seeds)
    for seed in seeds:
        oracle.remove(seed)
        yield oracle
        oracle.add(seed)


def stand_ins(
    process: Process, constraint: Constraint, seeds: Ints, measures: Sequence[Objective], aim: Aim
) -> list[StandIn]:
    """Included seeds get one too, since they may decline like any other."""
    others = np.setdiff1d(constraint.pool, seeds)
    if not (process.model.has("reverse sets") or process.deterministic):
        others = best_candidates(
            process.model.pressure(process), replace(constraint, pool=others, include=seeds[:0]), _SIMULATED_RIVALS
        )
    costs, found = constraint.cost(others), []
    for place, oracles in enumerate(zip(*(_without_each(oracle, seeds) for oracle in measures), strict=True)):
        check_deadline()
        affordable = costs <= constraint.left_after(np.delete(seeds, place))
        rivals = others[affordable]
        empty = np.array([oracle.value for oracle in oracles])
        filled = empty[:, None] + np.array([oracle.gains(np.append(seeds[place], rivals)) for oracle in oracles])
        vacancy = Vacancy(filled[:, 0], empty, filled[:, 1:], costs[affordable])
        best = aim.best(vacancy) if len(rivals) else None
        node, after = (None, empty) if best is None else (int(rivals[best]), vacancy.after[:, best])
        found.append(StandIn(node, float(vacancy.before[-1] - after[-1]), aim.least_share(after)))
    return found

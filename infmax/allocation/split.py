"""Split a budget into seeding probabilities: by DMP's gradient where its figure holds, and else on reverse sets.

Left alone on a network with loops, an optimiser exploits DMP: it sprinkles tiny probabilities, each of which DMP
believes will ignite a cluster. So its plan is checked by simulation.
"""

from dataclasses import dataclass

import numpy as np

from infmax.allocation.knapsack import Knapsack, ascend, optimise, stepwise
from infmax.bounds.tightness import tightness
from infmax.engines.process import Process
from infmax.engines.sets import multilinear
from infmax.runtime.arrays import Floats
from infmax.runtime.randomness import generator
from infmax.sampling.growth import LEAST_GROWTH, Effort, GrowingSample, next_step

_DMP_SEARCH_SIZE = 200_000  # arcs and nodes; beyond it, hundreds of gradients cost more than sampling
_SLACK = 1e-7  # of DMP's gradient; an ascent compares plans that differ in the sixth digit
_DRAFT_COVER = 8_000  # covered sets on which the search starts from several plans
_COVER = (100_000, 2_000)  # covered sets in the end, and more for each whole seed that the budget buys
_CUT_MARGIN = 0.7  # of the lowest return that is paid for; it changes a little from round to round
_LUCK = 0.003  # what fitting a plan to a final sample wins on that sample, at the most
_FIRST_ROUNDS, _LATER_STEPS = 12, 40


@dataclass(frozen=True)
class Split:
    start: Floats
    route: str
    reason: str


def by_degree(process: Process, knapsack: Knapsack) -> Floats:
    """The plain plan that fills the caps in order of out-degree per cost."""
    degrees = process.degrees[knapsack.nodes] / knapsack.costs[knapsack.nodes]
    return knapsack.start(knapsack.pour(np.argsort(-degrees, kind="stable"), knapsack.limits, knapsack.budget))


class _SampledPlan:
    """The best plan so far on a growing sample."""

    def __init__(self, process: Process, knapsack: Knapsack, random_seed: int, effort: Effort) -> None:
        self._process, self._whole_knapsack, self._effort = process, knapsack, effort
        self._random = generator(random_seed, "allocation")
        self.growing = GrowingSample(process, random_seed, "allocation", effort)
        self.start, self._floor = by_degree(process, knapsack), 0.0
        self._list([])
        self._keep(stepwise(self._objective, self._knapsack, _FIRST_ROUNDS))

    def _list(self, plans: list[Floats]) -> None:
        """A node's sets bound its return, so one whose sets could not match the lowest return paid for is left out."""
        knapsack, sample = self._whole_knapsack, self.growing.sample
        ceilings = knapsack.returns(np.zeros(len(knapsack.nodes)), sample.counts)
        planned = np.sum([self.start, *plans], axis=0)[knapsack.nodes] > 0
        self._knapsack = knapsack.among(knapsack.nodes[planned | (ceilings > self._floor * sample.size)])
        self._listed = np.union1d(self._knapsack.nodes, np.flatnonzero(knapsack.fixed))
        self._sets = sample.among(self._listed, self._process.jobs)

    def _objective(self, start: Floats) -> tuple[float, Floats]:
        gradient = np.zeros(len(start))
        covered, gradient[self._listed] = multilinear(self._sets, start[self._listed])
        return covered, gradient

    def _keep(self, spend: Floats) -> None:
        self.start = self._knapsack.start(spend)
        self._covered, gradient = self._objective(self.start)
        paid = self._knapsack.returns(spend, gradient)[spend > 0]
        self._floor = _CUT_MARGIN * float(paid.min()) / self.growing.sample.size
        won = np.flatnonzero(self._random.random(len(self.start)) < self.start)
        self.growing.learn(won, self._covered, len(self._sets.members))

    def _grow_to(self, covered: float) -> None:
        while (factor := min(covered / max(self._covered, 1), self.growing.affordable())) > LEAST_GROWTH:
            self.growing.grow(next_step(factor))
            self._list([])
            self._keep(ascend(self._objective, self._knapsack, self._knapsack.spend(self.start), _LATER_STEPS)[1])

    def draft(self, plans: list[Floats]) -> None:
        self._grow_to(_DRAFT_COVER)
        self._list(plans)
        self._keep(self._knapsack.spend(optimise(self._objective, self._knapsack, [self.start, *plans], self._random)))

    def finish(self) -> None:
        self._grow_to((_COVER[0] + _COVER[1] * float(self.start.sum())) * self._effort.work)
        spend = self._knapsack.spend(self.start)
        self.start = self._knapsack.start(np.where(spend < 1e-9 * self._knapsack.limits, 0, spend))

    def yield_to(self, whole: Floats) -> None:
        """Take these whole seeds, and spend what they leave, unless the plan beats them by more than its own luck.

        They come from a search with exchanges on a larger sample, where an ascent stops at the first corner it meets.
        """
        self._list([whole])
        knapsack, spend = self._knapsack, self._knapsack.spend(whole)
        order = np.argsort(-knapsack.returns(spend, self._objective(whole)[1]), kind="stable")
        if (left := knapsack.budget - spend.sum()) > 1e-9 * knapsack.budget:
            spend += knapsack.pour(order, knapsack.limits - spend, left)
        if self._objective(self.start)[0] < (1 + _LUCK) * self._objective(knapsack.start(spend))[0]:
            self.start = knapsack.start(spend)


def split_budget(
    process: Process, knapsack: Knapsack, whole: Floats | None, degrees: Floats, random_seed: int, effort: Effort
) -> Split:
    """It begins from the plain plans: the `whole` seeds of `select`, if the caps allow any, and that by `degrees`."""
    plain_plans = [degrees] if whole is None else [whole, degrees]
    if knapsack.budget <= 0 or knapsack.budget >= knapsack.limits.sum() * (1 - 1e-12):
        return Split(knapsack.start(knapsack.limits * (knapsack.budget > 0)), "dmp", "The constraints leave no choice.")

    def by_dmp(start: Floats) -> tuple[float, Floats]:
        return process.gradient.at(start, _SLACK)

    dmp_may_search = process.model.has("gradient") and process.size <= _DMP_SEARCH_SIZE
    if dmp_may_search and process.messages.is_exact():
        reason = "DMP is exact here, because no loop is short enough to matter."
        return Split(optimise(by_dmp, knapsack, plain_plans, generator(random_seed, "allocation")), "dmp", reason)
    plan = _SampledPlan(process, knapsack, random_seed, effort)
    plan.draft(plain_plans)
    why = "On this network, sampling is quicker than a search by DMP."
    if not process.model.has("gradient"):
        why = "This model has no gradient from message passing."
    if dmp_may_search:
        found = tightness(process, plan.start, random_seed)
        if found.tight:
            start = knapsack.start(ascend(by_dmp, knapsack, knapsack.spend(plan.start), _LATER_STEPS)[1])
            found = tightness(process, start, random_seed)
            if found.tight:
                return Split(start, "dmp", f"For DMP's plan, {found.finding}, which confirms it.")
        why = f"For a first plan, {found.finding}: loops distort DMP's figure."
    plan.finish()
    if whole is not None and knapsack.response == "linear" and (knapsack.caps[knapsack.nodes] == 1).all():
        plan.yield_to(whole)  # a best plan then buys whole seeds, and at most one part
    return Split(plan.start, "sampling", f"{why} So the budget was split on {plan.growing.sample.size:,} reverse sets.")

"""Split a budget into seeding probabilities: by DMP's gradient where its figure holds, and else on reverse sets.

Left alone on a network with loops, an optimiser exploits DMP: it sprinkles tiny probabilities, each of which DMP
believes will ignite a cluster. So its plan is checked by simulation.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from infmax.allocation.market import Market, ascend, optimise, stepwise
from infmax.bounds.tightness import tightness
from infmax.dmp.adjoint import spread_and_gradient
from infmax.dmp.exactness import dmp_is_exact
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats
from infmax.runtime.randomness import generator
from infmax.sampling.growth import LEAST_GROWTH, Effort, GrowingSample, next_step
from infmax.sampling.sets import multilinear

_DMP_SEARCH_SIZE = 200_000  # arcs and nodes; beyond it, hundreds of gradients cost more than sampling
_DRAFT_COVER = 8_000  # covered sets on which the search starts from several plans
_COVER = (100_000, 2_000)  # covered sets in the end, and more for each whole seed that the budget buys
_CUT_MARGIN = 0.7  # of the lowest return that is paid for; it changes a little from round to round
_FIRST_ROUNDS, _LATER_STEPS = 12, 40


@dataclass(frozen=True)
class Split:
    start: Floats
    route: str
    reason: str


def by_degree(process: Process, market: Market) -> Floats:
    """The plain plan that fills the caps in order of out-degree per cost."""
    degrees = np.diff(process.graph.wiring.offsets)[market.nodes] / market.costs[market.nodes]
    return market.start(market.pour(np.argsort(-degrees, kind="stable"), market.limits, market.budget))


class _SampledPlan:
    """The best plan so far on a growing sample."""

    def __init__(self, process: Process, market: Market, random_seed: int, effort: Effort) -> None:
        self._process, self._whole_market, self._effort = process, market, effort
        self._random = generator(random_seed, "allocation")
        self.growing = GrowingSample(process, random_seed, "allocation", effort)
        self.start, self._floor = by_degree(process, market), 0.0
        self._list([])
        self._keep(stepwise(self._objective, self._market, _FIRST_ROUNDS))

    def _list(self, plans: list[Floats]) -> None:
        """A node's sets bound its return, so one whose sets could not match the lowest return paid for is left out."""
        market, sample = self._whole_market, self.growing.sample
        ceilings = market.returns(np.zeros(len(market.nodes)), sample.counts)
        planned = np.sum([self.start, *plans], axis=0)[market.nodes] > 0
        self._market = market.among(market.nodes[planned | (ceilings > self._floor * sample.size)])
        self._listed = np.union1d(self._market.nodes, np.flatnonzero(market.fixed))
        self._sets = sample.among(self._listed, self._process.jobs)

    def _objective(self, start: Floats) -> tuple[float, Floats]:
        gradient = np.zeros(len(start))
        covered, gradient[self._listed] = multilinear(self._sets, start[self._listed])
        return covered, gradient

    def _keep(self, spend: Floats) -> None:
        self.start = self._market.start(spend)
        self._covered, gradient = self._objective(self.start)
        paid = self._market.returns(spend, gradient)[spend > 0]
        self._floor = _CUT_MARGIN * float(paid.min()) / self.growing.sample.size
        won = np.flatnonzero(self._random.random(len(self.start)) < self.start)
        self.growing.learn(won, self._covered, len(self._sets.members))

    def _grow_to(self, covered: float) -> None:
        while (factor := min(covered / max(self._covered, 1), self.growing.affordable())) > LEAST_GROWTH:
            self.growing.grow(next_step(factor))
            self._list([])
            self._keep(ascend(self._objective, self._market, self._market.spend(self.start), _LATER_STEPS)[1])

    def draft(self, plans: list[Floats]) -> None:
        self._grow_to(_DRAFT_COVER)
        self._list(plans)
        self._keep(self._market.spend(optimise(self._objective, self._market, [self.start, *plans], self._random)))

    def finish(self) -> None:
        self._grow_to((_COVER[0] + _COVER[1] * float(self.start.sum())) * self._effort.work)
        spend = self._market.spend(self.start)
        self.start = self._market.start(np.where(spend < 1e-9 * self._market.limits, 0, spend))


def split_budget(
    process: Process, market: Market, plain_plans: list[Floats], random_seed: int, effort: Effort
) -> Split:
    if market.budget <= 0 or market.budget >= market.limits.sum() * (1 - 1e-12):
        return Split(market.start(market.limits * (market.budget > 0)), "dmp", "The constraints leave no choice.")
    by_dmp = partial(spread_and_gradient, process, slack=1e-7)
    small = process.graph.arcs + process.graph.nodes <= _DMP_SEARCH_SIZE
    if small and dmp_is_exact(process):
        reason = "DMP is exact here, because no loop is short enough to matter."
        return Split(optimise(by_dmp, market, plain_plans, generator(random_seed, "allocation")), "dmp", reason)
    plan = _SampledPlan(process, market, random_seed, effort)
    plan.draft(plain_plans)
    why = "On this network, sampling is quicker than a search by DMP."
    if small:
        found = tightness(process, plan.start, random_seed)
        if found.tight:
            start = market.start(ascend(by_dmp, market, market.spend(plan.start), _LATER_STEPS)[1])
            found = tightness(process, start, random_seed)
            if found.tight:
                return Split(start, "dmp", f"For DMP's plan, {found.finding}, which confirms it.")
        why = f"For a first plan, {found.finding}: loops inflate DMP's figure."
    plan.finish()
    return Split(plan.start, "sampling", f"{why} So the budget was split on {plan.growing.sample.size:,} reverse sets.")

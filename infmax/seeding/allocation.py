"""Split a budget into seeding probabilities. DMP's gradient leads, and simulation checks and corrects it as in `auto`.

Left alone on a network with loops, an optimiser exploits DMP: it sprinkles tiny probabilities, each of which DMP
believes will ignite a cluster.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from infmax.dmp.adjoint import spread_and_gradient
from infmax.dmp.exactness import dmp_is_exact
from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.randomness import generator
from infmax.seeding.auto import check_draft
from infmax.seeding.check import check_figure
from infmax.seeding.market import Market, ascend, optimise, stepwise
from infmax.seeding.sampling import cheaper_sampling, settle
from infmax.seeding.shortlist import SEARCH_STEPS
from infmax.simulation.coverage import Sets, multilinear

_EXACT_SEARCH_SIZE = 200_000  # arcs and nodes; beyond it, hundreds of gradients cost more than sampling


@dataclass(frozen=True)
class Split:
    start: Floats
    route: str
    reason: str


class _Sketch:
    """A quick plan on some sets."""

    def __init__(self, market: Market, sets: Sets, goal: Goal) -> None:
        self.market, objective = market.among(goal.pool), partial(multilinear, sets)
        self._spend = ascend(objective, self.market, stepwise(objective, self.market, 12), 10)[1]
        self.start = self.market.start(self._spend)
        self.seeds = np.flatnonzero(self.start == 1)
        self.value, self._gradient = objective(self.start)

    def runners_up(self, count: int) -> Ints:
        returns = self.market.returns(self._spend, self._gradient)
        return self.market.nodes[largest(np.where(self._spend > 0, -np.inf, returns), count)]

    def weakest(self) -> float:
        returns = self.market.returns(self._spend, self._gradient)[self._spend > 0]
        return float(np.quantile(returns, 0.1)) / (1 if self.market.response == "linear" else 2)


def by_degree(process: Process, market: Market) -> Floats:
    """The plain plan that fills the caps in order of out-degree per cost."""
    degrees = np.diff(process.graph.wiring.offsets)[market.nodes] / market.costs[market.nodes]
    return market.start(market.pour(np.argsort(-degrees, kind="stable"), market.limits, market.budget))


def split_budget(process: Process, market: Market, plain_plans: list[Floats], random_seed: int) -> Split:
    if market.budget <= 0 or market.budget >= market.limits.sum() * (1 - 1e-12):
        return Split(market.start(market.limits * (market.budget > 0)), "dmp", "The constraints leave no choice.")
    random = generator(random_seed, "allocation")
    by_dmp = partial(spread_and_gradient, process, slack=1e-7)
    small = process.graph.arcs + process.graph.nodes <= _EXACT_SEARCH_SIZE
    if small and dmp_is_exact(process):
        reason = "DMP is exact here, because no loop is short enough to matter."
        return Split(optimise(by_dmp, market, plain_plans, random), "dmp", reason)

    nearby = partial(spread_and_gradient, process.until(min(process.steps, SEARCH_STEPS)))
    first = market.start(stepwise(nearby, market, 6))
    verdict = check_draft(process, first, random_seed)
    finding = f"For a first draft, {verdict.finding}."
    if verdict.holds and small:
        first = optimise(by_dmp, market, plain_plans, random)
        verdict = check_figure(process, first, by_dmp(first)[0], process.steps, random_seed)
        finding = f"For DMP's plan, {verdict.finding}."
        if verdict.holds:
            return Split(first, "dmp", finding)

    goal = Goal(market.nodes, np.flatnonzero(market.fixed), np.inf, market.costs)
    scores = nearby(first)[1]
    scores[np.sum([first, *plain_plans], axis=0) > 0] = 1e100  # the draft is listed, so the list can take the budget
    sampling = cheaper_sampling(process, goal, scores, verdict.pilot, random_seed)
    sketch, sets = settle(sampling, partial(_Sketch, market))
    start = optimise(partial(multilinear, sets), sketch.market, [sketch.start, *plain_plans], random)
    how = f"So {sampling.size:,} {sampling.name} split the budget among DMP's shortlist of {len(sampling.listed):,}."
    return Split(start, "sampling", f"{finding} {how}")

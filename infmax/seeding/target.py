"""The fewest seeds, or the cheapest, that reach a target: a search over budgets."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Ints
from infmax.runtime.randomness import generator
from infmax.sampling.cover import Cover
from infmax.sampling.search import Search
from infmax.seeding.picks import Picks, Selector, Tuning

Attempt = Callable[[float], tuple[Picks, bool]]  # from a budget to its best seeds, and whether they reach the target
_COST_PRECISION = 0.005  # budgets closer than this share are not told apart
_SEARCH_WORK = 2 * 10**6  # of the wider moves, for each budget
_FEW_CANDIDATES = 200  # among so few, restarts cost next to nothing
_NEAR = 0.01  # of the budget: the first step when the sample has already all but found it


class _Budgets:
    """From the least that buys any seeds to the cost of all allowed nodes."""

    def __init__(self, constraint: Constraint) -> None:
        self._constraint, costs = constraint, constraint.cost(constraint.pool)
        owed = float(constraint.cost(constraint.include).sum())
        self.least = owed if len(constraint.include) else float(costs.min())
        self.most = owed + float(costs.sum())
        self._whole = constraint.costs is None or not (np.append(costs, owed) % 1).any()
        self._smallest_step = float(costs[costs > 0].min(initial=self.most)) or 1.0

    def constraint(self, budget: float) -> Constraint:
        return replace(self._constraint, budget=budget)

    def cheapest(self, attempt: Attempt, guess: float, step: float) -> tuple[Picks, float]:
        """Gallop from the guess until the answer is bracketed, and then halve the bracket."""
        short, enough = -math.inf, math.inf
        budget, step = min(max(guess, self.least), self.most), max(step, self._smallest_step)
        while True:
            picks, reached = attempt(budget)
            if reached or budget >= self.most:
                best, enough = picks, float(self._constraint.cost(picks.nodes).sum())
            else:
                short = budget
            if enough <= self.least or enough - short <= (1 if self._whole else _COST_PRECISION * enough) < math.inf:
                return best, enough
            budget = enough - step if short < 0 else short + step if enough == math.inf else (short + enough) / 2
            budget, step = min(max(math.floor(budget) if self._whole else budget, self.least), self.most), 2 * step


def by_any_method(
    process: Process, constraint: Constraint, select: Selector, tuning: Tuning, reaches: Callable[[Ints], bool]
) -> Picks:
    budgets = _Budgets(constraint)

    def attempt(budget: float) -> tuple[Picks, bool]:
        picks = select(process, budgets.constraint(budget), tuning)
        return picks, reaches(picks.nodes)

    return budgets.cheapest(attempt, budgets.least, 0)[0]


def _on_sample(process: Process, budgets: _Budgets, search: Search, tuning: Tuning) -> Callable[[float], Picks]:
    """The best seeds for any budget on a search's sample. Each budget starts from the seeds of the last."""
    cover = Cover(process, budgets.constraint(budgets.most), search.cover.sample, search.cover.seeds, everyone=True)
    random = generator(tuning.random_seed, "target")
    last = search.cover.in_greedy_order()[0]

    @cache
    def best(budget: float) -> Picks:
        nonlocal last
        cover.constraint = constraint = budgets.constraint(budget)
        cover.move_to(constraint.fill(last[len(constraint.include) :]))
        cover.improve(_SEARCH_WORK)
        if constraint.costs is not None:
            cover.restart_from_dear_nodes(_SEARCH_WORK)
        if len(constraint.pool) <= _FEW_CANDIDATES:
            cover.restart_at_random(_SEARCH_WORK, random)
        last, gains = cover.in_greedy_order()
        reason = f"The seeds were chosen on {cover.sample.size:,} reverse sets, at the least budget that proved enough."
        return Picks(last, gains, search.calls + cover.coverage.calls, "sampling", reason)

    return best


def by_sampling(
    process: Process, constraint: Constraint, target: float, tuning: Tuning, reaches: Callable[[Ints], bool]
) -> Picks:
    """Rough samples find the budget, a full one the seeds near it, and `reaches` has the last word."""
    process, budgets = process.within_reach(constraint), _Budgets(constraint)

    def attempt_on(best: Callable[[float], Picks], judged: bool) -> Attempt:
        return lambda budget: (best(budget), reaches(best(budget).nodes) if judged else best(budget).value >= target)

    budget = budgets.least
    for final in (False, False, True):
        search = Search(
            process,
            budgets.constraint(budget),
            tuning.random_seed,
            tuning.effort,
            draft=budget > budgets.least or final,
        )
        if final:
            search.finish()
        best = _on_sample(process, budgets, search, tuning)
        budget = budgets.cheapest(attempt_on(best, False), budget, _NEAR * budget)[1]
    return budgets.cheapest(attempt_on(best, True), budget, _NEAR * budget)[0]

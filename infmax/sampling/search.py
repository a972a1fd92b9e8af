"""Seeds on a growing sample: it grows, and they improve on it, until noise can cost next to nothing."""

import math

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Ints
from infmax.runtime.randomness import generator
from infmax.sampling.cover import Cover
from infmax.sampling.growth import LEAST_GROWTH, Effort, GrowingSample, next_step

# Covered sets, and more for each seed, from which on ...
_DRAFT = (1500, 30)  # seeds are within a few percent of the best,
_TRUSTED = (15_000, 100)  # and the estimate of the regret can be trusted.
_STARVED = 0.5  # of a draft's sets; noise then costs several percent, which is more than greedy loses under costs
_CAUTION = 2.0  # standard deviations of the loss that are added to its mean
_AMBITION, _CHEAP_SHARE = 4, 0.35  # the regret is cut this much further, if that share of the allowance pays for it
_SEARCH_WORK = 10**7  # entries that the moves for costs, or the restarts, may visit: some tens of milliseconds
_FEW_CANDIDATES = 200  # among so few, one exchange at a time is most easily trapped, and restarts cost least


class Search:
    def __init__(
        self,
        process: Process,
        goal: Goal,
        random_seed: int,
        effort: Effort,
        purpose: str = "search",
        draft: bool = True,
    ) -> None:
        self._process, self._goal, self._effort = process, goal, effort
        self._random, self._search_work = generator(random_seed, purpose), int(_SEARCH_WORK * effort.work)
        self.growing = GrowingSample(process, random_seed, purpose, effort)
        self.calls = 0
        self._solve(goal.include, 0.0)
        if draft:
            self.draft()

    def _solve(self, seeds: Ints, floor: float) -> None:
        while True:
            self.cover = cover = Cover(self._process, self._goal, self.growing.sample, seeds, floor)
            cover.improve(self._search_work)
            self.calls += cover.coverage.calls
            self.growing.learn(cover.seeds, cover.covered, len(cover.coverage.sets.members))
            if floor <= cover.weakest:
                return
            seeds, floor = cover.seeds, cover.safe_floor

    def _grow(self, wanted: float) -> bool:
        """One step towards `wanted` times the sample, if that is worth it and allowed."""
        factor = min(wanted, self.growing.affordable())
        if factor <= LEAST_GROWTH:
            return False
        step = next_step(factor)
        self.growing.grow(step)
        self._solve(self.cover.seeds, self.cover.safe_floor * step)
        return True

    def grow_to(self, covered: float, more_a_seed: float = 0, until_work: float = math.inf) -> None:
        while self.growing.work < until_work:
            if not self._grow((covered + more_a_seed * len(self.cover.seeds)) / max(self.cover.covered, 1)):
                return

    def draft(self, until_work: float = math.inf) -> None:
        self.grow_to(*_DRAFT, until_work)

    @property
    def draft_work(self) -> float:
        """About what a draft costs in all."""
        wanted = _DRAFT[0] + _DRAFT[1] * len(self.cover.seeds)
        return self.growing.each * self.cover.sample.size * wanted / max(self.cover.covered, 1)

    @property
    def starved(self) -> bool:
        """Whether the allowance has run out with too few sets covered for even a draft."""
        return self.cover.covered < _STARVED * _DRAFT[0] and self.growing.affordable() <= LEAST_GROWTH

    def regret(self) -> float:
        """The share of the spread that noise may cost. It falls about in proportion to the sample.

        With many seeds their errors average out. With few, one wrong choice is the whole loss, so its scatter counts.
        """
        rivals = self.cover.rivals()
        scatter = math.sqrt(max(float((rivals.risk - rivals.regret**2).sum()), 0))
        return (float(rivals.regret.sum()) + _CAUTION * scatter) / max(self.cover.covered, 1)

    def finish(self, restart: bool = False) -> None:
        """Restarts come as soon as the sample can tell good seeds apart, while they are still cheap."""
        effort, costs = self._effort, self._goal.costs is not None
        self.grow_to(_TRUSTED[0] * effort.work, _TRUSTED[1] * effort.work)
        if costs:
            self.cover.restart_from_dear_nodes(self._search_work)
        if restart or costs or len(self._goal.pool) <= _FEW_CANDIDATES or effort.work > 1:
            self.cover.restart_at_random(self._search_work, self._random)
        while True:
            wanted = self.regret() / effort.regret
            if not self._grow(max(wanted, min(_AMBITION * wanted, self.growing.affordable(_CHEAP_SHARE)))):
                break
        if costs:
            self.cover.restart_from_dear_nodes(0)

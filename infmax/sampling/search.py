"""Seeds on a growing sample: it grows, and they improve on it, until noise can cost next to nothing.

Where that is cheaper, the last doubts are settled by a race (`race.py`).
"""

import math

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Ints
from infmax.runtime.randomness import generator, stream_key
from infmax.sampling.cover import SEARCH_WORK, Cover, Doubt
from infmax.sampling.exchange import BEHIND
from infmax.sampling.growth import LARGE_SET, LEAST_GROWTH, Effort, GrowingSample, next_step
from infmax.sampling.race import VISIT_COST, Race, fewest_worlds, first_work

# Covered sets, and more for each seed, from which on ...
_DRAFT = (1500, 30)  # seeds are within a few percent of the best,
_TRUSTED = (15_000, 100)  # and the estimate of the regret can be trusted.
_TRUSTED_WORK = 20_000_000  # nodes visited: half a second, beyond which a draft has to do for that
_UNDER_COSTS = 400_000  # the regret sees only exchanges of one for one, and a budget has many closer rivals
_UNSEEN, _MATTERS = 3, 0.005  # sets that make up this share of the covered ones should be drawn this often
_STARVED = 0.5  # of a draft's sets; noise then costs several percent, which is more than greedy loses under costs
_FEW_CANDIDATES = 200  # among so few, one exchange at a time is most easily trapped, and restarts cost least
_LAST_RESTARTS = 4  # times that work, under costs, once the sample can tell the closest plans apart
_AFTER_ALLOWANCE = 2  # the same where dear sets have used up the allowance: restarts then win more than sets would
_FEW_CONTENDERS = 64  # with so few, doubt ends abruptly and a round costs little, so the sample only doubles
_CLEARLY_CHEAPER = 0.7  # of the sample's cost; a short trial tends to miss the cascades that make a race noisy
_WORTH_A_TRIAL = 4  # the sampling still to come must cost this many times a race's first round
# A node's cascades vary the more, the larger they are. On the benchmarks, a margin's variance over its mean was at
# least about this share of the margin.
_LEAST_DISPERSION = 0.25


class Search:
    def __init__(
        self,
        process: Process,
        constraint: Constraint,
        random_seed: int,
        effort: Effort,
        purpose: str = "search",
        draft: bool = True,
    ) -> None:
        self._process, self._constraint, self._effort = process, constraint, effort
        self._random, self._search_work = generator(random_seed, purpose), int(SEARCH_WORK * effort.work)
        self.growing = GrowingSample(process, random_seed, purpose, effort)
        self.calls = 0
        self.race: Race | None = None  # if one had the last word. The cover is then that of its contenders.
        self._race_key = stream_key(random_seed, f"{purpose}'s race")
        self._dispersion = 0.0  # that a race would meet, as far as a trial has shown
        self._solve(constraint.include, 0.0)
        if draft:
            self.draft()

    def _solve(self, seeds: Ints, floor: float) -> None:
        while True:
            self.cover = cover = Cover(self._process, self._constraint, self.growing.sample, seeds, floor)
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

    def work_for(self, covered: float, more_a_seed: float = 0) -> float:
        """About what a sample costs in all, of which the seeds cover this much."""
        seeds = max(len(self.cover.seeds), 1)
        # A seed that is due m sets was picked for having about m + 2 √(m · luck), which a small sample makes much more.
        luck = math.log(self._process.graph.nodes / seeds) / 2
        due = seeds * (math.sqrt(max(self.cover.covered, 1) / seeds + luck) - math.sqrt(luck)) ** 2
        return self.growing.each * self.cover.sample.size * (covered + more_a_seed * seeds) / due

    @property
    def starved(self) -> bool:
        """Whether the allowance has run out with too few sets covered for even a draft."""
        return self.cover.covered < _STARVED * _DRAFT[0] and self.growing.affordable() <= LEAST_GROWTH

    def _world(self, doubt: Doubt) -> float:
        """One world of a race costs at least what the seeds reach, and what each contender adds to that."""
        return VISIT_COST * (self.cover.unit * self.cover.covered + doubt.margins) / self._process.typical_value

    def worlds_for_race(self) -> int:
        """One stroke of luck wins or loses at most a whole cluster, or what the strongest node of all reaches.

        That node may be barred from the seeds, and then reach far more than they do.
        """
        cover, spread = self.cover, self.cover.unit * self.cover.covered
        largest = float(cover.sample.census(cover.seeds, LARGE_SET).sizes.max(initial=LARGE_SET))
        cluster = min(largest * self._process.typical_value, spread)
        return fewest_worlds(max(cluster, cover.unit * float(cover.sample.counts.max())), spread)

    def _trusted(self) -> float:
        """The growth after which the regret can be believed."""
        cover, effort = self.cover, self._effort
        enough = effort.work * (_TRUSTED[0] + _TRUSTED[1] * len(cover.seeds)) / max(cover.covered, 1)
        affordable = _TRUSTED_WORK / (self.growing.each * cover.sample.size)
        return min(enough, effort.work * max(_DRAFT[0] / max(cover.covered, 1), affordable))

    def _unseen(self) -> float:
        """The growth after which large sets that the seeds miss would have shown, although thinning keeps few."""
        if self._process.large:  # enough of them are out of reach, and simulations check the seeds instead
            return 0.0
        return _UNSEEN * self.growing.heaviest / max(self.cover.covered, 1) / _MATTERS

    def _tried_race(self, doubt: Doubt, wanted: float) -> Race | None:
        """A race that would cost less than growing the sample `wanted` times, which it cannot build on.

        It is priced at the most hopeful guess, and then by a first round.
        """
        process, constraint, cover = self._process, self._constraint, self.cover
        floor = cover.weakest - BEHIND * math.sqrt(2 * cover.weakest)  # below 0, even nodes in no set contend
        if not process.model.engines.racer or constraint.costs is not None or floor < 0 or not len(doubt.contenders):
            return None
        worth = self.growing.each * process.graph.nodes * min(1 - 1 / wanted, _CLEARLY_CHEAPER)  # as `Race.cost`
        to_come = (wanted - 1) * self.growing.each * cover.sample.size
        dispersion = self._dispersion or _LEAST_DISPERSION * cover.unit * cover.weakest / process.typical_value

        def may_pay(world: float) -> bool:
            return world * dispersion <= worth and _WORTH_A_TRIAL * first_work(world) <= to_come

        if not may_pay(self._world(doubt)):
            return None
        if floor < cover.floor:
            doubt = Cover(process, constraint, cover.sample, cover.seeds, floor).doubt()
        world, worlds = self._world(doubt), self.worlds_for_race()
        if not may_pay(world) or worlds * world > to_come:
            return None
        race = Race(process, constraint, process.racer(self._race_key), cover.seeds, doubt.contenders, worlds)
        self._dispersion = race.cost / world
        return race if race.cost <= worth and worlds * race.each <= to_come else None

    def grow_until_sure(self, may_race: bool, until_work: float = math.inf) -> bool:
        """Returns False if it stopped at `until_work`, with more to be had."""
        effort = self._effort
        while self.race is None:
            doubt = self.cover.doubt()
            wanted = max(doubt.regret / effort.regret, self._unseen(), self._trusted() if len(doubt.contenders) else 0)
            wanted = min(wanted, self.growing.affordable())
            if may_race and wanted > LEAST_GROWTH and (race := self._tried_race(doubt, wanted)):
                race.run(effort, self.growing.work_left)
                self.race, self.cover, self.calls = race, race.cover, self.calls + race.calls
                break
            drawn = self.growing.each * self.cover.sample.size
            step = min(wanted, math.inf if len(doubt.contenders) > _FEW_CONTENDERS else 2)
            if not self._grow(min(step, 1 + (until_work - self.growing.work) / drawn)):
                return wanted <= LEAST_GROWTH
        return True

    def finish(self, restart: bool = False, may_race: bool = False) -> None:
        """Most restarts come as soon as the sample can tell good seeds apart, while they are still cheap."""
        effort, costs = self._effort, self._constraint.costs is not None
        if self.race:
            return
        if restarts := restart or costs or len(self._constraint.pool) <= _FEW_CANDIDATES or effort.work > 1:
            self.grow_to(_TRUSTED[0] * effort.work, _TRUSTED[1] * effort.work)
            if costs:
                self.cover.restart_from_dear_nodes(self._search_work)
            self.cover.restart_at_random(self._search_work, self._random)
        self.grow_until_sure(may_race)
        if not (costs or restarts or self._process.model.engines.racer) and self.growing.affordable() <= LEAST_GROWTH:
            self.cover.restart_at_random(_AFTER_ALLOWANCE * self._search_work, self._random)
        if costs:
            self.grow_to(_UNDER_COSTS * effort.work)
            self.cover.restart_from_dear_nodes(0)
            self.cover.restart_at_random(_LAST_RESTARTS * self._search_work, self._random)

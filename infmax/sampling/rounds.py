"""Seeds on whole worlds, in rounds: the first has few worlds and all nodes, and later ones many worlds and few nodes.

A round keeps its sets only for its *contenders*, which bounds the memory. Those are the nodes that came closest to
replacing a seed, those that would add most in a screen of all nodes, and some favourites.
"""

import math

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Worlds
from infmax.engines.sets import Heat, Sample
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.sampling.cover import SEARCH_WORK, Cover, Doubt
from infmax.sampling.growth import LEAST_GROWTH, Effort
from infmax.sampling.race import TRUSTED_WORLDS, fewest_worlds

_FIRST_MEMBERS, _FIRST_WORLDS = 1_000_000, (4, 64)  # of the round with all nodes, which only has to find the clusters
_MOST_MEMBERS = 16_000_000  # of a later round's sets; each takes about 20 bytes
_MOST_EXTENSION = 3  # times its worlds; a round that needs more may lack contenders too, so a new one begins
_MOST_GROWTH = 6  # from one round to the next, since a regret from few worlds is rough
_SHORT = 4  # to want this many times the worlds that can be had is to have far too few
_FEWEST_RIVALS, _RIVALS_A_SEED = 300, 4  # with fewer, the screen's noise drops nodes that are needed
# For each unit of a world's work, so many rivals add about a fifth to it. In a directed world each is in many sets.
_RIVALS_IF_SYMMETRIC, _RIVALS_IF_DIRECTED = 0.1, 0.005
# Worlds, where any node may be a seed. A large cascade that some node rarely sets off is then had by seeding its start.
_FEWEST_IF_ALL = 50
_SCREEN = 0.25  # of a round's work
_SAFE_SEEDS = 3  # a cluster that holds so many in every world is hardly ever missed
# `Cover.doubt` takes the worst rival of each seed, and among hundreds that share their luck one always looks close. On
# 15 questions and 256 to 4,096 worlds, it was typically this many times the true loss.
_OVERSTATED = 5
_RESTART_WORK = 5_000_000  # a search that visits more has so many seeds that no two of them matter much, costs aside
# Work is in live arcs and contenders.
_LEAST_WORK = 2_000_000  # about 10 ms, for which a small network gets many worlds
_CHEAP_WORK = 20_000_000  # about 0.1 s; the search stops on a noisy estimate, and so tends to stop early
# Within that, it takes so many times the worlds that it seems to need. A background leaves more nodes nearly tied: at
# twice, seeds on seven questions fell up to 0.22% short of the best. A directed world costs too much for more.
_SPARE, _SPARE_FOR_LIFT = 2, 4
_ALLOWANCE, _ALLOWANCE_AN_ARC = 250_000_000, 40  # a few seconds on two cores, or so much for each arc and node


def allowance(process: Process, effort: Effort) -> float:
    return effort.work * max(_ALLOWANCE, _ALLOWANCE_AN_ARC * process.size)


def _mean_squares(heat: Heat) -> Floats:
    """By contender: the mean square of its margin over its mean, or that of all, as its large cascades may yet come."""
    return np.maximum(heat.squares / np.maximum(heat.sums, 1e-300), heat.squares.sum() / max(heat.sums.sum(), 1e-300))


class Rounds:
    """It begins with the first round, from a `draft`."""

    def __init__(
        self, process: Process, constraint: Constraint, sampler: Worlds, draft: Ints, favourites: Ints, effort: Effort
    ) -> None:
        self._process, self._constraint, self._sampler, self._effort = process, constraint, sampler, effort
        self._favourites, self._work_left = favourites, allowance(process, effort)
        self._affordable = constraint.candidates(constraint.include)
        self._cheap_rivals = sampler.each * (_RIVALS_IF_SYMMETRIC if process.symmetric else _RIVALS_IF_DIRECTED)
        self._dispersion = np.zeros(process.graph.nodes)
        self._gap: float | None = None  # the regret by the last two rounds' seeds, times the worlds
        self.calls = 0
        others = self._others(draft)
        self._solve(draft, others, int(np.clip(_FIRST_MEMBERS / (len(others) + 1), *_FIRST_WORLDS)), None)

    @property
    def worlds(self) -> int:
        return self.cover.sample.size // self._process.graph.nodes

    @property
    def spread(self) -> float:
        return self.cover.unit * self.cover.covered

    @property
    def _rivals(self) -> int:
        return min(max(_FEWEST_RIVALS, _RIVALS_A_SEED * len(self.cover.seeds)), len(self._affordable))

    @property
    def _work_a_world(self) -> float:
        return 1 + self._sampler.each + len(self.cover.seeds) + max(self._rivals, self._cheap_rivals)

    def _others(self, seeds: Ints) -> Ints:
        return self._affordable[~np.isin(self._affordable, seeds)]

    def _solve(self, seeds: Ints, rivals: Ints, worlds: int, earlier: Sample | None) -> None:
        heat = self._sampler.draw(seeds, rivals, worlds)
        self._dispersion[heat.nodes] = _mean_squares(heat)
        self._work_left -= heat.sample.work
        constraint = self._constraint.among(np.concatenate([seeds, rivals]))
        sample = earlier + heat.sample if earlier else heat.sample
        self.cover = Cover(self._process, constraint, sample, seeds, everyone=True, dispersion=self._dispersion)
        self.cover.improve(SEARCH_WORK)
        if constraint.costs is not None or self.cover.coverage.index.work[0] < _RESTART_WORK:
            self.cover.restart_from_nothing(SEARCH_WORK)
        self.calls += self.cover.coverage.calls

    def _screened(self, count: int, work: float) -> Ints:
        """The nodes that would add most for their cost, and some that reach most alone, which is less noisy."""
        seeds, others = self.cover.seeds, self._others(self.cover.seeds)
        heat = self._sampler.draw(seeds, others, math.ceil(work / (self._sampler.each + len(others) + 1)), keep=False)
        self._work_left -= heat.sample.work
        prices = self._constraint.prices(others)
        gains, reaches = heat.sums[len(seeds) :] / prices, heat.sample.counts[others] / prices
        return others[np.append(largest(gains, count), largest(reaches, count // 4))]

    def _new_round(self, worlds: int, doubt: Doubt) -> None:
        """Its worlds are fresh, so they show how far the last seeds fell short (Mak, Morton and Wood, 1999)."""
        seeds, before, rivals = self.cover.seeds, self.worlds, self._affordable
        count = max(self._rivals, int(min(self._cheap_rivals, _MOST_MEMBERS / worlds)))
        if count < len(rivals):
            closest = doubt.contenders[largest(doubt.leads, count // 2)]
            screened = self._screened(count // 2, _SCREEN * worlds * self._work_a_world)
            rivals = np.concatenate([closest, screened, self._favourites])
        self._solve(seeds, np.setdiff1d(rivals, seeds), worlds, None)
        lead = self.cover.covered - self.cover.coverage.value_of(self.cover.numbers(seeds))
        self._gap = lead / max(self.cover.covered, 1) / (1 / before + 1 / worlds)

    def _extend(self, worlds: int) -> None:
        cover = self.cover
        self._solve(cover.seeds, np.setdiff1d(cover.nodes, cover.seeds), worlds - self.worlds, cover.sample)

    def _exposed(self) -> float:
        """The value of the largest cluster that ever rests on few seeds, times how often such a cluster does."""
        sets, seeds_in = self.cover.coverage.sets, self.cover.coverage.index.seeds_in[:, 0]
        weights = sets.weights * (np.diff(sets.offsets) > 1)
        cluster = float(weights[seeds_in < _SAFE_SEEDS].max(initial=0))
        alike = (weights >= cluster / 2) & (weights <= 2 * cluster)
        return cluster * float(np.mean(seeds_in[alike] < _SAFE_SEEDS)) * self._process.typical_value

    def _fewest(self, unseen: float) -> float:
        """The worlds in which it would show if the seeds now and then miss a cluster, or win the `unseen` value."""
        at_stake = max(min(self._exposed(), self.spread), unseen)
        everyone = len(self._affordable) + len(self._constraint.include) == self._process.graph.nodes
        least = _FEWEST_IF_ALL if everyone and self._constraint.costs is None else TRUSTED_WORLDS
        return self._effort.work * max(fewest_worlds(at_stake, self.spread, least), _LEAST_WORK / self._work_a_world)

    def _for_regret(self, doubt: Doubt) -> float:
        """The worlds at which noise costs next to nothing, by the mean of two estimates; or more, if cheap."""
        by_rivals = self.worlds * doubt.regret / _OVERSTATED
        enough = (by_rivals + (by_rivals if self._gap is None else self._gap)) / 2 / self._effort.regret
        spare = _SPARE_FOR_LIFT if self._process.background and self._process.symmetric else _SPARE
        return max(enough, min(spare * enough, _CHEAP_WORK / self._work_a_world))

    def _growths(self, wanted: float) -> tuple[float, float]:
        """The factor on the worlds that work and memory allow towards so many: by a new round, or by extending this."""
        affordable = self._work_left / self._work_a_world
        fresh = min(wanted, affordable / (1 + _SCREEN), _MOST_MEMBERS / (len(self.cover.seeds) + self._rivals + 1))
        extended = min(wanted, self.worlds + affordable, _MOST_MEMBERS / len(self.cover.nodes))
        return fresh / self.worlds, extended / self.worlds

    def run(self, unseen: float, may_give_up: bool) -> bool:
        """Go on until there are worlds enough. Returns whether the allowance paid for nearly that.

        `unseen` is the most that one stroke of luck could win, such as a cluster in which no node may be a seed.
        """
        while True:
            doubt, fewest = self.cover.doubt(), self._fewest(unseen)
            wanted = max(self._for_regret(doubt), fewest)
            fresh, extended = self._growths(wanted)
            first = self._gap is None  # its few worlds say little of the regret, and nothing of who contends
            short = (fewest if first else wanted) > _SHORT * self.worlds * max(fresh, extended, 1)
            if max(fresh, extended) <= LEAST_GROWTH or (short and may_give_up):
                return not short
            may_extend = not first and extended > LEAST_GROWTH
            if fresh > (_MOST_EXTENSION if may_extend else LEAST_GROWTH):
                step = fresh ** (1 / math.ceil(math.log(fresh, _MOST_GROWTH)))
                self._new_round(math.ceil(step * self.worlds), doubt)
            else:
                self._extend(math.ceil(min(extended, 2) * self.worlds))

    def restart(self, random: np.random.Generator) -> None:
        """A budget can be filled in many ways that no small move leads between."""
        self.cover.restart_from_dear_nodes(SEARCH_WORK)
        self.cover.restart_at_random(SEARCH_WORK, random)

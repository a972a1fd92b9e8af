"""Samples for a shortlist. The list grows, and the sample with it, for as long as the evidence asks for more."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.models.base import model_of
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.runtime.threads import in_parallel
from infmax.seeding.shortlist import best_candidates, peak_candidates, promise_beyond
from infmax.simulation.coverage import Sets, add_gains, concatenate, restrict
from infmax.simulation.forward_sets import ANCHORS, ForwardSampler
from infmax.simulation.monte_carlo import MonteCarlo
from infmax.simulation.reverse_sets import ReverseSampler

_LEAST_WORK, _MOST_WORK = 100_000, 200_000_000  # nodes visited
_GROWTH_ROUNDS = 8
_FEW = 32  # lists are as long as for this many seeds at least, since clusters are no smaller when k is


class Solution(Protocol):
    """The best seeding that a quick search finds on some sets."""

    start: Floats
    seeds: Ints  # those that are certain, the strongest first
    value: float

    def runners_up(self, count: int) -> Ints:
        """The nodes that came nearest to being chosen."""

    def weakest(self) -> float:
        """About the lowest gain per cost among the nodes chosen: what a newcomer has to beat."""


Found = TypeVar("Found", bound=Solution)


class Sampling(ABC):
    """Two independent halves of a sample, for the listed nodes."""

    name: str
    first_size: int  # at which the list grows
    least_size: int  # that may end the search
    regret: float  # the share of the spread that sampling noise may be expected to cost

    def __init__(self, process: Process, goal: Goal, listed: Ints) -> None:
        self.process, self.goal, self.listed = process, goal, listed
        self._halves: tuple[list[Sets], list[Sets]] = ([], [])
        self.size = self.work = 0

    @property
    def complete(self) -> bool:
        return len(self.listed) >= len(self.goal.pool) + len(self.goal.include)

    def sample(self, size: int) -> tuple[Sets, Sets, Sets]:
        """The whole sample and its halves, weighted so that the weight won in each estimates the spread."""
        if (more := (size - self.size + 1) // 2) > 0:
            for half in (0, 1):
                self._halves[half].extend(self._draw(more, half))
            self.size += 2 * more
        offsets, members, weights = concatenate([*self._halves[0], *self._halves[1]])
        weights *= self._unit() / self.size
        middle, doubled = sum(len(part.weights) for part in self._halves[0]), 2 * weights
        first = Sets(offsets[: middle + 1], members[: offsets[middle]], doubled[:middle])
        second = Sets(offsets[middle:] - offsets[middle], members[offsets[middle] :], doubled[middle:])
        return Sets(offsets, members, weights), first, second

    @abstractmethod
    def _draw(self, count: int, half: int) -> list[Sets]: ...

    @abstractmethod
    def _unit(self) -> float: ...

    @abstractmethod
    def grow(self, best: Solution) -> bool:
        """List the nodes that the evidence speaks for. Says whether the list changed."""

    @abstractmethod
    def focus(self, best: Solution) -> None:
        """Prepare for a larger sample."""


class ReverseSampling(Sampling):
    """Reverse sets name every node that reaches their root, so they also show which unlisted nodes deserve a place."""

    name, regret = "reverse sets", 0.0016

    def __init__(self, process: Process, goal: Goal, listed: Ints, sampler: ReverseSampler, size: int) -> None:
        super().__init__(process, goal, listed)
        self._sampler, self.first_size, self.least_size = sampler, size, size
        self._uncut: tuple[list[Sets], list[Sets]] = ([], [])
        self._settled = False

    def _flags(self) -> Flags:
        listed = np.zeros(self.process.graph.nodes, np.bool_)
        listed[self.listed] = True
        return listed

    def _cut(self, parts: list[Sets]) -> list[Sets]:
        return restrict(parts, self._flags(), self.process.jobs)

    def _draw(self, count: int, half: int) -> list[Sets]:
        parts = self._sampler.draw(count, even=True, listed=self._flags() if self._settled else None)
        self.work = self._sampler.work
        if self._settled:
            return parts
        self._uncut[half].extend(parts)
        return self._cut(parts)

    def _unit(self) -> float:
        return self.process.total_value

    def _open_gains(self, half: int, start: Floats) -> Floats:
        gains = np.zeros(len(start))
        for sets in self._uncut[half]:
            add_gains(sets, start, gains)
        return gains

    def grow(self, best: Solution) -> bool:
        """An unlisted node that comes near the weakest seed is listed. If none would beat it, the list is settled."""
        if self.complete or self._settled:
            return False
        halves = in_parallel(lambda half, _: self._open_gains(half, best.start), (0, 1), self.process.jobs)
        gains = (halves[0] + halves[1]) * (self._unit() / self.size)
        more = best_candidates(gains, self.goal, len(self.listed), self.listed)
        shares, weakest = gains[more] / self.goal.prices(more), best.weakest()
        changed = bool((shares > weakest).any())
        self._settled = not (shares > 0.8 * weakest).any()
        if changed:
            self.listed = np.concatenate([self.listed, more[shares > 0.5 * weakest]])
            self._halves = (self._cut(self._uncut[0]), self._cut(self._uncut[1]))
        return changed

    def focus(self, best: Solution) -> None:
        """A longer list costs next to nothing here."""


class ForwardSampling(Sampling):
    """Worlds are explored from the list alone, so a longer list starts a new sample."""

    name, first_size = "shared cascades", 40
    regret = 0.0011  # lower than for reverse sets, since rare giant cascades make it harder to measure

    def __init__(self, process: Process, goal: Goal, listed: Ints, random_seed: int, least_size: int) -> None:
        super().__init__(process, goal, listed)
        self._random_seed, self.least_size = random_seed, least_size
        self._sampler = ForwardSampler(process, stream_key(random_seed, "ordering"))
        self._rounds, self._trailing, self._anchors, self._settled = 0, listed, 0, False
        self._leaders = listed[: len(listed) // 5]

    def _draw(self, count: int, half: int) -> list[Sets]:
        parts = self._sampler.draw(count, self.listed, self._anchors)
        self.work = self._sampler.work
        return parts

    def _unit(self) -> float:
        return 1.0

    def _trim(self, best: Solution, spare: float) -> None:
        """Keep the chosen nodes, anchors first, and `spare` runners-up for each.

        DMP's very best stay too: they are the surest ways into giant clusters, which few samples cannot tell apart.
        """
        anchors, chosen = best.seeds[:ANCHORS], np.flatnonzero(best.start)
        kept = np.concatenate([chosen, best.runners_up(int(spare * max(len(chosen), _FEW)) + 16), self._leaders])
        self.listed, self._anchors = np.concatenate([anchors, np.setdiff1d(kept, anchors)]), len(anchors)

    def grow(self, best: Solution) -> bool:
        """The list is too short for as long as seeds come from the far end of its newest part, or its peaks."""
        process, count = self.process, int(np.count_nonzero(best.start))
        late = int(np.count_nonzero(best.start[self._trailing]))
        self._settled |= self.complete or (self._rounds > 1 and late <= count // 8)
        if self._settled:
            return False
        self._rounds += 1
        cascades = model_of(process).cascades(process, best.start, self._random_seed, f"reached {self._rounds}")
        cascades.extend_to(32)
        # Every other look goes further, for nodes whose reach only shows over many steps.
        scores = promise_beyond(process, cascades.hits / (cascades.runs + 1), 3 if self._rounds % 2 else 8)
        self._trim(best, 6)
        more = best_candidates(scores, self.goal, 2 * max(count, _FEW) + 16, self.listed)
        self.listed = np.concatenate([self.listed, more])
        peaks = peak_candidates(process, scores, self.goal, max(count, _FEW) // 2, self.listed)
        self.listed, self._trailing = np.append(self.listed, peaks), np.append(more[len(more) // 2 :], peaks)
        self._halves, self.size = ([], []), 0
        return True

    def focus(self, best: Solution) -> None:
        if self._rounds:  # the first, small sample is too noisy to drop much by
            self._trim(best, 10 if self.size < self.least_size else 2)


def _care(seeds: int) -> float:
    """The factor on the sample for few seeds, whose errors do not average out."""
    return math.sqrt(max(1, _FEW / max(seeds, 1)))


def cheaper_sampling(
    process: Process, goal: Goal, scores: Floats, pilot: MonteCarlo, random_seed: int, everyone: bool = False
) -> Sampling:
    """Shared cascades or reverse sets, whichever gives the same precision for less work, judged on a draft's cascades.

    One world is worth about 2 · seeds · total / spread reverse sets. Exploring it from a shortlist costs about six of
    the draft's cascades, and more as the masks get longer.
    """
    seeds, spread = max(pilot.seeds, 1), max(float(pilot.totals.mean()), 1e-3 * process.typical_value)
    sampler = ReverseSampler(process, stream_key(random_seed, "ordering"))
    while sampler.drawn < 1024 and sampler.work < 10_000:
        sampler.draw(max(16, 3 * sampler.drawn), even=True)
    each_set, each_run = sampler.work / sampler.drawn, pilot.work / pilot.runs

    care = _care(seeds)

    def listed(count: int) -> Ints:
        return np.concatenate([goal.include, goal.pool if everyone else best_candidates(scores, goal, count)])

    if 2 * seeds * process.total_value / spread * each_set < 6 * each_run * (1 + seeds / 200):
        size = max(care * max(15_000, 300 * seeds) * process.total_value / spread, _LEAST_WORK / each_set)
        return ReverseSampling(process, goal, listed(16 * seeds + 256), sampler, int(min(size, _MOST_WORK / each_set)))
    worlds = care * max(192, 2_000 / seeds, float(pilot.totals.var()) / (0.025 * spread) ** 2)
    worlds = max(worlds, _LEAST_WORK / (each_run + 32))
    return ForwardSampling(process, goal, listed(2 * max(seeds, _FEW) + 32), random_seed, int(worlds))


def _regret(halves: Sequence[Sets], solutions: Sequence[Solution]) -> float:
    """What noise is expected to cost at this sample size, as a share of the spread.

    Each half picks seeds. On its own half a pick beats the other half's by twice the regret at half the size, which is
    four times the regret at full size.
    """
    own = sum(solution.value for solution in solutions)
    other = sum(add_gains(half, s.start, np.zeros(0)) for half, s in zip(halves, solutions[::-1], strict=True))
    return (own - other) / (4 * own) if own else 0.0


def settle(sampling: Sampling, solve: Callable[[Sets, Goal], Found]) -> tuple[Found, Sets]:
    """Sample until the list is long enough and the noise small enough. Returns the last solution and its sets."""
    size, rounds, planned, wanted = sampling.first_size, _GROWTH_ROUNDS, False, float(sampling.least_size)

    def solved(parts: Sequence[Sets]) -> list[Found]:
        goal = sampling.goal.among(sampling.listed)
        return in_parallel(lambda sets, _: solve(sets, goal), parts, sampling.process.jobs)

    while True:
        whole, *halves = sampling.sample(size)
        judged = size >= sampling.least_size and not planned
        best, *others = solved([whole, *halves] if judged else [whole])
        if rounds and sampling.grow(best):
            rounds -= 1
            continue
        if judged:  # one measurement is noisy, so the earlier one counts too
            need = size * _regret(halves, others) / sampling.regret * _care(int(np.count_nonzero(best.start)))
            wanted = max(need, (need + wanted) / 2)
        affordable = size * _MOST_WORK / sampling.work
        if (size >= sampling.least_size and wanted <= 1.15 * size) or affordable < 1.5 * size:
            return best, whole
        sampling.focus(best)
        # Regret falls in proportion to the size, so after a short step there is no need to measure it again.
        planned = judged and wanted <= 4 * size
        size = int(min(wanted, max(4 * size, sampling.least_size), affordable))

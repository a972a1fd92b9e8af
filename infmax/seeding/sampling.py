"""Samples for a shortlist. The list grows, and the sample with it, for as long as the evidence asks for more."""

from collections.abc import Callable
from typing import Protocol, TypeVar

import numpy as np

from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.seeding.goal import Goal
from infmax.seeding.shortlist import best_candidates, promise_beyond
from infmax.simulation.coverage import Sets, add_gains, concatenate, restrict
from infmax.simulation.forward_sets import ForwardSampler
from infmax.simulation.monte_carlo import MonteCarlo
from infmax.simulation.reverse_sets import ReverseSampler

REGRET = 0.002  # the share of the spread that sampling noise may be expected to cost
_LEAST_WORK, _MOST_WORK = 100_000, 200_000_000  # nodes visited
_GROWTH_ROUNDS = 8


class Solution(Protocol):
    """The best seeding that a quick search finds on some sets."""

    start: Floats

    def gains(self, nodes: Ints) -> Floats:
        """What making each node a sure seed would add."""

    def weakest(self) -> float:
        """About the lowest gain per cost among the nodes chosen: what a newcomer has to beat."""


Found = TypeVar("Found", bound=Solution)


class Sampling:
    """Two independent halves of a sample. The weight won in both, times `unit`, estimates a spread."""

    name: str
    first_size: int  # at which the list grows
    least_size: int  # that may end the search
    regrows: bool  # whether the list is looked at again once the sample has grown

    def __init__(self, process: Process, goal: Goal, listed: Ints) -> None:
        self.process, self.goal, self.listed = process, goal, listed
        self.drawn: tuple[list[Sets], list[Sets]] = ([], [])
        self.size = self.work = 0

    def halves(self, size: int) -> tuple[list[Sets], float]:
        more = (size - self.size + 1) // 2
        for half in self.drawn if more > 0 else ():
            half += self._draw(more)
            self.size += more
        return self._joined()

    def _draw(self, count: int) -> list[Sets]:
        raise NotImplementedError

    def _joined(self) -> tuple[list[Sets], float]:
        raise NotImplementedError

    def grow(self, best: Solution) -> bool:
        """List the nodes that the evidence speaks for. Says whether the list changed."""
        raise NotImplementedError


class ReverseSampling(Sampling):
    """Reverse sets name every node that reaches their root, so they also show which unlisted nodes deserve a place."""

    name, regrows = "reverse sets", True

    def __init__(self, process: Process, goal: Goal, listed: Ints, sampler: ReverseSampler, size: int) -> None:
        super().__init__(process, goal, listed)
        self._sampler, self.first_size, self.least_size = sampler, size, size

    def _draw(self, count: int) -> list[Sets]:
        sets = self._sampler.draw(count, even=True)
        self.work = self._sampler.work
        return sets

    def _joined(self) -> tuple[list[Sets], float]:
        listed = np.zeros(self.process.graph.nodes, np.bool_)
        listed[self.listed] = True
        return [restrict(half, listed) for half in self.drawn], self.process.total_value / self.size

    def grow(self, best: Solution) -> bool:
        if len(self.listed) >= len(self.goal.pool) + len(self.goal.include):
            return False
        gains = np.zeros(self.process.graph.nodes)
        for sets in (*self.drawn[0], *self.drawn[1]):
            add_gains(sets, best.start, gains)
        more = best_candidates(gains, self.goal, len(self.listed), self.listed)
        shares = gains[more] * (self.process.total_value / self.size) / self.goal.prices(more)
        weakest = best.weakest()
        if not (shares > weakest).any():
            return False
        self.listed = np.concatenate([self.listed, more[shares > 0.5 * weakest]])
        return True


class ForwardSampling(Sampling):
    """Worlds are explored from the list alone, so a changed list starts a new sample."""

    name, regrows, first_size = "shared cascades", False, 48

    def __init__(self, process: Process, goal: Goal, listed: Ints, random_seed: int, least_size: int) -> None:
        self._random_seed, self.least_size = random_seed, least_size
        self._rounds, self._trailing = 0, listed
        self._relist(process, goal, listed)

    def _relist(self, process: Process, goal: Goal, listed: Ints) -> None:
        super().__init__(process, goal, listed)
        self._sampler = ForwardSampler(process, listed, stream_key(self._random_seed, f"ordering {self._rounds}"))

    def _draw(self, count: int) -> list[Sets]:
        sets = self._sampler.draw(count)
        self.work = self._sampler.work
        return sets

    def _joined(self) -> tuple[list[Sets], float]:
        return [concatenate(half) for half in self.drawn], 1 / self.size

    def grow(self, best: Solution) -> bool:
        """The list is too short for as long as seeds come from the far end of its newest part."""
        process, goal, seeds = self.process, self.goal, np.flatnonzero(best.start)
        whole = len(self.listed) >= len(goal.pool) + len(goal.include)
        if whole or (self._rounds > 1 and np.count_nonzero(best.start[self._trailing]) <= len(seeds) // 25):
            return False
        self._rounds += 1
        cascades = MonteCarlo(process, best.start, stream_key(self._random_seed, f"reached {self._rounds}"))
        cascades.extend_to(48)
        # Every other look goes further, for nodes whose reach only shows over many steps.
        scores = promise_beyond(process, cascades.hits / (cascades.runs + 1), 3 if self._rounds % 2 else 8)
        kept = self.listed
        if len(kept) > 100:
            kept = np.union1d(seeds, kept[best.gains(kept) / goal.prices(kept) >= 0.35 * best.weakest()])
        more = best_candidates(scores, goal, 2 * len(seeds) + 32, kept)
        self._trailing = more[len(more) // 2 :]
        self._relist(process, goal, np.concatenate([kept, more]))
        return True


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

    def listed(count: int) -> Ints:
        return np.concatenate([goal.include, goal.pool if everyone else best_candidates(scores, goal, count)])

    if 2 * seeds * process.total_value / spread * each_set < 6 * each_run * (1 + seeds / 200):
        size = max(max(10_000, 200 * seeds) * process.total_value / spread, _LEAST_WORK / each_set)
        return ReverseSampling(process, goal, listed(16 * seeds + 256), sampler, int(min(size, _MOST_WORK / each_set)))
    worlds = max(128, float(pilot.totals.var()) / (0.01 * spread) ** 2, _LEAST_WORK / (each_run + 32))
    return ForwardSampling(process, goal, listed(2 * seeds + 32), random_seed, int(worlds))


def _regret(halves: list[Sets], unit: float, solve: Callable[[Sets], Solution]) -> float:
    """What noise is expected to cost at this sample size, as a share of the spread.

    Each half picks seeds. On its own half a pick beats the other half's by twice the regret at half the size, which is
    four times the regret at full size.
    """
    starts = [solve(half._replace(weights=half.weights * (2 * unit))).start for half in halves]
    won = np.array([[add_gains(half, start, np.zeros(0)) for start in starts] for half in halves])
    own = float(won.trace())
    return (2 * own - float(won.sum())) / (4 * own) if own else 0.0


def settle(sampling: Sampling, solve: Callable[[Sets, Goal], Found]) -> tuple[Found, Sets]:
    """Sample until the list is long enough and the noise small enough. Returns the last solution and its sets."""
    size, rounds = sampling.first_size, _GROWTH_ROUNDS
    while True:
        halves, unit = sampling.halves(size)
        goal, sets = sampling.goal.among(sampling.listed), concatenate(halves)
        np.multiply(sets.weights, unit, out=sets.weights)
        best = solve(sets, goal)
        if rounds and sampling.grow(best):
            rounds -= 1
            continue
        rounds *= sampling.regrows
        wanted = float(sampling.least_size)
        if size >= sampling.least_size:
            wanted = size * _regret(halves, unit, lambda half, goal=goal: solve(half, goal)) / REGRET  # type: ignore[misc]
        affordable = size * _MOST_WORK / sampling.work
        if (size >= sampling.least_size and wanted <= 1.15 * size) or affordable < 1.5 * size:
            return best, sets
        size = int(min(max(wanted, 1.4 * size), max(8 * size, sampling.least_size), affordable))

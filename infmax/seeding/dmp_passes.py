"""Lazy greedy (CELF) and exchanges on DMP, where each exact gain costs a whole pass, as on timed contacts.

The gradient bounds every gain at once, so only the highest bounds get a pass. The search has an allowance of passes.
Where that cannot pay for every rival, the highest bounds are tried; and where it cannot pay for every seed, seeds are
taken in batches, on their bounds alone. Their single gains are then only rough, and the result works them out anew.
"""

import math
from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.sampling.growth import Effort
from infmax.seeding.greedy import best_attempt, rounded
from infmax.seeding.picks import Picks

_WORK = 400_000_000  # tries, over all passes: one to two seconds on two cores
SHARE_FOR_AUTO = 0.15  # of that, for greedy and again for exchanges, where a sample will check them
_FEWEST_PASSES = 60  # that greedy gets on a list of any length: twenty batches
_GRADIENT = 3  # what one costs, in passes
_FEW_RIVALS = 4  # the passes that are put by for each seed to come, beside its gradient
_MOST_AT_ONCE = 32
_SHARED_AMONG = 3  # a seed may use this share of the spare passes: the first few need most, as their bounds are loosest
_CHOICE = 40  # times a batch's size: the highest bounds among which it is spread out
# On lists longer than this, a seed or a batch is taken once its gain is within the tolerance of the highest bounds.
_LONG, _TOLERANCE = 500_000, 0.02
_NEGLIGIBLE = 0.005  # of the spread so far, on which the tolerance is allowed too: so late seeds go quickly


class _Rivals:
    """The nodes that could be added to some seeds, each with an upper bound on its gain."""

    def __init__(self, process: Process, goal: Goal, per_cost: bool) -> None:
        self._process, self._goal, self._per_cost = process, goal, per_cost
        self.tolerance = _TOLERANCE if process.gradient.pass_work > _LONG else 0.0
        self.bounds: Floats = np.full(process.graph.nodes, process.total_value)
        self._slopes: Floats = np.zeros(process.graph.nodes)
        self.passes = self.calls = 0

    def look(self, seeds: list[int]) -> tuple[float, Floats]:
        """DMP's spread of these seeds, and its slopes."""
        self.passes += _GRADIENT
        return self._process.gradient.at(self._process.start(seeds))

    def tighten(self, slopes: Floats) -> None:
        self.bounds, self._slopes = np.minimum(self.bounds, slopes), slopes

    def _scores(self, gains: Floats, nodes: Ints) -> Floats:
        return rounded(gains, self._process.typical_value) / (self._goal.prices(nodes) if self._per_cost else 1)

    def ranked(self, seeds: list[int]) -> Ints:
        """Those that the budget allows, by their bounds. Where those say no more than the total value, by slope."""
        goal, pool = self._goal, self._goal.pool
        pool = pool[(goal.cost(pool) <= goal.left_after(np.array(seeds, np.int64))) & ~np.isin(pool, seeds)]
        return pool[np.lexsort((-self._slopes[pool], -self._scores(self.bounds[pool], pool)))]

    def batch(self, seeds: list[int], ranked: Ints, size: int) -> Ints:
        """Some of the highest bounds. Each is lowered by the chance that an earlier one reaches its node directly."""
        goal, nodes = self._goal, ranked[: _CHOICE * size]
        prices = goal.prices(nodes) if self._per_cost else 1
        missed, chosen = np.ones(len(self.bounds)), list[int]()
        left = goal.left_after(np.array(seeds, np.int64))
        while len(chosen) < size and (open_ := (goal.cost(nodes) <= left) & (missed[nodes] >= 0)).any():
            node = int(nodes[np.where(open_, self.bounds[nodes] * missed[nodes] / prices, -1).argmax()])
            targets, chance = self._process.arcs_from(node)
            missed[targets] *= np.where(missed[targets] < 0, 1, 1 - chance)
            missed[node], left = -1, left - float(goal.cost(np.array([node]))[0])  # -1 marks it as taken
            chosen.append(node)
        return np.array(chosen, np.int64)

    def best(self, seeds: list[int], spread: float, ranked: Ints, most_passes: float) -> tuple[int, float]:
        """CELF: the node that adds most, and its gain. Ties go to the earlier node, as they do in greedy."""
        waiting, tried, count = ranked, ranked[:0], 2
        while len(waiting) and (not len(tried) or len(tried) < most_passes):
            nodes, waiting = waiting[:count], waiting[count:]
            self.bounds[nodes] = np.maximum(self._process.dmp_spreads(seeds, nodes) - spread, 0)
            tried = np.sort(np.append(tried, nodes))
            leader = tried[[self._scores(self.bounds[tried], tried).argmax()]]
            lead = self._scores(self.bounds[leader], leader) / (1 - self.tolerance)
            theirs = self._scores(self.bounds[waiting], waiting)
            waiting = waiting[(theirs > lead) | ((theirs == lead) & (waiting < leader))]
            count = int(max(min(2 * count, _MOST_AT_ONCE, most_passes - len(tried)), 2))
        self.passes, self.calls = self.passes + len(tried), self.calls + len(tried)
        return int(leader[0]), float(self.bounds[leader[0]])


class _Greedy:
    """One run, from the included nodes."""

    def __init__(self, process: Process, goal: Goal, per_cost: bool, passes: float) -> None:
        self._goal, self._allowance, self.rivals = goal, passes, _Rivals(process, goal, per_cost)
        self._seeds, self._gains, self._spread = list[int](), list[float](), 0.0
        self._rough = False  # some gain is only a share of its batch's
        self._looked = 0  # the passes that had been spent at the last gradient
        if len(goal.include) > passes / 2:
            self._try_batch(goal.include, forced=True)
            return
        for node in goal.include.tolist():
            self._take([node], float(process.dmp_spreads(self._seeds, np.array([node]))[0]) - self._spread)
        self._refresh()

    def _take(self, nodes: list[int], gain: float) -> None:
        shares = self.rivals.bounds[nodes] + 1e-300
        self._gains += (gain * (shares / shares.sum())).tolist()
        self._seeds += nodes
        self._spread += gain

    def _refresh(self) -> None:
        self.rivals.tighten(self.rivals.look(self._seeds)[1])
        self._looked = self.rivals.passes

    def _as_promised(self, gain: float, promised: float) -> bool:
        tolerance = self.rivals.tolerance
        return tolerance > 0 and promised - gain < tolerance * (promised + _NEGLIGIBLE * self._spread)

    def _try_batch(self, nodes: Ints, forced: bool) -> bool:
        """Take it if it gains what its bounds promised, which is returned, or if there is no choice."""
        rivals = self.rivals
        spread, slopes = rivals.look([*self._seeds, *nodes.tolist()])
        as_promised = self._as_promised(spread - self._spread, float(rivals.bounds[nodes].sum()))
        if as_promised or forced:
            self._rough |= len(nodes) > 1
            self._take(nodes.tolist(), spread - self._spread)
            rivals.tighten(slopes)
            self._looked = rivals.passes
        return as_promised

    def _add_one(self, ranked: Ints, most_passes: float) -> bool:
        """Returns whether the highest bound was as good as met."""
        promised = float(self.rivals.bounds[ranked[0]])
        node, gain = self.rivals.best(self._seeds, self._spread, ranked, most_passes)
        self._take([node], gain)
        return self._as_promised(gain, promised)

    def _step(self, ranked: Ints, size: int) -> int:
        """One batch, gradient or seed. `size` is that of the batch to try, and the next is returned."""
        rivals = self.rivals
        to_come = len(replace(self._goal, include=np.array(self._seeds, np.int64)).fill(ranked)) - len(self._seeds)
        passes_left = max(self._allowance - rivals.passes, _GRADIENT)
        spare = passes_left - (_GRADIENT + _FEW_RIVALS) * to_come  # beyond what one seed at a time would take
        least_size = math.ceil(_GRADIENT * to_come / passes_left) if spare < 0 else 0  # to finish on the allowance
        if least_size or size > 1:
            size = min(max(size, least_size), to_come)
            grows = self._try_batch(rivals.batch(self._seeds, ranked, size), forced=size <= least_size)
            return 2 * size if grows else max(size // 2, 1)
        if rivals.passes - self._looked > _GRADIENT:  # stale bounds have cost as much as fresh ones would
            self._refresh()
            return 1
        return 2 if self._add_one(ranked, _FEW_RIVALS + spare / min(to_come, _SHARED_AMONG)) else 1

    def run(self) -> Picks:
        size = 1
        with Progress("Choosing seeds", self._goal.free_seeds, "seed") as progress:
            while len(ranked := self.rivals.ranked(self._seeds)):
                before, size = len(self._seeds), self._step(ranked, size)
                progress.advance(len(self._seeds) - before)
        return Picks(np.array(self._seeds, np.int64), np.array(self._gains), self.rivals.calls, rough_gains=self._rough)


def _passes(process: Process, effort: Effort) -> float:
    """An unknown start has a larger allowance, though not one for each of its starts."""
    starts = len(process.contacts.starts.moments) if process.graph.timed else 1
    return effort.work * _WORK * math.sqrt(starts) / process.gradient.pass_work


def _greedy_passes(process: Process, effort: Effort) -> float:
    return max(_passes(process, effort), max(effort.work, 1) * _FEWEST_PASSES)


def greedy_by_passes(process: Process, goal: Goal, effort: Effort) -> Picks:
    """Under costs, greedy's further attempts go on for as long as the allowance of its first two lasts."""
    given, process = process, process.for_search()
    passes, spent = _greedy_passes(process, effort), list[int]()

    def attempt(goal: Goal, per_cost: bool) -> Picks:
        if len(spent) >= 2 and sum(spent) > 2 * passes:
            return Picks(goal.include)
        greedy = _Greedy(process, goal, per_cost, passes)
        picks = greedy.run()
        spent.append(greedy.rivals.passes)
        return picks

    picks = best_attempt(attempt, goal, process.typical_value)
    return picks if process is given else replace(picks, rough_gains=True)


def exchanged(process: Process, goal: Goal, picks: Picks, effort: Effort) -> tuple[Picks, bool]:
    """Each seed in turn, from the last, gives way to any node that does better beside the others.

    Also returns whether that came to its end, on the process as it is: then no one exchange is better.
    """
    given, process = process, process.for_search()
    seeds, fixed, spread = picks.nodes.tolist(), len(goal.include), picks.value
    free, left, calls = len(seeds) - fixed, _passes(process, effort), picks.calls
    turn = unbeaten = 0
    while unbeaten < free and left > _GRADIENT + _FEW_RIVALS:
        place = len(seeds) - 1 - turn % free
        others, rivals = seeds[:place] + seeds[place + 1 :], _Rivals(process, goal, per_cost=False)
        without, slopes = rivals.look(others)
        rivals.tighten(slopes)
        loss, ranked = (spread - without) * (1 + 1e-6) + 1e-9 * process.typical_value, rivals.ranked(others)
        ranked, unbeaten = ranked[(rivals.bounds[ranked] > loss) & (ranked != seeds[place])], unbeaten + 1
        if len(ranked):
            node, gain = rivals.best(others, without, ranked, max(left / (2 * free), _FEW_RIVALS))
            if gain > loss:
                seeds[place], spread, unbeaten = node, without + gain, 1
        turn, left, calls = turn + 1, left - rivals.passes, calls + rivals.calls
    if seeds != picks.nodes.tolist():  # put them in greedy's order again
        picks = _Greedy(process, goal.among(np.array(seeds)), False, _greedy_passes(process, effort)).run()
    picks = replace(picks, calls=calls, rough_gains=picks.rough_gains or process is not given)
    return picks, unbeaten >= free and process is given

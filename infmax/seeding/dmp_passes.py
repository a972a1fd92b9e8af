"""Lazy greedy (CELF) and exchanges on DMP, where each exact gain costs one pass over timed contacts.

The gradient bounds every gain at once, so only the highest bounds get a pass. The search has an allowance of passes.
Where that cannot pay for every rival, the highest bounds are tried; and where it cannot pay for every seed, seeds are
taken in batches, on their bounds alone. A batch's gain is shared out among its seeds in proportion to those.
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
# On lists longer than this, a seed or a batch is taken once its gain is within the tolerance of the highest bounds.
_LONG, _TOLERANCE = 500_000, 0.02
_NEGLIGIBLE = 0.005  # of the spread so far, on which the tolerance is allowed too: so late seeds go quickly


class _Rivals:
    """The nodes that could be added to some seeds, each with an upper bound on its gain."""

    def __init__(self, process: Process, goal: Goal, per_cost: bool) -> None:
        self._process, self._goal, self._per_cost = process, goal, per_cost
        self.tolerance = _TOLERANCE if process.size > _LONG else 0.0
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
        self._goal, self._allowance = goal, passes
        self._rivals = _Rivals(process, goal, per_cost)
        self._seeds, self._gains, self._spread = list[int](), list[float](), 0.0
        self._looked = 0  # the passes that had been spent at the last gradient
        if len(goal.include) * _GRADIENT < passes / 2:
            for node in goal.include.tolist():
                self._take([node], float(process.dmp_spreads(self._seeds, np.array([node]))[0]) - self._spread)
            self._try_batch(goal.include[:0], forced=True)
        else:
            self._try_batch(goal.include, forced=True)

    def _take(self, nodes: list[int], gain: float) -> None:
        shares = self._rivals.bounds[nodes] + 1e-300
        self._gains += (gain * (shares / shares.sum())).tolist()
        self._seeds += nodes
        self._spread += gain

    def _as_promised(self, gain: float, promised: float) -> bool:
        tolerance = self._rivals.tolerance
        return tolerance > 0 and promised - gain < tolerance * (promised + _NEGLIGIBLE * self._spread)

    def _try_batch(self, nodes: Ints, forced: bool) -> tuple[bool, bool]:
        """Returns whether the batch was taken, and whether it gained what its bounds promised."""
        rivals = self._rivals
        spread, slopes = rivals.look([*self._seeds, *nodes.tolist()])
        kept_promise = self._as_promised(spread - self._spread, float(rivals.bounds[nodes].sum()))
        if kept_promise or forced:
            self._take(nodes.tolist(), spread - self._spread)
            rivals.tighten(slopes)
            self._looked = rivals.passes
        return kept_promise or forced, kept_promise

    def _add_one(self, ranked: Ints, most_passes: float) -> bool:
        """Returns whether the highest bound was as good as met."""
        rivals, promised = self._rivals, self._rivals.bounds[ranked[0]]
        node, gain = rivals.best(self._seeds, self._spread, ranked, most_passes)
        self._take([node], gain)
        return self._as_promised(gain, float(promised))

    def run(self) -> Picks:
        goal, rivals, size = self._goal, self._rivals, 1
        with Progress("Choosing seeds", goal.free_seeds, "seed") as progress:
            while len(ranked := rivals.ranked(self._seeds)):
                before = len(self._seeds)
                to_come = replace(goal, include=np.array(self._seeds, np.int64)).fill(ranked)[before:]
                left = max(self._allowance - rivals.passes, _GRADIENT)
                spare = left - (_GRADIENT + _FEW_RIVALS) * len(to_come)
                least = math.ceil(_GRADIENT * len(to_come) / left) if spare < 0 else 0
                if least or size > 1:
                    size = max(size, least)
                    _, kept_promise = self._try_batch(to_come[:size], forced=size == least)
                    size = 2 * size if kept_promise else max(size // 2, 1)
                elif rivals.passes - self._looked > _GRADIENT:  # stale bounds have cost as much as fresh ones would
                    self._try_batch(to_come[:0], forced=True)
                else:
                    size = 2 if self._add_one(ranked, _FEW_RIVALS + spare / min(len(to_come), 3)) else 1
                progress.advance(len(self._seeds) - before)
        return Picks(np.array(self._seeds, np.int64), np.array(self._gains), rivals.calls)


def greedy_by_passes(process: Process, goal: Goal, effort: Effort) -> Picks:
    passes = max(effort.work * _WORK / process.size, max(effort.work, 1) * _FEWEST_PASSES)
    return best_attempt(
        lambda goal, per_cost: _Greedy(process, goal, per_cost, passes).run(), goal, process.typical_value
    )


def exchanged(process: Process, goal: Goal, picks: Picks, effort: Effort) -> tuple[Picks, bool]:
    """Each seed in turn, from the last, gives way to any node that does better beside the others.

    Also returns whether that came to its end, and the allowance did not.
    """
    seeds, fixed, spread = picks.nodes.tolist(), len(goal.include), picks.value
    free, left, calls = len(seeds) - fixed, effort.work * _WORK / process.size, picks.calls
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
    if seeds == picks.nodes.tolist():
        return replace(picks, calls=calls), unbeaten >= free
    in_order = greedy_by_passes(process, goal.among(np.array(seeds)), effort)
    return replace(in_order, calls=calls + in_order.calls), unbeaten >= free

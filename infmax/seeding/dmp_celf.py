"""`dmp-celf`: lazy greedy on the incremental DMP oracle, with no sampling.

Seeds are taken in batches, each as the node with the highest upper bound on its gain. A refresh then shows what the
batch truly gained. If that is within the tolerance of the bounds, no other choice could have gained more than the
tolerance beyond it, and the next batch may be longer. If not, the batch is taken back and chosen again with more care.
"""

from dataclasses import replace

import numpy as np

from infmax.dmp.oracle import ANCHOR_PASSES, EXACT, Accuracy, DmpOracle, accuracy_for, dmp_oracle, fits_history
from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.seeding.greedy import best_attempt, maximize, rounded
from infmax.seeding.picks import Picks

_GROWTH = 2  # of the number of rivals pushed at a time, and of the batch
_ROOM_TO_GROW = 0.65  # of the tolerance; a batch twice as long falls short by about half as much again
_MOST_AT_ONCE = 256
_ANCHOR_CHANCES = (0.1, 0.4)  # enough to lead away from the critical point, with little of the anchor's own gain
_ANCHOR_WORTH = 3 * ANCHOR_PASSES  # refreshes' worth of rivals that must be waiting
_NEAR_TIE = 0.1  # an anchor's bounds cannot be refined, so rivals within this share of the tolerance count as tied
_ROUNDING = 1e-12  # of a spread, as a share of the network's whole value


class TooSlow(Exception):
    """The search took more work than it was allowed."""


class _Greedy:
    """One run of greedy. Arrays are by place in the pool."""

    def __init__(self, oracle: DmpOracle, goal: Goal, per_cost: bool, most_passes: float) -> None:
        self._most_work = most_passes * oracle.pass_work
        self._oracle, self._pool, self._costs = oracle, goal.pool, goal.cost(goal.pool)
        self._prices = goal.prices(goal.pool) if per_cost else np.ones(len(goal.pool))
        self._left = goal.left_after(goal.include)
        self._known = np.where(self._costs <= self._left, np.inf, -np.inf)  # bounds on the gains; -inf: no candidate
        self._fresh = np.zeros(len(goal.pool), np.bool_)  # the bound is for the current seeds
        self._exact = np.zeros(len(goal.pool), np.bool_)  # where fresh: it is the gain itself
        self._dearest = float(self._costs.max(initial=0))
        self.nodes: list[int] = goal.include.tolist()
        self.gains = [oracle.commit(node) for node in self.nodes]

    def _scores(self, places: Ints | int) -> Floats:
        return rounded(self._known[places], self._oracle.process.typical_value) / self._prices[places]

    def _evaluate(self, places: Ints, pending: bool) -> bool:
        """Tighten the bounds of these places. Says whether that was possible without a refresh."""
        if self._oracle.work > self._most_work:
            raise TooSlow
        nodes = self._pool[places]
        gains, loose = self._oracle.push(nodes)
        if loose.any():
            if pending:
                return False
            gains[loose] = self._oracle.swept_gains(nodes[loose])
        self._known[places] = np.minimum(self._known[places], gains)
        self._fresh[places], self._exact[places] = True, loose
        return True

    def _anchor(self, leader: int, rival: int, earlier: int) -> None:
        """Anchors begin at the leader. If that was not enough, the rivals lie in a cluster that it does not reach."""
        chance = _ANCHOR_CHANCES[earlier % len(_ANCHOR_CHANCES)]
        anchor = leader if earlier < len(_ANCHOR_CHANCES) else rival
        patience = self._oracle.accuracy.patience * (earlier + 1)
        self._tighten(self._oracle.anchored_bounds(int(self._pool[anchor]), chance, patience))

    def _strongest(self, places: Ints, count: int) -> Ints:
        """The highest bounds. Where more than `count` tie, as endless ones do, a rough gradient decides."""
        scores = self._scores(places)
        tied = places[scores == scores.max()]
        if len(tied) > count:
            return tied[largest(self._oracle.ranking[self._pool[tied]], count)]
        return places[largest(scores, count)]

    def _best(self, pending: bool) -> int | None:
        """The place with the highest bound, once that bound is for the current seeds.

        `pending` says that seeds were added since the last refresh. Then it gives up where a refresh is the better buy.
        """
        oracle, begun = self._oracle, self._oracle.work
        rivals = np.flatnonzero(self._known > -np.inf)
        near = 1 - oracle.accuracy.tolerance * _NEAR_TIE
        anchors, count = 0, 1
        while len(stale := rivals[~self._fresh[rivals]]):
            before, places = oracle.work, self._strongest(stale, count)
            if (pending and before - begun > oracle.pass_work) or not self._evaluate(places, pending):
                return None
            fresh = rivals[self._fresh[rivals]]
            leader = int(fresh[self._scores(fresh).argmax()])
            rivals = rivals[self._scores(rivals) >= self._scores(leader)]
            if anchors and self._exact[leader] and self._scores(leader) >= near * self._scores(rivals).max():
                return leader
            # Costs are in refreshes. An anchor must look worth its cost, and earlier ones must have been paid for.
            to_come = (oracle.work - before) / len(places) * (len(rivals) - 1) / oracle.pass_work
            paid = (before - begun) / oracle.pass_work >= anchors * 2**anchors * ANCHOR_PASSES / 2
            if not pending and paid and to_come > _ANCHOR_WORTH * 2**anchors:
                self._anchor(leader, int(places[0]), anchors)
                rivals, anchors, count = np.flatnonzero(self._known > -np.inf), anchors + 1, 1
            count = min(count * _GROWTH, _MOST_AT_ONCE)
        return int(rivals[self._scores(rivals).argmax()]) if len(rivals) else None

    def _take(self, place: int) -> None:
        self._oracle.add(int(self._pool[place]))
        self._left -= self._costs[place]
        self._known[place], self._fresh[:] = -np.inf, False
        if self._dearest > self._left:
            self._known[self._costs > self._left] = -np.inf

    def _take_batch(self, first: int, size: int) -> tuple[list[int], Floats]:
        """Up to `size` places, from `first` on, and the bound on which each was taken."""
        places, bounds = list[int](), list[float]()
        place: int | None = first
        while place is not None:
            places.append(place)
            bounds.append(self._known[place])
            last = self._exact[place] or len(places) == size  # a push that is cut short leaves the messages far too low
            self._take(place)
            place = None if last else self._best(pending=True)
        return places, np.array(bounds)

    def _try_batch(self, size: int) -> int:
        """Choose up to `size` seeds, and keep them if a refresh bears them out. Returns the next size, or 0."""
        oracle, tolerance = self._oracle, self._oracle.accuracy.tolerance
        first = self._best(pending=False)
        if first is None:
            return 0
        saved, left = oracle.checkpoint(), self._left
        known, fresh, exact = self._known.copy(), self._fresh.copy(), self._exact.copy()
        places, bounds = self._take_batch(first, size)
        gain, rounding = oracle.refresh(), _ROUNDING * oracle.process.total_value
        shortfall = 1 - (gain + rounding) / max(bounds.sum(), rounding)
        holds = shortfall <= tolerance
        if len(places) == 1 and not holds:  # its own gain is now known, and need only match the next best bound
            known[first] = gain
            holds = exact[first] or gain / self._prices[first] >= (1 - tolerance) * (known / self._prices).max()
            exact[first] = True
        if not holds:
            oracle.restore(saved)
            self._known, self._fresh, self._exact, self._left = known, fresh, exact, left
            return max(len(places) // _GROWTH, 1)
        self.nodes += self._pool[places].tolist()
        self.gains += (gain * ((bounds + rounding) / (bounds + rounding).sum())).tolist()
        if self._known.max() > -np.inf:
            oracle.refresh_slopes()
            self._tighten(oracle.gain_bounds())
        roomy = shortfall < _ROOM_TO_GROW * tolerance and oracle.accuracy is not EXACT
        return _GROWTH * len(places) if roomy else len(places)

    def _tighten(self, bounds: Floats) -> None:
        np.minimum(self._known, bounds[self._pool], out=self._known)

    def run(self, seeds: int | None) -> Picks:
        self._tighten(self._oracle.gain_bounds())
        size = 1
        with Progress("Choosing seeds", seeds, "seed") as progress:
            while size:
                before = len(self.nodes)
                size = self._try_batch(size)
                progress.advance(len(self.nodes) - before)
        return Picks(np.array(self.nodes, np.int64), np.array(self.gains), self._oracle.calls)


def _choose(process: Process, goal: Goal, accuracy: Accuracy, most_passes: float) -> Picks:
    if not fits_history(process):
        if most_passes < np.inf:
            raise TooSlow
        return maximize(dmp_oracle(process), goal, process.typical_value, lazy=True)
    oracle = DmpOracle(process, accuracy)

    def attempt(goal: Goal, per_cost: bool) -> Picks:
        oracle.reset()
        return _Greedy(oracle, goal, per_cost, most_passes).run(goal.free_seeds)

    return replace(best_attempt(attempt, goal, process.typical_value), calls=oracle.calls)


def dmp_celf(process: Process, goal: Goal, accuracy: Accuracy | None = None, most_passes: float = np.inf) -> Picks:
    """A long deadline is first taken as none. That can only raise other seeds, so ours stand if they finish in time."""
    accuracy = accuracy or accuracy_for(process)
    if process.gradient.long_deadline:
        picks = _choose(process.until(None), goal, accuracy, most_passes)
        slack = max(accuracy.tolerance / 20, 1e-6)
        if process.messages.run(process.start(picks.nodes), slack / 2).spread >= (1 - slack) * picks.value:
            return picks
    return _choose(process, goal, accuracy, most_passes)

"""CELF fused with the incremental DMP oracle.

Plain `celf` brings all messages and slopes up to date after every seed, and above the critical point has no bounds to
begin with. `python -m benchmarks fused` measures what that costs.

Seeds are taken in batches, each as the node with the highest upper bound on its gain. One pass then shows what the
batch gained. If that is within the tolerance of the bounds' sum, its seeds were, on the whole, within the tolerance of
greedy's choices, and the next batch may be longer. If not, the batch is taken back and chosen again with more care.
Where no bound rules the rivals out, a leader stands after beating the likeliest of them.

A batch's gain is shared out among its seeds in proportion to their bounds, so a result works the single gains out anew.
"""

import copy

import numpy as np

from infmax.dmp.oracle import EXACT, IGNITION_PASSES, Batch, DmpOracle
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import Step, rounded, steps_of
from infmax.runtime.arrays import Flags, Floats, Ints, largest
from infmax.runtime.progress import Progress

_GROWTH = 2  # of the number of rivals pushed at a time, and of the batch
_ROOM_TO_GROW = 0.65  # of the tolerance; a batch twice as long falls short by about half as much again
_MOST_AT_ONCE = 256
_LARGE_FIRST_BATCH = 64  # a pass over a large network costs far more than the pushes that a failed batch wastes
_FRONT = 2048  # the highest bounds, among which a batch looks first, so that a seed costs nothing like the whole pool
_IGNITION_CHANCES = (0.1, 0.4)  # enough to lead away from the critical point, with little of the node's own gain
_IGNITION_WORTH = 3 * IGNITION_PASSES  # passes' worth of rivals that must be waiting
_NEAR_TIE = 0.1  # bounds from an ignition cannot be refined, so rivals within this share of the tolerance count as tied
# At the critical point, as under `wc`, ignitions leave the slopes endless, and every rival would need a pass.
# So after this many, a leader stands once this many of the likeliest rivals have failed against it.
_VAIN_IGNITIONS, _VAIN_RIVALS = 2, 6
_ROUNDING = 1e-12  # of a spread, as a share of the network's whole value


class TooSlow(Exception):
    """The search took more work than it was allowed."""


class _Queue:
    """CELF's queue: for each place in the pool, an upper bound on that node's gain.

    A bound is *fresh* if it was found for the current seeds, and else *stale*. A fresh one is *exact* if it came from a
    whole pass, which is the case where a push was cut short.
    """

    def __init__(self, constraint: Constraint, scale: float) -> None:
        self.pool, self._costs, self._scale = constraint.pool, constraint.cost(constraint.pool), scale
        self.prices = constraint.prices(constraint.pool)
        self._left, self._dearest = constraint.left_after(constraint.include), float(self._costs.max(initial=0))
        self.bounds = np.where(self._costs <= self._left, np.inf, -np.inf)  # -inf: taken, or too dear
        self._fresh = np.zeros(len(constraint.pool), np.bool_)
        self.exact = np.zeros(len(constraint.pool), np.bool_)

    def copy(self) -> "_Queue":
        twin = copy.copy(self)
        twin.bounds, twin._fresh, twin.exact = self.bounds.copy(), self._fresh.copy(), self.exact.copy()
        return twin

    def open(self) -> Ints:
        return np.flatnonzero(self.bounds > -np.inf)

    def front(self) -> tuple[Ints, float]:
        """The open places with the highest bounds, in rising order, and the highest score among all others."""
        places = self.open()
        scores = self.scores(places)
        best = largest(scores, _FRONT + 1)
        return np.sort(places[best[:_FRONT]]), float(scores[best[-1]]) if len(best) > _FRONT else -np.inf

    def stale(self, places: Ints) -> Ints:
        return places[~self._fresh[places]]

    def scores(self, places: Ints | int) -> Floats:
        return rounded(self.bounds[places], self._scale) / self.prices[places]

    def highest(self, places: Ints) -> int | None:
        return int(places[self.scores(places).argmax()]) if len(places) else None

    def contest(self, places: Ints) -> tuple[int, Ints]:
        """The leader among the fresh ones of these places, and those whose bounds do not rule them out against it."""
        fresh = places[self._fresh[places]]
        leader = int(fresh[self.scores(fresh).argmax()])
        return leader, places[self.scores(places) >= self.scores(leader)]

    def tighten(self, by_node: Floats) -> None:
        np.minimum(self.bounds, by_node[self.pool], out=self.bounds)

    def record(self, places: Ints, gains: Floats, exact: Flags) -> None:
        self.bounds[places] = np.minimum(self.bounds[places], gains)
        self._fresh[places] = True
        self.exact[places] = exact

    def take(self, place: int) -> None:
        self._left -= self._costs[place]
        self.bounds[place] = -np.inf
        self._fresh[:] = False
        if self._dearest > self._left:
            self.bounds[self._costs > self._left] = -np.inf


class _BatchedCelf:
    """One run of greedy, from no seeds."""

    def __init__(self, oracle: DmpOracle, constraint: Constraint, most_passes: float) -> None:
        self._oracle, self._most_work = oracle, most_passes * oracle.pass_work
        self._queue = _Queue(constraint, oracle.scale)
        self._steps = steps_of(oracle, constraint.include)

    def _push_strongest(self, stale: Ints, count: int) -> tuple[Ints, Floats, Flags]:
        """Push the highest bounds. Where more than `count` tie, as endless ones do, the rough gradient decides."""
        if self._oracle.work > self._most_work:
            raise TooSlow
        scores, pool = self._queue.scores(stale), self._queue.pool
        tied = stale[scores == scores.max()]
        if len(tied) > count:
            places = tied[largest(self._oracle.rough_gradient[pool[tied]], count)]
        else:
            places = stale[largest(scores, count)]
        self._oracle.calls += len(places)
        return places, *self._oracle.push(pool[places])

    def _ignite(self, leader: int, rival: int, earlier: int) -> None:
        """Ignitions begin at the leader. If that was not enough, the rivals lie in a cluster that it does not reach."""
        chance = _IGNITION_CHANCES[earlier % len(_IGNITION_CHANCES)]
        node = int(self._queue.pool[leader if earlier < len(_IGNITION_CHANCES) else rival])
        patience = self._oracle.accuracy.patience * (earlier + 1)
        self._queue.tighten(self._oracle.bounds_after_igniting(node, chance, patience))

    def _first_of_batch(self) -> int | None:
        """The place with the highest fresh bound, whatever that takes. None if no candidate is left."""
        oracle, queue, begun = self._oracle, self._queue, self._oracle.work
        near = 1 - oracle.accuracy.tolerance * _NEAR_TIE
        rivals, ignitions, count, failed = queue.open(), 0, 1, 0
        while len(stale := queue.stale(rivals)):
            before = oracle.work
            places, gains, cut_short = self._push_strongest(stale, count)
            if cut_short.any():
                gains[cut_short] = oracle.swept_gains(queue.pool[places[cut_short]])
            queue.record(places, gains, exact=cut_short)
            leader, rivals = queue.contest(rivals)
            if ignitions and queue.exact[leader] and queue.scores(leader) >= near * queue.scores(rivals).max():
                return leader
            failed = 0 if leader in places else failed + int(cut_short.sum())
            if ignitions >= _VAIN_IGNITIONS and failed >= _VAIN_RIVALS and oracle.accuracy is not EXACT:
                queue.exact[leader] = True  # so that it is not held to its rivals' bounds
                return leader
            # Costs are in passes. An ignition must look worth its cost, and earlier ones must have been paid for.
            to_come = (oracle.work - before) / len(places) * (len(rivals) - 1) / oracle.pass_work
            paid = (before - begun) / oracle.pass_work >= ignitions * 2**ignitions * IGNITION_PASSES / 2
            if paid and to_come > _IGNITION_WORTH * 2**ignitions:
                self._ignite(leader, int(places[0]), ignitions)
                rivals, ignitions, count = queue.open(), ignitions + 1, 1
            count = min(count * _GROWTH, _MOST_AT_ONCE)
        return queue.highest(rivals)

    def _next_in_batch(self, front: Ints) -> int | None:
        """The same among these places, by pushes alone. None also where new slopes are the better buy."""
        oracle, queue, begun = self._oracle, self._queue, self._oracle.work
        rivals, count = front[queue.bounds[front] > -np.inf], 1
        while len(stale := queue.stale(rivals)):
            if oracle.work - begun > oracle.pass_work:
                return None
            places, gains, cut_short = self._push_strongest(stale, count)
            if cut_short.any():
                return None
            queue.record(places, gains, exact=cut_short)
            _, rivals = queue.contest(rivals)
            count = min(count * _GROWTH, _MOST_AT_ONCE)
        return queue.highest(rivals)

    def _fill(self, batch: Batch, first: int, size: int) -> tuple[list[int], Floats]:
        """Add up to `size` places, from `first` on. Returns them, and the bound on which each was taken."""
        queue, places, bounds = self._queue, list[int](), list[float]()
        place: int | None = first
        front, others = queue.front() if size > 1 else (queue.pool[:0], -np.inf)
        while place is not None:
            places.append(place)
            bounds.append(queue.bounds[place])
            last = queue.exact[place] or len(places) == size  # a push that is cut short leaves the messages far too low
            batch.add(int(queue.pool[place]))
            queue.take(place)
            place = None if last else self._next_in_batch(front)
            if place is not None and queue.scores(place) < others:
                front, others = queue.front()
                place = self._next_in_batch(front)
                place = None if place is None or queue.scores(place) < others else place
        return places, np.array(bounds)

    def _stands_alone(self, queue: _Queue, place: int, gain: float) -> bool:
        """One seed's true gain is now known. It need not match its own bound, but only the next highest."""
        was_exact = queue.exact[place]
        queue.bounds[place], queue.exact[place] = gain, True
        highest = (queue.bounds / queue.prices).max()
        return bool(was_exact or gain / queue.prices[place] >= (1 - self._oracle.accuracy.tolerance) * highest)

    def _try_batch(self, first: int, size: int) -> int:
        """Choose up to `size` seeds, and keep them if a pass bears them out. Returns the size to try next."""
        oracle, tolerance = self._oracle, self._oracle.accuracy.tolerance
        batch, queue_before = Batch(oracle), self._queue.copy()
        places, bounds = self._fill(batch, first, size)
        gain, rounding = batch.gain(), _ROUNDING * oracle.process.total_value
        shortfall = 1 - (gain + rounding) / max(bounds.sum(), rounding)
        if not (shortfall <= tolerance or (len(places) == 1 and self._stands_alone(queue_before, first, gain))):
            batch.undo()
            self._queue = queue_before
            return max(len(places) // _GROWTH, 1)
        shares = gain * ((bounds + rounding) / (bounds + rounding).sum())
        for node, share, so_far in zip(self._queue.pool[places], shares, np.cumsum(shares), strict=True):
            self._steps.append(Step(int(node), share, oracle.value - gain + so_far, oracle.calls))
        if len(self._queue.open()):  # after the last seed, nothing needs the slopes
            batch.keep()
            self._queue.tighten(oracle.bounds())
        roomy = shortfall < _ROOM_TO_GROW * tolerance and oracle.accuracy is not EXACT
        return _GROWTH * len(places) if roomy else len(places)

    def run(self, seeds: int | None) -> list[Step]:
        self._queue.tighten(self._oracle.bounds())
        size = _LARGE_FIRST_BATCH if self._oracle.process.large else 1
        with Progress("Choosing seeds", seeds, "seed") as progress:
            while (first := self._first_of_batch()) is not None:
                before = len(self._steps)
                size = self._try_batch(first, size)
                progress.advance(len(self._steps) - before)
        return self._steps


def batched_celf(oracle: DmpOracle, constraint: Constraint, most_passes: float = np.inf) -> list[Step]:
    """An optimizer like `celf`, for an oracle that holds no seeds yet."""
    return _BatchedCelf(oracle, constraint, most_passes).run(constraint.free_seeds)

"""Greedy and exchanges for blocking, on anything that prices all nodes at once: DMP, or a fixed set of worlds."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from infmax.engines.protocols import Prices
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress, check_deadline

Pricer = Callable[[Floats], Prices]  # from each node's chance of being blocked

_NEWCOMERS = 4  # that are forced in during a round of exchanges, by their worth per cost and as many by their worth
_GIVEN_BACK = 0.4  # of the excess, in one pass; so a few dozen nodes too many take under ten passes
_GAIN = 1e-6  # of the spread; an exchange must win more


def filled(constraint: Constraint, blocked: Ints, scores: Floats, most: int | None = None) -> Ints:
    """These nodes, and then up to `most` that fit, by their scores."""
    rivals = constraint.candidates(blocked)
    count = most or (len(rivals) if constraint.costs is not None else int(constraint.budget))
    return replace(constraint, include=blocked).fill(rivals[largest(scores[rivals], count)])


def per_cost(constraint: Constraint, worth: Floats) -> Floats:
    return worth if constraint.costs is None else worth / constraint.prices(np.arange(len(worth)))


class Moves:
    """It may price about `passes` choices, of which so many are `left`."""

    def __init__(self, price: Pricer, constraint: Constraint, nodes: int, passes: float) -> None:
        self._price, self._constraint, self._nodes, self.left = price, constraint, nodes, passes
        self._last: tuple[set[int], Prices] | None = None

    def priced(self, blocked: Ints) -> Prices:
        check_deadline()
        if self._last is None or self._last[0] != set(blocked.tolist()):
            blocking, self.left = np.zeros(self._nodes), self.left - 1
            blocking[blocked] = 1
            self._last = set(blocked.tolist()), self._price(blocking)
        return self._last[1]

    def greedy(self, share: float = 1.0) -> Ints:
        """One node at a time; or in batches, where this share of the passes is too few for that."""
        constraint, blocked, passes = self._constraint, self._constraint.include, share * self.left
        with Progress("Choosing nodes to block", constraint.free_seeds, "node") as progress:
            while len(constraint.candidates(blocked)):
                scores, before = per_cost(constraint, self.priced(blocked).worth), len(blocked)
                batch = math.ceil((len(filled(constraint, blocked, scores)) - before) / max(passes, 1))
                blocked, passes = filled(constraint, blocked, scores, batch), passes - 1
                progress.advance(len(blocked) - before)
        return blocked

    def given_back(self, blocked: Ints) -> Ints:
        """Open the nodes that matter least for their cost, a part at a time, until the budget is kept."""
        constraint, fixed = self._constraint, len(self._constraint.include)
        while (owed := -constraint.left_after(blocked)) > 0:
            free = blocked[fixed:]
            free = free[np.argsort(per_cost(constraint, self.priced(blocked).worth)[free], kind="stable")]
            count = int(np.searchsorted(np.cumsum(constraint.cost(free)), _GIVEN_BACK * owed)) + 1
            blocked = np.concatenate([constraint.include, free[count:]])
        return self._refilled(blocked, -1)

    def without_idle(self, blocked: Ints) -> Ints:
        """Leave out nodes that save nothing, the dearest first. Of two that do the same job, each seems to be one."""
        found, size = self.priced(blocked), len(blocked)
        while size and self.left > 0:
            free = blocked[len(self._constraint.include) :][::-1]
            idle = free[found.worth[free] <= _GAIN * found.spread]
            idle = idle[largest(self._constraint.cost(idle), size)]
            fewer = blocked[~np.isin(blocked, idle)]
            if len(idle) and self.priced(fewer).spread <= found.spread * (1 + _GAIN):
                blocked, found = fewer, self.priced(fewer)
            else:
                size = len(idle) // 2
        return blocked

    def _refilled(self, blocked: Ints, barred: int) -> Ints:
        """Spend what is left on other nodes than this one."""
        constraint = replace(self._constraint, pool=self._constraint.pool[self._constraint.pool != barred])
        if not len(constraint.candidates(blocked)):
            return blocked
        worth = self.priced(blocked).worth
        options = (filled(constraint, blocked, scores) for scores in (per_cost(constraint, worth), worth))
        return max(options, key=lambda option: worth[option].sum())

    def _trimmed(self, blocked: Ints, kept: int) -> Ints:
        """Give back what matters least for its cost, but not this node, until the budget is kept."""
        constraint, losses = self._constraint, self.priced(blocked).worth
        while (owed := -constraint.left_after(blocked)) > 0:
            free = blocked[len(constraint.include) :]
            free = free[(free != kept) & (constraint.cost(free) > 0)]
            blocked = blocked[blocked != free[(losses[free] / np.minimum(constraint.cost(free), owed)).argmin()]]
        return self._refilled(blocked, -1)

    def _moves(self, blocked: Ints, worth: Floats) -> Iterator[tuple[bool, int]]:
        """Newcomers and leavers in turn, the likeliest first."""
        constraint, scores = self._constraint, per_cost(self._constraint, worth)
        free = blocked[len(constraint.include) :]
        others = np.setdiff1d(constraint.candidates(constraint.include), blocked)
        newcomers = dict.fromkeys(
            np.concatenate([others[largest(each[others], _NEWCOMERS)] for each in (scores, worth)])
        )
        for place, leaver in enumerate(free[np.argsort(scores[free], kind="stable")]):
            yield from ((True, node) for node in list(newcomers)[place : place + 1])
            yield False, leaver
        yield from ((True, node) for node in list(newcomers)[len(free) :])

    def exchanged(self, blocked: Ints) -> Ints:
        """A node is blocked too many and the weakest given back, or one is given back and the best blocked instead."""
        if self.left <= 0:
            return blocked
        best, tried = self.priced(blocked), set[tuple[bool, int]]()
        with Progress("Exchanging nodes", unit="try") as progress:
            while self.left > 0:
                move = next((each for each in self._moves(blocked, best.worth) if each not in tried), None)
                if move is None:
                    break
                tried.add(move)
                joins, node = move
                if joins:
                    option = self._trimmed(np.append(blocked, node), node)
                else:
                    option = self._refilled(blocked[blocked != node], node)
                if (found := self.priced(option)).spread < best.spread * (1 - _GAIN):
                    blocked, best, tried = option, found, set()
                progress.advance()
        return blocked

"""Guards: nodes through which a rare but huge outbreak would pass.

The searches see a few thousand worlds at a time, and so miss such a node or take it for luck. So the final choice is
priced once more, in enough worlds to show an outbreak that matters, and DMP speaks for what is rarer still.
"""

from typing import NamedTuple

import numpy as np

from infmax.blocking.methods import worlds_for
from infmax.blocking.moves import filled, per_cost
from infmax.engines.process import Process
from infmax.engines.protocols import Outbreaks
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.simulation.monte_carlo import runs_to_see

_MATTERS = 0.01  # of the spread that is left; the searches have settled smaller differences as well as these worlds can
_MOST_GUARDS, _MOST_IN_VAIN = 8, 2  # that are tried, since each takes another pricing
_MOST_WORLDS = 2_000_000
_SELDOM = 40  # worlds; a node that is reached in fewer has too noisy a price in each half
_DMP_TOLERANCE = 1e-3


class _Priced(NamedTuple):
    """Where the worlds are too few, each figure has DMP's for the nodes that they seldom reach."""

    spread: float
    worth: Floats  # by open node: what both halves of the worlds bear out, since luck does not come twice
    losses: Floats  # by blocked node: what opening it would cost


class Guards:
    def __init__(
        self, process: Process, start: Floats, constraint: Constraint, outbreaks: Outbreaks, work: float
    ) -> None:
        """`work` is for one pricing."""
        self._process = process
        self._start = start
        self._constraint = constraint
        self._outbreaks = outbreaks
        self._work = work
        self._worlds, self._enough = 0, True  # in each half

    def _count_worlds(self, blocking: Floats) -> None:
        affordable_worlds = worlds_for(self._outbreaks, blocking, self._work / 2, _MOST_WORLDS)
        left = self._outbreaks.prices(blocking, 0, max(affordable_worlds // 100, 2)).spread
        wanted = runs_to_see(max(_MATTERS * left / self._process.total_value, 1e-12))
        self._worlds, self._enough = min(affordable_worlds, wanted), affordable_worlds >= wanted

    def _priced(self, blocked: Ints) -> _Priced:
        process, blocking, worlds = self._process, self._process.start(blocked), self._worlds
        one, other = (self._outbreaks.prices(blocking, first, worlds) for first in (0, worlds))
        shown, mean = np.minimum(one.worth, other.worth), (one.worth + other.worth) / 2
        spread = (one.spread + other.spread) / 2
        if self._enough or not process.model.has("gradient"):
            return _Priced(spread, shown, mean)
        rare, (left, start) = _SELDOM / (2 * worlds), process.with_blocked(self._start, blocked)
        chances = left.bounds.quick_upper(start, _DMP_TOLERANCE).marginals
        seldom, by_dmp = chances <= rare, process.gradient.prices(self._start, blocking).worth
        # Loops inflate DMP's prices. But no node is worth more than everything, as often as the outbreak comes to it.
        worth = np.minimum(by_dmp, chances * process.total_value) * seldom
        losses = np.minimum(by_dmp, rare * process.total_value) * (shown == 0)
        spread += process.worth(chances * seldom)  # what the worlds did see of these counts twice, for any choice
        return _Priced(spread, np.maximum(shown, worth), np.maximum(mean, losses))

    def _exchange(self, blocked: Ints, found: _Priced, tried: Ints) -> Ints | None:
        """The choice with the best open node in place of the weakest. None if that wins little."""
        constraint, fixed = self._constraint, len(self._constraint.include)
        others = np.setdiff1d(constraint.candidates(constraint.include), np.append(blocked, tried))
        free = blocked[fixed:][np.argsort(per_cost(constraint, found.losses)[blocked[fixed:]], kind="stable")]
        freed, lost = (np.append(0, np.cumsum(each)) for each in (constraint.cost(free), found.losses[free]))
        leavers = np.minimum(
            np.searchsorted(freed, constraint.cost(others) - constraint.left_after(blocked)), len(free)
        )
        gains = found.worth[others] - lost[leavers]
        if not len(others) or gains.max() <= _MATTERS * found.spread:
            return None
        guard, kept = int(others[gains.argmax()]), free[leavers[gains.argmax()] :]
        return filled(
            constraint, np.concatenate([constraint.include, kept, [guard]]), per_cost(constraint, found.worth)
        )

    def added_to(self, blocked: Ints) -> Ints:
        self._count_worlds(self._process.start(blocked))
        found, tried = self._priced(blocked), blocked[:0]
        for _ in range(_MOST_GUARDS):
            if (option := self._exchange(blocked, found, tried)) is None:
                break
            if (after := self._priced(option)).spread < found.spread:
                blocked, found = option, after
            elif len(tried) >= _MOST_IN_VAIN:
                break
            else:
                tried = np.append(tried, np.setdiff1d(option, blocked))
        return blocked

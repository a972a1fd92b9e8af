"""Engines that answer in *lift*: the spread with the seeds beside a background, less that of the background alone.

DMP overstates both of those, and not by the same amount. So its lift is exact without loops, and else no bound.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from infmax.engines.background import Background
from infmax.engines.protocols import PATIENCE, SLACK, TOLERANCE, DmpPass, Gradient, Messages, Prices, Simulator
from infmax.runtime.arrays import Floats, Ints

_ROUNDING = 1e-12  # of a spread: what sums in another order differ by, and the finest tolerance that sweeps can meet


class PairedSimulator:
    """Each run is made with the seeds and without, in one world. Its totals and hits are the differences."""

    def __init__(self, simulator_for: Callable[[Floats], Simulator], start: Floats) -> None:
        self.seeded, self.unseeded = simulator_for(start), simulator_for(np.zeros(len(start)))
        self.nodes, self.together = self.seeded.nodes, getattr(self.seeded, "together", 1)

    def scratch(self) -> Any:
        return self.seeded.scratch()

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        anyway = np.empty(len(totals))
        np.negative(hits, out=hits)  # a simulator can only add, so it adds to the negated counts. They wrap round.
        work = self.unseeded.run(first, anyway, hits, scratch)
        np.negative(hits, out=hits)
        work += self.seeded.run(first, totals, hits, scratch)
        totals -= anyway
        totals[np.abs(totals) <= _ROUNDING * anyway] = 0
        return work


def tolerance_for_lift(tolerance: float, nodes: int) -> float:
    """For both spreads. They may be all the nodes, and their difference a single one."""
    return max(tolerance / nodes, _ROUNDING)


def difference(seeded: DmpPass, unseeded: DmpPass) -> DmpPass:
    ours, theirs = seeded.by_step, unseeded.by_step  # each ends at its own fixed point
    steps = range(max(len(ours), len(theirs)) if ours and theirs else 0)
    return DmpPass(
        seeded.marginals - unseeded.marginals,
        seeded.spread - unseeded.spread,
        tuple(ours[min(step, len(ours) - 1)] - theirs[min(step, len(theirs) - 1)] for step in steps),
        seeded.sweeps,
        seeded.converged and unseeded.converged,
        max(seeded.error, unseeded.error),
        grid_error=max(seeded.grid_error, unseeded.grid_error),
    )


@dataclass(frozen=True)
class LiftMessages:
    plain: Messages
    background: Background
    known: dict[Any, Any]  # it keeps the passes without seeds

    def unseeded(self, tolerance: float, by_step: bool = False, by_node: bool = False) -> DmpPass:
        if (key := ("unseeded", tolerance, by_step, by_node)) not in self.known:
            self.known[key] = self.plain.run(self.background.chances, tolerance, by_step, by_node)
        found: DmpPass = self.known[key]
        return found

    def run(self, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False) -> DmpPass:
        finer = tolerance_for_lift(tolerance, len(start))
        unseeded = self.unseeded(finer, by_step, by_node)
        seeded = self.plain.run(self.background.beside(start), finer, by_step, by_node) if start.any() else unseeded
        return difference(seeded, unseeded)

    def is_exact(self, marginals: Floats | None = None) -> bool:
        return self.plain.is_exact()


@dataclass(frozen=True)
class LiftGradient:
    plain: Gradient
    messages: LiftMessages

    @property
    def long_deadline(self) -> bool:
        return self.plain.long_deadline

    @property
    def pass_work(self) -> int:
        return self.plain.pass_work

    def at(self, start: Floats, slack: float = SLACK, patience: int = PATIENCE) -> tuple[float, Floats]:
        background = self.messages.background
        if not start.any():
            return 0.0, self.slopes(start, slack, patience)
        spread, gradient = self.plain.at(background.beside(start), slack, patience)
        unseeded = self.messages.unseeded(tolerance_for_lift(TOLERANCE, len(start)))
        return spread - unseeded.spread, (1 - background.chances) * gradient

    def slopes(self, start: Floats, slack: float, patience: int) -> Floats:
        background = self.messages.background
        return (1 - background.chances) * self.plain.slopes(background.beside(start), slack, patience)

    def prices(self, start: Floats, blocking: Floats) -> Prices:
        """Of the total, which is what blocking lowers."""
        return self.plain.prices(self.messages.background.beside(start), blocking)

"""The plainest oracles, which hold nothing but the seeds: each gain costs a whole evaluation."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel

Spread = Callable[[Process, Floats], float]  # of a seeding
GRADIENT_PASSES = 3  # what a gradient costs


def by_dmp(process: Process, start: Floats) -> float:
    return process.messages.run(start).spread


def spreads(process: Process, spread: Spread, seed_sets: Sequence[Any]) -> Floats:
    """Each set gets a core of its own, unless there are too few."""
    jobs = process.jobs if len(seed_sets) >= process.jobs else 1
    inner = process.on_one_core if jobs > 1 else process
    with Progress("Evaluating seeds", len(seed_sets), "set") as progress:
        return np.array(in_parallel(lambda seeds, _: spread(inner, process.start(seeds)), seed_sets, jobs, progress))


class AfreshOracle(Objective):
    def __init__(self, process: Process, spread: Spread = by_dmp) -> None:
        super().__init__(process.typical_value)
        self._process, self._spread = process, spread
        self._tried: dict[int, float] = {}  # the value of the current set with each of some nodes
        self.move_to([])

    def _gains(self, nodes: Ints) -> Floats:
        found = spreads(self._process, self._spread, [[*self.seeds, node] for node in nodes])
        self._tried.update(zip(nodes.tolist(), found.tolist(), strict=True))
        return found - self.value

    def _add(self, node: int) -> float:
        tried, self._tried = self._tried, {}
        return tried[node] if node in tried else self._spread(self._process, self._process.start([*self.seeds, node]))

    def _clear(self) -> float:
        return self.move_to([])

    def move_to(self, seeds: Iterable[int]) -> float:
        self.seeds, self._tried = list(map(int, seeds)), {}
        self.value = self._spread(self._process, self._process.start(self.seeds))
        return self.value

    def remove(self, node: int) -> float:
        before, loss = self.value, super().remove(node)
        self._tried[int(node)] = before
        return loss


class PassOracle(AfreshOracle):
    """For DMP with a gradient, which bounds all gains at once."""

    def move_to(self, seeds: Iterable[int]) -> float:
        self._bounds: Floats | None = None
        return super().move_to(seeds)

    def bounds(self) -> Floats:
        """Those of fewer seeds still hold, and serve until their looseness has cost as much as new ones would."""
        if self._bounds is None or self.calls > self._stale_from:
            start = self._process.start(self.seeds)
            spread, gradient = self._process.gradient.at(start)
            self._bounds = max(spread - self.value, 0.0) + (1 - start) * gradient
            self._stale_from: int = self.calls + GRADIENT_PASSES
        return self._bounds


def dmp_oracle(process: Process, exact: bool = True) -> Objective:
    """The model's own oracle for DMP, if it has one for this process, and else a whole pass for each gain."""
    own = process.model.engines.dmp_oracle
    return (own and own(process, exact)) or (PassOracle if process.model.has("gradient") else AfreshOracle)(process)

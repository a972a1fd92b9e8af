"""The plainest oracle, which serves for any figure that can be worked out from a seeding."""

from collections.abc import Callable

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress


class AfreshOracle:
    """It holds nothing but the seeds, so each gain costs a whole evaluation of `spread`."""

    submodular = False

    def __init__(self, process: Process, spread: Callable[[Floats], float]) -> None:
        self._process, self._spread = process, spread
        self.calls = 0
        self.reset()

    def reset(self) -> None:
        self._seeds: list[int] = []
        self.value = self._spread_with()

    def _spread_with(self, *more: int) -> float:
        return self._spread(self._process.start([*self._seeds, *more]))

    def gains(self, nodes: Ints) -> Floats:
        self.calls += len(nodes)
        gains = np.empty(len(nodes))
        with Progress("Evaluating candidates", len(nodes), "node") as progress:
            for place, node in enumerate(nodes):
                gains[place] = self._spread_with(node) - self.value
                progress.advance()
        return gains

    def bounds(self) -> Floats | None:
        return None

    def commit(self, node: int) -> float:
        self._seeds.append(node)
        before, self.value = self.value, self._spread_with()
        return self.value - before


class PassOracle(AfreshOracle):
    """For DMP with a gradient. Each gain costs a pass, on a core of its own, and the gradient bounds them all."""

    submodular = True

    def __init__(self, process: Process) -> None:
        super().__init__(process, lambda start: process.messages.run(start).spread)

    def gains(self, nodes: Ints) -> Floats:
        self.calls += len(nodes)
        return np.maximum(self._process.dmp_spreads(self._seeds, nodes) - self.value, 0)

    def bounds(self) -> Floats:
        start = self._process.start(self._seeds)
        return (1 - start) * self._process.gradient.at(start)[1]

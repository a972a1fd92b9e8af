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

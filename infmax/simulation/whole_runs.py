"""Marginal gains for any model that can be simulated: each candidate gets whole runs, on common random numbers."""

from collections.abc import Callable

import numpy as np

from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import check_deadline
from infmax.simulation.monte_carlo import Simulator, run_batch


class WholeRunOracle:
    submodular = False

    def __init__(self, process: Process, simulator: Callable[[Floats], Simulator], samples: int) -> None:
        self._process, self._simulator, self._samples = process, simulator, samples
        self.calls = 0
        self.reset()

    def reset(self) -> None:
        self._seeds: list[int] = []
        self.value = self._spread()

    def _spread(self, *more: int) -> float:
        check_deadline()
        simulator = self._simulator(self._process.start([*self._seeds, *more]))
        return float(run_batch(simulator, 0, self._samples)[0].mean())

    def gains(self, nodes: Ints) -> Floats:
        self.calls += len(nodes)
        return np.array([self._spread(node) for node in nodes]) - self.value

    def bounds(self, leader: int | None) -> None:
        """Nothing is known of the model."""

    def commit(self, node: int) -> float:
        self._seeds.append(node)
        before, self.value = self.value, self._spread()
        return self.value - before

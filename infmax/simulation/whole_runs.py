"""Marginal gains for any model that can be simulated: each candidate gets whole runs, on common random numbers."""

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Oracle
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import check_deadline
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import run_batch


class WholeRunOracle:
    submodular = False

    def __init__(self, process: Process, samples: int, key: np.uint64) -> None:
        self._process, self._samples, self._key = process, samples, key
        self.calls = 0
        self.reset()

    def reset(self) -> None:
        self._seeds: list[int] = []
        self.value = self._spread()

    def _spread(self, *more: int) -> float:
        check_deadline()
        simulator = self._process.simulator(self._process.start([*self._seeds, *more]), self._key)
        return float(run_batch(simulator, 0, self._samples)[0].mean())

    def gains(self, nodes: Ints) -> Floats:
        self.calls += len(nodes)
        return np.array([self._spread(node) for node in nodes]) - self.value

    def bounds(self) -> None:
        """Nothing is known of the model."""

    def commit(self, node: int) -> float:
        self._seeds.append(node)
        before, self.value = self.value, self._spread()
        return self.value - before


def sample_oracle(process: Process, samples: int, random_seed: int, purpose: str) -> Oracle:
    """Marginal gains on `samples` cascades that all candidates share: by the model's own oracle, if it has one."""
    make = process.model.engines.sample_oracle or WholeRunOracle
    return make(process, samples, stream_key(random_seed, purpose))

"""Marginal gains under fixed thresholds beside a background, on worlds that all candidates share."""

from collections.abc import Sequence

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.objective import Objective
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.threads import in_parallel
from infmax.simulation.starters import unaided_in
from infmax.simulation.threshold import ThresholdSampleOracle, deterministic

_BYTES_A_NODE = 40  # that the oracle of one world keeps


class _MeanLift(Objective):
    """The mean of some oracles, less what they hold with no seeds."""

    def __init__(self, process: Process, parts: Sequence[Objective]) -> None:
        super().__init__(process.typical_value)
        self._parts, self._jobs = parts, process.jobs
        self._unseeded = self._total()

    def _total(self) -> float:
        return float(np.mean([part.value for part in self._parts]))

    def _gains(self, nodes: Ints) -> Floats:
        def gains_in(first: int, worker: int) -> Floats:
            return sum((part.gains(nodes) for part in self._parts[first::2]), np.zeros(len(nodes)))

        return sum(in_parallel(gains_in, [0, 1], self._jobs), np.zeros(len(nodes))) / len(self._parts)

    def _add(self, node: int) -> float:
        for part in self._parts:
            part.add(node)
        return self._total() - self._unseeded

    def _clear(self) -> float:
        for part in self._parts:
            part.move_to([])
        return 0.0


def threshold_oracle(process: Process, samples: int, key: np.uint64) -> Objective:
    """Where the background is the only luck, each world has an oracle of its own, which follows it just once."""
    if not process.background:
        return ThresholdSampleOracle(process, samples, key)
    if not deterministic(process):
        return _MeanLift(process, [ThresholdSampleOracle(process, samples, key)])
    memory.require(_BYTES_A_NODE * samples * process.graph.nodes, f"Keeping {samples:,} samples", "Lower --samples.")
    alone = process.plain.on_one_core
    starters = (unaided_in(process, key, run).tolist() for run in range(samples))
    return _MeanLift(process, [ThresholdSampleOracle(alone, 1, key, given) for given in starters])

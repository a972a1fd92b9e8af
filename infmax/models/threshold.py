"""The stochastic threshold model of Lokhov and Saad (2020), Appendix A. Nothing can be proven for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from infmax.dmp.forward import DmpPass
from infmax.dmp.threshold import ThresholdDmpOracle, ThresholdMessages
from infmax.graph.process import Process
from infmax.models.base import Model, Oracle
from infmax.runtime.arrays import Floats
from infmax.simulation.monte_carlo import Simulator, Tracer
from infmax.simulation.threshold import ThresholdSampleOracle, ThresholdSimulator, ThresholdTracer, deterministic


def _with_eta(process: Process, eta: Floats) -> Process:
    return replace(process, parameters={**process.parameters, "eta": eta})


class FixedThreshold(Model):
    name, title = "threshold", "fixed thresholds"
    meaning = (
        "Once the weights of a node's reached neighbours add up to theta, it follows with chance eta at each step."
    )
    parameters: ClassVar[Mapping[str, float]] = {"theta": 0.5, "eta": 1.0}
    passes_messages = traces = True

    def simulator(self, process: Process, start: Floats, key: np.uint64) -> Simulator:
        return ThresholdSimulator(process, start, key)

    def without_luck(self, process: Process) -> Process:
        return process if process.horizon is None else _with_eta(process, np.floor(process.parameters["eta"]))

    def tracer(self, process: Process, start: Floats, key: np.uint64) -> Tracer:
        return ThresholdTracer(process, start, key)

    def sample_oracle(self, process: Process, samples: int, key: np.uint64) -> Oracle:
        return ThresholdSampleOracle(process, samples, key)

    def pass_messages(
        self, process: Process, start: Floats, tolerance: float, by_step: bool = False, by_node: bool = False
    ) -> DmpPass:
        return ThresholdMessages(process).run(start, tolerance)

    def message_oracle(self, process: Process) -> Oracle:
        return ThresholdDmpOracle(process)

    def own_reach_bounds(self, process: Process) -> Floats:
        """Its reach if no node ever hesitated."""
        oracle = ThresholdSampleOracle(_with_eta(process, np.ceil(process.parameters["eta"])), 1, np.uint64(0))
        return oracle.value + oracle.gains(np.arange(process.graph.nodes))

    def deterministic(self, process: Process) -> bool:
        return deterministic(process)

    def pressure(self, process: Process) -> Floats:
        csr = process.graph.csr
        return np.minimum(csr.chance / np.maximum(process.parameters["theta"][csr.targets], 1e-9), 1)

    def stand_ins(self, process: Process) -> list[Process]:
        """Nodes that act at once, until the deadline and until one that is shortened by their usual delay."""
        eta = process.parameters["eta"]
        horizons = sorted({process.steps, max(1, round(process.steps * float(eta.mean())))})
        return [_with_eta(process, np.ceil(eta)).until(horizon) for horizon in horizons]

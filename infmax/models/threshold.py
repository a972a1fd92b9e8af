"""The stochastic threshold model of Lokhov and Saad (2020), Appendix A. Nothing can be proven for it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import ClassVar

import numpy as np

from infmax.dmp.threshold import ThresholdMessages
from infmax.engines.process import THRESHOLD_SLACK, Engines, Model, Process
from infmax.notices import Notices
from infmax.runtime.arrays import Flags, Floats
from infmax.simulation.threshold import ThresholdSampleOracle, ThresholdSimulator, ThresholdTracer, deterministic
from infmax.simulation.threshold_lift import threshold_oracle


def _with_eta(process: Process, eta: Floats) -> Process:
    return replace(process, parameters={**process.parameters, "eta": eta})


class FixedThreshold(Model):
    name, title = "threshold", "fixed thresholds"
    meaning = (
        "Once the weights of a node's reached neighbours add up to theta, it follows with chance eta at each step."
    )
    parameters: ClassVar[Mapping[str, float | None]] = {"theta": 0.5, "eta": 1.0}
    engines = Engines(
        simulator=ThresholdSimulator,
        tracer=ThresholdTracer,
        sample_oracle=threshold_oracle,
        messages=ThresholdMessages,
        heed_background=True,
    )

    def without(self, process: Process, barred: Flags, reached: Flags, notices: Notices) -> Process:
        """The earlier wave's weight still counts. A node for which that was enough needs any more at all."""
        theta, eta = process.parameters["theta"] - process.weight_from(reached), process.parameters["eta"] * ~barred
        if reached.any():
            self.withstood(process, (theta <= THRESHOLD_SLACK) & (eta > 0), notices)
            theta = np.maximum(theta, 2 * THRESHOLD_SLACK)
        return replace(process.without(barred), parameters={"theta": theta, "eta": eta})

    def without_luck(self, process: Process) -> Process:
        return process if process.horizon is None else _with_eta(process, np.floor(process.parameters["eta"]))

    def own_reach_bounds(self, process: Process) -> Floats:
        """Its reach if no node ever hesitated."""
        oracle = ThresholdSampleOracle(_with_eta(process, np.ceil(process.parameters["eta"])), 1, np.uint64(0))
        return oracle.value + oracle.gains(np.arange(process.graph.nodes))

    def deterministic(self, process: Process) -> bool:
        return deterministic(process)

    def starts_by_itself(self, process: Process) -> bool:
        return bool(((process.parameters["theta"] <= THRESHOLD_SLACK) & (process.parameters["eta"] > 0)).any())

    def pressure(self, process: Process) -> Floats:
        csr = process.graph.csr
        return process.sent(np.minimum(csr.chance / np.maximum(process.parameters["theta"][csr.targets], 1e-9), 1))

    def stand_ins(self, process: Process) -> list[Process]:
        """Nodes that act at once, until the deadline and until one that is shortened by their usual delay."""
        eta = process.parameters["eta"]
        horizons = sorted({process.steps, max(1, round(process.steps * float(eta.mean())))})
        return [_with_eta(process, np.ceil(eta)).until(horizon) for horizon in horizons]

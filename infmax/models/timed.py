"""The independent cascade on timed contacts. Chance decides which contacts are live, so it is submodular too."""

import numpy as np

from infmax.bounds.timed import TimedBounds
from infmax.dmp.timed import TimedGradient, TimedMessages
from infmax.engines.model import Engines, Model
from infmax.engines.process import Process
from infmax.runtime.arrays import Floats
from infmax.sampling.timed_sets import TimedSampler
from infmax.simulation.timed import TimedSampleOracle, TimedSimulator, TimedTracer


class TimedCascade(Model):
    name, title = "ic", "independent cascade"
    meaning = "Each contact is one try. It counts only if its sender is a seed, or was reached at an earlier time."
    one_pass = True
    engines = Engines(
        simulator=TimedSimulator,
        tracer=TimedTracer,
        sample_oracle=TimedSampleOracle,
        reverse_sampler=TimedSampler,
        messages=TimedMessages,
        gradient=TimedGradient,
        bounds=TimedBounds,
    )

    def own_reach_bounds(self, process: Process) -> Floats:
        return process.gradient.at(np.zeros(process.graph.nodes))[1]

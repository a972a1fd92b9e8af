"""Marginal gains for any model that can be simulated, on common random numbers."""

import numpy as np

from infmax.engines.afresh import AfreshOracle, Spread
from infmax.engines.process import Process
from infmax.optimize.objective import Objective
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import run_batch


def by_simulation(runs: int, key: np.uint64) -> Spread:
    return lambda process, start: float(run_batch(process.simulator(start, key), 0, runs)[0].mean())


def sample_oracle(process: Process, samples: int, random_seed: int, purpose: str) -> Objective:
    """Gains on `samples` cascades that all candidates share: by the model's own oracle, or else by whole runs."""
    key = stream_key(random_seed, purpose)
    if own := process.model.engines.sample_oracle:
        return own(process, samples, key)
    return AfreshOracle(process, by_simulation(samples, key))

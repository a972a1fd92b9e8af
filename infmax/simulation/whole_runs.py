"""Marginal gains for any model that can be simulated, on common random numbers."""

from infmax.engines.afresh import AfreshOracle
from infmax.engines.process import Process
from infmax.engines.protocols import Oracle
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import run_batch


def sample_oracle(process: Process, samples: int, random_seed: int, purpose: str) -> Oracle:
    """Gains on `samples` cascades that all candidates share: by the model's own oracle, or else by whole runs."""
    key = stream_key(random_seed, purpose)
    if own := process.model.engines.sample_oracle:
        return own(process, samples, key)
    return AfreshOracle(process, lambda start: float(run_batch(process.simulator(start, key), 0, samples)[0].mean()))

"""Marginal gains for any model that can be simulated, on common random numbers."""

import numpy as np

from infmax.engines.afresh import AfreshOracle, Spread
from infmax.engines.process import Process
from infmax.engines.protocols import Bundles, Simulator
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import run_batch


def _bundles(process: Process) -> Bundles | None:
    bundles = process.bundles
    return bundles if bundles and bundles.pay_for_gains else None


def sample_simulator(process: Process, start: Floats, key: np.uint64) -> Simulator:
    """In the worlds of `sample_oracle`, whatever the seeding."""
    return (_bundles(process) or process).simulator(start, key)


def sample_bytes(process: Process) -> int:
    """About what `sample_oracle` keeps for each sample: a byte for each node, or in bundles a bit for each arc."""
    return max(process.graph.nodes, process.graph.arcs // 8 if _bundles(process) else 0)


def by_simulation(runs: int, key: np.uint64) -> Spread:
    return lambda process, start: float(run_batch(sample_simulator(process, start, key), 0, runs)[0].mean())


def sample_oracle(process: Process, samples: int, random_seed: int, purpose: str) -> Objective:
    """Gains on `samples` cascades that all candidates share: by the model's own oracle, or else by whole runs."""
    key = stream_key(random_seed, purpose)
    if bundles := _bundles(process):
        return bundles.oracle(samples, key)
    if own := process.model.engines.sample_oracle:
        return own(process, samples, key)
    return AfreshOracle(process, by_simulation(samples, key))

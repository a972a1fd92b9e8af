"""What each seed adds to DMP's spread of those before it, for selectors that took their seeds in batches."""

import numpy as np

from infmax.dmp.oracle import Batch, DmpOracle
from infmax.engines.afresh import by_dmp, dmp_oracle, spreads
from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress


def dmp_gains(process: Process, seeds: Ints) -> Floats:
    """By a pass for each seed. On a large network each pass begins at the messages of the last.

    That is up to seven times as quick as beginning afresh, and a gain is off by about 0.1%.
    """
    oracle = dmp_oracle(process, exact=False) if process.large and not process.gradient.long_deadline else None
    if not isinstance(oracle, DmpOracle):
        return np.diff(spreads(process, by_dmp, [seeds[: last + 1] for last in range(len(seeds))]), prepend=0.0)
    batch, totals = Batch(oracle), []
    with Progress("Working out each seed's gain", len(seeds), "seed") as progress:
        for seed in seeds.tolist():
            batch.add(seed)
            totals.append(batch.gain())
            progress.advance()
    return np.diff(totals, prepend=0.0)

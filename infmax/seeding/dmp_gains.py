"""What each seed adds to DMP's spread of those before it, for selectors that took their seeds in batches."""

from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.seeding.dmp_celf import carried_on


def _afresh(process: Process, seeds: Ints, progress: Progress) -> list[float]:
    inner = process if len(seeds) < process.jobs else replace(process, jobs=1)

    def spread(count: int) -> float:
        return inner.messages.run(process.start(seeds[:count])).spread

    return process.in_passes(spread, range(1, len(seeds) + 1), progress)


def dmp_gains(process: Process, seeds: Ints) -> Floats:
    """By a pass for each seed."""
    with Progress("Working out each seed's gain", len(seeds), "seed") as progress:
        spreads = carried_on(process, seeds, progress) if process.large else None
        return np.diff(spreads or _afresh(process, seeds, progress), prepend=0.0)

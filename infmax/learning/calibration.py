"""Do arcs that were given a probability succeed that often?"""

from typing import NamedTuple

import numpy as np

from infmax.learning.likelihood import expected_successes
from infmax.learning.trials import Trials
from infmax.runtime.arrays import Floats

_BINS = 10


class Bin(NamedTuple):
    predicted: float
    observed: float
    trials: int


def calibration(held_out: Trials, chances: Floats) -> list[Bin]:
    """Arcs in rising order of probability, in bins that each expect equally many successes."""
    counts = held_out.counts()
    order = np.flatnonzero(counts)
    if not len(order):
        return []
    order = order[np.argsort(chances[order], kind="stable")]
    expected, successes = (counts * chances)[order], expected_successes(held_out, chances)[order]
    bins = np.minimum((np.cumsum(expected) - expected / 2) / expected.sum() * _BINS, _BINS - 1).astype(np.int64)
    sums = zip(*(np.bincount(bins, column).tolist() for column in (expected, successes, counts[order])), strict=True)
    return [Bin(predicted / trials, observed / trials, round(trials)) for predicted, observed, trials in sums if trials]

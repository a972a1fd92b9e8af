"""Does what was given a probability happen that often?"""

from typing import NamedTuple

import numpy as np

from infmax.runtime.arrays import Floats

_BINS = 10


class Bin(NamedTuple):
    predicted: float
    observed: float
    trials: int


def merged_bins(expected: Floats, successes: Floats, trials: Floats) -> list[Bin]:
    """From sums in rising order of probability, bins that each expect about equally many successes."""
    if not expected.any():
        return []
    bins = np.minimum((np.cumsum(expected) - expected / 2) / expected.sum() * _BINS, _BINS - 1).astype(np.int64)
    sums = zip(*(np.bincount(bins, column).tolist() for column in (expected, successes, trials)), strict=True)
    return [Bin(predicted / count, observed / count, round(count)) for predicted, observed, count in sums if count]

"""The distribution of cascades' sizes, in memory that does not grow with their number."""

import math
from collections import Counter
from dataclasses import dataclass

import numpy as np

from infmax.engines.protocols import Simulator
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans

_BATCH, _ROUND = 256, 2**14  # runs
_KEPT_BITS = 24  # of a size: all of any count of nodes that fits in memory, and seven digits of a value
_MOST_SIZES = 2**16  # distinct ones; beyond that they are rounded to three digits
_VALLEY = 0.3  # of the lower of two peaks: a dip this deep splits the outcomes
_LEAST_SHARE = 0.01  # of the runs, on either side of it


@dataclass(frozen=True)
class Split:
    """Cascades either fizzle or take off."""

    boundary: float
    share: float  # that takes off
    small: float  # the mean size on either side
    large: float


@dataclass(frozen=True)
class Sizes:
    values: Floats  # rising
    counts: Ints
    mean: float
    hits: Ints  # by node

    @property
    def runs(self) -> int:
        return int(self.counts.sum())

    @property
    def deviation(self) -> float:
        return math.sqrt(float((self.counts * (self.values - self.mean) ** 2).sum()) / max(self.runs - 1, 1))

    def quantile(self, share: float) -> float:
        return float(self.values[np.searchsorted(np.cumsum(self.counts), max(share * self.runs, 1))])

    def split(self) -> Split | None:
        """The deepest valley between two peaks, with sizes counted in bins that each span a doubling."""
        positive = self.values[self.values > 0]
        if not len(positive):
            return None
        bins = np.floor(np.log2(np.maximum(self.values / positive[0], 1)) + 1e-9).astype(np.int64)
        heights, depths = np.bincount(bins, self.counts), []
        for valley in range(1, len(heights) - 1):
            sides = heights[:valley], heights[valley + 1 :]
            if min(side.sum() for side in sides) >= max(_LEAST_SHARE * self.runs, 5):
                depths.append((heights[valley] / min(side.max() for side in sides), valley))
        if not depths or min(depths)[0] > _VALLEY:
            return None
        boundary = float(positive[0] * 2 ** (min(depths)[1] + 0.5))
        large = self.values > boundary
        means = (float(np.average(self.values[side], weights=self.counts[side])) for side in (~large, large))
        return Split(boundary, float(self.counts[large].sum() / self.runs), *means)


def _rounded(sizes: Floats, bits: int) -> Floats:
    fractions, powers = np.frexp(sizes)
    return np.ldexp(np.round(fractions * 2**bits) / 2**bits, powers)


def simulate_sizes(simulator: Simulator, runs: int, jobs: int) -> Sizes:
    scratch, hits = PerWorker(simulator.scratch), PerWorker(lambda: np.zeros(simulator.nodes, np.uint32))
    counts, total, bits = Counter[float](), 0.0, _KEPT_BITS

    def batch(span: tuple[int, int], worker: int) -> Floats:
        totals = np.empty(span[1] - span[0])
        simulator.run(span[0], totals, hits[worker], scratch[worker])
        return totals

    with Progress("Simulating", runs, "cascade") as progress:
        for first in range(0, runs, _ROUND):
            totals = np.concatenate(in_parallel(batch, spans(first, min(first + _ROUND, runs), _BATCH), jobs))
            counts.update(_rounded(totals, bits).tolist())
            total, bits = total + float(totals.sum()), bits if len(counts) < _MOST_SIZES else 10
            progress.advance(len(totals))
    values = sorted(counts)
    reached = sum(hits.made.values(), np.zeros(simulator.nodes, np.int64))
    return Sizes(np.array(values), np.array([counts[value] for value in values]), total / runs, reached)

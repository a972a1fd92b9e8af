"""How forecasts of who adopts compare with what happened."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from infmax.learning.calibration import Bin, merged_bins
from infmax.learning.forecast import Range
from infmax.runtime.arrays import Flags, Floats

_LEAST_CHANCE = 1e-6  # of adopting, or of not; else one surprise would make a loss infinite
_WORSE = 0.02  # of a loss; learning from a few hundred cascades can cost that much where the model is right
_LEVELS = 120  # of the chance, evenly spaced in its log, from which the calibration's bins are made


class Score(NamedTuple):
    """Of one way to forecast. First nodes and seeds are given, and count in none of its figures.

    Attributes:
        mean_size: What it expected of a cascade, on average.
        size_ratio: That over the actual mean. None if nobody adopted.
        log_loss: Its surprise at who adopted and who did not, for each cascade. Lower is better.
        ranges_held: The share of the cascades whose size lay within its 90% range.
        calibration: The chances that it gave, beside how often those nodes adopted.
    """

    mean_size: float
    size_ratio: float | None
    log_loss: float
    ranges_held: float
    calibration: list[Bin]


@dataclass
class Tally:
    """Each list has a figure for each cascade."""

    actual: list[int] = field(default_factory=list)
    expected: list[float] = field(default_factory=list)
    ranges: list[Range] = field(default_factory=list)
    losses: list[float] = field(default_factory=list)
    _levels: Floats = field(default_factory=lambda: np.zeros((3, _LEVELS + 1)))

    def add(self, chances: Floats, adopted: Flags, size_range: Range) -> None:
        self.actual.append(int(adopted.sum()))
        self.expected.append(float(chances.sum()))
        self.ranges.append(size_range)
        chances = np.clip(chances, _LEAST_CHANCE, 1 - _LEAST_CHANCE)
        self.losses.append(-float(np.log(np.where(adopted, chances, 1 - chances)).sum()))
        levels = (_LEVELS * (1 - np.log(chances) / math.log(_LEAST_CHANCE))).astype(np.int64)
        self._levels += [np.bincount(levels, each, _LEVELS + 1) for each in (chances, adopted, None)]

    @property
    def score(self) -> Score:
        held = [low <= size <= high for size, (low, high) in zip(self.actual, self.ranges, strict=True)]
        ratio = sum(self.expected) / sum(self.actual) if any(self.actual) else None
        mean_size, loss = float(np.mean(self.expected)), float(np.mean(self.losses))
        return Score(mean_size, ratio, loss, float(np.mean(held)), merged_bins(*self._levels))


def forecasts_worse(tallies: dict[str, Tally]) -> bool:
    """Whether the network's loss is above the best of the others', by `_WORSE` and by two standard errors."""
    best = min((tally.losses for name, tally in tallies.items() if name != "network"), key=sum)
    gaps = np.subtract(tallies["network"].losses, best)
    return bool(gaps.mean() > max(2 * gaps.std() / math.sqrt(len(gaps)), _WORSE * np.mean(best)))

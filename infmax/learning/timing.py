"""When things happen: how long after a neighbour, or how long after a cascade's start.

Time is counted in *ticks*, the finest difference that the log shows. A length of time falls in a *bin*: one tick in the
first, two in the second, up to four in the third, and so on. So one distribution serves for seconds and for years.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from infmax.graph.log import Log
from infmax.runtime.arrays import Floats, Ints

_MOST_TICKS = 2**30  # a finer difference is only the rounding of floats
_LEAST_WATCHED = 0.2  # of all waits; else a bin that next to none were watched for could take any share
_UNSEEN_SHARE = 1e-6  # for a length that only another log has
_PSEUDO_COUNT = 0.1  # for each bin, so that none is impossible


def tick_of(log: Log) -> float:
    if log.in_steps or not log.ages.any():
        return 1.0
    return max(float(np.diff(np.unique(log.ages)).min()), float(log.ages.max()) / _MOST_TICKS)


def bins_of(ticks: Floats) -> Ints:
    return np.frexp(np.maximum(np.ceil(ticks) - 1, 0))[1].astype(np.int64)


@dataclass(frozen=True)
class Waiting:
    """A distribution of lengths of time, which is even within each bin."""

    ends: Floats  # by bin: its longest length, in ticks
    shares: Floats

    @classmethod
    def up_to(cls, longest: float) -> "Waiting":
        """Equal shares for the bins."""
        count = int(bins_of(np.array([longest]))[0]) + 1
        return cls(np.minimum(2.0 ** np.arange(count), max(longest, 1)), np.full(count, 1 / count))

    @cached_property
    def widths(self) -> Floats:
        return np.diff(self.ends, prepend=0)

    @property
    def at(self) -> Floats:
        """By bin: the chance of one of its ticks."""
        return self.shares / self.widths

    @property
    def before(self) -> Floats:
        """By bin: the chance of a length below its middle tick."""
        return np.cumsum(self.shares) - (self.shares + self.at) / 2

    def within(self, ticks: Floats) -> Floats:
        return np.interp(ticks, np.append(0, self.ends), np.append(0, np.cumsum(self.shares)))

    def refitted(self, seen: Floats, cut_short: Floats) -> "Waiting":
        """By bin, `seen` counts the waits that ended, and `cut_short` those that were no longer watched, each divided
        by its chance of lasting so long.
        """
        lost = np.cumsum(cut_short) - cut_short * (1 + 1 / self.widths) / 2
        return self.by_rates(seen, seen.sum() + self.shares @ lost - lost)

    def by_rates(self, seen: Floats, watched: Floats) -> "Waiting":
        """By bin: the waits that ended in it, and how many were watched for so long."""
        rates = (seen + _PSEUDO_COUNT) / np.maximum(watched, max(_LEAST_WATCHED * float(watched.max()), 1e-9))
        return replace(self, shares=rates / rates.sum())

    def rescaled(self, scale: float, longest: float) -> "Waiting":
        """For another log, in which a tick of this one is `scale` ticks. What is longer than any so far stays rare."""
        other = Waiting.up_to(max(longest, round(self.ends[-1] * scale)))
        shares = np.diff(self.within(other.ends / scale), prepend=0) + _UNSEEN_SHARE
        return replace(other, shares=shares / shares.sum())

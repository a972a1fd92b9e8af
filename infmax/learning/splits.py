"""Which cascades come first, how much of each counts, and which are held out."""

from dataclasses import dataclass, replace

import numpy as np

from infmax.graph.clock import Clock
from infmax.graph.log import Log

FEWEST_CASCADES = 5  # for any to be held out
_LATEST = 0.25  # of the cascades, which are held out by date; some of those will not have been followed long enough
_FEWEST_TO_TIME = 50  # adoptions; fewer would leave most bins of `timing.py` with under five
_FEWEST_BEGINS = 20  # distinct times; with 14 days, made-up logs were forecast far worse by date than by cascade
_LEAST_PAST = 0.02  # of the adoptions, before the split; with fewer, the past shows only how cascades begin
_MOSTLY_OVER = 0.25  # of all activations; if so many come before the split, the cascades clearly follow one another
_OWN_PERIODS = 0.05  # of the variance of the times, beyond chance. Without a clock, it is about 0.


def _split_date(log: Log) -> float:
    return float(np.quantile(log.begins, 1 - _LATEST, method="higher"))


def _nodes_have_own_periods(log: Log) -> bool:
    """Whether a node's times in different cascades lie close together, as they can only on a common clock."""
    ranks = np.unique(log.times, return_inverse=True)[1].astype(float)
    ranks -= ranks.mean()
    counts, sums, squares = (np.bincount(log.nodes, each) for each in (None, ranks, ranks**2))
    pairs = np.maximum(counts - 1, 1)
    return bool(((sums**2 - squares) / pairs).sum() > _OWN_PERIODS * squares[counts > 1].sum())


def can_split_by_date(log: Log) -> bool:
    return not log.in_steps and _split_date(log) > log.begins.min()


def has_common_clock(log: Log) -> bool:
    """And on it, time enough between the first cascades and the last to learn in.

    Dates are on one. Plain numbers may as well count from each cascade's own start.
    """
    if not can_split_by_date(log) or len(np.unique(log.begins)) < min(_FEWEST_BEGINS, log.cascades / 2):
        return False
    if np.count_nonzero(log.ages[log.times < _split_date(log)]) < _LEAST_PAST * np.count_nonzero(log.ages):
        return False
    return (
        log.clock.dated or float(np.mean(log.times < _split_date(log))) >= _MOSTLY_OVER or _nodes_have_own_periods(log)
    )


def is_too_short_to_time(log: Log) -> bool:
    return not log.in_steps and int(np.count_nonzero(log.ages)) < _FEWEST_TO_TIME


def order_alone(log: Log) -> Log:
    """Each time becomes its place among the distinct times of its cascade."""
    places = np.cumsum(np.diff(log.times, prepend=0) != 0).astype(float)
    return replace(log, times=places - places[log.starts[log.cascade_of]], clock=Clock())


def by_date(log: Log) -> Log:
    """The oldest cascade first. Recording is taken to have stopped with the last activation."""
    return replace(log.of_cascades(np.argsort(log.begins, kind="stable")), end=float(log.times.max()))


def is_by_date(log: Log) -> bool:
    return log.end < np.inf


def usual_window(log: Log) -> float:
    """As long as half of the cascades were followed. What comes later rests on the oldest alone."""
    return float(np.median(log.end - log.begins))


@dataclass(frozen=True)
class Split:
    """Both parts hold each cascade's first `window` of time."""

    past: Log
    future: Log
    whole_future: Log  # with all that came after the window, and the cascades that were not followed so long
    window: float
    date: float | None = None  # the past holds nothing from then on


def split(log: Log, window: float | None = None) -> Split | None:
    """By date, the future is those of the last quarter that were followed for a whole window. Else it is every fifth.

    None if either part would be empty.
    """
    if log.cascades < FEWEST_CASCADES:
        return None
    if not is_by_date(log) or not can_split_by_date(log):
        held_out, early = log.cascade_of % FEWEST_CASCADES == FEWEST_CASCADES - 1, log.ages <= (window or np.inf)
        return Split(log.where(~held_out & early), log.where(held_out & early), log.where(held_out), window or np.inf)
    date = _split_date(log)
    past, future = by_date(log.where(log.times < date)), log.where(log.begins[log.cascade_of] >= date)
    window = window or min(usual_window(past), usual_window(future), float(log.ages.max()))
    complete = (future.begins + window <= log.end)[future.cascade_of]
    if not complete.any():
        return None
    forecast = replace(future.where(complete & (future.ages <= window)), end=np.inf)
    return Split(past.where(past.ages <= window), forecast, future, window, date)

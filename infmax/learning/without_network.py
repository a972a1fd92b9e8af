"""Forecasts that ignore the network: each node's own past rate, smoothed towards the mean of all."""

import math
from itertools import product

import numpy as np

from infmax.graph.log import Log
from infmax.learning.forecast import Range, range_of_runs
from infmax.learning.recency import HALF_LIVES, weights_of
from infmax.learning.splits import is_by_date, split
from infmax.runtime.arrays import Floats

_WEIGHTS = (1, 0.1, 0.3, 3, 10, 30, 100)  # adoptions that a node needs to outweigh the mean; the first is the usual


def _followed(log: Log) -> Floats:
    """By cascade: the share of a whole one's adoptions that it had the time for, going by the older half."""
    older = log.ages[(log.ages > 0) & (log.cascade_of < (log.cascades + 1) // 2)]
    if not len(older):
        return np.ones(log.cascades)
    return np.searchsorted(np.sort(older), log.end - log.begins, "right") / len(older)


def _rates(log: Log, nodes: int, weight: float, half_life: float) -> Floats:
    weights, late = weights_of(log.cascades, half_life), log.ages > 0
    by_row, exposures = weights[log.cascade_of], weights * _followed(log)
    seen = np.bincount(log.nodes, by_row * late, nodes)
    exposed = exposures.sum() - np.bincount(log.nodes, exposures[log.cascade_of] * ~late, nodes)
    mean = (seen.sum() + 0.5) / (exposed.sum() + 1)
    rates: Floats = np.full(nodes, mean) if weight == math.inf else (seen + weight) / (exposed + weight / mean)
    return np.minimum(rates, 1 - 1e-9)


def mean_rate(log: Log, nodes: int) -> Floats:
    return _rates(log, nodes, math.inf, math.inf)


def own_rates(log: Log, nodes: int, recent: bool) -> Floats:
    """Its smoothing is chosen by validation, and with `recent` a half-life too, as those of the network's model are."""
    if not (parts := split(log)):
        return _rates(log, nodes, _WEIGHTS[0], math.inf)
    future = parts.future
    adopted, present = (np.bincount(future.nodes, each, nodes) for each in (future.ages > 0, None))

    def loss(settings: tuple[float, float]) -> float:
        rates = _rates(parts.past, nodes, *settings)
        return -float(adopted @ np.log(rates) + (future.cascades - present) @ np.log1p(-rates))

    half_lives = HALF_LIVES if recent and is_by_date(log) else HALF_LIVES[:1]
    return _rates(log, nodes, *min(product(_WEIGHTS, half_lives), key=loss))


def past_range(log: Log) -> Range:
    """Of the sizes of the cascades that were followed for longest."""
    sizes, followed = np.bincount(log.cascade_of, log.ages > 0).astype(float), _followed(log)
    return range_of_runs(sizes[followed >= np.median(followed)])

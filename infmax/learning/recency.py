"""Letting recent cascades count for more. Cascades are in order of date, and a half-life is a share of their number."""

import math

import numpy as np

from infmax.runtime.arrays import Floats

HALF_LIVES = (math.inf, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32)
_SHORTEST = 8  # cascades
_STRETCHES = 20  # into which a log is cut, to foretell each from those before it
_PSEUDO_COUNT = 2.0  # that holds a level near 1 where the recent cascades have next to no activations


def in_cascades(half_life: float, cascades: int) -> float:
    return max(half_life * cascades, _SHORTEST)


def weights_of(cascades: int, half_life: float) -> Floats:
    """The newest counts in full."""
    return np.exp2(np.arange(1.0 - cascades, 1) / in_cascades(half_life, cascades))


def _level(counts: Floats, expected: Floats, weights: Floats) -> float:
    return float((weights @ counts + _PSEUDO_COUNT) / (weights @ expected + _PSEUDO_COUNT))


def _losses(counts: Floats, expected: Floats, half_life: float) -> Floats:
    """Poisson's, for each stretch of the later half."""
    weights, losses = weights_of(len(counts), half_life), []
    for stretch in np.array_split(np.arange(len(counts)), _STRETCHES)[_STRETCHES // 2 :]:
        now = stretch[0]
        mean = _level(counts[:now], expected[:now], weights[-now:]) * expected[stretch].sum()
        losses.append(mean - counts[stretch].sum() * math.log(max(mean, 1e-300)))
    return np.array(losses)


def recent_level(counts: Floats, expected: Floats, weights: Floats) -> tuple[float, Floats]:
    """How much more happens of late than a fit with these weights expects, and the weights that say so.

    A total is known from far fewer cascades than any one node's rate is, so it may follow a shorter half-life. That is
    taken if it foretells the later cascades better, by more than a standard error.
    """
    if len(counts) < 2 * _STRETCHES:
        return 1.0, weights
    losses = {half_life: _losses(counts, expected, half_life) for half_life in HALF_LIVES}
    best = min(HALF_LIVES, key=lambda half_life: losses[half_life].sum())
    saved, recent = losses[math.inf] - losses[best], weights_of(len(counts), best)
    if saved.sum() <= saved.std() * math.sqrt(len(saved)) or recent.sum() >= weights.sum():
        return 1.0, weights
    return _level(counts, expected, recent) / _level(counts, expected, weights), recent

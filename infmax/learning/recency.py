"""Letting recent cascades count for more. Cascades are in order of date, and a half-life is a share of their number."""

import math

import numpy as np

from infmax.runtime.arrays import Floats
from infmax.simulation.monte_carlo import Z_95

HALF_LIVES = (math.inf, 1 / 2, 1 / 4, 1 / 8, 1 / 16, 1 / 32)
_SHORTEST = 8  # cascades
# On 46 cuts of six real logs, sizes were forecast better with this than with a half-life that validation chose.
_HALF_LIFE_OF_LEVEL = 1 / 16
_PSEUDO_COUNT = 2.0  # that holds a level near 1 where the recent cascades have next to no activations


def in_cascades(half_life: float, cascades: int) -> float:
    return max(half_life * cascades, _SHORTEST)


def weights_of(cascades: int, half_life: float) -> Floats:
    """The newest counts in full."""
    return np.exp2(np.arange(1.0 - cascades, 1) / in_cascades(half_life, cascades))


def _level(counts: Floats, expected: Floats, weights: Floats) -> float:
    return float((weights @ counts + _PSEUDO_COUNT) / (weights @ expected + _PSEUDO_COUNT))


def _dispersion(counts: Floats, expected: Floats, weights: Floats) -> float:
    """The variance of one cascade's count about its level, relative to the square of the mean count."""
    squares = np.average((counts - _level(counts, expected, weights) * expected) ** 2, weights=weights)
    return float(squares * (weights.sum() / (weights @ counts + _PSEUDO_COUNT)) ** 2)


def recent_level(counts: Floats, expected: Floats, weights: Floats) -> tuple[float, Floats]:
    """How much more happens of late than a fit with these weights expects, and the weights that say so.

    A total is known from far fewer cascades than any one node's rate is, so it can follow a shorter half-life. A
    change counts only beyond its 95% noise, so that a steady log keeps the level of all its cascades.
    """
    recent = weights_of(len(counts), _HALF_LIFE_OF_LEVEL)
    if len(counts) < _SHORTEST or recent.sum() >= weights.sum():
        return 1.0, weights
    change = _level(counts, expected, recent) / _level(counts, expected, weights)
    # A stretch that happens to lack a large cascade looks both low and steady. So the whole log has a say in the
    # noise; each half by itself, or else a drift would pass for noise.
    older = np.arange(len(counts)) < len(counts) / 2
    usual = (_dispersion(counts, expected, 1.0 * older) + _dispersion(counts, expected, 1.0 * ~older)) / 2
    noise = math.sqrt(max(usual, _dispersion(counts, expected, recent)) * (recent @ recent)) / recent.sum()
    return (change, recent) if abs(math.log(change)) > Z_95 * noise else (1.0, weights)

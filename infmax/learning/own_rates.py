"""Starting unaided: node v does so in cascade c at the rate λ(v) · a(c), spread over the cascade's life by `ages`.

a(c) is the cascade's *popularity*. Without it, a cascade that draws many by itself would pass for influence among them.
λ has a gamma prior about c · (1 + in-degree)^g · (1 + out-degree)^h, and a has one about 1.
"""

from copy import copy
from typing import NamedTuple

import numpy as np
from scipy import special

from infmax.graph.csr import Csr
from infmax.learning.prior import newton_step
from infmax.learning.timing import Waiting, bins_of
from infmax.learning.trials import Trials
from infmax.runtime.arrays import Floats

_SHAPES = np.geomspace(0.2, 500, 24)  # of the popularity's prior; beyond the last, cascades differ by under 5%
_MOST_COMPARED = 5000  # cascades, which fix that shape to a few percent


class Blend(NamedTuple):
    """Shares of the own rates that a forecast takes from elsewhere."""

    starters: float = 0.0  # from how often each node came first: a sign of activity, unless it was seeded
    turnover: float = 0.0  # from all nodes, since people come and go,
    steepness: float = 1.0  # in proportion to this power of their prior


def _best_shape(counts: Floats, expected: Floats, weights: Floats) -> float:
    """By the negative binomial's likelihood."""
    every = len(counts) // _MOST_COMPARED + 1
    counts, expected, weights, shapes = counts[::every], expected[::every], weights[::every], _SHAPES[:, None]
    likelihoods = special.gammaln(counts + shapes) - special.gammaln(shapes) + shapes * np.log(shapes)
    likelihoods -= (counts + shapes) * np.log(shapes + expected)
    return float(_SHAPES[(likelihoods @ weights).argmax()])


class OwnRates:
    def __init__(self, csr: Csr, trials: Trials, background: float) -> None:
        logs = [np.log1p(np.diff(offsets)) for offsets in (csr.in_offsets, csr.offsets)]
        self._features = np.array([np.ones(len(logs[0])), *(log - log.mean() for log in logs)])
        self._constant, self._coefficients = background, np.array([np.log(background), 0, 0])
        self.rates: Floats = np.full(len(logs[0]), background)
        self.shape = float(_SHAPES[-1])
        ages = Waiting.up_to(float(trials.ticks.max()))
        counts = np.bincount(trials.age_bins[trials.late], minlength=len(ages.ends)).astype(float)
        self.ages, self._trials = ages.by_rates(counts, np.ones(len(counts))), trials
        self.unaided: Floats = trials.late / 2  # by row: the chance that it started so

    def copy(self) -> "OwnRates":
        return copy(self)

    def ahead(self, rates: Floats, blend: Blend) -> Floats:
        """The same total, with the shares that a forecast gives to others."""
        anyone = np.exp(self._coefficients @ self._features * blend.steepness)
        rates = (1 - blend.starters) * rates + blend.starters * rates.sum() * self._starts / self._starts.sum()
        blended: Floats = (1 - blend.turnover) * rates + blend.turnover * rates.sum() * anyone / anyone.sum()
        return blended

    def on(self, trials: Trials, blend: Blend) -> "OwnRates":
        """For later cascades, whose popularity is yet to be found."""
        other, scale = copy(self), self._trials.tick / trials.tick
        other._trials, other.unaided, other.rates = trials, trials.late / 2, self.ahead(self.rates, blend)
        other.ages = self.ages.rescaled(scale, float(trials.ticks.max()))
        return other

    def _spared(self) -> tuple[Floats, Floats]:
        """The share of a whole life that each cascade was followed for; and by row, the part that it was active for."""
        followed = self.ages.within(self._trials.followed)
        return followed, np.maximum(followed[self._trials.log.cascade_of] - self.ages.within(self._trials.ticks), 0)

    def by_cascade(self) -> tuple[Floats, Floats]:
        """How many started unaided, and how many would have at a popularity of 1."""
        log, (followed, active) = self._trials.log, self._spared()
        expected = followed * self.rates.sum() - np.bincount(log.cascade_of, self.rates[log.nodes] * active)
        return np.bincount(log.cascade_of, self.unaided).astype(float), np.maximum(expected, 0)

    def chances_by_row(self) -> Floats:
        """Of starting unaided in its own tick. The row itself has no say in its cascade's popularity."""
        trials, (counts, expected) = self._trials, self.by_cascade()
        cascades = trials.log.cascade_of
        popularity = (self.shape + counts[cascades] - self.unaided) / (self.shape + expected[cascades])
        return -np.expm1(-self.rates[trials.log.nodes] * popularity * self.ages.at[trials.age_bins]) * trials.late

    def loss(self) -> float:
        """The negative log likelihood of not starting unaided, over the popularities; see `loss_of_arcs`."""
        return float(self.shape * np.log1p(self.by_cascade()[1] / self.shape).sum())

    def _refit_ages(self, exposures: Floats, weights: Floats) -> None:
        """`exposures` are by cascade, and `weights` by row."""
        trials, ages, bins = self._trials, self.ages, len(self.ages.ends)
        followed = np.minimum(trials.followed, ages.ends[-1])
        last = bins_of(followed)
        unwatched = np.bincount(last, exposures * (ages.ends[last] - followed) / ages.widths[last], bins)
        watched = np.cumsum(np.bincount(last, exposures, bins)[::-1])[::-1] - unwatched
        rates = self.rates[trials.log.nodes] * exposures[trials.log.cascade_of] / exposures.sum()
        leaving = np.bincount(trials.age_bins[trials.late], rates[trials.late], bins)
        gone = rates[~trials.late].sum() + np.cumsum(leaving) - leaving * (1 + 1 / ages.widths) / 2
        at_risk = watched * np.maximum(self.rates.sum() - gone, 0)
        self.ages = ages.by_rates(np.bincount(trials.age_bins, weights * self.unaided, bins).astype(float), at_risk)

    def improve(self, unaided: Floats, weights: Floats, own_weight: float) -> None:
        """One round of updates. `weights` are by cascade."""
        log, nodes, self.unaided = self._trials.log, len(self.rates), unaided
        counts, expected = self.by_cascade()
        self.shape = _best_shape(counts, expected, weights)
        popularity = (self.shape + counts) / (self.shape + expected)
        exposures = weights * popularity / np.average(popularity, weights=weights)
        self._refit_ages(exposures, weights[log.cascade_of])
        followed, active = self._spared()
        exposed = exposures @ followed - np.bincount(log.nodes, exposures[log.cascade_of] * active, nodes)
        seen = np.bincount(log.nodes, weights[log.cascade_of] * unaided, nodes)
        self._starts = np.bincount(log.nodes, weights[log.cascade_of] * ~self._trials.late, nodes)
        foreseen = np.maximum(exposed, 0) * np.exp(self._coefficients @ self._features)
        heed = own_weight / (own_weight + foreseen)
        self._coefficients = newton_step(
            self._coefficients, self._features, heed * seen, heed * foreseen, self._constant
        )
        prior = np.exp(self._coefficients @ self._features)
        self.rates = prior * (own_weight + seen) / (own_weight + np.maximum(exposed, 0) * prior)

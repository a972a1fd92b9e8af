"""One probability p and one background b from a campaign's outcomes, by the method of simulated moments.

Many pairs give the right number of adopters. They differ in *who* adopts, which a few *signs* measure in each group.
For each p, b is set to match the total. The estimate is the p whose campaigns show the signs as the real one did, each
weighed by how much it tells. The interval has each p under which the real signs are not rare.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from infmax.learning.campaign import Campaign, root_of
from infmax.runtime.arrays import Floats
from infmax.simulation.monte_carlo import Z_95

_SIGNS = 6  # of `Campaign`
_DEGREE_PROOF = 2  # the first of them, adopting neighbours and seeds among those, which hold whatever degree does
_STEP = 0.2  # of p, or of the usual one: how far to each side the signs are looked at, to see how much they tell
_LEAST_DEVIATION = 0.5  # of a count, for where hardly anybody adopts
_NEARLY_NONE = 1.5  # adopters; with none at all, their interval is about that of a Poisson count
_FEWEST_GROUPS = 10  # whose scatter can show that the model's own is too small
_WIDER = 1.1  # the test is only nearly linear and normal: without this, it held p in 92% of 420 simulated campaigns
_MISFIT = 0.002  # the chance of signs that disagree so much, below which the model is taken not to fit


class Interval(NamedTuple):
    """An estimate with its 95% interval."""

    estimate: float
    low: float
    high: float

    @property
    def is_telling(self) -> bool:
        """As a probability: it is above 0, and does not reach 1 from far below."""
        return self.low > 0 and (self.high < 1 or self.low > 0.5)


def _standardized(excess: Floats) -> float:
    """`excess` is by group and run."""
    totals = excess.sum(axis=0)
    return float(totals.mean()) / max(float(totals.std(ddof=1)), _LEAST_DEVIATION)


def _scatter(excess: Floats) -> float:
    """How many times as far the groups stray from the model as its own runs do; at least 1."""
    variances = excess.var(axis=1)
    if np.count_nonzero(variances) < _FEWEST_GROUPS:
        return 1.0
    return max(float(np.sqrt((excess.mean(axis=1) ** 2).sum() / variances.sum())), 1.0)


def _correlation(first: Floats, second: Floats) -> float:
    """Of two excesses, over the runs; 0 if one never varies."""
    covariance = np.cov(first.sum(axis=0), second.sum(axis=0)) + _LEAST_DEVIATION**2 * np.eye(2)
    return float(covariance[0, 1] / np.sqrt(covariance[0, 0] * covariance[1, 1]))


def _precision(signs: Floats) -> Floats:
    """The inverse of the covariance of these excesses."""
    return np.linalg.inv(np.cov(signs.sum(axis=1)) + _LEAST_DEVIATION**2 * np.eye(len(signs)))


@dataclass(frozen=True)
class _Test:
    """Of any p, by the signs with these weights."""

    campaign: Campaign
    weights: Floats

    def excess(self, chance: float) -> Floats:
        """By group and run."""
        return np.tensordot(self.weights, self.campaign.matched(chance)[1][:-1], 1)

    def _surprise(self, chance: float) -> float:
        """In standard deviations; positive where more influence would fit better."""
        (background, excess), by_signs = self.campaign.matched(chance), _standardized(self.excess(chance))
        return by_signs if background else min(by_signs, _standardized(excess[-1]))

    def chance_at(self, surprise: float) -> float:
        return root_of(lambda chance: self._surprise(chance) - surprise, self.campaign.usual_chance)

    @property
    def shows_influence(self) -> bool:
        return _standardized(self.excess(0)) > Z_95 * _scatter(self.excess(self.chance_at(0)))

    def interval(self) -> Interval:
        chance = self.chance_at(0)
        runs = self.campaign.runs  # weights that were fitted to these runs make them scatter too little
        most = Z_95 * _WIDER * _scatter(self.excess(chance)) * runs / (runs - _SIGNS)
        return Interval(chance, min(self.chance_at(most), chance), max(self.chance_at(-most), chance))


@dataclass(frozen=True)
class Moments:
    campaign: Campaign

    def _weighted(self, signs: int) -> _Test:
        """The weights on the first few signs that best tell a little more influence from a little less."""
        campaign, weights = self.campaign, np.eye(_SIGNS)[0]
        first = _Test(campaign, weights).chance_at(0)
        step = _STEP * max(first, campaign.usual_chance / 2)
        less, more = (campaign.matched(min(max(first + each, 0), 1))[1][:signs] for each in (-step, step))
        best = _precision(campaign.matched(first)[1][:signs]) @ (less - more).sum(axis=1).mean(axis=1)
        return _Test(campaign, np.pad(best / np.abs(best).max(), (0, _SIGNS - signs)) if best.any() else weights)

    @cached_property
    def _best(self) -> _Test:
        return self._weighted(_SIGNS)

    @cached_property
    def estimates(self) -> tuple[float, float]:
        """Of p and of b."""
        return (chance := self._best.chance_at(0)), self.campaign.matched(chance)[0]

    @cached_property
    def fits(self) -> bool:
        """Whether all signs agree with the estimates (Hansen's test)."""
        excess, runs = self.campaign.matched(self.estimates[0])[1][:-1], self.campaign.runs
        means = excess.sum(axis=1).mean(axis=1)
        return bool(special.fdtrc(_SIGNS, runs - _SIGNS, means @ _precision(excess) @ means / _SIGNS) > _MISFIT)

    def _of_chance(self) -> Interval:
        """Where the signs disagree, it holds what each degree-proof one says alone.

        And it leaves out 0 only if those do, since hubs that are keen by themselves pass for influence in the others.
        """
        robust = _DEGREE_PROOF if self.campaign.spreading_seeds else 1
        others = [] if self.fits else [_Test(self.campaign, weights) for weights in np.eye(_SIGNS)[:robust]]
        intervals = [test.interval() for test in (self._best, *others)]
        low = min(each.low for each in intervals) if self._weighted(_DEGREE_PROOF).shows_influence else 0.0
        return Interval(self.estimates[0], low, max(each.high for each in intervals))

    def intervals(self) -> tuple[Interval, Interval, float]:
        """For p and for b, and the correlation of their errors."""
        campaign, (chance, background), of_chance = self.campaign, self.estimates, self._of_chance()
        adopters = campaign.matched(chance)[1][-1]
        noise = Z_95 * max(_scatter(adopters) * float(adopters.sum(axis=0).std()), _NEARLY_NONE)
        by_total = np.array(
            [campaign.background_for(campaign.at(chance), campaign.adopters + each) for each in (-noise, noise)]
        )
        by_chance = np.array([campaign.matched(each)[0] for each in (of_chance.high, of_chance.low)])
        by_total, by_chance = np.abs(by_total - background), np.abs(by_chance - background)
        # Luck that raises the total may raise the estimate of p as well, which takes some of it from the background.
        shared = _correlation(self._best.excess(chance), adopters)
        below, above = np.sqrt(by_total**2 + by_chance**2 - 2 * shared * by_total * by_chance).tolist()
        below = background if max(by_total[0], by_chance[0]) >= background else below  # either one alone allows 0
        correlation = float((shared * by_total - by_chance).sum()) / max(below + above, 1e-300)
        return (
            of_chance,
            Interval(background, max(background - below, 0.0), min(background + above, 1.0)),
            float(np.clip(correlation, -1, 1)),
        )

    def decliners_surprise(self) -> float:
        """In standard deviations: how much more the neighbours of seeds who declined adopted than the fit expects."""
        excess = self.campaign.around_decliners(*self.estimates)
        return _standardized(excess) / _scatter(excess)

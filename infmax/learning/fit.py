"""EM with shrinkage, its weights chosen on held-out cascades, and the intervals."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from scipy import special

from infmax.graph.csr import Csr
from infmax.graph.log import Log
from infmax.learning.likelihood import LEAST, best_constant, certainty, expected_successes, loss
from infmax.learning.prior import Prior, Weights
from infmax.learning.trials import Trials, trials_of
from infmax.runtime.arrays import Floats
from infmax.runtime.progress import Progress

FOLDS = 5
USUAL_WEIGHTS = Weights(4, 2, 2)  # where the search for them begins, and for a log too short to hold any out
_WEIGHT_STEP, _WEIGHT_RANGE = 2.5, (0.2, 2000)
_ROUNDS, _TRIAL_ROUNDS = 30, 5  # of EM for a fit, and from there for another weight; twice as many gain under 0.1%
_PLAIN_ROUNDS, _PLAIN_TOLERANCE = 5000, 1e-10  # without shrinkage EM is slow, and is run to the end
_LEAST_ADVANTAGE = 0.01  # a smaller one is within the noise of a short log
_TAIL = 0.025
_JEFFREYS = 0.5  # half a trial on the far side of each end, which keeps intervals honest at counts near 0


class Fit:
    def __init__(self, csr: Csr, trials: Trials, weights: Weights) -> None:
        self.trials, self.weights, self.counts = trials, weights, trials.counts()
        self.constant = best_constant(trials)
        self._tried = np.flatnonzero(self.counts)
        self.prior, self.chances = Prior(csr, self.constant, self._tried), np.full(len(self.counts), self.constant)

    def iterate(self, rounds: int, advance: Callable[[], None]) -> "Fit":
        tried, weight, chances = self._tried, self.weights.arc, self.chances.copy()
        counts = self.counts[tried]
        for _ in range(rounds):
            successes = expected_successes(self.trials, chances)[tried]
            self.prior.improve(successes, counts, self.weights)
            prior = self.prior.chances(tried_only=True)
            chances[tried] = np.clip((successes + weight) / (counts + weight / prior), LEAST, 1)
            advance()
        self.chances = np.where(self.counts > 0, chances, self.prior.chances())
        return self

    def unshrink(self) -> None:
        """Plain EM, which finds the maximum of the likelihood. An arc that was never tried keeps the prior's figure."""
        for _ in range(_PLAIN_ROUNDS):
            plain = expected_successes(self.trials, self.chances) / np.maximum(self.counts, 1)
            before, self.chances = self.chances, np.where(self.counts > 0, np.clip(plain, LEAST, 1), self.chances)
            if np.abs(self.chances - before).max() < _PLAIN_TOLERANCE:
                return

    def with_weights(self, weights: Weights) -> "Fit":
        other = copy(self)
        other.weights, other.prior = weights, self.prior.copy()
        return other

    def intervals(self, shrunk: bool) -> tuple[Floats, Floats]:
        """From a beta distribution about the estimate, worth the arc's own trials and what is known of its prior."""
        chances, successes = self.chances, expected_successes(self.trials, self.chances)
        own = certainty(self.trials, chances) * self.counts
        prior = self.prior.chances()
        lent = np.maximum((1 - prior) / (prior * self.prior.doubt(successes, self.weights)), 1) * (shrunk | (own == 0))
        hits, misses = chances * (own + lent), (1 - chances) * (own + lent)
        low = special.betaincinv(hits + _JEFFREYS * (not shrunk), misses + _JEFFREYS, _TAIL)
        high = special.betaincinv(hits + _JEFFREYS, misses + _JEFFREYS * (not shrunk) + LEAST, 1 - _TAIL)
        return np.minimum(low, chances), np.maximum(high, chances)


def _best_weights(fit: Fit, held_out: Trials, fixed_arc: bool, advance: Callable[[], None]) -> Weights:
    """Move one weight at a time, for as long as that lowers the loss on held-out cascades."""
    lowest = loss(held_out, fit.chances)
    for name in (*Weights._fields[::-1], *Weights._fields[1:]):
        for step in () if fixed_arc and name == "arc" else (_WEIGHT_STEP, 1 / _WEIGHT_STEP):
            moved = False
            while _WEIGHT_RANGE[0] <= (weight := getattr(fit.weights, name) * step) <= _WEIGHT_RANGE[1]:
                other = fit.with_weights(fit.weights._replace(**{name: weight})).iterate(_TRIAL_ROUNDS, advance)
                if (found := loss(held_out, other.chances)) >= lowest:
                    break
                fit, lowest, moved = other, found, True
            if moved:
                break
    return fit.weights


@dataclass(frozen=True)
class HeldOut:
    """Every fifth cascade, and the probabilities that were learned without them."""

    trials: Trials
    chances: Floats
    losses: dict[str, float]

    @property
    def advantage(self) -> float | None:
        """The share of the constant's loss that learning saves: 0 if within noise, and None if it cannot be told.

        Where all tries failed, or all succeeded, the most extreme probabilities win, whatever was learned.
        """
        if not self.trials.successes or not self.trials.failures.any():
            return None
        saved = 1 - self.losses["learned"] / self.losses["constant"]
        return saved if saved >= _LEAST_ADVANTAGE else 0.0


def fit_log(csr: Csr, log: Log, horizon: int | None, arc_weight: float | None) -> tuple[Fit, HeldOut | None]:
    """The weights are chosen on one fifth of the cascades, and the loss is reported on another that had no say."""
    folds = np.arange(log.cascades) % FOLDS
    weights = USUAL_WEIGHTS._replace(arc=arc_weight or USUAL_WEIGHTS.arc)

    def trials(*kept: int) -> Trials:
        return trials_of(csr.offsets, csr.targets, log, np.flatnonzero(np.isin(folds, kept)), horizon)

    with Progress("Learning", unit="round") as progress:

        def fitted(*kept: int) -> Fit:
            fit = Fit(csr, trials(*kept), weights).iterate(_ROUNDS, progress.advance)
            if arc_weight == 0:
                fit.unshrink()
            return fit

        if log.cascades < FOLDS:
            return fitted(*range(FOLDS)), None
        if arc_weight != 0:
            weights = _best_weights(fitted(0, 1, 2), trials(3), arc_weight is not None, progress.advance)
        trained, test = fitted(0, 1, 2, 3), trials(4)
        wc = 1 / np.diff(csr.in_offsets)[csr.targets]
        rivals = {"learned": trained.chances, "constant": np.full(len(wc), trained.constant), "wc": wc}
        held_out = HeldOut(test, trained.chances, {name: loss(test, chances) for name, chances in rivals.items()})
        return fitted(*range(FOLDS)), held_out

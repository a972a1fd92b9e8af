"""EM for the arcs' probabilities, their delays and the nodes' own rates together; and how sure the result is."""

import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import special

from infmax.graph.csr import Csr, tails
from infmax.graph.learning import Learning, Summary
from infmax.learning.likelihood import LEAST, Credit, Rates, best_constant, credit_of, loss_of_arcs
from infmax.learning.own_rates import Blend, OwnRates
from infmax.learning.prior import Prior, Weights
from infmax.learning.recency import in_cascades, recent_level, weights_of
from infmax.learning.splits import is_by_date
from infmax.learning.timing import Waiting, bins_of
from infmax.learning.trials import Trials
from infmax.runtime.arrays import Floats
from infmax.simulation.monte_carlo import Z_95

_PLAIN_ROUNDS, _PLAIN_TOLERANCE = 5000, 1e-10  # without shrinkage EM is slow, and is run to the end
_ROUNDS_A_COUNT = 10  # after which the tries are counted again, where the log's end cuts some short
_POPULARITY_ROUNDS = 3  # for held-out cascades
_TAIL = 0.025
_JEFFREYS = 0.5  # half a trial on the far side of each end, which keeps intervals honest at counts near 0


class Settings(NamedTuple):
    """What validation chooses."""

    weights: Weights
    half_life: float = math.inf  # see `recency.py`
    blend: Blend = Blend()


class Fit:
    """Where every activation has a cause, nobody is taken to start unaided. A `plain` fit is Saito's: it has no
    background and no delays, and once it is `unshrunk`, no prior.
    """

    def __init__(self, csr: Csr, trials: Trials, settings: Settings, plain: bool = False) -> None:
        self._csr, self.trials, self.plain = csr, trials, plain
        self.tries = trials.failures() + trials.as_cause()
        self._tried = np.flatnonzero(self.tries)
        with_background = trials.unexplained > 0 and not plain
        self.constant, self.constant_background = best_constant(trials, float(self.tries.sum()), with_background)
        self.prior = Prior(csr, self.constant, self._tried)
        self.chances: Floats = np.full(len(self.tries), self.constant)
        self.own = OwnRates(csr, trials, self.constant_background) if with_background else None
        self.delays = None if plain or trials.log.in_steps else Waiting.up_to(float(trials.ticks.max()))
        self._left = trials.followed[trials.log.cascade_of] - trials.ticks  # by row: the ticks until the log's end
        self._use(settings)

    def _use(self, settings: Settings) -> None:
        self.settings, self._weights = settings, weights_of(self.trials.log.cascades, settings.half_life)
        self._row_weights = self._weights[self.trials.log.cascade_of]
        self._as_cause = self.trials.as_cause(self._row_weights)
        self._count()

    def _count(self) -> None:
        """A try that the log's end cut short is only part of a failure."""
        watched = self.delays.within(self._left) if self.delays else 1.0
        self._failures = self.trials.failures(self._row_weights * watched)
        self._counts = self._failures + self._as_cause

    def with_settings(self, settings: Settings) -> "Fit":
        other = copy(self)
        other.prior, other.own, other.settings = self.prior.copy(), self.own and self.own.copy(), settings
        if settings.half_life != self.settings.half_life:
            other._use(settings)
        return other

    def _rates(self, trials: Trials, own: OwnRates | None, delays: Waiting | None) -> Rates:
        unaided = own.chances_by_row() if own else np.zeros(len(trials.ticks))
        return (
            Rates(self.chances, delays.at, delays.before, unaided) if delays else Rates.untimed(self.chances, unaided)
        )

    def _credit(self, with_information: bool = False) -> Credit:
        return credit_of(
            self.trials, self._rates(self.trials, self.own, self.delays), self._row_weights, with_information
        )

    def _sent(self) -> Floats:
        """By row: the sum of its node's probabilities."""
        sums = np.diff(np.append(0, np.cumsum(self.chances))[self._csr.offsets])
        return sums[self.trials.log.nodes]

    def _refit_delays(self, delays: Waiting, credit: Credit) -> Waiting:
        cut = np.flatnonzero(self._left < delays.ends[-1])
        sent = (self._row_weights * self._sent())[cut] if len(cut) else np.zeros(0)
        by_the_end = np.bincount(bins_of(self._left[cut]), sent, len(delays.ends))
        return delays.refitted(credit.fired, credit.cut_short + by_the_end)

    def iterate(self, rounds: int, advance: Callable[[], None]) -> "Fit":
        tried, weights, self.chances = self._tried, self.settings.weights, self.chances.copy()
        for done in range(1, rounds + 1):
            credit, counts = self._credit(), self._counts[tried]
            if self.delays:
                self.delays = self._refit_delays(self.delays, credit)
            self.prior.improve(credit.successes[tried], counts, weights)
            prior = self.prior.chances(tried_only=True)
            self.chances[tried] = np.clip(
                (credit.successes[tried] + weights.arc) / (counts + weights.arc / prior), LEAST, 1
            )
            if self.own:
                self.own.improve(credit.unaided, self._weights, weights.own)
            if self.delays and is_by_date(self.trials.log) and done % _ROUNDS_A_COUNT == 0:
                self._count()
            advance()
        self.chances = np.where(self.tries > 0, self.chances, self.prior.chances())
        return self

    def unshrunk(self) -> "Fit":
        """Plain EM, which finds the maximum of the likelihood. An arc that was never tried keeps the prior's figure."""
        for _ in range(_PLAIN_ROUNDS):
            plain = self._credit().successes / np.maximum(self.tries, 1)
            before, self.chances = self.chances, np.where(self.tries > 0, np.clip(plain, LEAST, 1), self.chances)
            if np.abs(self.chances - before).max() < _PLAIN_TOLERANCE:
                break
        return self

    def rates_on(self, held_out: Trials) -> tuple[Rates, OwnRates | None]:
        """For other cascades, each with the popularity that fits it."""
        own = self.own and self.own.on(held_out, self.settings.blend)
        delays = self.delays and self.delays.rescaled(self.trials.tick / held_out.tick, float(held_out.ticks.max()))
        if own:
            for _ in range(_POPULARITY_ROUNDS):
                own.unaided = credit_of(held_out, self._rates(held_out, own, delays), np.ones(len(own.unaided))).unaided
        return self._rates(held_out, own, delays), own

    def loss(self, held_out: Trials, failures: Floats) -> float:
        """The negative log likelihood of other cascades, with their times. `failures` are theirs."""
        rates, own = self.rates_on(held_out)
        return loss_of_arcs(held_out, rates, failures) + (own.loss() if own else 0.0)

    def intervals(self) -> tuple[Floats, Floats]:
        """From a beta distribution about the estimate, worth the arc's own trials and what is known of its prior.

        Its trials are worth less where successes cannot be credited for sure.
        """
        chances, credit, prior, shrunk = self.chances, self._credit(True), self.prior.chances(), not self.plain
        misses = np.maximum(1 - chances, LEAST) ** 2
        complete = credit.successes / chances**2 + (self._counts - credit.successes) / misses
        own = self._counts * np.minimum((credit.information + self._failures / misses) / np.maximum(complete, LEAST), 1)
        doubt = self.prior.doubt(credit.successes, self.settings.weights)
        worth = own + np.maximum((1 - prior) / (prior * doubt), 1) * (shrunk | (own == 0))
        hits, misses = chances * worth, (1 - chances) * worth
        low = special.betaincinv(hits + _JEFFREYS * self.plain, misses + _JEFFREYS, _TAIL)
        high = special.betaincinv(hits + _JEFFREYS, misses + _JEFFREYS * self.plain + LEAST, 1 - _TAIL)
        return np.minimum(low, chances), np.maximum(high, chances)

    def _levels(self, unaided: Floats) -> tuple[tuple[float, Floats], tuple[float, Floats]]:
        """`recent_level` for influence, and for the own rates."""
        log, usual = self.trials.log, (1.0, self._weights)
        if self.plain or not is_by_date(log):
            return usual, usual
        swayed = np.bincount(log.cascade_of, (1 - unaided) * self.trials.explained).astype(float)
        sent = np.bincount(log.cascade_of, self._sent() * (self.delays.within(self._left) if self.delays else 1.0))
        influence = recent_level(swayed, sent * (swayed.sum() / max(sent.sum(), LEAST)), self._weights)
        return influence, recent_level(*self.own.by_cascade(), self._weights) if self.own else usual

    def _senders_doubt(self, successes: Floats) -> Floats:
        """By node: the deviation of the log of the sum of its probabilities, apart from what all nodes share."""
        senders, nodes, weights = tails(self._csr.offsets), len(self._csr.mutual), self.settings.weights
        sent, total = (np.bincount(senders, each, nodes) for each in (successes, self.chances))
        by_arcs = np.bincount(senders, self.chances**2 / weights.arc, nodes) / np.maximum(total, LEAST) ** 2
        failing = 1 - np.bincount(senders, self.chances**2, nodes) / np.maximum(total, LEAST)
        return np.sqrt(np.log1p(np.maximum(failing, 0) / (1 / (1 / weights.sender + by_arcs) + sent)))

    def model(self) -> tuple[Floats, Learning]:
        """The probabilities as they are of late, and all else that forecasts need."""
        credit, log = self._credit(), self.trials.log
        (factor, for_arcs), (own_factor, for_own) = self._levels(credit.unaided)
        unaided, swayed = credit.unaided, (1 - credit.unaided) * self.trials.explained
        chances = np.clip(self.chances * factor, LEAST, 1)
        failing = 1 - credit.successes @ chances / max(credit.successes.sum(), LEAST)
        high = math.exp(Z_95 * math.sqrt(failing * _variance(swayed, unaided, for_arcs[log.cascade_of])))
        learning = Learning(Summary(log.cascades, 1 / high, high), self._senders_doubt(credit.successes))
        if not self.own:
            return chances, learning
        shape, own_variance = self.own.shape, _variance(unaided, swayed, for_own[log.cascade_of])
        high = math.exp(Z_95 * math.sqrt(own_variance + for_own @ for_own / for_own.sum() ** 2 / shape))
        learning = learning.with_figures(background_low=1 / high, background_high=high, popularity=shape**-0.5)
        usual = -np.expm1(-shape * np.log1p(own_factor * self.own.rates / shape))  # the mean over popularities
        return chances, replace(learning, background=np.minimum(self.own.ahead(usual, self.settings.blend), 1))

    @property
    def half_life(self) -> float | None:
        """In cascades."""
        return (
            None
            if self.settings.half_life == math.inf
            else in_cascades(self.settings.half_life, self.trials.log.cascades)
        )

    @property
    def influenced(self) -> float:
        """The share of the activations after a cascade's start that neighbours are credited with."""
        late = self._row_weights @ self.trials.late
        return float(self._row_weights @ ((1 - self._credit().unaided) * self.trials.explained) / late) if late else 0.0


def _variance(shares: Floats, others: Floats, weights: Floats) -> float:
    """Of the log of a factor on one kind of cause. By row, `shares` went to it, and `others` to the
    other kind, whose factor is as unknown. A prior of variance 1 keeps it finite.
    """
    information = weights @ shares**2 - (weights @ (shares * others)) ** 2 / max(float(weights @ others**2), LEAST)
    return 1 / (1 + max(float(information), 0))

"""EM's expectation step: who or what made each node active.

A node becomes active in a tick if it starts unaided then, or if a cause *fires*. A cause of probability p, whose delay
has the distribution F, fires with the chance q = p · F(this tick) / (1 - p · F(all earlier ticks)). With steps, q = p.
"""

import math
from typing import NamedTuple

import numpy as np

from infmax.learning.trials import Causes, Trials
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import helper, kernel

LEAST = 1e-9  # no arc is ever impossible
SUREST = 0.999  # in a loss, so that one failure of a certain arc does not make it infinite
_TINY = 1e-300


class Rates(NamedTuple):
    chances: Floats  # by arc
    at: Floats  # by bin of the delay; see `Waiting`
    before: Floats
    unaided: Floats  # by row: its chance of starting unaided in its tick

    @classmethod
    def untimed(cls, chances: Floats, unaided: Floats) -> "Rates":
        """Every cause has its whole chance, however long ago its source became active."""
        return cls(chances, np.ones(64), np.zeros(64), unaided)


class Credit(NamedTuple):
    """Sums over the rows, each with its weight."""

    successes: Floats  # by arc, with those that were still to come when their target became active
    information: Floats  # by arc: Fisher's, unless this is empty
    fired: Floats  # by bin of the delay
    cut_short: Floats  # likewise; see `Waiting.refitted`
    unaided: Floats  # by row, without its weight: the chance that it started unaided


@helper
def _firing(rates: Rates, arc: int, delay: int) -> tuple[float, float]:
    """A cause's chance of firing, and its probability over the chance that it has not done so before."""
    left = rates.chances[arc] / max(1 - rates.chances[arc] * rates.before[delay], LEAST)
    return min(left * rates.at[delay], 1.0), left


@kernel
def _activation_chances(causes: Causes, rates: Rates, chances: Floats) -> None:
    for row in range(len(chances)):
        chance = rates.unaided[row]
        for place in range(causes.offsets[row], causes.offsets[row + 1]):
            chance += (1 - chance) * _firing(rates, causes.arcs[place], causes.delays[place])[0]
        chances[row] = chance


@kernel
def _share_credit(causes: Causes, rates: Rates, weights: Floats, chances: Floats, credit: Credit) -> None:
    for row in range(len(chances)):
        chance, parent, weight = max(chances[row], _TINY), causes.credited[row], weights[row]
        credit.unaided[row] = rates.unaided[row] / chance if parent < 0 else 0.0
        for place in range(causes.offsets[row], causes.offsets[row + 1]):
            arc, delay = causes.arcs[place], causes.delays[place]
            firing, left = _firing(rates, arc, delay)
            if arc == parent:
                share = slope = 1.0
            elif parent >= 0:  # it may have fired too, if its turn came after the parent's
                share = slope = firing / (2 - firing)
            else:
                share = firing / chance
                slope = share if share >= 1 else share * (1 - chance) / max(1 - firing, LEAST)
            waiting = weight * (1 - share) * left / max(1 - firing, LEAST)
            to_come = waiting * max(1 - rates.before[delay] - rates.at[delay], 0.0)
            credit.successes[arc] += weight * share + to_come
            credit.fired[delay] += weight * share
            credit.cut_short[delay] += waiting
            if len(credit.information):
                credit.information[arc] += weight * (slope / rates.chances[arc]) ** 2


@kernel
def _survival(causes: Causes, rates: Rates) -> float:
    """The log of the chance that no cause has fired before its target's tick."""
    total = 0.0
    for place in range(len(causes.arcs)):
        total += math.log1p(-rates.chances[causes.arcs[place]] * rates.before[causes.delays[place]])
    return total


def activation_chances(trials: Trials, rates: Rates) -> Floats:
    """By row: its chance of becoming active when it did, had it not before."""
    chances = np.empty(len(trials.ticks))
    _activation_chances(trials.causes, rates, chances)
    return chances


def credit_of(trials: Trials, rates: Rates, weights: Floats, with_information: bool = False) -> Credit:
    arcs, (fired, cut_short) = len(rates.chances), np.zeros((2, len(rates.at)))
    credit = Credit(np.zeros(arcs), np.zeros(arcs * with_information), fired, cut_short, np.zeros(len(weights)))
    _share_credit(trials.causes, rates, weights, activation_chances(trials, rates), credit)
    return credit


def loss_of_arcs(trials: Trials, rates: Rates, failures: Floats) -> float:
    """The negative log likelihood, but for that of not starting unaided. A row that nothing can explain is left out."""
    rates = rates._replace(chances=np.clip(rates.chances, LEAST, SUREST))
    chances = activation_chances(trials, rates)
    active = float(np.log(chances[trials.late & (chances > 0)]).sum())
    return -active - float(failures @ np.log1p(-rates.chances)) - _survival(trials.causes, rates)


def best_constant(trials: Trials, tries: float, with_background: bool) -> tuple[float, float]:
    """EM, without timing, for one probability on all arcs and one background on all nodes. Rows with equally many
    causes count together.
    """
    rows = np.bincount(np.diff(trials.causes.offsets)[trials.late], minlength=1).astype(float)
    rows[0] *= with_background
    causes = np.arange(len(rows))
    exposed = trials.log.cascades * (len(trials.offsets) - 1) - np.count_nonzero(~trials.late)
    chance, background = (trials.successes + 0.5) / (tries + 1), (rows.sum() + 0.5) / (exposed + 1) * with_background
    for _ in range(200):
        active = np.maximum(-np.expm1(causes * math.log1p(-chance) + math.log1p(-background)), _TINY)
        shares = float((rows * causes * chance / active).sum()), float((rows * background / active).sum())
        # Half a success each, so that a log without any gives no 0.
        chance, background = (shares[0] + 0.5) / (tries + 1), (shares[1] + 0.5) / (exposed + 1) * with_background
    return chance, background

"""The likelihood of trials under given probabilities, and EM's expectation step."""

import math

import numpy as np

from infmax.learning.trials import Trials
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.jit import kernel

LEAST = 1e-9  # no arc is ever impossible
_SUREST = 0.999  # in a loss, so that one failure of a certain arc does not make it infinite


@kernel
def _share_credit(
    offsets: Ints, arcs: Ints, credited: Ints, chances: Floats, credit: Floats, information: Floats
) -> None:
    """Add each arc's expected successes to `credit`, and its Fisher information from them to `information`."""
    for success in range(len(credited)):
        causes, none = arcs[offsets[success] : offsets[success + 1]], 1.0
        for arc in causes:
            none *= 1 - chances[arc]
        for arc in causes:
            chance = chances[arc]
            if arc == credited[success] or len(causes) == 1:
                share, slope = 1.0, 1 / chance
            elif credited[success] >= 0:  # it may have succeeded too, if its turn came after the parent's
                share, slope = chance / (2 - chance), 1 / (2 - chance)
            else:
                share, slope = chance / (1 - none), none / max(1 - chance, LEAST) / (1 - none)
            credit[arc] += share
            if len(information):
                information[arc] += slope * slope


def expected_successes(trials: Trials, chances: Floats) -> Floats:
    credit = np.zeros(len(chances))
    _share_credit(trials.offsets, trials.arcs, trials.credited, chances, credit, np.zeros(0))
    return credit


def certainty(trials: Trials, chances: Floats) -> Floats:
    """The share of each arc's information that is left, given that some successes cannot be credited for sure."""
    credit, information = np.zeros((2, len(chances)))
    _share_credit(trials.offsets, trials.arcs, trials.credited, chances, credit, information)
    misses = np.maximum(1 - chances, LEAST) ** 2
    complete = credit / chances**2 + (trials.counts() - credit) / misses
    return np.minimum((information + trials.failures / misses) / np.maximum(complete, LEAST), 1)


@kernel
def _success_loss(offsets: Ints, arcs: Ints, chances: Floats) -> float:
    loss = 0.0
    for success in range(len(offsets) - 1):
        none = 1.0
        for arc in arcs[offsets[success] : offsets[success + 1]]:
            none *= 1 - chances[arc]
        loss -= math.log(1 - none)
    return loss


def loss(trials: Trials, chances: Floats) -> float:
    """The negative log likelihood, per cascade."""
    chances = np.clip(chances, LEAST, _SUREST)
    failed = -float((trials.failures * np.log1p(-chances)).sum())
    return (failed + _success_loss(trials.offsets, trials.arcs, chances)) / trials.cascades


def best_constant(trials: Trials) -> float:
    """EM for one probability on all arcs. Successes with equally many arcs count together."""
    sizes = np.bincount(np.diff(trials.offsets))
    lengths, total = np.arange(1, len(sizes)), float(trials.counts().sum())
    chance = (trials.successes + 0.5) / (total + 1)
    for _ in range(200):
        credit = float((sizes[1:] * lengths * chance / -np.expm1(lengths * math.log1p(-chance))).sum())
        chance = (credit + 0.5) / (total + 1)  # half a success, so that a log without any gives no 0
    return chance

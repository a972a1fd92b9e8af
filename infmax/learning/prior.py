"""The prior that each arc is shrunk towards: c · indegree(v)^g · outdegree(u)^h · (a factor for u) · (a factor for v).

All of it is fitted to the expected successes, as a Poisson regression in which every level has a gamma prior of its
own. A *weight* says how many successes a level needs before its own data count as much as the level above.
"""

from copy import copy
from typing import NamedTuple

import numpy as np

from infmax.graph.csr import Csr, tails
from infmax.learning.likelihood import LEAST
from infmax.runtime.arrays import Floats, Ints

_RIDGE = 1.0  # on the two exponents: without any data they stay 0, give or take 1
_PSEUDO_SUCCESSES = 0.5  # successes that hold c near the best constant, where a log has next to none
_SUREST = 1 - 1e-4


class Weights(NamedTuple):
    arc: float
    sender: float
    receiver: float
    own: float  # of a node's own rate; see `own_rates.py`


def newton_step(coefficients: Floats, features: Floats, seen: Floats, expected: Floats, constant: float) -> Floats:
    """Of a Poisson regression. Its first feature is 1, whose coefficient is held near the log of `constant`."""
    ridge = _RIDGE * np.array([LEAST, 1, 1])
    slope = np.einsum("ia,a->i", features, seen - expected) - ridge * coefficients
    pseudo_expected = _PSEUDO_SUCCESSES * np.exp(coefficients[0]) / constant
    slope[0] += _PSEUDO_SUCCESSES - pseudo_expected
    curvature = np.einsum("ia,ja->ij", features * expected, features) + np.diag(
        ridge + np.array([pseudo_expected, 0, 0])
    )
    moved: Floats = coefficients + np.clip(np.linalg.solve(curvature, slope), -1, 1)
    return moved


class _Arcs(NamedTuple):
    senders: Ints
    receivers: Ints
    features: Floats


class Prior:
    def __init__(self, csr: Csr, constant: float, tried: Ints) -> None:
        nodes = len(csr.mutual)
        self.senders, self.receivers = tails(csr.offsets).astype(np.intp), csr.targets.astype(np.intp)
        degrees = np.diff(csr.in_offsets)[self.receivers], np.diff(csr.offsets)[self.senders]
        logs = [np.log(degree.astype(float)) for degree in degrees]
        self._features = np.array([np.ones(len(self.senders)), *(log - log.mean() for log in logs)])
        self._tried = _Arcs(self.senders[tried], self.receivers[tried], np.take(self._features, tried, axis=1))
        self._constant, self._coefficients = constant, np.array([np.log(constant), 0, 0])
        self._sending, self._receiving = np.ones(nodes), np.ones(nodes)

    def copy(self) -> "Prior":
        other = copy(self)
        other._sending, other._receiving = self._sending.copy(), self._receiving.copy()
        return other

    def _of(self, arcs: _Arcs) -> Floats:
        chances: Floats = np.exp(np.einsum("i,ia->a", self._coefficients, arcs.features))
        chances *= self._sending[arcs.senders]
        chances *= self._receiving[arcs.receivers]
        return chances

    def chances(self, tried_only: bool = False) -> Floats:
        arcs = self._tried if tried_only else _Arcs(self.senders, self.receivers, self._features)
        return np.clip(self._of(arcs), LEAST, _SUREST)

    def improve(self, successes: Floats, counts: Floats, weights: Weights) -> None:
        """One round of updates, from the figures of the arcs that were tried.

        An arc with many successes has a factor of its own, and so says less of its ends.
        """
        senders, receivers, features = self._tried
        expected = counts * np.minimum(self._of(self._tried), 1)
        heed = weights.arc / (weights.arc + expected)
        seen, expected = heed * successes, heed * expected
        for ends, factors, weight in (
            (senders, self._sending, weights.sender),
            (receivers, self._receiving, weights.receiver),
        ):
            exposure = np.bincount(ends, expected, len(factors)) / factors
            change = (weight + np.bincount(ends, seen, len(factors))) / (weight + exposure) / factors
            factors *= change
            expected *= change[ends]
        self._coefficients = newton_step(self._coefficients, features, seen, expected, self._constant)

    def doubt(self, successes: Floats, weights: Weights) -> Floats:
        """The variance of each arc's true probability about the prior's, relative to its square."""
        nodes = len(self._sending)
        sent, received = (np.bincount(ends, successes, nodes)[ends] for ends in (self.senders, self.receivers))
        shared = (self._features**2).sum(axis=0) / (1 + successes.sum())
        doubt: Floats = 1 / weights.arc + 1 / (weights.sender + sent) + 1 / (weights.receiver + received) + shared
        return doubt

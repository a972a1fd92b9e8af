"""Learned probabilities beside two rules of thumb, on the tries of held-out cascades. Delays play no part here."""

from dataclasses import dataclass

import numpy as np

from infmax.engines.background import hazards_of
from infmax.engines.process import Process
from infmax.learning.calibration import Bin, merged_bins
from infmax.learning.fit import Fit
from infmax.learning.likelihood import SUREST, Rates, credit_of, loss_of_arcs
from infmax.learning.trials import Trials
from infmax.runtime.arrays import Floats, Ints

_ALIKE = 1e9  # the shape of popularities that do not differ
_LEAST_ADVANTAGE = 0.01  # a smaller one is within the noise of a short log


@dataclass(frozen=True)
class HeldOut:
    losses: dict[str, float]
    advantage: float | None  # the share of the constant's loss that learning saves; see `Learned`
    calibration: list[Bin]


def _unaided(background: Floats, shape: float, share: float, trials: Trials) -> tuple[Floats, float]:
    """Each row's chance of starting unaided, and the loss of the nodes that did not.

    A cascade's popularity has this `shape`, and is judged by its earlier rows, of which this `share` were unaided.
    """
    log, hazards = trials.log, hazards_of(np.minimum(background, SUREST))
    absent = np.maximum(hazards.sum() - np.bincount(log.cascade_of, hazards[log.nodes]), 0)
    so_far: Ints = np.cumsum(trials.late) - trials.late
    earlier = so_far - so_far[log.starts[log.cascade_of]]
    popularity = (shape + share * earlier) / (shape + absent[log.cascade_of])
    return -np.expm1(-hazards[log.nodes] * popularity) * trials.late, float(shape * np.log1p(absent / shape).sum())


def held_out_tries(process: Process, fit: Fit, trials: Trials) -> HeldOut:
    """`process` is the learned one. The rules of thumb get one background for all nodes."""
    csr, nodes, log, failures = process.graph.csr, process.graph.nodes, trials.log, trials.failures()
    own, common = process.with_background(np.zeros(nodes)), np.full(nodes, fit.constant_background)
    rules = {
        "learned": (csr.chance, _unaided(own, fit.own.shape if fit.own else _ALIKE, 1 - fit.influenced, trials)),
        "constant": (np.full(len(failures), fit.constant), _unaided(common, _ALIKE, 0, trials)),
        "wc": (1 / np.diff(csr.in_offsets)[csr.targets], _unaided(common, _ALIKE, 0, trials)),
    }
    losses = {
        name: (loss_of_arcs(trials, Rates.untimed(chances, by_row), failures) + of_the_rest) / log.cascades
        for name, (chances, (by_row, of_the_rest)) in rules.items()
    }
    advantage = None
    if trials.successes and failures.any():  # else the most extreme probabilities win, whatever was learned
        saved = 1 - losses["learned"] / losses["constant"]
        advantage = saved if saved >= _LEAST_ADVANTAGE else 0.0
    return HeldOut(losses, advantage, _calibration(fit, csr.chance, trials, failures))


def _calibration(fit: Fit, chances: Floats, trials: Trials, failures: Floats) -> list[Bin]:
    counts = failures + trials.as_cause()
    order = np.flatnonzero(counts)
    order = order[np.argsort(chances[order], kind="stable")]
    successes = credit_of(
        trials, fit.rates_on(trials)[0]._replace(chances=chances), np.ones(len(trials.ticks))
    ).successes
    return merged_bins((counts * chances)[order], successes[order], counts[order])

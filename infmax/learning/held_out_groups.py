"""Fit a campaign's outcomes without some groups, and forecast those from their seeds."""

from dataclasses import replace

import numpy as np

from infmax.learning.campaign import Campaign
from infmax.learning.forecast import Range, range_of_runs
from infmax.learning.outcomes import Moments
from infmax.learning.scores import Tally
from infmax.runtime.arrays import Ints
from infmax.runtime.threads import in_parallel
from infmax.simulation.monte_carlo import run_batch

FOLDS = 5
_WORK, _RUNS = 10_000_000, (200, 5000)  # nodes visited for a fold's chances; noise adds 1 / (2 · runs) to a node's loss


def held_out_groups(campaign: Campaign) -> dict[str, Tally] | None:
    """Each group is held out once. Its rival is one rate for all, with the range of the other groups' rates."""
    groups, adopted, sizes = campaign.groups, campaign.outcomes.adopted, campaign.by_group.sum(axis=1)
    present = np.flatnonzero(sizes)
    if len(present) < FOLDS:
        return None
    tallies, adopters = {"network": Tally(), "mean_size": Tally()}, campaign.by_group @ adopted
    runs = int(np.clip(_WORK / max(campaign.adopters, 1), *_RUNS))
    folds = [(present[fold::FOLDS], np.delete(present, np.s_[fold::FOLDS])) for fold in range(FOLDS)]

    def fit(fold: tuple[Ints, Ints], worker: int) -> tuple[float, float]:
        return Moments(replace(campaign, counted=campaign.counted & np.isin(groups, fold[1]))).estimates

    fits = in_parallel(fit, folds, campaign.process.jobs)
    for (held_out, rest), (chance, background) in zip(folds, fits, strict=True):
        simulator = campaign.at(chance)(background)
        chances, totals = run_batch(simulator, 0, runs)[1] / runs, campaign.by_group @ campaign.reached(simulator)
        rate, (low, high) = adopters[rest].sum() / sizes[rest].sum(), range_of_runs(adopters[rest] / sizes[rest])
        for group in held_out:
            nodes = campaign.by_group[[group]].indices
            tallies["network"].add(np.maximum(chances[nodes], 0.5 / runs), adopted[nodes], range_of_runs(totals[group]))
            tallies["mean_size"].add(
                np.full(len(nodes), rate), adopted[nodes], Range(low * len(nodes), high * len(nodes))
            )
    return tallies

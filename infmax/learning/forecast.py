"""Forecasts that own up to what is not known. Each *draw* is a process that the data make about as likely as the one
that was learned. A *campaign* is a draw with one cascade's popularity too.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy import special

from infmax.engines.background import Background, hazards_of
from infmax.engines.process import Process
from infmax.graph.learning import Learning
from infmax.runtime.arrays import Floats
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import generator, stream_key
from infmax.runtime.threads import in_parallel
from infmax.simulation.monte_carlo import Z_95, run_batch

DRAWS = 40  # so the least and the most stand for the ends of a 95% range
CAMPAIGN_TAIL = 0.05  # at each end of a single campaign's range
_SURELY_NOISE = 0.55  # of what is expected; among 40 means, noise is less than that 1 time in 100
_WORK, _RUNS = 10_000_000, (4, 1000)  # nodes visited, about half a second; and the fewest and most runs of a draw


class Range(NamedTuple):
    low: float
    high: float


@dataclass(frozen=True)
class Ranges:
    """What a forecast on a learned network leaves open, beside the noise of simulation.

    Attributes:
        learning: 95% ranges for the mean `spread` and the mean `lift`, for what the data leave unknown.
        single_campaign: 90% ranges for the `spread` and the `lift` of one campaign, with its luck too.
    """

    learning: dict[str, Range]
    single_campaign: dict[str, Range]

    def to_dict(self) -> dict[str, dict[str, dict[str, float]]]:
        return {kind: {name: each._asdict() for name, each in ranges.items()} for kind, ranges in vars(self).items()}


def _factor(normal: float, low: float, high: float) -> float:
    return max(1 + abs(normal) / Z_95 * ((high if normal > 0 else low) - 1), 0.0)


def _times(chances: Floats, factor: Floats | float) -> Floats:
    """On the scale of hazards, so that none can pass 1."""
    return -np.expm1(-hazards_of(chances) * factor)


def _own_factors(learning: Learning, random: np.random.Generator) -> Floats | float:
    """By node. An own rate is as sure as the count of adoptions behind it, with one more for its prior."""
    if not learning.summary.cascades > 0:
        return 1.0
    counts = 1 + learning.chances * learning.summary.cascades
    return random.gamma(counts, 1 / counts)


def draws(process: Process, learning: Learning, random_seed: int) -> Iterator[tuple[Process, Process]]:
    """Each with its campaign. The factors that all nodes share take evenly spaced quantiles, in orders of their own."""
    summary, random = learning.summary, generator(random_seed, "learning")
    for_arcs, for_background, for_popularity = (random.permutation(np.arange(DRAWS) + 0.5) / DRAWS for _ in range(3))
    arcs, apart = special.ndtri(for_arcs), special.ndtri(for_background)
    backgrounds = summary.correlation * arcs + np.sqrt(max(1 - summary.correlation**2, 0)) * apart
    for draw in range(DRAWS):
        senders = np.exp(learning.doubts * (random.standard_normal(len(learning.doubts)) - learning.doubts / 2))
        senders *= _factor(arcs[draw], summary.arcs_low, summary.arcs_high)
        drawn = process.with_chance(_times(process.chance, np.repeat(senders, process.graph.out_degrees)))
        if not process.background or learning.background is None:
            yield drawn, drawn
            continue
        factor = _factor(backgrounds[draw], summary.background_low, summary.background_high)
        usual = chances = _times(process.background.chances, factor * _own_factors(learning, random))
        if summary.popularity:  # the usual chance is the mean over a gamma distribution of hazards
            shape = summary.popularity**-2
            popularity = special.gammaincinv(shape, for_popularity[draw])
            chances = -np.expm1(-popularity * np.expm1(hazards_of(usual) / shape))
        yield replace(drawn, background=Background(usual)), replace(drawn, background=Background(chances))


def range_of_runs(totals: Floats) -> Range:
    low, high = np.quantile(totals, [CAMPAIGN_TAIL, 1 - CAMPAIGN_TAIL], method="inverted_cdf")
    return Range(float(low), float(high))


def _range_of_means(totals: Floats, estimate: float, most: float) -> Range:
    """`totals` are by draw and run. The draws' means are set about the estimate, less what is only their noise."""
    means = totals.mean(axis=1)
    noise = (totals - totals.mean(axis=0)).var(axis=1, ddof=1).mean() / totals.shape[1]
    middle, kept = np.median(means), np.sqrt(max(1 - _SURELY_NOISE * noise / max(means.var(ddof=1), 1e-300), 0))
    ends = estimate + kept * (np.array([means.min(), means.max()]) - middle) * (estimate / middle if middle else 1)
    return Range(*np.clip(ends, 0, most).tolist())


def ranges_of(process: Process, learning: Learning, start: Floats, estimates: dict[str, float], seed: int) -> Ranges:
    """`estimates` has the `spread`, and the `lift` if that is wanted."""
    key, make = stream_key(seed, "ranges"), process.model.engines.simulator
    each = estimates["spread"] / process.typical_value + np.count_nonzero(start)
    runs = int(np.clip(_WORK / (4 * DRAWS * max(each, 1)), *_RUNS))

    def simulate(task: tuple[Process, Floats, int], worker: int) -> Floats:
        return run_batch(make(task[0], task[1], key), task[2], task[2] + runs)[0]

    found = np.zeros((DRAWS, 2, 2, runs))  # as a draw and as a campaign; with the seeds and without
    with Progress("Allowing for the learning", DRAWS, "draw") as progress:
        for number, (drawn, campaign) in enumerate(draws(process, learning, seed)):
            drawn.simulator(start, key)  # its tables are made once, and not by each thread
            sides = [start, 0 * start][: 2 if process.background else 1]
            tasks = [(which, side, first) for which, first in ((drawn, 0), (campaign, number * runs)) for side in sides]
            found[number, :, : len(sides)] = np.reshape(in_parallel(simulate, tasks, process.jobs), (2, -1, runs))
            progress.advance()
    figures = {"spread": found[:, :, 0], "lift": found[:, :, 0] - found[:, :, 1]}
    return Ranges(
        {name: _range_of_means(figures[name][:, 0], estimates[name], process.total_value) for name in estimates},
        {name: range_of_runs(figures[name][:, 1].round(9)) for name in estimates},
    )

"""A choice of nodes at random, as a baseline. One draw says little, so its spread is a mean over many."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import DmpPass, Simulator
from infmax.runtime.arrays import Floats
from infmax.runtime.progress import check_deadline
from infmax.simulation.monte_carlo import most_chance, score_interval

_FEWEST_DRAWS, _MOST_DRAWS = 8, 2000  # the most fix the mean to a percent or two, and take a few tenths of a second
_NODES_A_VISIT = 8  # each draw fills arrays over all nodes, of which so many take as long as a cascade's visit
_DRAW_WORK = 2000  # visits that take as long as Python does around one draw
_FEWEST_RUNS, _MOST_RUNS = 2, 16  # of a draw; two are needed to tell its own luck from that of its cascades
_DMP_WORK, _DMP_DRAWS = 20_000_000, (2, 200)  # arcs and nodes over all passes: about a second


@dataclass(frozen=True)
class Draws:
    """What choices at random reach.

    Attributes:
        count: How many were drawn.
        mean: Their mean spread.
        low: The low end of its 95% interval.
        high: The high end.
        deviation: The standard deviation of one draw's expected spread.
        runs: The simulations over all draws; 0 where the figures are DMP's.
    """

    count: int
    mean: float
    low: float
    high: float
    deviation: float
    runs: int


class Drawn(NamedTuple):
    draws: Draws
    marginals: Floats  # their mean


def _summary(spreads: Floats, noise: float, runs: int, ceiling: float) -> Draws:
    """`noise` is the variance that simulation adds to a spread. An unseen draw reaches from 0 to the `ceiling`."""
    mean, (low, high) = float(spreads.mean()), score_interval(spreads)
    low = min(low, mean - most_chance(len(spreads)) * float(spreads.min()))
    high = max(min(max(high, mean + most_chance(len(spreads)) * (ceiling - float(spreads.max()))), ceiling), mean)
    deviation = math.sqrt(max(float(spreads.var(ddof=1)) - noise, 0.0))
    return Draws(len(spreads), mean, max(low, min(float(spreads.min()), 0.0)), high, deviation, runs)


def simulated_draws(
    process: Process, simulator_of: Callable[[int], Simulator], work: float, ceiling: float, credit: float = 1.0
) -> Drawn:
    """`simulator_of` gives that of each draw by its number. No two draws share a world.

    `credit` is the chance that a rare large cascade is owed to the draw, and not to a background.
    """
    hits, scratch = np.zeros(process.graph.nodes, np.uint32), simulator_of(0).scratch()
    overhead = _DRAW_WORK + process.graph.nodes / _NODES_A_VISIT

    def run(draw: int, runs: int) -> tuple[Floats, int]:
        check_deadline()
        totals = np.empty(runs)
        return totals, simulator_of(draw).run(draw * _MOST_RUNS, totals, hits, scratch)

    def cost(found: list[tuple[Floats, int]]) -> float:
        return sum(spent for _, spent in found) / sum(len(totals) for totals, _ in found)

    # A trial fixes the sizes beforehand, since stopping after a large cascade would favour those.
    each = cost([run(_MOST_DRAWS + draw, _FEWEST_RUNS) for draw in range(_FEWEST_DRAWS // 2)])
    count = int(np.clip(work / (overhead + _FEWEST_RUNS * each), _FEWEST_DRAWS, _MOST_DRAWS))
    runs = int(np.clip(work / count / each, _FEWEST_RUNS, _MOST_RUNS))
    hits[:] = 0
    totals = np.array([run(draw, runs)[0] for draw in range(count)])
    noise = float(totals.var(axis=1, ddof=1).mean()) / runs
    draws, rare = _summary(totals.mean(axis=1), noise, totals.size, ceiling), most_chance(totals.size)
    # As for one seeding, a rare large cascade may be unseen too.
    high = max(draws.high, min(draws.mean + credit * rare * (process.total_value - float(totals.max())), ceiling))
    return Drawn(replace(draws, high=high), hits.view(np.int32) / totals.size)


def dmp_draws(process: Process, pass_of: Callable[[int], DmpPass], ceiling: float) -> Drawn:
    count = int(np.clip(_DMP_WORK // process.size, *_DMP_DRAWS))
    spreads, marginals = np.empty(count), np.zeros(process.graph.nodes)
    for draw in range(count):
        found = pass_of(draw)
        spreads[draw] = found.spread
        marginals += found.marginals / count
    return Drawn(_summary(spreads, 0.0, 0, ceiling), marginals)

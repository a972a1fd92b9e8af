"""Small simulations that say whether DMP's figure, or its seeds, can be trusted."""

import math
from dataclasses import dataclass

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.simulation.monte_carlo import MonteCarlo

_MARGIN = 0.015  # in the benchmarks, greedy on DMP loses under 0.1% while its figure is within this of the truth
_TOLERANCE = 1e-3
_FIRST_RUNS, _MOST_WORK = 32, 400_000  # activations: about ten milliseconds
_CLOSE_WORK, _MOST_RUNS = 20_000_000, 20_000  # for seeds that are close to a level, or to other seeds
_IDLE = 0.001  # of the spread; a deadline that costs less is within the noise of any search
_SURE = 2.5  # standard errors that settle the matter early


@dataclass(frozen=True)
class Tightness:
    tight: bool
    surely_tight: bool  # beyond noise
    excess: float  # of DMP's figure over the simulated one, as a share
    finding: str
    sweeps: int  # that DMP took


def _look(cascades: MonteCarlo, runs: int) -> tuple[float, float]:
    """The mean of so many runs, and its standard error."""
    cascades.extend_to(runs)
    return float(cascades.totals.mean()), float(cascades.totals.std()) / math.sqrt(runs)


def tightness(process: Process, start: Floats, random_seed: int, margin: float = _MARGIN) -> Tightness:
    found = process.messages.run(start, _TOLERANCE)
    cascades, runs = MonteCarlo(process, start, random_seed, "check"), _FIRST_RUNS
    while True:
        mean, error = _look(cascades, runs)
        unseen = 3 * process.typical_value / runs  # a few runs of a cascade that rarely leaves its seeds say little
        excess = found.spread / (1 + margin) - mean
        if (error > 0 and abs(excess) > _SURE * math.hypot(error, unseen)) or cascades.work > _MOST_WORK / 2:
            break
        runs *= 3
    finding = f"DMP gave {found.spread:,.1f} and {runs:,} simulations gave {mean:,.1f}"
    return Tightness(
        excess <= error / 2, excess <= -_SURE * error, found.spread / max(mean, 1e-300) - 1, finding, found.sweeps
    )


def reaches(process: Process, seeds: Ints, level: float, random_seed: int) -> bool:
    """Whether simulation puts these seeds' spread above the level. It may take a second where they are close."""
    cascades, runs = MonteCarlo(process, process.start(seeds), random_seed, "check"), _FIRST_RUNS
    while True:
        mean, error = _look(cascades, runs)
        if abs(mean - level) > _SURE * error > 0 or cascades.work > _CLOSE_WORK / 2:
            return mean >= level
        runs *= 2


def reach_as_far(process: Process, ours: Ints, theirs: Ints, random_seed: int, work: float, lead: float = 0) -> bool:
    """Whether our seeds reach as far as theirs in the same fresh worlds, and by the share `lead` further.

    `work` is for each side.
    """
    sides = [MonteCarlo(process, process.start(seeds), random_seed, "race") for seeds in (ours, theirs)]
    sides[0].extend_to(_FIRST_RUNS)
    runs = min(int(work * sides[0].runs / sides[0].work), _MOST_RUNS)
    for side in sides:
        side.extend_to(max(runs, _FIRST_RUNS))
    return bool(sides[0].totals.sum() >= (1 + lead) * sides[1].totals.sum())


def finish_in_time(process: Process, seeds: Ints, random_seed: int) -> bool:
    """Whether the deadline hardly holds these seeds back, in the same worlds with it and without."""
    free, held = (
        MonteCarlo(each, process.start(seeds), random_seed, "deadline") for each in (process.until(None), process)
    )
    free.extend_to(_FIRST_RUNS)
    runs = max(min(_MOST_WORK * free.runs // free.work, _MOST_RUNS), _FIRST_RUNS)
    return _look(held, runs)[0] >= (1 - _IDLE) * _look(free, runs)[0]

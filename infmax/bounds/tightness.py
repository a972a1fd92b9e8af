"""Small simulations that say whether DMP's figure, or its seeds, can be trusted.

A few runs that all agree may have missed a rare failure. So each says yes only once that could not change the answer.
"""

import math
from dataclasses import dataclass

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.simulation.monte_carlo import FEWEST_RUNS, MonteCarlo, runs_to_see

_MARGIN = 0.015  # in the benchmarks, greedy on DMP loses under 0.1% while its figure is within this of the truth
_TOLERANCE = 1e-3
_FIRST_RUNS, _MOST_WORK = 32, 400_000  # activations: about ten milliseconds
_CLOSE_WORK, _MOST_RUNS = 20_000_000, 20_000  # for seeds that are close to a level, or to other seeds
_FAILURE_WORK = 50_000_000  # a second or two, for whole runs that show a rare failure; beyond it their starts must do
_IDLE = 0.001  # of the spread; a deadline that costs less is within the noise of any search
_UNSEEN = 0.004  # of the spread: what a failure that no run has shown may cost. A thousand runs rule out more.
_SURE = 2.5  # standard errors that settle the matter early


@dataclass(frozen=True)
class Tightness:
    tight: bool
    surely_tight: bool  # beyond noise
    excess: float  # by how much DMP's figure is off, as a share of the simulated one
    finding: str
    sweeps: int  # that DMP took


def _look(cascades: MonteCarlo, runs: int) -> tuple[float, float]:
    """The mean of so many runs, and its standard error."""
    cascades.extend_to(runs)
    return float(cascades.totals.mean()), float(cascades.totals.std()) / math.sqrt(runs)


def _see_failures(cascades: MonteCarlo, share: float) -> None:
    """Enough runs to show a failure that costs this share of the spread, where those are needed and affordable."""
    runs, allowed = runs_to_see(share), share * float(cascades.totals.mean())
    affordable = cascades.runs >= FEWEST_RUNS or cascades.work / cascades.runs * runs <= _FAILURE_WORK
    if affordable and cascades.may_lose(allowed):
        cascades.extend_to(runs)


def tightness(process: Process, start: Floats, random_seed: int, margin: float = _MARGIN) -> Tightness:
    found = process.messages.run(start, _TOLERANCE)
    cascades, runs, level = MonteCarlo(process, start, random_seed, "check"), _FIRST_RUNS, found.spread / (1 + margin)
    while True:
        mean, error = _look(cascades, runs)
        unseen = 3 * process.typical_value / runs  # a few runs of a cascade that rarely leaves its seeds say little
        if (error > 0 and abs(level - mean) > _SURE * math.hypot(error, unseen)) or cascades.work > _MOST_WORK / 2:
            break
        runs *= 3
    if level - mean <= error / 2:
        _see_failures(cascades, margin)
        mean, error = _look(cascades, cascades.runs)
    tight = level - mean <= error / 2 and not cascades.may_lose(margin * mean)
    tight = tight and not (process.background and mean - error / 2 > found.spread * (1 + margin))  # a lift may be low
    finding = f"DMP gave {found.spread:,.1f} and {cascades.runs:,} simulations gave {mean:,.1f}"
    surely_tight, excess = tight and level - mean <= -_SURE * error, abs(found.spread / max(mean, 1e-300) - 1)
    return Tightness(tight, surely_tight, excess, finding, found.sweeps)


def reaches(process: Process, seeds: Ints, level: float, random_seed: int, most: float = math.inf) -> bool:
    """Whether simulation puts these seeds' spread above the level, and not above the `most`. It may take a second."""
    cascades, runs = MonteCarlo(process, process.start(seeds), random_seed, "check"), _FIRST_RUNS
    while True:
        mean, error = _look(cascades, runs)
        if abs(mean - level) > _SURE * error or cascades.work > _CLOSE_WORK / 2:
            break
        runs *= 2
    if mean < level or mean - error > most:
        return False
    if process.background:  # a rare world in which it takes nearly everything would do so from any other seeds too
        return True
    _see_failures(cascades, _UNSEEN)
    mean = float(cascades.totals.mean())
    return mean >= level and not cascades.may_lose(mean - (1 - _UNSEEN) * level)


def reach_as_far(process: Process, ours: Ints, theirs: Ints, random_seed: int, work: float, lead: float = 0) -> bool:
    """Whether our seeds reach as far as theirs in the same fresh worlds, and by the share `lead` further.

    `work` is for each side. Where that pays for few runs, each side is charged for the failures that it may have.
    """
    sides = [MonteCarlo(process, process.start(ours), random_seed, "race")]
    sides.append(MonteCarlo(process, process.start(theirs), random_seed, "race", beside=sides[0]))
    sides[0].extend_to(_FIRST_RUNS)
    runs, spreads = max(min(int(work * sides[0].runs / sides[0].work), _MOST_RUNS), _FIRST_RUNS), []
    for side in sides:
        side.extend_to(runs)
        spreads.append(float(side.totals.mean()) - (side.unseen_loss() if runs < runs_to_see(_UNSEEN) else 0))
    return spreads[0] >= (1 + lead) * spreads[1]


def finish_in_time(process: Process, seeds: Ints, random_seed: int) -> bool:
    """Whether the deadline hardly holds these seeds back, in the same worlds with it and without.

    It is no, too, where the runs that would show a rare late start are too dear.
    """
    free = MonteCarlo(process.until(None), process.start(seeds), random_seed, "deadline")
    held = MonteCarlo(process, process.start(seeds), random_seed, "deadline", beside=free)
    free.extend_to(_FIRST_RUNS)
    enough = max(min(_MOST_WORK * free.runs // free.work, _MOST_RUNS), runs_to_see(_UNSEEN))
    if enough * free.work / free.runs > _CLOSE_WORK:
        return False
    return _look(held, enough)[0] >= (1 - _IDLE) * _look(free, enough)[0]

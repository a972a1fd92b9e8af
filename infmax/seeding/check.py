"""The small simulation that says whether DMP's figure holds."""

from dataclasses import dataclass

import numpy as np

from infmax.errors import counted
from infmax.graph.process import Process
from infmax.models.base import model_of
from infmax.runtime.arrays import Floats
from infmax.simulation.monte_carlo import MonteCarlo, score_interval

MARGIN = 0.01
_MOST_WORK = 1_000_000


@dataclass(frozen=True)
class Verdict:
    holds: bool
    finding: str
    pilot: MonteCarlo


def check_figure(process: Process, start: Floats, figure: float, steps: int, random_seed: int) -> Verdict:
    """Whether simulation confirms DMP's `figure`, made for `steps` steps, to within 1%."""
    pilot, runs = model_of(process).cascades(process, start, random_seed, "check"), 12
    while True:
        pilot.extend_to(runs)
        low, high = score_interval(pilot.totals)
        enough = runs >= 256 or pilot.work > _MOST_WORK
        holds = enough and (1 - MARGIN) * figure <= low and high <= (1 + MARGIN) * figure
        differs = abs(pilot.totals.mean() - figure) > MARGIN / 2 * figure + 0.8 * (high - low)
        if holds or (differs and (enough or high > low)) or pilot.work > _MOST_WORK:
            break
        runs *= 3
    mean = float(np.mean(pilot.totals))
    within = f" within {counted(steps, 'step')}" * (steps < process.steps)
    finding = f"DMP gave {figure:,.1f}{within} and {runs:,} simulations gave {mean:,.1f}"
    if holds:
        finding += f", which confirms it to within {MARGIN:.0%}"
    elif not differs:
        finding += f", too noisy to confirm it to within {MARGIN:.0%}"
    else:
        finding += ": loops inflate DMP's figure" if mean < figure else ": cascades run deeper than that"
    return Verdict(holds, finding, pilot)

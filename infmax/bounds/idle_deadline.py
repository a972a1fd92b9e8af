"""Leaving out a deadline that is dear to sample, and that good seeds would meet anyway.

No seeds reach less without it. So a ceiling found there holds, and the best seeds there stand if they finish in time.
That is not so for a lift, since the background too reaches more without a deadline.
"""

from dataclasses import replace

from infmax.bounds.tightness import finish_in_time
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.sampling.growth import EFFORTS
from infmax.sampling.search import Search

_LONG = 16  # steps; sets under a nearer deadline cost about as much as those without
_DRAFT = replace(EFFORTS["normal"], most_work=1_000_000)  # about a tenth of a second


def without_idle_deadline(process: Process, constraint: Constraint, random_seed: int) -> Process:
    if not process.model.dear_deadlines or process.background or process.horizon is None or process.horizon < _LONG:
        return process
    endless = process.until(None)
    draft = Search(endless, constraint, random_seed, _DRAFT, "deadline").cover.seeds
    return endless if finish_in_time(process, draft, random_seed) else process

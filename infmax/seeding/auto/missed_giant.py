"""A lift on a large network whose arcs are not symmetric, where the background may miss a giant cluster.

That may be too rare for a search to show, and yet be worth more than all else. So the lift is scored in two parts:
what the seeds add in the other worlds, and the chance of a miss times what they reach with no background.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.engines.sets import WHOLE, concatenate
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.sampling.growth import giant_set
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.auto.slopes import steepest
from infmax.seeding.picks import Picks
from infmax.simulation.monte_carlo import MonteCarlo

_REASON = "These seeds best set off a giant cluster that the background may miss."


class _Giant(NamedTuple):
    """A giant reverse set. It holds the nodes that would set a cluster off, which is missed if none of them starts."""

    members: Ints
    miss: float  # the chance of that
    value: float  # that the set stands for


class _Score(NamedTuple):
    lift: float
    forgone: float  # because the seeds do not always set a giant off


def _giants(seen: Evidence) -> list[_Giant]:
    """There are none where another part of the search heeds them: symmetric worlds, or a small network's sample."""
    process, key = seen.process, stream_key(seen.tuning.random_seed, "missed giant")
    suited = process.large and process.endless and process.model.has("reverse sets") and seen.dmp_is_iterative
    if not (process.background and suited and not process.symmetric and seen.giant_value):
        return []
    count = math.ceil(AUTO.giant_sets * process.total_value / seen.giant_value)
    offsets, members, _ = concatenate(process.plain.reverse_sampler(key).draw(count, WHOLE).parts)
    large = np.flatnonzero(np.diff(offsets) > giant_set(process))
    sets = (members[offsets[each] : offsets[each + 1]] for each in large)
    spared = 1 - process.background.chances
    return [_Giant(each, float(spared[each].prod()), process.total_value / count) for each in sets]


def _hit(giants: list[_Giant], nodes: Ints) -> list[_Giant]:
    return [giant for giant in giants if np.isin(nodes, giant.members, kind="table").any()]


def _worth(giants: list[_Giant]) -> float:
    return sum(giant.miss * giant.value for giant in giants)


def _totals(seen: Evidence, process: Process, seeds: Ints) -> Floats:
    cascades = MonteCarlo(process, process.start(seeds), seen.tuning.random_seed, "missed giant")
    cascades.extend_to(int(seen.tuning.effort.work * AUTO.missed_giant_runs))
    return cascades.totals


def _score(seen: Evidence, giants: list[_Giant], seeds: Ints) -> _Score:
    """The sets say which giants the seeds lead to, and simulation how surely."""
    beside, alone = _totals(seen, seen.process, seeds), _totals(seen, seen.process.plain, seeds)
    hit = _hit(giants, seeds)
    large, miss = AUTO.of_a_giant * seen.giant_value, sum(giant.miss for giant in hit) / max(len(hit), 1)
    usual = float(beside[beside < large].sum()) / len(beside)
    return _Score(usual + miss * float(alone.mean()), _worth(giants) - _worth(hit) * float(np.mean(alone >= large)))


def heeding_missed_giant(seen: Evidence, select: Callable[[Evidence], Picks]) -> Picks:
    """The seeds for the lift; or those for no background, which set a giant off most surely, if they add more."""
    process, constraint, giants = seen.process, seen.constraint, _giants(seen)
    open_to_win = _worth(_hit(giants, constraint.candidates(constraint.include))) if giants else 0.0
    if not open_to_win or open_to_win < AUTO.giant_left * process.typical_value:
        return select(seen)

    @cache
    def plain() -> Picks:
        return replace(select(Evidence(process.plain, constraint, seen.tuning)), gains=None, reason=_REASON)

    # To DMP, any background sets a giant off. So its slopes are about the most that the other worlds can add.
    elsewhere = float(seen.slopes[steepest(seen, seen.slopes)].sum())
    little = AUTO.not_worth_a_search * open_to_win
    if elsewhere <= little and _worth(_hit(giants, plain().nodes)) >= open_to_win - little:
        return plain()
    picks = select(seen)
    ours = _score(seen, giants, picks.nodes)
    if ours.forgone <= AUTO.not_worth_a_search * ours.lift:
        return picks
    return plain() if _score(seen, giants, plain().nodes).lift > ours.lift else picks

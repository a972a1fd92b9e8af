"""A lift on a large network whose arcs are not symmetric, where the background may miss a giant cluster.

That may be too rare for a search to show, and yet be worth more than all else. So the lift is scored in two parts:
what the seeds add in the other worlds, and the chance of a miss times what they reach with no background.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from infmax.engines.giant import FEWEST_GIANT_SETS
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


class _Score(NamedTuple):
    lift: float
    forgone: float  # because the seeds do not always set the giant off


def _chance_of_a_miss(seen: Evidence) -> float:
    """A giant reverse set holds the nodes that would set the cluster off. It is missed if none of them starts."""
    process, key = seen.process, stream_key(seen.tuning.random_seed, "missed giant")
    assert process.background
    count = math.ceil(2 * FEWEST_GIANT_SETS * process.total_value / seen.giant_value)
    offsets, members, _ = concatenate(process.plain.reverse_sampler(key).draw(count, WHOLE).parts)
    sizes, spared = np.diff(offsets), 1 - process.background.chances
    giants = np.flatnonzero(sizes > max(giant_set(process), sizes.max(initial=0) / 2))
    return sum(float(spared[members[offsets[each] : offsets[each + 1]]].prod()) for each in giants) / max(
        len(giants), 1
    )


def _totals(seen: Evidence, process: Process, seeds: Ints) -> Floats:
    cascades = MonteCarlo(process, process.start(seeds), seen.tuning.random_seed, "missed giant")
    cascades.extend_to(int(seen.tuning.effort.work * AUTO.missed_giant_runs))
    return cascades.totals


def _score(seen: Evidence, seeds: Ints, miss: float) -> _Score:
    beside, alone = _totals(seen, seen.process, seeds), _totals(seen, seen.process.plain, seeds)
    giant = max(seen.giant_value, float(alone.max()))
    large = giant * AUTO.of_a_giant
    usual = float(beside[beside < large].sum()) / len(beside)
    return _Score(usual + miss * float(alone.mean()), miss * giant * float(np.mean(alone < large)))


def _may_have_one(seen: Evidence) -> bool:
    """Symmetric worlds weigh a giant by that chance themselves, and a small network's sample shows it."""
    process = seen.process
    suited = process.large and process.endless and process.model.has("reverse sets") and seen.dmp_is_iterative
    return bool(process.background and suited and not process.symmetric and seen.giant_value)


def heeding_missed_giant(seen: Evidence, select: Callable[[Evidence], Picks]) -> Picks:
    """The seeds for the lift; or those for no background, which set the giant off most surely, if they add more."""
    process, miss = seen.process, _chance_of_a_miss(seen) if _may_have_one(seen) else 0.0
    if not miss or miss * seen.giant_value < AUTO.giant_left * process.typical_value:
        return select(seen)

    def plain() -> Picks:
        picks = select(Evidence(process.plain, seen.constraint, seen.tuning))
        reason = f"These seeds set off a giant cluster, which the background misses with a chance of {miss:.2g}."
        return replace(picks, gains=None, reason=reason)

    # To DMP, any background sets the giant off. So its slopes are about the most that the other worlds can add.
    if seen.slopes[steepest(seen, seen.slopes)].sum() <= AUTO.not_worth_a_search * miss * seen.giant_value:
        return plain()
    ours = _score(seen, (picks := select(seen)).nodes, miss)
    if ours.forgone <= AUTO.not_worth_a_search * ours.lift:
        return picks
    return rival if _score(seen, (rival := plain()).nodes, miss).lift > ours.lift else picks

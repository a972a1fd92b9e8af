"""The certificate: a ceiling on what any allowed seeds reach, from fresh RR sets and the dual of the coverage LP.

The best seeds are one fixed set, and cover at most U of θ independent sets (`dual.py`). So by Chernoff's bound they
reach at most (√(U + a/2) + √(a/2))² / θ of the total value, with confidence 1 - e⁻ᵃ. A pilot fixes θ beforehand and is
not counted, so there is just one look to pay for.
"""

import math

from infmax.bounds.dual import lowest_bound
from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.runtime.randomness import stream_key
from infmax.sampling.cover import Cover
from infmax.sampling.growth import EFFORTS, LARGE_SET, Effort
from infmax.sampling.reverse_sets import WHOLE, ReverseSampler, Thinning
from infmax.sampling.search import Search

RISK = 0.0125  # half of the guarantee's 2.5%; the other half is for the seeds' own simulated spread
_LOG_RISK = -math.log(RISK)
_COVERED = 50_000  # sets; Chernoff's bound then adds 1.3%
_FEWEST_COVERED = 4_000  # whatever the work: it adds 5%
_WORK = 8_000_000  # nodes visited; about a fifth of a second on two cores, with the search for the multipliers
_STEPS = 40  # of that search; twice as many gain about 0.3%


def _plan(pilot: Cover, effort: Effort) -> tuple[int, Thinning, float]:
    """The number of sets, the size at which one is abandoned and counted as covered, and the work of each.

    Abandoning costs the large sets which the best seeds miss, and buys more sets for the same work.
    """
    sample, covered = pilot.sample, max(pilot.covered, 1)
    sizes, weights, seeds_in = sample.census(pilot.seeds, LARGE_SET)
    whole_work = float(sample.counts.sum())
    plans = []
    for limit in (WHOLE.large, *(LARGE_SET * 4**power for power in range(6))):
        over = sizes > limit
        work = whole_work - float((weights * (sizes - limit))[over].sum())
        wanted = min(max(_WORK * covered / work, _FEWEST_COVERED), _COVERED) * effort.work
        slack = float(weights[over & (seeds_in == 0)].sum()) / covered + 2 * math.sqrt(2 * _LOG_RISK / wanted)
        plans.append((slack, -limit, math.ceil(wanted / covered * sample.size), work / sample.size))
    _, limit, count, each = min(plans)
    return count, Thinning(-limit, 0.0), each


def sampled_ceiling(process: Process, goal: Goal, random_seed: int, effort: Effort) -> float:
    """It depends on the question alone, and so serves for the seeds of any method."""
    pilot = Search(process, goal, random_seed, EFFORTS["normal"], "certificate's pilot").cover
    count, thinning, each = _plan(pilot, effort)
    sample = ReverseSampler(process, stream_key(random_seed, "certificate"), each).draw(count, thinning)
    cover = Cover(process, goal, sample, pilot.seeds, pilot.safe_floor * count / pilot.sample.size)
    cover.improve()
    most = lowest_bound(cover, round(_STEPS * math.sqrt(effort.work))) + sample.abandoned
    share = (math.sqrt(most + _LOG_RISK / 2) + math.sqrt(_LOG_RISK / 2)) ** 2 / count
    return min(share, 1.0) * process.total_value

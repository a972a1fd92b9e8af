"""`auto` where DMP is one pass: it chooses first, and a sample that sees every node checks its seeds.

The check is a light one where simulation bears out DMP's figure. Elsewhere the sample's own search runs to its end.
"""

import math
from dataclasses import replace

import numpy as np

from infmax.bounds.tangent import ceiling_from_own_reaches
from infmax.bounds.tightness import reach_as_far, tightness
from infmax.engines.process import Process
from infmax.errors import counted
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Ints
from infmax.sampling.cover import Cover
from infmax.sampling.search import Search
from infmax.seeding.auto import by_sampling, exchange_beats, grow_for_check
from infmax.seeding.dmp_passes import SHARE_FOR_AUTO, exchanged, greedy_by_passes
from infmax.seeding.picks import Picks, Tuning

# DMP's figure over the true one. On 24 questions, greedy and exchanges on DMP lost nothing below the first of these,
# and up to 0.3% below the second. Beyond that they lost up to 7%, and exchanges did not help.
_TIGHT, _LOOSE = 0.005, 0.03
_PROVEN = 0.997  # of the best; no sample within the allowance could tell seeds this close apart
_SURE = 2.0  # standard errors by which the sample's own seeds must lead on it,
_LEADS = (0.0005, 0.002)  # but at least and at most this share: fitting them to it is worth about the first
# The sample's allowance: half a second, or on a long list about what DMP has taken; and more where DMP is loose.
_LEAST_WORK, _WORK_A_TRY, _MORE_WHERE_LOOSE = 14_000_000, 0.75, 2.5
_FEW_NODES = 1000  # among so few, the sets overlap so much that exchanges are easily trapped, and restarts are cheap
_NOISY = 0.005  # the regret from which a sample's seeds must also win on fresh cascades
_RACE_WORK = 4_000_000  # for each side: about a fifth of a second


def _search(process: Process, goal: Goal, tuning: Tuning, loose: bool) -> Search:
    allowance = max(_LEAST_WORK, _WORK_A_TRY * len(process.chance)) * (_MORE_WHERE_LOOSE if loose else 1)
    effort = replace(tuning.effort, most_work=int(min(allowance * tuning.effort.work, tuning.effort.most_work)))
    return Search(process, goal, tuning.random_seed, effort, draft=False)


def _proven(process: Process, goal: Goal, seeds: Ints) -> bool:
    """They can be where they reach everyone; or where they hardly overlap, which is what starves a sample."""
    start = process.start(seeds)
    found = process.messages.run(start)
    reached = process.worth(process.bounds.lower(start, found)) / _PROVEN
    return reached >= found.spread and (
        reached >= process.total_value or reached >= ceiling_from_own_reaches(process, goal).value
    )


def _dmp_spread(process: Process, seeds: Ints) -> float:
    return process.messages.run(process.start(seeds)).spread


def _keeps_up(ours: Ints, best: Cover) -> bool:
    """Whether our seeds do as well on a sample as its own, but for noise. Only sets that one side misses are noisy."""
    covered, together = (best.sample.covered_by(seeds) for seeds in (ours, np.union1d(ours, best.seeds)))
    noise = _SURE * math.sqrt(max(2 * together - covered - best.covered, 0))
    return bool(best.covered - covered <= np.clip(noise, _LEADS[0] * covered, _LEADS[1] * covered))


def dmp_first(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    effort = replace(tuning.effort, work=tuning.effort.work * SHARE_FOR_AUTO)
    picks, exact = greedy_by_passes(process, goal, effort), process.messages.is_exact()
    if _proven(process, goal, picks.nodes):
        return replace(picks, route="dmp", reason=f"DMP's bounds prove that the seeds reach {_PROVEN:.1%} of the best.")
    found = None if exact else tightness(process, process.start(picks.nodes), tuning.random_seed, _TIGHT)
    loose = found is not None and found.excess > _LOOSE
    picks, settled = (picks, False) if loose else exchanged(process, goal, picks, effort)
    search = _search(process, goal, tuning, loose)

    def stand(why: str) -> Picks:
        sets = counted(search.cover.sample.size, "reverse set")
        return replace(picks, route="dmp", reason=why.format(sets=sets))

    tight = found is None or found.tight
    if tight and settled and goal.costs is None:
        if found is None or found.surely_tight:
            grow_for_check(search, tuning)
        else:
            search.finish()
        if not exchange_beats(process, goal, search, picks.nodes):
            basis = "is exact here" if exact else "was confirmed by simulation"
            return stand(f"DMP's figure {basis}, and on {{sets}} no exchange was better beyond noise.")
    search.finish(restart=process.graph.nodes <= _FEW_NODES)
    best = search.cover
    if _keeps_up(picks.nodes, best):
        return stand("DMP chose, and a search on {sets} found no seeds that are better beyond noise.")
    if tight and _dmp_spread(process, picks.nodes) > _dmp_spread(process, best.seeds):
        return stand("DMP's figure was confirmed by simulation, and puts its seeds above the best on {sets}.")
    noisy, work = search.starved or best.doubt().regret > _NOISY, tuning.effort.work * _RACE_WORK
    if noisy and reach_as_far(process, picks.nodes, best.seeds, tuning.random_seed, work):
        return stand("DMP chose, and its seeds reached further in simulation than the best on {sets}.")
    finding = f"For DMP's seeds, {found.finding}, and a" if found else "A"
    sampled = by_sampling(search, f"{finding} sample found better ones.")
    return replace(sampled, calls=sampled.calls + picks.calls)

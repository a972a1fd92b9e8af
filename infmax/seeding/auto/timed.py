"""Timed contacts, where DMP is one pass: it chooses first, and a sample that sees every node checks its seeds.

The check is a light one where simulation bears out DMP's figure. Elsewhere the sample's own search runs to its end.
"""

import math
from dataclasses import replace

import numpy as np

from infmax.bounds.tangent import ceiling_from_own_reaches
from infmax.bounds.tightness import reach_as_far, tightness
from infmax.engines.afresh import GRADIENT_PASSES, PassOracle, by_dmp, spreads
from infmax.engines.process import Process
from infmax.errors import counted
from infmax.optimize.constraints import Constraint, Count
from infmax.optimize.exchange import exchange
from infmax.runtime.arrays import Ints
from infmax.sampling.cover import Cover
from infmax.sampling.search import Search
from infmax.seeding.auto.checked import beaten, confirmed, grow_for_check
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.dmp_celf import FEW_RIVALS, celf_by_passes, passes_for
from infmax.seeding.picks import Picks


def _search(seen: Evidence, loose: bool) -> Search:
    work = max(AUTO.timed_work, AUTO.work_a_try * len(seen.process.chance)) * (AUTO.more_where_loose if loose else 1)
    effort = seen.tuning.effort
    effort = replace(effort, most_work=int(min(work * effort.work, effort.most_work)))
    return Search(seen.process, seen.constraint, seen.tuning.random_seed, effort, draft=False)


def _proven(process: Process, constraint: Constraint, seeds: Ints) -> bool:
    """They can be where they reach everyone; or where they hardly overlap, which is what starves a sample."""
    if process.background:
        return False
    start = process.start(seeds)
    found = process.messages.run(start)
    reached = process.worth(process.bounds.lower(start, found)) / AUTO.proven_timed
    return reached >= found.spread and (
        reached >= process.total_value or reached >= ceiling_from_own_reaches(process, constraint).value
    )


def _exchanged(process: Process, constraint: Constraint, picks: Picks, work: float) -> tuple[Picks, bool]:
    """Also returns whether the search came to its end, on the process as it is: then no one exchange is better."""
    quick, free = process.for_search(), max(len(picks.nodes) - len(constraint.include), 1)
    oracle, passes = PassOracle(quick), passes_for(quick, work)
    oracle.move_to(picks.nodes)
    turns, rivals = passes // (GRADIENT_PASSES + FEW_RIVALS), max(passes / (2 * free), FEW_RIVALS)
    seeds, settled = exchange(oracle, constraint, turns, rivals)
    calls = picks.calls + oracle.calls
    if (seeds != picks.nodes).any():  # put them in greedy's order again
        picks = celf_by_passes(process, Count(constraint.among(seeds).pool, constraint.include, len(seeds)), work)
    return replace(picks, calls=calls), settled and quick is process


def _keeps_up(ours: Ints, best: Cover) -> bool:
    """Whether our seeds do as well on a sample as its own, but for noise. Only sets that one side misses are noisy."""
    covered, together = (best.sample.covered_by(seeds) for seeds in (ours, np.union1d(ours, best.seeds)))
    noise = AUTO.sure * math.sqrt(max(2 * together - covered - best.covered, 0))
    return bool(best.covered - covered <= np.clip(noise, AUTO.leads[0] * covered, AUTO.leads[1] * covered))


def _why_they_stand(seen: Evidence, seeds: Ints, tight: bool) -> str | None:
    """Beside those of the sample's own search."""
    process, search, tuning = seen.process, seen.search, seen.tuning
    search.finish(restart=process.graph.nodes <= AUTO.few_nodes)
    best, sets = search.cover, counted(search.cover.sample.size, "reverse set")
    if _keeps_up(seeds, best):
        return f"DMP chose, and a search on {sets} found no seeds that are better beyond noise."
    if tight and np.subtract(*spreads(process, by_dmp, [seeds, best.seeds])) > 0:
        return f"DMP's figure was confirmed by simulation, and puts its seeds above the best on {sets}."
    noisy, work = search.starved or best.doubt().regret > AUTO.noisy, tuning.effort.work * AUTO.timed_duel_work
    if noisy and reach_as_far(process, seeds, best.seeds, tuning.random_seed, work):
        return f"DMP chose, and its seeds reached further in simulation than the best on {sets}."
    return None


def choose(seen: Evidence) -> Picks | None:
    process, constraint, work = seen.process, seen.constraint, seen.tuning.effort.work * AUTO.passes_share
    picks, exact = celf_by_passes(process, constraint, work), process.messages.is_exact()
    if _proven(process, constraint, picks.nodes):
        return replace(picks, reason=f"DMP's bounds prove that the seeds reach {AUTO.proven_timed:.1%} of the best.")
    found = None if exact else tightness(process, process.start(picks.nodes), seen.tuning.random_seed, AUTO.tight)
    loose, tight = found is not None and found.excess > AUTO.loose, found is None or found.tight
    picks, settled = (picks, False) if loose else _exchanged(process, constraint, picks, work)
    seen.search = _search(seen, loose)
    if tight and settled and constraint.costs is None:
        if found is None or found.surely_tight:
            grow_for_check(seen)
        else:
            seen.search.finish()
        if not beaten(seen, picks.nodes):
            return confirmed(seen, picks, exact)
    if why := _why_they_stand(seen, picks.nodes, tight):
        return replace(picks, reason=why)
    finding = f"For DMP's seeds, {found.finding}, and a" if found else "A"
    seen.findings.append(f"{finding} sample found better ones.")
    seen.calls += picks.calls
    return None

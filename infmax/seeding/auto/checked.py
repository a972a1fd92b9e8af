"""The two main routes: CELF on DMP, which a sample that sees every node checks; and the search on that sample."""

from dataclasses import replace

import numpy as np

from infmax.bounds.tightness import reaches
from infmax.errors import counted
from infmax.runtime.arrays import Ints
from infmax.sampling.cover import Cover
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.batched_celf import TooSlow
from infmax.seeding.dmp_celf import dmp_celf
from infmax.seeding.picks import Picks


def by_sampling(seen: Evidence) -> Picks:
    search = seen.search
    if not (seen.process.model.one_pass or search.race):
        search.draft()
    search.finish(may_race=True)
    nodes, gains = search.cover.in_greedy_order()
    reason = f"The seeds were chosen on {search.growing.sample.size:,} reverse sets"
    if search.race:
        reason += f", and then in a race of the best candidates over {search.race.worlds:,} simulations"
    # The few giant sets that a sample follows say too little of the gains.
    return Picks(nodes, None if seen.giant_cluster else gains, search.calls, reason=f"{reason}.")


def grow_for_check(seen: Evidence) -> None:
    times, (covered, more_a_seed) = seen.tuning.effort.work, AUTO.check
    seen.search.grow_to(times * covered, times * more_a_seed, times * AUTO.check_work)


def beaten(seen: Evidence, seeds: Ints) -> int:
    """How many of these seeds one exchange beats on the sample, beyond noise."""
    best = seen.search.cover
    cover = Cover(seen.process, seen.constraint, best.sample, seeds, best.floor)
    if cover.weakest < cover.floor:
        cover = Cover(seen.process, seen.constraint, best.sample, seeds, cover.safe_floor)
    return int(np.count_nonzero(cover.rivals().score > AUTO.beyond_noise))


def confirmed(seen: Evidence, picks: Picks, exact: bool) -> Picks:
    basis = "is exact here, because no loop is short enough to matter" if exact else "was confirmed by simulation"
    sets = counted(seen.search.cover.sample.size, "reverse set")
    return replace(picks, reason=f"DMP's figure {basis}, and on {sets} no exchange was better beyond noise.")


def _objection(seen: Evidence, seeds: Ints) -> str | None:
    """DMP's seeds stand unless one exchange beats them on the sample, or DMP itself prefers the sample's seeds."""
    grow_for_check(seen)
    if count := beaten(seen, seeds):
        return f"An exchange beat {count:,} of DMP's seeds beyond noise."
    process = seen.process
    ours, theirs = (
        process.messages.run(process.start(each), AUTO.preferred / 10).spread
        for each in (seeds, seen.search.cover.seeds)
    )
    return (
        "Exchanges found seeds that DMP itself prefers to those of greedy."
        if theirs > ours * (1 + AUTO.preferred)
        else None
    )


def by_dmp(seen: Evidence) -> Picks | None:
    """Where a sample is costly, it is enough that DMP is right about its own seeds.

    It overstates all others, if anything, and still prefers these. That is not so for a lift.
    """
    process, exact = seen.process, seen.process.messages.is_exact()
    try:
        picks = dmp_celf(process, seen.constraint, AUTO.overrun * seen.celf_passes * seen.tuning.effort.work)
    except TooSlow:
        seen.findings.append("Greedy on DMP was slow to tell the candidates apart.")
        return None
    unchecked = seen.costly_check and seen.constraint.costs is None and not process.background
    if unchecked and (exact or reaches(process, picks.nodes, AUTO.proven * picks.value, seen.tuning.random_seed)):
        basis = "is exact here" if exact else "was confirmed by simulation"
        return replace(picks, reason=f"DMP's figure for its own seeds {basis}.")
    if why := _objection(seen, picks.nodes):
        seen.findings.append(why)
        seen.calls += picks.calls
        return None
    return confirmed(seen, picks, exact)

"""Seeds straight from DMP's gradient, for where a sample is costly and greedy on DMP would take many passes."""

import math
from dataclasses import replace

import numpy as np

from infmax.bounds.tangent import ceiling_beside
from infmax.bounds.tightness import reach_as_far, reaches
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.randomness import stream_key
from infmax.sampling.race import Race, fewest_worlds
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.candidates import best_candidates, draft
from infmax.seeding.picks import Picks


def steepest(seen: Evidence, slopes: Floats) -> Ints:
    """The first seeds, and then the steepest nodes that fit."""
    return draft(slopes, seen.with_first)


def _hold_their_own(seen: Evidence, seeds: Ints, rivals: Ints) -> bool:
    tuning = seen.tuning
    if not seen.giant_is_a_gamble:
        return reach_as_far(seen.process, seeds, rivals, tuning.random_seed, tuning.effort.work * AUTO.duel_work)
    worlds = int(tuning.effort.work * max(AUTO.duel_worlds, AUTO.duel_work / seen.worlds.each))
    sample = seen.worlds.draw(seeds, np.setdiff1d(rivals, seeds), worlds).sample
    return sample.covered_by(seeds) >= sample.covered_by(rivals)


def instead_of(seen: Evidence, seeds: Ints) -> Picks | None:
    """The noise of too few worlds can cost more than loops cost DMP's gradient, as near the critical point."""
    if _hold_their_own(seen, seeds, rivals := steepest(seen, seen.slopes)):
        return None
    return Picks(rivals, reason="Worlds are noisy here. DMP's gradient chose, and in simulation its seeds beat theirs.")


def unless_beaten(seen: Evidence, picks: Picks) -> Picks:
    better = instead_of(seen, picks.nodes)
    return replace(better, calls=picks.calls) if better else picks


def _proven(seen: Evidence, share: float) -> Picks | None:
    """The nodes that add most to the first seeds alone, if all reach this share of DMP's ceiling."""
    process, ceiling = seen.process, ceiling_beside(seen.process, seen.constraint, seen.first)
    seeds = steepest(seen, ceiling.gains)
    # DMP may understate a lift, and then perhaps that of other nodes by more.
    most = AUTO.understated * ceiling.value if process.background else math.inf
    if not reaches(process, seeds, share * min(ceiling.value, process.total_value), seen.tuning.random_seed, most):
        return None
    reason = f"In simulation, the seeds reach {share:.1%} of the most that DMP's bounds allow any to."
    if process.background:
        foreseen = float(ceiling.gains[seen.suspects].sum()) + most - ceiling.value
        if reaches(process, seen.suspects, foreseen, seen.tuning.random_seed):
            return None
        reason = f"In simulation, the seeds add {share:.1%} of the most that DMP's gradient foresees for any."
    apart = not len(seen.first) and ceiling.value < process.total_value  # then each gains about what it reaches alone
    return Picks(seeds, ceiling.gains[seeds] if apart else None, reason=reason)


def around_giant(seen: Evidence) -> Picks | None:
    return _proven(seen, AUTO.proven_around_giant)


def where_seeds_reach_little(seen: Evidence) -> Picks | None:
    return _proven(seen, AUTO.proven)


def in_a_race(seen: Evidence) -> Picks | None:
    """A race sees overlaps and loops, which slopes do not. Its seeds count only if it comes to a clear end.

    Beside a background they count anyway, unless the slopes' own do better. A sample would get no clearer in its time.
    """
    process, constraint, search, effort = seen.process, seen.constraint, seen.search, seen.tuning.effort
    if not process.model.engines.racer or constraint.costs is not None:
        return None
    seeds, theirs = steepest(seen, seen.slopes), search.cover.seeds
    lists = [best_candidates(seen.slopes, constraint, AUTO.shortlist * len(theirs)), theirs]
    if process.background:  # DMP may wrongly take the best nodes for reached anyway
        doubt = search.cover.doubt()
        lists.append(doubt.contenders[largest(doubt.leads, AUTO.shortlist * len(theirs))])
        lists += [seen.suspects, best_candidates(process.model.pressure(process), constraint, len(theirs))]
    rivals = np.setdiff1d(np.concatenate(lists), seeds)
    worlds = max(search.worlds_for_race(), fewest_worlds(1, 1))  # a noisy sample may not have shown the largest cluster
    if process.background:  # it leaves no large cluster to be won, but for a giant that it may miss
        worlds = fewest_worlds(seen.giant_left, max(search.cover.unit * search.cover.covered, seen.giant_left))
    racer, work = process.racer(stream_key(seen.tuning.random_seed, "slopes' race")), effort.work * AUTO.race_work
    race = Race(process, constraint, racer, seeds, rivals, worlds)
    unclear = race.cover.doubt().regret * race.work > AUTO.clear_race * work
    if race.each * worlds > work or (unclear and not process.background):
        return None
    race.run(effort, work)
    unclear = race.cover.doubt().regret > AUTO.clear_race
    if unclear and not process.background:
        return None
    nodes, gains = race.cover.in_greedy_order()
    reason = f"A sample is costly here. So its best nodes and DMP's ran a race over {race.worlds:,} simulations."
    picks = Picks(nodes, None if seen.giant_cluster else gains, race.calls, reason=reason)
    return unless_beaten(seen, picks) if unclear else picks


def against_sample(seen: Evidence) -> Picks | None:
    """The sample grows on unless the steepest nodes are ahead by most of what it could still gain."""
    ours, search, tuning = steepest(seen, seen.slopes), seen.search, seen.tuning

    def ahead(lead: float) -> bool:
        work = tuning.effort.work * AUTO.duel_work
        return reach_as_far(seen.process, ours, search.cover.seeds, tuning.random_seed, work, lead)

    if not ahead(min(search.cover.doubt().regret / 2, AUTO.hopeless)):
        search.finish(may_race=True)
        if not ahead(0):
            return None
    reason = "A sample is costly here. DMP's gradient chose, and in simulation its seeds beat the sample's."
    return Picks(ours, reason=reason)

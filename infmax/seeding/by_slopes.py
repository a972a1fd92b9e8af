"""Seeds straight from DMP's gradient, for where a sample is dear and greedy on DMP would take many passes."""

from dataclasses import replace

import numpy as np

from infmax.bounds.tangent import ceiling_beside
from infmax.bounds.tightness import reach_as_far, reaches
from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.sampling.race import Race, fewest_worlds
from infmax.sampling.search import Search
from infmax.seeding.candidates import best_candidates, draft
from infmax.seeding.picks import Picks, Tuning

_STEPS = 8  # where the slopes have no end, those of so many steps rank the nodes of a tree-like network as all would
_SHORTLIST = 3  # nodes for each seed
_RACE_WORK, _CLEAR = 100_000_000, 0.003  # a few seconds; and the regret at which slopes alone tend to do as well
_HOPELESS = 0.01  # a sample that is this far behind would need more than its allowance to catch up
_DUEL_WORK = 10_000_000  # activations for each side: about half a second


def _after(first: Ints, slopes: Floats, goal: Goal) -> Ints:
    """These seeds, and then the steepest nodes that fit."""
    return draft(slopes, replace(goal, pool=goal.pool[~np.isin(goal.pool, first)], include=first))


def proven_by_slopes(process: Process, goal: Goal, first: Ints, tuning: Tuning, share: float) -> Picks | None:
    """The nodes that add most to the `first` seeds alone, if all reach this share of DMP's ceiling."""
    ceiling = ceiling_beside(process, goal, first)
    seeds = _after(first, ceiling.gains, goal)
    if not reaches(process, seeds, share * min(ceiling.value, process.total_value), tuning.random_seed):
        return None
    reason = f"In simulation, the seeds reach {share:.1%} of the most that DMP's bounds allow any to."
    apart = not len(first) and ceiling.value < process.total_value  # then each gains about what it reaches alone
    return Picks(seeds, ceiling.gains[seeds] if apart else None, 0, "dmp", reason)


def _slopes(process: Process, goal: Goal, first: Ints) -> Floats:
    """Those of the ceiling, or near the critical point those of the first few steps."""
    ceiling = ceiling_beside(process, goal, first)
    if ceiling.value < process.total_value:
        return ceiling.gains
    return process.until(min(process.steps, _STEPS)).gradient.at(ceiling.start)[1]


def _raced(process: Process, goal: Goal, seeds: Ints, rivals: Ints, tuning: Tuning, worlds: int) -> Picks | None:
    """A race sees overlaps and loops, which slopes do not. Its seeds count only if it comes to a clear end."""
    make, work = process.model.engines.racer, tuning.effort.work * _RACE_WORK
    if make is None or goal.costs is not None:
        return None
    racer = make(process, stream_key(tuning.random_seed, "slopes' race"))
    race = Race(process, goal, racer, seeds, np.setdiff1d(rivals, seeds), worlds)
    if race.each * worlds > work or race.cover.doubt().regret * race.work > _CLEAR * work:
        return None
    race.run(tuning.effort, work)
    if race.cover.doubt().regret > _CLEAR:
        return None
    reason = f"A sample is dear here. So its best nodes and DMP's ran a race over {race.worlds:,} simulations."
    return Picks(*race.cover.in_greedy_order(), race.calls, "sampling", reason)


def slopes_or_sample(process: Process, goal: Goal, first: Ints, search: Search, tuning: Tuning) -> Picks | None:
    """The steepest nodes after the `first`, against a search whose sample is still noisy. None if the search wins.

    The search goes on unless they are ahead by most of what it could still gain.
    """
    slopes, theirs = _slopes(process, goal, first), search.cover.seeds
    ours, shortlist = _after(first, slopes, goal), best_candidates(slopes, goal, _SHORTLIST * len(theirs))
    worlds = max(search.worlds_for_race(), fewest_worlds(1, 1))  # a noisy sample may not have shown the largest cluster
    if raced := _raced(process, goal, ours, np.concatenate([shortlist, theirs]), tuning, worlds):
        return raced

    def ahead(lead: float) -> bool:
        work = tuning.effort.work * _DUEL_WORK
        return reach_as_far(process, ours, search.cover.seeds, tuning.random_seed, work, lead)

    if not ahead(min(search.cover.doubt().regret / 2, _HOPELESS)):
        search.finish(may_race=True)
        if not ahead(0):
            return None
    reason = "A sample is dear here. DMP's gradient chose, and in simulation its seeds beat the sample's."
    return Picks(ours, None, 0, "dmp", reason)

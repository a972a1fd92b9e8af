"""The routes on whole worlds, for where clusters make RR sets large and alike."""

import numpy as np

from infmax.bounds.tightness import finish_in_time, reach_as_far
from infmax.runtime.arrays import Ints
from infmax.runtime.randomness import generator, stream_key
from infmax.sampling.growth import LEAST_GROWTH
from infmax.sampling.insurance import insure
from infmax.sampling.race import VISIT_COST, Race, fewest_worlds
from infmax.sampling.rounds import Rounds
from infmax.seeding.auto.checked import beaten, grow_for_check
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.auto.slopes import unless_beaten
from infmax.seeding.candidates import best_candidates, draft, rough_gains
from infmax.seeding.picks import Picks


def _searched(seen: Evidence) -> tuple[Rounds, bool] | None:
    """The search, and whether it had worlds enough. Too few would not show a missed giant, so sentinels then stay."""
    process, tuning = seen.process.until(None), seen.tuning
    constraint = seen.with_first if seen.worlds_are_costly else seen.constraint
    strength = process.model.pressure(process)
    seeds = draft(strength, constraint)
    favourites = best_candidates(strength, constraint, AUTO.favourites[0] + AUTO.favourites[1] * len(seeds))
    rounds = Rounds(process, constraint, seen.worlds, seeds, favourites, tuning.effort)
    if seen.worlds.overflowed:
        return None
    missed_giant = seen.giant_left if rounds.spread < seen.giant_value / 2 else 0.0
    top_value = float(process.node_values.max())
    # RR sets do better where they are small or begin where the value is. And a directed world is so dear that they
    # show sooner how often weak seeds set the cluster off.
    may_give_up = not seen.giant_value or top_value > rounds.spread or not (process.symmetric or process.large)
    settled = rounds.run(max(missed_giant, top_value), may_give_up)
    if not settled and may_give_up:
        return None
    if constraint.costs is not None:
        rounds.restart(generator(tuning.random_seed, "worlds"))
    if seen.unaided_in(rounds.spread) < 1:  # else a cluster that matters is mostly set off without the seeds
        insure(rounds.cover, rounds.worlds, process.graph.csr)
    return rounds, settled


def _may_miss_better(seen: Evidence, seeds: Ints) -> bool:
    """Pruning can hide a strong node downstream of a cluster. RR sets see every node, so they check the seeds.

    Thinning makes them noisy, so an objection counts only if their own seeds also win on fresh cascades.
    """
    seen.search.draft()
    grow_for_check(seen)
    best = seen.search.cover
    behind = best.covered - best.sample.covered_by(seeds) > AUTO.far_behind * best.covered
    if not behind and not beaten(seen, seeds):
        return False
    work = seen.tuning.effort.work * AUTO.duel_work
    return not reach_as_far(seen.process, seeds, best.seeds, seen.tuning.random_seed, work)


def choose(seen: Evidence) -> Picks | None:
    if not (found := _searched(seen)):
        return None
    rounds, settled = found
    nodes, gains = rounds.cover.in_greedy_order()
    if not seen.process.endless and not finish_in_time(seen.process, nodes, seen.tuning.random_seed):
        return None
    if seen.worlds.hidden > seen.tuning.effort.regret * rounds.spread and _may_miss_better(seen, nodes):
        seen.findings.append("Reverse sets showed better seeds than whole worlds did.")
        return None
    picks = Picks(nodes, gains, rounds.calls, reason=f"The seeds were chosen in {rounds.worlds:,} sampled worlds.")
    return picks if settled else unless_beaten(seen, picks)


def race_in_time(seen: Evidence) -> Picks:
    """Under a deadline that holds a giant cascade back, seeds have to be quick, or lie where it does not get to.

    So the sample's draft races the nodes that DMP finds steepest, alone and beside it, and the best without a deadline.
    """
    process, constraint, effort = seen.process, seen.constraint, seen.tuning.effort
    seeds, found = seen.search.cover.seeds, _searched(seen)
    lists = [best_candidates(each, constraint, 2 * len(seeds)) for each in (seen.slopes, rough_gains(process, seeds))]
    rivals = np.setdiff1d(np.concatenate([*lists, found[0].cover.seeds if found else seeds]), seeds)
    racer, work = process.racer(stream_key(seen.tuning.random_seed, "race in time")), effort.work * AUTO.deadline_work
    each = VISIT_COST * racer.draw(seeds, rivals, 1).sample.work
    race = Race(process, constraint, racer, seeds, rivals, int(min(fewest_worlds(0, 1), work / 2 / each)))
    race.run(effort, work)
    reason = f"The best of a sample, of DMP's gradient and of whole worlds ran a race over {race.worlds:,} simulations."
    picks = Picks(*race.cover.in_greedy_order(), race.calls, reason=reason)
    return picks if race.cover.doubt().regret <= LEAST_GROWTH * effort.regret else unless_beaten(seen, picks)

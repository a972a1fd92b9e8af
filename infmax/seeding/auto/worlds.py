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
from infmax.seeding.auto.slopes import instead_of, unless_beaten
from infmax.seeding.candidates import best_candidates, draft, rough_gains
from infmax.seeding.picks import Picks


def _first_round(seen: Evidence) -> Rounds:
    """Too few worlds would not show a missed giant, so where they are costly, the sentinels stay."""
    process = seen.process.until(None)
    constraint = seen.with_first if seen.worlds_are_costly else seen.constraint
    strength = process.model.pressure(process)
    seeds = draft(strength, constraint)
    favourites = best_candidates(strength, constraint, AUTO.favourites[0] + AUTO.favourites[1] * len(seeds))
    return Rounds(process, constraint, seen.worlds, seeds, favourites, seen.tuning.effort)


def _unseen(seen: Evidence, rounds: Rounds) -> float:
    """The most that one stroke of luck could win."""
    missed_giant = seen.giant_left if rounds.spread < seen.giant_left / 2 else 0.0
    return max(missed_giant, float(seen.process.node_values.max()))


def _search(seen: Evidence, rounds: Rounds) -> bool | None:
    """Returns whether there were worlds enough, or None if another route will do better."""
    process, constraint, tuning = seen.process, seen.constraint, seen.tuning
    if seen.worlds.overflowed:
        return None
    top_value = float(process.node_values.max())
    # RR sets do better where they are small or begin where the value is. And a directed world is so dear that they
    # show sooner how often weak seeds set the cluster off.
    may_give_up = not seen.giant_value or top_value > rounds.spread or not (process.symmetric or process.large)
    settled = rounds.run(_unseen(seen, rounds), may_give_up)
    if not settled and may_give_up:
        return None
    if constraint.costs is not None:
        rounds.restart(generator(tuning.random_seed, "worlds"))
    if seen.unaided_in(rounds.spread) < 1:  # else a cluster that matters is mostly set off without the seeds
        insure(rounds.cover, rounds.worlds, process.graph.csr)
    return settled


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
    rounds = _first_round(seen)
    if seen.process.large and seen.giant_is_a_gamble:  # beside it, the lift may be far too fine for the allowance
        enough = rounds.run(_unseen(seen, rounds), may_give_up=True)
        if not enough and (steepest := instead_of(seen, rounds.cover.seeds)):
            return steepest
    if (settled := _search(seen, rounds)) is None:
        return None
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
    seeds, rounds = seen.search.cover.seeds, _first_round(seen)
    endless = seeds if _search(seen, rounds) is None else rounds.cover.seeds
    lists = [best_candidates(each, constraint, 2 * len(seeds)) for each in (seen.slopes, rough_gains(process, seeds))]
    rivals = np.setdiff1d(np.concatenate([*lists, endless]), seeds)
    racer, work = process.racer(stream_key(seen.tuning.random_seed, "race in time")), effort.work * AUTO.deadline_work
    each = VISIT_COST * racer.draw(seeds, rivals, 1).sample.work
    race = Race(process, constraint, racer, seeds, rivals, int(min(fewest_worlds(0, 1), work / 2 / each)))
    race.run(effort, work)
    reason = f"The best of a sample, of DMP's gradient and of whole worlds ran a race over {race.worlds:,} simulations."
    picks = Picks(*race.cover.in_greedy_order(), race.calls, reason=reason)
    return picks if race.cover.doubt().regret <= LEAST_GROWTH * effort.regret else unless_beaten(seen, picks)

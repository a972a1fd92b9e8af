"""The route on whole worlds, for where clusters make RR sets large and alike."""

from dataclasses import replace

import numpy as np

from infmax.bounds.tightness import finish_in_time, reach_as_far
from infmax.runtime.randomness import generator
from infmax.sampling.rounds import Rounds
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.auto.slopes import steepest
from infmax.seeding.candidates import best_candidates, draft
from infmax.seeding.picks import Picks


def _searched(seen: Evidence) -> tuple[Rounds, bool] | None:
    """The search, and whether it had worlds enough. Too few would not show a missed giant, so sentinels then stay."""
    process, constraint, tuning = seen.process.until(None), seen.constraint, seen.tuning
    if seen.worlds_are_costly:
        constraint = replace(
            constraint, pool=constraint.pool[~np.isin(constraint.pool, seen.first)], include=seen.first
        )
    strength = process.model.pressure(process)
    seeds = draft(strength, constraint)
    favourites = best_candidates(strength, constraint, AUTO.favourites[0] + AUTO.favourites[1] * len(seeds))
    rounds = Rounds(process, constraint, seen.worlds, seeds, favourites, tuning.effort)
    if seen.worlds.overflowed:
        return None
    missed_giant = seen.giant_value if rounds.spread < seen.giant_value / 2 else 0.0
    top_value = float(process.node_values.max())
    may_give_up = not seen.giant_value or top_value > rounds.spread  # RR sets are small, or begin where the value is
    settled = rounds.run(max(missed_giant, top_value), may_give_up)
    if not settled and may_give_up:
        return None
    if constraint.costs is not None:
        rounds.restart(generator(tuning.random_seed, "worlds"))
    return rounds, settled


def choose(seen: Evidence) -> Picks | None:
    """Near the critical point, the noise of too few worlds can cost more than loops cost DMP's gradient."""
    process, tuning = seen.process, seen.tuning
    if not (found := _searched(seen)):
        return None
    rounds, settled = found
    nodes, gains = rounds.cover.in_greedy_order()
    if process.steps < process.graph.nodes and not finish_in_time(process, nodes, tuning.random_seed):
        return None
    if not settled:
        rivals, work = steepest(seen, seen.slopes), tuning.effort.work * AUTO.duel_work
        if not reach_as_far(process, nodes, rivals, tuning.random_seed, work):
            reason = "Worlds are noisy here. DMP's gradient chose, and in simulation its seeds beat theirs."
            return Picks(rivals, calls=rounds.calls, reason=reason)
    return Picks(nodes, gains, rounds.calls, reason=f"The seeds were chosen in {rounds.worlds:,} sampled worlds.")

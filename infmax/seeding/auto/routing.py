"""The routing table of `auto`: from cheap evidence to an oracle and an optimizer.

The first row that applies chooses the seeds. A row may check its own seeds and find them wanting. It then returns
None, and the next row is tried. The rows share one sample, which both their conditions and their searches grow.
"""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from infmax.bounds.idle_deadline import without_idle_deadline
from infmax.bounds.tightness import finish_in_time
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.optimize.objective import Objective
from infmax.sampling.coverage import Coverage
from infmax.sampling.search import Search
from infmax.seeding.auto import checked, slopes, thresholds, timed, timed_sir, worlds
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.auto.missed_giant import heeding_missed_giant
from infmax.seeding.picks import Picks, Tuning


class Route(NamedTuple):
    name: str
    applies: Callable[[Evidence], bool]
    choose: Callable[[Evidence], Picks | None]


def _lacks_reverse_sets(seen: Evidence) -> bool:
    return not seen.process.model.has("reverse sets")


# fmt: off
ROUTES = (
    # Not submodular: greedy and exchanges, on DMP or on simulations.
    Route("timed-sir",  lambda seen: _lacks_reverse_sets(seen) and seen.process.graph.timed, timed_sir.choose),
    Route("simulation", _lacks_reverse_sets,                        thresholds.choose),
    # DMP takes one pass: CELF and exchanges on it, checked on reverse sets.
    Route("dmp-timed",  lambda seen: seen.process.model.one_pass,   timed.choose),
    # A giant cluster. Whole worlds pay for it once each; where even that is costly, DMP's gradient is tried first.
    Route("dmp-giant",  lambda seen: seen.giant_needs_sentinels,    slopes.around_giant),
    Route("worlds",     lambda seen: seen.giant_in_worlds,          worlds.choose),
    # DMP's gradient alone, if simulation shows that its seeds meet DMP's ceiling.
    Route("dmp-sparse", lambda seen: seen.seeds_reach_little,       slopes.where_seeds_reach_little),
    # CELF on DMP, checked on reverse sets.
    Route("dmp",        lambda seen: seen.dmp_is_tight_and_quick,   checked.by_dmp),
    # Without a giant cluster, whole worlds are still the quicker sample where their sets are just components.
    Route("components", lambda seen: seen.worlds_are_components,    worlds.choose),
    # Worlds know no deadline. Under one, they only propose nodes for a race.
    Route("deadline",   lambda seen: seen.giant_under_deadline,     worlds.race_in_time),
    # Large networks, and lifts: the gradient's best nodes against the sample's, in a race or else as two whole sets.
    Route("race",       lambda seen: seen.sample_is_slow_to_settle, slopes.in_a_race),
    Route("dmp-slopes", lambda seen: seen.sample_is_slow_to_settle, slopes.against_sample),
    # Greedy and exchanges on reverse sets.
    Route("sampling",   lambda seen: True,                          checked.by_sampling),
)
# fmt: on


def _routed(seen: Evidence) -> Picks:
    tried = ((route.name, route.choose(seen)) for route in ROUTES if route.applies(seen))
    name, picks = next((name, picks) for name, picks in tried if picks)
    reason = " ".join([*seen.findings, picks.reason or ""])
    return replace(picks, route=name, reason=reason, calls=seen.calls + picks.calls)


def auto(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """A deadline that is costly to sample is left out, if the seeds then finish in time all the same."""
    if (endless := without_idle_deadline(process, constraint, tuning.random_seed)) is not process:
        picks = _routed(Evidence(endless, constraint, tuning))
        if finish_in_time(process, picks.nodes, tuning.random_seed):
            return picks
    return heeding_missed_giant(Evidence(process, constraint, tuning), _routed)


def auto_oracle(process: Process, constraint: Constraint, tuning: Tuning) -> Objective:
    """An oracle for every node, on a sample of the size that the search would take."""
    if not process.model.has("reverse sets"):
        return thresholds.oracle_for(process, constraint.most_seeds, tuning)
    process = process.within_reach(constraint)
    search = Search(process, constraint, tuning.random_seed, tuning.effort, "oracle")
    search.finish()
    return Coverage.of(search.cover.sample, process.total_value, process.jobs)

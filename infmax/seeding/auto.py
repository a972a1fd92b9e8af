"""`auto`: DMP chooses, and a sample that sees every node checks its seeds and repairs them.

A small sample comes first. Its draft shows at little cost whether loops inflate DMP's figure, and what either route
would cost.
"""

import math
from dataclasses import replace

import numpy as np

from infmax.bounds.tightness import reaches, tightness
from infmax.engines.process import Process
from infmax.engines.protocols import Oracle
from infmax.errors import counted
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Ints
from infmax.sampling.cover import Cover
from infmax.sampling.coverage import Coverage
from infmax.sampling.growth import LARGE_SET
from infmax.sampling.search import Search
from infmax.seeding.by_slopes import proven_by_slopes, slopes_or_sample
from infmax.seeding.dmp_celf import TooSlow, dmp_celf
from infmax.seeding.picks import Picks, Tuning
from infmax.seeding.sentinels import sentinels
from infmax.seeding.threshold_search import threshold_oracle, threshold_search

_CHECK = (15_000, 100)  # covered sets, and more for each seed, on which DMP's seeds are checked
_BEYOND_NOISE = 3.0  # standard errors; over some tens of near ties, chance alone gets there a few times in 100
_USUAL_COVER = 100_000  # the most sets that sampling alone has to cover, in the benchmarks
_VISIT_COST = 10  # a node visited by a reverse set takes as long as this many arcs of a sweep
_ALWAYS_AFFORDABLE, _USUAL_SEEDS = 2 * 10**6, 50  # arcs swept for each seed up to so many: about 2 ms each
_FEWEST_SWEEPS, _USUAL_SWEEPS = 6, 24  # of a pass. On a large network, finding out how many it takes is dear itself.
# Nodes visited. The first is enough to price a check, and beyond the second it would take about a second. The seeds
# then mostly reach a tiny share of the network, which is where DMP may settle the matter alone.
_FIRST_LOOK, _DEAR_CHECK = 1_000_000, 30_000_000
_GRADIENT_SWEEPS, _TRIAL_SWEEPS = 25, 40  # what that costs; and what a sample may cost before DMP is tried after all
_PROVEN = 0.99  # a check on 15,000 covered sets could not tell seeds this close apart either
_PROVEN_AROUND_GIANT = 0.995  # most of the spread is then safe, and the ceiling itself may be 0.3% too high
_NO_EVIDENCE = 100  # covered sets; noise then costs a tenth or more, which is worse than what loops do to DMP's choice
_OVERRUN = 6  # DMP is given up if it takes this many times the passes foreseen


def _passes(seeds: int) -> float:
    """Forward and adjoint passes that `dmp-celf` takes, as fitted to the benchmarks. Batches lengthen as it goes."""
    return 18 + 4.5 * math.sqrt(seeds)


def _why_not_dmp(process: Process, goal: Goal, search: Search, tuning: Tuning) -> str | None:
    if not process.model.has("bounds"):
        return "This model has no bounds from message passing."
    first = search.cover
    if search.starved and first.covered < _NO_EVIDENCE and not (process.large or process.gradient.pass_work):
        return None
    covered = min(first.covered * first.doubt().regret / tuning.effort.regret, _USUAL_COVER * tuning.effort.work)
    always = tuning.effort.work * _ALWAYS_AFFORDABLE * min(len(first.seeds), _USUAL_SEEDS)
    one_sweep = process.size + process.graph.nodes
    sweeps = max(_VISIT_COST * search.work_for(covered), always) / one_sweep / _passes(len(first.seeds))
    slower = "On this network, sampling is quicker than greedy on DMP."
    if goal.costs is not None and not search.starved:
        return "With costs, adding one seed at a time can miss the best mix, and exchanges on a sample find it."
    if process.gradient.pass_work or sweeps < min(
        _USUAL_SWEEPS if process.large else _FEWEST_SWEEPS, process.steps + 1
    ):
        return slower
    if process.messages.is_exact():
        return None
    found = tightness(process, process.start(first.seeds), tuning.random_seed)
    if not found.tight:
        return f"For a first draft, {found.finding}: loops inflate DMP's figure."
    return slower if sweeps < found.sweeps else None


def grow_for_check(search: Search, tuning: Tuning) -> None:
    search.grow_to(_CHECK[0] * tuning.effort.work, _CHECK[1] * tuning.effort.work)


def exchange_beats(process: Process, goal: Goal, search: Search, seeds: Ints) -> int:
    """How many of these seeds one exchange beats on the search's sample, beyond noise."""
    best = search.cover
    cover = Cover(process, goal, best.sample, seeds, best.floor)
    if cover.weakest < cover.floor:
        cover = Cover(process, goal, best.sample, seeds, cover.safe_floor)
    return int(np.count_nonzero(cover.rivals().score > _BEYOND_NOISE))


def _why_repair(process: Process, goal: Goal, search: Search, picks: Picks) -> str | None:
    """DMP's seeds stand unless one exchange beats them on the sample, or DMP itself prefers the sample's seeds."""
    if beaten := exchange_beats(process, goal, search, picks.nodes):
        return f"An exchange beat {beaten:,} of DMP's seeds beyond noise."
    best = search.cover
    ours, theirs = (process.messages.run(process.start(seeds), 1e-5).spread for seeds in (picks.nodes, best.seeds))
    return "Exchanges found seeds that DMP itself prefers to those of greedy." if theirs > ours * (1 + 1e-4) else None


def _is_dear(process: Process, search: Search) -> bool:
    return search.work_for(*_CHECK) > max(_DEAR_CHECK, _GRADIENT_SWEEPS * process.size / _VISIT_COST)


def by_sampling(search: Search, why: str) -> Picks:
    search.finish(may_race=True)
    nodes, gains = search.cover.in_greedy_order()
    basis = f"{search.growing.sample.size:,} reverse sets"
    if search.race:
        basis += f", and then in a race of the best candidates over {search.race.worlds:,} simulations"
    return Picks(nodes, gains, search.calls, "sampling", f"{why} So the seeds were chosen on {basis}.".lstrip())


def _checked(process: Process, goal: Goal, search: Search, picks: Picks, tuning: Tuning) -> Picks:
    """DMP's seeds, or better ones. Where a sample is dear it is enough that DMP is right about its own seeds.

    It overstates all others, if anything, and still prefers these.
    """
    exact = process.messages.is_exact()
    unchecked = _is_dear(process, search) and goal.costs is None
    if unchecked and (exact or reaches(process, picks.nodes, _PROVEN * picks.value, tuning.random_seed)):
        basis = "is exact here" if exact else "was confirmed by simulation"
        return replace(picks, route="dmp", reason=f"DMP's figure for its own seeds {basis}.")
    grow_for_check(search, tuning)
    if why := _why_repair(process, goal, search, picks):
        repaired = by_sampling(search, why)
        return replace(repaired, calls=repaired.calls + picks.calls)
    basis = "is exact here, because no loop is short enough to matter" if exact else "was confirmed by simulation"
    sets = counted(search.cover.sample.size, "reverse set")
    reason = f"DMP's figure {basis}, and on {sets} no exchange was better beyond noise."
    return replace(picks, route="dmp", reason=reason)


def _sampled(process: Process, goal: Goal, first: Ints, search: Search, tuning: Tuning, why: str) -> Picks:
    """On a large network, a sample that is slow to settle first has to beat the seeds of DMP's gradient."""
    trial = tuning.effort.work * max(_DEAR_CHECK, _TRIAL_SWEEPS * process.size / _VISIT_COST)
    if process.large and process.model.has("bounds") and not search.grow_until_sure(may_race=True, until_work=trial):
        return slopes_or_sample(process, goal, first, search, tuning) or by_sampling(search, why)
    return by_sampling(search, why)


def _around_giant(process: Process, goal: Goal, first: Ints, search: Search, tuning: Tuning) -> Picks:
    """The `first` seeds end with sentinels. The few giant sets that a sample follows say too little of the gains."""
    if proven := proven_by_slopes(process, goal, first, tuning, _PROVEN_AROUND_GIANT):
        return replace(proven, reason=f"The first seeds set off a giant cluster. {proven.reason}")
    search.draft()
    picks = _sampled(process, goal, first, search, tuning, "DMP's bounds leave open what else can be won.")
    return replace(picks, gains=None, reason=f"There is a giant cluster. {picks.reason}")


def auto(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    if not process.model.has("reverse sets"):
        return threshold_search(process, goal, tuning)
    search, first = Search(process, goal, tuning.random_seed, tuning.effort, draft=False), goal.include
    search.draft(until_work=_FIRST_LOOK)
    if process.model.has("bounds"):
        if len(first := sentinels(process, goal, search.growing)) > len(goal.include):
            return _around_giant(process, goal, first, search, tuning)
        sparse = _is_dear(process, search) and search.growing.each < LARGE_SET
        if sparse and (proven := proven_by_slopes(process, goal, first, tuning, _PROVEN)):
            return proven
    search.draft()
    if why := _why_not_dmp(process, goal, search, tuning):
        return _sampled(process, goal, first, search, tuning, why)
    try:
        picks = dmp_celf(process, goal, most_passes=_OVERRUN * _passes(len(search.cover.seeds)) * tuning.effort.work)
    except TooSlow:
        return _sampled(process, goal, first, search, tuning, "Greedy on DMP was slow to tell the candidates apart.")
    return _checked(process, goal, search, picks, tuning)


def auto_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    """An oracle for every node, on a sample of the size that the search would take."""
    if not process.model.has("reverse sets"):
        return threshold_oracle(process, goal.most_seeds, tuning)
    search = Search(process.within_reach(goal), goal, tuning.random_seed, tuning.effort, "oracle")
    search.finish()
    nodes = process.graph.nodes
    return Coverage(search.cover.sample.among(np.arange(nodes), process.jobs), nodes, search.cover.unit)

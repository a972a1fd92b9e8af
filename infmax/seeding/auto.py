"""`auto`: DMP chooses, and a sample that sees every node checks its seeds and repairs them.

A small sample comes first. Its draft shows at little cost whether loops inflate DMP's figure, and what either route
would cost.
"""

import math
from dataclasses import replace

import numpy as np

from infmax.bounds.tangent import ceiling_from_own_reaches
from infmax.bounds.tightness import tightness
from infmax.engines.process import Process
from infmax.engines.protocols import Oracle
from infmax.errors import counted
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Ints
from infmax.sampling.cover import Cover
from infmax.sampling.coverage import Coverage
from infmax.sampling.search import Search
from infmax.seeding.candidates import draft
from infmax.seeding.dmp_celf import TooSlow, dmp_celf
from infmax.seeding.picks import Picks, Tuning
from infmax.seeding.threshold_search import threshold_oracle, threshold_search

_CHECK = (15_000, 100)  # covered sets, and more for each seed, on which DMP's seeds are checked
_BEYOND_NOISE = 3.0  # standard errors; over some tens of near ties, chance alone gets there a few times in 100
_USUAL_COVER = 100_000  # sets that sampling alone has to cover, in the benchmarks
_VISIT_COST = 10  # a node visited by a reverse set takes as long as this many arcs of a sweep
_ALWAYS_AFFORDABLE = 10**8  # arcs swept: about a tenth of a second
_FEWEST_SWEEPS = 6
# Nodes visited. The first is enough to price a draft, and beyond the second it would take seconds: the seeds then reach
# a tiny share of the network, which is where DMP's bounds may settle the matter alone.
_FIRST_LOOK, _DEAR_DRAFT = 1_000_000, 30_000_000
_PROVEN = 0.99  # a check on 15,000 covered sets could not tell seeds this close apart either
_OVERRUN = 6  # DMP is given up if it takes this many times the passes foreseen


def _passes(seeds: int) -> float:
    """Forward and adjoint passes that `dmp-celf` takes, as fitted to the benchmarks. Batches lengthen as it goes."""
    return 18 + 4.5 * math.sqrt(seeds)


def _why_not_dmp(process: Process, goal: Goal, search: Search, tuning: Tuning) -> str | None:
    if not process.model.has("bounds"):
        return "This model has no bounds from message passing."
    first = search.cover
    sampling = _VISIT_COST * search.growing.each * first.sample.size * _USUAL_COVER / max(first.covered, 1)
    one_sweep = process.size + process.graph.nodes
    sweeps = tuning.effort.work * max(sampling, _ALWAYS_AFFORDABLE) / one_sweep / _passes(len(first.seeds))
    slower = "On this network, sampling is quicker than greedy on DMP."
    if goal.costs is not None and not search.starved:
        return "Under costs greedy falls short, on DMP as on anything else."
    if sweeps < min(_FEWEST_SWEEPS, process.steps + 1):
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


def _by_own_reach(process: Process, goal: Goal) -> Picks | None:
    """The nodes that reach most alone, if DMP's bounds prove that no seeds do noticeably better."""
    ceiling = ceiling_from_own_reaches(process, goal)
    seeds, enough = draft(ceiling.gains, goal), _PROVEN * ceiling.value
    start = process.start(seeds)
    found = process.messages.run(start, (1 - _PROVEN) / 10)
    if found.spread < enough or process.worth(process.bounds.lower(start, found)) < enough:
        return None
    reason = f"The seeds hardly overlap, and DMP's bounds prove that they reach {_PROVEN:.0%} of the best."
    return Picks(seeds, None, 0, "dmp", reason)


def by_sampling(search: Search, why: str) -> Picks:
    search.finish()
    nodes, gains = search.cover.in_greedy_order()
    reason = f"{why} So the seeds were chosen on {search.cover.sample.size:,} reverse sets.".lstrip()
    return Picks(nodes, gains, search.calls, "sampling", reason)


def auto(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    if not process.model.has("reverse sets"):
        return threshold_search(process, goal, tuning)
    search = Search(process, goal, tuning.random_seed, tuning.effort, draft=False)
    search.draft(until_work=_FIRST_LOOK)
    if search.draft_work > _DEAR_DRAFT and process.model.has("bounds") and (proven := _by_own_reach(process, goal)):
        return proven
    search.draft()
    if why := _why_not_dmp(process, goal, search, tuning):
        return by_sampling(search, why)
    try:
        picks = dmp_celf(process, goal, most_passes=_OVERRUN * _passes(len(search.cover.seeds)) * tuning.effort.work)
    except TooSlow:
        return by_sampling(search, "Greedy on DMP was slow to tell the candidates apart.")
    grow_for_check(search, tuning)
    if why := _why_repair(process, goal, search, picks):
        repaired = by_sampling(search, why)
        return replace(repaired, calls=repaired.calls + picks.calls)
    basis = (
        "is exact here, because no loop is short enough to matter"
        if process.messages.is_exact()
        else "was confirmed by simulation"
    )
    sets = counted(search.cover.sample.size, "reverse set")
    return replace(
        picks, route="dmp", reason=f"DMP's figure {basis}, and on {sets} no exchange was better beyond noise."
    )


def auto_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    """An oracle for every node, on a sample of the size that the search would take."""
    if not process.model.has("reverse sets"):
        return threshold_oracle(process, tuning)
    search = Search(process, goal, tuning.random_seed, tuning.effort, "oracle")
    search.finish()
    nodes = process.graph.nodes
    return Coverage(search.cover.sample.among(np.arange(nodes), process.jobs), nodes, search.cover.unit)

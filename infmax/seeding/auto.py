"""`auto`: DMP searches, a small simulation checks its figure, and sampling orders its shortlist where that fails."""

from dataclasses import replace

from infmax.dmp.exactness import dmp_is_exact
from infmax.dmp.forward import dmp_est
from infmax.dmp.oracle import dmp_oracle
from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.models.base import Oracle
from infmax.runtime.arrays import Floats, Ints
from infmax.seeding.check import Verdict, check_figure
from infmax.seeding.dmp_celf import dmp_celf
from infmax.seeding.ordering import Cover, order_by_sampling
from infmax.seeding.picks import Picks, Tuning
from infmax.seeding.sampling import cheaper_sampling, settle
from infmax.seeding.shortlist import SEARCH_STEPS, draft, promise
from infmax.seeding.threshold_search import threshold_oracle, threshold_search

_EXACT_SEARCH_WORK = 30_000_000  # arc updates; about half a second


def check_draft(process: Process, start: Floats, random_seed: int) -> Verdict:
    steps = min(process.steps, SEARCH_STEPS)
    return check_figure(process, start, dmp_est(process.until(steps), start).spread, steps, random_seed)


def _exact_search(process: Process, goal: Goal, first: Ints, allowance: float) -> Picks | None:
    """CELF on DMP at the true horizon, unless a trial shows that it would take long."""
    if process.graph.arcs * min(process.steps, 10) > allowance:
        return None
    return dmp_celf(process, goal)


def auto(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    if not process.model.submodular:
        return threshold_search(process, goal, tuning)
    scores = promise(process, process.start(goal.include))
    first = draft(scores, goal)
    if dmp_is_exact(process) and (picks := _exact_search(process, goal, first, 10 * _EXACT_SEARCH_WORK)):
        return replace(picks, route="dmp", reason="DMP is exact here, because no loop is short enough to matter.")
    verdict = check_draft(process, process.start(first), tuning.random_seed)
    finding = f"For a first draft, {verdict.finding}."
    if verdict.holds and (picks := _exact_search(process, goal, first, _EXACT_SEARCH_WORK)):
        verdict = check_figure(process, process.start(picks.nodes), picks.value, process.steps, tuning.random_seed)
        finding = f"For DMP's seeds, {verdict.finding}."
        if verdict.holds:
            return replace(picks, route="dmp", reason=finding)
    elif verdict.holds:
        finding += " But on a network of this size, sampling is quicker than an exact search by DMP."
    sampling = cheaper_sampling(process, goal, scores, verdict.pilot, tuning.random_seed)
    picks = order_by_sampling(sampling)
    how = f"So {sampling.size:,} {sampling.name} ordered DMP's shortlist of {len(sampling.listed):,} nodes."
    return replace(picks, route="sampling", reason=f"{finding} {how}")


def auto_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    """An oracle that can be trusted for every node of a small pool."""
    if not process.model.submodular:
        return threshold_oracle(process, tuning)
    if dmp_is_exact(process):
        return dmp_oracle(process)
    scores = promise(process, process.start(goal.include))
    pilot = check_draft(process, process.start(draft(scores, goal)), tuning.random_seed).pilot
    sampling = cheaper_sampling(process, goal, scores, pilot, tuning.random_seed, everyone=True)
    return settle(sampling, lambda sets, goal: Cover(process, sets, goal))[0].oracle

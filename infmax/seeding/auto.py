"""`auto`: DMP searches, a small simulation checks its figure, and sampling orders its shortlist where that fails."""

from dataclasses import replace

import numpy as np

from infmax.dmp.exactness import dmp_is_exact
from infmax.dmp.forward import dmp_est
from infmax.dmp.oracle import DmpOracle
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.seeding.check import Verdict, check_figure
from infmax.seeding.goal import Goal, Oracle, Picks, Tuning
from infmax.seeding.greedy import maximize, replayed
from infmax.seeding.ordering import Cover, order_by_sampling
from infmax.seeding.sampling import cheaper_sampling, settle
from infmax.seeding.shortlist import SEARCH_STEPS, best_candidates, draft, promise
from infmax.simulation.threshold import ThresholdSampleOracle, deterministic

_EXACT_SEARCH_WORK = 30_000_000  # arc updates; about half a second


def check_draft(process: Process, start: Floats, random_seed: int) -> Verdict:
    steps = min(process.steps, SEARCH_STEPS)
    return check_figure(process, start, dmp_est(process.until(steps), start).spread, steps, random_seed)


def _exact_search(process: Process, goal: Goal, first: Ints, allowance: float) -> Picks | None:
    """CELF on DMP at the true horizon, unless a trial shows that it would take long."""
    if process.graph.arcs * min(process.steps, 10) > allowance:
        return None
    oracle = DmpOracle(process)
    oracle.gains(first[len(first) // 2 :][:1])
    if 2 * len(first) * oracle.work > allowance:
        return None
    return maximize(oracle, goal, process.typical_value, lazy=True)


def auto(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    if not process.submodular:
        return _for_thresholds(process, goal, tuning)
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
    if not process.submodular:
        return ThresholdSampleOracle(process, min(tuning.samples, 100), stream_key(tuning.random_seed, "ordering"))
    if dmp_is_exact(process):
        return DmpOracle(process)
    scores = promise(process, process.start(goal.include))
    pilot = check_draft(process, process.start(draft(scores, goal)), tuning.random_seed).pilot
    sampling = cheaper_sampling(process, goal, scores, pilot, tuning.random_seed, everyone=True)
    return settle(sampling, lambda sets, goal: Cover(process, sets, goal))[0].oracle


def _for_thresholds(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    """Plain greedy, since nothing lazy is valid. It is blind to seeds that only work together, so the strongest
    senders are tried as a set too."""
    scale, sure = process.typical_value, deterministic(process)
    wiring = process.graph.wiring
    needs = np.maximum(process.theta[wiring.targets], 1e-9)
    shares = np.minimum(wiring.chance / needs, 1) * (process.values[wiring.targets] if len(process.values) else 1)
    sent = np.diff(np.concatenate([[0], np.cumsum(shares)])[wiring.offsets])
    strongest = draft(sent, goal)
    reason = "Plain seeds spread without chance here, so one pass gave each gain exactly, as DMP would."
    if not sure:
        prompt = replace(process, eta=np.ceil(process.eta))
        horizons = {process.steps, max(1, round(process.steps * float(process.eta.mean())))}
        lists = [_for_thresholds(prompt.until(horizon), goal, tuning).nodes for horizon in sorted(horizons)]
        goal = goal.among(np.concatenate([*lists, strongest, best_candidates(sent, goal, 2 * len(strongest) + 32)]))
        reason = f"DMP gives no bound under this model, so simulations ordered a shortlist of {len(goal.pool):,} nodes."
    oracle = auto_oracle(process, goal, tuning)
    rivals = [maximize(oracle, goal, scale, lazy=False), replayed(oracle, strongest)]
    best = max(rivals, key=lambda picks: picks.value)
    return replace(best, calls=oracle.calls, route="dmp" if sure else "sampling", reason=reason)

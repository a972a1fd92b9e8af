"""`auto` under a model that is not submodular, where nothing lazy is valid and there is no bound to screen with.

Greedy is blind to seeds that only work together, so the strongest senders are tried as sets too, and exchanges follow.
"""

from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Oracle
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Ints
from infmax.seeding.candidates import best_candidates, draft
from infmax.seeding.greedy import maximize, replayed
from infmax.seeding.picks import Picks, Tuning
from infmax.simulation.whole_runs import sample_oracle

# Cascades. The noise of the fewest is small beside what the search itself misses, but they do not show a rare outcome.
# So there are more where that keeps a search within this many arcs and nodes, were each gain to visit them all.
_SAMPLES, _WORK = (100, 5000), 200_000_000


def _shortlisted(seeds: int) -> int:
    return 2 * seeds + 32


def threshold_oracle(process: Process, seeds: int, tuning: Tuning) -> Oracle:
    """For choosing so many seeds."""
    samples = int(np.clip(tuning.effort.work * _WORK / (process.size * max(seeds, 1) * _shortlisted(seeds)), *_SAMPLES))
    return sample_oracle(process, samples, tuning.random_seed, "ordering")


def _exchanged(oracle: Oracle, goal: Goal, seeds: Ints, scale: float) -> Picks:
    """Each seed in turn gives way to a better node that its cost could buy."""
    seeds = seeds.copy()
    for place in reversed(range(len(goal.include), len(seeds))):
        others = np.delete(seeds, place)
        replayed(oracle, others)
        rivals = goal.pool[(goal.cost(goal.pool) <= goal.left_after(others)) & ~np.isin(goal.pool, seeds)]
        options = np.append(seeds[place], rivals)
        seeds[place] = options[np.round(oracle.gains(options) / scale, 9).argmax()]
    return replayed(oracle, seeds)


def threshold_search(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    scale, sure, scores = process.typical_value, process.model.deterministic(process), process.model.pressure(process)
    starts = [draft(scores, goal), draft(process.degrees, goal)]
    listed = [*starts, best_candidates(scores, goal, _shortlisted(len(starts[0])))]
    reason = "Plain seeds spread without chance here, so one pass gave each gain exactly, as DMP would."
    if not sure:
        for quick in process.model.stand_ins(process):
            listed.append(maximize(threshold_oracle(quick, len(starts[0]), tuning), goal, scale, lazy=False).nodes)
        goal = goal.among(np.concatenate(listed))
        reason = f"Without reverse sets under this model, simulations ordered a shortlist of {len(goal.pool):,} nodes."
    oracle = threshold_oracle(process, len(starts[0]), tuning)
    stepwise = maximize(oracle, goal, scale, lazy=False)
    together = max((replayed(oracle, seeds) for seeds in starts), key=lambda picks: picks.value)
    goal = goal.among(np.concatenate([*listed, stepwise.nodes]))
    best = max((_exchanged(oracle, goal, p.nodes, scale) for p in (stepwise, together)), key=lambda picks: picks.value)
    return replace(best, calls=oracle.calls, route="dmp" if sure else "sampling", reason=reason)

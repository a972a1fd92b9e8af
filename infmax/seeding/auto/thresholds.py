"""A model without reverse sets, such as fixed thresholds: nothing lazy is valid, and no bound can screen.

Greedy is blind to seeds that only work together, so the strongest senders are tried as sets too, and exchanges follow.
"""

from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.exchange import exchange
from infmax.optimize.greedy import greedy, maximize, steps_of
from infmax.optimize.objective import Objective
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.candidates import best_candidates, draft
from infmax.seeding.picks import Picks, Tuning
from infmax.simulation.whole_runs import sample_oracle


def _shortlisted(seeds: int) -> int:
    return AUTO.threshold_shortlist[0] + AUTO.threshold_shortlist[1] * seeds


def oracle_for(process: Process, seeds: int, tuning: Tuning) -> Objective:
    """For choosing so many seeds."""
    samples = tuning.effort.work * AUTO.threshold_work / (process.size * max(seeds, 1) * _shortlisted(seeds))
    limits = AUTO.threshold_worlds if process.background else AUTO.threshold_samples
    return sample_oracle(process, int(np.clip(samples, *limits)), tuning.random_seed, "ordering")


def choose(seen: Evidence) -> Picks:
    process, constraint, scores = seen.process, seen.constraint, seen.process.model.pressure(seen.process)
    starts = [draft(scores, constraint), draft(process.degrees, constraint)]
    listed = [*starts, best_candidates(scores, constraint, _shortlisted(size := len(starts[0])))]
    reason = "Plain seeds spread without chance here, so one pass gave each gain exactly, as DMP would."
    if process.background:
        reason = "This model has no reverse sets, so greedy and exchanges chose in sampled worlds of the background."
    if not process.model.deterministic(process):
        for quick in process.model.stand_ins(process):
            listed.append(Picks.of(maximize(oracle_for(quick, size, seen.tuning), constraint, greedy)).nodes)
        constraint = constraint.among(np.concatenate(listed))
        reason = (
            f"This model has no reverse sets, so simulations ordered a shortlist of {len(constraint.pool):,} nodes."
        )
    oracle = oracle_for(process, size, seen.tuning)
    stepwise = Picks.of(maximize(oracle, constraint, greedy)).nodes
    constraint, options = constraint.among(np.concatenate([*listed, stepwise])), []
    for seeds in (stepwise, max(starts, key=oracle.move_to)):
        oracle.move_to(seeds)
        options.append(exchange(oracle, constraint, turns=len(seeds))[0])
    best = max(options, key=oracle.move_to)
    oracle.move_to([])
    return replace(Picks.of(steps_of(oracle, best)), reason=reason)

"""The certificate: a ceiling on what any allowed seeds reach, from fresh RR sets and the dual of the coverage LP.

The best seeds are one fixed set. Each of θ independent sets is covered by them or not, and in all they cover at most U
(`dual.py`). So by Chernoff's bound they reach at most (√(U + a/2) + √(a/2))² / θ of the total value, with confidence
1 - e⁻ᵃ. The roots are stratified, so the sets' chances differ, which that bound allows.

A *pilot* is a small sample of its own, on which seeds are drafted. It fixes θ beforehand and is not counted, so the
sample is looked at just once.
"""

import math
from dataclasses import replace
from typing import NamedTuple

from infmax.bounds.dual import lowest_bound
from infmax.bounds.idle_deadline import without_idle_deadline
from infmax.bounds.tangent import ceiling_from_own_reaches
from infmax.engines.process import Process
from infmax.engines.sets import WHOLE, Census, Thinning
from infmax.optimize.constraints import Constraint
from infmax.runtime import memory
from infmax.runtime.randomness import stream_key
from infmax.sampling.cover import Cover
from infmax.sampling.growth import BYTES_A_VISIT, EFFORTS, LARGE_SET, Effort, most_sets
from infmax.sampling.search import Search

RISK = 0.0125  # half of the guarantee's 2.5%; the other half is for the seeds' own simulated spread
_LOG_RISK = -math.log(RISK)
_COVERED = 50_000  # sets; Chernoff's bound then adds 1.3%
_FEWEST_COVERED = 4_000  # which add 5%, and are worth up to `_MOST_WORK`
_WORK = 8_000_000  # nodes visited; about a fifth of a second on two cores, with the search for the multipliers
_MOST_WORK = 100_000_000  # five to ten seconds, and enough for 50 seeds that reach one node in 10,000
_STEPS = 40  # of that search; twice as many gain about 0.3%
_FEW_NODES = 30  # among so few, leaving the weak out saves nothing, and has loosened the ceiling by up to 8%
_SURELY_DROPPED = 50.0  # nodes that start unaided; more would only overflow
_LOOSE = 1.2  # times what the pilot's seeds reach; below it, DMP's ceiling has too little to win to be worth its sweeps


class Certificate(NamedTuple):
    ceiling: float
    by_dmp: float = math.inf  # DMP's ceiling, where sets were too dear or too few for a tight one


class _Plan(NamedTuple):
    slack: float  # about how far above the best seeds the ceiling will lie, as a share
    sets: int
    thinning: Thinning
    each: float  # the work of one set


def _pilot(process: Process, constraint: Constraint, random_seed: int) -> tuple[Cover, Census]:
    """Its seeds were picked for covering its own large sets. So others are drawn too, to show what they miss."""
    effort = replace(EFFORTS["normal"], most_work=_WORK)
    search = Search(process, constraint, random_seed, effort, "certificate's pilot")
    return search.cover, search.growing.fresh().census(search.cover.seeds, LARGE_SET)


def _plan(process: Process, pilot: Cover, unseen: Census, effort: Effort, most_work: int) -> _Plan:
    """How many sets to draw, and the size at which one is abandoned and counted as covered.

    Unlike the search's thinning, this keeps none of them. It costs the large sets which the best seeds miss, and buys
    more sets for the same work. Noise counts twice: in Chernoff's bound, and in what the dual wins by chance.
    """
    sample, covered = pilot.sample, max(pilot.covered, 1)
    own = sample.census(pilot.seeds, LARGE_SET)
    whole_work = max(float(sample.counts.sum()), 1.0)
    plans = []
    for limit in (WHOLE.large, *(LARGE_SET * 4**power for power in reversed(range(6)))):
        over = own.sizes > limit
        work = sample.visit_cost * (whole_work - float((own.weights * (own.sizes - limit))[over].sum()))
        wanted = min(max(_WORK * covered / work, _FEWEST_COVERED), _COVERED)
        affordable = min(most_work / work, most_sets(process) / sample.size) * covered
        wanted = min(wanted, affordable) * effort.work
        missed = max(float(each.weights[(each.sizes > limit) & (each.seeds_in == 0)].sum()) for each in (own, unseen))
        if process.background and limit < WHOLE.large:  # it also costs the sets that would have been dropped later
            starters = min(float(process.background.chances.sum()), _SURELY_DROPPED)
            missed += (float(own.weights[over].sum()) + 1) * math.expm1(starters)
        slack = missed / covered + 2 * math.sqrt(2 * _LOG_RISK / wanted)
        plans.append(_Plan(slack, math.ceil(wanted / covered * sample.size), Thinning(limit, 0.0), work / sample.size))
    return min(plans, key=lambda plan: plan.slack)


def _is_dear(pilot: Cover) -> bool:
    """Whether the seeds cover so small a share of the sets that even sets of one node would cost too much."""
    return _WORK * pilot.covered / pilot.sample.size < _FEWEST_COVERED


def certify(process: Process, constraint: Constraint, random_seed: int, effort: Effort) -> Certificate:
    """It depends on the question alone, and so serves for the seeds of any method."""
    process = without_idle_deadline(process.within_reach(constraint), constraint, random_seed)
    pilot, unseen = _pilot(process, constraint, random_seed)
    plan, by_dmp, steps = _plan(process, pilot, unseen, effort, _MOST_WORK), math.inf, _STEPS
    has_bounds = process.model.has("bounds")
    if has_bounds and _is_dear(pilot):
        by_dmp = ceiling_from_own_reaches(process, constraint).value
        if by_dmp <= pilot.unit * pilot.covered * (1 + plan.slack / 2):
            plan, steps = _plan(process, pilot, unseen, effort, _WORK), _STEPS // 4  # it will hardly be the lower one
    cure = "Use --effort normal, or --runs 0." if effort.work > 1 else "Use --runs 0, or free more memory."
    memory.require(BYTES_A_VISIT * plan.sets * plan.each, "The certificate", cure)
    sampler = process.reverse_sampler(stream_key(random_seed, "certificate"), plan.each)
    sample = sampler.draw(plan.sets, plan.thinning)
    floor = pilot.safe_floor * plan.sets / pilot.sample.size if len(constraint.pool) > _FEW_NODES else 0.0
    cover = Cover(process, constraint, sample, pilot.seeds, floor)
    _, weights, seeds_in = pilot.sample.census(pilot.seeds, min(plan.thinning.large, process.graph.nodes))
    won = float(weights[seeds_in > 0].sum() / max(weights.sum(), 1))  # of the sets that are abandoned
    pilots_reach = cover.unit * (cover.covered + won * sample.abandoned)
    cover.improve()
    most = lowest_bound(cover, round(steps * math.sqrt(effort.work))) + sample.abandoned
    share = (math.sqrt(most + _LOG_RISK / 2) + math.sqrt(_LOG_RISK / 2)) ** 2 / plan.sets
    ceiling = min(share, 1.0) * process.total_value
    if has_bounds and by_dmp == math.inf and ceiling > _LOOSE * pilots_reach:
        by_dmp = ceiling_from_own_reaches(process, constraint).value
    return Certificate(ceiling, by_dmp)

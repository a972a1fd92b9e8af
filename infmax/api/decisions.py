"""The questions around a choice of seeds: does it reach every group, and what if a seed declines?"""

from dataclasses import replace

import numpy as np

from infmax.api.answer import Answer
from infmax.api.request import Request
from infmax.engines.process import Process
from infmax.errors import InputError
from infmax.graph.groups import Groups
from infmax.optimize.constraints import Constraint
from infmax.optimize.objective import Objective
from infmax.report.views.selection import Selection
from infmax.results.figures import Fairness, Substitute
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.jit import Stopwatch
from infmax.sampling.coverage import Coverage
from infmax.seeding import substitutes
from infmax.seeding.fair import GroupSamples, fair_seeds
from infmax.seeding.methods import Method
from infmax.seeding.picks import Picks, Tuning
from infmax.seeding.robust import scenarios


def _groups(request: Request) -> Groups:
    if request.problem.groups is None:
        spare = request.problem.table.spare("group", "--fair needs groups. Name their column with --node-columns.")
        raise spare or InputError(
            "--fair needs groups. Give --nodes a table with the columns node and group, or pass --by."
        )
    return request.problem.groups


def fair_selection(request: Request, name: str, method: Method) -> Selection:
    groups, process = _groups(request), request.problem.process
    values, plain = process.node_values, Answer(request, name, method)

    def least_share(marginals: Floats) -> float:
        sizes = groups.totals(values)
        return float((groups.totals(values * marginals)[sizes > 0] / sizes[sizes > 0]).min())

    def fairly(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
        return fair_seeds(process, constraint, GroupSamples(process, constraint, groups, tuning), plain.picks, tuning)

    result, otherwise = Answer(request, name, Method(fairly)).result(), plain.evaluation
    shares = least_share((result.node_lifts or result.marginals).array), least_share(otherwise.marginals)
    cost = max(otherwise.spread.estimate - result.effect.estimate, 0.0)
    return replace(result, fairness=Fairness(*shares, otherwise.spread.estimate, cost))


def _question(request: Request, result: Selection, seeds: Ints) -> tuple[list[Objective], substitutes.Aim]:
    """What the seeds were chosen for: the measures, of which total reach is the last, and the aim."""
    process, tuning = request.problem.process, request.tuning
    reach = substitutes.reach_oracle(process.within_reach(request.constraint), seeds, tuning)
    if result.fairness:
        constraint = request.constraint  # an included seed that declines frees its part of the budget too
        constraint = replace(
            constraint, pool=np.union1d(constraint.pool, constraint.include), include=constraint.include[:0]
        )
        sampled = GroupSamples(process, constraint, _groups(request), tuning, "substitutes in group")
        sampled.grow_for(min(sample.covered_by(seeds) / sample.size for sample in sampled.samples[:-1]))
        shares = [Coverage.of(sample, 1.0, process.jobs) for sample in sampled.samples[:-1]]
        return [*shares, reach], substitutes.LeastReachedGroup(process.total_value, bool(sampled.out_of_reach))
    if result.scenarios:
        cases, bests = scenarios(process, request.uncertainty), {each.name: each.best for each in result.scenarios}
        others = [substitutes.reach_oracle(cases[name], seeds, tuning) for name in ("low", "high")]
        yardsticks = np.maximum([bests[name] for name in ("low", "high", "nominal")], 1e-300)
        return [*others, reach], substitutes.BestWorstScenario(yardsticks)
    if result.target:
        known = result.effect.estimate if result.effect.simulated else result.target.at_least
        return [reach], substitutes.CheapestForTarget(result.target.reach, max(known, result.target.at_least))
    return [reach], substitutes.MostReach()


def with_substitutes(request: Request, result: Selection) -> Selection:
    process, constraint, clock = request.problem.process, request.constraint, Stopwatch()
    labels = process.graph.labels
    seeds = labels.indices(result.seeds, "seed")

    def described(seed: object, found: substitutes.StandIn) -> Substitute:
        if found.node is None:
            return Substitute(seed, None, found.loss, None, found.least_share)
        cost = float(constraint.cost(np.array([found.node]))[0]) if result.costs else None
        return Substitute(seed, labels[found.node], found.loss, cost, found.least_share)

    found = substitutes.stand_ins(process, constraint, seeds, *_question(request, result, seeds))
    seconds = replace(result.seconds, evaluate=result.seconds.evaluate + clock.working)
    return replace(result, substitutes=tuple(map(described, result.seeds, found)), seconds=seconds)

"""How should a budget be split when seeding succeeds only with some probability?"""

from typing import Any

import numpy as np

from infmax.allocation.knapsack import Knapsack, effort_for
from infmax.allocation.split import by_degree, split_budget
from infmax.api.lift import evaluator
from infmax.api.options import AllocateOptions
from infmax.api.problem import Problem, included_and_open, problem_of
from infmax.api.questions import taking
from infmax.engines.process import Model
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.optimize.constraints import BUDGET_SLACK, within_budget
from infmax.report.views.plan import Plan
from infmax.results.figures import NodeValues
from infmax.results.plan import PlainPlan
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch
from infmax.sampling.growth import EFFORTS
from infmax.seeding.methods import METHODS
from infmax.seeding.picks import Tuning


def check_model(model: Model) -> None:
    for need in ("diminishing returns", "reverse sets"):
        model.require(need, "allocate", "Use --model ic, or choose whole seeds with select.")


def _knapsack(problem: Problem[AllocateOptions]) -> Knapsack:
    budget, cap, response = problem.options.budget, problem.options.cap, problem.options.response
    included, open_ = included_and_open(problem)
    costs, caps = problem.costs(), np.minimum(problem.column("cap", cap), cap)
    limits = costs * effort_for(caps, response)
    owed, room = float(limits[included].sum()), float(limits[open_].sum())
    if owed > budget * BUDGET_SLACK:
        raise InputError(
            f"Filling the nodes of --include to their caps costs {owed:g}, which is over --budget {budget:g}. "
            "Raise the budget, or include fewer."
        )
    if budget > (owed + room) * (1 + 1e-9):
        raise InputError(
            f"The caps cannot absorb --budget {budget:g}: filling every allowed node to its cap costs {owed + room:g}. "
            "Lower the budget, or raise --cap."
        )
    fixed = np.where(open_ & (costs == 0), caps, 0.0)
    fixed[included] = caps[included]
    left = budget - owed if budget - owed > 1e-12 * budget else 0.0
    return Knapsack(np.flatnonzero(open_ & (limits > 0)), costs, caps, fixed, left, response)


def _whole_seeds(problem: Problem[AllocateOptions], knapsack: Knapsack) -> Floats | None:
    """The plain plan of `select`, where the caps allow whole seeds."""
    whole, fixed = knapsack.caps[knapsack.nodes] == 1, np.flatnonzero(knapsack.fixed)
    pool = knapsack.nodes[whole & (knapsack.costs[knapsack.nodes] <= knapsack.budget * BUDGET_SLACK)]
    if not len(pool) or (knapsack.fixed[fixed] < 1).any():
        return None
    costs = knapsack.costs if "cost" in problem.table.columns else None
    constraint = within_budget(pool, fixed, knapsack.budget + knapsack.costs[fixed].sum(), costs)
    tuning = Tuning(problem.options.random_seed, effort=EFFORTS[problem.options.effort])
    return problem.process.start(METHODS["auto"].select(problem.process, constraint, tuning).nodes)


@taking(AllocateOptions)
def allocate(graph: Graph | Any, options: AllocateOptions) -> Plan:
    """Split `budget` into seeding probabilities, none above `cap` or its node's own cap.

    Included nodes are filled to their caps first. Probabilistic seeding is the setting of Lokhov and Saad (2020),
    section 3.2.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 0.5)
        >>> allocate(graph, budget=1, cap=0.5).allocation
        {'a': 0.5, 'd': 0.5}
    """
    problem, clock = problem_of(graph, options), Stopwatch()
    check_model(problem.process.model)
    knapsack = _knapsack(problem)

    process = problem.process
    whole, degrees = _whole_seeds(problem, knapsack), by_degree(process, knapsack)
    plain = {name: plan for name, plan in {"whole seeds": whole, "by degree": degrees}.items() if plan is not None}
    split = split_budget(
        process, knapsack, whole, degrees, problem.options.random_seed, EFFORTS[problem.options.effort]
    )
    selecting = clock.working

    def labelled(values: Floats) -> dict[Any, float]:
        return NodeValues(process.graph.labels, values).nonzero()

    allocation, spend = labelled(split.start), labelled(knapsack.costs * effort_for(split.start, knapsack.response))
    return Plan(
        allocation=allocation,
        spend={label: spend.get(label, 0.0) for label in allocation},
        plain_plans=tuple(
            PlainPlan(name, labelled(plan), evaluator(process).full(process, plan, options).spread)
            for name, plan in plain.items()
        ),
        route=split.route,
        reason=split.reason,
        **evaluator(process).full(process, split.start, options).fields(problem, clock, selecting),
    )

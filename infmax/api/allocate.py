"""How should a budget be split when seeding succeeds only with some probability?"""

from typing import Any, Unpack

import numpy as np

from infmax.allocation.knapsack import Knapsack, effort_for
from infmax.allocation.split import by_degree, split_budget
from infmax.api.declaring import Duration, Horizon, RoleColumns, Shown, Time
from infmax.api.evaluation import Evaluation
from infmax.api.network import Reading
from infmax.api.options import AllocateOptions, documented
from infmax.api.setup import Setup, constraints, set_up
from infmax.engines.model import Model
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.graph.goal import BUDGET_SLACK, Goal
from infmax.results.figures import NodeValues
from infmax.results.plan import PlainPlan, Plan
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch
from infmax.sampling.growth import EFFORTS
from infmax.seeding.methods import METHODS
from infmax.seeding.picks import Tuning


def check_model(model: Model) -> None:
    for need in ("diminishing returns", "reverse sets"):
        model.require(need, "allocate", "Use --model ic, or choose whole seeds with select.")


def _knapsack(setup: Setup[AllocateOptions]) -> Knapsack:
    budget, cap, response = setup.options.budget, setup.options.cap, setup.options.response
    included, open_ = constraints(setup)
    costs, caps = setup.costs(), np.minimum(setup.column("cap", cap), cap)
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


def _whole_seeds(setup: Setup[AllocateOptions], knapsack: Knapsack) -> Floats | None:
    """The plain plan of `select`, where the caps allow whole seeds."""
    whole, fixed = knapsack.caps[knapsack.nodes] == 1, np.flatnonzero(knapsack.fixed)
    pool = knapsack.nodes[whole & (knapsack.costs[knapsack.nodes] <= knapsack.budget * BUDGET_SLACK)]
    if not len(pool) or (knapsack.fixed[fixed] < 1).any():
        return None
    goal = Goal(pool, fixed, knapsack.budget + knapsack.costs[fixed].sum(), knapsack.costs)
    if "cost" not in setup.table.columns:
        goal = Goal(pool, fixed, min(int(goal.budget * BUDGET_SLACK), len(pool) + len(fixed)))
    return setup.process.start(
        METHODS["auto"]
        .select(setup.process, goal, Tuning(setup.options.random_seed, effort=EFFORTS[setup.options.effort]))
        .nodes
    )


@documented
def allocate(
    graph: Graph | Any,
    budget: float,
    *,
    cap: float = 1.0,
    response: str = "linear",
    horizon: Horizon = None,
    start: Time = None,
    end: Time = None,
    model: str = "ic",
    gamma: float | None = None,
    infectious_period: Duration = None,
    nodes: Any = None,
    node_columns: RoleColumns = None,
    default_value: float = 0.0,
    immune: Any = None,
    immune_file: Any = None,
    reached: Any = None,
    reached_file: Any = None,
    include: Any = None,
    include_file: Any = None,
    exclude: Any = None,
    exclude_file: Any = None,
    effort: str = "normal",
    runs: int | None = None,
    random_seed: int = 0,
    jobs: int | None = None,
    show: Shown = None,
    title: str | None = None,
    **reading: Unpack[Reading],
) -> Plan:
    """Split `budget` into seeding probabilities, none above `cap` or its node's own cap.

    Included nodes are filled to their caps first. Probabilistic seeding is the setting of Lokhov and Saad (2020),
    section 3.2.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 0.5)
        >>> allocate(graph, budget=1, cap=0.5).allocation
        {'a': 0.5, 'd': 0.5}
    """
    options = AllocateOptions(
        budget=budget,
        cap=cap,
        response=response,
        horizon=horizon,
        start=start,
        end=end,
        model=model,
        gamma=gamma,
        infectious_period=infectious_period,
        nodes=nodes,
        node_columns=node_columns,
        default_value=default_value,
        immune=immune,
        immune_file=immune_file,
        reached=reached,
        reached_file=reached_file,
        include=include,
        include_file=include_file,
        exclude=exclude,
        exclude_file=exclude_file,
        effort=effort,
        runs=runs,
        random_seed=random_seed,
        jobs=jobs,
        show=show,
        title=title,
    )
    setup, clock = set_up(graph, options, reading), Stopwatch()
    check_model(setup.process.model)
    knapsack = _knapsack(setup)

    process = setup.process
    whole, degrees = _whole_seeds(setup, knapsack), by_degree(process, knapsack)
    plain = {name: plan for name, plan in {"whole seeds": whole, "by degree": degrees}.items() if plan is not None}
    split = split_budget(process, knapsack, whole, degrees, setup.options.random_seed, EFFORTS[setup.options.effort])
    selecting = clock.working

    def labelled(values: Floats) -> dict[Any, float]:
        return NodeValues(process.graph.labels, values).nonzero()

    allocation, spend = labelled(split.start), labelled(knapsack.costs * effort_for(split.start, knapsack.response))
    return Plan(
        allocation=allocation,
        spend={label: spend.get(label, 0.0) for label in allocation},
        plain_plans=tuple(
            PlainPlan(name, labelled(plan), Evaluation.full(process, plan, options).spread)
            for name, plan in plain.items()
        ),
        route=split.route,
        reason=split.reason,
        **Evaluation.full(process, split.start, options).fields(setup, clock, selecting),
    )

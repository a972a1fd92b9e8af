"""Which nodes should be vaccinated, or taken out, to contain this?"""

from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from infmax.api.declaring import Duration, Horizon, RoleColumns, Shown, Time
from infmax.api.estimate import initial_condition
from infmax.api.network import Reading
from infmax.api.options import BlockOptions, documented
from infmax.api.request import goal_of
from infmax.api.scoring import Scoring
from infmax.api.setup import Setup, constraints, set_up
from infmax.blocking import accounts, methods
from infmax.blocking.auto import auto
from infmax.engines.model import Model
from infmax.errors import InputError, counted, quoted
from infmax.graph.core import Graph
from infmax.graph.goal import Goal
from infmax.models import model_named
from infmax.results.containment import Containment
from infmax.results.figures import NodeValues
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.jit import Stopwatch
from infmax.sampling.growth import EFFORTS
from infmax.seeding.methods import MOST_CONTACTS
from infmax.seeding.picks import Tuning

_METHODS: dict[str, methods.Blocker] = {"auto": auto, "dmp": methods.dmp, "greedy": methods.greedy}


def check_blocking(model: Model, method: str, runs: int | None) -> None:
    model.require("live arcs", "block", "Use --model ic, lt or sir.")
    if method == "dmp":
        model.require("gradient", "--method dmp", "Use auto or greedy.")
    if runs == 0:
        model.require("gradient", "--runs 0", "Raise --runs.")


def _sources(setup: Setup[BlockOptions]) -> Floats:
    options, nodes = setup.options, setup.process.graph.nodes
    if (options.introductions is None) == (options.seeds is None and options.seeds_file is None):
        raise InputError(
            "Say where the spread starts, in one way: --seeds a,b or --seeds-file FILE if the sources are known, and "
            "--introductions N if they are not."
        )
    if options.introductions is None:
        return initial_condition(setup)
    if options.introductions >= nodes:
        raise InputError(f"--introductions must be below the {counted(nodes, 'node')} of the network. Lower it.")
    return setup.in_play * (options.introductions / nodes)


def _goal(setup: Setup[BlockOptions], start: Floats) -> Goal:
    included, open_ = constraints(setup)
    if setup.options.k is not None and setup.options.budget is not None:
        raise InputError("--k and --budget do not go together: each says how many nodes are blocked. Give one of them.")
    if len(sources := included[start[included] == 1]):
        label = quoted(setup.process.graph.labels[sources[0]])
        raise InputError(f"Node {label} is in --include, but a certain source cannot be blocked. Drop it from one.")
    pool = np.flatnonzero(open_ & (start < 1))
    if not len(pool) and not len(included):
        raise InputError("No node is left to block. Shorten --exclude, or name fewer sources.")
    return goal_of(setup, pool, included)


def _padding(needed: int) -> str:
    if not needed:
        return "No node saves anything here, so those listed only fill --k."
    first = "node does" if needed == 1 else f"{needed:,} nodes do"
    return f"The first {first} all that the whole list does. The others only fill --k."


def _baselines(setup: Setup[BlockOptions], goal: Goal) -> dict[str, Ints]:
    process = setup.process
    plain = {"degree": methods.by_degree(process, goal)}
    return ({MOST_CONTACTS: methods.by_contacts(process, goal)} if process.graph.timed else {}) | plain


@documented
def block(
    graph: Graph | Any,
    k: int | None = None,
    *,
    seeds: Any = None,
    seeds_file: Any = None,
    introductions: float | None = None,
    budget: float | None = None,
    method: str = "auto",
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
) -> Containment:
    """The `k` nodes, or those within `budget`, whose removal leaves the least spread.

    The spread starts from `seeds`, or from `introductions` at random nodes, and includes those sources. Blocking is not
    submodular, so the result has no guarantee.

    Examples:
        >>> graph = Graph.from_arrays(["a", "b", "b", "a"], ["b", "c", "d", "e"], 1.0)
        >>> plan = block(graph, k=1, seeds=["a"])
        >>> plan.blocked, plan.spread.estimate, plan.spread_unblocked.estimate
        (['b'], 2.0, 5.0)
    """
    options = BlockOptions(
        k=k,
        seeds=seeds,
        seeds_file=seeds_file,
        introductions=introductions,
        budget=budget,
        method=method,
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
    check_blocking(model_named(options.model), "auto", None)
    setup, clock = set_up(graph, options, reading), Stopwatch()
    process, labels, seed = setup.process, setup.process.graph.labels, options.random_seed
    check_blocking(process.model, options.method, options.runs)
    sources = _sources(setup)
    goal = _goal(setup, sources)
    picks = _METHODS[options.method](process, sources, goal, Tuning(seed, effort=EFFORTS[options.effort]))
    needed = methods.without_idle(process, sources, goal, picks.nodes)
    blocked, selecting = picks.nodes if options.budget is None else needed, clock.working
    if len(needed) < len(blocked):
        setup.notes.append(_padding(len(needed)))
    scoring = Scoring(process, sources, options, blocked, _baselines(setup, goal), goal)
    if scoring.runs:
        found = accounts.by_simulation(process, sources, goal.among(needed), blocked, seed, scoring.runs)
    else:
        found = accounts.by_dmp(process, sources, goal.among(needed), blocked)
    fields = scoring.after.fields(replace(setup, process=scoring.after.process), clock, selecting)
    return Containment(
        blocked=[labels[node] for node in found.blocked],
        savings=found.savings.tolist(),
        costs=None if options.budget is None else goal.cost(found.blocked).tolist(),
        curve=found.curve,
        spread_unblocked=scoring.before.spread,
        marginals_unblocked=NodeValues(labels, scoring.before.marginals),
        baselines=scoring.baselines,
        large_outbreak=scoring.large_outbreak,
        sources=NodeValues(labels, sources),
        unblocked=process,
        route=picks.route,
        reason=picks.reason,
        **fields,
    )

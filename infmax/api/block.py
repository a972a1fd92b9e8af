"""Which nodes should be vaccinated, or taken out, to contain this?"""

from dataclasses import replace
from typing import Any

import numpy as np

from infmax.api.estimate import initial_condition
from infmax.api.options import BlockOptions
from infmax.api.problem import Problem, included_and_open, problem_of
from infmax.api.questions import taking
from infmax.api.request import constraint_of
from infmax.api.scoring import Scoring
from infmax.blocking import accounts, methods
from infmax.blocking.auto import auto
from infmax.engines.process import Model
from infmax.errors import InputError, counted, quoted
from infmax.graph.core import Graph
from infmax.models import model_named
from infmax.optimize.constraints import Constraint
from infmax.report.views.containment import Containment
from infmax.results.figures import NodeValues
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.jit import Stopwatch
from infmax.sampling.growth import EFFORTS
from infmax.seeding.candidates import draft
from infmax.seeding.methods import MOST_CONTACTS
from infmax.seeding.picks import Tuning

_METHODS: dict[str, methods.Blocker] = {"auto": auto, "dmp": methods.dmp, "greedy": methods.greedy}


def check_blocking(model: Model, method: str, runs: int | None) -> None:
    model.require("live arcs", "block", "Use --model ic, lt or sir.")
    if method == "dmp":
        model.require("gradient", "--method dmp", "Use auto or greedy.")
    if runs == 0:
        model.require("gradient", "--runs 0", "Raise --runs.")


def _sources(problem: Problem[BlockOptions]) -> Floats:
    options, nodes = problem.options, problem.process.graph.nodes
    ways = (options.introductions is not None) + (options.seeds is not None or options.seeds_file is not None)
    if not ways and problem.process.background:
        return np.zeros(nodes)
    if ways != 1:
        raise InputError(
            "Say where the spread starts, in one way: --seeds a,b or --seeds-file FILE if the sources are known, and "
            "--introductions N if they are not. A --background above 0 may stand beside either, or alone."
        )
    if options.introductions is None:
        return initial_condition(problem)
    if options.introductions >= nodes:
        raise InputError(f"--introductions must be below the {counted(nodes, 'node')} of the network. Lower it.")
    return problem.in_play * (options.introductions / nodes)


def _constraint(problem: Problem[BlockOptions], start: Floats) -> Constraint:
    included, open_ = included_and_open(problem)
    if problem.options.k is not None and problem.options.budget is not None:
        raise InputError("--k and --budget do not go together: each says how many nodes are blocked. Give one of them.")
    if len(sources := included[start[included] == 1]):
        label = quoted(problem.process.graph.labels[sources[0]])
        raise InputError(f"Node {label} is in --include, but a certain source cannot be blocked. Drop it from one.")
    pool = np.flatnonzero(open_ & (start < 1))
    if not len(pool) and not len(included):
        raise InputError("No node is left to block. Shorten --exclude, or name fewer sources.")
    return constraint_of(problem, problem.options.k, pool, included)


def _padding(needed: int) -> str:
    if not needed:
        return "No node saves anything here, so those listed only fill --k."
    first = "node does" if needed == 1 else f"{needed:,} nodes do"
    return f"The first {first} all that the whole list does. The others only fill --k."


def _baselines(problem: Problem[BlockOptions], constraint: Constraint) -> dict[str, Ints]:
    process = problem.process
    plain = {"degree": draft(process.degrees, constraint)}
    return ({MOST_CONTACTS: draft(process.contacts_sent, constraint)} if process.graph.timed else {}) | plain


@taking(BlockOptions)
def block(graph: Graph | Any, options: BlockOptions) -> Containment:
    """The `k` nodes, or those within `budget`, whose removal leaves the least spread.

    The spread starts from `seeds` or from `introductions` at random nodes, and at each node with its `background`
    chance. It includes those sources. Blocking is not submodular, so the result has no guarantee.

    Examples:
        >>> graph = Graph.from_arrays(["a", "b", "b", "a"], ["b", "c", "d", "e"], 1.0)
        >>> plan = block(graph, k=1, seeds=["a"])
        >>> plan.blocked, plan.spread.estimate, plan.spread_unblocked.estimate
        (['b'], 2.0, 5.0)
    """
    check_blocking(model_named(options.model), "auto", None)
    problem, clock = problem_of(graph, options), Stopwatch()
    process, labels, seed = problem.process.plain, problem.process.graph.labels, options.random_seed
    check_blocking(process.model, options.method, options.runs)
    named = _sources(problem)
    sources = problem.process.with_background(named)
    constraint = _constraint(problem, sources)
    picks = _METHODS[options.method](process, sources, constraint, Tuning(seed, effort=EFFORTS[options.effort]))
    needed = methods.without_idle(process, sources, constraint, picks.nodes)
    blocked, selecting = picks.nodes if options.budget is None else needed, clock.working
    if len(needed) < len(blocked):
        problem.notices.note("idle-nodes", _padding(len(needed)))
    scoring = Scoring(process, sources, options, blocked, _baselines(problem, constraint), constraint)
    if scoring.runs:
        found = accounts.by_simulation(process, sources, constraint.among(needed), blocked, seed, scoring.runs)
    else:
        found = accounts.by_dmp(process, sources, constraint.among(needed), blocked)
    fields = scoring.after.fields(replace(problem, process=scoring.after.process), clock, selecting)
    fields["lift"] = fields["spread_unseeded"] = fields["node_lifts"] = None  # here a background is just more sources
    return Containment(
        blocked=[labels[node] for node in found.blocked],
        savings=found.savings.tolist(),
        costs=None if options.budget is None else constraint.cost(found.blocked).tolist(),
        curve=found.curve,
        spread_unblocked=scoring.before.spread,
        marginals_unblocked=NodeValues(labels, scoring.before.marginals),
        baselines=scoring.baselines,
        large_outbreak=scoring.large_outbreak,
        sources=NodeValues(labels, sources),
        _seeds=NodeValues(labels, named) if options.seeds is not None or options.seeds_file is not None else None,
        unblocked=process,
        _traces_unblocked=scoring.before.traces(options),
        route=picks.route,
        reason=picks.reason,
        **fields,
    )

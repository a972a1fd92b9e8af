"""How far do these seeds reach, and whom?"""

from typing import Any

import numpy as np

from infmax.api.lift import evaluator
from infmax.api.lists import seeding_of
from infmax.api.options import EstimateOptions, SeedOptions
from infmax.api.problem import Problem, problem_of
from infmax.api.questions import taking
from infmax.errors import InputError, counted
from infmax.formats.seeds import read_seeds
from infmax.graph.core import Graph
from infmax.optimize.constraints import Count
from infmax.report.views.estimate import Estimate
from infmax.results.figures import NodeValues
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch

_FINEST_TOLERANCE = 1e-15  # double precision can tell no more


def initial_condition(problem: Problem[SeedOptions]) -> Floats:
    """Each node's seeding probability, from `seeds` or `seeds_file`."""
    graph, seeds, file = problem.process.graph, problem.options.seeds, problem.options.seeds_file
    if (seeds is None) == (file is None):
        raise InputError("Give the seeds either with --seeds a,b,c or with --seeds-file FILE.")
    start: Floats = np.zeros(graph.nodes)
    if file is not None:
        nodes, chances = read_seeds(file, graph, problem.notices)
        start[nodes] = chances
    else:
        start = seeding_of(seeds, graph, problem.notices)
    if not str(file).lower().endswith(".json"):  # a saved result has the right numbers
        problem.doubt_numbering(np.flatnonzero(start), "the seeds")
    problem.require_in_play(np.flatnonzero(start == 1), "a seed")
    if barred := int(np.count_nonzero(start[~problem.in_play])):
        problem.notices.note(
            "seeds-out-of-play", f"The seeding probability is 0 for {counted(barred, 'node')} of --immune or --reached."
        )
    return start * problem.in_play


@taking(EstimateOptions)
def estimate(graph: Graph | Any, options: EstimateOptions) -> Estimate:
    """The spread of `seeds`: labels, a mapping from label to seeding probability, or an array of those by node.

    `dmp` is one pass of DMPest or DMPinf (Lokhov and Saad, 2020), and `mc` is simulation alone. `auto` proves both
    bounds and simulates only if they leave a gap, or if `runs` asks for it.

    Examples:
        >>> graph = Graph.from_arrays(["a", "b"], ["b", "c"], [0.5, 0.5])
        >>> reach = estimate(graph, ["a"])
        >>> reach.spread.estimate, reach.spread.exact, reach.marginals["c"]
        (1.75, True, 0.25)
    """
    problem, clock = problem_of(graph, options), Stopwatch()
    method, runs = options.method, options.runs
    if method == "mc" and runs == 0:
        raise InputError("--method mc with --runs 0 has nothing to go on. Raise --runs, or use --method dmp.")
    if method == "dmp":
        problem.process.model.require("messages", "--method dmp", "Use a method that simulates, such as auto.")
    if method == "dmp" and runs:
        problem.notices.note("unused-option", "--method dmp does not simulate, so --runs was not used.")
    evaluation = evaluator(problem.process)(problem.process, initial_condition(problem))
    if method == "dmp" or (method == "auto" and problem.process.model.has("messages")):
        evaluation.pass_messages(max(options.tolerance, _FINEST_TOLERANCE), by_step=True)
    if method == "auto":
        evaluation.bound_below()
    if method == "mc" or (method == "auto" and (runs or not evaluation.settled)):
        evaluation.simulate(options.runs, options.random_seed)
    start, pool = evaluation.start, np.flatnonzero(problem.in_play)
    whole = method != "dmp" and not (start % 1).any()  # they then stand beside the best connected
    return Estimate(
        by_step=evaluation.messages.by_step if evaluation.messages else (),
        seeding=NodeValues(problem.process.graph.labels, evaluation.start),
        **evaluation.fields(problem, clock, 0.0, Count(pool, pool[:0], int(start.sum())) if whole else None),
    )

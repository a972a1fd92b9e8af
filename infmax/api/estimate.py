"""How far do these seeds reach, and whom?"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from infmax.api.evaluation import Evaluation
from infmax.api.results import Estimate, NodeValues
from infmax.api.setup import Horizon, listed, set_up
from infmax.dmp.forward import TOLERANCE
from infmax.errors import InputError, one_of, within
from infmax.formats.nodes import read_seeds
from infmax.graph.core import Graph
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch

ESTIMATORS = ("auto", "dmp", "mc")


def _initial_condition(graph: Graph, seeds: Any) -> Floats:
    start = np.zeros(graph.nodes)
    if not isinstance(seeds, Mapping) and not hasattr(seeds, "items"):
        start[graph.labels.indices(listed(seeds), "seed")] = 1
        return start
    pairs = list(seeds.items())
    nodes = graph.labels.indices([label for label, _ in pairs], "seed")
    if len(np.unique(nodes)) < len(nodes):
        raise InputError("Two of the seeds name the same node. Give each node one probability.")
    start[nodes] = [within(f"The probability of seed {label!r}", chance, 0, 1) for label, chance in pairs]
    return start


def estimate(
    graph: Graph,
    seeds: Any = None,
    *,
    seeds_file: Any = None,
    method: str = "auto",
    horizon: Horizon = None,
    model: str = "ic",
    theta: float | None = None,
    eta: float | None = None,
    nodes: Any = None,
    default_value: float = 0.0,
    runs: int | None = None,
    tolerance: float = TOLERANCE,
    random_seed: int = 0,
    jobs: int | None = None,
) -> Estimate:
    """The spread of `seeds`: labels, or a mapping from label to seeding probability.

    `dmp` is one pass of DMPest or DMPinf (Lokhov and Saad, 2020), and `mc` is simulation alone. `auto` proves both
    bounds and simulates only if they leave a gap, or if `runs` asks for it.

    >>> graph = Graph.from_arrays(["a", "b"], ["b", "c"], [0.5, 0.5])
    >>> reach = estimate(graph, ["a"])
    >>> reach.spread.estimate, reach.spread.exact, reach.marginals["c"]
    (1.75, True, 0.25)
    """
    clock = Stopwatch()
    one_of("--method", method, ESTIMATORS)
    tolerance = within("--tolerance", tolerance, 0, 1, above=True)
    setup = set_up(
        "estimate", graph, model=model, horizon=horizon, theta=theta, eta=eta, nodes=nodes,
        default_value=default_value, runs=runs, random_seed=random_seed, jobs=jobs,
    )  # fmt: skip
    if (seeds is None) == (seeds_file is None):
        raise InputError("Give the seeds either with --seeds a,b,c or with --seeds-file FILE.")
    if method == "mc" and runs == 0:
        raise InputError("--method mc with --runs 0 has nothing to go on. Raise --runs, or use --method dmp.")
    if method == "dmp" and runs:
        setup.notes.append("--method dmp does not simulate, so --runs was not used.")
    start = (
        _initial_condition(graph, seeds)
        if seeds_file is None
        else read_seeds(seeds_file, graph.labels, graph.settings, setup.notes)
    )
    setup.settings |= {"method": method, "tolerance": tolerance}

    evaluation = Evaluation(setup.process, start)
    if method != "mc":
        evaluation.pass_messages(max(tolerance, 1e-15), by_step=True)
    if method == "auto":
        evaluation.bound_below()
    if method == "mc" or (method == "auto" and (runs or not evaluation.settled)):
        evaluation.simulate(setup.runs, setup.random_seed)
    by_step = evaluation.passing.by_step if evaluation.passing else ()
    return Estimate(by_step=by_step, seeding=NodeValues(graph.labels, start), **evaluation.fields(setup, clock, 0.0))

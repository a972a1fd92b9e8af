"""How far do these seeds reach, and whom?"""

from typing import Any, Unpack

import numpy as np

from infmax.api.declaring import Duration, Horizon, RoleColumns, Shown, Time
from infmax.api.evaluation import Evaluation
from infmax.api.lists import by_node, lists_labels
from infmax.api.network import Reading
from infmax.api.options import EstimateOptions, SeedOptions, documented
from infmax.api.setup import Setup, set_up
from infmax.errors import InputError, counted, within
from infmax.formats.seeds import read_seeds
from infmax.graph.core import Graph
from infmax.results.estimate import Estimate
from infmax.results.figures import NodeValues
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch

_FINEST_TOLERANCE = 1e-15  # double precision can tell no more


def initial_condition(setup: Setup[SeedOptions]) -> Floats:
    """Each node's seeding probability, from `seeds` or `seeds_file`."""
    graph, seeds, file = setup.process.graph, setup.options.seeds, setup.options.seeds_file
    if (seeds is None) == (file is None):
        raise InputError("Give the seeds either with --seeds a,b,c or with --seeds-file FILE.")
    start = np.zeros(graph.nodes)
    if file is not None:
        nodes, chances = read_seeds(file, graph.labels, graph.settings, setup.notes)
        start[nodes] = chances
    elif hasattr(seeds, "items") and not lists_labels(seeds):
        pairs = list(seeds.items())
        nodes = graph.labels.indices([label for label, _ in pairs], "seed")
        if len(np.unique(nodes)) < len(nodes):
            raise InputError("Two of the seeds name the same node. Give each node one probability.")
        start[nodes] = [
            within(f"The probability of seed {label!r}", chance + 0 if isinstance(chance, bool) else chance, 0, 1)
            for label, chance in pairs
        ]
    else:
        nodes, chances = by_node(seeds, "seeds", graph, setup.notes)
        start[nodes] = chances
    if not str(file).lower().endswith(".json"):  # a saved result has the right numbers
        setup.doubt_numbering(np.flatnonzero(start), "the seeds")
    setup.require_in_play(np.flatnonzero(start == 1), "a seed")
    if barred := int(np.count_nonzero(start[~setup.in_play])):
        setup.notes.append(f"The seeding probability is 0 for {counted(barred, 'node')} of --immune or --reached.")
    return start * setup.in_play


@documented
def estimate(
    graph: Graph | Any,
    seeds: Any = None,
    *,
    seeds_file: Any = None,
    method: str = "auto",
    horizon: Horizon = None,
    start: Time = None,
    end: Time = None,
    model: str = "ic",
    gamma: float | None = None,
    infectious_period: Duration = None,
    theta: float | None = None,
    eta: float | None = None,
    nodes: Any = None,
    node_columns: RoleColumns = None,
    default_value: float = 0.0,
    immune: Any = None,
    immune_file: Any = None,
    reached: Any = None,
    reached_file: Any = None,
    runs: int | None = None,
    tolerance: float = 1e-7,
    random_seed: int = 0,
    jobs: int | None = None,
    show: Shown = None,
    title: str | None = None,
    **reading: Unpack[Reading],
) -> Estimate:
    """The spread of `seeds`: labels, a mapping from label to seeding probability, or an array of those by node.

    `dmp` is one pass of DMPest or DMPinf (Lokhov and Saad, 2020), and `mc` is simulation alone. `auto` proves both
    bounds and simulates only if they leave a gap, or if `runs` asks for it.

    Examples:
        >>> graph = Graph.from_arrays(["a", "b"], ["b", "c"], [0.5, 0.5])
        >>> reach = estimate(graph, ["a"])
        >>> reach.spread.estimate, reach.spread.exact, reach.marginals["c"]
        (1.75, True, 0.25)
    """
    options = EstimateOptions(
        seeds=seeds,
        seeds_file=seeds_file,
        method=method,
        horizon=horizon,
        start=start,
        end=end,
        model=model,
        gamma=gamma,
        infectious_period=infectious_period,
        theta=theta,
        eta=eta,
        nodes=nodes,
        node_columns=node_columns,
        default_value=default_value,
        immune=immune,
        immune_file=immune_file,
        reached=reached,
        reached_file=reached_file,
        runs=runs,
        tolerance=tolerance,
        random_seed=random_seed,
        jobs=jobs,
        show=show,
        title=title,
    )
    setup, clock = set_up(graph, options, reading), Stopwatch()
    method = options.method
    if method == "mc" and runs == 0:
        raise InputError("--method mc with --runs 0 has nothing to go on. Raise --runs, or use --method dmp.")
    if method == "dmp":
        setup.process.model.require("messages", "--method dmp", "Use a method that simulates, such as auto.")
    if method == "dmp" and runs:
        setup.notes.append("--method dmp does not simulate, so --runs was not used.")
    evaluation = Evaluation(setup.process, initial_condition(setup))
    if method == "dmp" or (method == "auto" and setup.process.model.has("messages")):
        evaluation.pass_messages(max(options.tolerance, _FINEST_TOLERANCE), by_step=True)
    if method == "auto":
        evaluation.bound_below()
    if method == "mc" or (method == "auto" and (runs or not evaluation.pinned)):
        evaluation.simulate(options.runs, options.random_seed)
    return Estimate(
        by_step=evaluation.messages.by_step if evaluation.messages else (),
        seeding=NodeValues(setup.process.graph.labels, evaluation.start),
        **evaluation.fields(setup, clock, 0.0),
    )

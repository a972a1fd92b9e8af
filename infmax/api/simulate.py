"""What do single cascades look like?"""

from dataclasses import replace
from typing import Any

import numpy as np

from infmax.api.estimate import initial_condition
from infmax.api.evaluation import Evaluation
from infmax.api.lift import evaluator
from infmax.api.options import SimulateOptions
from infmax.api.problem import problem_of
from infmax.api.questions import taking
from infmax.engines.lift import PairedSimulator
from infmax.engines.process import Process
from infmax.engines.protocols import Simulator
from infmax.graph.core import Graph
from infmax.report.files import checked_outputs
from infmax.report.views.cascades import Cascades
from infmax.results.figures import NOTHING, NodeValues, Seconds
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch
from infmax.runtime.randomness import stream_key
from infmax.simulation.epidemic import epidemic_of
from infmax.simulation.monte_carlo import MonteCarlo
from infmax.simulation.sizes import Sizes, simulate_sizes
from infmax.simulation.traces import MOST_TRACED, Traces


def _on(simulator: Simulator, process: Process, start: Floats, options: SimulateOptions) -> Evaluation:
    """Its interval makes room for what these runs have not shown, as that of `estimate` does."""
    evaluation = evaluator(process)(process, start)
    evaluation.cascades = MonteCarlo.on(simulator, process, start)
    return evaluation.simulate(options.runs, options.random_seed)


def _with_lift(result: Cascades, simulator: Simulator, options: SimulateOptions) -> Cascades:
    process, unseeded = result.context.process, NOTHING
    lift = _on(simulator, process, result.seeding.array, options)
    if isinstance(simulator, PairedSimulator):
        unseeded = _on(simulator.unseeded, process.plain, process.with_background(0 * lift.start), options).spread
    assert lift.cascades
    totals, lifts = lift.cascades.totals, NodeValues(process.graph.labels, lift.marginals)
    added = Sizes(*np.unique(totals, return_counts=True), float(totals.mean()), lift.cascades.hits)
    return replace(result, added=added, lift=lift.spread, spread_unseeded=unseeded, node_lifts=lifts)


@taking(SimulateOptions)
def simulate(graph: Graph | Any, options: SimulateOptions) -> Cascades:
    """Single cascades, with who reached whom and when, and the distribution of their sizes.

    They are the same cascades that `estimate` averages. None is kept: each is run again as it is written or read.
    With a background, each is also run without the seeds in the same world, which shows what they add.

    Examples:
        >>> chain = Graph.from_arrays(["a", "b"], ["b", "c"], 1.0)
        >>> list(simulate(chain, ["a"], runs=1).rows())
        [(0, 'a', 0, None), (0, 'b', 1, 'a'), (0, 'c', 2, 'b')]
    """
    problem, clock = problem_of(graph, options), Stopwatch()
    outputs = checked_outputs(options.out, Cascades.kinds)
    process, seeding = problem.process, initial_condition(problem)
    simulator = process.runs_for(seeding).simulator(seeding, stream_key(options.random_seed, "evaluation"))
    whole = simulator.seeded if isinstance(simulator, PairedSimulator) else simulator
    sizes = simulate_sizes(whole, options.runs, process.jobs)
    if process.graph.learning:
        text = "These cascades all follow the average that was learned, and real ones differ more."
        problem.notices.note("learned-average", text, "estimate gives the range of one campaign.")
    labels, seconds = process.graph.labels, Seconds(process.graph.source.seconds, 0.0, clock.working, clock.compiling)
    result = Cascades(
        distribution=sizes,
        seeding=NodeValues(labels, seeding),
        marginals=NodeValues(labels, sizes.hits / sizes.runs),
        epidemic=epidemic_of(process, seeding, options.random_seed, True, sizes.runs, True),
        _traces=Traces.of(process, seeding, options.random_seed, MOST_TRACED, sizes.runs),
        **problem.fields(seconds),
    )
    if problem.asks_for_lift:
        result = _with_lift(result, simulator, options)
        result = replace(result, seconds=replace(seconds, evaluate=clock.working, compile=clock.compiling))
    for path in outputs:
        result.save(path)
    return result

"""What do single cascades look like?"""

from dataclasses import replace
from typing import Any

from infmax.api.estimate import initial_condition
from infmax.api.options import SimulateOptions
from infmax.api.problem import problem_of
from infmax.api.questions import taking
from infmax.engines.lift import PairedSimulator
from infmax.graph.core import Graph
from infmax.report.files import checked_outputs
from infmax.report.views.cascades import Cascades
from infmax.results.figures import NOTHING, NodeValues, Seconds, Spread
from infmax.runtime.jit import Stopwatch
from infmax.runtime.randomness import stream_key
from infmax.simulation.epidemic import epidemic_of
from infmax.simulation.monte_carlo import Simulated
from infmax.simulation.sizes import Sizes, simulate_sizes
from infmax.simulation.traces import MOST_TRACED, Traces


def _as_spread(sizes: Sizes) -> Spread:
    return Spread(sizes.mean, None, None, None, False, True, Simulated(sizes.mean, *sizes.interval, sizes.runs))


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
    paired = simulator if isinstance(simulator, PairedSimulator) else None
    sizes = added = simulate_sizes(paired.seeded if paired else simulator, options.runs, process.jobs)
    unseeded = NOTHING
    if paired:
        added = simulate_sizes(paired, options.runs, process.jobs)
        unseeded = _as_spread(simulate_sizes(paired.unseeded, options.runs, process.jobs))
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
        lifts = NodeValues(labels, added.hits / added.runs)
        result = replace(result, added=added, lift=_as_spread(added), spread_unseeded=unseeded, node_lifts=lifts)
    for path in outputs:
        result.save(path)
    return result

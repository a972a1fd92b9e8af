"""What do single cascades look like?"""

from collections.abc import Sequence
from typing import Any, Unpack

from infmax.api.declaring import Duration, Horizon, RoleColumns, Shown, Time
from infmax.api.estimate import initial_condition
from infmax.api.network import Reading
from infmax.api.options import SimulateOptions, documented
from infmax.api.setup import set_up
from infmax.graph.core import Graph
from infmax.report.files import Destination, checked_outputs
from infmax.results.cascades import Cascades
from infmax.results.figures import NodeValues, Seconds
from infmax.runtime.jit import Stopwatch
from infmax.runtime.randomness import stream_key
from infmax.simulation.sizes import simulate_sizes


@documented
def simulate(
    graph: Graph | Any,
    seeds: Any = None,
    *,
    seeds_file: Any = None,
    runs: int = 1000,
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
    random_seed: int = 0,
    jobs: int | None = None,
    out: Destination | Sequence[Destination] | None = None,
    show: Shown = None,
    title: str | None = None,
    **reading: Unpack[Reading],
) -> Cascades:
    """Single cascades, with who reached whom and when, and the distribution of their sizes.

    They are the same cascades that `estimate` averages. None is kept: each is run again as it is written or read.

    Examples:
        >>> chain = Graph.from_arrays(["a", "b"], ["b", "c"], 1.0)
        >>> list(simulate(chain, ["a"], runs=1).rows())
        [(0, 'a', 0, None), (0, 'b', 1, 'a'), (0, 'c', 2, 'b')]
    """
    options = SimulateOptions(
        seeds=seeds,
        seeds_file=seeds_file,
        runs=runs,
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
        random_seed=random_seed,
        jobs=jobs,
        out=out,
        show=show,
        title=title,
    )
    setup, clock = set_up(graph, options, reading), Stopwatch()
    outputs = checked_outputs(out, Cascades.kinds)
    process, seeding = setup.process, initial_condition(setup)
    simulator = process.simulator(seeding, stream_key(options.random_seed, "evaluation"))
    sizes = simulate_sizes(simulator, options.runs, process.jobs)
    labels, seconds = process.graph.labels, Seconds(process.graph.source.seconds, 0.0, clock.working, clock.compiling)
    result = Cascades(
        distribution=sizes,
        seeding=NodeValues(labels, seeding),
        marginals=NodeValues(labels, sizes.hits / sizes.runs),
        **setup.fields(seconds),
    )
    for path in outputs:
        result.save(path)
    return result

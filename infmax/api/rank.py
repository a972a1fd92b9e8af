"""Who reaches most alone?"""

from typing import Any, Unpack

import numpy as np

from infmax.api.declaring import Duration, Horizon, RoleColumns, Shown, Time
from infmax.api.network import Reading
from infmax.api.options import RankOptions, documented
from infmax.api.setup import set_up
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.results.figures import Seconds
from infmax.results.ranking import Ranked, Ranking
from infmax.runtime.jit import Stopwatch
from infmax.seeding.ranking import own_reaches


@documented
def rank(
    graph: Graph | Any,
    top: int = 20,
    *,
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
    exclude: Any = None,
    exclude_file: Any = None,
    runs: int | None = None,
    random_seed: int = 0,
    jobs: int | None = None,
    show: Shown = None,
    title: str | None = None,
    **reading: Unpack[Reading],
) -> Ranking:
    """The nodes that reach most as the only seed, each with a 95% interval.

    They are not the best seeds together, since their audiences overlap: `select` finds those.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 1.0)
        >>> [(each.node, round(each.spread)) for each in rank(graph, 2).ranking]
        [('a', 3), ('d', 2)]
    """
    options = RankOptions(
        top=top,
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
        exclude=exclude,
        exclude_file=exclude_file,
        runs=runs,
        random_seed=random_seed,
        jobs=jobs,
        show=show,
        title=title,
    )
    setup, clock = set_up(graph, options, reading), Stopwatch()
    process, labels = setup.process, setup.process.graph.labels
    if options.runs == 0:
        raise InputError("rank needs simulations for its intervals. Raise --runs, or leave it out.")
    pool = np.setdiff1d(np.flatnonzero(setup.in_play), setup.listed("exclude"))
    if not len(pool):
        raise InputError("No node is left to rank. Shorten --exclude.")
    top = min(options.top, len(pool))
    found = own_reaches(process, pool, top, options.runs, options.random_seed)
    ranked = [Ranked(labels[n], f.mean, f.low, f.high) for n, f in zip(found.nodes, found.figures, strict=True)]
    seconds = Seconds(process.graph.source.seconds, 0.0, clock.working, clock.compiling)
    return Ranking(ranking=ranked[:top], runners_up=ranked[top:], how=found.how, **setup.fields(seconds))

"""Who reaches most alone?"""

from typing import Any

import numpy as np

from infmax.api.options import RankOptions
from infmax.api.problem import problem_of
from infmax.api.questions import taking
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.report.views.ranking import Ranking
from infmax.results.figures import Seconds
from infmax.results.ranking import Ranked
from infmax.runtime.jit import Stopwatch
from infmax.seeding.ranking import own_reaches


@taking(RankOptions)
def rank(graph: Graph | Any, options: RankOptions) -> Ranking:
    """The nodes that reach most as the only seed, each with a 95% interval.

    They are not the best seeds together, since their audiences overlap: `select` finds those.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 1.0)
        >>> [(each.node, round(each.spread)) for each in rank(graph, 2).ranking]
        [('a', 3), ('d', 2)]
    """
    problem, clock = problem_of(graph, options), Stopwatch()
    process, labels = problem.process, problem.process.graph.labels
    if options.runs == 0:
        raise InputError("rank needs simulations for its intervals. Raise --runs, or leave it out.")
    pool = np.setdiff1d(np.flatnonzero(problem.in_play), problem.listed("exclude"))
    if not len(pool):
        raise InputError("No node is left to rank. Shorten --exclude.")
    top = min(options.top, len(pool))
    found = own_reaches(process, pool, top, options.runs, options.random_seed)
    ranked = [Ranked(labels[n], f.mean, f.low, f.high) for n, f in zip(found.nodes, found.figures, strict=True)]
    seconds = Seconds(process.graph.source.seconds, 0.0, clock.working, clock.compiling)
    return Ranking(ranking=ranked[:top], runners_up=ranked[top:], how=found.how, **problem.fields(seconds))

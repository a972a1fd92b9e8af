"""Which k nodes should start the spread?"""

from dataclasses import replace
from typing import Any

from infmax.api.answer import Answer
from infmax.api.decisions import fair_selection, with_substitutes
from infmax.api.methods import method_for
from infmax.api.options import SelectOptions
from infmax.api.problem import problem_of
from infmax.api.questions import taking
from infmax.api.request import Request
from infmax.api.selectors import load_plugins
from infmax.api.target import target_selection
from infmax.graph.core import Graph
from infmax.report.views.selection import Selection
from infmax.runtime.jit import Stopwatch


def _searched(result: Selection, clock: Stopwatch) -> Selection:
    """Some searches evaluate seeds on the way. All but the last evaluation counts as choosing."""
    choosing = max(clock.working - result.seconds.evaluate, 0.0)
    return replace(result, seconds=replace(result.seconds, select=choosing))


@taking(SelectOptions)
def select(graph: Graph | Any, options: SelectOptions) -> Selection:
    """The `k` seeds, or those within `budget`, from which a cascade spreads furthest; or the fewest for a `target`.

    The problem is that of Kempe, Kleinberg and Tardos (2003). In Python, `nodes` may also be a data frame, or a mapping
    such as `{"cost": {"a": 3}}`.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 0.5)
        >>> choice = select(graph, k=2)
        >>> choice.seeds, choice.gains, choice.spread.upper
        (['a', 'd'], [2.0, 1.5], 3.5)
    """
    problem = problem_of(graph, options)
    load_plugins(options.plugin)
    request = Request.checked(problem, options.k)
    name, chosen = method_for(options.method, problem.process.model, options.uncertainty, problem)
    clock = Stopwatch()
    if options.fair:
        result = _searched(fair_selection(request, name, chosen), clock)
    elif options.target is not None:
        result = _searched(target_selection(request, options.target, name, chosen), clock)
    else:
        result = Answer(request, name, chosen).result()
    return with_substitutes(request, result) if options.substitutes else result

"""Which k nodes should start the spread?"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from infmax.api.answer import Answer
from infmax.api.decisions import fair_selection, with_substitutes
from infmax.api.options import Horizon, documented
from infmax.api.request import Request
from infmax.api.selectors import method_for
from infmax.api.setup import set_up
from infmax.api.target import target_selection
from infmax.graph.core import Graph
from infmax.results.selection import Selection
from infmax.runtime.jit import Stopwatch


@documented
def select(
    graph: Graph | Any,
    k: int | None = None,
    *,
    method: str | Callable[..., Any] = "auto",
    horizon: Horizon = None,
    model: str = "ic",
    theta: float | None = None,
    eta: float | None = None,
    budget: float | None = None,
    target: float | str | None = None,
    fair: bool = False,
    substitutes: bool = False,
    nodes: Any = None,
    default_value: float = 0.0,
    include: Any = None,
    exclude: Any = None,
    uncertainty: float = 0.0,
    samples: int = 1000,
    epsilon: float = 0.1,
    effort: str = "normal",
    runs: int | None = None,
    random_seed: int = 0,
    jobs: int | None = None,
    plugin: Any = None,
) -> Selection:
    """The `k` seeds, or those within `budget`, from which a cascade spreads furthest; or the fewest for a `target`.

    The problem is that of Kempe, Kleinberg and Tardos (2003). In Python, `nodes` may also be a data frame, or a mapping
    such as `{"cost": {"a": 3}}`.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 0.5)
        >>> choice = select(graph, k=2)
        >>> choice.seeds, choice.gains, choice.spread.upper
        (['a', 'd'], [2.0, 1.5], 3.5)
    """
    setup = set_up("select", locals())
    request = Request.checked(setup)
    name, chosen = method_for(setup.options["method"], setup.model, setup.options)
    if setup.options["fair"] or setup.options["target"] is not None:
        clock = Stopwatch()
        result = (fair_selection if setup.options["fair"] else target_selection)(request, name, chosen)
        choosing = max(clock.working - result.seconds.evaluate, 0.0)  # their searches evaluate seeds too
        result = replace(result, seconds=replace(result.seconds, select=choosing))
    else:
        result = Answer(request, name, chosen).result()
    return with_substitutes(request, result) if setup.options["substitutes"] else result

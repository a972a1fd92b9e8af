"""Which k nodes should start the spread?"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, Unpack

from infmax.api.answer import Answer
from infmax.api.declaring import Duration, Horizon, RoleColumns, Shown, Time
from infmax.api.network import Reading
from infmax.api.options import SelectOptions, documented
from infmax.api.request import Request
from infmax.api.selectors import method_for
from infmax.api.setup import set_up
from infmax.graph.core import Graph
from infmax.results.selection import Selection
from infmax.runtime.jit import Stopwatch
from infmax.seeding.methods import Method


def _searched(result: Selection, clock: Stopwatch) -> Selection:
    """Some searches evaluate seeds on the way. All but the last evaluation counts as choosing."""
    choosing = max(clock.working - result.seconds.evaluate, 0.0)
    return replace(result, seconds=replace(result.seconds, select=choosing))


def _decided(request: Request, options: SelectOptions, name: str, chosen: Method) -> Selection:
    """The further questions, which a plain `select` need not import."""
    from infmax.api.decisions import fair_selection, with_substitutes
    from infmax.api.target import target_selection

    clock = Stopwatch()
    if options.fair:
        result = _searched(fair_selection(request, name, chosen), clock)
    elif options.target is not None:
        result = _searched(target_selection(request, options.target, name, chosen), clock)
    else:
        result = Answer(request, name, chosen).result()
    return with_substitutes(request, result) if options.substitutes else result


@documented
def select(
    graph: Graph | Any,
    k: int | None = None,
    *,
    method: str | Callable[..., Any] = "auto",
    horizon: Horizon = None,
    start: Time = None,
    end: Time = None,
    model: str = "ic",
    gamma: float | None = None,
    infectious_period: Duration = None,
    theta: float | None = None,
    eta: float | None = None,
    budget: float | None = None,
    target: float | str | None = None,
    fair: bool = False,
    substitutes: bool = False,
    nodes: Any = None,
    node_columns: RoleColumns = None,
    default_value: float = 0.0,
    immune: Any = None,
    immune_file: Any = None,
    reached: Any = None,
    reached_file: Any = None,
    include: Any = None,
    include_file: Any = None,
    exclude: Any = None,
    exclude_file: Any = None,
    uncertainty: float = 0.0,
    samples: int = 1000,
    epsilon: float = 0.1,
    effort: str = "normal",
    runs: int | None = None,
    random_seed: int = 0,
    jobs: int | None = None,
    plugin: Any = None,
    show: Shown = None,
    title: str | None = None,
    **reading: Unpack[Reading],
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
    options = SelectOptions(
        k=k,
        method=method,
        horizon=horizon,
        start=start,
        end=end,
        model=model,
        gamma=gamma,
        infectious_period=infectious_period,
        theta=theta,
        eta=eta,
        budget=budget,
        target=target,
        fair=fair,
        substitutes=substitutes,
        nodes=nodes,
        node_columns=node_columns,
        default_value=default_value,
        immune=immune,
        immune_file=immune_file,
        reached=reached,
        reached_file=reached_file,
        include=include,
        include_file=include_file,
        exclude=exclude,
        exclude_file=exclude_file,
        uncertainty=uncertainty,
        samples=samples,
        epsilon=epsilon,
        effort=effort,
        runs=runs,
        random_seed=random_seed,
        jobs=jobs,
        plugin=plugin,
        show=show,
        title=title,
    )
    setup = set_up(graph, options, reading)
    request = Request.checked(setup)
    name, chosen = method_for(options.method, setup.process.model, options.uncertainty)
    if options.fair or options.target is not None or options.substitutes:
        return _decided(request, options, name, chosen)
    return Answer(request, name, chosen).result()

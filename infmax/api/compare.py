"""Which method does best here, and at what cost?"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from infmax.api.answer import Answer
from infmax.api.declaring import Duration, Horizon, RoleColumns, Shown, Time
from infmax.api.evaluation import Evaluation
from infmax.api.method_names import distinct_name, listed_methods
from infmax.api.network import Reading
from infmax.api.options import DEFAULT_METHODS, CompareOptions, documented
from infmax.api.request import Request
from infmax.api.selectors import SelectorError, method_for
from infmax.api.setup import Setup, set_up
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.results.comparison import Comparison, best_of
from infmax.results.figures import Difference, NodeValues, Spread
from infmax.results.selection import Selection
from infmax.seeding.methods import MOST_CONTACTS, Method
from infmax.simulation.monte_carlo import Simulated

_ROUNDING = 1e-9  # exact spreads that differ by a smaller share are equal


def _methods(setup: Setup[CompareOptions]) -> dict[str, Method]:
    """By name."""
    given = setup.options.methods
    if given is DEFAULT_METHODS and setup.process.graph.timed:
        given = (given[0], MOST_CONTACTS, *given[1:])
    if isinstance(given, str):
        given = listed_methods(given)
    methods: dict[str, Method] = {}
    for each in [given] if callable(given) else dict.fromkeys(given):
        name, method = method_for(each, setup.process.model, setup.options.uncertainty)
        methods[distinct_name(name, methods)] = method
    if not methods:
        raise InputError("--methods is empty. Name some, such as --methods auto,degree.")
    return methods


def _difference(best_name: str, best: Evaluation, other: Evaluation) -> Difference | None:
    """Both saw the same worlds, so the runs are compared in pairs."""
    if not (best.cascades and other.cascades):
        return None
    if best.exact and other.exact:
        exact = other.spread.estimate - best.spread.estimate
        return Difference(best_name, exact, exact, exact, exact < -_ROUNDING * best.spread.estimate)
    low = other.cascades.lead_over(best.cascades, 0.0 if best is other else best.unseen_gain)
    high = -best.cascades.lead_over(other.cascades, 0.0 if best is other else other.unseen_gain) + 0.0
    mean = float((other.cascades.totals - best.cascades.totals).mean())
    return Difference(best_name, mean, low, high, best.cascades.runs > 1 and high < 0)


def _as_mean_of_draws(answer: Answer, result: Selection, best: Selection) -> Selection:
    """Its seeds stay those of one draw. Its bounds are those that hold for every draw."""
    assert answer.drawn and answer.random_seeds
    (draws, marginals), seeds, guarantee = answer.drawn, answer.random_seeds, result.guarantee
    upper = guarantee.optimum_upper
    lower = None if upper is None else seeds.least_spread
    simulated = Simulated(draws.mean, draws.low, draws.high, draws.runs) if draws.runs else None
    estimate = draws.mean if upper is None else min(draws.mean, upper)
    versus, shares = None, np.cumsum(result.gains) / max(sum(result.gains), 1e-300)
    if simulated and (top := best.spread.simulated):
        gap = draws.mean - top.mean
        low = gap - math.hypot(draws.mean - draws.low, top.high - top.mean)
        high = gap + math.hypot(draws.high - draws.mean, top.mean - top.low)
        versus = Difference(best.method, gap, low, high, high < 0)
        if best.method == result.method:
            versus = Difference(best.method, 0.0, 0.0, 0.0, False)
        shares = seeds.shares(np.cumsum(result.costs or np.ones(len(result.seeds))))
    return replace(
        result,
        spread=Spread(estimate, None if simulated else draws.mean, lower, upper, False, True, simulated),
        marginals=NodeValues(result.marginals.labels, marginals),
        node_bounds=(None, None),
        guarantee=replace(
            guarantee,
            ratio=guarantee.ratio and guarantee.ceiling and min(draws.low / guarantee.ceiling, 1.0),
            ratio_without_sampling=upper and lower and min(lower / upper, 1.0),
        ),
        versus_best=versus,
        curve=tuple((estimate * shares).tolist()),
    )


def _on_equal_terms(setup: Setup[CompareOptions], answers: list[Answer], results: list[Selection]) -> list[Selection]:
    """The results again, on equally many simulations and under the lowest ceiling that any of them proved."""
    most = max(result.spread.simulated.runs if result.spread.simulated else 0 for result in results)
    spreads = [answer.evaluation.simulate(most, setup.options.random_seed).spread for answer in answers]
    ceilings = [r.guarantee.optimum_upper for r in results if r.guarantee.optimum_upper is not None]
    best = best_of([replace(result, spread=spread) for result, spread in zip(results, spreads, strict=True)])

    def rescored(answer: Answer, result: Selection) -> Selection:
        evaluation = answer.evaluation
        result = replace(result, guarantee=answer.guarantee(min(ceilings, default=None)))
        if answer.drawn:
            return _as_mean_of_draws(answer, result, replace(results[best], spread=spreads[best]))
        return replace(
            result,
            spread=evaluation.spread,
            marginals=NodeValues(result.marginals.labels, evaluation.marginals),
            versus_best=_difference(results[best].method, answers[best].evaluation, evaluation),
            curve=tuple(np.cumsum(answer.simulated_gains() if most else result.gains).tolist()),
        )

    return [rescored(answer, result) for answer, result in zip(answers, results, strict=True)]


@documented
def compare(
    graph: Graph | Any,
    k: int | None = None,
    *,
    methods: str | Sequence[str | Callable[..., Any]] = DEFAULT_METHODS,
    horizon: Horizon = None,
    start: Time = None,
    end: Time = None,
    model: str = "ic",
    gamma: float | None = None,
    infectious_period: Duration = None,
    theta: float | None = None,
    eta: float | None = None,
    budget: float | None = None,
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
) -> Comparison:
    """Run several selectors, and score them all on the same fresh simulations.

    A selector of your own that fails is listed in `failures`, and the other methods' results are kept.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], [0.1, 0.1, 0.9])
        >>> results = compare(graph, 1, methods="auto,degree").results
        >>> [(each.method, each.seeds, each.versus_best.beyond_noise) for each in results]
        [('auto', ['d'], False), ('degree', ['a'], True)]
    """
    options = CompareOptions(
        k=k,
        methods=methods,
        horizon=horizon,
        start=start,
        end=end,
        model=model,
        gamma=gamma,
        infectious_period=infectious_period,
        theta=theta,
        eta=eta,
        budget=budget,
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
    answers, results, failures = [], [], {}
    for name, method in _methods(setup).items():
        try:
            answers.append(Answer(request, name, method))
        except SelectorError as error:
            failures[name] = str(error)
        else:
            results.append(answers[-1].result())
    if not answers:
        raise InputError("\n".join(failures.values()))
    return Comparison(_on_equal_terms(setup, answers, results), failures)

"""Which method does best here, and at what cost?"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from infmax.api.answer import Answer
from infmax.api.declaring import Duration, Horizon, RoleColumns, Time
from infmax.api.evaluation import Evaluation
from infmax.api.method_names import listed_methods
from infmax.api.network import Reading
from infmax.api.options import DEFAULT_METHODS, CompareOptions, documented
from infmax.api.request import Request
from infmax.api.selectors import SelectorError, method_for
from infmax.api.setup import Setup, set_up
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.results.comparison import Comparison
from infmax.results.figures import Difference, NodeValues
from infmax.results.selection import Selection
from infmax.seeding.methods import MOST_CONTACTS, Method
from infmax.simulation.monte_carlo import score_interval


def _methods(setup: Setup[CompareOptions]) -> dict[str, Method]:
    """By name. Two functions of one name, as lambdas are, are told apart by a number."""
    given = setup.options.methods
    if given is DEFAULT_METHODS and setup.process.graph.timed:
        given = (given[0], MOST_CONTACTS, *given[1:])
    if isinstance(given, str):
        given = listed_methods(given)
    methods: dict[str, Method] = {}
    for each in [given] if callable(given) else dict.fromkeys(given):
        name, method = method_for(each, setup.process.model, setup.options.uncertainty)
        methods[f"{name} ({len(methods) + 1})" if name in methods else name] = method
    if not methods:
        raise InputError("--methods is empty. Name some, such as --methods auto,degree.")
    return methods


def _difference(best_name: str, best: Evaluation, other: Evaluation) -> Difference | None:
    """Both saw the same worlds, so the runs are compared in pairs."""
    if not (best.cascades and other.cascades):
        return None
    differences = other.cascades.totals - best.cascades.totals
    low, high = score_interval(differences)
    return Difference(best_name, float(differences.mean()), low, high, len(differences) > 1 and high < 0)


def _on_equal_terms(setup: Setup[CompareOptions], answers: list[Answer], results: list[Selection]) -> list[Selection]:
    """The results again, on equally many simulations and under the lowest ceiling that any of them proved."""
    most = max(result.spread.simulated.runs if result.spread.simulated else 0 for result in results)
    spreads = [answer.evaluation.simulate(most, setup.options.random_seed).spread for answer in answers]
    best = int(np.argmax([spread.simulated.mean if spread.simulated else spread.estimate for spread in spreads]))
    ceilings = [r.guarantee.optimum_upper for r in results if r.guarantee.optimum_upper is not None]

    def rescored(answer: Answer, result: Selection) -> Selection:
        evaluation = answer.evaluation
        return replace(
            result,
            spread=evaluation.spread,
            marginals=NodeValues(result.marginals.labels, evaluation.marginals),
            guarantee=answer.guarantee(min(ceilings, default=None)),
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

"""Which method does best here, and at what cost?"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from infmax.api.answer import Answer
from infmax.api.evaluation import Evaluation
from infmax.api.lists import listed
from infmax.api.method_names import distinct_name, listed_methods
from infmax.api.methods import method_for
from infmax.api.options import CompareOptions
from infmax.api.problem import Problem, problem_of
from infmax.api.questions import taking
from infmax.api.request import Request
from infmax.api.selectors import SelectorError, load_plugins
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.report.views.comparison import Comparison
from infmax.report.views.selection import Selection
from infmax.results.comparison import best_of
from infmax.results.figures import Difference, NodeValues, Spread, sum_of, within
from infmax.runtime.arrays import Floats
from infmax.runtime.randomness import generator
from infmax.seeding.methods import METHODS, MOST_CONTACTS, Method
from infmax.simulation.monte_carlo import Simulated, run_batch

_MC_GREEDY_WORK = 500_000_000  # activations: some seconds
_PROBE = 16  # candidates, and cascades of each
_ROUNDING = 1e-9  # exact spreads that differ by a smaller share are equal


def _mc_greedy_can_finish(request: Request) -> bool:
    """It simulates every candidate at every step. A few candidates at random show what one costs."""
    process, constraint, tuning = request.problem.process, request.constraint, request.tuning
    cascades = constraint.most_seeds * len(constraint.pool) * tuning.samples
    if cascades > _MC_GREEDY_WORK or not len(constraint.pool):
        return False
    nodes = generator(tuning.random_seed, "mc-greedy").choice(constraint.pool, _PROBE)
    # Only a submodular model's oracle can leave out what the other seeds have reached.
    others = [] if process.model.has("diminishing returns") else nodes[: constraint.most_seeds - 1].tolist()
    works = [run_batch(process.simulator(process.start([*others, node]), np.uint64(0)), 0, _PROBE)[2] for node in nodes]
    return cascades * float(np.mean(works)) / _PROBE <= _MC_GREEDY_WORK


def _default_methods(request: Request) -> list[str]:
    problem, process = request.problem, request.problem.process
    quick = _mc_greedy_can_finish(request)
    if not quick:
        problem.notices.note(
            "left-out", "mc-greedy was left out, since it would be slow.", "Name it in --methods to wait."
        )
    wanted = {"dmp-celf": process.model.has("bounds"), "mc-greedy": quick, MOST_CONTACTS: process.graph.timed}
    names = ["auto", *filter(wanted.get, wanted), "degree-discount", "degree", "pagerank", "random"]
    return [name for name in names if METHODS[name].oracle or not request.uncertainty]


def _methods(problem: Problem[CompareOptions], largest: Request) -> dict[str, Method]:
    """By name."""
    given = _default_methods(largest) if problem.options.methods is None else problem.options.methods
    if isinstance(given, str):
        given = listed_methods(given)
    methods: dict[str, Method] = {}
    for each in [given] if callable(given) else dict.fromkeys(given):
        name, method = method_for(each, problem.process.model, problem.options.uncertainty, problem)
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


def _with_effect(result: Selection, effect: Spread, by_node: Floats, other_seeds: bool = False) -> Selection:
    """With a new `effect`. Beside a background, the total moves with it, and loses its bounds for `other_seeds`."""
    values = NodeValues(result.marginals.labels, by_node)
    if not result.context.process.background:
        return replace(
            result,
            spread=effect,
            marginals=values,
            lift=result.lift and effect,
            node_lifts=result.node_lifts and values,
        )
    assert result.spread_unseeded and result.node_lifts
    total = sum_of(result.spread_unseeded, effect, result.context.process.total_value)
    marginals = np.clip(result.marginals.array + by_node - result.node_lifts.array, 0, 1)
    if not other_seeds:
        total, marginals = within(total, result.spread), np.maximum(marginals, result._start)
    return replace(result, spread=total, marginals=NodeValues(values.labels, marginals), lift=effect, node_lifts=values)


def _as_mean_of_draws(answer: Answer, result: Selection, best: Selection) -> Selection:
    """Its seeds stay those of one draw. Its bounds are those that hold for every draw."""
    assert answer.drawn and answer.random_seeds
    (draws, marginals), seeds, guarantee = answer.drawn, answer.random_seeds, result.guarantee
    upper = guarantee.optimum_upper
    lower = None if upper is None else seeds.least_spread
    simulated = Simulated(draws.mean, draws.low, draws.high, draws.runs) if draws.runs else None
    estimate = draws.mean if upper is None else min(draws.mean, upper)
    versus, shares = None, np.cumsum(result.gains) / max(sum(result.gains), 1e-300)
    if simulated and (top := best.effect.simulated):
        gap = draws.mean - top.mean
        low = gap - math.hypot(draws.mean - draws.low, top.high - top.mean)
        high = gap + math.hypot(draws.high - draws.mean, top.mean - top.low)
        versus = Difference(best.method, gap, low, high, high < 0)
        if best.method == result.method:
            versus = Difference(best.method, 0.0, 0.0, 0.0, False)
        shares = seeds.shares(np.cumsum(result.costs or np.ones(len(result.seeds))))
    mean = Spread(estimate, None if simulated else draws.mean, lower, upper, False, True, simulated)
    return replace(
        _with_effect(result, mean, marginals, other_seeds=True),
        node_bounds=(None, None),
        guarantee=replace(
            guarantee,
            ratio=guarantee.ratio and guarantee.ceiling and min(draws.low / guarantee.ceiling, 1.0),
            ratio_without_sampling=upper and lower and min(lower / upper, 1.0),
        ),
        versus_best=versus,
        curve=tuple((estimate * shares).tolist()),
    )


def _on_equal_terms(
    problem: Problem[CompareOptions], answers: list[Answer], results: list[Selection]
) -> list[Selection]:
    """The results again, on equally many simulations and under the lowest ceiling that any of them proved."""
    fixed = [result for result in results if not result.draws] or results  # draws have simulations of their own
    most = max(result.effect.simulated.runs if result.effect.simulated else 0 for result in fixed)
    evaluations = [answer.evaluation.simulate(most, problem.options.random_seed) for answer in answers]
    results = [
        _with_effect(result, each.spread, each.marginals) for result, each in zip(results, evaluations, strict=True)
    ]
    ceilings = [r.guarantee.optimum_upper for r in results if r.guarantee.optimum_upper is not None]
    best = best_of(results)

    def rescored(answer: Answer, result: Selection) -> Selection:
        evaluation = answer.evaluation
        result = replace(result, guarantee=answer.guarantee(min(ceilings, default=None)))
        if answer.drawn:
            return _as_mean_of_draws(answer, result, results[best])
        return replace(
            result,
            versus_best=_difference(results[best].method, answers[best].evaluation, evaluation),
            curve=tuple(np.cumsum(answer.simulated_gains() if most else result.gains).tolist()),
        )

    return [rescored(answer, result) for answer, result in zip(answers, results, strict=True)]


@taking(CompareOptions)
def compare(graph: Graph | Any, options: CompareOptions) -> Comparison:
    """Run several selectors, and score them all on the same fresh simulations. With several `k`, each is run afresh.

    A selector of your own that fails is listed in `failures`, and the other methods' results are kept.

    Examples:
        >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], [0.1, 0.1, 0.9])
        >>> results = compare(graph, 1, methods="auto,degree").results
        >>> [(each.method, each.seeds, each.versus_best.beyond_noise) for each in results]
        [('auto', ['d'], False), ('degree', ['a'], True)]
    """
    problem, results, failures = problem_of(graph, options), list[Selection](), dict[str, str]()
    load_plugins(options.plugin)
    sizes = listed(options.k) or [None]
    requests = [Request.checked(replace(problem, settings=dict(problem.settings)), k) for k in sizes]
    methods = _methods(problem, requests[-1])
    for request in requests:
        answers, scored = list[Answer](), list[Selection]()
        for name, method in methods.items():
            try:
                answers.append(
                    Answer(request, name, method, beside=answers[0].evaluation.cascades if answers else None)
                )
            except SelectorError as error:
                failures.setdefault(name, str(error))
            else:
                scored.append(answers[-1].result(alone=False))
        results += _on_equal_terms(problem, answers, scored) if answers else []
    if not results:
        raise InputError("\n".join(failures.values()))
    return Comparison(results, failures)

"""Which method does best here, and at what cost?"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from infmax.api.evaluation import Evaluation
from infmax.api.results import Comparison, Difference, NodeValues, Selection
from infmax.api.select import Answer, Request, ratios
from infmax.api.setup import Horizon, set_up
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.seeding.methods import method_for
from infmax.simulation.monte_carlo import score_interval

DEFAULT_METHODS = ("auto", "degree-discount", "degree", "pagerank", "random")


def _difference(best_name: str, best: Evaluation, other: Evaluation) -> Difference | None:
    """Both saw the same worlds, so the runs are compared in pairs."""
    if not (best.cascades and other.cascades):
        return None
    differences = other.cascades.totals - best.cascades.totals
    low, high = score_interval(differences)
    return Difference(best_name, float(differences.mean()), low, high, len(differences) > 1 and high < 0)


def compare(
    graph: Graph,
    k: int | None = None,
    *,
    methods: str | Sequence[str] = DEFAULT_METHODS,
    horizon: Horizon = None,
    model: str = "ic",
    theta: float | None = None,
    eta: float | None = None,
    budget: float | None = None,
    nodes: Any = None,
    default_value: float = 0.0,
    include: Any = None,
    exclude: Any = None,
    uncertainty: float = 0.0,
    samples: int = 1000,
    epsilon: float = 0.1,
    runs: int | None = None,
    random_seed: int = 0,
    jobs: int | None = None,
) -> Comparison:
    """Run several selectors, and score them all on the same fresh simulations. Options are as for `select`.

    >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], [0.1, 0.1, 0.9])
    >>> [(r.method, r.seeds, r.versus_best.beyond_noise) for r in compare(graph, 1, methods="auto,degree").results]
    [('auto', ['d'], False), ('degree', ['a'], True)]
    """
    setup = set_up(
        "select", graph, model=model, horizon=horizon, theta=theta, eta=eta, nodes=nodes,
        default_value=default_value, runs=runs, random_seed=random_seed, jobs=jobs,
    )  # fmt: skip
    tuning = {"samples": samples, "epsilon": epsilon, "uncertainty": uncertainty}
    request = Request.checked(setup, (k, budget), (include, exclude), **tuning)
    names = [name.strip() for name in methods.split(",") if name.strip()] if isinstance(methods, str) else list(methods)
    if not names:
        raise InputError("--methods is empty. Name some, such as --methods auto,degree.")
    names = list(dict.fromkeys(names))
    for name in names:
        method_for(name, model, request.uncertainty > 0)

    answers, results = [], []
    for name in names:
        answers.append(Answer(request, name))
        results.append(answers[-1].result())
    most = max(result.spread.simulated.runs if result.spread.simulated else 0 for result in results)
    spreads = [answer.evaluation.simulate(most, setup.random_seed).spread for answer in answers]
    best = int(np.argmax([spread.simulated.mean if spread.simulated else spread.estimate for spread in spreads]))
    ceilings = [r.guarantee.optimum_upper for r in results if r.guarantee.optimum_upper is not None]

    def rescored(answer: Answer, result: Selection) -> Selection:
        evaluation = answer.evaluation
        return replace(
            result,
            spread=evaluation.spread,
            marginals=NodeValues(graph.labels, evaluation.marginals),
            guarantee=ratios(min(ceilings), evaluation.spread) if ceilings else result.guarantee,
            versus_best=_difference(names[best], answers[best].evaluation, evaluation),
            curve=tuple(np.cumsum(answer.simulated_gains() if most else result.gains).tolist()),
        )

    return Comparison([rescored(answer, result) for answer, result in zip(answers, results, strict=True)])

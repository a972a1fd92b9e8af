"""The questions around a choice of seeds: how many are needed, does it reach every group, and if one declines?"""

from dataclasses import replace

import numpy as np

from infmax.api.answer import Answer
from infmax.api.evaluation import Evaluation
from infmax.api.request import Request
from infmax.errors import InputError
from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.report.sections import figure
from infmax.results.figures import Fairness, Substitute
from infmax.results.selection import Selection
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.jit import Stopwatch
from infmax.seeding import target as targets
from infmax.seeding.fair import fair_seeds
from infmax.seeding.methods import METHODS, Method
from infmax.seeding.picks import Picks, Tuning
from infmax.seeding.substitutes import stand_ins

_ROUNDING = 1 - 1e-9  # a spread this close below a target meets it


def _longer(result: Selection, clock: Stopwatch) -> Selection:
    """The result with all the time on this clock, of which what it does not account for went into choosing."""
    seconds = result.seconds
    return replace(result, seconds=replace(seconds, select=max(clock.working - seconds.evaluate, 0.0)))


def target_selection(request: Request, name: str, method: Method) -> tuple[Request, Selection]:
    """Also the request with the budget that it took, for which the guarantee is given."""
    setup, goal, clock = request.setup, request.goal, Stopwatch()
    process, asked = setup.process, setup.options["target"]
    target = float(asked[:-1]) / 100 * process.total_value if isinstance(asked, str) else asked

    def reach(seeds: Ints) -> float:
        return Evaluation.full(process, process.start(seeds), setup).spread.estimate

    def reaches(seeds: Ints) -> bool:
        return reach(seeds) >= target * _ROUNDING

    allowed = np.append(goal.include, goal.pool)
    most = process.total_value if len(allowed) == process.graph.nodes else reach(allowed)
    if target * _ROUNDING > most:
        shown = asked if isinstance(asked, str) else f"{asked:,.10g}"
        raise InputError(
            f"--target {shown} is beyond reach: with every allowed node as a seed, the most that can be reached is "
            f"{figure(most)} ({most / process.total_value:.1%}). Lower the target."
        )
    if method is METHODS["auto"] and setup.model.submodular:
        picks = targets.by_sampling(process, goal, target, request.tuning, reaches)
    else:
        picks = targets.by_any_method(process, goal, method.select, request.tuning, reaches)
    request = replace(request, goal=replace(goal, budget=float(goal.cost(picks.nodes).sum())))
    result = _longer(Answer(request, name, Method(lambda *_: picks)).result(), clock)
    if result.spread.estimate < target * _ROUNDING:
        raise InputError(
            f"--method {name} got no further than {figure(result.spread.estimate)}. Lower --target, or use auto."
        )
    return replace(request, goal=replace(request.goal, costs=None, budget=len(picks.nodes))), result


def fair_selection(request: Request, name: str, method: Method) -> Selection:
    setup, groups, clock = request.setup, request.setup.groups, Stopwatch()
    if groups is None:
        raise InputError("--fair needs groups. Give --nodes a table with the columns node and group.")
    process = setup.process
    values, plain = np.ones(process.graph.nodes) * process.node_values, Answer(request, name, method)

    def least_share(marginals: Floats) -> float:
        sizes = groups.totals(values)
        return float((groups.totals(values * marginals)[sizes > 0] / sizes[sizes > 0]).min())

    def fairly(process: Process, goal: Goal, tuning: Tuning) -> Picks:
        return fair_seeds(process, goal, groups, plain.picks, tuning)

    result, otherwise = Answer(request, name, Method(fairly)).result(), plain.evaluation
    shares = least_share(result.marginals.array), least_share(otherwise.marginals)
    cost = max(otherwise.spread.estimate - result.spread.estimate, 0.0)
    return _longer(replace(result, fairness=Fairness(*shares, otherwise.spread.estimate, cost)), clock)


def with_substitutes(request: Request, result: Selection) -> Selection:
    process, clock = request.setup.process, Stopwatch()
    labels = process.graph.labels
    found = stand_ins(process, request.goal, labels.indices(result.seeds, "seed"), request.tuning)
    substitutes = tuple(
        Substitute(seed, None if node is None else labels[node], loss + 0.0)
        for seed, (node, loss) in zip(result.seeds, found, strict=True)
    )
    seconds = replace(result.seconds, evaluate=result.seconds.evaluate + clock.working)
    return replace(result, substitutes=substitutes, seconds=seconds)

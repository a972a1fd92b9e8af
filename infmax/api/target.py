"""`--target`: the fewest or cheapest seeds that are shown to reach it."""

from dataclasses import replace

import numpy as np

from infmax.api.answer import Answer
from infmax.api.lift import evaluator
from infmax.api.options import ChoiceOptions
from infmax.api.problem import Problem
from infmax.api.request import Request
from infmax.errors import InputError
from infmax.notices import Notice
from infmax.report.sections import figure
from infmax.report.views.selection import Selection
from infmax.results.figures import Target
from infmax.runtime.arrays import Ints
from infmax.sampling.growth import EFFORTS
from infmax.seeding import target as budgets
from infmax.seeding.methods import METHODS, Method
from infmax.simulation.monte_carlo import FEWEST_RUNS, MOST_RUNS, run_batch

_RISK = 0.025  # that any seeds are accepted which fall short
_ROUNDING = 1 - 1e-9  # a spread this close below a target meets it
_NEAR = 0.002  # of the target: seeds whose interval is this narrow and still holds it count as short
_GROWTH = 3  # of the runs from one look to the next; more looks would each get less of the risk
_MOST_WORK = 40_000_000  # activations for one seed set: about half a second


class _Judge:
    """Says whether seeds meet the target: by their lower bound or their one sure cascade, or else by simulation.

    A search tries many seed sets, and looks at each several times. So look number i, over all of them, may err with a
    chance of only RISK / (i (i + 1)), which sums to RISK. Each set gets cascades of its own, since earlier ones have
    had a say in which set is tried next.
    """

    def __init__(self, problem: Problem[ChoiceOptions], target: float) -> None:
        self._problem, self._target = problem, target
        self._looks = 0
        self._verdicts: dict[frozenset[int], tuple[Target | None, int]] = {}

    def verdict(self, seeds: Ints) -> tuple[Target | None, int]:
        """What shows that they meet it, if anything does, and the simulations that were run."""
        key = frozenset(seeds.tolist())
        if key not in self._verdicts:
            self._verdicts[key] = self._weigh(seeds)
        return self._verdicts[key]

    def accepts(self, seeds: Ints) -> bool:
        return self.verdict(seeds)[0] is not None

    def _weigh(self, seeds: Ints) -> tuple[Target | None, int]:
        problem, enough = self._problem, self._target * _ROUNDING
        if problem.process.deterministic:
            reach = float(run_batch(problem.process.simulator(problem.process.start(seeds), np.uint64(0)), 0, 1)[0][0])
            return (Target(self._target, reach, 1.0) if reach >= enough else None), 0
        evaluation = evaluator(problem.process).bounded(problem.process, problem.process.start(seeds), problem.options)
        lower, upper = evaluation.proven
        if lower >= enough:
            return Target(self._target, lower, 1.0), 0
        if upper < enough or problem.options.runs == 0:
            return None, 0
        purpose, runs = f"target {len(self._verdicts)}", FEWEST_RUNS
        while True:
            self._looks += 1
            evaluation.simulate(runs, problem.options.random_seed, purpose)
            floor = min(evaluation.floor(_RISK / (self._looks * (self._looks + 1))), upper)
            if floor >= enough:
                return Target(self._target, floor, 1 - _RISK), runs
            assert evaluation.simulated and evaluation.cascades
            high = evaluation.simulated.high
            spent = (
                _GROWTH * runs > MOST_RUNS
                or _GROWTH * evaluation.cascades.work > _MOST_WORK * EFFORTS[problem.options.effort].work
            )
            if high < enough or high - floor < 2 * _NEAR * self._target or spent:
                return None, runs
            runs *= _GROWTH


def _check_within_reach(request: Request, asked: float | str, target: float) -> None:
    problem, process = request.problem, request.problem.process
    if process.graph.timed and not process.model.has("bounds"):  # more seeds may reach less, but not without recovery
        [process] = process.model.stand_ins(process.plain)
    allowed = np.append(request.constraint.include, request.constraint.pool)
    most = ceiling = process.total_value
    if len(allowed) < process.graph.nodes or process.background:
        evaluation = evaluator(process).full(process, process.start(allowed), problem.options)
        most, ceiling = evaluation.spread.estimate, evaluation.proven[1]
        if evaluation.simulated:
            ceiling = min(ceiling, evaluation.simulated.high)
    if target * _ROUNDING > ceiling:
        shown = asked if isinstance(asked, str) else f"{asked:,.10g}"
        raise InputError(
            f"--target {shown} is beyond reach: with every allowed node as a seed, the most that can be "
            f"{'added' if process.background else 'reached'} is "
            f"{figure(most)} ({most / process.total_value:.1%}). Lower the target."
        )


def _not_shown(problem: Problem[ChoiceOptions], name: str, seeds: Ints) -> InputError:
    evaluation = evaluator(problem.process).full(problem.process, problem.process.start(seeds), problem.options)
    if problem.options.runs == 0:
        return InputError(
            f"With --runs 0 only a lower bound can show that a target is met, and that got no further than "
            f"{figure(evaluation.proven[0])}. Drop --runs 0, or lower --target."
        )
    return InputError(
        f"--method {name} got no further than {figure(evaluation.spread.estimate)}, which is not surely enough. "
        "Lower --target" + ("." if name == "auto" else ", or use auto.")
    )


def target_selection(request: Request, asked: float | str, name: str, method: Method) -> Selection:
    """The guarantee is for the budget that it took."""
    problem, constraint = request.problem, request.constraint
    process = problem.process
    target = float(asked[:-1]) / 100 * process.total_value if isinstance(asked, str) else asked
    _check_within_reach(request, asked, target)
    judge = _Judge(problem, target)
    if method is METHODS["auto"] and problem.process.model.has("reverse sets"):
        picks = budgets.by_sampling(process, constraint, target, request.tuning, judge.accepts)
    else:
        picks = budgets.by_any_method(process, constraint, method.select, request.tuning, judge.accepts)
    met, runs = judge.verdict(picks.nodes)
    if met is None:
        raise _not_shown(problem, name, picks.nodes)
    request = replace(request, constraint=replace(constraint, budget=float(constraint.cost(picks.nodes).sum())))
    # As many fresh runs as it took to accept the seeds, so that the figure shown is as clearly above the target.
    result = Answer(request, name, replace(method, selector=lambda *_: picks), runs).result()
    if problem.options.runs == 0 and not (result.effect.exact or process.deterministic):
        text = "With --runs 0 the lower bound has to meet the target. Simulation may show that far fewer seeds do."
        result = replace(result, notices=(*result.notices, Notice("not-simulated", "note", text)))
    return replace(result, target=met)

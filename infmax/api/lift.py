"""Everything that is known about what one seeding adds to a background."""

from copy import copy
from dataclasses import replace

import numpy as np

from infmax.api.evaluation import Evaluation, Figures
from infmax.api.options import EstimateOptions, SearchOptions
from infmax.api.problem import Problem
from infmax.bounds.lift import lift_ceiling
from infmax.bounds.marginals import adding_up_to
from infmax.bounds.unseen_lift import failure_chance
from infmax.engines.lift import difference, tolerance_for_lift
from infmax.engines.process import Process
from infmax.engines.protocols import TOLERANCE
from infmax.optimize.constraints import Constraint
from infmax.results.figures import NodeValues, sum_of, within
from infmax.runtime.arrays import Floats, Ints
from infmax.simulation.monte_carlo import MonteCarlo

# Most of each run goes on the background. So ±0.5% gets only this much work, about a second, and ±1% the usual cap.
_USUAL_WORK, _PRECISION = 50_000_000, 0.01
_GUARD_STEPS = 12  # of DMP, where its quick passes are too rough to subtract; most of a lift has come by then


class LiftEvaluation(Evaluation):
    """Its `spread`, `marginals`, bounds and cascades are those of the lift.

    Each node's lift is at least its lower bound with the seeds less its upper bound without, and at most the reverse.
    It is also at most the seeds' chance of reaching it in the `thinned` process.
    """

    def __init__(self, process: Process, start: Floats, quick: bool = False) -> None:
        super().__init__(process, start, quick)
        self._unaided = process.with_background(np.zeros(len(start)))
        self._total = Evaluation(process.plain, process.with_background(start), quick)
        self.unseeded = Evaluation(process.plain, self._unaided, quick)
        self._alone: Floats | None = None
        self._most_work, self._precision = _USUAL_WORK, _PRECISION

    def pass_messages(self, tolerance: float = TOLERANCE, by_step: bool = False) -> "Evaluation":
        process = self.process
        finer = tolerance if self.quick else tolerance_for_lift(tolerance, process.graph.nodes)
        if (key := ("unseeded evaluation", self.quick, finer, by_step)) not in process.known:
            process.known[key] = self.unseeded.pass_messages(finer, by_step)
        self.unseeded = process.known[key]
        seeded, unseeded = self._total.pass_messages(finer, by_step).messages, self.unseeded.messages
        assert seeded and unseeded
        if not self.quick or process.model.one_pass:
            self.messages = difference(seeded, unseeded)
        self.exact = self._total.exact and self.unseeded.exact
        if process.model.has("bounds"):
            alone = Evaluation(process.thinned, self.start * (1 - self._unaided), self.quick)
            self._alone = alone.pass_messages(tolerance).upper
            self._bound_above()
        return self

    def _bound_above(self) -> None:
        unseeded = self.unseeded
        assert self._total.upper is not None and self._alone is not None
        least = unseeded.upper if unseeded.exact else unseeded.lower
        self.upper = np.clip(self._total.upper - (self._unaided if least is None else least), 0, self._alone)
        self.most = self.process.worth(self.upper)

    def ceiling(self, constraint: Constraint, seeds: Ints) -> float:
        """On the lift of any allowed seeds. A large network does without the tangents, which each take many sweeps."""
        prefixes = [] if self.quick else [constraint.include, seeds]
        return lift_ceiling(self.process, constraint, prefixes, self.unseeded.proven[0])

    def bound_below(self) -> "Evaluation":
        total, unseeded = self._total.bound_below(), self.unseeded
        if unseeded.lower is None:
            unseeded.bound_below()
        if total.lower is not None and unseeded.upper is not None:
            self.exact = total.exact and unseeded.exact
            self._bound_above()
            self.lower = np.clip(total.lower - unseeded.upper, 0, self.upper)
        return self

    @property
    def settled(self) -> bool:
        return self.pinned and self.unseeded.pinned

    @property
    def _surely_reached(self) -> Floats:
        return np.zeros(len(self.start))

    def _guard(self, work: float) -> Floats | None:
        """DMP's lift, and whatever the seeds might win in a rare world where the background fails to spread."""
        process = self.process
        if not process.model.has("messages"):
            return None
        if self.messages and self.unseeded.messages:
            lifts, unseeded = self.messages.marginals, self.unseeded.messages.marginals
        else:
            steps = min(process.steps, _GUARD_STEPS) if self.quick else self._affordable_steps(work)
            near = process.until(steps).plain.messages
            unseeded = near.run(self._unaided).marginals
            lifts = near.run(self._total.start).marginals - unseeded
        failure = failure_chance(process, self.start, unseeded)
        return np.minimum(np.maximum(lifts, 0) + failure * unseeded, 1.0 if self.upper is None else self.upper)

    def _until_precise(self, cascades: MonteCarlo) -> None:
        super()._until_precise(cascades)
        cascades.until_noise_is_within(_PRECISION)

    def figures(self, problem: Problem[SearchOptions | EstimateOptions]) -> Figures:
        """The background alone has simulations of its own, and needs far fewer. The total is the sum of the two."""
        process, total, unseeded = self.process, self._total, copy(self.unseeded)
        if self.simulated:
            unseeded.simulate(problem.options.runs, problem.options.random_seed, "unseeded")
        lift, lifts = self.spread, self.marginals
        spread = sum_of(unseeded.spread, lift, process.total_value)
        if total.messages:
            spread = within(spread, total.spread)
        lower = total.start if total.lower is None else total.lower
        upper = np.ones(len(lifts)) if total.upper is None else total.upper
        marginals = adding_up_to(process, unseeded.marginals + lifts, spread.estimate, lower, upper)
        if self.simulated:  # among few nodes, the cuts may leave it a little off the sum
            spread = replace(spread, estimate=process.worth(marginals))
        found = total.figures_of(spread, marginals)
        found["lift"], found["spread_unseeded"] = lift, unseeded.spread
        found["node_lifts"] = NodeValues(process.graph.labels, lifts)
        return found


def evaluator(process: Process) -> type[Evaluation]:
    return LiftEvaluation if process.background else Evaluation

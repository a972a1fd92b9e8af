"""`dmp-celf`: lazy greedy (CELF) on DMP, with no sampling."""

import math
from dataclasses import replace

import numpy as np

from infmax.dmp.oracle import EXACT, DmpOracle, accuracy_for
from infmax.engines.afresh import GRADIENT_PASSES, PassOracle, dmp_oracle
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import Step, attempts, best_of, celf, greedy, maximize
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints
from infmax.seeding.batched_celf import TooSlow, batched_celf
from infmax.seeding.picks import Picks

_WORK = 400_000_000  # tries, over all passes: one to two seconds on two cores
_FEWEST_PASSES = 60  # that greedy gets on a list of any length: twenty gradients
FEW_RIVALS = 4  # with fewer passes for each seed, beside its gradient, the gradient chooses alone
_STEEPEST = 1e200  # a slope that is still safe to multiply


class SlopeOracle(Objective):
    """DMP to first order, where passes are too few to try rivals. Its gradient is renewed after each batch of seeds.

    Within a batch, a node's gain is lowered by the chance that a new seed reaches it directly.
    """

    def __init__(self, process: Process, batch: int) -> None:
        super().__init__(process.typical_value)
        self._process, self._batch = process, batch
        self._slopes: Floats | None = None

    def _gains(self, nodes: Ints) -> Floats:
        if self._slopes is None:
            self._slopes = np.minimum(self._process.gradient.at(self._process.start(self.seeds))[1], _STEEPEST)
        return self._slopes[nodes]

    def _add(self, node: int) -> float:
        gain = min(float(self._gains(np.array([node]))[0]), self._process.total_value)
        if self._slopes is not None:
            targets, chance = self._process.arcs_from(node)
            self._slopes[targets] *= 1 - chance
        if (len(self.seeds) + 1) % self._batch == 0:
            self._slopes = None
        return self.value + gain

    def _clear(self) -> float:
        self._slopes = None
        return 0.0


def passes_for(process: Process, work: float) -> float:
    """What this share of the usual allowance pays for. An unknown start gets more, but not for each start."""
    starts = len(process.contacts.starts.moments) if process.graph.timed else 1
    return work * _WORK * math.sqrt(starts) / process.gradient.pass_work


def celf_by_passes(process: Process, constraint: Constraint, work: float) -> Picks:
    """Where each exact gain costs a whole pass, as on timed contacts. The passes are shared evenly among the seeds."""
    quick = process.for_search()
    passes, oracle = max(passes_for(quick, work), max(work, 1) * _FEWEST_PASSES), PassOracle(quick)
    likely = constraint.pool[np.argsort(-oracle.bounds()[constraint.pool] / constraint.prices(constraint.pool))]
    seeds = max(len(constraint.fill(likely)), 1)
    rivals = passes / seeds - GRADIENT_PASSES

    def run(attempt: Constraint) -> list[Step]:
        if rivals >= FEW_RIVALS:
            oracle.move_to([])
            return celf(oracle, attempt, rivals)
        *steps, last = greedy(SlopeOracle(quick, math.ceil(GRADIENT_PASSES * seeds / passes)), attempt)
        return [*steps, last._replace(value=oracle.move_to(step.seed for step in (*steps, last)))]

    tried = attempts(constraint)[: max(2, int(2 * passes / (seeds * (GRADIENT_PASSES + FEW_RIVALS))))]
    picks = Picks.of(best_of(map(run, tried), oracle.scale), oracle.calls or None)
    return replace(picks, rough_gains=rivals < FEW_RIVALS or quick is not process)


def _choose(process: Process, constraint: Constraint, most_passes: float) -> Picks:
    oracle = dmp_oracle(process, exact=False)
    if isinstance(oracle, DmpOracle):
        steps = maximize(oracle, constraint, lambda _, attempt: batched_celf(oracle, attempt, most_passes))
        return replace(Picks.of(steps, oracle.calls), rough_gains=oracle.accuracy is not EXACT)
    if most_passes < np.inf:
        raise TooSlow
    return Picks.of(maximize(oracle, constraint, celf), oracle.calls)


def dmp_celf(process: Process, constraint: Constraint, most_passes: float = np.inf) -> Picks:
    """A long deadline is first taken as none. That can only raise other seeds, so ours stand if they finish in time.

    A lift has to keep its deadline, since it can fall as the background reaches more.
    """
    if process.gradient.long_deadline and not process.background:
        picks = _choose(process.until(None), constraint, most_passes)
        slack = max(accuracy_for(process).tolerance / 20, 1e-6)
        if process.messages.run(process.start(picks.nodes), slack / 2).spread >= (1 - slack) * picks.value:
            return replace(picks, rough_gains=True)
    return _choose(process, constraint, most_passes)

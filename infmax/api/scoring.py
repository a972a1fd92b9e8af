"""The spread with and without some blocked nodes, and under the plain choices, all in the same fresh worlds."""

import math
from functools import partial

import numpy as np

from infmax.api.evaluation import Evaluation
from infmax.api.options import BlockOptions
from infmax.blocking.methods import at_random
from infmax.engines.process import Process
from infmax.engines.protocols import DmpPass, Simulator
from infmax.optimize.constraints import Constraint
from infmax.results.containment import Baseline, LargeOutbreak
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.sampling.growth import EFFORTS
from infmax.simulation.monte_carlo import FEWEST_RUNS, MOST_RUNS, PRECISION, MonteCarlo, score_interval
from infmax.simulation.random_choices import dmp_draws, simulated_draws
from infmax.simulation.sizes import Sizes

_WORK, _LARGE_WORK = 40_000_000, 20_000_000  # nodes visited, over all sides: about 2 s, and 4 s on a large network
_RANDOM_SHARE = 0.25  # of that, for the choices at random
_FIRST_RUNS, _GROWTH = 16, 4
_DMP_TOLERANCE = 1e-4  # of a baseline's figure


class Scoring:
    def __init__(
        self,
        process: Process,
        start: Floats,
        options: BlockOptions,
        blocked: Ints,
        plain: dict[str, Ints],
        constraint: Constraint,
    ) -> None:
        self._process, self._start, self._plain, self._constraint = process, start, plain, constraint
        self._random_seed = options.random_seed
        self._work = (_LARGE_WORK if process.large else _WORK) * EFFORTS[options.effort].work
        self.before = Evaluation.bounded(process, start, options)
        self.after = Evaluation.bounded(*process.with_blocked(start, blocked), options)
        self.runs, self._others = 0, dict[str, MonteCarlo]()
        if options.runs != 0:
            self._simulate(options, blocked)

    def _simulate(self, options: BlockOptions, blocked: Ints) -> None:
        process, start = self._process, self._start
        outbreaks = process.outbreaks(start, stream_key(options.random_seed, "evaluation"))
        for side, nodes in ((self.before, blocked[:0]), (self.after, blocked)):
            side.cascades = MonteCarlo.on(outbreaks.simulator(process.start(nodes)), side.process, side.start)
        for name, nodes in self._plain.items():
            self._others[name] = MonteCarlo.on(outbreaks.simulator(process.start(nodes)), process, start)
        assert self.before.cascades and self.after.cascades
        sides = [self.after.cascades, self.before.cascades, *self._others.values()]
        wanted = options.runs or _FIRST_RUNS
        while wanted > self.runs:
            self.runs = wanted
            for cascades in sides:
                cascades.extend_to(wanted)
            wanted = options.runs or self._wanted(sides, (1 - _RANDOM_SHARE) * self._work)
        for side in (self.before, self.after):
            side.simulate(self.runs, options.random_seed)

    def _wanted(self, sides: list[MonteCarlo], work: float) -> int:
        """More runs, until both spreads are precise or the work is spent."""
        affordable = min(int(work * self.runs / sum(side.work for side in sides)), MOST_RUNS)
        excess = 0.0
        for side, evaluation in zip(sides, (self.after, self.before), strict=False):
            (low, high), mean = score_interval(side.totals), float(side.totals.mean())
            aim = max(PRECISION * mean, 1e-300)
            excess = max(excess, max(high - mean, mean - low) / aim, math.sqrt(evaluation.unseen_gain / aim))
        # Rare outbreaks matter here, and leave no trace until one happens. So cheap runs go on regardless.
        needed = max(1.2 * excess**2 * self.runs if excess > 1 else 0, FEWEST_RUNS, affordable / 10)
        wanted = int(min(needed, affordable, _GROWTH * self.runs))
        return wanted if wanted > 1.05 * self.runs else self.runs

    def _dmp_pass(self, blocked: Ints) -> DmpPass:
        process, start = self._process.with_blocked(self._start, blocked)
        return process.messages.run(start, _DMP_TOLERANCE)

    def _plain_baseline(self, name: str, blocked: Ints) -> Baseline:
        labels = self._process.graph.labels[blocked]
        if not (cascades := self._others.get(name)):
            return Baseline(self._dmp_pass(blocked).spread, None, None, labels)
        guide = self._dmp_pass(blocked) if self.before.messages and not self._process.large else self.before.messages
        simulated = cascades.summary(guide.marginals if guide else None)
        return Baseline(simulated.mean, simulated.low, simulated.high, labels)

    def _random_baseline(self) -> Baseline:
        """Its `blocked` are those of the first draw."""
        process, drawn = self._process, partial(at_random, self._constraint, self._random_seed)
        unblocked = self.before.simulated.high if self.before.simulated else self.before.spread.estimate
        if not self.runs:
            found = dmp_draws(process, lambda draw: self._dmp_pass(drawn(draw)), unblocked).draws
            return Baseline(found.mean, None, None, process.graph.labels[drawn(0)], found)
        outbreaks = process.outbreaks(self._start, stream_key(self._random_seed, "evaluation"))

        def simulator_of(draw: int) -> Simulator:
            return outbreaks.simulator(process.start(drawn(draw)))

        found = simulated_draws(process, simulator_of, _RANDOM_SHARE * self._work, unblocked).draws
        return Baseline(found.mean, found.low, found.high, process.graph.labels[drawn(0)], found)

    @property
    def baselines(self) -> dict[str, Baseline]:
        plain = {name: self._plain_baseline(name, blocked) for name, blocked in self._plain.items()}
        return plain | {"random": self._random_baseline()}

    @property
    def large_outbreak(self) -> LargeOutbreak | None:
        """Large is beyond the gap between outbreaks that fizzle and those that take off, if there is one."""
        if not (self.before.cascades and self.after.cascades):
            return None
        before, after = self.before.cascades.totals, self.after.cascades.totals
        split = Sizes(*np.unique(before, return_counts=True), float(before.mean()), np.zeros(0)).split()
        size = split.boundary if split else (float(before.mean()) + self._process.worth(self._start)) / 2
        size = size if len(self._process.values) and (self._process.values % 1).any() else float(np.floor(size))
        return LargeOutbreak(size, float((after > size).mean()), float((before > size).mean()))

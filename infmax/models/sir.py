"""SIR in discrete time: a node tries each neighbour at each step, and then recovers with the chance gamma.

It has a live-arc form with delays, so it is submodular. A node's arcs share its infectious period, and so tend to fail
together. That can only lower the spread (Kuulasmaa, 1982). So the *matching* `ic`, in which each arc is live with the
same chance but by itself, bounds SIR from above. Without a deadline, their DMP equations are the same.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from infmax.bounds.ceiling import optimum_upper
from infmax.bounds.lower import MOST_STEPS, lower_bound, quick_lower_bound
from infmax.bounds.sir import ordered_bound
from infmax.dmp.forward import marginals_from_below
from infmax.dmp.sir import StepwiseGradient, StepwiseMessages, course, most_steps
from infmax.dmp.static import incremental_oracle
from infmax.engines.process import Engines, Model, Process
from infmax.engines.protocols import TOLERANCE, Course, DmpPass, Gradient, Messages
from infmax.models.live_arc import IndependentCascade
from infmax.models.timed import TimedSir
from infmax.optimize.constraints import Constraint
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints
from infmax.sampling.sir_sets import SirSampler
from infmax.simulation import worlds
from infmax.simulation.infections import rate_of
from infmax.simulation.outbreaks import SharedOutbreaks
from infmax.simulation.sir import SirSampleOracle, SirSimulator, SirTracer, periods_in

_NEAR, _GRADIENT_WORK = 32, 20_000_000  # steps; and arc updates, which take about half a second


def _stepwise(process: Process) -> bool:
    """Whether DMP follows the steps until the deadline. If not, it runs on the matching `ic`."""
    return process.steps <= most_steps(process)


def _stepwise_gradient(process: Process) -> bool:
    """The same for the gradient, which takes several times as long and is asked for many times."""
    return _stepwise(process) and (process.steps <= _NEAR or process.steps * process.size <= _GRADIENT_WORK)


def _transmissibility(process: Process) -> Floats:
    p, gamma = process.chance, np.repeat(process.parameters["gamma"], process.graph.out_degrees)
    return np.minimum(np.divide(p, p + gamma * (1 - p), out=np.zeros(len(p)), where=p > 0), 1)


def _matching(process: Process) -> Process:
    """It has no deadline. Under one, an arc counts if it succeeds within that many steps."""
    if "matching" not in process.known:
        chance = process.model.transmissibility(process)
        if process.horizon is not None:
            rates = rate_of(process.chance) + np.repeat(rate_of(process.parameters["gamma"]), process.graph.out_degrees)
            chance = chance * -np.expm1(-rates * process.steps)
        graph = process.shared(f"matching {process.horizon}", lambda: process.graph._with_chance(chance))
        process.known["matching"] = Process(
            graph, IndependentCascade(), values=process.values, jobs=process.jobs, background=process.background
        )
    matching: Process = process.known["matching"]
    return matching


@dataclass(frozen=True)
class _Recovery:
    process: Process

    def periods(self, key: np.uint64, run: int, nodes: Ints) -> Floats:
        return periods_in(self.process, key, run, nodes)

    def course(self, start: Floats) -> Course | None:
        last_start, found = self.process.known.get("course", (None, None))
        if last_start is None or not np.array_equal(start, last_start):
            found = course(self.process, start)
            self.process.known["course"] = start.copy(), found
        return found


@dataclass(frozen=True)
class _MatchingMessages:
    process: Process

    def run(self, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False) -> DmpPass:
        """The steps of the matching `ic` are not those of SIR."""
        found = _matching(self.process).messages.run(start, tolerance, False, by_node)
        steps = _Recovery(self.process).course(start) if by_step else None
        return replace(found, by_step=tuple(steps.infected.tolist()) if steps else ())

    def is_exact(self, marginals: Floats | None = None) -> bool:
        return self.process.horizon is None and _matching(self.process).messages.is_exact(marginals)


def _messages(process: Process) -> Messages:
    return StepwiseMessages(process) if _stepwise(process) else _MatchingMessages(process)


def _gradient(process: Process) -> Gradient:
    return StepwiseGradient(process) if _stepwise_gradient(process) else _matching(process).gradient


def _dmp_oracle(process: Process, exact: bool) -> Objective | None:
    stepwise = _stepwise(process) if exact else _stepwise_gradient(process)
    return None if stepwise else incremental_oracle(_matching(process), exact)


@dataclass(frozen=True)
class _Bounds:
    process: Process

    @property
    def _near(self) -> Process:
        """A lower bound for an earlier step holds for the deadline too."""
        process = self.process
        return process if process.horizon is None else process.until(min(process.steps, MOST_STEPS))

    def lower(self, start: Floats, found: DmpPass) -> Floats:
        return lower_bound(self._near, start, found.marginals, ordered_bound)

    def quick_upper(self, start: Floats, tolerance: float) -> DmpPass:
        if _stepwise(self.process):
            return self.process.messages.run(start)
        return _matching(self.process).bounds.quick_upper(start, tolerance)

    def quick_lower(self, start: Floats, found: DmpPass) -> Floats:
        return quick_lower_bound(self._near, start, found.marginals, ordered_bound)

    def lower_where_exact(self, start: Floats, found: DmpPass) -> Floats:
        return (
            found.marginals if _stepwise(self.process) else marginals_from_below(_matching(self.process), start, found)
        )

    def ceiling(self, constraint: Constraint, seeds: Ints, found: DmpPass) -> float:
        return optimum_upper(
            self.process if _stepwise_gradient(self.process) else _matching(self.process), constraint, seeds, found
        )


class Sir(IndependentCascade):
    name, title = "sir", "SIR"
    meaning = "At each step an infectious node tries each neighbour, and then recovers with the chance gamma."
    parameters: ClassVar[Mapping[str, float | None]] = {"gamma": None}
    dear_deadlines: ClassVar[bool] = True
    engines = Engines(
        simulator=SirSimulator,
        tracer=SirTracer,
        sample_oracle=SirSampleOracle,
        reverse_sampler=SirSampler,
        messages=_messages,
        gradient=_gradient,
        dmp_oracle=_dmp_oracle,
        bounds=_Bounds,
        recovery=_Recovery,
        outbreaks=partial(SharedOutbreaks, worlds.of_infections),
        heed_background=True,
    )

    @cached_property
    def timed(self) -> Model:
        return TimedSir()

    def at(self, parameters: Mapping[str, Floats]) -> Model:
        return _OneStep() if (parameters["gamma"] == 1).all() else self

    def transmissibility(self, process: Process) -> Floats:
        return process.shared("transmissibility", lambda: _transmissibility(process))


class _OneStep(Sir):
    """Where everyone recovers after one step, SIR is `ic`."""

    dear_deadlines = False
    engines = replace(IndependentCascade.engines, recovery=_Recovery)

    def transmissibility(self, process: Process) -> Floats:
        return process.chance

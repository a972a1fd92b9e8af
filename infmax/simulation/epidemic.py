"""Epidemic curves: how many are susceptible, infectious and recovered over time."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Course, Recovery
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import Z_95

# The most outbreaks behind a curve, and their nodes: about 0.1 s, and ten times that if the runs were asked for.
_USUAL_RUNS, _USUAL_WORK, _WHEN_ASKED, _FEWEST_RUNS = 1000, 300_000, 10, 16
_MOST_STEPS, _TIMED_MARKS = 1000, 500  # the points of a simulated curve


@dataclass(frozen=True)
class Curves:
    """The mean course of an epidemic. With values, it counts value.

    Attributes:
        time: Steps; or on timed contacts the time since the start, in the file's unit, which for dates is seconds.
        susceptible: Those not yet infected at each time. Immune nodes, and those of an earlier wave, count nowhere.
        infectious: Those who can pass it on.
        recovered: Those who no longer can.
        peak: The highest of `infectious`.
        peak_time: When that is.
        runs: The simulations behind it, or None for DMP.
        margins: For simulations, half the 95% interval of `susceptible` and of `infectious` at each time.
    """

    time: list[float]
    susceptible: list[float]
    infectious: list[float]
    recovered: list[float]
    peak: float
    peak_time: float
    runs: int | None = None
    margins: dict[str, list[float]] | None = None


@dataclass(frozen=True)
class Epidemic:
    """The curves by `dmp`, and those that are `simulated`. Either is None where it was not worked out."""

    dmp: Curves | None
    simulated: Curves | None

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @property
    def found(self) -> dict[str, Curves]:
        """The more trustworthy comes first."""
        return {name: curves for name, curves in (("simulated", self.simulated), ("DMP", self.dmp)) if curves}


def _curves(process: Process, course: Course, **more: Any) -> Curves:
    times, infected, infectious = course
    marks = times.tolist() if process.graph.timed else [int(step) for step in times]
    others = (process.total_value - infected, infectious, infected - infectious)
    susceptible, active, recovered = (np.maximum(each, 0).tolist() for each in others)
    return Curves(marks, susceptible, active, recovered, max(active), marks[int(infectious.argmax())], **more)


def infected_at(process: Process, steps: Ints, parents: Ints) -> Floats:
    """The time since the start of each infection in a tracer's run."""
    contacts = process.graph.contacts
    if contacts is None or not len(steps):
        return steps.astype(float)
    since = contacts.two_rounds[steps] - contacts.times[steps[0]] + contacts.lead
    return np.where(parents < 0, 0.0, since)


def _marks(process: Process, last: float) -> Floats:
    if process.graph.timed:
        return np.linspace(0, process.contacts.duration, _TIMED_MARKS + 1)
    last = min(last, process.steps)
    return np.unique(np.linspace(0, last, int(min(last, _MOST_STEPS)) + 1).round())


def _simulated(
    process: Process, recovery: Recovery, start: Floats, random_seed: int, most_runs: int, most_work: int
) -> Curves:
    key, outbreaks, work = stream_key(random_seed, "evaluation"), list[tuple[Ints, Floats, Floats]](), 0
    tracer = process.runs_for(start).tracer(start, key)
    while len(outbreaks) < most_runs and (work < most_work or len(outbreaks) < _FEWEST_RUNS):
        nodes, steps, parents = tracer.trace(len(outbreaks))
        began = infected_at(process, steps, parents)
        ended = began + recovery.periods(key, len(outbreaks), nodes)
        outbreaks.append((nodes, began, ended))
        work += len(nodes)
    runs, run = len(outbreaks), np.repeat(np.arange(len(outbreaks)), [len(nodes) for nodes, _, _ in outbreaks])
    nodes, began, ended = map(np.concatenate, zip(*outbreaks, strict=True))
    marks = _marks(process, np.where(np.isfinite(ended), ended, began).max(initial=0))

    def by_mark(times: Floats) -> Floats:
        """For each run, the value of the nodes whose time has come by each mark."""
        cells = run * (len(marks) + 1) + np.searchsorted(marks, times)
        totals = np.bincount(cells, process.node_values[nodes], runs * (len(marks) + 1))
        return np.cumsum(totals.reshape(runs, -1)[:, :-1], axis=1)

    infected = by_mark(began)
    curves = (infected, infected - by_mark(ended))
    margins = [(Z_95 * each.std(axis=0) / np.sqrt(max(runs - 1, 1))).tolist() for each in curves]
    named = dict(zip(("susceptible", "infectious"), margins, strict=True)) if runs > 1 else None
    return _curves(process, Course(marks, *(each.mean(axis=0) for each in curves)), runs=runs, margins=named)


def epidemic_of(
    process: Process, start: Floats, random_seed: int, by_dmp: bool, runs: int, asked: bool
) -> Epidemic | None:
    """None without recovery. The simulations are the first of the result's `runs`, which may be `asked` for."""
    process, start = process.plain, process.with_background(start)
    if (recovery := process.recovery) is None:
        return None
    course, more = recovery.course(start) if by_dmp else None, _WHEN_ASKED if asked else 1
    return Epidemic(
        _curves(process, course) if course else None,
        _simulated(process, recovery, start, random_seed, min(runs, more * _USUAL_RUNS), more * _USUAL_WORK)
        if runs
        else None,
    )

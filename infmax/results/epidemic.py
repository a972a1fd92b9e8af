"""Epidemic curves: how many are susceptible, infectious and recovered over time."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Course, Recovery
from infmax.report.sections import Chart, Column, Table, figure
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import Z_95

# The most outbreaks behind a curve, and their nodes: about 0.1 s, and ten times that if the runs were asked for.
_USUAL_RUNS, _USUAL_WORK, _WHEN_ASKED, _FEWEST_RUNS = 1000, 300_000, 10, 16
_MOST_STEPS, _TIMED_MARKS = 1000, 500  # the points of a simulated curve
_STATES, _MOST_ROWS = ("susceptible", "infectious", "recovered"), 20  # of a table
_HEADROOM = 2  # times the first curves' height; DMP's can be so much higher that they would flatten those
_FADED = 0.01  # of the peak; the last stragglers would squeeze the rest of a chart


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
    key, outbreaks, work, last = stream_key(random_seed, "evaluation"), list[tuple[Ints, Floats, Floats]](), 0, 0.0
    tracer = process.tracer(start, key)
    while len(outbreaks) < most_runs and (work < most_work or len(outbreaks) < _FEWEST_RUNS):
        nodes, steps, parents = tracer.trace(len(outbreaks))
        began = infected_at(process, steps, parents)
        ended = began + recovery.periods(key, len(outbreaks), nodes)
        outbreaks.append((nodes, began, ended))
        work, last = work + len(nodes), max(last, np.where(np.isfinite(ended), ended, began).max(initial=0))
    marks, runs = _marks(process, last), len(outbreaks)
    sums, squares = np.zeros((2, 2, len(marks)))
    for nodes, *events in outbreaks:
        values = process.values[nodes] if len(process.values) else None
        counts = np.cumsum([np.bincount(np.searchsorted(marks, each), values, len(marks) + 1) for each in events], 1)
        both = np.array([counts[0, :-1], counts[0, :-1] - counts[1, :-1]], float)
        sums, squares = sums + both, squares + both**2
    margins = Z_95 * np.sqrt(np.maximum(squares - sums**2 / runs, 0) / max(runs - 1, 1) / runs)
    named = dict(zip(("susceptible", "infectious"), margins.tolist(), strict=True))
    return _curves(process, Course(marks, *(sums / runs)), runs=runs, margins=named if runs > 1 else None)


def epidemic_of(
    process: Process, start: Floats, random_seed: int, by_dmp: bool, runs: int, asked: bool
) -> Epidemic | None:
    """None without recovery. The simulations are the first of the result's `runs`, which may be `asked` for."""
    if (recovery := process.recovery) is None:
        return None
    course, more = recovery.course(start) if by_dmp else None, _WHEN_ASKED if asked else 1
    return Epidemic(
        _curves(process, course) if course else None,
        _simulated(process, recovery, start, random_seed, min(runs, more * _USUAL_RUNS), more * _USUAL_WORK)
        if runs
        else None,
    )


def _unit(process: Process) -> tuple[str, float]:
    contacts = process.graph.contacts
    return contacts.clock.unit_for(contacts.duration) if contacts else ("steps", 1.0)


def peak_table(process: Process, epidemic: Epidemic | None) -> Table:
    name, unit = _unit(process)
    columns = [Column("epidemic curve"), Column("most infectious at once", figure)]
    columns.append(Column(f"after so many {name}", figure if process.graph.timed else ",.0f"))
    rows = [[how, each.peak, each.peak_time / unit] for how, each in (epidemic.found if epidemic else {}).items()]
    caption = "The peak of the mean curve. Single outbreaks peak at different times, and higher."
    if epidemic and any(each.peak_time == each.time[-1] > 0 for each in epidemic.found.values()):
        caption += " A curve was still rising when the time ran out, so its true peak comes later."
    ever_recover = "gamma" not in process.parameters or process.parameters["gamma"].any()
    return Table("The peak", columns, rows if ever_recover else [], caption)


def _lively(curves: Curves) -> int:
    """How many of the points it takes until the epidemic has faded."""
    return min(int(np.flatnonzero(np.array(curves.infectious) >= _FADED * curves.peak)[-1]) + 2, len(curves.time))


def course_table(process: Process, epidemic: Epidemic | None) -> Table:
    name, unit = _unit(process)
    time = Column(name, figure if process.graph.timed else ",.0f")
    columns, rows = [time, *(Column(state, figure) for state in _STATES)], []
    for curves in list(epidemic.found.values())[:1] if epidemic else ():
        shown = range(0, _lively(curves), -(-_lively(curves) // _MOST_ROWS))
        rows = [[curves.time[at] / unit, *(getattr(curves, state)[at] for state in _STATES)] for at in shown]
    return Table(
        "The epidemic over time", columns, rows, "The solid lines of the chart. A .json result has every point."
    )


def _draw(axis: Any, process: Process, epidemic: Epidemic) -> Any:
    from infmax.report.plots import stacked, style, whole_ticks

    (name, unit), found = _unit(process), epidemic.found
    first = next(iter(found.values()))
    drawn, upper, lower = stacked(axis, f"{name} since the start", "susceptible", "infectious and recovered")
    for place, (how, curves) in enumerate(found.items()):
        for state, panel, series in zip(_STATES, (upper, lower, lower), (0, 1, 3), strict=True):
            look = {"color": style(series)["color"], "linestyle": ":" if place else "-"}
            panel.plot(np.divide(curves.time, unit), getattr(curves, state), label="" if place else state, **look)
        if place:
            lower.plot([], [], "k:", label=f"by {how}")
    lower.plot(first.peak_time / unit, first.peak, "o", color=style(1)["color"], label="the peak")
    end = first.time[_lively(first) - 1] / unit
    top = min(lower.get_ylim()[1], _HEADROOM * max(first.peak, first.recovered[-1])) or 1
    lower.set(xlim=(-0.02 * end, 1.02 * end) if end else (-1, 1), ylim=(0, top))
    upper.set_ylim(0, 1.05 * process.total_value)
    whole_ticks(lower, not process.graph.timed)
    return drawn


def epidemic_chart(process: Process, epidemic: Epidemic | None) -> Chart | None:
    if not (epidemic and epidemic.found):
        return None
    simulated = epidemic.simulated
    caption = f"The mean of {simulated.runs:,} simulated outbreaks." if simulated else "By message passing (DMP)."
    if simulated and epidemic.dmp:
        caption += " The dotted lines are from message passing (DMP), which loops can make too high."
    return Chart("The epidemic", caption, lambda axis: _draw(axis, process, epidemic))

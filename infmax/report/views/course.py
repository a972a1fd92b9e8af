"""The course of a spread over time: its reach, and under `sir` the epidemic's curves."""

from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.report.sections import Chart, Column, Table, figure
from infmax.simulation.epidemic import Curves, Epidemic
from infmax.simulation.traces import Traces

_MOST_MARKS = 501
_STATES, _MOST_ROWS = ("susceptible", "infectious", "recovered"), 20  # of a table
_HEADROOM = 2  # times the first curves' height; DMP's can be so much higher that they would flatten those
_FADED = 0.01  # of the peak; the last stragglers would squeeze the rest of a chart


def _draw(axis: Any, traces: Traces, unblocked: Traces | None) -> Any:
    """Where the start is not known, each cascade has its own, and the clock counts from that."""
    from infmax.report.plots import clock_ticks, single, style, whole_ticks

    contacts, marks = traces.process.graph.contacts, (unblocked or traces).marks(_MOST_MARKS)
    name, unit = contacts.clock.unit_for(marks[-1]) if contacts and contacts.wraps else ("steps", 1.0)
    drawn, axis = single(
        axis, f"{name} since the start", "of those added, reached by then" if traces.process.background else "reach"
    )
    reach, look = traces.reach(marks), {"marker": ""} if contacts else {"markevery": max(1, len(marks) // 30)}
    low, high = np.quantile(reach, [0.1, 0.9], axis=0)
    axis.fill_between(marks / unit, low, high, alpha=0.15, color=style(0)["color"], label="8 in 10 cascades")
    axis.plot(marks / unit, reach.mean(axis=0), label="on average", **style(0) | look)
    if unblocked:
        axis.plot(marks / unit, unblocked.reach(marks).mean(axis=0), "k:", label="with none blocked")
    axis.set_ylim(bottom=0)
    if contacts is None:
        whole_ticks(axis)
    elif not contacts.wraps:
        axis.set_xlabel("time")
        clock_ticks(axis, contacts.clock, marks[0], marks[-1])
    return drawn


def reach_over_time(traces: Traces | None, unblocked: Traces | None = None) -> Chart | None:
    if traces is None:
        return None
    caption = f"From {traces.runs:,} simulated cascades. In one step, the spread moves one tie further."
    if traces.process.graph.timed:
        caption = f"From {traces.runs:,} simulated cascades, which follow the contacts in the order that they happened."
    title = "Reach over time"
    if traces.process.background:
        title = "When the added are reached"
        caption += " Seeds also bring others forward, so the lift under a deadline can be higher than this."
    return Chart(title, caption, lambda axis: _draw(axis, traces, unblocked))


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
    caption += " It includes all that starts unaided." if process.background else ""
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


def _draw_epidemic(axis: Any, process: Process, epidemic: Epidemic) -> Any:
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
    if process.background:
        caption += " They include all that starts unaided."
    return Chart("The epidemic", caption, lambda axis: _draw_epidemic(axis, process, epidemic))

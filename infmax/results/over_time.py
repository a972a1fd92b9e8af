"""The chart of reach over time. Nothing is computed or imported for it until it is drawn."""

from collections.abc import Callable
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.report.sections import Chart
from infmax.results.traces import Traces

_MOST_MARKS = 501


def _draw(axis: Any, traces: Traces, unblocked: Traces | None) -> Any:
    """Where the start is not known, each cascade has its own, and the clock counts from that."""
    from infmax.report.plots import clock_ticks, single, style, whole_ticks

    contacts, marks = traces.process.graph.contacts, (unblocked or traces).marks(_MOST_MARKS)
    name, unit = contacts.clock.unit_for(marks[-1]) if contacts and contacts.wraps else ("steps", 1.0)
    drawn, axis = single(axis, f"{name} since the start", "reach")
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


def reach_over_time(process: Process, traces: Callable[[], tuple[Traces, Traces | None]]) -> Chart | None:
    """`traces` gives the result's own, and perhaps those with no node blocked."""
    if not process.model.has("tracer"):
        return None
    caption = "From simulated cascades. In one step, the spread moves one tie further."
    if process.graph.timed:
        caption = "From simulated cascades, which follow the contacts in the order that they happened."
    return Chart("Reach over time", caption, lambda axis: _draw(axis, *traces()))

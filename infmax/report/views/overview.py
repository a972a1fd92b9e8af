"""How the result of `info` is shown."""

from typing import Any

import numpy as np

from infmax.errors import counted, shortened
from infmax.report import wording
from infmax.report.sections import Annotated, Chart, Fact, Facts, Page, Records, Section
from infmax.report.views.reportable import Reportable
from infmax.results import overview

_LONGEST_SHOWN = 80  # characters of a label


_MOST_LINEAR = 100  # arcs or nodes; beyond that, a chart of degrees needs logarithmic axes


def _span(found: dict[str, float] | None) -> str:
    return "{min:,.4g} to {max:,.6g}, median {median:,.4g}, mean {mean:,.4g}".format(**found) if found else "no arcs"


class Overview(overview.Overview, Reportable):
    title = "How the network was read"

    def _times(self) -> list[Fact]:
        if not (contacts := self.network.contacts):
            return []
        clock, first, last = contacts.clock, contacts.times[0], contacts.times[-1]
        name, unit = clock.unit_for(last - first)
        length = round((last - first) / unit, 1 if clock.per_second else 9)
        span = f"{clock.shown(first)} to {clock.shown(last)}: {length:,.12g} {name}"
        return [
            ("Span", f"{span}, with {counted(len(contacts.times), 'distinct time')}"),
            ("Arcs", f"{self.network.arcs:,}, one from each node to each that it ever contacts"),
        ]

    def _facts(self) -> Facts:
        info, parts = self._info, self._info["components"]
        cleaned = (
            f"{info['rows']:,} read; {counted(info['self_loops_dropped'], 'self-loop')} dropped, "
            f"{counted(info['repeats_merged'], 'repeat')} merged, {counted(info['arcs_mirrored'], 'arc')} mirrored"
        )
        components = f"{parts['count']:,}, ignoring direction; the largest has {counted(parts['largest'], 'node')}"
        if self.network.timed:
            cleaned = f"{info['rows']:,} read; {counted(info['self_loops_dropped'], 'self-loop')} dropped"
        facts = [
            *wording.network(self.network),
            ("Their range", _span(info["probabilities"])),
            *self._times(),
            ("Rows", cleaned),
            ("Reverses", f"{info['arcs_with_reverse']:,} of {counted(self.network.arcs, 'arc')} have one"),
            ("Out-degree", _span(info["out_degree"])),
            ("In-degree", _span(info["in_degree"])),
            ("Components", f"{components}, and {parts['isolated_nodes']:,} are isolated"),
            ("First labels", ", ".join(shortened(label, _LONGEST_SHOWN) for label in info["first_labels"])),
        ]
        return Facts("The network", facts)

    def sections(self) -> list[Section]:
        return [self._facts()]

    def records(self) -> Records:
        return Records(["fact", "value"], self._facts().items)

    def _annotated(self) -> Annotated:
        return Annotated(self.network)

    def answer(self) -> str:
        graph = self.network
        links = counted(graph.contacts.count, "contact") if graph.contacts else counted(graph.arcs, "arc")
        size = f"{counted(graph.nodes, 'node')} and {links}"
        return f"The network has {size}, under the rule {graph.cleaning.rule}."

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, style, whole_ticks

        degrees, counts = np.unique(self.network.out_degrees, return_counts=True)
        drawn, axis = single(axis, "arcs out of a node", "nodes")
        axis.plot(degrees, counts, linestyle="none", **style(0))
        if max(degrees.max(), counts.max()) > _MOST_LINEAR:
            axis.set(xscale="symlog", yscale="log", xlim=(-0.2, None))
        else:
            axis.set(xlim=(-0.5, degrees.max() + 0.5), ylim=(0, None))
            whole_ticks(axis)
        return drawn

    def _heading(self) -> tuple[str | None, str]:
        return self._title, wording.subject(self.network)

    def _charts(self) -> dict[str, Chart]:
        return {"main": Chart("How connected the nodes are", "How many nodes have each number of arcs.", self._draw)}

    def _page(self) -> Page:
        first = wording.network(self.network)
        rest = Facts("The network", [*self._facts().items[len(first) :], *wording.noted(self.notices)])
        return Page(first, self._charts()["main"], [rest], [])

"""What the views of answers about a process share."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from infmax.bounds.marginals import doubtful
from infmax.errors import counted
from infmax.formats.node_lists import as_shown
from infmax.report import lift_wording, wording
from infmax.report.learning_wording import open_questions
from infmax.report.sections import (
    Annotated,
    Attribute,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Records,
    Section,
    Table,
    figure,
    name_beside,
    rounded,
    share_span,
)
from infmax.report.views.course import course_table, epidemic_chart, peak_table, reach_over_time
from infmax.report.views.reportable import Reportable
from infmax.report.views.scene import Scene
from infmax.results.base import Answered, Reached, Result
from infmax.results.figures import NodeValues
from infmax.runtime.arrays import largest


class AnsweredView(Answered, Reportable):
    def assumptions(self, in_full: bool = False) -> Facts:
        return wording.assumptions(
            self.context.process, self.context.read_as, self.settings, self.notices if in_full else None
        )

    def _heading(self) -> tuple[str | None, str]:
        return self.context.title, wording.subject(self.context.process.graph)

    def _premise(self) -> Fact:
        return wording.premise(self.context.process, self.settings)

    @property
    def _lifted(self) -> bool:
        """Whether it is told in lift."""
        return self.context.process.background is not None

    @property
    def _measure(self) -> str:
        return wording.measure(self.context.process)

    @property
    def _verb(self) -> str:
        return wording.verb(self.context.process)

    def _listing(self, labels: Sequence[Any]) -> str:
        """The first of these nodes, by their names where `--nodes` has any."""
        first, names = labels[: wording.NAMED], self.context.names
        nodes = self.context.process.graph.labels.indices(first, "node").tolist()
        return wording.listing([names.get(n) or str(label) for n, label in zip(nodes, first, strict=True)], len(labels))

    def _amount(self, spread: float) -> str:
        return wording.amount(spread, self.settings["valued"])

    def _with_columns(self, figures: Mapping[str, Attribute]) -> dict[str, Attribute]:
        """A result's own figures by node, and then the shown columns of `--nodes` under names of their own."""
        process, found = self.context.process, dict(figures)
        if len(process.values) and self.settings["valued"]:
            found["value"] = process.values
        for name, texts in self.context.texts.items():
            found[name_beside(name, found)] = texts
        return found

    def _cells(self, columns: Mapping[str, Mapping[int, str]], labels: Sequence[Any]) -> dict[str, list[str]]:
        nodes = self.context.process.graph.labels.indices(labels if columns else [], "node")
        return {name: [texts.get(int(node), "") for node in nodes] for name, texts in columns.items()}

    def _described(self, labels: Sequence[Any]) -> dict[str, list[str]]:
        """The shown columns of `--nodes`, for these nodes."""
        return self._cells(self.context.texts, labels)

    def _node_records(self, columns: Mapping[str, Iterable[Any]]) -> Records:
        """A row for each `node` of these columns, with the shown columns of `--nodes` after them."""
        found = {name: list(values) for name, values in columns.items()}
        for name, texts in self._described(found["node"]).items():
            found[name_beside(as_shown(name), found)] = texts
        return Records(list(found), zip(*found.values(), strict=True))

    def _shown_columns(self) -> list[str]:
        return list(self.context.texts)


class ReachedView(Reached, AnsweredView):
    def marginal_records(self) -> Records:
        columns = {"probability": self.marginals, **self._more_by_node()}
        figures = (map(float, values.array) for values in columns.values())
        return Records(["node", *columns], zip(self.marginals, *figures, strict=True))

    def _more_by_node(self) -> dict[str, NodeValues]:
        return {"lift": self.node_lifts} if self._lifted and self.node_lifts else {}

    def _adds(self, lift: str) -> str:
        assert self.spread_unseeded
        return lift_wording.adds(self.context.process, self.settings["valued"], lift, self.spread_unseeded)

    def _node_figures(self) -> dict[str, Attribute]:
        start, barred = self._start, self.context.process.barred
        figures: dict[str, Attribute] = {"seed": start > 0, "probability": self.marginals.array}
        if self._lifted and self.node_lifts:
            figures["lift"] = self.node_lifts.array
        if (start % 1).any():
            figures["seeding_probability"] = start
        return figures if barred is None else figures | {"out_of_play": barred}

    def _annotated(self) -> Annotated:
        return Annotated(self.context.process.graph, self._with_columns(self._node_figures()))

    def _group_table(self) -> Table:
        columns = [Column("group"), Column("size", ",.6g"), Column("reached", figure), Column("share", ".1%")]
        keys, caption = ["size", "reached", "share"], "How much of each group is reached, on average."
        if self._lifted:
            columns += [Column("lift", figure), Column("lift over size", ".1%")]
            keys, caption = [*keys, "lift", "lift_share"], f"{caption} The lift is the part that the seeds add."
        keys += [] if self.earlier is None else ["earlier"]
        rows = [[name, *map(group.get, keys)] for name, group in (self.groups or {}).items()]
        if self.context.process.barred is not None:
            caption += " Its size and share are of those who are still in play."
        columns += [] if self.earlier is None else [Column("reached earlier", ",.6g")]
        return Table("Each group", columns, rows, caption, most_printed=50)

    def _peak_table(self) -> Table:
        return peak_table(self.context.process, self.epidemic)

    def _with_earlier(self, new: float) -> list[Fact]:
        if self.earlier is None:
            return []
        earlier = f"a value of {self.earlier:,.6g}" if self.settings["valued"] else counted(int(self.earlier), "node")
        both = f"about {rounded(new)} now, {rounded(self.earlier + new)} in all"
        return [("Both waves", f"{earlier} reached earlier and {both}")]

    def _seeds_named(self) -> Fact:
        seeds = np.flatnonzero(self._start)
        return "Seeds", self._listing(self.marginals.labels[seeds[largest(self._start[seeds], len(seeds))]])

    def _seeding_table(self) -> Table:
        seeds = NodeValues(self.marginals.labels, self._start).nonzero()
        described = self._described(list(seeds))
        columns = [Column("seed"), *map(Column, described), Column("chance of starting", ".0%")]
        return Table("The seeds", columns, list(zip(seeds, *described.values(), seeds.values(), strict=True)))

    def _scene(self) -> Scene:
        context, start = self.context, self._start
        seeds = np.flatnonzero(start)
        seeds = seeds[largest((start * (1 + context.process.degrees))[seeds], len(seeds))]
        chances = {"chance of being reached": self.marginals.array}
        if self._lifted and self.node_lifts:
            chances = {"chance of being added by the seeds": self.node_lifts.array.round(12) + 0.0, **chances}
        marked: dict[int, Any] = dict.fromkeys(seeds.tolist(), "seed")
        return Scene(context.process, chances, marked, {}, context.texts, context.names, context.groups, self._traces)

    def _course_charts(self) -> list[Chart]:
        process = self.context.process
        chart = epidemic_chart(process, self.epidemic) or reach_over_time(self._traces)
        return [chart] if chart else []

    def _course_tables(self) -> list[Section]:
        return [self._peak_table(), course_table(self.context.process, self.epidemic)]

    def _own_chart(self) -> Chart | None:
        """The one that only this kind of result has."""
        return None

    def _charts(self) -> dict[str, Chart]:
        network, course = self._scene().chart(), next(iter(self._course_charts()), None)
        main = (course if self.epidemic else None) or self._own_chart() or course or network
        return {"main": main, "network": network} | ({"time": course} if course else {})

    def _page_of(self, decision: Sequence[Fact], tables: Sequence[Section], proof: Sequence[Section]) -> Page:
        charts = filter(None, [self._own_chart(), *self._course_charts()])
        findings = [*charts, self._group_table(), *tables, *self._course_tables()]
        return Page(decision, self._scene().chart(), findings, [*proof, self.assumptions(in_full=True)])


class ResultView(Result, ReachedView):
    def _more_by_node(self) -> dict[str, NodeValues]:
        bounds = {name: b for name, b in zip(("lower", "upper"), self.node_bounds, strict=True) if b is not None}
        return bounds | super()._more_by_node()

    def _scene(self) -> Scene:
        return replace(super()._scene(), loose=wording.may_overstate(self.spread) and not self._lifted)

    def _group_table(self) -> Table:
        """Where nothing was simulated, the bounds say how far a share can be trusted."""
        table, bounds = super()._group_table(), self._group_bounds()
        if self.spread.simulated or not bounds:
            return table
        rows = [[*row, share_span(*bounds[row[0]]) if row[0] in bounds else "-"] for row in table.rows]
        return replace(table, columns=[*table.columns, Column("proven bounds", str)], rows=rows)

    def _reach(self, starters: str = "seeds") -> list[Fact]:
        if self._lifted:
            assert self.spread_unseeded
            return lift_wording.facts(self.effect, self.spread_unseeded, self.spread, self.settings["valued"])
        lower, upper = self.node_bounds
        settled = self.spread.exact if lower is None or upper is None else not doubtful(lower.array, upper.array).any()
        return wording.reach(self.spread, self.settings["valued"], settled, starters)

    def _open_questions(self) -> list[Fact]:
        return open_questions(self.ranges, self.settings["valued"])

    def _beside_obvious(self) -> list[Fact]:
        """If the result's own figure is not simulated, it is no match for theirs, so its seeds' is told too."""
        if (found := self._obvious) is None:
            return []
        process = self.context.process
        name = wording.OBVIOUS["most-contacts" if self.context.process.graph.timed else "degree"]
        name += "" if found.constraint.costs is None else " for their cost"
        if len(found.constraint.pool) + (0 if process.barred is None else process.barred.sum()) < process.graph.nodes:
            name += ", under the same constraints,"
        first = (
            f"They {self._verb} {wording.compared(found.ours, found.theirs, name, found.beyond_noise, self._lifted)}."
        )
        first = f"These are {name.removesuffix(',')}." if found.same else first
        if wording.may_overstate(self.effect):
            first = f"In a short simulation, these seeds {self._verb} about {rounded(found.ours)}. {first}"
        roughly = rounded(float(f"{found.at_random:.2g}"))
        return [("Compared", f"{first} Seeds at random would {self._verb} roughly {roughly}.")]

    @property
    def _how_far(self) -> str:
        """The title of its facts."""
        return "What they add" if self._lifted else "How far they reach"

    def _added(self, least: float = -math.inf) -> str:
        """What follows "They add". It is not rounded to below `least`."""
        lift = rounded(self.effect.estimate)
        return self._adds(lift if float(lift.replace(",", "")) >= least else figure(self.effect.estimate))

    def _expected(self, least: float = 0.0) -> str:
        """Such as: about 12 of the 100 nodes (12%). It is not rounded to below `least`."""
        total, reach = self.context.process.total_value, rounded(self.spread.estimate)
        if not least <= float(reach.replace(",", "")) <= total:
            reach = figure(self.spread.estimate)
        reach = f"{'up to' if wording.may_overstate(self.spread) else 'about'} {reach}"
        whole = f"a value of {reach} out of {total:,.6g}"
        part = whole if self.settings["valued"] else f"{reach} of the {total:,.0f} nodes"
        part += "" if self.context.process.barred is None else " still in play"
        horizon = self.context.process.horizon
        within = "" if horizon is None else f" by step {horizon:,}"
        earlier = "" if self.earlier is None else f", beside the {self.earlier:,.6g} reached earlier"
        return f"{part} ({wording.share(self.spread.estimate / total)}){within}{earlier}"

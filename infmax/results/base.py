"""What the answers to questions about a process share."""

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from infmax.bounds.marginals import doubtful
from infmax.engines.process import Process
from infmax.errors import counted
from infmax.formats.node_lists import as_shown
from infmax.graph.goal import Goal
from infmax.graph.groups import Groups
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
from infmax.results import wording
from infmax.results.epidemic import Epidemic, course_table, epidemic_chart, epidemic_of, peak_table
from infmax.results.figures import NodeValues, Seconds, Spread
from infmax.results.over_time import reach_over_time
from infmax.results.reportable import VERSIONS, Reportable
from infmax.results.scene import Scene
from infmax.results.traces import Traces
from infmax.runtime.arrays import Floats, largest


@dataclass(frozen=True)
class Context:
    """What a result needs to describe itself."""

    process: Process
    random_seed: int
    groups: Groups | None
    texts: Mapping[str, Mapping[int, str]]  # by node: the columns of `--nodes` that outputs may hold
    read_as: Mapping[str, str]  # which column of the `nodes` or the `log` was taken for what
    earlier: Floats | None = None  # by node: the value that an earlier wave reached
    title: str | None = None  # of the report
    names: Mapping[int, str] = field(default_factory=dict)  # by node, where `--nodes` has them
    private: Mapping[str, Mapping[int, str]] = field(default_factory=dict)  # its other columns, for a data frame alone


@dataclass(frozen=True, kw_only=True, repr=False)
class Answered(Reportable):
    """The answer to a question about a process on a network.

    Attributes:
        graph: The numbers of `nodes` and `arcs`.
        settings: Every option as resolved, which `replay` runs again.
        seconds: Where the time went.
        inputs: The SHA-256 of the network's file and of `nodes`, where they were files.
        notes: What was assumed, and any warning.
    """

    graph: dict[str, int]
    settings: dict[str, Any]
    seconds: Seconds
    inputs: dict[str, str]
    notes: tuple[str, ...]
    context: Context = field(compare=False)

    @abstractmethod
    def _own_fields(self) -> dict[str, Any]: ...

    @property
    def earlier(self) -> float | None:
        """What the earlier wave of `reached` got to. No other figure includes it."""
        return None if self.context.earlier is None else float(self.context.earlier.sum())

    def to_dict(self) -> dict[str, Any]:
        head = {**VERSIONS, "graph": dict(self.graph), "settings": dict(self.settings), "inputs": dict(self.inputs)}
        head["read_as"] = {"graph": self.context.process.graph.source.format, **self.context.read_as}
        head |= {} if self.earlier is None else {"earlier": self.earlier}
        return head | self._own_fields() | {"seconds": asdict(self.seconds), "notes": list(self.notes)}

    def assumptions(self, in_full: bool = False) -> Facts:
        return wording.assumptions(
            self.context.process, self.context.read_as, self.settings, self.notes if in_full else None
        )

    def _heading(self) -> tuple[str | None, str, tuple[str, ...]]:
        return self.context.title, wording.subject(self.context.process.graph), self.notes

    def _premise(self) -> Fact:
        return wording.premise(self.context.process, self.settings)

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


@dataclass(frozen=True, kw_only=True, repr=False)
class Reached(Answered):
    """An answer that says whom a seeding reaches.

    Attributes:
        marginals: Each node's chance of being reached, by label.
    """

    marginals: NodeValues

    @property
    @abstractmethod
    def _start(self) -> Floats:
        """Each node's seeding probability."""

    @property
    def groups(self) -> dict[str, dict[str, Any]] | None:
        """Each group's `size`, how much of it is `reached`, and that as a `share`. With values, they count value."""
        groups, process = self.context.groups, self.context.process
        if groups is None:
            return None
        values = np.ones(process.graph.nodes) * process.node_values
        sizes, reached = groups.totals(values).tolist(), groups.totals(values * self.marginals.array).tolist()
        found: dict[str, dict[str, Any]] = {
            name: {
                "size": size if self.settings["valued"] else int(size),
                "reached": part,
                "share": part / size if size else None,
            }
            for name, size, part in zip(groups.names, sizes, reached, strict=True)
        }
        if self.context.earlier is not None:
            for group, earlier in zip(found.values(), groups.totals(self.context.earlier).tolist(), strict=True):
                group["earlier"] = earlier
        return found

    @property
    @abstractmethod
    def _evidence(self) -> tuple[bool, int]:
        """Whether the result uses DMP, and how many simulations."""

    @cached_property
    def epidemic(self) -> Epidemic | None:
        """Under `sir`: the susceptible, infectious and recovered over time. It is worked out when first asked for."""
        asked = self.settings["runs"] is not None
        return epidemic_of(self.context.process, self._start, self.context.random_seed, *self._evidence, asked)

    def to_dict(self) -> dict[str, Any]:
        sometimes = {"groups": self.groups, "epidemic": self.epidemic and self.epidemic.to_dict()}
        return super().to_dict() | {name: value for name, value in sometimes.items() if value is not None}

    def marginal_records(self) -> Records:
        return Records(["node", "probability"], zip(self.marginals, map(float, self.marginals.array), strict=True))

    def _node_figures(self) -> dict[str, Attribute]:
        start, barred = self._start, self.context.process.barred
        figures: dict[str, Attribute] = {"seed": start > 0, "probability": self.marginals.array}
        if (start % 1).any():
            figures["seeding_probability"] = start
        return figures if barred is None else figures | {"out_of_play": barred}

    def _annotated(self) -> Annotated:
        return Annotated(self.context.process.graph, self._with_columns(self._node_figures()))

    def _group_table(self) -> Table:
        columns = [Column("group"), Column("size", ",.6g"), Column("reached", figure), Column("share", ".1%")]
        rows = [[name, *group.values()] for name, group in (self.groups or {}).items()]
        caption = "How much of each group is reached, on average."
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

    @cached_property
    def _traces(self) -> tuple[Traces, Traces | None]:
        """Its own cascades, and where nodes are blocked those without that."""
        return Traces.of(self.context.process, self._start, self.context.random_seed), None

    def _scene(self) -> Scene:
        context, start = self.context, self._start
        seeds = np.flatnonzero(start)
        seeds = seeds[largest((start * (1 + context.process.degrees))[seeds], len(seeds))]
        chances = {"chance of being reached": self.marginals.array}
        marked: dict[int, Any] = dict.fromkeys(seeds.tolist(), "seed")
        return Scene(
            context.process, chances, marked, {}, context.texts, context.names, context.groups, lambda: self._traces
        )

    def _course_charts(self) -> list[Chart]:
        process = self.context.process
        chart = epidemic_chart(process, self.epidemic) or reach_over_time(process, lambda: self._traces)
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


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Reached):
    """The reach of one seeding, with its bounds.

    Attributes:
        spread: How far the seeds reach.
        node_bounds: Proven lower and upper bounds on the marginals, or None where there are none.
    """

    spread: Spread
    node_bounds: tuple[NodeValues | None, NodeValues | None]

    @property
    def _evidence(self) -> tuple[bool, int]:
        return self.spread.dmp is not None, self.spread.simulated.runs if self.spread.simulated else 0

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"spread": asdict(self.spread)}

    def marginal_records(self) -> Records:
        """Each node's chance of being reached, with its bounds."""
        bounds = {name: b for name, b in zip(("lower", "upper"), self.node_bounds, strict=True) if b is not None}
        columns = [map(float, values.array) for values in (self.marginals, *bounds.values())]
        return Records(["node", "probability", *bounds], zip(self.marginals, *columns, strict=True))

    def _scene(self) -> Scene:
        return replace(super()._scene(), loose=wording.may_overstate(self.spread))

    def _group_bounds(self) -> dict[str, tuple[float, float]]:
        """Proven bounds on the share of each group that has any value. The lower is 0 where none was proven."""
        groups, process, (lower, upper) = self.context.groups, self.context.process, self.node_bounds
        if groups is None or upper is None:
            return {}
        values = np.ones(process.graph.nodes) * process.node_values
        lows, highs = groups.totals(values * (lower.array if lower else 0)), groups.totals(values * upper.array)
        rows = zip(groups.names, groups.totals(values).tolist(), lows.tolist(), highs.tolist(), strict=True)
        return {name: (low / size, high / size) for name, size, low, high in rows if size}

    def _group_table(self) -> Table:
        """Where nothing was simulated, the bounds say how far a share can be trusted."""
        table, bounds = super()._group_table(), self._group_bounds()
        if self.spread.simulated or not bounds:
            return table
        rows = [[*row, share_span(*bounds[row[0]]) if row[0] in bounds else "-"] for row in table.rows]
        return replace(table, columns=[*table.columns, Column("proven bounds", str)], rows=rows)

    def _reach(self, starters: str = "seeds") -> list[Fact]:
        lower, upper = self.node_bounds
        settled = self.spread.exact if lower is None or upper is None else not doubtful(lower.array, upper.array).any()
        return wording.reach(self.spread, self.settings["valued"], settled, starters)

    def _beside_obvious(self, goal: Goal) -> list[Fact]:
        """Nothing, where the constraints leave no choice."""
        from infmax.results.obvious import obvious_plans

        if goal.most_seeds in (len(goal.include), len(goal.include) + len(goal.pool)):
            return []
        found = obvious_plans(self.context.process, goal, np.flatnonzero(self._start), self.context.random_seed)
        return [found.fact(not wording.may_overstate(self.spread))]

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

"""What all results share."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from infmax.bounds.marginals import doubtful
from infmax.engines.process import Process
from infmax.errors import counted, printable
from infmax.graph.groups import Groups
from infmax.report import files
from infmax.report.frames import as_frame
from infmax.report.sections import (
    Annotated,
    Attribute,
    Chart,
    Column,
    Facts,
    Records,
    Section,
    Table,
    figure,
    share_span,
)
from infmax.results import charts, wording
from infmax.results.epidemic import Epidemic, course_table, epidemic_chart, epidemic_of, peak_table
from infmax.results.figures import NodeValues, Seconds, Spread
from infmax.runtime.arrays import Floats
from infmax.version import __version__

FORMAT_VERSION = 1
VERSIONS = {"format_version": FORMAT_VERSION, "version": __version__}


class Reportable(ABC):
    """Anything that a command answers with."""

    kinds: ClassVar[tuple[str, ...]] = files.RESULT_KINDS
    title: ClassVar[str]

    @property
    def version(self) -> str:
        """The release that made the result."""
        return __version__

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def answer(self) -> str:
        """The answer in a sentence."""

    @abstractmethod
    def sections(self) -> list[Section]:
        """The summary that a terminal shows."""

    @abstractmethod
    def report(self) -> list[Section]:
        """All that a report shows."""

    def _main_chart(self) -> Chart:
        return next(section for section in self.report() if isinstance(section, Chart))

    @abstractmethod
    def records(self) -> Records:
        """The rows of its CSV file."""

    @abstractmethod
    def _annotated(self) -> Annotated:
        """What its GraphML or GEXF file holds."""

    def to_frame(self) -> Any:
        """The rows of its CSV file as a pandas data frame."""
        return as_frame(self.records())

    def plot(self, path: files.Destination | None = None) -> Any:
        """Its main chart, as a matplotlib `Figure`. Under `sir`, that is the epidemic's curves.

        Args:
            path: Where to save it as well: a file that ends in .png, .svg or .pdf.
        """
        from infmax.report.plots import save_figure, with_legend

        drawn = with_legend(self._main_chart().draw())
        if path is not None:
            save_figure(drawn, path)
        return drawn

    def save(self, path: files.Destination) -> None:
        """Write the result, whole or not at all.

        Args:
            path: A file that ends in .json, .csv, .html (a report), .xlsx (the report's tables), or .graphml or
                .gexf (the network, with each node's figures).
        """
        files.check_output(path, self.kinds)
        kind = Path(path).suffix.lower()
        if kind == ".json":
            files.write_text(path, files.to_json(self.to_dict()))
        elif kind == ".csv":
            records = self.records()
            files.write_csv(path, records.names, records.rows)
        elif kind == ".html":
            from infmax.report.html import as_page

            files.write_text(path, as_page(self.title, self.answer(), self.report()))
        elif kind == ".xlsx":
            from infmax.report.workbook import write_workbook

            write_workbook(path, self.answer(), self.report())
        else:
            from infmax.report.graph_files import write_network

            write_network(path, self._annotated())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.answer())}>"

    def _repr_html_(self) -> str:
        from infmax.report.html import as_fragment

        return as_fragment(self.answer(), self.sections())


@dataclass(frozen=True)
class Context:
    """What a result needs to describe itself."""

    process: Process
    random_seed: int
    groups: Groups | None
    texts: Mapping[str, Mapping[int, str]]  # the descriptive columns of `--nodes`, by node
    read_as: Mapping[str, str]  # which column of the `nodes` or the `log` was taken for what
    earlier: Floats | None = None  # by node: the value that an earlier wave reached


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

    def _amount(self, spread: float) -> str:
        return wording.amount(spread, self.settings["valued"])

    def _with_columns(self, figures: Mapping[str, Attribute]) -> dict[str, Attribute]:
        """A result's own figures by node, and then the descriptive columns of `--nodes` under names of their own."""
        process, found = self.context.process, dict(figures)
        if len(process.values) and self.settings["valued"]:
            found["value"] = process.values
        for name, texts in self.context.texts.items():
            found[f"{name} (given)" if name.lower() in (*found, "label", "id") else name] = texts
        return found

    def _described(self, labels: Sequence[Any]) -> dict[str, list[str]]:
        """The descriptive columns of `--nodes`, for these nodes."""
        nodes = self.context.process.graph.labels.indices(labels if self.context.texts else [], "node")
        return {name: [texts.get(int(node), "") for node in nodes] for name, texts in self.context.texts.items()}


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

    def _main_chart(self) -> Chart:
        return epidemic_chart(self.context.process, self.epidemic) or super()._main_chart()

    def _with_earlier(self, new: float) -> list[wording.Fact]:
        if self.earlier is None:
            return []
        earlier = f"a value of {self.earlier:,.6g}" if self.settings["valued"] else counted(int(self.earlier), "node")
        return [("Both waves", f"{earlier} reached earlier and {figure(new)} now, {figure(self.earlier + new)} in all")]

    def _over_time(self) -> list[Section]:
        process = self.context.process
        chart = epidemic_chart(process, self.epidemic) or charts.reach_over_time(
            process, self._start, self.context.random_seed
        )
        return [*([chart] if chart else []), self._peak_table(), course_table(process, self.epidemic)]

    def _pictures(self) -> list[Section]:
        network = charts.network(self.context.process, self._start, self.marginals.array, self.context.texts, None)
        return [*self._over_time(), network]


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

    def _reach(self, starters: str = "seeds") -> list[wording.Fact]:
        lower, upper = self.node_bounds
        settled = self.spread.exact if lower is None or upper is None else not doubtful(lower.array, upper.array).any()
        return [
            *wording.reach(self.spread, self.settings["valued"], settled, starters),
            *self._with_earlier(self.spread.estimate),
        ]

    def _expected(self) -> str:
        """Such as: about 12.3 of the 100 nodes (12%)."""
        total = self.context.process.total_value
        whole = f"a value of {figure(self.spread.estimate)} out of {total:,.6g}"
        part = whole if self.settings["valued"] else f"{figure(self.spread.estimate)} of the {total:,.0f} nodes"
        part += "" if self.context.process.barred is None else " still in play"
        horizon = self.context.process.horizon
        within = "" if horizon is None else f" by step {horizon:,}"
        earlier = "" if self.earlier is None else f", beside the {self.earlier:,.6g} reached earlier"
        ceiling = "up to " if wording.may_overstate(self.spread) else ""
        return f"{ceiling}{part} ({wording.share(self.spread.estimate / total)}){within}{earlier}"

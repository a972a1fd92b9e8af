"""How the result of `rank` is shown."""

from typing import Any

from infmax.errors import printable
from infmax.report import wording
from infmax.report.sections import (
    Annotated,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Records,
    Section,
    Table,
    figure,
    span,
)
from infmax.report.views.base import AnsweredView
from infmax.results import ranking

_DRAWN = 30


class Ranking(ranking.Ranking, AnsweredView):
    title = "Who reaches most alone"

    @property
    def _key(self) -> str:
        return "lift" if self._lifted else "spread"

    def records(self) -> Records:
        names = ("node", "spread", "low", "high")
        columns = {name: [getattr(each, name) for each in self.ranking] for name in names}
        return self._node_records({self._key if name == "spread" else name: cells for name, cells in columns.items()})

    def _annotated(self) -> Annotated:
        graph = self.context.process.graph
        nodes = graph.labels.indices([each.node for each in self.ranking], "node").tolist()
        ranks = {node: rank for rank, node in enumerate(nodes, 1)}
        spreads = {node: float(each.spread) for node, each in zip(nodes, self.ranking, strict=True)}
        return Annotated(graph, self._with_columns({"rank": ranks, self._key: spreads}))

    def answer(self) -> str:
        best, (_, last) = self.ranking[0], self.ties()[0]
        doubt = f", though the first {last} cannot be told apart" if last > 1 else ""
        does = "adds most as the only seed" if self._lifted else "reaches most alone"
        return f"{self._listing([best.node])} {does}: {self._amount(best.spread)} on average{doubt}."

    def _table(self) -> Table:
        described = self._described([each.node for each in self.ranking])
        columns = [Column("#", "d"), Column("node"), *map(Column, described), Column(self._measure, figure)]
        columns += [Column("95% interval", str), Column("cannot be told apart from")]
        rows = [
            [rank, r.node, *texts, r.spread, span(r.low, r.high), f"ranks {first} to {last}" if first < last else ""]
            for rank, (r, (first, last), *texts) in enumerate(
                zip(self.ranking, self.ties(), *described.values(), strict=True), 1
            )
        ]
        caption = (
            "What each node adds as the only seed." if self._lifted else "Each node as the only seed, itself included."
        )
        return Table("The ranking", columns, rows, caption)

    def _decision(self) -> list[Fact]:
        together = "These are not the best seeds together, since their audiences overlap. infmax select finds those."
        return [("Together", together), self._premise()]

    def _facts(self) -> Facts:
        return Facts("How they were ranked", [("Method", self.how), wording.time(self.seconds, chose=False)])

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, style

        shown = self.ranking[:_DRAWN]
        drawn, axis = single(axis, f"{self._measure} as the only seed", "", height=1.2 + 0.22 * len(shown))
        axis.hlines(range(len(shown)), [r.low for r in shown], [r.high for r in shown], color=style(0)["color"])
        axis.plot([r.spread for r in shown], range(len(shown)), linestyle="none", **style(0))
        axis.set_yticks(range(len(shown)), [printable(r.node)[:24] for r in shown], parse_math=False)
        axis.set(ylim=(len(shown) - 0.5, -0.5), xlim=(0, None))
        return drawn

    def sections(self) -> list[Section]:
        return [Facts("In short", self._decision()), self._table(), self._facts(), self.assumptions()]

    def _charts(self) -> dict[str, Chart]:
        return {"main": Chart(f"{self._measure.capitalize()} alone", "The lines are 95% intervals.", self._draw)}

    def _page(self) -> Page:
        decision = [("The first", self._listing([each.node for each in self.ranking])), *self._decision()]
        return Page(decision, self._charts()["main"], [self._table()], [self._facts(), self.assumptions(in_full=True)])

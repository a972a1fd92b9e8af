"""How the result of `block` is shown."""

from dataclasses import replace
from typing import Any

import numpy as np

from infmax.errors import counted
from infmax.report import wording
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
    rounded,
    span,
)
from infmax.report.views.base import ResultView
from infmax.report.views.course import reach_over_time
from infmax.report.views.scene import Scene
from infmax.results import containment

_MOST_PRINTED = 100


_FIRST_SOURCES = 10  # so many come before the blocked nodes, in a picture that has no room for all


class Containment(containment.Containment, ResultView):
    title = "How to contain the spread"

    def answer(self) -> str:
        nodes = counted(len(self.blocked), "node") + (f" at a cost of {sum(self.costs):,.6g}" if self.costs else "")
        before, after = self.spread_unblocked.estimate, self.spread.estimate
        first, second = wording.apart(before, after)
        figures = f"from about {first}{' in value' if self.settings['valued'] else ' nodes'} to {second}"
        within = "" if self.unblocked.horizon is None else f" by step {self.unblocked.horizon:,}"
        loose = (
            " Those are DMP's figures, which may be far too high."
            if wording.may_overstate(self.spread_unblocked)
            else ""
        )
        cut = wording.share(max(1 - after / before, 0) if before else 0)
        return f"Blocking {nodes} can be expected to cut the reach{within} by {cut}, {figures}.{loose}"

    def records(self) -> Records:
        columns = {"node": self.blocked, "rank": range(1, len(self.blocked) + 1), "saving": self.savings}
        return self._node_records(columns | ({"cost": self.costs} if self.costs else {}))

    def _node_figures(self) -> dict[str, Attribute]:
        """Only a certain source counts as a seed."""
        blocked = self._blocked.tolist()
        return super()._node_figures() | {
            "seed": self._start == 1,
            "blocked": self.unblocked.start(blocked) > 0,
            "probability_unblocked": self.marginals_unblocked.array,
            "saving": dict(zip(blocked, self.savings, strict=True)),
        }

    def _annotated(self) -> Annotated:
        return replace(super()._annotated(), graph=self.unblocked.graph)

    def _node_table(self) -> Table:
        ranks, described = range(1, len(self.blocked) + 1), self._described(self.blocked)
        columns = [Column("#", "d"), Column("node"), *map(Column, described)]
        columns += [Column("left", figure), Column("saves", figure), *([Column("cost", ",.6g")] if self.costs else [])]
        values = [ranks, self.blocked, *described.values(), map(self.curve.get, ranks), self.savings]
        caption = (
            "Left is the reach with this node and those above it blocked. A node saves what would be lost if it alone "
            "were left open. Where another blocked node stands in for it, that is little."
        )
        rows = list(zip(*values, *([self.costs] if self.costs else []), strict=True))
        return Table("The nodes to block", columns, rows, caption, _MOST_PRINTED)

    def _compared(self) -> list[Fact]:
        sentences = []
        for name, each in self.baselines.items():
            if each.draws:
                sentences.append(
                    f"Blocking at random would leave about {rounded(each.estimate)}, give or take "
                    f"{rounded(each.draws.deviation)} from draw to draw."
                )
            elif set(each.blocked) == set(self.blocked):
                sentences.append(f"These are {wording.OBVIOUS[name]}.")
            else:
                sentences.append(f"Blocking {wording.OBVIOUS[name]} would leave about {rounded(each.estimate)}.")
        return [("Compared", " ".join(sentences))] if sentences else []

    def _decision(self) -> list[Fact]:
        start, facts = self.sources.array, self._compared()
        named = np.zeros(len(start)) if self._seeds is None else self._seeds.array
        listing, others = self._listing(self.sources.labels[np.flatnonzero(named)]), (start - named).sum()
        if self._seeds is None:
            facts.append(("Starts from", f"Anyone may bring it in; on average {others:.4g} will."))
        elif others:
            facts.append(("Starts from", f"{listing}. Others may bring it in too; on average {others:.4g} will."))
        else:
            facts.append(("Starts from", listing))
        if large := self.large_outbreak:
            size = f"a value of {large.size:,.6g}" if self.settings["valued"] else counted(int(large.size), "node")
            chances = f"{wording.share(large.chance_unblocked)} to {wording.share(large.chance)}"
            facts.append(("Large outbreak", f"The chance of more than {size} goes from {chances}."))
        if self.costs:
            facts.append(("Spent", f"{sum(self.costs):,.6g} of {self.settings['budget']:,.6g}"))
        return [*facts, *self._with_earlier(self.spread.estimate), self._premise()]

    def _facts(self) -> Facts:
        unproven = "Nothing proves that no other choice leaves less."
        method = ("Method", " ".join(filter(None, [f"{self.settings['method']}.", self.reason, unproven])))
        return Facts("What is left", [*self._reach("sources"), method, wording.time(self.seconds)])

    def _versus(self) -> Table:
        columns = [
            Column("blocked"),
            Column("reach", figure),
            Column("95% interval", str),
            Column("proven bounds", str),
        ]
        sides = {"these nodes": self.spread, "none": self.spread_unblocked}
        ours, none = ([name, s.estimate, wording.interval(s), span(s.lower, s.upper)] for name, s in sides.items())
        plain = [
            [wording.OBVIOUS[name], each.estimate, span(each.low, each.high), "-"]
            for name, each in self.baselines.items()
        ]
        caption = "In simulations that the search did not see. " if self.spread.simulated else ""
        caption += " ".join(wording.drawn(each.draws) for each in self.baselines.values() if each.draws)
        shown = slice(-1 if self.spread.upper is None else None)  # some models have no bounds
        return Table("Beside plainer choices", columns[shown], [row[shown] for row in (ours, *plain, none)], caption)

    def _group_table(self) -> Table:
        table, groups = super()._group_table(), self.context.groups
        if groups is None:
            return table
        before = groups.totals(self.marginals_unblocked.array * self.context.process.node_values).tolist()
        rows = [[*row, reached] for row, reached in zip(table.rows, before, strict=True)]
        return replace(table, columns=[*table.columns, Column("reached if none is blocked", figure)], rows=rows)

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, style, whole_ticks

        drawn, axis = single(
            axis, "cost of the blocked nodes" if self.costs else "number of nodes blocked", "expected reach"
        )
        sizes = np.cumsum([0, *(self.costs or [1] * len(self.blocked))])[list(self.curve)]
        axis.plot(sizes, list(self.curve.values()), label="these nodes", markevery=max(1, len(sizes) // 30), **style(0))
        for name, each in self.baselines.items():
            look = style(1 + list(wording.OBVIOUS).index(name)) | {"markersize": 7, "linestyle": ""}
            axis.plot(self.settings["budget"] or len(each.blocked), each.estimate, label=wording.OBVIOUS[name], **look)
        whole_ticks(axis, not self.costs)
        axis.set_ylim(bottom=0)
        return drawn

    def _own_chart(self) -> Chart:
        return Chart("Reach as more nodes are blocked", "Taking the nodes in the order of the table.", self._draw)

    def _course_charts(self) -> list[Chart]:
        """The epidemic's curves do not show what blocking changes, so reach over time comes too."""
        curves = super()._course_charts() if self.epidemic else []
        charts = [replace(each, caption=f"With the nodes blocked. {each.caption}") for each in curves]
        return [*charts, *filter(None, [reach_over_time(self._traces, self._traces_unblocked)])]

    def _charts(self) -> dict[str, Chart]:
        return super()._charts() | {"main": self._own_chart()}

    def _scene(self) -> Scene:
        scene, blocked = super()._scene(), self._blocked.tolist()
        sources = np.flatnonzero(self._start == 1).tolist()
        return replace(
            scene,
            process=self.unblocked,
            unblocked=self._traces_unblocked,
            chances={**scene.chances, "chance with none blocked": self.marginals_unblocked.array},
            marked={
                **dict.fromkeys(sources[:_FIRST_SOURCES], "source"),
                **dict.fromkeys(blocked, "blocked"),
                **dict.fromkeys(sources, "source"),
            },
            figures={"saves": dict(zip(blocked, self.savings, strict=True))},
        )

    def sections(self) -> list[Section]:
        tables = [self._node_table(), self._versus(), self._peak_table(), self._group_table()]
        return [Facts("In short", self._decision()), *tables, self._facts(), self.assumptions()]

    def _page(self) -> Page:
        decision = [("Block", self._listing(self.blocked)), *self._decision()]
        return self._page_of(decision, [self._node_table()], [self._facts(), self._versus()])

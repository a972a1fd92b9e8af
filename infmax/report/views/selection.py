"""How the result of `select` is shown."""

import math
from collections.abc import Collection
from dataclasses import replace
from functools import partial
from itertools import accumulate
from typing import Any

from infmax.bounds.marginals import NODE_GAP
from infmax.errors import counted
from infmax.report import lift_wording, wording
from infmax.report.frames import as_frame
from infmax.report.sections import (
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
    percent,
    rounded,
)
from infmax.report.views.base import ResultView
from infmax.report.views.scene import Scene
from infmax.results import selection
from infmax.results.figures import Target


class Selection(selection.Selection, ResultView):
    title = "Where to start the spread"

    @property
    def _unsure(self) -> bool:
        """Whether the groups' shares are just DMP's upper bounds."""
        return not self.spread.simulated and any(high - low > NODE_GAP for low, high in self._group_bounds().values())

    def _target_reach(self, target: Target) -> str:
        if wording.may_overstate(self.effect):
            return f"are proven to {self._verb} at least {figure(target.at_least, math.floor)} on average"
        if self.effect.estimate < target.at_least * (1 - 1e-9):  # fewer runs were asked for than the target took
            return f"{self._verb} at least {figure(target.at_least, math.floor)} on average"
        if self._lifted:
            return f"can be expected to add {self._added(target.reach)}"
        return f"can be expected to reach {self._expected(target.reach)}"

    def _answer_in_lift(self, share: float | None) -> str:
        answer = f"{lift_wording.these_add(len(self.seeds), sum(self.costs) if self.costs else None)} {self._added()}"
        if self.fairness:
            return f"{answer}. Every group gains about {wording.share(self.fairness.least_share)} of its size or more."
        proven = f" That is at least {percent(share)} of the best possible lift." if share else ""
        return f"{answer}.{lift_wording.doubt(self.effect) or proven}"

    def answer(self) -> str:
        seeds = counted(len(self.seeds), "seed") + (f" costing {sum(self.costs):,.6g}" if self.costs else "")
        share = self.guarantee.ratio or self.guarantee.ratio_without_sampling
        if self.target:
            asked = self.settings["target"]
            wanted = asked if isinstance(asked, str) else f"{asked:,.10g}"
            aim = "A lift" if self._lifted else "The target"
            return f"{aim} of {wanted} takes {seeds}, which {self._target_reach(self.target)}."
        if self._lifted:
            return self._answer_in_lift(share)
        if self.fairness:
            least = wording.share(self.fairness.least_share)
            part = f"{'up to' if self._unsure else 'about'} {least} of the least-reached group"
            return f"{seeds} can be expected to reach {self._expected()}, and {part}."
        proven = f" That is at least {percent(share)} of the best possible." if share else ""
        return f"{seeds} can be expected to reach {self._expected()}.{proven}"

    def _rows(self, left_out: Collection[str]) -> Records:
        columns = {"node": self.seeds, "rank": range(1, len(self.seeds) + 1), "gain": self.gains}
        own = {column.name: values for column, values in self._seed_columns() if column.name not in left_out}
        return self._node_records(columns | own)

    def records(self) -> Records:
        return self._rows(left_out=("adds", "total"))

    def _node_figures(self) -> dict[str, Attribute]:
        seeds = self.marginals.labels.indices(self.seeds, "seed").tolist()
        ranks = {node: rank for rank, node in enumerate(seeds, 1)}
        return super()._node_figures() | {"rank": ranks, "gain": dict(zip(seeds, self.gains, strict=True))}

    def _seed_columns(self) -> list[tuple[Column, Any]]:
        """Its own figures for each seed."""
        columns: list[tuple[Column, Any]] = [(Column("adds", figure), self.gains)]
        columns.append((Column("total", figure), accumulate(self.gains)))
        if self.costs:
            columns.append((Column("cost", ",.6g"), self.costs))
        if self.substitutes:
            columns.append((Column("substitute"), [each.substitute for each in self.substitutes]))
            columns.append((Column("loss", ",.2f"), [each.loss for each in self.substitutes]))
            if self.costs:
                columns.append((Column("its cost", ",.6g"), [each.cost for each in self.substitutes]))
            if self.fairness or self.scenarios:
                name = "least share then" if self.fairness else "worst share then"
                columns.append((Column(name, ".1%"), [each.least_share for each in self.substitutes]))
        return columns

    def to_frame(self) -> Any:
        """A pandas data frame with a row for each seed: its `node`, `rank` and `gain`, and all columns of `nodes`."""
        frame = as_frame(self._rows(left_out=("adds",)))
        for name, cells in self._cells(self.context.private, self.seeds).items():
            frame[name_beside(name, frame.columns)] = cells
        return frame

    def _stand_in(self) -> str:
        if self.fairness:
            return f"the best stand-in for the {'group that gains least' if self._lifted else 'least-reached group'}"
        if self.scenarios:
            return "the best stand-in for the worst scenario"
        if self.target and self.costs:
            return "the cheapest stand-in that is estimated to keep the target, or else the one that comes closest"
        return "the best stand-in"

    def _seed_table(self) -> Table:
        ranks = range(1, len(self.seeds) + 1)
        described = [(Column(name), texts) for name, texts in self._described(self.seeds).items()]
        columns, values = zip(
            (Column("#", "d"), ranks), (Column("seed"), self.seeds), *described, *self._seed_columns(), strict=True
        )
        caption = "Each seed adds this much reach to those above it, itself included."
        if self._lifted:
            caption = "Each seed adds this much to the background and the seeds above it."
        if rounded(sum(self.gains)) != rounded(self.effect.estimate):
            caption += " These figures are from the search, so their total differs from the answer above."
        if self.substitutes:
            caption += f" Should a seed decline, its substitute is {self._stand_in()}, "
            caption += f"and the {self._measure} falls by the loss."
        return Table("The seeds", columns, list(zip(*values, strict=True)), caption)

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, style, whole_ticks

        drawn, axis = single(
            axis, "cost of the seeds" if self.costs else "number of seeds", f"expected {self._measure}"
        )
        sizes = [0, *accumulate(self.costs or [1] * len(self.seeds))]
        axis.plot(
            sizes, [0, *accumulate(self.gains)], label="these seeds", markevery=max(1, len(sizes) // 30), **style(0)
        )
        if self.guarantee.ceiling is not None:
            axis.plot(sizes[-1], self.guarantee.ceiling, "k_", markersize=16, label=wording.ceiling(self._measure))
        whole_ticks(axis, not self.costs)
        axis.set_ylim(bottom=0)
        return drawn

    def _promise(self) -> list[Fact]:
        guarantee = self.guarantee
        if guarantee.ceiling is None:
            return []
        rivals = "No seeds at this cost" if self.costs else f"No choice of {counted(len(self.seeds), 'seed')}"
        most = max(guarantee.ceiling, self.effect.estimate if self.effect.simulated else 0)  # noise can lift that above
        text = (
            f"{rivals} can {self._verb} more than {figure(most, math.ceil)} on average, so these {self._verb} at least "
        )
        certain = percent(guarantee.ratio_without_sampling)
        if guarantee.ratio is None:
            return [("Guarantee", f"{text}{certain} of the best possible.")]
        text += f"{percent(guarantee.ratio)} of the best possible. {wording.RISK}"
        if guarantee.ratio_without_sampling is not None:
            text += f" The bounds alone, with no simulation, prove {certain}."
        return [("Guarantee", text)]

    def _terms(self) -> list[Fact]:
        """What belongs to the decision, beside the answer."""
        facts = self._with_earlier(self.spread.estimate)
        if self.costs:
            budget = self.settings["budget"]
            facts.append(("Spent", f"{sum(self.costs):,.6g}" + ("" if budget is None else f" of {budget:,.6g}")))
        if fair := self.fairness:
            gets = "gets up to" if self._unsure else "gets"
            gained = f"The least-reached group {gets} {fair.least_share:.1%}, against {fair.least_share_otherwise:.1%}"
            cost = f"That costs {self._amount(fair.cost)} of their {rounded(fair.spread_otherwise)}."
            if self._lifted:
                gained = (
                    f"The group that gains least gains {fair.least_share:.1%}, against {fair.least_share_otherwise:.1%}"
                )
            facts.append(("Fairness", f"{gained} under the seeds that {self._verb} most in all. {cost}"))
        if draws := self.draws:
            others = f"{draws.count:,} other draws {self._verb} {rounded(draws.mean)} on average"
            facts.append(("By chance", f"{others}, with a standard deviation of {rounded(draws.deviation)}."))
        if self.scenarios:
            low, high = (rounded(pick(each.spread.estimate for each in self.scenarios)) for pick in (min, max))
            off = f"{100 * self.settings['uncertainty']:.3g}%"
            facts.append(
                ("Range", f"If the probabilities are off by {off} of themselves, they {self._verb} {low} to {high}.")
            )
        return facts

    def _facts(self) -> Facts:
        facts = [*self._reach(), *self._promise()]
        if target := self.target:
            sureness = "That is certain." if target.confidence == 1 else wording.RISK
            facts.append(
                ("Target", f"The seeds {self._verb} at least {figure(target.at_least, math.floor)}. {sureness}")
            )
        route = f", by the route {self.route}" if self.route else ""
        method = ("Method", f"{self.method}{route}. {self.reason or ''}")
        return Facts(self._how_far, [*facts, method, wording.time(self.seconds)])

    def _scenario_table(self) -> Table:
        columns = [Column("scenario"), Column("probabilities", "x {:.3g}".format), Column(self._measure, figure)]
        columns += [Column("95% interval", str), Column("its own best", figure), Column("share", ".1%")]
        rows = [
            [s.name, s.factor, s.spread.estimate, wording.interval(s.spread), s.best, s.share] for s in self.scenarios
        ]
        return Table("If the probabilities are off", columns, rows, "Beside the best seeds found for each scenario.")

    def _trace_table(self) -> Table:
        name = "lift" if self._lifted else "spread"
        columns = [Column("step", "d"), Column("seed"), Column("gain", figure), Column("oracle calls", ",")]
        columns += [Column("lower", partial(figure, rounding=math.floor)), Column(name, figure)]
        columns.append(Column("upper", partial(figure, rounding=math.ceil)))
        rows = [(step, *vars(row).values()) for step, row in enumerate(self.trace, 1)]
        return Table(
            "Step by step", columns, rows, f"The calls, the {name} and its proven bounds are for the seeds so far."
        )

    def sections(self) -> list[Section]:
        tables = [
            self._seed_table(),
            self._trace_table(),
            self._peak_table(),
            self._group_table(),
            self._scenario_table(),
        ]
        return [
            Facts("In short", [*self._terms(), *self._open_questions(), self._premise()]),
            *tables,
            self._facts(),
            self.assumptions(),
        ]

    def _own_chart(self) -> Chart:
        return Chart(
            f"{self._measure.capitalize()} as seeds are added",
            "Taking the seeds in the order of the table.",
            self._draw,
        )

    def _scene(self) -> Scene:
        seeds = self.marginals.labels.indices(self.seeds, "seed").tolist()
        figures = {"adds to the seeds before it": dict(zip(seeds, self.gains, strict=True))}
        return replace(super()._scene(), marked=dict.fromkeys(seeds, "seed"), figures=figures)

    def _page(self) -> Page:
        decision = [
            ("Seeds", self._listing(self.seeds)),
            *self._beside_obvious(),
            *self._terms(),
            *self._open_questions(),
            self._premise(),
        ]
        return self._page_of(
            decision, [self._scenario_table(), self._seed_table()], [self._facts(), self._trace_table()]
        )

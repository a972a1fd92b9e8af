"""How the result of `simulate` is shown."""

from typing import Any

import numpy as np

from infmax.errors import counted
from infmax.report import wording
from infmax.report.sections import Chart, Column, Fact, Facts, Page, Records, Section, Table, figure, rounded
from infmax.report.views.base import ReachedView
from infmax.results import cascades
from infmax.results.cascades import QUANTILES
from infmax.simulation.sizes import Sizes

_BINS = 40


class Cascades(cascades.Cascades, ReachedView):
    title = "Single cascades"

    def records(self) -> Records:
        process = self.context.process
        names = ["cascade", "node", "time" if process.graph.timed else "step", "parent"]
        names += ["recovered"] if process.recovery else []
        return Records([*names, "added"] if self._lifted else names, self.rows())

    @property
    def _shown(self) -> Sizes:
        return self.added if self._lifted and self.added else self.distribution

    def _answer_in_lift(self) -> str:
        added = self._shown
        if added.runs == 1:
            return f"In this cascade, the seeds add {self._adds(f'{added.mean:,.6g}').replace('about ', '')}."
        usual = f"In 9 of 10 they add between {added.quantile(0.05):,.6g} and {added.quantile(0.95):,.6g}."
        return f"Over {added.runs:,} cascades, the seeds add on average {self._adds(rounded(added.mean))}. {usual}"

    def answer(self) -> str:
        if self._lifted:
            return self._answer_in_lift()
        sizes = self.sizes
        if sizes["runs"] == 1:
            size = sizes["mean"]
            reach = f"a value of {size:,.6g}" if self.settings["valued"] else counted(round(size), "node")
            return f"In this cascade, the seeds reach {reach}."
        mean = f"Over {counted(sizes['runs'], 'cascade')}, the seeds reach {self._amount(sizes['mean'])} on average"
        if split := self.distribution.split():
            return (
                f"{mean}, but that hides two outcomes: {1 - split.share:.0%} fizzle at about {rounded(split.small)}, "
                f"and {split.share:.0%} take off to about {rounded(split.large)}."
            )
        return f"{mean}, and 9 in 10 reach between {sizes['q05']:,.6g} and {sizes['q95']:,.6g}."

    def _table(self) -> Table:
        names = ("smallest", "5%", "25%", "median", "75%", "95%", "largest")
        columns = [Column("mean", figure), *(Column(name, ",.6g") for name in names)]
        rows = [[self.sizes[name] for name in ("mean", *QUANTILES)]]
        if self._lifted and (lifts := self.lift_sizes):
            columns = [Column("size"), *columns]
            rows = [["added by the seeds", *(lifts[name] for name in ("mean", *QUANTILES))], ["in all", *rows[0]]]
        return Table(
            "Their sizes", columns, rows, "A size under 25% means that a quarter of the cascades stay within it."
        )

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, style

        sizes, split = self._shown, self._shown.split()
        drawn, axis = single(
            axis, "added by the seeds" if self._lifted else "size of the cascade", "share of the cascades"
        )
        low, high = sizes.values[0], sizes.values[-1]
        step = (high - low) / _BINS or 1.0
        step = step if self.settings["valued"] else np.ceil(step)
        edges = low - min(step, 1) / 2 + step * np.arange(int((high - low) / step) + 3)
        sides = {"fizzles": sizes.values <= split.boundary, "takes off": sizes.values > split.boundary} if split else {}
        for place, (name, side) in enumerate((sides or {"": sizes.values >= low}).items()):
            weights = sizes.counts[side] / sizes.runs
            axis.hist(sizes.values[side], edges, weights=weights, color=style(place)["color"], label=name, rwidth=0.9)
        axis.axvline(sizes.mean, color="black", linestyle=":", label="the mean")
        axis.yaxis.set_major_formatter("{x:.0%}")
        return drawn

    def _decision(self) -> list[Fact]:
        return [self._seeds_named(), *self._with_earlier(self.distribution.mean), self._premise()]

    def _facts(self) -> Facts:
        runs = ("Simulated", counted(self.distribution.runs, "cascade"))
        if self._lifted and self.lift:
            runs = (
                "Simulated",
                f"{runs[1]}, each also without the seeds. The lift is {wording.interval(self.lift)} (95% interval).",
            )
        return Facts("How they were simulated", [runs, wording.time(self.seconds, chose=False)])

    def sections(self) -> list[Section]:
        tables = [self._table(), self._peak_table(), self._group_table()]
        return [Facts("In short", self._decision()), *tables, self._facts(), self.assumptions()]

    def _own_chart(self) -> Chart:
        if self._lifted:
            return Chart("How much the seeds add", "Each cascade, less the same one without the seeds.", self._draw)
        return Chart("How large they get", "Each cascade counts its seeds too.", self._draw)

    def _page(self) -> Page:
        return self._page_of(self._decision(), [self._table(), self._seeding_table()], [self._facts()])

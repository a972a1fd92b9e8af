"""How the result of `learn` is shown."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from infmax.errors import counted
from infmax.graph.names import LEARNED_COLUMNS
from infmax.notices import Notice
from infmax.report import wording
from infmax.report.sections import Annotated, Chart, Column, Fact, Facts, Page, Records, Section, Table
from infmax.report.views.base import AnsweredView
from infmax.results import learned
from infmax.runtime.arrays import largest
from infmax.simulation.monte_carlo import Z_95

_RULES = {"learned": "these probabilities", "constant": "one constant", "wc": "wc (1 / in-degree)"}


_SHOWN_ARCS = 25


class Learned(learned.Learned, AnsweredView):
    title = "Probabilities from past cascades"

    def records(self) -> Records:
        labels = list(self.network.labels)
        sources, targets, chances = self.network.to_arrays()
        ends = (map(labels.__getitem__, end.tolist()) for end in (sources, targets))
        figures = (column.tolist() for column in (chances, self.low, self.high, self.trials))
        return Records(LEARNED_COLUMNS, zip(*ends, *figures, strict=True))

    def _annotated(self) -> Annotated:
        return Annotated(self.network, arcs={"low": self.low, "high": self.high, "trials": self.trials})

    def _relative(self, rule: str) -> float | None:
        loss, constant = self.held_out_loss[rule], self.held_out_loss["constant"]
        return loss / constant if loss is not None and constant and self.advantage is not None else None

    def answer(self) -> str:
        arcs, cascades = counted(self.network.arcs, "arc"), counted(self.log["cascades"], "cascade")
        learned = f"Probabilities for {arcs} were learned from {cascades}."
        if self.held_out_loss["learned"] is None:
            return f"{learned} That is too few to test them."
        if self.advantage is None:
            return f"{learned} In the cascades held out, every try ended the same way, so they could not be tested."
        verdict = f"{self.advantage:.0%} better than" if self.advantage else "no better than"
        return f"{learned} On cascades that were held out, they predict {verdict} one constant does."

    def _trust(self) -> list[Fact]:
        tried = int(np.count_nonzero(self.trials))
        return [
            ("Log", f"{counted(self.log['activations'], 'activation')}, of {counted(self.log['rows'], 'row')} read"),
            ("Arcs tried", f"{tried:,} of {self.network.arcs:,}; the others get the figure of arcs like them"),
            (
                "Unexplained",
                f"{self.unexplained:.1%} of the activations after a cascade's start had no arc to cause them",
            ),
        ]

    def _losses(self) -> Table:
        columns = [Column("predicted by"), Column("held-out loss", ",.3f"), Column("over the constant's", ".3f")]
        rows = [
            [_RULES[rule], loss, self._relative(rule)] for rule, loss in self.held_out_loss.items() if loss is not None
        ]
        caption = "The loss is the surprise at every fifth cascade, which was kept from the learning. Lower is better."
        return Table("Beside two rules of thumb", columns, rows, caption)

    def _strongest(self) -> Table:
        sources, targets, chances = self.network.to_arrays()
        labels, columns = self.network.labels, [Column("source"), Column("target")]
        columns += [*(Column(name, ".3f") for name in ("probability", "low", "high")), Column("trials", ",")]
        rows = [
            [
                labels[sources[arc]],
                labels[targets[arc]],
                *(c[arc].item() for c in (chances, self.low, self.high, self.trials)),
            ]
            for arc in largest(self.low, _SHOWN_ARCS)
        ]
        caption = f"{len(rows):,} of {counted(len(chances), 'arc')}, with 95% intervals. --out FILE.csv saves them all."
        return Table("The surest strong ties", columns, rows, caption)

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import percent_log_ticks, single, style

        drawn, axis = single(axis, "learned probability", "share of held-out trials that succeeded", height=4.6)
        predicted, observed, trials = np.array(self.calibration or np.zeros((0, 3))).T
        errors = Z_95 * np.sqrt(np.maximum(observed * (1 - observed), 1 / trials) / trials)
        ends = [0.6 * predicted.min(initial=0.5), min(1.6 * predicted.max(initial=0.01), 1.05)]
        axis.plot(ends, ends, color="grey", linewidth=0.8, label="a perfect match")
        axis.errorbar(predicted, observed, errors, linestyle="none", label="arcs of like probability", **style(0))
        axis.set(xscale="log", yscale="log", xlim=ends, ylim=(ends[0] / 2, None))
        percent_log_ticks(axis)
        return drawn

    def _assumed(self, notices: Sequence[Notice]) -> Facts:
        time = ("Time", f"{self.seconds.load:.2f} s to load, {self.seconds.select:.2f} s to learn")
        about = wording.network(self.context.process.graph, self.context.read_as)[:-1]
        return Facts("What was assumed", [*about, *wording.noted(notices), time])

    def sections(self) -> list[Section]:
        return [Facts("Whether to trust it", self._trust()), self._losses(), self._assumed(())]

    def _charts(self) -> dict[str, Chart]:
        caption = "Points near the line mean that arcs succeed as often as was learned. Bars are 95% intervals."
        return {"main": Chart("Calibration", caption, self._draw)}

    def _page(self) -> Page:
        model = ("Assuming", "The independent cascade: each node that is reached gets one try at each neighbour.")
        proof: list[Section] = [self._losses(), self._assumed(self.notices)]
        return Page([*self._trust(), model], self._charts()["main"], [self._strongest()], proof)

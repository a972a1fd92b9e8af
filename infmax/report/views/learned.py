"""How the results of `learn` are shown."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from infmax.errors import counted
from infmax.graph.names import LEARNED_COLUMNS, LEARNING_COLUMNS
from infmax.learning.outcomes import Interval
from infmax.notices import Notice
from infmax.report import wording
from infmax.report.learning_wording import COMMON_CAUSE
from infmax.report.sections import Annotated, Chart, Column, Fact, Facts, Page, Records, Section, Table, rounded
from infmax.report.views import validation as shown
from infmax.report.views.base import AnsweredView
from infmax.results import learned
from infmax.runtime.arrays import largest

_RULES = {"learned": "what was learned", "constant": "one constant", "wc": "wc (1 / in-degree)"}
_NEXT_TO_NONE = 0.05  # neighbours to whom an adopter passes it on, at the most
_SHOWN_ARCS = 25
_MODEL = ("Assuming", "The independent cascade: each node that is reached gets one try at each neighbour.")


def _chance(chance: Interval) -> str:
    estimate, low, high = (f"{rounded(100 * each)}%" for each in chance)
    return f"{estimate} (95% interval {low} to {high})"


class _LearnedView(learned.LearnedNetwork, AnsweredView):
    def records(self) -> Records:
        """A node without any arc has a background too. It gets a row from itself to itself, which is no arc."""
        network, learning, labels = self.network, self.network.learning, list(self.network.labels)
        assert learning
        sources, targets, chances = network.to_arrays()
        figures = [column.tolist() for column in (chances, self.low, self.high, self.trials)]
        names: list[str] = LEARNED_COLUMNS
        if learning.background is not None or isinstance(self, learned.LearnedFromOutcomes):
            lone = np.flatnonzero((network.out_degrees == 0) & (np.diff(network.csr.in_offsets) == 0))
            sources, targets = np.append(sources, lone), np.append(targets, lone)
            of_nodes = learning.chances[sources], learning.chances[targets], learning.doubts[sources]
            figures = [*(each + [0] * len(lone) for each in figures), *(each.tolist() for each in of_nodes)]
            figures.append([str(learning.summary), *[None] * (len(sources) - 1)])
            names = [*names, *LEARNING_COLUMNS]
        ends = (map(labels.__getitem__, end.tolist()) for end in (sources, targets))
        return Records(names, zip(*ends, *figures, strict=True))

    def _annotated(self) -> Annotated:
        assert self.network.learning
        arcs = {"low": self.low, "high": self.high, "trials": self.trials}
        return Annotated(self.network, self.network.learning.attributes(), arcs)

    def _tested(self) -> list[Fact]:
        if not self.validation:
            return []
        return [("Forecasts", shown.accuracy(self.validation)), shown.for_seeds(self.validation)]

    def _forecasts(self) -> list[Section]:
        return [shown.forecast_table(self.validation)] if self.validation else []

    def _assumed(self, notices: Sequence[Notice]) -> Facts:
        time = ("Time", f"{self.seconds.load:.2f} s to load, {self.seconds.select:.2f} s to learn")
        about = wording.network(self.context.process.graph, self.context.read_as)[:-1]
        tested = shown.how_tested(self.validation, self.context.clock) if self.validation else []
        return Facts("What was assumed", [*about, *tested, *wording.noted(notices), time])


class Learned(learned.Learned, _LearnedView):
    title = "Probabilities from past cascades"

    def _relative(self, rule: str) -> float | None:
        loss, constant = self.held_out_loss[rule], self.held_out_loss["constant"]
        return loss / constant if loss is not None and constant and self.advantage is not None else None

    def answer(self) -> str:
        arcs, cascades = counted(self.network.arcs, "arc"), counted(self.log["cascades"], "cascade")
        what = f"Probabilities for {arcs}{', and a background for each node,' if self.background.estimate else ''}"
        verdict = shown.verdict(self.validation) if self.validation else "They could not be tested."
        return f"{what} were learned from {cascades}. {verdict}"

    def _causes(self) -> Fact:
        if not self.background.estimate:
            why = "plain EM learns none" if self.unexplained else "each adoption had a neighbour to cause it"
            return "Background", f"none, since {why}"
        unaided = f"a node adopts unaided with a mean chance of {_chance(self.background)}"
        longer = self.network.learning and self.network.learning.summary.tested < 1
        when = ", over a longer time than the test covers" if longer else ""
        return "Background", f"{unaided}. Neighbours are credited with {self.influenced:.0%} of the adoptions{when}."

    def _counted(self) -> str:
        text = f"{counted(self.log['activations'], 'activation')}, of {counted(self.log['rows'], 'row')} read"
        if self.window is not None:
            text += f". Forecasts are for a cascade's first {shown.length_of_time(self.window, self.context.clock)}"
        if self.half_life is not None:
            text += f". Recent cascades count more: the weight halves with every {self.half_life:,.0f} cascades"
        return text

    def _trust(self) -> list[Fact]:
        tried = int(np.count_nonzero(self.trials))
        unexplained = f"{self.unexplained:.1%} of the activations after a cascade's start had no arc to cause them"
        return [
            *self._tested(),
            self._causes(),
            ("Log", self._counted()),
            ("Arcs tried", f"{tried:,} of {self.network.arcs:,}; the others get the figure of arcs like them"),
            ("Unexplained", unexplained),
            ("Caution", COMMON_CAUSE),
        ]

    def _losses(self) -> Table:
        columns = [Column("predicted by"), Column("held-out loss", ",.3f"), Column("over the constant's", ".3f")]
        rows = [
            [_RULES[rule], loss, self._relative(rule)] for rule, loss in self.held_out_loss.items() if loss is not None
        ]
        caption = "This loss is the surprise at each held-out node, given all who came before it. Lower is better."
        return Table("Beside two rules of thumb", columns, rows, caption)

    def _strongest(self) -> Table:
        sources, targets, chances = self.network.to_arrays()
        labels, columns = self.network.labels, [Column("source"), Column("target")]
        columns += [*(Column(name, ".3f") for name in ("probability", "low", "high")), Column("trials", ",")]
        figures = chances, self.low, self.high, self.trials
        rows = [
            [labels[sources[arc]], labels[targets[arc]], *(each[arc].item() for each in figures)]
            for arc in largest(self.low, _SHOWN_ARCS)
        ]
        caption = f"{len(rows):,} of {counted(len(chances), 'arc')}, with 95% intervals. --out FILE.csv saves them all."
        return Table("The surest strong ties", columns, rows, caption)

    def sections(self) -> list[Section]:
        return [Facts("Whether to trust it", self._trust()), *self._forecasts(), self._assumed(())]

    def _charts(self) -> dict[str, Chart]:
        caption = "Points near the line mean that arcs succeed as often as was learned. Bars are 95% intervals."
        labels = "learned probability", "share of held-out trials that succeeded"
        draw = partial(shown.draw_calibration, {"arcs of like probability": self.calibration}, *labels)
        return {"main": Chart("Calibration", caption, draw)}

    def _page(self) -> Page:
        proof: list[Section] = [self._losses(), self._assumed(self.notices)]
        return Page([*self._trust(), _MODEL], self._charts()["main"], [*self._forecasts(), self._strongest()], proof)


class LearnedFromOutcomes(learned.LearnedFromOutcomes, _LearnedView):
    title = "Influence in one campaign"

    def answer(self) -> str:
        fit = f"Each tie passes it on with a chance of {_chance(self.probability)}"
        fit = f"{fit}, and a node adopts unaided with {_chance(self.background)}."
        if self.identified:
            return fit
        if self.probability.high * self.network.arcs / self.network.nodes < _NEXT_TO_NONE:
            return f"These outcomes show next to no influence. {fit}"
        return f"These outcomes cannot tell influence from adopting unaided. {fit}"

    def _seeds(self) -> str:
        seeds, spreading = self.outcomes["seeds"], self.outcomes["spreading_seeds"]
        if self.settings["all_seeds_spread"]:
            return f"All {seeds:,} are taken to pass it on, whether they adopted or not."
        if spreading == seeds:
            return f"None of the {seeds:,} declined." if seeds else "There were none."
        declined = f"{seeds - spreading:,} of {seeds:,} did not adopt, and are taken to pass nothing on"
        return f"{declined} (--all-seeds-spread says that they do)."

    def _trust(self) -> list[Fact]:
        counts = self.outcomes
        adopters = f"{counts['adopters']:,} of {counted(counts['others'], 'other node')} adopted"
        tested = [("Verdict", "With under five groups, none could be held out to test the fit.")]
        if self.validation:
            tested = [("Verdict", shown.verdict(self.validation)), *self._tested()]
        return [
            ("Seeds", self._seeds()),
            ("Others", f"{adopters}, in {counted(counts['groups'], 'group')}."),
            *tested,
            ("Caution", COMMON_CAUSE),
        ]

    def sections(self) -> list[Section]:
        return [Facts("Whether to trust it", self._trust()), *self._forecasts(), self._assumed(())]

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, style

        drawn, axis = single(axis, "chance, %", "", height=2.2)
        estimates, lows, highs = 100 * np.array([self.background, self.probability]).T
        axis.errorbar(estimates, [0, 1], None, [estimates - lows, highs - estimates], linestyle="none", **style(0))
        axis.set(xlim=(0, None), ylim=(-0.5, 1.5), yticks=[0, 1], yticklabels=["adopting unaided", "passing it on"])
        return drawn

    def _charts(self) -> dict[str, Chart]:
        charts = {"main": Chart("The two chances", "Bars are 95% intervals.", self._draw)}
        return charts | ({"sizes": shown.sizes_chart(self.validation)} if self.validation else {})

    def _page(self) -> Page:
        main, *others = self._charts().values()
        return Page([*self._trust(), _MODEL], main, [*others, *self._forecasts()], [self._assumed(self.notices)])

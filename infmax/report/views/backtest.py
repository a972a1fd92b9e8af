"""How the result of `backtest` is shown."""

from collections.abc import Sequence

from infmax.notices import Notice
from infmax.report import wording
from infmax.report.learning_wording import COMMON_CAUSE
from infmax.report.sections import Annotated, Chart, Fact, Facts, Page, Records, Section
from infmax.report.views import validation as shown
from infmax.report.views.base import AnsweredView
from infmax.results import validation


class Backtest(validation.Backtest, AnsweredView):
    title = "Would the forecasts have held?"

    def answer(self) -> str:
        return f"{shown.verdict(self.validation)} {shown.accuracy(self.validation)}"

    def records(self) -> Records:
        names = ["forecast", "mean_size", "size_ratio", "log_loss", "ranges_held"]
        return Records(names, shown.forecast_rows(self.validation))

    def _annotated(self) -> Annotated:
        return Annotated(self.context.process.graph)

    def _meaning(self) -> list[Fact]:
        influence = f"Neighbours are credited with {self.influenced:.0%} of the adoptions, and own rates with the rest."
        return [shown.for_seeds(self.validation), ("Influence", influence), ("Caution", COMMON_CAUSE)]

    def _method(self, notices: Sequence[Notice]) -> Facts:
        time = ("Time", f"{self.seconds.load:.2f} s to load, {self.seconds.select:.2f} s to learn and forecast")
        about = wording.network(self.context.process.graph, self.context.read_as)[:-1]
        tested = shown.how_tested(self.validation, self.context.clock)
        return Facts("How it was tested", [*tested, *about, *wording.noted(notices), time])

    def sections(self) -> list[Section]:
        return [Facts("In short", self._meaning()), shown.forecast_table(self.validation), self._method(())]

    def _charts(self) -> dict[str, Chart]:
        return {"main": shown.calibration_chart(self.validation), "sizes": shown.sizes_chart(self.validation)}

    def _page(self) -> Page:
        charts = self._charts()
        findings: list[Section] = [shown.forecast_table(self.validation), charts["sizes"]]
        return Page(self._meaning(), charts["main"], findings, [self._method(self.notices)])

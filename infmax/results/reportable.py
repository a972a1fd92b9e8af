"""What every result can do: describe itself, draw itself and be saved."""

from abc import ABC, abstractmethod
from pathlib import Path
from typing import Any, ClassVar

from infmax.errors import InputError, one_of, printable
from infmax.report import files
from infmax.report.frames import as_frame
from infmax.report.sections import Annotated, Chart, Page, Records, Section
from infmax.results import wording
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
        """The summary that a terminal shows below the answer."""

    @abstractmethod
    def records(self) -> Records:
        """The rows of its CSV file."""

    @abstractmethod
    def _page(self) -> Page: ...

    @abstractmethod
    def _charts(self) -> dict[str, Chart]:
        """By the `kind` of `plot`."""

    @abstractmethod
    def _annotated(self) -> Annotated:
        """What its GraphML or GEXF file holds."""

    @abstractmethod
    def _heading(self) -> tuple[str | None, str, tuple[str, ...]]:
        """The title that was asked for, the network in a few words, and the notes."""

    def report(self) -> list[Section]:
        """All that a report shows below the answer."""
        return self._page().sections

    def to_frame(self) -> Any:
        """The rows of its CSV file as a pandas data frame."""
        return as_frame(self.records())

    def plot(self, path: files.Destination | None = None, *, kind: str = "main", ax: Any = None) -> Any:
        """A chart, as a matplotlib `Figure`.

        Args:
            path: Where to save it as well: a file that ends in .png, .svg or .pdf.
            kind: "main", which under `sir` is the epidemic's curves; or where there are seeds, "network" or "time".
            ax: A matplotlib axis to draw on. Its figure is returned.
        """
        from infmax.report.plots import drawn_on, save_figure, with_legend

        charts = self._charts()
        chart = charts[one_of("kind", kind, charts)]
        if ax is not None and not hasattr(ax, "twinx"):
            raise InputError(f"ax must be one matplotlib axis, not {type(ax).__name__}. Pass one, such as axes[0].")
        if path is not None:
            files.check_output(path, files.PLOT_KINDS)
        drawn = with_legend(chart.draw(None)) if ax is None else drawn_on(ax, chart.draw)
        if path is not None:
            save_figure(drawn, path)
        return drawn

    def save(self, path: files.Destination, *, title: str | None = None) -> None:
        """Write the result, whole or not at all.

        Args:
            path: A file that ends in .json, .csv, .html (a report), .xlsx (the report's tables), or .graphml or
                .gexf (the network, with each node's figures).
            title: The report's heading, in place of the one that the question was given.
        """
        files.check_output(path, self.kinds)
        kind = Path(path).suffix.lower()
        if kind == ".json":
            files.write_text(path, files.to_json(self.to_dict()))
        elif kind == ".csv":
            records = self.records()
            files.write_csv(path, records.names, records.rows)
        elif kind in (".html", ".xlsx"):
            self._save_report(path, kind, title)
        else:
            from infmax.report.graph_files import write_network

            write_network(path, self._annotated())

    def _save_report(self, path: files.Destination, kind: str, title: str | None) -> None:
        asked, subject, notes = self._heading()
        title, warnings = title or asked, wording.warnings(notes)
        if kind == ".html":
            from infmax.report.html import as_page

            files.write_text(path, as_page(title or self.title, subject, warnings, self.answer(), self._page()))
        else:
            from infmax.report.workbook import write_workbook

            opening = [("Answer", self.answer()), *(("Warning", warning) for warning in warnings)]
            write_workbook(path, [("Title", title), *opening] if title else opening, self.report())

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.answer())}>"

    def _repr_html_(self) -> str:
        from infmax.report.html import as_fragment

        return as_fragment(wording.warnings(self._heading()[2]), self.answer(), self.sections())

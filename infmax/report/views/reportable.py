"""What every result can do: describe itself, draw itself and be saved."""

import logging
from abc import abstractmethod
from pathlib import Path
from typing import Any, ClassVar

from infmax.errors import InputError, counted, one_of, printable, quoted
from infmax.report import files, wording
from infmax.report.frames import as_frame
from infmax.report.markup import MARKUPS
from infmax.report.sections import Annotated, Chart, Page, Records, Section
from infmax.results.versions import Versioned


def _held_by(page: Page) -> str:
    from infmax.report.explorer import searchable

    if page.picture is None or page.picture.picture is None:
        return "the nodes that it names"
    picture = page.picture.picture()
    drawn = f"the names, ties and chances of {counted(len(picture.labels), 'drawn node')}"
    if hidden := len(searchable(picture)):
        return f"{drawn}, and the names and chances of {hidden:,} more, which only its search shows"
    return drawn


class Reportable(Versioned):
    """Anything that a command answers with."""

    kinds: ClassVar[tuple[str, ...]] = files.RESULT_KINDS
    title: ClassVar[str]

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__bases__[0].__doc__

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
    def _heading(self) -> tuple[str | None, str]:
        """The title that was asked for, and the network in a few words."""

    def _shown_columns(self) -> list[str]:
        """The columns of `--nodes` that its files hold."""
        return []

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
            kind: "main", which under `sir` is the epidemic's curves; or where there are seeds, "network" or "time";
                or where forecasts were tested, "sizes".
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
        """Write the result, whole or not at all. For a report or a network, it logs whose data the file holds.

        Args:
            path: A file that ends in .json, .csv, .html (a report), .xlsx, .md or .tex (the report's tables), or
                .graphml or .gexf (the network, with each node's figures).
            title: The report's heading, in place of the one that the question was given.
        """
        if holds := self._write(path, title):
            logging.getLogger("infmax").warning("Saved %s. %s", printable(path), holds)

    def _write(self, path: files.Destination, title: str | None = None) -> str:
        """Returns what its sender should know that the file holds, if that is more than they can see at once."""
        files.check_output(path, self.kinds)
        kind = Path(path).suffix.lower()
        if kind == ".json":
            files.write_text(path, files.to_json(self.to_dict()))
            return ""
        if kind == ".csv":
            records = self.records()
            files.write_csv(path, records.names, records.rows)
            return ""
        title, columns = title or self._heading()[0], self._shown_columns()
        if kind == ".html":
            page = self._page()
            self._write_page(path, title, page)
            whose = _held_by(page)
        elif kind in (".xlsx", *MARKUPS):
            self._write_tables(path, kind, title)
            whose = "the nodes that its tables name"
        else:
            from infmax.report.graph_files import write_network

            write_network(path, network := self._annotated())
            whose = f"all {counted(network.graph.nodes, 'node')}, with their ties and figures"
        with_columns = f" Of --nodes, it may show {wording.listing(list(map(quoted, columns)), len(columns))}."
        return f"It holds {whose}.{with_columns if columns else ''}"

    def _write_page(self, path: files.Destination, title: str | None, page: Page) -> None:
        from infmax.report.html import as_page

        subject, warnings = self._heading()[1], wording.warnings(self.notices)
        files.write_text(path, as_page(title or self.title, subject, warnings, self.answer(), page))

    def _write_tables(self, path: files.Destination, kind: str, title: str | None) -> None:
        opening = [("Answer", self.answer()), *(("Warning", warning) for warning in wording.warnings(self.notices))]
        if kind == ".xlsx":
            from infmax.report.workbook import write_workbook

            write_workbook(path, [("Title", title), *opening] if title else opening, self.report())
        else:
            files.write_text(path, MARKUPS[kind](title or self.title, opening, self.report()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {printable(self.answer())}>"

    def _repr_html_(self) -> str:
        from infmax.report.html import as_fragment

        return as_fragment(wording.warnings(self.notices), self.answer(), self.sections())

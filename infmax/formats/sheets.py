"""Tables that come with typed cells: xlsx workbooks, Parquet files and data frames."""

import io
import math
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np

from infmax.errors import InputError, missing_extra, printable, quoted
from infmax.formats.source import Content
from infmax.formats.table import Table, usual_width
from infmax.graph.labels import tidy
from infmax.runtime import memory

_SHEET_ROWS = 1_048_576  # Excel's own limit


def cell_text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)) or str(value) in ("<NA>", "NaT"):
        return ""
    if isinstance(value, float) and value.is_integer() and abs(value) < 2**63:
        return str(int(value))
    return tidy(str(value)).strip()


@contextmanager
def _library_errors(content: Content, kind: str) -> Iterator[None]:
    """These libraries raise almost anything on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception as error:
        problem = printable(str(error)[:200] or type(error).__name__)
        raise InputError(
            f"{content.name} is not a readable {kind} file ({problem}). Save it again, or as CSV."
        ) from None


def read_workbook(content: Content, sheet: str | None, titles: Sequence[str]) -> Table:
    """The named sheet; else the one with any of these titles, or the only one with a table."""
    import openpyxl

    with _library_errors(content, "xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=True)
        tables = {}
        for page in book.worksheets:
            if sheet is None or page.title.lower() == sheet.lower():
                page.reset_dimensions()
                table = Table(content.name, [], [], f"xlsx sheet {quoted(page.title)}", notes=list(content.notes))
                for line, row in zip(range(1, _SHEET_ROWS + 1), page.iter_rows(values_only=True), strict=False):
                    table.add([cell_text(value) for value in row], line)
                if table.rows:
                    table.drop_margin()
                    tables[page.title] = table
    named = [title for title in tables if title.lower().replace(" ", "") in titles]
    wide = [title for title, table in tables.items() if usual_width(table.rows) > 1]
    if len(chosen := named or wide or list(tables)) != 1:
        problem = "several sheets have data" if chosen else f"no sheet {quoted(sheet) + ' ' if sheet else ''}has data"
        cure = f"Call the right one {titles[0].title()}" + ", or name it with --sheet" * ("edges" in titles)
        raise InputError(
            f"{content.name}: {problem}. The sheets are {', '.join(map(quoted, book.sheetnames))}. {cure}."
        )
    return tables[chosen[0]]


@dataclass
class Frame:
    name: str
    kind: str
    header: list[str]
    columns: list[Any]

    def texts(self, column: int, limit: int | None = None) -> list[str]:
        return [cell_text(value) for value in self.columns[column][:limit].tolist()]

    def table(self, limit: int | None = None) -> Table:
        """As a table, in which the header is line 0. Rows are kept whole, so that they line up with the columns."""
        columns = [self.texts(column, limit) for column in range(len(self.columns))]
        rows = [list(self.header), *map(list, zip(*columns, strict=True))]
        return Table(self.name, rows, list(range(len(rows))), self.kind)


def is_frame(given: object) -> bool:
    return hasattr(given, "columns") and hasattr(given, "__getitem__")


def from_frame(frame: Any) -> Frame:
    """A pandas or polars data frame, or a pyarrow table."""
    names = list(getattr(frame, "column_names", frame.columns))
    if len(set(names)) < len(names):
        raise InputError("Two columns of the data frame share a name. Rename one.")
    return Frame(
        "the data frame", "data frame", [str(name) for name in names], [np.asarray(frame[name]) for name in names]
    )


def read_parquet(content: Content) -> Frame:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise missing_extra(f"{content.name} is a Parquet file, and reading it", "pyarrow", "parquet") from None
    with _library_errors(content, "Parquet"):
        file = parquet.ParquetFile(pyarrow.BufferReader(content.data))
        memory.require(24 * file.metadata.num_rows * file.metadata.num_columns, f"Reading {content.name}")
        frame = from_frame(file.read(use_threads=False))
    return Frame(content.name, "Parquet", frame.header, frame.columns)

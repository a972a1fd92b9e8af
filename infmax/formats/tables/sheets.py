"""xlsx workbooks, and typed cells as text."""

import io
import math
import numbers
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np

from infmax.errors import InputError, printable, quoted
from infmax.formats.tables.table import Missing, NoLabel, People, Rounded, Several, Table, Typed, usual_width
from infmax.formats.text.source import Content
from infmax.graph.labels import tidy
from infmax.notices import Notices

_SHEET_ROWS = 1_048_576  # Excel's own limit
_EXACT_IDS = 10**15  # a spreadsheet keeps 15 digits
_ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
_BARE_FORMULA = re.compile(
    rb'<c(?![^>]*t="str")[^>]*><f[^<]*(?:</f>|/>)(?:<v\s*/>|<v></v>|</c>)'
)  # an empty text is a value


def _bytes_text(value: bytes) -> str:
    """Older Parquet files hold text as bytes."""
    try:
        return cell_text(value.decode())
    except UnicodeDecodeError:
        return NoLabel(value)


def _list_text(cells: Any) -> str:
    items = list(filter(None, map(cell_text, cells)))
    return items[0] if len(items) == 1 else Several.of(items)


def cell_text(value: Any) -> str:
    if isinstance(value, People | Several | NoLabel):
        return value
    if isinstance(value, bytes):
        return _bytes_text(value)
    if isinstance(value, dict):
        return NoLabel(value)
    if isinstance(value, list | set) or (isinstance(value, np.ndarray) and value.ndim):
        return _list_text(value)
    if value is None or (isinstance(value, float) and math.isnan(value)) or str(value) in ("<NA>", "NaT"):
        return ""
    if isinstance(value, float) and value.is_integer():
        return (Rounded if abs(value) >= _EXACT_IDS else Typed)(int(value))
    if isinstance(value, numbers.Real):
        return Typed(int(value) if isinstance(value, bool) else value)
    return tidy(str(value)).strip()


@contextmanager
def library_errors(content: Content, kind: str) -> Iterator[None]:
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


def _formulas(content: Content, title: str) -> set[tuple[int, int]]:
    """The line and the place of each formula of a sheet."""
    import openpyxl

    page = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True)[title]
    page.reset_dimensions()
    rows = zip(range(1, _SHEET_ROWS + 1), page.iter_rows(), strict=False)
    return {(line, place) for line, row in rows for place, cell in enumerate(row) if cell.data_type == "f"}


def _sheet_cell(value: Any, formula: bool) -> str:
    if value in _ERRORS or (formula and value is None):
        return Missing(value or "#N/A")
    return cell_text(float(value) if isinstance(value, int) and _EXACT_IDS <= abs(value) < 10**300 else value)


def read_workbook(content: Content, sheet: str | None, titles: Sequence[str]) -> Table:
    """The named sheet; else the one with any of these titles, or the only one with a table."""
    import openpyxl

    with library_errors(content, "xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=True)
        archive, tables = zipfile.ZipFile(io.BytesIO(content.data)), {}
        unsaved = any(_BARE_FORMULA.search(archive.read(part)) for part in archive.namelist() if "worksheets/" in part)
        for page in book.worksheets:
            if sheet is None or page.title.lower() == sheet.lower():
                page.reset_dimensions()
                table = Table(
                    content.name, [], [], f"xlsx sheet {quoted(page.title)}", notices=Notices(content.notices)
                )
                formulas = _formulas(content, page.title) if unsaved else set()
                for line, row in zip(range(1, _SHEET_ROWS + 1), page.iter_rows(values_only=True), strict=False):
                    table.add([_sheet_cell(value, (line, place) in formulas) for place, value in enumerate(row)], line)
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

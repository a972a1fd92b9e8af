"""xlsx workbooks, and typed cells as text."""

import io
import math
import numbers
import re
import zipfile
from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np

from infmax.errors import quoted
from infmax.formats.tables.table import ERRORS, NO_VALUE, NoLabel, Rounded, Several, Table, Typed, usual_width
from infmax.formats.text.source import Content, library_errors
from infmax.graph.labels import tidy
from infmax.undecided import Offer, Undecided

_SHEET_ROWS = 1_048_576  # Excel's own limit
_EXACT_IDS = 10**15  # a spreadsheet keeps 15 digits
_BARE_FORMULA = re.compile(rb'<c(?![^>]*t="str")[^>]*><f[^<]*(?:</f>|/>)(?:<v\s*/>|<v></v>|</c>)')


def cell_text(value: Any) -> str:
    if isinstance(value, bytes):  # older Parquet files hold text as those
        text = value.decode(errors="replace")
        return NoLabel(value) if "\ufffd" in text else cell_text(text)
    if isinstance(value, dict):
        return NoLabel(value)
    if isinstance(value, list | set) or (isinstance(value, np.ndarray) and value.ndim):
        items = list(filter(None, map(cell_text, value)))
        cell = Several("; ".join(items))
        cell.items = items
        return items[0] if len(items) == 1 else cell
    if value is None or (isinstance(value, float) and math.isnan(value)) or str(value) in ("<NA>", "NaT"):
        return ""
    if isinstance(value, float) and value.is_integer():
        return (Rounded if abs(value) >= _EXACT_IDS else Typed)(int(value))
    if isinstance(value, numbers.Real):
        return Typed(int(value) if isinstance(value, bool) else value)
    return tidy(str(value)).strip()


def _sheet_cell(value: Any, formula: bool) -> str:
    if isinstance(value, str) and "_x" in value:  # a workbook writes a carriage return as _x000D_
        from openpyxl.utils.escape import unescape

        value = unescape(value).replace("\r\n", "\n")
    if value in ERRORS or (formula and value is None):
        return NO_VALUE
    return cell_text(float(value) if isinstance(value, int) and _EXACT_IDS <= abs(value) < 10**300 else value)


def _rows(page: Any) -> Any:
    page.reset_dimensions()  # some programs state them wrongly
    return enumerate(islice(page.iter_rows(), _SHEET_ROWS), 1)


def read_workbook(content: Content, sheet: str | None, titles: Sequence[str]) -> Table:
    """The named sheet; else the one with any of these titles, or the only one with a table."""
    import openpyxl

    with library_errors(content.name, "xlsx"):
        book = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True, data_only=True)
        archive, tables = zipfile.ZipFile(io.BytesIO(content.data)), dict[str, Table]()
        unsaved = any(_BARE_FORMULA.search(archive.read(part)) for part in archive.namelist() if "worksheets/" in part)
        as_typed = openpyxl.load_workbook(io.BytesIO(content.data), read_only=True) if unsaved else None
        for page in (each for each in book.worksheets if sheet is None or each.title.lower() == sheet.lower()):
            table = Table(content.name, [], [], f"xlsx sheet {quoted(page.title)}")
            typed = _rows(as_typed[page.title]) if as_typed else ()
            formulas = {(line, at) for line, row in typed for at, cell in enumerate(row) if cell.data_type == "f"}
            for line, row in _rows(page):
                table.add([_sheet_cell(cell.value, (line, at) in formulas) for at, cell in enumerate(row)], line)
            table.drop_margin()
            tables |= {page.title: table} if table.rows else {}
    named = [title for title in tables if title.lower().replace(" ", "") in titles]
    wide = [title for title, table in tables.items() if usual_width(table.rows) > 1]
    if len(chosen := named or wide or list(tables)) == 1:
        return tables[chosen[0]]
    problem = "several sheets have data" if chosen else f"no sheet {quoted(sheet) + ' ' if sheet else ''}has data"
    cure = "Name the right one with --sheet" if "edges" in titles else f"Call the right one {titles[0].title()}"
    offers = [Offer(f"the sheet {quoted(title)}", {"sheet": title}) for title in chosen if "edges" in titles]
    sheets = ", ".join(map(quoted, book.sheetnames))
    raise Undecided(f"{content.name}: {problem}. The sheets are {sheets}. {cure}.", offers)

"""Sections as an xlsx workbook: the sentences on the first sheet, and a sheet for each table."""

import logging
from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from infmax.errors import counted, printable
from infmax.report.files import Destination, whole_file
from infmax.report.sections import Fact, Facts, Section, Table

_LONGEST_TITLE, _MOST_ROWS, _LONGEST_CELL = 31, 1_048_575, 32_767  # Excel's own limits
_WIDEST = 100  # characters


def _fitted(text: str) -> str:
    """Text for one cell, which says so if it had to be cut."""
    mark = f"... (cut: it has {len(text):,} characters)"
    return text if len(text) <= _LONGEST_CELL else text[: _LONGEST_CELL - len(mark)] + mark


def _fill(sheet: Any, rows: Sequence[Sequence[Any]], formats: Sequence[str] = ()) -> None:
    for line, row in enumerate(rows, 1):
        for place, value in enumerate(row, 1):
            cell = sheet.cell(line, place, _fitted(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # never a formula, now or when it is edited
                cell.alignment = Alignment(wrap_text=len(value) > _WIDEST, vertical="top")
            elif formats:
                cell.number_format = formats[place - 1] if isinstance(value, float) else "General"
            column = sheet.column_dimensions[get_column_letter(place)]
            column.width = max(column.width, min(len(value) + 2, _WIDEST) if isinstance(value, str) else 0)
    for cell in sheet[1]:
        cell.font = Font(bold=True)


def _add_table(book: Workbook, table: Table) -> tuple[str, int]:
    """A long table runs on over further sheets. Returns a sentence on where it is, and how many cells were cut."""
    rows = [
        [
            value if value is None or (column.numeric and not isinstance(value, str)) else printable(value)
            for column, value in zip(table.columns, row, strict=True)
        ]
        for row in table.rows
    ]
    header = [printable(column.name) for column in table.columns]
    formats = ["0.0%" if column.text(1).endswith("%") else "#,##0.00##" for column in table.columns]
    firsts = range(0, len(rows), _MOST_ROWS)
    for number, first in enumerate(firsts, 1):
        suffix = f" ({number})" if number > 1 else ""
        sheet = book.create_sheet(table.title[: _LONGEST_TITLE - len(suffix)] + suffix)
        _fill(sheet, [header, *rows[first : first + _MOST_ROWS]], formats)
        sheet.freeze_panes = "A2"
    where = "on its own sheet" if len(firsts) == 1 else f"over {len(firsts):,} sheets, since one cannot hold them"
    cut = sum(isinstance(value, str) and len(value) > _LONGEST_CELL for row in rows for value in row)
    return f"{counted(len(rows), 'row')} {where}. {table.caption}".rstrip(), cut


def _run_on(name: str, text: str) -> list[tuple[str, str]]:
    """A long sentence, such as a list of nodes, goes on in the rows below."""
    text = printable(text)
    firsts = range(0, max(len(text), 1), _LONGEST_CELL)
    return [(f"{name} (continued)" if first else name, text[first : first + _LONGEST_CELL]) for first in firsts]


def write_workbook(path: Destination, opening: Sequence[Fact], sections: Sequence[Section]) -> None:
    book = Workbook()
    facts = [*opening, *(item for each in sections if isinstance(each, Facts) for item in each.items)]
    cut = 0
    for section in sections:
        if isinstance(section, Table) and section.rows:
            sentence, cells = _add_table(book, section)
            facts.append((section.title, sentence))
            cut += cells
    if cut:
        warning = f"{counted(cut, 'cell')} had to be cut to {_LONGEST_CELL:,} characters. Save as .json or .html too."
        facts.insert(1, ("Warning", warning))
        logging.getLogger("infmax").warning("Warning: in %s, %s", printable(path), warning)
    book.worksheets[0].title = "Summary"
    _fill(book.worksheets[0], [row for fact in facts for row in _run_on(*fact)])
    with whole_file(path) as stream:
        book.save(stream)

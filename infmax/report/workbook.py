"""Sections as an xlsx workbook: the sentences on the first sheet, and a sheet for each table."""

from collections.abc import Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from infmax.errors import printable
from infmax.report.files import Destination, whole_file
from infmax.report.sections import Facts, Section, Table

_LONGEST_TITLE, _MOST_ROWS = 31, 1_048_575  # Excel's own limits
_WIDEST = 100  # characters


def _fill(sheet: Any, rows: Sequence[Sequence[Any]], formats: Sequence[str] = ()) -> None:
    for line, row in enumerate(rows, 1):
        for place, value in enumerate(row, 1):
            cell = sheet.cell(line, place, printable(value) if isinstance(value, str) else value)
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"  # never a formula, now or when it is edited
                cell.alignment = Alignment(wrap_text=len(value) > _WIDEST, vertical="top")
            elif formats:
                cell.number_format = formats[place - 1] if isinstance(value, float) else "General"
            column = sheet.column_dimensions[get_column_letter(place)]
            column.width = max(column.width, min(len(value) + 2, _WIDEST) if isinstance(value, str) else 0)
    for cell in sheet[1]:
        cell.font = Font(bold=True)


def _add_table(book: Workbook, table: Table) -> None:
    rows = [
        [
            value if column.numeric or value is None else str(value)
            for column, value in zip(table.columns, row, strict=True)
        ]
        for row in table.rows[:_MOST_ROWS]
    ]
    formats = ["0.0%" if column.text(1).endswith("%") else "#,##0.00##" for column in table.columns]
    sheet = book.create_sheet(table.title[:_LONGEST_TITLE])
    _fill(sheet, [[column.name for column in table.columns], *rows], formats)
    sheet.freeze_panes = "A2"


def write_workbook(path: Destination, answer: str, sections: Sequence[Section]) -> None:
    book = Workbook()
    summary = book.worksheets[0]
    summary.title = "Summary"
    _fill(summary, [("Answer", answer), *(item for each in sections if isinstance(each, Facts) for item in each.items)])
    for section in sections:
        if isinstance(section, Table) and section.rows:
            _add_table(book, section)
    with whole_file(path) as stream:
        book.save(stream)

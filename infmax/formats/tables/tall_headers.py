"""Headers of several rows, as survey tools export them. They become one row."""

from infmax.errors import counted
from infmax.formats.tables.columns import DATE, Columns, numeric
from infmax.formats.tables.table import SAMPLE, Table

_NARROWEST = 5  # columns; in fewer, a row of words may be an arc with odd values
_MOST_FURTHER = 2  # Qualtrics has the questions' texts and their import ids


def _spans_columns(rows: list[list[str]]) -> bool:
    """SurveyMonkey names a question once, above several columns, and leaves the second row empty under the others."""
    upper, lower = rows[0], rows[1]
    worded = all(upper[:3]) and len(upper) > 2 and not any(numeric(cell) for cell in upper if cell)
    under_blanks = any(cell and not any(upper[place : place + 1]) for place, cell in enumerate(lower))
    return worded and under_blanks and not any(lower[:2]) and all(row[0] for row in rows[2:SAMPLE])


def _merged(upper: list[str], lower: list[str]) -> list[str]:
    width = max(len(upper), len(lower))
    upper, lower = (row + [""] * (width + 1 - len(row)) for row in (upper, lower))
    names, question = [], ""
    for place in range(width):
        question = upper[place] or question
        shared = not upper[place] or (not upper[place + 1] and lower[place + 1])
        names.append(f"{question} {lower[place]}".strip() if shared else question)
    return names


def _further_rows(table: Table) -> int:
    """How many rows below the first have words in all the columns that hold numbers or dates, as the first has."""
    body = Columns(table, table.rows[1 + _MOST_FURTHER : SAMPLE], (), len(table.rows[0]))
    typed = [column.place for column in body if column.numeric or column.kind == "dates"]
    count = 0
    for row in table.rows[: 1 + _MOST_FURTHER]:
        cells = [row[place] if place < len(row) else "" for place in typed]
        if len(typed) < 2 or any(numeric(cell) or DATE.fullmatch(cell) for cell in cells):
            break
        count += 1
    return count - 1 if count and len(table.rows[1]) == len(table.rows[0]) else 0


def flatten_header(table: Table) -> None:
    if len(table.rows) < 3 or len(table.rows[0]) < _NARROWEST:
        return
    if _spans_columns(table.rows):
        table.rows[0], further = _merged(table.rows[0], table.rows[1]), 1
    else:
        further = _further_rows(table)
    if further:
        table.notices.note(
            "header", f"Took {counted(further, 'more row')} as part of the header, from line {table.lines[1]}."
        )
        del table.rows[1 : 1 + further], table.lines[1 : 1 + further]

"""Where a table's data are: below any titles and a header, which may have several rows, and above any footer."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from itertools import takewhile, zip_longest

from infmax.errors import counted, quoted
from infmax.formats.tables.columns import DATE, TOTALS, Column, Columns, cells_at, is_value, numeric
from infmax.formats.tables.delimited import split
from infmax.formats.tables.standard import default_names, is_standard, series, standard_pairs
from infmax.formats.tables.table import HEAD_ROWS, NUMBER, SAMPLE, Table, spread_over, usual_width
from infmax.graph.names import plain
from infmax.undecided import Offer

MOST_TITLES = 12  # rows above a header; an export's preamble is seldom longer than a few
_FEWEST_ABOVE = 2  # rows above a footer; fewer do not show what a row is like
_NARROWEST_FORM = 5  # columns; in fewer, a second row of words may be an arc with odd values

Test = Callable[[str], bool]


def _shape(cell: str) -> str | None:
    """What the ids of one series have in common, if they have such a thing: u7 and u12, or two addresses."""
    return "@" if "@" in cell else re.sub(r"\d+", "#", cell) if any(map(str.isdigit, cell)) else None


def given_names(*names: object) -> Test:
    """Whether a cell is one of the names that some options give."""
    words = {plain(part) for name in names if name is not None for part in (name, *str(name).split("+"))}
    return lambda cell: plain(cell) in words - {"", "none"} and not cell.isdecimal()


@dataclass(frozen=True)
class _FirstRows:
    table: Table
    is_name: Test  # beside the standard ones
    is_label: Test | None

    def _is_data(self, cells: Iterable[str], row: int) -> bool:
        """Whether any of these cells is a node, comes again below, or is of one series with a cell there."""
        own, words = self.table.rows[row], set(filter(None, cells))
        below = [each for each in self.table.rows[row + 1 : HEAD_ROWS] if each != own]
        shapes = {_shape(cell) for each in below[:SAMPLE] for cell in each if not is_value(cell)} - {None}
        alike = any((self.is_label and self.is_label(word)) or _shape(word) in shapes for word in words)
        return alike or any(not words.isdisjoint(each) for each in below)

    def names(self, row: int) -> int:
        """How many of its cells are names of columns. Source and target are, even if they come again."""
        cells = self.table.rows[row]
        ends = {cells[place] for pair in standard_pairs(cells) for place in pair[:2]}
        named = ends | {cell for cell in cells if is_standard(cell) or self.is_name(cell)}
        sure = len(named) > 2 or any(plain(cell) in ("source", "from", "node") for cell in named)
        return len(named) if sure and len(named) > 1 else sum(not self._is_data([cell], row) for cell in named)

    def is_title(self, row: int) -> bool:
        return not NUMBER.fullmatch(self.table.rows[row][0]) and not self._is_data(self.table.rows[row][:1], row)

    def is_header(self, row: int) -> bool | None:
        """None if nothing says so, and nothing speaks against it."""
        cells, below = self.table.rows[row], self.table.rows[row + 1 : row + SAMPLE]
        columns, values = [Column(cells_at(below, at)) for at in range(len(cells))], list(filter(is_value, cells))
        if not cells[0] and all(cells[1:]) and len(columns[0].ids) == len(below) and (cells[2:] or columns[0].rising):
            return True  # an index has no name
        if default_names(cells) and values:  # as pandas numbers them
            alone = below[2:] and not self._is_data([*cells, str(len(cells))], row) and cells[0] == "0"
            return sum(column.kind == "text" for column in columns) > 1 or (None if alone else False)
        if self.names(row) > (bool(values) and plain(cells[0]) not in ("node", "id")):
            return True
        if values or not below or self._is_data(cells, row):
            return False
        typed = [cells[at] for at, each in enumerate(columns) if each.kind not in ("text", "nothing")]
        if not all(map(numeric, typed)) or series(cells) or cells[3:] or cells[-1].endswith("?"):
            return True
        return False if max(map(len, cells)) == 1 else None

    def first(self, width: int) -> int:
        """The row below any titles. Those are narrower than the table, or stand above a row that is surely a header."""
        rows, spaced = self.table.rows[: min(MOST_TITLES, len(self.table.rows) - 1) + 1], self.table.separator == " "
        last = next((row for row in range(len(rows) - 1) if not self.is_title(row)), len(rows) - 1)
        wide = [row for row in range(last + 1) if len(rows[row]) >= width - 1 and (width == 1 or rows[row][1:])]
        paired = [row for row in wide if standard_pairs(rows[row]) and self.names(row) > 1]
        for row in paired or [row for row in wide if self.names(row) >= min(2, width)]:
            return row
        for row in range(last + 1):
            cells, filled = rows[row], sum(map(bool, rows[row])) + (width == 2 and not rows[row][0])  # with an index
            if filled >= min(2, width) and (len(cells) == width or (len(cells) > width and not spaced)):
                narrow = all(sum(map(bool, each)) < 2 or spaced for each in rows[:row])
                if not any(map(DATE.fullmatch, cells)) or row == last or not self.is_header(row + 1):
                    return row if narrow or self.is_header(row) else 0
        return 0


def _flattened(header: list[str], body: Table) -> tuple[list[str], int]:
    """The names of a header of several rows, and how many further rows it has."""
    if len(header) < _NARROWEST_FORM or len(body.rows) < 2:
        return header, 0
    lower = body.rows[0]
    if all(header[:3]) and not any(lower[:2]) and any(cell and not name for name, cell in zip_longest(header, lower)):
        names = [f"{next(filter(None, header[at::-1]))} {cell}".strip() for at, cell in enumerate(lower)]
        return names + header[len(lower) :], 1  # SurveyMonkey has each question above its first answer
    columns = [Column(cells_at(body.rows[2:SAMPLE], at), places=(at,)) for at in range(len(header))]
    typed = [column.place for column in columns if column.kind not in ("text", "nothing")]
    full = takewhile(lambda row: len(row) == len(header), body.rows[:2])
    worded = takewhile(lambda row: not any(numeric(row[at]) or is_value(row[at]) for at in typed), full)
    return header, len(list(worded)) if typed[1:] else 0  # Qualtrics has the questions' texts and their ids


def _headed(table: Table) -> Columns:
    header, further = _flattened(table.rows[0], table.below(1))
    body = table.below(1 + further)
    if further:
        body.notices.note("header", f"{table.name}: took {counted(further, 'more row')} as part of the header.")
    if not table.named and not all(map(NUMBER.fullmatch, header)) and header in body.rows:
        body.notices.note("repeated-header", f"{table.name}: skipped the header where it comes again.")
        body = body.only([row for row, cells in enumerate(body.rows) if cells != header])
    if not body.rows:
        raise table.fault(0, "this header has no rows below it. Add them, or pass --no-header if it is one itself.")
    shortest = min(map(len, body.rows))
    if shortest == len(header) + 1 and Column(cells_at(body.rows, 0)).rising:
        header = ["", *header]  # R leaves its row names without a heading
    return Columns(body, header, max(len(header), usual_width(body.rows) if shortest > len(header) else 0))


def find_heading(
    table: Table, header: bool | None, is_name: Test, is_label: Test | None = None
) -> tuple[Columns, bool]:
    """The table's columns, and whether it is sure that their first row is no header. `header` is the user's word."""
    width, tests = usual_width(table.rows[len(table.rows) > 1 :]), _FirstRows(table, is_name, is_label)
    if table.named or header is False:
        return _headed(table) if table.named else Columns(table.below(0), (), usual_width(table.rows)), True
    first = tests.first(width)
    verdict, table = header or tests.is_header(first), table.below(first)
    if first:
        table.notices.note("title-lines", f"{table.name}: skipped {counted(first, 'title line')}.")
    if verdict:
        return _headed(table), True
    for comment in table.preamble[-1:]:  # such as `# FromNodeId ToNodeId`. The # may also be a column's name.
        for cells in (split(text, table.separator or ",") for text in (comment.lstrip("#%/ \t"), comment)):
            names = sum(map(is_name, cells)) + sum(map(is_standard, cells))
            if len(cells) == width and (names > 1 or standard_pairs(cells)):
                return Columns(table, cells, width), True
    return Columns(table, (), width), verdict is not None


def _begins_footer(table: Table, row: int, apart: bool) -> bool:
    """Whether the rows from here on name nothing from above, and this one reads unlike those."""
    cells = table.rows[row]
    summing = bool(TOTALS.fullmatch(cells[0])) or cells[0].endswith(":")
    if is_value(cells[0]) or not (summing or apart or any(map(_is_prose, cells))):
        return False
    above = [table.rows[each] for each in spread_over(row)]
    wordier = apart and all(is_value(each[0]) or each[0].count(" ") < cells[0].count(" ") for each in above)
    prose = any(map(_is_prose, cells)) and not any(_is_prose(cell) for each in above[:SAMPLE] for cell in each)
    new = {cell for each in table.rows[row:] for cell in each if cell and not (summing and is_value(cell))}
    return (summing or wordier or prose) and all(map(new.isdisjoint, table.rows[:row]))


def _is_prose(cell: str) -> bool:
    return bool(re.search(r"©|:[ /]| (?:19|20)\d\d\b", cell)) and not is_value(cell)


def above_footer(columns: Columns, footer: bool | None) -> Columns:
    """`footer` is the user's word. One that does not show begins after the last empty row, or is the last row."""
    table, count = columns.table, len(columns.table.rows)
    last = range(max(_FEWEST_ABOVE, count - MOST_TITLES), count) if footer is not False and not table.partial else ()
    apart = [row for row in last if table.lines[row] > table.lines[row - 1] + 1]
    found = [row for row in last if _begins_footer(table, row, row in apart)]
    if footer and last:
        first = (found or apart[-1:] or [count - 1])[0]
        table.notices.note("footer", f"{table.name}: skipped a footer of {counted(count - first, 'row')}.")
        return columns.only(range(first))
    for row in found[:1]:
        offers = [Offer("it begins a footer", {"footer": True}), Offer("it is data", {"footer": False})]
        problem = f"{quoted(table.rows[row][0])} may begin a footer. Pass --footer or --no-footer."
        columns.refuse(problem, *offers, row=row)
    return columns

"""A table as rows of text, wherever it came from, and the kinds of cell that are more than their text."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import islice

from infmax.errors import InputError
from infmax.notices import Notices

SAMPLE = 200  # rows that show a layout
# A long table is described by its first rows, in which ids meet and come again, and by others, as it may be sorted.
HEAD_ROWS, SPREAD_ROWS = 10_000, 2000
NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][-+]?[0-9]+)?(?: ?%)?")
ERRORS = ("#N/A", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!")
NO_VALUE = "#N/A"  # for a workbook's cell with an error, or a formula without a stored value


class Typed(str):
    """The text of a cell that held a number. It is never parsed by the rules for written numbers."""


class Rounded(Typed):
    """A whole number too long for the double precision that it was kept in."""


class Several(str):
    """A cell that held a list."""

    items: Sequence[str]


class NoLabel(str):
    """The printed form of a cell that cannot be a node: a record, or bytes that are no text."""


@dataclass
class Table:
    """Rows without their empty cells at the end. Empty rows are left out."""

    name: str
    rows: list[list[str]]
    lines: list[int]
    kind: str
    separator: str | None = None
    preamble: list[str] = field(default_factory=list)  # the comments above the first row
    notices: Notices = field(default_factory=Notices)
    named: bool = False  # the first row is known to be the header
    numbered_names: bool = False  # and its names are integers, so that a column's number is taken as its name
    durations: frozenset[str] = frozenset()  # a data frame's columns of those, which the cells give in seconds
    partial: bool = False  # the rows are a sample of a larger table
    unit: str = "line"  # what `lines` count

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.name}, {self.unit} {self.lines[row]}: {problem}")

    def only(self, rows: Sequence[int]) -> "Table":
        return replace(self, rows=[self.rows[row] for row in rows], lines=[self.lines[row] for row in rows])

    def below(self, first: int) -> "Table":
        """The rows from `first` on, with notices of their own, so that this table can be read again."""
        return replace(self, rows=self.rows[first:], lines=self.lines[first:], notices=Notices(self.notices))

    def add(self, cells: list[str], line: int) -> None:
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            self.rows.append(cells)
            self.lines.append(line)

    def drop_margin(self) -> None:
        """Remove empty columns on the left, as a table placed in the middle of a sheet has."""
        if self.rows and not any(row[0] for row in self.rows):
            margin = min(next(place for place, cell in enumerate(row) if cell) for row in self.rows)
            self.rows = [row[margin:] for row in self.rows]


def spread_over(count: int) -> list[int]:
    return [*range(min(count, HEAD_ROWS)), *range(HEAD_ROWS, count, count // SPREAD_ROWS + 1)]


def sample_of(rows: Sequence[list[str]]) -> list[int]:
    """Also a row that lacks one of its first cells, and one that differs in each column that seems all the same."""
    places, later = spread_over(len(rows)), range(HEAD_ROWS, len(rows))
    places += islice((row for row in later if not all([*rows[row], ""][:2])), 1)
    for at in range(max(map(len, rows)) if later else 0):
        if len(seen := {"".join(rows[row][at : at + 1]) for row in places}) == 1:
            places += islice((row for row in later if "".join(rows[row][at : at + 1]) not in seen), 1)
    return sorted(set(places))


def usual_width(rows: list[list[str]]) -> int:
    """The commonest row length; of two as common, the one nearer the end."""
    return Counter(map(len, reversed(rows[:SAMPLE]))).most_common(1)[0][0]

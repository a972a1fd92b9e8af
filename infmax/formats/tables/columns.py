"""Each column of a table, described once: its kind, its distinct values, and how it stands to the other columns."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from infmax.errors import InputError, nearest, quoted
from infmax.formats.tables.table import NUMBER, Table
from infmax.formats.tables.vocabulary import ATTRIBUTE
from infmax.graph.names import plain
from infmax.runtime.arrays import Ints

Kind = Literal["nothing", "flags", "dates", "fractions", "years", "times", "ids"]

WHOLE = re.compile(r"([0-9]{1,30})(?:[.,]0+)?")
# In these spellings only, since Na and Nan are names.
NOBODY = frozenset(("NA", "N/A", "n/a", "#N/A", "<NA>", "nan", "NaN", "null", "NULL", "None", "none", "-", "?"))
_NEVER = frozenset(
    ("", "na", "n/a", "#n/a", "<na>", "nan", "nat", "null", "none", "never", "inf", "infinity", "∞", "-", ".")
)
CLOCK = re.compile(r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?(?: ?(?:[a-z]{1,5})?(?:[-+][\d:]+)?)?", re.I)
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    r"(?:19|20)\d\d-(?:0[1-9]|1[0-2])|"
    rf"\d{{4}}([-/.])\d\d?\1\d\d?(?:[ T].*)?|\d\d?([-/.])\d\d?\2\d{{4}}(?:[ T,].*)?|\d\d?/\d\d?(?:/\d\d)?(?:[ ,].*)?"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d\d?[ -]{MONTH}|{MONTH} \d\d?)(?:[ ,-]+\d.*)?|{CLOCK.pattern}",
    re.IGNORECASE,
)
MOSTLY = 0.5  # of some ids or rows
WIDEST = 64  # columns that are weighed; a wider table is a matrix, or has its ends early
_SAMPLE = 4000  # rows, spread over the table; enough for the ends of a sparse network to meet
_FLAGS = frozenset(("0", "1", "-1", "true", "false", "yes", "no"))
_FRACTION = re.compile(r"-?\d*[.,]\d+([eE]-?\d+)?|.*\d%")
YEARS = range(1800, 2101)
_EPOCHS = (range(5 * 10**8, 25 * 10**8), range(5 * 10**11, 25 * 10**11))  # 1985 to 2049, in seconds and milliseconds
_FEWEST_ROWS = 3  # fewer say nothing by being all flags, or all in order
_FEWEST_REPEATS = 2  # a single repeat may agree by chance


def numeric(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or cell in NOBODY or cell.lower().lstrip("-") in ("nan", "inf", "")


def never(cell: str) -> bool:
    """Whether a cell in place of a time says that there is none."""
    return cell.lower() in _NEVER


def spread_out(rows: Sequence[list[str]]) -> Sequence[list[str]]:
    return rows[:: len(rows) // _SAMPLE + 1]


class Column:
    """One column's cells, row by row, with "" for an empty one. `1.0` counts as `1`.

    `places` has its position, or several for a time that is put together from several columns.
    """

    def __init__(self, cells: Sequence[str], name: str = "", places: tuple[int, ...] = (0,)) -> None:
        whole = {cell: match[1] for cell in set(cells) if not cell.isdigit() and (match := WHOLE.fullmatch(cell))}
        self.cells = [whole.get(cell, cell) for cell in cells] if whole else cells
        self.name, self.word, self.places = name, plain(name), places
        self.namesake = False  # an earlier column has the same name

    @property
    def place(self) -> int:
        return self.places[0]

    def __str__(self) -> str:
        number = f"column {'+'.join(str(place + 1) for place in self.places)}"
        return quoted(self.name) if self.name and not self.namesake else number

    @property
    def is_attribute(self) -> bool:
        """Whether its name says that it only describes a node or a row, as a department or a rating does."""
        return bool(ATTRIBUTE.fullmatch(self.word))

    @cached_property
    def texts(self) -> list[str]:
        """The cells that hold anything."""
        return [cell for cell in self.cells if cell and cell not in NOBODY]

    @cached_property
    def ids(self) -> frozenset[str]:
        return frozenset(self.texts)

    @cached_property
    def sample(self) -> list[str]:
        return self.texts[:: len(self.texts) // _SAMPLE + 1]

    @cached_property
    def integers(self) -> list[int] | None:
        """The sample as whole numbers, if it has nothing else but infinities."""
        texts = [text for text in self.sample if not never(text)]
        return [int(text) for text in texts] if texts and all(map(WHOLE.fullmatch, texts)) else None

    @cached_property
    def numeric(self) -> bool:
        return bool(self.sample) and sum(map(numeric, self.sample)) >= 0.9 * len(self.sample)

    @cached_property
    def kind(self) -> Kind:
        """What the cells look like. Names and other whole numbers are "ids"."""
        if not self.texts:
            return "nothing"
        if len(self.texts) > _FEWEST_ROWS and len(self.ids) <= len(_FLAGS) and {i.lower() for i in self.ids} <= _FLAGS:
            return "flags"
        if (dated := [text for text in self.sample if not never(text)]) and all(map(DATE.fullmatch, dated)):
            return "dates"
        if self.integers is None:
            fractions = sum(bool(_FRACTION.fullmatch(text)) for text in self.sample)
            return "fractions" if self.numeric and 2 * fractions >= len(self.sample) else "ids"
        if all(number in YEARS for number in self.integers):
            return "years"
        return "times" if any(all(number in epoch for number in self.integers) for epoch in _EPOCHS) else "ids"

    @property
    def variety(self) -> float:
        """The distinct values per cell: 1 where none comes again."""
        return len(self.ids) / max(len(self.texts), 1)

    @property
    def distinct(self) -> bool:
        return len(self.ids) == len(self.texts)

    @cached_property
    def running(self) -> bool:
        """Whether it could be the numbers of the rows, some perhaps filtered out."""
        numbers = self.integers or []
        return len(numbers) >= _FEWEST_ROWS and all(one < other for one, other in pairwise(numbers))

    @property
    def counting(self) -> bool:
        """Whether it goes up by one from row to row."""
        ends = self.texts[:1] + self.texts[-1:]
        return self.running and all(map(str.isdecimal, ends)) and int(ends[1]) - int(ends[0]) == len(self.texts) - 1

    @cached_property
    def codes(self) -> Ints:
        """A number for each row, counting the distinct cells as they first come."""
        numbers: dict[str, int] = {}
        return np.array([numbers.setdefault(cell, len(numbers)) for cell in self.cells], np.int64)

    def likeness(self, other: "Column") -> float:
        """How far two columns draw on one set of ids (Jaccard's index)."""
        shared = len(self.ids & other.ids)
        return shared / max(len(self.ids) + len(other.ids) - shared, 1)

    def share_among(self, ids: frozenset[str]) -> float:
        return len(self.ids & ids) / max(len(self.ids), 1)

    def pairs_with(self, other: "Column") -> int:
        """How many distinct pairs of cells the two make."""
        return len(np.unique(self.codes * len(self.cells) + other.codes))

    def fixes(self, other: "Column") -> bool:
        """Whether its values come again, and always beside the same value of the other, as a person fixes a team."""
        distinct = int(self.codes.max(initial=-1)) + 1
        return len(self.cells) - distinct >= _FEWEST_REPEATS and self.pairs_with(other) == distinct


class Columns(Sequence[Column]):
    """The columns of a table, each described on first use. `rows` are its rows of data, or a sample of them."""

    def __init__(self, table: Table, rows: Sequence[list[str]], header: Sequence[str], width: int) -> None:
        self.table, self.rows, self.header, self._width = table, rows, header, width
        self._described: dict[int, Column] = {}

    def __len__(self) -> int:
        return self._width

    def __getitem__(self, place: Any) -> Any:
        if isinstance(place, slice):
            return [self[each] for each in range(self._width)[place]]
        place = range(self._width)[place]
        if place not in self._described:
            cells = [row[place] if place < len(row) else "" for row in self.rows]
            name = self.header[place] if place < len(self.header) else ""
            self._described[place] = Column(cells, name, (place,))
            self._described[place].namesake = bool(name) and self.header.index(name) < place
        return self._described[place]

    def find(self, given: str | int, option: str, from_one: bool = False) -> Column:
        """The column that an option names: by its name, or else by its number from 1."""
        text, words = str(given).strip(), [plain(name) for name in self.header]
        by_number = text.isdecimal() and 1 <= int(text[:9]) <= self._width
        by_name = text in self.header or (bool(plain(text)) and plain(text) in words)
        column: Column
        if by_name and (not by_number or (self.table.numbered_names and not from_one)):
            column = self[self.header.index(text) if text in self.header else words.index(plain(text))]
        elif by_number:
            column = self[int(text) - 1]
        else:
            names = f"{', '.join(map(quoted, self.header))}, or " if self.header else ""
            raise InputError(
                f"{self.table.name}: {option} {quoted(given)} is no column.{nearest(text, self.header)} "
                f"Use {names}a number from 1 to {self._width}."
            )
        return column

    def spelling(self, column: Column) -> str:
        """How an option names a column: by its name where that is safe, and else by its number."""

        def one(place: int) -> str:
            name = self.header[place] if place < len(self.header) else ""
            safe = re.fullmatch(r"[^,=+]{1,60}", name) and name.isprintable() and not name.startswith("-")
            if self.table.numbered_names or (safe and not name.isdecimal() and self.header.count(name) == 1):
                return name
            return str(place + 1)

        return "+".join(map(one, column.places))

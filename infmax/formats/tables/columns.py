"""The rows of a table below its header, by column: what each holds, and which one an option names."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import Literal

from infmax.errors import nearest, printable, quoted, shortened
from infmax.formats.options import ColumnName
from infmax.formats.tables.standard import default_names
from infmax.formats.tables.table import ERRORS, HEAD_ROWS, NUMBER, Table, sample_of
from infmax.graph.names import plain
from infmax.undecided import Offer, Undecided

WHOLE = re.compile(r"(-?[0-9]{1,30})(?:[.,]0+)?")
# In these spellings only, since Na and Nan are names.
NOBODY = frozenset(("", *ERRORS, *"NA N/A n/a <NA> nan NaN null NULL None none - ? .".split()))  # noqa: SIM905
_NEVER = {cell.lower() for cell in NOBODY} | {"nat", "never", "inf", "infinity", "∞"}
CLOCK = re.compile(r"\d{1,2}:\d\d(?::\d\d(?:[.,]\d+)?)?(?: ?[ap]\.?m\.?)?(?: ?(?:[a-z]{1,5})?(?:[-+][\d:]+)?)?", re.I)
MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
DATE = re.compile(
    r"(?:\d\d?:\d\d\S* )?(?:(?:19|20)\d\d-(?:0[1-9]|1[0-2])|"
    rf"\d{{4}}([-/.])\d\d?\1\d\d?(?:[ T].*)?|\d\d?([-/.])\d\d?\2\d{{4}}(?:[ T,].*)?|\d\d?/\d\d?(?:/\d\d)?(?:[ ,].*)?"
    rf"|(?:[a-z]{{3,9}},? )?(?:\d\d?[ -]{MONTH}|{MONTH} \d\d?)(?:[ ,-]+\d.*)?|{CLOCK.pattern})",
    re.IGNORECASE,
)
_FRACTION = re.compile(r"[.,]0*+\d++(?:$|[eE]\+?0+$)|%|[eE]-")
TOTALS = re.compile(r"(grand |sub)?(totals?|sum|mean|average):?", re.IGNORECASE)
MOSTLY, NEARLY_ALL = 0.5, 0.9  # of some ids or rows
A_ROW_EACH = 0.8  # distinct ids a row, from which a column lists people; a few are entered twice
_TYPED_BY = 500  # distinct cells, which show what a column holds
_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_CELL, _SHOWN_NAME = 3, 40, 19, 44  # in a refusal


def numeric(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or cell in NOBODY or cell.lower().lstrip("-") in ("nan", "inf")


def is_value(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell) or DATE.fullmatch(cell))


def never(cell: str) -> bool:
    """Whether a cell in place of a time says that there is none."""
    return cell.lower() in _NEVER


def usual(cell: str) -> str:
    """`1.0` counts as `1`."""
    return cell if cell.isdigit() or not (found := WHOLE.fullmatch(cell)) else found[1]


def cells_at(rows: Sequence[list[str]], place: int) -> list[str]:
    return [row[place] if place < len(row) else "" for row in rows]


def _joined(parts: Iterable[Sequence[str]]) -> list[str]:
    """The parts of an id have + between them, and it is missing if any part is."""
    return ["+".join(map(usual, row)) if NOBODY.isdisjoint(row) else "" for row in zip(*parts, strict=True)]


class Column:
    """One column's cells in a sample of the rows. `places` has its position, or several if it is made of parts."""

    def __init__(self, cells: Sequence[str], name: str = "", places: tuple[int, ...] = (0,)) -> None:
        respelt = {cell: usual(cell) for cell in set(cells) if usual(cell) != cell}
        self.cells = [respelt.get(cell, cell) for cell in cells] if respelt else cells
        self.name, self.word, self.places, self.place = name, plain(name), places, places[0]
        self.namesake = False  # another column has the same name
        self.texts = [cell for cell in self.cells if cell not in NOBODY]
        distinct = list(dict.fromkeys(self.texts))
        self.ids, self.sample = frozenset(distinct), distinct[:: len(distinct) // _TYPED_BY + 1]
        self.variety = len(distinct) / max(len(self.texts), 1)  # 1 where no value comes again

    def __str__(self) -> str:
        number = f"column {'+'.join(str(place + 1) for place in self.places)}"
        return quoted(self.name) if self.name and not self.namesake else number

    @cached_property
    def kind(self) -> Literal["nothing", "dates", "fractions", "integers", "text"]:
        """A few faulty cells do not change it. They are refused by their line if the column is used."""
        if not (cells := [cell for cell in self.sample if not never(cell)]):
            return "nothing"
        if sum(bool(DATE.fullmatch(cell)) for cell in cells) >= NEARLY_ALL * len(cells):
            return "dates"
        if len(numbers := list(filter(numeric, cells))) < NEARLY_ALL * len(cells):
            return "text"
        return "fractions" if any(map(_FRACTION.search, numbers)) else "integers"

    @property
    def numeric(self) -> bool:
        return self.kind in ("integers", "fractions")

    @cached_property
    def integers(self) -> list[int]:
        return [int(text) for text in self.texts if WHOLE.fullmatch(text)] if self.kind == "integers" else []

    @cached_property
    def rising(self) -> bool:
        """Whether it could number the rows, some of which may have been filtered out."""
        return len(self.integers) == len(self.cells) and all(one < other for one, other in pairwise(self.integers))

    def share_among(self, ids: frozenset[str]) -> float:
        return len(self.ids & ids) / max(len(self.ids), 1)

    def share_equal(self, other: "Column") -> float:
        """Of the rows, in which both have the same."""
        same = sum(one == two and one not in NOBODY for one, two in zip(self.cells, other.cells, strict=True))
        return same / max(len(self.cells), 1)

    def pairs_with(self, other: "Column") -> int:
        return len(set(zip(self.cells, other.cells, strict=True)))

    def fixes(self, other: "Column") -> bool:
        """Whether its values come again, and always beside the same value of the other, as a person fixes a team."""
        return len(self.cells) - 1 > len(set(self.cells)) == self.pairs_with(other)


@dataclass(frozen=True)
class Columns:
    """`table` has only the rows of data. The columns at the places `aside` have their role."""

    table: Table
    header: Sequence[str]
    width: int
    aside: frozenset[int] = frozenset()
    unfiltered: Table | None = None  # all rows, if only some count

    @cached_property
    def all(self) -> list[Column]:
        rows = [self.table.rows[row] for row in sample_of(self.table.rows)]
        names = [*self.header, *[""] * (self.width - len(self.header))]
        found, uses = [Column(cells_at(rows, at), names[at], (at,)) for at in range(self.width)], Counter(names)
        for column in found:
            column.namesake = uses[column.name] > 1
        return found

    @property
    def headed(self) -> bool:
        """Whether the columns' names mean anything."""
        return any(self.header) and not default_names([name for name in self.header if name])

    @property
    def sampled(self) -> bool:
        return self.table.partial or len(self.table.rows) > HEAD_ROWS

    @property
    def free(self) -> list[Column]:
        """Those that hold anything and have no role yet, but for an index, to which pandas and R give no name."""
        indexed = bool(self.header) and self.width > 2 and self.all[0].word in ("", "unnamed0")
        return [each for each in self.all[indexed:] if each.place not in self.aside and any(each.cells)]

    def without(self, *columns: Column | None) -> "Columns":
        found = replace(self, aside=self.aside | {place for each in columns if each for place in each.places})
        vars(found)["all"] = self.all  # they have been described
        return found

    def only(self, rows: Sequence[int]) -> "Columns":
        return replace(self, table=self.table.only(rows), unfiltered=self.unfiltered or self.table)

    def likeness(self, one: Column, other: Column) -> float:
        """Jaccard's index of two columns' ids. In a sample, numbers may miss each other, so their ranges count too."""
        alike = len(one.ids & other.ids) / max(len(one.ids | other.ids), 1)
        if one.integers and other.integers and self.sampled:
            lows, highs = ([limit(each.integers) for each in (one, other)] for limit in (min, max))
            return max(alike, (min(highs) - max(lows)) / max(max(highs) - min(lows), 1))
        return alike

    def cells(self, column: Column) -> list[str]:
        """In all rows."""
        parts = [cells_at(self.table.rows, place) for place in column.places]
        return _joined(parts) if parts[1:] else parts[0]

    def joined(self, *parts: Column) -> Column:
        name = "+".join(part.name for part in parts) if all(part.name and not part.namesake for part in parts) else ""
        places = tuple(place for part in parts for place in part.places)
        return Column(_joined(part.cells for part in parts), name, places) if parts[1:] else parts[0]

    def named(self, given: ColumnName) -> Column | None:
        """By its name, in any letter case or as a result has shortened it; or by its number from 1."""
        text = str(given).strip()
        by_name = [each for each in self.all if text and each.name == text]
        by_name = by_name or [each for each in self.all if text.endswith("...") and each.name.startswith(text[:-3])]
        by_name = by_name or [each for each in self.all if each.word and each.word == plain(text) and "+" not in text]
        by_number = [each for each in self.all if str(each.place + 1) == text]
        if by_name[1:] and not by_number:
            raise self.undecided(f"several columns are called {quoted(text)}. Give the right one's number.")
        return next(iter(by_name + by_number if self.table.numbered_names else by_number + by_name), None)

    def find(self, given: ColumnName, option: str) -> Column:
        """The column that an option names. It may be made of several, with + between them."""
        parts = [whole] if (whole := self.named(given)) else list(map(self.named, str(given).split("+")))
        if None in parts:
            problem = f"{option} {quoted(given)} is no column.{nearest(given, self.header)}"
            raise self.undecided(f"{problem} Use a name, or a number from 1 to {self.width}.")
        return self.joined(*filter(None, parts))

    def spelling(self, column: Column) -> str:
        """How an option names a column: by its name where that is safe and short, and else by its number."""
        words, spelt = [each.word for each in self.all], []
        for each in (self.all[place] for place in column.places):
            safe = re.fullmatch(r"(?![-\d]|none$)[^,=+]{1,40}", each.name) and words.count(each.word) == 1
            by_name = self.table.numbered_names or (safe and each.name.isprintable())
            spelt.append(each.name if by_name else str(each.place + 1))
        return "+".join(spelt)

    def undecided(self, problem: str, *offers: Offer, row: int | None = None) -> Undecided:
        """With a line for each column: its number, its name and its first cells."""
        rows = [["", "column", *(f"{self.table.unit} {line}" for line in self.table.lines[:_SHOWN_ROWS])]]
        for column in self.all[:_SHOWN_COLUMNS]:
            cells = (shortened(printable(cell), _SHOWN_CELL) for cell in column.cells[:_SHOWN_ROWS])
            rows.append([f"{column.place + 1:>2}", shortened(printable(column.name), _SHOWN_NAME), *cells])
        widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
        lines = ["  ".join(["", *map(str.ljust, row, widths)]).rstrip() for row in rows]
        lines += [f"  ... of {self.width:,} columns"] if self.width > _SHOWN_COLUMNS else []
        text = f"{self.table.name}: {problem}" if row is None else str(self.table.fault(row, problem))
        return Undecided(text, offers, "\n".join(lines))

    def refuse(self, problem: str, *offers: Offer, row: int | None = None) -> None:
        self.table.notices.refuse(self.undecided(problem, *offers, row=row))

    def check_widths(self) -> None:
        for row in (row for row, cells in enumerate(self.table.rows) if len(cells) > self.width):
            problem = f"the row has {len(self.table.rows[row])} cells, not {self.width}."
            raise self.table.fault(row, f"{problem} Put a name or number that holds the separator in quotes.")

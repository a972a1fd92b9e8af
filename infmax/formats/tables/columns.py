"""What the cells of a table say about its columns: which could hold nodes, and which draw on one set of ids."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from infmax.formats.tables.table import NUMBER

WHOLE = re.compile(r"([0-9]{1,30})(?:[.,]0+)?")
# In these spellings only, since Na and Nan are names.
NOBODY = frozenset(("NA", "N/A", "n/a", "#N/A", "<NA>", "nan", "NaN", "null", "NULL", "None", "none", "-", "?"))
_SAMPLE = 4000  # rows, spread over the table; enough for the ends of a sparse network to meet
_FLAGS = frozenset(("0", "1", "-1", "true", "false", "yes", "no"))
_DATE = re.compile(r"\d{4}-\d\d-\d\d.*|\d{1,2}[/.]\d{1,2}[/.]\d{4}.*|\d{1,2}/\d{1,2}/\d\d|\d{1,2}:\d\d(:\d\d)?")
_YEARS = range(1800, 2101)
_EPOCHS = (range(5 * 10**8, 25 * 10**8), range(5 * 10**11, 25 * 10**11))  # 1985 to 2049, in seconds and milliseconds
_FEWEST_ROWS = 3  # fewer say nothing by being all flags, or all in order


def numeric(cell: str) -> bool:
    return bool(NUMBER.fullmatch(cell)) or cell in NOBODY or cell.lower().lstrip("-") in ("nan", "inf", "")


@dataclass(frozen=True)
class Cells:
    """A sample of one column, without its empty cells. `1.0` counts as `1`."""

    texts: list[str]

    @cached_property
    def ids(self) -> frozenset[str]:
        return frozenset(text for text in self.texts if text not in NOBODY)

    @cached_property
    def _integers(self) -> list[int] | None:
        return [int(text) for text in self.texts] if self.texts and all(map(WHOLE.fullmatch, self.texts)) else None

    @cached_property
    def numeric(self) -> bool:
        return bool(self.texts) and sum(map(numeric, self.texts)) >= 0.9 * len(self.texts)

    @property
    def distinct(self) -> bool:
        return len(set(self.texts)) == len(self.texts)

    @cached_property
    def running(self) -> bool:
        """Whether it could be the numbers of the rows, some perhaps filtered out."""
        numbers = self._integers or []
        return len(numbers) >= _FEWEST_ROWS and all(one < other for one, other in pairwise(numbers))

    @cached_property
    def rather(self) -> str | None:
        """What the column looks like, if that is not nodes."""
        if not self.texts:
            return "nothing"
        if len(self.texts) > _FEWEST_ROWS and {text.lower() for text in self.ids} <= _FLAGS:
            return "flags"
        if all(map(_DATE.fullmatch, self.ids)) and self.ids:
            return "dates"
        if self._integers is None:
            fractions = sum(bool(re.fullmatch(r"-?\d*[.,]\d+([eE]-?\d+)?|.*\d%", text)) for text in self.texts)
            return "fractions" if self.numeric and 2 * fractions >= len(self.texts) else None
        if all(number in _YEARS for number in self._integers):
            return "years"
        return "times" if any(all(number in epoch for number in self._integers) for epoch in _EPOCHS) else None


def columns_of(rows: Sequence[list[str]], width: int) -> list[Cells]:
    sample = rows[:: len(rows) // _SAMPLE + 1]
    columns = ([row[place] for row in sample if place < len(row) and row[place]] for place in range(width))
    return [Cells([match[1] if (match := WHOLE.fullmatch(cell)) else cell for cell in cells]) for cells in columns]


def likeness(one: Cells, other: Cells) -> float:
    """How far two columns draw on one set of ids (Jaccard's index)."""
    return len(one.ids & other.ids) / max(len(one.ids | other.ids), 1)


def share_among(column: Cells, ids: frozenset[str]) -> float:
    """The share of a column's ids that are among these."""
    return len(column.ids & ids) / max(len(column.ids), 1)

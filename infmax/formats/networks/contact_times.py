"""Give each row of arcs the time of the line that it came from."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from infmax.errors import quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import YEARS, Column, Columns, never
from infmax.formats.tables.time_columns import whole_cells
from infmax.formats.tables.times import are_digit_dates, read_times, spelt_out
from infmax.graph.clock import DAY, ELAPSED, Clock
from infmax.graph.convert import times_from_array
from infmax.graph.rows import Rows
from infmax.notices import Notice
from infmax.runtime.arrays import Floats, Ints

_DAY_AND_CLOCK = re.compile(r"(\d{1,5}) (\d\d?):(\d\d)(?::(\d\d(?:\.\d+)?))?")
_SHORT_DATE = re.compile(r"(\d\d)[-/.]\d\d[-/.](\d\d)\b")
_YEAR_LAST = re.compile(r"[0-3]?\d[0-3]\d(?:19|20)\d\d")
_LOOKED_AT = 4000  # cells
_NO_TIME = (-1, 0, 9999)  # codes for a missing one
_LATEST = 1e300  # beyond it, the sum of two times may not fit a float
_OTHER_UNIT = 500  # times the earliest: no record of recent dates is that long


def is_typed(column: Any) -> bool:
    """Whether a data frame's column has a number or a date in every row."""
    if column.dtype == object:
        return all(isinstance(each, datetime) and each == each for each in column)
    return column.dtype.kind in "fiuMm" and bool(np.isfinite(column).all())


def _days_and_clocks(cells: list[str]) -> list[str] | None:
    """Cells such as `3 16:00`, as seconds."""
    matches = [_DAY_AND_CLOCK.fullmatch(cell) for cell in cells]
    if not all(matches):
        return None
    parts = np.array([match.groups("0") for match in matches if match], np.float64)
    return list(map(repr, (parts @ [DAY, 3600, 60, 1]).tolist()))


def _are_dates(times: Floats) -> bool:
    """Years, or seconds since 1970."""
    least, most = times.min(), times.max()
    return bool(Clock.of_numbers(least, most).per_second or YEARS.start <= least <= most < YEARS.stop)


def _doubts(rows: Rows, cells: Sequence[str]) -> list[Notice]:
    """Warnings for times that may have been put in a wrong order."""
    assert rows.times is not None
    times, found = rows.times, []
    short = [match.groups() for cell in set(cells[:_LOOKED_AT]) if (match := _SHORT_DATE.match(cell))]
    if len({first for first, _ in short}) < len({last for _, last in short}):
        found.append(("the dates were read with the year last", "If it comes first, write it with four digits"))
    if all(map(_YEAR_LAST.fullmatch, cells[:_LOOKED_AT])):
        found.append(("the times were read as plain numbers", "If they are dates, write them as 2024-03-31"))
    if (
        rows.clock.style == "times of day"
        and 0 < np.count_nonzero(np.diff(times) < -DAY / 2) == (np.diff(times) < 0).sum()
    ):
        found.append(("the times have no date, and seem to pass midnight", "If they do, add the day"))
    if Clock.of_numbers(times.min(), times.min()).per_second and times.max() > _OTHER_UNIT * times.min():
        found.append(("some times seem to count seconds and others milliseconds", "Write all alike"))
    if (codes := np.isin(times, _NO_TIME)).any() and not codes.all() and _are_dates(times[~codes]):
        found.append(
            (f"{times[codes][0]:g} was read as a time, far from the others", "If it means none, delete its rows")
        )
    return [Notice("time-order", "warning", f"{rows.origin}: {doubt}.", f"{cure}.") for doubt, cure in found]


@dataclass(frozen=True)
class Times:
    """A table's column of times. Its methods take the rows with what they were read as, and return both."""

    columns: Columns
    column: Column
    options: ReadOptions

    @property
    def plain(self) -> bool:
        """Whether its numbers, if it has such, are just numbers."""
        return len(self.column.places) == 1 and not are_digit_dates(self.column.sample)

    @property
    def _elapsed(self) -> bool:
        return self.column.name in self.columns.table.durations

    def _described(self, kind: str) -> str:
        return f"{kind}, times in {self.column}"

    def from_cells(self, rows: Rows, kind: str) -> tuple[Rows, str]:
        table, options = self.columns.table, self.options
        assert rows.lines is not None
        if not len(rows.lines):
            raise table.fault(0, "no row names two nodes. Check the columns with info, without --timed.")
        places = np.searchsorted(table.lines, rows.lines).tolist()
        cells = whole_cells(self.columns, self.column, [table.rows[place] for place in places])
        if missing := [cell for cell in set(cells) if never(cell)]:
            raise rows.fault(min(map(cells.index, missing)), "the contact has no time. Give it one, or delete the row.")
        if counted := len(self.column.places) > 1 and _days_and_clocks(cells):
            rows.notices.note(
                "time-unit", "The times count seconds from the start of day 0, also in --start and --end."
            )
            cells = counted
        elif are_digit_dates(cells):
            cells = list(map(spelt_out, cells))
        times, clock = read_times(cells, options.date_order, options.decimal, table.separator, rows.fault, rows.notices)
        if not (possible := abs(times) < _LATEST).all():
            row = int(possible.argmin())
            raise rows.fault(row, f"{quoted(cells[row])} is no time. Correct it.")
        rows.times, rows.clock = times, ELAPSED if counted or self._elapsed else clock
        rows.notices += _doubts(rows, cells)
        return rows, self._described(kind)

    def from_array(self, rows: Rows, kind: str, times: Any, lines: Ints) -> tuple[Rows, str]:
        """`times` are numbers or dates, one for each of `lines`."""
        assert rows.lines is not None
        if len(rows.lines) < len(lines):
            times = times[np.searchsorted(lines, rows.lines)]
        rows.times, clock = times_from_array(times, len(times))
        rows.clock = ELAPSED if self._elapsed else clock
        rows.notices += _doubts(rows, self.column.sample)
        return rows, self._described(kind)

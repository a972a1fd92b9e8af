"""Give each row of arcs the time of the line that it came from."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from infmax.errors import quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Column, Columns, never
from infmax.formats.tables.time_columns import whole_cells
from infmax.formats.tables.times import clock_of, parse_times
from infmax.graph.convert import times_from_array
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Ints


def is_typed(column: Any) -> bool:
    """Whether a data frame's column has a number or a date in every row."""
    if column.dtype == object:
        return all(isinstance(each, datetime) and each == each for each in column)
    return column.dtype.kind in "fiuMm" and bool(np.isfinite(column).all())


@dataclass(frozen=True)
class Times:
    """A table's column of times. Its methods take the rows with what they were read as, and return both."""

    columns: Columns
    column: Column
    options: ReadOptions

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
        times = parse_times(cells, options.date_order, options.decimal, table.separator, rows.fault, rows.notes)
        if not np.isfinite(times).all():
            row = int(np.isfinite(times).argmin())
            raise rows.fault(row, f"{quoted(cells[row])} is no time. Correct it.")
        rows.times, rows.clock = times, clock_of(cells, times, options.date_order, rows.fault)
        return rows, self._described(kind)

    def from_array(self, rows: Rows, kind: str, times: Any, lines: Ints) -> tuple[Rows, str]:
        """`times` are numbers or dates, one for each of `lines`."""
        assert rows.lines is not None
        if len(rows.lines) < len(lines):
            times = times[np.searchsorted(lines, rows.lines)]
        rows.times, rows.clock = times_from_array(times, len(times))
        return rows, self._described(kind)

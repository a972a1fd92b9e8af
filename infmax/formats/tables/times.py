"""A column of times as people write them: numbers, ISO dates with or without a zone, and everyday dates."""

import re
import warnings
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta

import numpy as np
from dateutil import parser

from infmax.errors import quoted
from infmax.formats.tables.numerals import Fault, parse_numbers
from infmax.formats.tables.table import NUMBER
from infmax.runtime.arrays import Floats

_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})\2(\d{4}|\d\d)(?!\d)(.*)")
_CLOCK = re.compile(r"[ ,T]*(?:(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?)?")
_SOME_DAY = datetime(2000, 1, 1)  # for a time without a date


def _day_first(cells: Sequence[str], order: str | None, fault: Fault) -> bool:
    """Whether 03/04/2024 is in April. A date such as 13/04/2024 settles it for the column, and so do dots."""
    if order:
        return order == "dmy"
    said: dict[bool, int] = {}
    doubtful = None
    for row, cell in enumerate(cells):
        if match := _NUMERIC_DATE.fullmatch(cell):
            first, second = int(match[1]), int(match[3])
            if first > 12 or second > 12:
                said.setdefault(first > 12, row)
            elif first != second and match[2] != "." and doubtful is None:
                doubtful = row
    if len(said) == 2:
        later, earlier = max(said.values()), min(said.values())
        raise fault(
            later,
            f"{quoted(cells[later])} and {quoted(cells[earlier])} order day and month differently. Use one order.",
        )
    if not said and doubtful is not None:
        problem = f"the date {quoted(cells[doubtful])} is ambiguous, and no other settles whether the day comes first."
        raise fault(doubtful, f"{problem} Pass --date-order dmy or --date-order mdy.")
    return next(iter(said), True)


def _moment(cell: str, day_first: bool) -> datetime:
    try:
        return datetime.fromisoformat(cell)
    except ValueError:
        pass
    if date := _NUMERIC_DATE.fullmatch(cell):
        day, month = (int(date[1]), int(date[3]))[:: 1 if day_first else -1]
        year = int(date[4]) if len(date[4]) == 4 else datetime.strptime(date[4], "%y").year
        if clock := _CLOCK.fullmatch(date[5]):  # the usual case, at a twentieth of the general parser's cost
            hours, minutes, seconds = (float(part or 0) for part in clock.groups())
            return datetime(year, month, day, int(hours), int(minutes)) + timedelta(seconds=seconds)
        cell = f"{year}-{month:02}-{day:02}{date[5]}"
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # a zone that it does not know must not be dropped
        return parser.parse(cell, default=_SOME_DAY)


def parse_times(
    cells: Sequence[str], order: str | None, decimal: str | None, separator: str | None, fault: Fault, notes: list[str]
) -> Floats:
    """Numbers that are in the order of the times. Epoch seconds and a spreadsheet's day numbers already are."""
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    if all(numeric):
        return parse_numbers(cells, decimal, separator, fault)[0]
    for row, cell in enumerate(cells):
        if not cell:
            raise fault(row, "the time is missing. Complete or delete the row.")
        if numeric[row] != numeric[0]:
            raise fault(row, f"{quoted(cell)} and {quoted(cells[0])} are not the same kind of time. Write all alike.")
    day_first, seconds, zoned = _day_first(cells, order, fault), dict[str, float](), set[bool]()
    for row, cell in enumerate(cells):
        if cell not in seconds:
            try:
                moment = _moment(cell, day_first)
                seconds[cell] = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
            except (ValueError, OverflowError, Warning):
                raise fault(
                    row, f"{quoted(cell)} is no time. Write it as 2024-03-04 10:30, with a zone as +01:00."
                ) from None
            zoned.add(moment.tzinfo is not None)
    if len(zoned) == 2:
        notes.append("Warning: some times have a zone and others none. Those without were taken as UTC.")
    return np.array([seconds[cell] for cell in cells])

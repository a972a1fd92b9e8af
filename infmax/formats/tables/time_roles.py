"""Which columns have the time, in a list of contacts or a log; and a time that stands in several, put together."""

from collections.abc import Sequence

import numpy as np

from infmax.formats.tables.columns import CLOCK, Column, Columns, cells_at, never, usual
from infmax.graph.clock import Clock
from infmax.graph.names import TIME_NAMES, TIME_UNITS, speaks_of_time
from infmax.runtime.arrays import Floats

_NEXT_UNIT = {"year": "month", "month": "day", "week": "day", "day": "hour", "hour": "minute", "minute": "second"}
_NO_TIME = frozenset(("0", "-1", "-9", "-99", "99", "999", "9999", "99999"))  # the usual codes for a missing one
_NEAR = 10  # columns to either side, among which the parts of a time stand
_YEARS = range(1800, 2101)


def counts_from_1970(column: Column) -> bool:
    return bool(column.integers) and Clock.of_numbers(min(column.integers), max(column.integers)).dated


def are_years(column: Column) -> bool:
    numbers = [number for number in column.integers if str(number) not in _NO_TIME]
    return bool(numbers) and all(number in _YEARS for number in numbers)


def has_codes(times: Floats, column: Column) -> bool:
    """Whether these are years or dates, with a code for a missing one among them."""
    rest = Column([cell for cell in column.sample if cell not in _NO_TIME])
    return (counts_from_1970(rest) or are_years(rest)) and bool(np.isin(times, list(map(int, _NO_TIME))).any())


def _unit(column: Column) -> str | None:
    """The smallest unit that a column has, by its cells or its name. A workbook gives each plain date midnight."""
    if column.kind != "dates":
        return next((unit for unit in TIME_UNITS if column.word.endswith(unit)), None)
    if all(CLOCK.fullmatch(cell) or never(cell) for cell in column.sample):
        return "clock"
    return "moment" if any(":" in cell.removesuffix(" 00:00:00") for cell in column.sample) else "day"


def _goes_on(last: Column, later: Column) -> bool:
    """Whether a column has the next smaller part of a time."""
    if _unit(last) in ("clock", "moment"):
        return {cell.upper() for cell in later.ids} <= {"AM", "PM"} or later.word in ("zone", "timezone", "tz")
    wanted = _NEXT_UNIT.get(_unit(last) or "", "")
    return (_unit(later) == wanted and later.kind != "dates") or (wanted == "hour" and _unit(later) == "clock")


def timelike(columns: Columns) -> list[Column]:
    """The free columns that have times, by their names or as dates. The parts of one time come as one column."""
    free, chains = [each for each in columns.free if each.texts], []
    for at, first in enumerate(free):
        near = free[max(at - _NEAR, 0) : at + _NEAR]
        named = speaks_of_time(first.name) and (first.word in (*TIME_NAMES, *TIME_UNITS) or first.kind != "text")
        chain = [first] if named or first.kind == "dates" else []
        while chain and (later := [each for each in near if each not in chain and _goes_on(chain[-1], each)]):
            chain.append(min(later, key=lambda each: abs(each.place - chain[-1].place - 0.5)))
        chains += [chain] if chain else []
    return [columns.joined(*chain) for chain in chains if not any(chain[0] in other[1:] for other in chains)]


def settled_time(columns: Columns) -> Column | None:
    """The only column with times, if its name is standard or it has dates. A count such as `day` may wrap round."""
    if len(found := timelike(columns)) != 1:
        return None
    first, *rest = (columns.all[place] for place in found[0].places)
    dated = first.kind == "dates" or counts_from_1970(first) or are_years(first)
    length = any(_unit(each) == "clock" and each.name and not speaks_of_time(each.name) for each in rest)  # of a video
    return found[0] if (dated or first.word in TIME_NAMES) and not length else None


def possible_times(columns: Columns) -> list[Column]:
    """For offers, the likeliest first: those with times by name or as dates, and then any with numbers."""
    found = timelike(columns)
    numbers = [each for each in columns.without(*found).free if each.numeric]
    dated = [each for each in found if each.kind == "dates" and not each.places[1:]]
    found += [columns.joined(day, each) for day in dated[:1] for each in found if each.word == "time" and each.numeric]
    found += [columns.all[each.place] for each in found if each.places[1:] and columns.all[each.place].kind == "dates"]
    found.sort(key=lambda each: (each.word not in TIME_NAMES, -len(each.ids)))
    return found + sorted(numbers, key=lambda each: (not counts_from_1970(each), -len(each.ids)))


def _put_together(units: Sequence[str | None], parts: Sequence[str]) -> str:
    """From year, month and day, or a date or a day's number; then a clock time or its parts; and then anything else."""
    given = [(unit, usual(part)) for unit, part in zip(units, parts, strict=True) if not never(part)]
    named = {unit: part.zfill(2) for unit, part in given if unit and part.isalnum()}
    rest = [part.removesuffix(" 00:00:00") for unit, part in given if unit not in named]
    if "week" in named and "year" not in named and (named["week"] + named.get("day", "")).isdecimal():
        named["day"] = str(7 * int(named.pop("week")) + int(named.get("day", 0)))
    if "week" in named or ("month" in named and "year" not in named):
        return " ".join(f"{unit} {part}" for unit, part in given)  # which is refused as no time
    if "year" in named:
        rest.insert(0, f"{named['year']}-{named.get('month', '01')}-{named.get('day', '01')}")
    elif "day" in named:
        rest.insert(0, f"{named['day']} days")  # a duration
    if "hour" in named:
        rest.insert(units[0] != "hour", ":".join(named.get(unit, "00") for unit in ("hour", "minute", "second")))
    return "" if never(parts[0]) else " ".join(rest)


def time_cells(columns: Columns, time: Column, pattern: str | None) -> list[str]:
    """In all rows, with "" for none. Among years or dates, a code such as 0 or 9999 is none."""
    parts = [cells_at(columns.table.rows, place) for place in time.places]
    units = [None if "%" in str(pattern) else _unit(columns.all[place]) for place in time.places]
    cells = [_put_together(units, row) for row in zip(*parts, strict=True)] if parts[1:] else parts[0]
    missing = set(filter(never, set(cells)))
    if codes := {cell for cell in set(cells) if usual(cell) in _NO_TIME}:
        rest = Column(sorted(set(cells) - codes - missing))
        missing |= codes if rest.kind == "dates" or counts_from_1970(rest) or are_years(rest) else set()
    return ["" if cell in missing else cell for cell in cells] if missing else cells

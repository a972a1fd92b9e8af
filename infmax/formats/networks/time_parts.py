"""A contact's time may go on in another column. Left out, that part would silently change the order of the contacts."""

import re
import shlex
from itertools import takewhile

import numpy as np

from infmax.errors import InputError
from infmax.formats.tables.columns import CLOCK, Column, Columns
from infmax.formats.tables.time_columns import TIME, joined
from infmax.formats.tables.times import CLOCK_UNITS

_DAY = re.compile(r"(?:week)?day|date|week|month|year")
_COUNTED = ("seconds", "minutes", "hours", "tick")
_HALVES = {"AM", "PM"}
_ENOUGH_ROWS = 30  # among fewer, two columns are in one order by chance


def _orders_the_days(time: Column, day: Column) -> bool:
    """Whether each day's rows lie together in the order of the time, as they do where that counts on overnight."""
    try:
        order = np.argsort([float(cell) for cell in time.cells], kind="stable")
    except ValueError:
        return False
    return np.count_nonzero(np.diff(day.codes[order])) == day.codes.max()


def _clock_parts(columns: Columns) -> list[Column]:
    """The columns of the hour, the minute and the second, as far as there are any."""
    named = {column.word: column for column in columns if column.integers}
    return [named[unit] for unit in takewhile(named.__contains__, CLOCK_UNITS)]


def _finer(day: Column, others: list[Column]) -> Column | None:
    """A column that is named as a time too, and counts on from day to day."""
    for time in others:
        named = TIME.named(time.word) or time.word in _COUNTED
        if named and len(time.ids) > len(day.ids) > 1 and _orders_the_days(time, day):
            return time
    return None


def _with_day(columns: Columns, time: Column, day: Column) -> Column:
    table, is_clock = columns.table, all(map(CLOCK.fullmatch, time.sample))
    if is_clock and day.word in ("day", "date") and (day.numeric or day.kind == "dates"):
        return joined([day, time])
    if time.word == "hour" and day.kind == "dates":
        return joined([day, *_clock_parts(columns)])
    option = f"--time-column {shlex.quote(columns.spelling(time))}"
    cure = f"Put the whole time into one column; or if {time} is all of it, pass {option}."
    if is_clock or not _orders_the_days(time, day):
        raise InputError(f"{table.name}: the time of a contact seems to lie in both {day} and {time}. {cure}")
    if len(time.cells) < _ENOUGH_ROWS:
        table.notes.append(f"Warning: {table.name}: {day} may be part of the time, and was not used. {cure}")
    return time


def completed(columns: Columns, time: Column) -> Column:
    """The time, with any day before it, and any clock time or half of the day after it."""
    others = [column for column in columns if column.place not in time.places and column.texts]
    parts = [columns[place] for place in time.places]
    for column in others:
        if column.place == time.places[-1] + 1 and {cell.upper() for cell in column.ids} <= _HALVES:
            return joined([*parts, column])
    dated = time.kind == "times" or (time.kind == "dates" and not all(map(CLOCK.fullmatch, time.sample)))
    if dated or time.word in ("day", "date"):
        hours = [column for column in _clock_parts(columns) if column.place not in time.places]
        if hours and time.kind != "times" and ":" not in time.texts[0]:
            return joined([*parts, *hours])
    if _DAY.fullmatch(time.word) and (finer := _finer(time, others)):
        return finer
    for day in () if dated else others:
        if _DAY.fullmatch(day.word) and len(day.ids) > 1:
            return _with_day(columns, time, day)
    return time

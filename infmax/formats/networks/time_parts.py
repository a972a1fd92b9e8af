"""A contact's time may go on in another column. Left out, that part would silently change the order of the contacts."""

import re
import shlex

import numpy as np

from infmax.errors import InputError
from infmax.formats.tables.columns import CLOCK, Column, Columns
from infmax.formats.tables.time_columns import joined
from infmax.formats.tables.times import CLOCK_UNITS

_DAY = re.compile(r"(?:week)?day|date|week|month|year")
_COUNTS_TIME = re.compile(r"\w*time(?:stamp)?|seconds|minutes|hours|tick")
_SIXTY = 60  # minutes or seconds; a column with more counts something else
_HALVES = {"AM", "PM"}
ENOUGH_ROWS = 30  # among fewer, columns are in order or alike by chance


def time_option(columns: Columns, time: Column) -> str:
    """The option that makes this column the time, ready to paste."""
    return shlex.join(["--time-column", columns.spelling(time)])


def _orders_the_days(time: Column, day: Column) -> bool:
    """Whether each day's rows lie together in the order of the time, as they do where that counts on overnight."""
    try:
        order = np.argsort([float(cell) for cell in time.cells], kind="stable")
    except ValueError:
        return False
    return np.count_nonzero(np.diff(day.codes[order])) == day.codes.max()


def _clock_parts(columns: Columns, hour: Column) -> list[Column]:
    """The hour, with any minute and second in the columns that follow it."""
    parts = [hour]
    for unit, column in zip(CLOCK_UNITS[1:], columns[hour.place + 1 :], strict=False):
        if column.word != unit or not column.integers or max(column.integers) >= _SIXTY:
            break
        parts.append(column)
    return parts


def finer_than(day: Column, times: list[Column]) -> Column | None:
    """Beside numbered days, a column of times that counts on from each day to the next."""
    if not _DAY.fullmatch(day.word) or len(day.ids) < 2 or not all(map(str.isdecimal, day.cells)):
        return None
    for time in times:
        if _COUNTS_TIME.fullmatch(time.word) and len(time.ids) > len(day.ids) and _orders_the_days(time, day):
            moments, days = (np.array(column.cells, np.float64) for column in (time, day))
            if days[moments.argmin()] < days[moments.argmax()]:
                return time
    return None


def _with_day(columns: Columns, time: Column, day: Column) -> Column:
    table, is_clock = columns.table, all(map(CLOCK.fullmatch, time.sample))
    if is_clock and day.word in ("day", "date") and (day.numeric or day.kind == "dates"):
        return joined([day, time])
    if time.word == "hour" and day.kind == "dates":
        return joined([day, *_clock_parts(columns, time)])
    cure = f"Put the whole time into one column; or if {time} is all of it, pass {time_option(columns, time)}."
    if is_clock or not _orders_the_days(time, day):
        raise InputError(f"{table.name}: the time of a contact seems to lie in both {day} and {time}. {cure}")
    if len(time.cells) < ENOUGH_ROWS:
        table.notices.warn("column-roles", f"{table.name}: {day} may be part of the time, and was not used.", cure)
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
        hours = [column for column in others if column.word == "hour" and column.integers and ":" not in time.texts[0]]
        if hours and time.kind != "times":
            return joined([*parts, *_clock_parts(columns, hours[0])])
    for day in () if dated else others:
        if _DAY.fullmatch(day.word) and len(day.ids) > 1:
            return _with_day(columns, time, day)
    return time

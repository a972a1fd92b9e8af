"""A time that the user gives, as in `--start`, placed on a file's clock."""

import re
from contextlib import suppress
from datetime import timedelta

from dateutil.relativedelta import relativedelta

from infmax.errors import InputError, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.moments import DAY_OR_YEAR, SOME_DAY, seconds_in, spelt
from infmax.formats.tables.table import NUMBER, Table
from infmax.formats.tables.times import TimeReader, spelt_out
from infmax.graph.clock import DAY, Clock

_TIME_OF_DAY = re.compile(r"\d\d?(?::| ?[ap]\.?m\b|h)|\dT\d|(?<=-\d\d) \d| \d\d?\.\d\d(?![\d.])", re.IGNORECASE)


def _time_on(clock: Clock, text: str, example: float, last: bool) -> float | None:
    table = Table("", [], [0], "")
    if clock.pattern:
        with suppress(InputError):  # it may be in ISO's form too
            (time,), own = TimeReader(table, ReadOptions(time_format=clock.pattern)).cells([text])
            text = str(own.written(time))
    text = text if clock.style == "numbers" else spelt_out([text])[0]
    if NUMBER.fullmatch(text):
        plain = clock.style == "numbers" and "%" not in text
        return float(TimeReader(table, ReadOptions(time_format="s")).cells([text])[0][0]) if plain else None
    seconds = seconds_in(text)
    if seconds is not None and (clock.elapsed or (seconds >= DAY and clock.style == "times of day")):
        return seconds if clock.elapsed else clock.time(SOME_DAY) + seconds
    day_or_year = (found := DAY_OR_YEAR.fullmatch(text)) and found[1] != " " and clock.order != "mdy"
    if not clock.dated or day_or_year or not any(map(str.isdigit, text)):
        return None
    day_first = TimeReader(table, ReadOptions(date_order=clock.order)).day_first([text])
    moment, has_year, has_date, has_day, zone_name = spelt(text, day_first)
    if has_date == (clock.style == "times of day") or (zone_name and not moment.tzinfo and clock.zones):
        return None
    if has_date and not has_year:
        moment = moment.replace(year=clock.date(example).year)
    if last and not _TIME_OF_DAY.search(text):
        moment = moment + (timedelta(days=1) if has_day else relativedelta(months=1)) - timedelta(microseconds=1)
    return clock.time(moment)


def time_on(clock: Clock, given: str, option: str, example: float, last: bool = False) -> float:
    """A time that the user has written as the file does. With `last`, a day or a month stands for its end."""
    with suppress(ValueError, OverflowError, Warning):
        if (time := _time_on(clock, given.strip(), example, last)) is not None:
            return time
    like = quoted(clock.written(example))
    raise InputError(f"{option} {quoted(given)} is no time on this file's clock. Write it like {like}.")

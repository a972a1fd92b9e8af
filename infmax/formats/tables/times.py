"""A column of times as people write them: numbers, ISO dates with or without a zone, and everyday dates."""

import re
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime, timedelta, timezone, tzinfo

import numpy as np
from dateutil import parser, tz
from dateutil.relativedelta import relativedelta

from infmax.errors import InputError, quoted
from infmax.formats.tables.columns import CLOCK, never
from infmax.formats.tables.numerals import Fault, parse_numbers
from infmax.formats.tables.table import NUMBER
from infmax.graph.clock import Clock
from infmax.runtime.arrays import Floats

_NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})(?:\2(\d{4}|\d\d)(?![\d:])|\.?(?= |$))(.*)")
_CLOCK = re.compile(r"[ ,T]*(?:(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?)?")
_PLAIN_ISO = re.compile(r"[1-9]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"\d\d?(?::| ?[ap]\.?m\b|h)|\dT\d|(?<=-\d\d) \d", re.IGNORECASE)
_MONTH_ALONE = re.compile(r"\d{4}-\d\d|[a-z]+\.? \d{4}", re.IGNORECASE)
_DIGIT_DATE = re.compile(
    r"(?:19[5-9]|20\d)\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:(?:[01]\d|2[0-3])(?:[0-5]\d){0,2})?", re.ASCII
)
_SOME_DAY = datetime(2000, 1, 1)  # for a time without a date, or a date without a year; a leap year
_SOME_YEAR = re.compile(r"2000|[-/.]00\b(?!:)")  # if that is not written, the year was left out
_YEAR = timedelta(days=366).total_seconds()
_OFFSET = re.compile(r"\b(?:UTC|GMT) ?([-+−])(\d{1,2}):?(\d\d)?\b", re.IGNORECASE)
_GLOSS = re.compile(
    r"(?:(?<=[-+]\d{4})|(?<=[-+]\d\d:\d\d)|(?<=Z)) ?(?:\([^()]*\)|\[[\w/]+\])$"
)  # a zone's name after its offset
_MONTHS = "JAN|FEB|MAR|MARCH|APR|APRIL|MAY|JUNE?|JULY?|AUG|SEPT?|OCT|NOV|DEC"
_ZONE_NAME = re.compile(
    rf"(?<=[\dMm]) ((?!(?:[AP]M|{_MONTHS})\b)[A-Z]{{2,5}}|[A-Z][a-z]+(?:/[A-Z][\w-]+)+)(?= \d{{4}}$|$)"
)
# Hours ahead of UTC. CST, IST and BST each name several zones; those of North America and Europe are meant here.
_ZONES = {
    "UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "MSK": 3, "SGT": 8, "HKT": 8, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12,
    "NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8,
    "AKST": -9, "HST": -10,
}  # fmt: skip
_HOW = "Write it as 2024-03-04 10:30, with a zone as +01:00."
CLOCK_UNITS = ("hour", "minute", "second")
_UNITS = ("year", "month", "day", *CLOCK_UNITS)


def unit_of(word: str) -> str | None:
    """Which part of a date a column's name stands for, as `day` or `purchaseday` does."""
    return next((unit for unit in _UNITS if word.endswith(unit)), None)


def put_together(words: Sequence[str], parts: Sequence[str]) -> str:
    """One time from several cells, given their columns' names: year, month and day, or a date and a clock time."""
    units = {unit: part for word, part in zip(words, parts, strict=True) if (unit := unit_of(word)) and " " not in part}
    if "year" not in units or "month" not in units:
        in_parts = tuple(map(unit_of, words[1:])) == CLOCK_UNITS[: len(words) - 1]
        if len(parts) > 1 and in_parts and parts[1].isdecimal():
            clock_time = ":".join(part.zfill(2) for part in [*parts[1:], ""][: len(CLOCK_UNITS)])
            words, parts = words[:2], [parts[0], clock_time]
        units = {}
    rest = [part for word, part in zip(words, parts, strict=True) if unit_of(word) not in units and not never(part)]
    if len(rest) > 1 and CLOCK.fullmatch(rest[1]):
        rest[0] = rest[0].removesuffix(" 00:00:00")  # a workbook's date
    if never(units.get("year", parts[0])):
        return ""
    whole = {unit: part.removesuffix(".0").zfill(2) for unit, part in units.items()}
    date = [f"{whole['year']}-{whole['month']}-{whole.get('day', '01')}"] if whole else []
    clock = [":".join(whole.get(unit, "00") for unit in CLOCK_UNITS)] if "hour" in whole else []
    return " ".join([*date, *clock, *rest])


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
    with suppress(ValueError):
        return datetime.fromisoformat(cell)
    if date := _NUMERIC_DATE.fullmatch(cell):
        day, month = (int(date[1]), int(date[3])) if day_first else (int(date[3]), int(date[1]))
        year = date[4] or str(_SOME_DAY.year)
        year = year if len(year) == 4 else str(datetime.strptime(year, "%y").year)
        if clock := _CLOCK.fullmatch(date[5]):  # the usual case, at a twentieth of the general parser's cost
            hours, minutes, seconds = (float(part or 0) for part in clock.groups())
            return datetime(int(year), month, day, int(hours), int(minutes)) + timedelta(seconds=seconds)
        cell = f"{datetime(int(year), month, day):%Y-%m-%d}{date[5]}"
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # a zone that it does not know must not be dropped
        return parser.parse(cell, default=_SOME_DAY)


def _split_zone(cell: str) -> tuple[str, tzinfo | str | None]:
    """A time without the zone that it spells out, and that zone: or just its name, if it is unknown.

    dateutil would read UTC+1 as POSIX does, an hour behind UTC. People and JavaScript mean an hour ahead.
    """
    cell = _GLOSS.sub("", cell)
    zone: tzinfo | str | None = None
    if found := _OFFSET.search(cell):
        ahead = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        zone = timezone(ahead if found[1] == "+" else -ahead)
    elif ":" in cell and (found := _ZONE_NAME.search(cell)):
        known = timezone(timedelta(hours=_ZONES[found[1]])) if found[1] in _ZONES else None
        zone = known or (tz.gettz(found[1]) if "/" in found[1] else None) or found[1]
    return (cell[: found.start()].rstrip() + cell[found.end() :] if found else cell), zone


def _zoned(cell: str, day_first: bool) -> tuple[datetime, tzinfo | str | None]:
    text, zone = _split_zone(cell)
    moment = _moment(text, day_first)
    return moment.replace(tzinfo=zone) if isinstance(zone, tzinfo) else moment, zone


def is_zone(name: str) -> bool:
    return isinstance(_split_zone(f"0:00 {name}")[1], tzinfo) or bool(re.fullmatch(r"[-+]\d\d:\d\d", name))


def _plain_iso(cells: Sequence[str]) -> Floats | None:
    """The usual case, which NumPy reads some ten times as fast."""
    with suppress(ValueError):
        if all(map(_PLAIN_ISO.fullmatch, cells)):
            return np.array(cells, "M8[us]").astype(np.int64) / 1e6
    return None


def parse_times(
    cells: Sequence[str], order: str | None, decimal: str | None, separator: str | None, fault: Fault, notes: list[str]
) -> Floats:
    """Numbers that are in the order of the times. Epoch seconds and a spreadsheet's day numbers already are."""
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    if all(numeric):
        return parse_numbers(cells, decimal, separator, fault)[0]
    for row, cell in enumerate(cells):
        if numeric[row] != numeric[0]:
            raise fault(row, f"{quoted(cell)} and {quoted(cells[0])} are not the same kind of time. Write all alike.")
    if (plain := _plain_iso(cells)) is not None:
        return plain
    day_first, seconds = _day_first(cells, order, fault), dict[str, float]()
    zones: dict[bool | str, int] = {}  # the first row with a zone, without one, and with each unknown name
    for row, cell in enumerate(cells):
        if cell not in seconds:
            try:
                moment, zone = _zoned(cell, day_first)
                seconds[cell] = (moment if moment.tzinfo else moment.replace(tzinfo=UTC)).timestamp()
            except (ValueError, OverflowError, Warning):
                raise fault(row, f"{quoted(cell)} is no time. {_HOW}") from None
            zones.setdefault(zone if isinstance(zone, str) else moment.tzinfo is not None, row)
    unknown = [name for name in zones if isinstance(name, str)]
    if unknown and len(zones) > 1:  # one name throughout changes no order, whatever it means
        raise fault(zones[unknown[0]], f"the zone {quoted(unknown[0])} is unknown, or names several. {_HOW}")
    if len(zones) > 1:
        notes.append("Warning: some times have a zone and others none. Those without were taken as UTC.")
    moments = np.array(list(seconds.values())) - _SOME_DAY.replace(tzinfo=UTC).timestamp()
    yearless = 0 <= moments.min() <= moments.max() <= _YEAR and str(_SOME_DAY.year) not in cells[0]
    if yearless and np.diff(np.sort(moments), prepend=moments.min()).max() > _YEAR / 2:
        notes.append("Warning: the dates have no year, so January was taken to come before December. If not, add it.")
    return np.array([seconds[cell] for cell in cells])


def are_digit_dates(cells: Sequence[str]) -> bool:
    """Cells such as 20240131 or 202401311200. Seconds since 1970 can look like those only from 2031 on."""
    return all(map(_DIGIT_DATE.fullmatch, cells)) and len(set(map(len, cells))) == 1


def spelt_out(digits: str) -> str:
    clock = f" {digits[8:10]}:{digits[10:12] or '00'}:{digits[12:] or '00'}" if digits[8:] else ""
    return f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}{clock}"


def _lacks_date(cell: str, moment: datetime) -> bool:
    return moment.date() == _SOME_DAY.date() and bool(_TIME_OF_DAY.match(cell))


def clock_of(cells: Sequence[str], times: Floats, order: str | None, fault: Fault) -> Clock:
    """How a column that `parse_times` has read writes its times."""
    if NUMBER.fullmatch(cells[0]):
        return Clock.of_numbers(times.min(), times.max())
    if _NUMERIC_DATE.fullmatch(cells[0]):
        order = "dmy" if _day_first(cells, order, fault) else "mdy"
    earliest = cells[int(times.argmin())]
    moment = _zoned(earliest, order != "mdy")[0]
    ahead = moment.utcoffset()
    clock = Clock.of_dates(times, None if ahead is None else ahead.total_seconds(), order)
    return replace(clock, style="times of day") if _lacks_date(earliest, moment) else clock


def time_on(clock: Clock, given: str, option: str, example: float, last: bool = False) -> float:
    """A time that the user has written as the file does. With `last`, a day or a month stands for its end."""
    text = given.strip()
    text = spelt_out(text) if clock.style != "numbers" and are_digit_dates([text]) else text
    refusal = InputError(
        f"{option} {quoted(given)} is no time on this file's clock. Write it like {quoted(clock.written(example))}."
    )
    if NUMBER.fullmatch(text):
        if clock.style != "numbers" or text.endswith("%"):
            raise refusal
        doubt = InputError(f"{option} {quoted(given)} could be two numbers. Write it without a comma.")
        return float(parse_numbers([text], None, None, lambda row, problem: doubt)[0][0])
    if not clock.per_second or not any(map(str.isdigit, text)):
        raise refusal
    try:
        moment = _zoned(text, _day_first([text], clock.order, lambda row, problem: refusal))[0]
        if _lacks_date(text, moment) != (clock.style == "times of day"):
            raise refusal
        if moment.year == _SOME_DAY.year and not _SOME_YEAR.search(text):
            moment = moment.replace(year=clock.date(example).year)
        if last and not _TIME_OF_DAY.search(text):
            months = _MONTH_ALONE.fullmatch(text)
            moment = moment + (relativedelta(months=1) if months else timedelta(days=1)) - timedelta(microseconds=1)
    except (ValueError, OverflowError, Warning):
        raise refusal from None
    moment = moment if moment.tzinfo else moment.replace(tzinfo=timezone(timedelta(seconds=clock.zone or 0)))
    return moment.timestamp() * clock.per_second

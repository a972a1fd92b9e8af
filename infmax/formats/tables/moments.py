"""One time as people spell it, read by dateutil. What has two readings raises `Unclear`, where dateutil picks one."""

import re
import warnings
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from typing import NamedTuple

from dateutil import parser, tz

from infmax.formats.tables.columns import MONTH
from infmax.graph.clock import DAY

SOME_DAY = datetime(2000, 1, 1)  # for a time without a date, or a date without a year; a leap year
_OTHER_DAY = datetime(2004, 3, 15)  # it differs in every part, and in its weekday
DAY_OR_YEAR = re.compile(rf"{MONTH}([ /-]?| ?['’])\d\d", re.IGNORECASE)  # a spreadsheet writes January 2023 as Jan-23
_NUMERIC_DATE = re.compile(r"(?<![\d:./-])(\d\d?)([/.-])(\d\d?)(?:\2(\d{4}|\d\d)(?![\d:])|\.?(?= |$))")
_ORDER_SHOWS = re.compile(rf"{MONTH}|(?<![\d/.-])\d{{4}}[-/.]\d|\d{{8}}", re.I)  # a month's name, or the year first
_MINUTES = re.compile(r"(?<![-+\d:])(\d\d?):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?![.,]?\d)")
_DOTTED_CLOCK = re.compile(r"(?i)(?:(?<=\S[ T])|^(?=[\d.]+ ?[ap]\.?m))([012]?\d)\.([0-5]\d)(?:\.([0-5]\d))?(?![\d.])")
_PART_OF_A_UNIT = re.compile(r"(?:[ T]\d\d?|(?<![\d:])\d\d?:\d\d)\.\d+(?![\d.])|^\d{4}-\d\d-\d\d.\d\d[.,]\d")  # 10.5
_ZONE_NAME = re.compile(
    r"\([^()]*\)|\[?(?<![A-Za-z])([A-Z][a-z]+(?:/[A-Z][\w-]+)+|[A-Z]{2,5}\b)\]?([-+]\d\d?(?![\d:]))?"
)
_DAYS = r"(-?\d{1,9})(?: days?,? ?\+?|\.(?=\d\d:\d\d:))"
_DURATION = re.compile(rf"(?:{_DAYS})?(?:(\d{{1,9}}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?")
_WORDS = parser.parserinfo()
# Hours ahead of UTC. dateutil knows no abbreviation but UTC's.
_ZONES = {
    "UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "MSK": 3, "SGT": 8, "HKT": 8, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12,
    "NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8,
    "AKST": -9, "HST": -10,
}  # fmt: skip
SHARED_NAMES = {"CST": "CDT", "BST": "GMT"}  # these are also China's and Bangladesh's, unless the other comes too


class Unclear(ValueError):
    """Its text continues a sentence that begins with the time."""


class Spelt(NamedTuple):
    moment: datetime  # with the parts of `SOME_DAY` that were not written
    has_year: bool = True
    has_date: bool = True
    has_day: bool = True
    zone_name: str | None = None  # if there is no offset. It is unknown if `moment` has no zone.


def seconds_in(cell: str) -> float | None:
    """Of a duration, such as 25:00:00, `1 day, 1:00:00` or .NET's 1.01:00:00. None if it is no duration."""
    if not cell or not (found := _DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = map(float, found.groups("0"))
    return days * DAY + hours * 3600 + minutes * 60 + seconds


def date_in_numbers(cell: str) -> re.Match[str] | None:
    """Such as 03/04/2024, whose order of day and month does not show."""
    return None if _ORDER_SHOWS.search(cell) else _NUMERIC_DATE.search(cell)


def _with_colons(cell: str) -> str:
    """10.30 is half past ten, where dateutil would take .30 for a part of an hour."""
    if "." in cell and not _MINUTES.search(cell):
        cell = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), cell, count=1)
    if _PART_OF_A_UNIT.search(cell):
        raise Unclear("has a clock time that could be read in two ways")
    return cell


def _without_zone_name(cell: str) -> tuple[str, str | None]:
    """An offset stays. dateutil would read UTC+1 as POSIX does, an hour behind UTC, where people mean an hour ahead."""
    clock, names = _MINUTES.search(cell), []

    def taken_out(found: re.Match[str]) -> str:
        name, offset = found[1], found[2] or ""
        if name and (_WORDS.ampm(name) is not None or _WORDS.month(name) or _WORDS.weekday(name) is not None):
            return found[0]
        if offset and _ZONES.get(name) != 0:
            raise Unclear("has a zone that could be ahead of UTC or behind it")
        names.append(name)
        return offset

    if not clock:
        return cell, None
    return cell[: clock.end()] + _ZONE_NAME.sub(taken_out, cell[clock.end() :]), next(filter(None, names), None)


@lru_cache(2**16)
def _parsed(cell: str, day_first: bool) -> Spelt:
    """The parts that were not written are those that follow the default."""
    text, name = _without_zone_name(cell.replace("−", "-"))
    in_numbers = date_in_numbers(text)
    if in_numbers:
        text = text.replace(in_numbers[0], "/".join(filter(None, in_numbers.group(1, 3, 4))))
    swapped = day_first and bool(in_numbers)  # dateutil would also swap those of 2024-03-04
    with warnings.catch_warnings(action="error"):  # a zone that it does not know must not be dropped
        one, other = (parser.parse(text, default=day, dayfirst=swapped) for day in (SOME_DAY, _OTHER_DAY))
    has_year, has_month, has_day = one.year == other.year, one.month == other.month, one.day == other.day
    if not has_day and (one.day, other.day) != (SOME_DAY.day, _OTHER_DAY.day):
        raise Unclear("has a weekday and no date, and weeks begin on different days")
    if has_day and not has_month:
        raise Unclear("has a day and no month")
    if has_day and not in_numbers and not _ORDER_SHOWS.search(text):
        raise Unclear("does not show which number is its day")
    if in_numbers and has_day and one.day != int(in_numbers[1 if day_first else 3]):
        raise Unclear(f"cannot have its {'day' if day_first else 'month'} first")
    if offset := one.utcoffset() is not None:
        one = one.replace(tzinfo=timezone(one.utcoffset() or timedelta()))
    elif name in _ZONES:
        one = one.replace(tzinfo=timezone(timedelta(hours=_ZONES[name])))
    elif name and "/" in name:
        one = one.replace(tzinfo=tz.gettz(name))
    return Spelt(one, has_year, has_month or has_year, has_day, None if offset else name)


def spelt(cell: str, day_first: bool) -> Spelt:
    """Raises `ValueError`, `OverflowError` or a `Warning` for what is no time.

    dateutil takes 0.1 ms a call, so it is given each hour only once, and the minutes and seconds are added after.
    """
    if not (clock := _MINUTES.search(cell := _with_colons(cell))):
        return _parsed(cell, day_first)
    hour = _parsed(f"{cell[: clock.end(1)]}:00{cell[clock.end() :]}", day_first)
    rest = timedelta(minutes=int(clock[2]), seconds=float((clock[3] or "0").replace(",", ".")))
    return hour._replace(moment=hour.moment + rest)

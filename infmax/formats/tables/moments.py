"""One time as people spell it. What has two readings raises `Unclear`, where dateutil would pick one."""

import re
import warnings
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from typing import NamedTuple

from dateutil import parser, tz

from infmax.formats.tables.columns import MONTH
from infmax.graph.clock import DAY

SOME_DAY = datetime(2000, 1, 1)  # for a time without a date, or a date without a year; a leap year
_OTHER_DAY = datetime(2004, 3, 15)  # it differs in every part, and in its weekday
NUMERIC_DATE = re.compile(r"(\d{1,2})([/.-])(\d{1,2})(?:\2(\d{4}|\d\d)(?![\d:])|\.?(?= |$))(.*)")
_USUAL_CLOCK = re.compile(r"[ ,T]*(?:(\d{1,2}):(\d\d)(?::(\d\d(?:\.\d+)?))?)?")
_CLOCK = r"\d\d?:\d\d(?::\d\d)?(?:[.,]\d+)?(?: ?[AaPp][Mm])?"
_WEEKDAY_FIRST = re.compile(
    r"(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +(?=\d\d?[/-]\d|\d\d?\.\d\d?\.)", re.IGNORECASE
)
_CLOCK_FIRST = re.compile(rf"({_CLOCK}|\d\d? ?[AaPp][Mm]),? +(\d\d?[/.-]\d\d?(?:[/.-]\d+)?)(.*)")
_HAS_CLOCK = re.compile(r"(?<![-+\d:])\d\d?:\d\d")
_DOTTED_CLOCK = re.compile(
    r"(?:(?<=\S[ T])|^(?=[\d.]+ ?[ap]\.?m))([012]?\d)\.([0-5]\d)(?:\.([0-5]\d))?(?![\d.])", re.IGNORECASE
)
_PART_OF_A_UNIT = re.compile(r"(?:[ T]\d\d?|(?<![\d:])\d\d?:\d\d)\.\d+(?![\d.])|^\d{4}-\d\d-\d\d.\d\d[.,]\d")  # 10.5
_ORDER_SHOWS = re.compile(rf"{MONTH}|\d{{4}}[-/.]\d|\d{{8}}", re.IGNORECASE)  # by the month's name, or the year first
_DURATION = re.compile(
    r"(?:(-?\d{1,9})(?: days?,? ?\+?|\.(?=\d\d:\d\d:)))?(?:(\d{1,9}):([0-5]\d)(?::([0-5]\d(?:\.\d+)?))?)?"
)

_MONTHS = "JAN|FEB|MAR|MARCH|APR|APRIL|MAY|JUNE?|JULY?|AUG|SEPT?|OCT|NOV|DEC"
_NAME = rf"(?:(?!(?:[AP]M|{_MONTHS})\b)[A-Z]{{2,5}}\b|[A-Z][a-z]+(?:/[A-Z][\w-]+)+)"
_ZONE_NAME = re.compile(rf"(?<=[\dMm]) ({_NAME})(?= \d{{4}}$|$)")
_OFFSET = re.compile(r"\b(?:UTC|GMT) ?([-+−])(\d{1,2}):?(\d\d)?\b", re.IGNORECASE)
_NAME_AFTER_OFFSET = re.compile(
    rf"({_CLOCK} ?(?:Z|(?:UTC|GMT)? ?[-+−]\d\d?(?::?\d\d)?)) ?(?:\([^()]*\)|\[[\w/]+\]|{_NAME})"
)
_NAME_BEFORE_OFFSET = re.compile(rf"(?<=[\dMm]) (?!UTC|GMT){_NAME} ?(?=[-+]\d)")
_WHOLE_OFFSET = re.compile(r"[-+]\d\d:?\d\d")
# Hours ahead of UTC. CST, IST and BST each name several zones; those of North America and Europe are meant here.
_ZONES = {
    "UTC": 0, "UT": 0, "GMT": 0, "WET": 0, "BST": 1, "WEST": 1, "CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2,
    "EEST": 3, "MSK": 3, "SGT": 8, "HKT": 8, "AWST": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "NZST": 12,
    "NZDT": 13, "EDT": -4, "EST": -5, "CDT": -5, "CST": -6, "MDT": -6, "MST": -7, "PDT": -7, "PST": -8, "AKDT": -8,
    "AKST": -9, "HST": -10,
}  # fmt: skip


class Unclear(ValueError):
    """Its text continues a sentence that begins with the time."""


class Spelt(NamedTuple):
    moment: datetime  # with the parts of `SOME_DAY` that were not written
    has_year: bool = True
    has_date: bool = True
    has_day: bool = True
    unknown_zone: str | None = None


def seconds_in(cell: str) -> float | None:
    """Of a duration, such as 25:00:00, `1 day, 1:00:00` or .NET's 1.01:00:00. None if it is no duration."""
    if not cell or not (found := _DURATION.fullmatch(cell)):
        return None
    days, hours, minutes, seconds = map(float, found.groups("0"))
    return days * DAY + hours * 3600 + minutes * 60 + seconds


def date_first(cell: str) -> str:
    """A date in numbers, moved before its weekday or clock time, so that one rule orders its day and month."""
    if found := _WEEKDAY_FIRST.match(cell):
        return cell[found.end() :]
    if found := _CLOCK_FIRST.fullmatch(cell):
        return f"{found[2]} {found[1]}{found[3]}"
    return cell


def _with_colons(cell: str) -> str:
    """10.30 is half past ten. Python's own reader would take .30 for a part of a second."""
    if "." in cell and not _HAS_CLOCK.search(cell):
        cell = _DOTTED_CLOCK.sub(lambda found: ":".join(filter(None, found.groups())), cell, count=1)
    if _PART_OF_A_UNIT.search(cell):
        raise Unclear("has a clock time that could be read in two ways")
    return cell


def _by_dateutil(cell: str) -> Spelt:
    """The parts that were not written are those that follow the default."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")  # a zone that it does not know must not be dropped
        one = parser.parse(cell, default=SOME_DAY)
        if one.year != SOME_DAY.year and one.day > 7 and _ORDER_SHOWS.search(cell):  # no weekday moves a day so far
            return Spelt(one)
        other = parser.parse(cell, default=_OTHER_DAY)
    has_month, has_day = one.month == other.month, one.day == other.day
    if not has_day and (one.day, other.day) != (SOME_DAY.day, _OTHER_DAY.day):
        raise Unclear("has a weekday and no date, and weeks begin on different days")
    if has_day and not has_month:
        raise Unclear("has a day and no month")
    if has_day and not _ORDER_SHOWS.search(cell):
        raise Unclear("does not show which number is its day")
    return Spelt(one, has_year=one.year == other.year, has_date=has_month or one.year == other.year, has_day=has_day)


def _without_zone(cell: str, day_first: bool) -> Spelt:
    with suppress(ValueError):
        return Spelt(datetime.fromisoformat(cell))
    if not (date := NUMERIC_DATE.fullmatch(cell)):
        return _by_dateutil(cell)
    day, month = (int(date[1]), int(date[3])) if day_first else (int(date[3]), int(date[1]))
    year = date[4] or str(SOME_DAY.year)
    midnight = datetime(int(year) if len(year) == 4 else datetime.strptime(year, "%y").year, month, day)
    if clock := _USUAL_CLOCK.fullmatch(date[5]):  # at a twentieth of the general parser's cost
        hours, minutes, seconds = (float(part or 0) for part in clock.groups())
        moment = midnight.replace(hour=int(hours), minute=int(minutes)) + timedelta(seconds=seconds)
    else:
        moment = _by_dateutil(f"{midnight:%Y-%m-%d}{date[5]}").moment
    return Spelt(moment, has_year=bool(date[4]))


def _without_idle_name(cell: str) -> str:
    """An offset decides, and a name beside it only explains it: +0800 CST is in China."""
    cell = _NAME_AFTER_OFFSET.sub(r"\1", cell)
    if ":" not in cell or not (found := _NAME_BEFORE_OFFSET.search(cell)):
        return cell
    if not _WHOLE_OFFSET.match(cell, found.end()):
        raise Unclear("has a zone that could be ahead of UTC or behind it")
    return f"{cell[: found.start()]} {cell[found.end() :]}"


def _split_zone(cell: str) -> tuple[str, tzinfo | str | None]:
    """A time without the zone that it spells out, and that zone: or just its name, if it is unknown.

    dateutil would read UTC+1 as POSIX does, an hour behind UTC. People and JavaScript mean an hour ahead.
    """
    zone: tzinfo | str | None = None
    if found := _OFFSET.search(cell):
        ahead = timedelta(hours=int(found[2]), minutes=int(found[3] or 0))
        zone = timezone(ahead if found[1] == "+" else -ahead)
    elif ":" in cell and (found := _ZONE_NAME.search(cell)):
        known = timezone(timedelta(hours=_ZONES[found[1]])) if found[1] in _ZONES else None
        zone = known or (tz.gettz(found[1]) if "/" in found[1] else None) or found[1]
    return (cell[: found.start()].rstrip() + cell[found.end() :] if found else cell), zone


def is_zone(name: str) -> bool:
    return isinstance(_split_zone(f"0:00 {name}")[1], tzinfo) or bool(re.fullmatch(r"[-+]\d\d:\d\d", name))


def spelt(cell: str, day_first: bool) -> Spelt:
    """Raises `ValueError`, `OverflowError` or a `Warning` for what is no time."""
    text, zone = _split_zone(_without_idle_name(_with_colons(cell)))
    found = _without_zone(text, day_first)
    if isinstance(zone, tzinfo):
        return found._replace(moment=found.moment.replace(tzinfo=zone))
    return found._replace(unknown_zone=zone)

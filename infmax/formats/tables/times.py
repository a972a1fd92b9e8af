"""A column of times as people write them: numbers, durations, ISO dates with or without a zone, and everyday dates."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, timedelta

import numpy as np
from dateutil.relativedelta import relativedelta

from infmax.errors import InputError, quoted
from infmax.formats.tables.columns import CLOCK, MONTH, never
from infmax.formats.tables.moments import NUMERIC_DATE, SOME_DAY, Spelt, Unclear, date_first, seconds_in, spelt
from infmax.formats.tables.numerals import Fault, parse_numbers
from infmax.formats.tables.table import NUMBER
from infmax.graph.clock import DAY, ELAPSED, Clock
from infmax.notices import Notices
from infmax.runtime.arrays import Floats

_PLAIN_ISO = re.compile(r"[1-9]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_TIME_OF_DAY = re.compile(r"\d\d?(?::| ?[ap]\.?m\b|h)|\dT\d|(?<=-\d\d) \d| \d\d?\.\d\d(?![\d.])", re.IGNORECASE)
_DAY_OR_YEAR = re.compile(rf"{MONTH}([ /-]?| ?['’])\d\d", re.IGNORECASE)  # a spreadsheet writes January 2023 as Jan-23
_DIGIT_DATE = re.compile(
    r"(?:19[5-9]|20\d)\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:(?:[01]\d|2[0-3])(?:[0-5]\d){0,2})?", re.ASCII
)
_HALF_A_YEAR = 183 * DAY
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
        if match := NUMERIC_DATE.fullmatch(cell):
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


def _plain_iso(cells: Sequence[str]) -> Floats | None:
    """The usual case, which NumPy reads some ten times as fast."""
    with suppress(ValueError):
        if all(map(_PLAIN_ISO.fullmatch, cells)):
            return np.array(cells, "M8[us]").astype(np.int64) / 1e6
    return None


def _durations(cells: Sequence[str]) -> Floats | None:
    """In seconds, if all are durations and some cannot be times of day."""
    if seconds_in(cells[0]) is None:
        return None
    seconds = {cell: seconds_in(cell) for cell in set(cells)}
    if None in seconds.values():
        return None
    times = np.array([seconds[cell] for cell in cells], np.float64)
    return times if times.max() >= DAY or any("day" in cell for cell in seconds) else None


def _spellings(cells: Sequence[str], day_first: bool, fault: Fault) -> dict[str, Spelt]:
    """Each distinct cell. They must leave out the same parts, since one would otherwise land in the year 2000."""
    found: dict[str, Spelt] = {}
    for row, cell in enumerate(cells):
        if cell not in found:
            try:
                found[cell] = each = spelt(cell, day_first)
            except Unclear as error:
                raise fault(row, f"{quoted(cell)} {error}. {_HOW}") from None
            except (ValueError, OverflowError, Warning):
                raise fault(row, f"{quoted(cell)} is no time. {_HOW}") from None
            if (each.has_year, each.has_date) != (found[cells[0]].has_year, found[cells[0]].has_date):
                raise _unlike(cells, row, fault)
    return found


def _unlike(cells: Sequence[str], row: int, fault: Fault) -> InputError:
    return fault(row, f"{quoted(cells[row])} and {quoted(cells[0])} are not the same kind of time. Write all alike.")


def _check_zones(cells: Sequence[str], found: Mapping[str, Spelt], fault: Fault, notices: Notices) -> None:
    """One unknown name throughout changes no order, whatever it means."""
    if len({each.unknown_zone or each.moment.tzinfo is None for each in found.values()}) == 1:
        return
    for cell, each in found.items():
        if each.unknown_zone:
            raise fault(cells.index(cell), f"the zone {quoted(each.unknown_zone)} is unknown, or names several. {_HOW}")
    notices.warn(
        "time-zone",
        "some times have a zone and others none. Those without were taken as UTC.",
        "Give all a zone, or none.",
    )


def _everyday_times(cells: list[str], order: str | None, fault: Fault, notices: Notices) -> tuple[Floats, Clock]:
    if order != "mdy" and all(map(_DAY_OR_YEAR.fullmatch, cells)):
        cure = "Write the year with four digits; or if it is a day, pass --date-order mdy."
        raise fault(0, f"the number in {quoted(cells[0])} could be a day or a year. {cure}")
    day_first = _day_first(cells, order, fault)
    found = _spellings(cells, day_first, fault)
    _check_zones(cells, found, fault, notices)
    moments, first = [each.moment for each in found.values()], found[cells[0]]
    seconds = np.array([(each if each.tzinfo else each.replace(tzinfo=UTC)).timestamp() for each in moments])
    if not first.has_year and np.diff(np.sort(seconds)).max(initial=0) > _HALF_A_YEAR:
        notices.warn(
            "no-year", "the dates have no year, so January was taken to come before December.", "If not, add it."
        )
    if NUMERIC_DATE.fullmatch(cells[0]):
        order = "dmy" if day_first else "mdy"
    clock, by_cell = Clock.of_dates(seconds, moments, order), dict(zip(found, seconds.tolist(), strict=True))
    if not first.has_date:
        clock = replace(clock, style="times of day")
    return np.array([by_cell[cell] for cell in cells]), clock


def read_times(
    cells: Sequence[str], order: str | None, decimal: str | None, separator: str | None, fault: Fault, notices: Notices
) -> tuple[Floats, Clock]:
    """Numbers that are in the order of the times, and how the column writes them."""
    numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells]
    if all(numeric):
        times = parse_numbers(cells, decimal, separator, fault)[0]
        return times, Clock.of_numbers(times.min(initial=np.inf), times.max(initial=-np.inf))
    if any(numeric):
        raise _unlike(cells, numeric.index(not numeric[0]), fault)
    if (plain := _plain_iso(cells)) is not None:
        return plain, Clock.of_dates(plain, order=order)
    if (elapsed := _durations(cells)) is not None:
        return elapsed, ELAPSED
    usual = {cell: date_first(cell) for cell in set(cells)}
    return _everyday_times([usual[cell] for cell in cells], order, fault, notices)


def are_digit_dates(cells: Sequence[str]) -> bool:
    """Cells such as 20240131 or 202401311200. Seconds since 1970 can look like those only from 2031 on."""
    return all(map(_DIGIT_DATE.fullmatch, cells)) and len(set(map(len, cells))) == 1


def spelt_out(digits: str) -> str:
    clock = f" {digits[8:10]}:{digits[10:12] or '00'}:{digits[12:] or '00'}" if digits[8:] else ""
    return f"{digits[:4]}-{digits[4:6]}-{digits[6:8]}{clock}"


def _date_on(clock: Clock, text: str, day_first: bool, example: float, last: bool) -> float | None:
    """None if the clock cannot place it."""
    moment, has_year, has_date, has_day, unknown_zone = spelt(text, day_first)
    if has_date == (clock.style == "times of day") or (unknown_zone and clock.zones):
        return None
    if has_date and not has_year:
        moment = moment.replace(year=clock.date(example).year)
    if last and not _TIME_OF_DAY.search(text):
        whole = timedelta(days=1) if has_day else relativedelta(months=1)
        moment = moment + whole - timedelta(microseconds=1)
    return clock.time(moment)


def time_on(clock: Clock, given: str, option: str, example: float, last: bool = False) -> float:
    """A time that the user has written as the file does. With `last`, a day or a month stands for its end."""
    text = date_first(given.strip())
    text = spelt_out(text) if clock.style != "numbers" and are_digit_dates([text]) else text
    refusal = InputError(
        f"{option} {quoted(given)} is no time on this file's clock. Write it like {quoted(clock.written(example))}."
    )
    if NUMBER.fullmatch(text):
        if clock.style != "numbers" or text.endswith("%"):
            raise refusal
        doubt = InputError(f"{option} {quoted(given)} could be two numbers. Write it without a comma.")
        return float(parse_numbers([text], None, None, lambda row, problem: doubt)[0][0])
    if (seconds := seconds_in(text)) is not None and clock.elapsed:
        return seconds
    if seconds is not None and seconds >= DAY and clock.style == "times of day":
        return clock.time(SOME_DAY) + seconds
    day_or_year = (found := _DAY_OR_YEAR.fullmatch(text)) and found[1] != " " and clock.order != "mdy"
    if not clock.dated or day_or_year or not any(map(str.isdigit, text)):
        raise refusal
    with suppress(ValueError, OverflowError, Warning):
        day_first = _day_first([text], clock.order, lambda row, problem: refusal)
        if (time := _date_on(clock, text, day_first, example, last)) is not None:
            return time
    raise refusal

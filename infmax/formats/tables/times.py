"""A column of times as people write them: numbers, durations, ISO dates with or without a zone, and everyday dates."""

import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from datetime import UTC, datetime

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.options import NUMBERED_TIMES, ReadOptions
from infmax.formats.tables import moments
from infmax.formats.tables.moments import DAY_OR_YEAR, Spelt, date_in_numbers, seconds_in
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.table import NUMBER, Table
from infmax.graph.clock import DAY, ELAPSED, Clock
from infmax.runtime.arrays import Floats
from infmax.undecided import Offer, Undecided

_PLAIN_ISO = re.compile(r"[1-9]\d{3}-\d\d-\d\d(?:[ T]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?)?", re.ASCII)
_DIGIT_DATE = re.compile(r"(?:19[5-9]|20\d)\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01])(?:[0-2]\d(?:[0-5]\d){0,2})?")
_YEAR_LAST = re.compile(r"[0-3]?\d[0-3]\d(?:19|20)\d\d(?:\d{4})?|(?:0[1-9]|[12]\d|3[01]){2}\d\d")
_HALF_A_YEAR, _FURTHEST_ZONE = 183 * DAY, 14 * 3600
_OTHER_UNIT = 500  # times the earliest: no record of recent dates is that long
_LATEST = 1e300  # beyond it, the sum of two times may not fit a float
_EXCEL_1970, _EXCEL_LAST = 25_569, 2_958_466  # a spreadsheet's numbers for 1 January 1970 and for the year 10000
_HOW = "Write it as 2024-03-04 10:30, with a zone as +01:00; or pass --time-format."
_ORDERS = [Offer("the day comes first", {"date_order": "dmy"}), Offer("the month comes first", {"date_order": "mdy"})]

Timed = tuple[Floats, Clock]


def spelt_out(cells: Sequence[str]) -> Sequence[str]:
    """Dates such as 20240131 or 202401311200 as ISO's. Seconds since 1970 can look like those only from 2031 on."""
    if not all(map(_DIGIT_DATE.fullmatch, cells)) or len(set(map(len, cells))) > 1:
        return cells
    clocks = (f" {cell[8:10]}:{cell[10:12] or '00'}:{cell[12:] or '00'}" if cell[8:] else "" for cell in cells)
    return [f"{cell[:4]}-{cell[4:6]}-{cell[6:8]}{clock}" for cell, clock in zip(cells, clocks, strict=True)]


def are_plain_numbers(cells: Sequence[str]) -> bool:
    """Whether these numbers cannot be dates without their separators."""
    return spelt_out(cells) is cells and not all(map(_YEAR_LAST.fullmatch, cells))


def _order(times: Floats) -> list[int]:
    return list(np.unique(times, return_inverse=True)[1])


@dataclass(frozen=True)
class TimeReader:
    table: Table  # with a line for each time
    options: ReadOptions

    def _undecided(self, row: int, problem: str, *offers: Offer) -> Undecided:
        return Undecided(str(self.table.fault(row, problem)), offers)

    def _refuse(self, row: int, problem: str, *offers: Offer) -> None:
        self.table.notices.refuse(self._undecided(row, problem, *offers))

    def _unlike(self, cells: Sequence[str], row: int) -> InputError:
        pair = f"{quoted(cells[row])} and {quoted(cells[0])}"
        return self.table.fault(row, f"{pair} are not the same kind of time. Write all alike.")

    def numbers(self, times: Floats) -> Timed:
        unit, least, most = self.options.time_format, times.min(), times.max()
        possible = (times >= 0) & (times < _EXCEL_LAST) if unit == "excel" else abs(times) < _LATEST
        if not possible.all():
            raise self.table.fault(int(possible.argmin()), "this number is no time. Correct it.")
        if unit == "excel":
            times = np.round((times - _EXCEL_1970) * DAY)  # to the second, since a spreadsheet saves some ten digits
            return times, replace(Clock.of_dates(times), pattern=unit)
        clock, per_second = Clock.of_numbers(least, most), 1000 if unit == "ms" else 1
        if Clock.of_numbers(least, least).per_second and most > _OTHER_UNIT * least:
            self._refuse(int(times.argmax()), "some times count seconds and others milliseconds. Write all alike.")
        return times, Clock(per_second=per_second, elapsed=clock.per_second != per_second) if unit else clock

    def day_first(self, cells: Sequence[str]) -> bool:
        """Whether 03/04/2024 is in April. A date such as 13/04/2024 settles it for the column, and so do dots."""
        dates = [] if self.options.date_order else list(filter(None, map(date_in_numbers, dict.fromkeys(cells))))
        for date in (date for date in dates if max(int(date[1]), int(date[3])) > 12):
            return int(date[1]) > 12
        for date in (date for date in dates if int(date[1]) != int(date[3]) and date[2] != "."):
            problem = f"the date {quoted(date.string)} is ambiguous, and no other settles whether the day comes first."
            raise self._undecided(cells.index(date.string), f"{problem} Pass --date-order.", *_ORDERS)
        return self.options.date_order != "mdy"

    def _spelt(self, cells: Sequence[str], cell: str, day_first: bool) -> Spelt:
        pattern = self.options.time_format
        try:
            if not pattern:
                return moments.spelt(cell, day_first)
            year = "" if re.search("%[yYcxG]", pattern) else f"{moments.SOME_DAY.year} "
            moment = datetime.strptime(year + cell, f"%Y {pattern}" if year else pattern)
            return Spelt(moment, not year, bool(re.search("%[dmbBjyYcxG]", pattern)))
        except (ValueError, OverflowError, Warning, re.error) as error:
            problem = str(error) if isinstance(error, moments.Unclear) else "is no time"
            problem = f"does not fit --time-format {quoted(pattern)}. Correct one." if pattern else f"{problem}. {_HOW}"
            raise self.table.fault(cells.index(cell), f"{quoted(cell)} {problem}") from None

    def _check_zones(self, cells: Sequence[str], found: dict[str, Spelt], seconds: Floats) -> None:
        """A zone that is missing, unknown or has a shared name could be any. That must not change the order."""
        names = {each.zone_name for each in found.values()}
        shared = {name for name, partner in moments.SHARED_NAMES.items() if partner not in names}
        unsure = [each.moment.tzinfo is None or each.zone_name in shared for each in found.values()]
        for name in sorted(names, key=str):
            rows = np.array([each.zone_name == name for each in found.values()]) & unsure
            if any(_order(seconds + shift * rows) != _order(seconds) for shift in (-_FURTHEST_ZONE, _FURTHEST_ZONE)):
                what = f"the zone {quoted(name)} is unknown or names several" if name else "this time has no zone"
                self._refuse(cells.index(list(found)[rows.argmax()]), f"{what}, and the order depends on it. {_HOW}")

    def _check_dates(self, cells: Sequence[str], first: Spelt, times: Floats) -> None:
        """What the cells leave out must not change the order either."""
        steps = np.diff(times)
        if first.has_date and not first.has_year and np.ptp(times) > _HALF_A_YEAR:
            self._refuse(int(times.argmin()), "the dates have no year, and may run over New Year. Add the years.")
        if not first.has_date and 0 < np.count_nonzero(steps < -DAY / 2) == np.count_nonzero(steps < 0):
            self._refuse(int(steps.argmin()) + 1, "the times have no date, and seem to pass midnight. Add the dates.")
        short = [date for cell in set(cells) if (date := date_in_numbers(cell)) and len(date[4] or "") == 2]
        stated = self.options.date_order or self.options.time_format
        if len({date[1] for date in short}) < len({date[4] for date in short}) and not stated:
            self._refuse(0, "the year may come first or last. Pass --time-format, or --date-order if it is last.")

    def _dates(self, cells: Sequence[str]) -> Timed:
        pattern, order = self.options.time_format, self.options.date_order
        if not pattern and order != "mdy" and all(map(DAY_OR_YEAR.fullmatch, cells)):
            problem = f"the number in {quoted(cells[0])} could be a day or a year. Write the year with four digits."
            raise self._undecided(0, problem, Offer("it is a day", {"date_order": "mdy"}))
        day_first = bool(pattern) or self.day_first(cells)
        found = {cell: self._spelt(cells, cell, day_first) for cell in dict.fromkeys(cells)}
        dates, first = [each.moment for each in found.values()], found[cells[0]]
        for cell in (cell for cell, each in found.items() if each[1:3] != first[1:3]):
            raise self._unlike(cells, cells.index(cell))  # one would land in the year 2000
        seconds = np.array([(each if each.tzinfo else each.replace(tzinfo=UTC)).timestamp() for each in dates])
        times = np.array(list(map(dict(zip(found, seconds.tolist(), strict=True)).get, cells)))
        self._check_dates(cells, first, times)
        if not pattern:
            self._check_zones(cells, found, seconds)
            order = ("mdy", "dmy")[day_first] if date_in_numbers(cells[0]) else order
        clock = replace(Clock.of_dates(seconds, dates, order), pattern=pattern)
        return times, clock if first.has_date else replace(clock, style="times of day")

    def cells(self, cells: Sequence[str]) -> Timed:
        """Numbers that are in the order of the times, and how the column writes them."""
        pattern = self.options.time_format
        if pattern not in (None, *NUMBERED_TIMES):
            return self._dates(cells)
        cells = cells if pattern else spelt_out(cells)
        numeric = [bool(NUMBER.fullmatch(cell)) for cell in cells]
        if all(numeric) or pattern:
            if not pattern and not are_plain_numbers(cells):
                year = {6: "%y", 11: "%Y%H%M", 12: "%Y%H%M"}.get(len(cells[0]), "%Y")
                meanings = {f"%d%m{year}": "day and month", f"%m%d{year}": "month and day", "s": "seconds"}
                offers = (Offer(f"they are {meaning}", {"time_format": each}) for each, meaning in meanings.items())
                self._refuse(0, "the times could be dates or plain numbers. Pass --time-format.", *offers)
            return self.numbers(parse_numbers(cells, self.options.decimal, self.table.separator, self.table.fault)[0])
        if any(numeric):
            raise self._unlike(cells, numeric.index(not numeric[0]))
        if all(map(_PLAIN_ISO.fullmatch, cells)):
            with suppress(ValueError):  # `_dates` then names the cell
                times = np.array(cells, "M8[us]").astype(np.int64) / 1e6
                return times, Clock.of_dates(times, order=self.options.date_order)
        elapsed = np.array(list(map(seconds_in, cells)) if seconds_in(cells[0]) is not None else [None], float)
        if not np.isnan(elapsed).any() and (elapsed.max() >= DAY or any("day" in cell for cell in cells)):
            return elapsed, ELAPSED  # shorter ones are times of day
        return self._dates(cells)

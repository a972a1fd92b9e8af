"""How a file writes its times, so that results can write them the same way."""

from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from typing import Literal

import numpy as np

from infmax.runtime.arrays import Floats

Style = Literal["numbers", "dates", "dates with times", "times of day"]

DAY = 86_400  # seconds
_EPOCH = datetime(1970, 1, 1)
_RECENT = (5e8, 25e8)  # seconds since then: 1985 to 2049
UNITS = (("days", DAY), ("hours", 3600), ("minutes", 60), ("seconds", 1))
_FEWEST_UNITS = 3  # a duration is told in the largest unit of which it holds this many
# Summer time moves a clock by at most an hour, and stays for at least four weeks. Other offsets are other places.
_MOST_SHIFT, _SHORTEST_SEASON = 3600, 28 * DAY
Zones = tuple[tuple[float, tzinfo], ...]  # each with the time from which it holds


def _zones(times: Floats, moments: Sequence[datetime]) -> Zones:
    """That of the earliest time. Where it is only an offset, with the changes that the later ones show."""
    first = moments[int(times.argmin())].tzinfo
    if first is None:
        return ()
    if hasattr(first, "localize") and first.utcoffset(None) is None:  # pytz's zones go wrong in `datetime.replace`
        from dateutil import tz

        first = tz.gettz(str(first)) or first
    if first.utcoffset(None) is None:  # a place's zone knows its own changes
        return ((-np.inf, first),)
    order, ahead = np.argsort(times), [(each.utcoffset() or timedelta()).total_seconds() for each in moments]
    times, offsets = times[order], np.array(ahead)[order]
    distinct, counts = np.unique(offsets, return_counts=True)
    usual = np.isin(offsets, distinct[np.argsort(-counts)[:2]])  # a few rows may come from elsewhere
    if not usual[0] or np.ptp(offsets[usual]) > _MOST_SHIFT:
        return ((-np.inf, first),)
    times, offsets = times[usual], offsets[usual]
    changes = np.flatnonzero(np.diff(offsets))
    halfway = (times[changes] + times[changes + 1]) / 2
    if (np.diff(halfway) < _SHORTEST_SEASON).any():
        return ((-np.inf, first),)
    later = (timezone(timedelta(seconds=offset)) for offset in offsets[changes + 1].tolist())
    return (-np.inf, first), *zip(halfway.tolist(), later, strict=True)


@dataclass(frozen=True)
class Clock:
    """A time is the file's own number, or else seconds since 1970."""

    style: Style = "numbers"
    per_second: int | None = None  # the times that pass in a second, where that is known
    zones: Zones = ()  # none if the file's dates name none
    order: str | None = None  # dmy or mdy, if the file has dates such as 03/04/2024
    elapsed: bool = False  # its numbers count from a start of the file's own
    pattern: str | None = None  # that of `--time-format`

    @classmethod
    def of_numbers(cls, least: float, most: float) -> "Clock":
        """Numbers as large as recent dates count seconds since 1970, or thousandths or smaller parts of them."""
        scales = (1000**power for power in range(4))
        return cls(per_second=next((n for n in scales if _RECENT[0] <= least / n <= most / n < _RECENT[1]), None))

    @classmethod
    def of_dates(cls, times: Floats, moments: Sequence[datetime] = (), order: str | None = None) -> "Clock":
        """`moments` are the same times, where they may have zones."""
        zones = _zones(times, moments) if len(moments) else ()
        whole_days = not zones and not (times % DAY).any()
        return cls("dates" if whole_days else "dates with times", 1, zones, order)

    @property
    def dated(self) -> bool:
        """Whether its times stand for dates, or for times of day."""
        return bool(self.per_second) and not self.elapsed

    def _zone_at(self, seconds: float) -> tzinfo:
        return self.zones[bisect_right(self.zones, seconds, key=lambda each: each[0]) - 1][1] if self.zones else UTC

    def date(self, time: float) -> datetime:
        assert self.per_second
        seconds = time / self.per_second
        universal = _EPOCH + timedelta(seconds=seconds)
        return universal.replace(tzinfo=UTC).astimezone(self._zone_at(seconds)) if self.zones else universal

    def time(self, date: datetime) -> float:
        """The reverse of `date`. One without a zone is in the file's, as that is on its day."""
        assert self.per_second
        if date.tzinfo is None:
            roughly = date.replace(tzinfo=self._zone_at(-np.inf)).timestamp()
            date = date.replace(tzinfo=self._zone_at(roughly))
        return date.timestamp() * self.per_second

    def written(self, time: float) -> int | float | str:
        """For files and options. Dates are in ISO's order, which no reader can mistake."""
        if self.style == "numbers":
            return int(time) if float(time).is_integer() else float(time)
        date = self.date(time)
        if self.style == "times of day":
            return date.timetz().isoformat()
        return date.date().isoformat() if self.style == "dates" else date.isoformat(" ")

    def shown(self, time: float) -> str:
        """For people, with the date that a number stands for."""
        if self.style == "numbers" and self.dated:
            return f"{self.written(time)} ({self.date(time):%Y-%m-%d %H:%M} UTC)"
        return str(self.written(time))

    def unit_for(self, duration: float) -> tuple[str, float]:
        """A handy unit for this duration: its name, and its length."""
        if not self.per_second:
            return "units of time", 1.0
        seconds = duration / self.per_second
        name, length = next((unit for unit in UNITS if seconds >= _FEWEST_UNITS * unit[1]), UNITS[-1])
        return name, float(length * self.per_second)


ELAPSED = Clock(per_second=1, elapsed=True)  # of durations, in seconds

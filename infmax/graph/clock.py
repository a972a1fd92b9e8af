"""How a file writes its times, so that results can write them the same way."""

from dataclasses import dataclass
from datetime import datetime, timedelta, timezone
from typing import Literal

from infmax.runtime.arrays import Floats

Style = Literal["numbers", "dates", "dates with times", "times of day"]

DAY = 86_400  # seconds
_EPOCH = datetime(1970, 1, 1)
_RECENT = (5e8, 25e8)  # seconds since then: 1985 to 2049
_UNITS = (("days", DAY), ("hours", 3600), ("minutes", 60), ("seconds", 1))
_FEWEST_UNITS = 3  # a duration is told in the largest unit of which it holds this many


@dataclass(frozen=True)
class Clock:
    """A time is the file's own number, or else seconds since 1970."""

    style: Style = "numbers"
    per_second: int | None = None  # the times that pass in a second, where that is known
    zone: float | None = None  # seconds ahead of UTC, if the file's dates name a zone
    order: str | None = None  # dmy or mdy, if the file has dates such as 03/04/2024

    @classmethod
    def of_numbers(cls, least: float, most: float) -> "Clock":
        """Numbers as large as recent dates count seconds since 1970, or thousandths or smaller parts of them."""
        scales = (1000**power for power in range(4))
        return cls(per_second=next((n for n in scales if _RECENT[0] <= least / n <= most / n < _RECENT[1]), None))

    @classmethod
    def of_dates(cls, times: Floats, zone: float | None, order: str | None = None) -> "Clock":
        whole_days = zone is None and not (times % DAY).any()
        return cls("dates" if whole_days else "dates with times", 1, zone, order)

    def date(self, time: float) -> datetime:
        assert self.per_second
        local = _EPOCH + timedelta(seconds=time / self.per_second + (self.zone or 0))
        return local if self.zone is None else local.replace(tzinfo=timezone(timedelta(seconds=self.zone)))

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
        if self.style == "numbers" and self.per_second:
            return f"{self.written(time)} ({self.date(time):%Y-%m-%d %H:%M} UTC)"
        return str(self.written(time))

    def unit_for(self, duration: float) -> tuple[str, float]:
        """A handy unit for this duration: its name, and its length."""
        if not self.per_second:
            return "units of time", 1.0
        seconds = duration / self.per_second
        name, length = next((unit for unit in _UNITS if seconds >= _FEWEST_UNITS * unit[1]), _UNITS[-1])
        return name, float(length * self.per_second)

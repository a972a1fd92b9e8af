"""A length of time that an option gives, in the unit of a file's times."""

from infmax.api.declaring import SECONDS_IN
from infmax.errors import InputError
from infmax.graph.clock import UNITS, Clock
from infmax.notices import Notices
from infmax.runtime.arrays import Floats

_SPREADSHEET_DAYS = (25_569, 54_789)  # 1970 to 2050
_SHORTEST_RECORD = 0.01  # of the infectious period; hardly anyone recovers in less, so nobody would ask that


def _assume_seconds(flag: str, duration: str, times: Floats, notices: Notices) -> None:
    """For a file that does not say what its times count. It is refused where they are hardly seconds."""
    seconds, first, last = float(duration[:-1]) * SECONDS_IN[duration[-1]], times[0], times[-1]
    why = None
    if _SPREADSHEET_DAYS[0] <= first and last <= _SPREADSHEET_DAYS[1]:
        why = "they could be a spreadsheet's day numbers"
    elif 0 < last - first < _SHORTEST_RECORD * seconds:
        why = "as seconds they would all lie within a hundredth of that period"
    if why:
        ways = ", ".join(f"{seconds / length:.6g} for {name}" for name, length in UNITS)
        raise InputError(
            f"{flag} {duration} needs to know what the times count. They run from {first:.10g} to "
            f"{last:.10g}, and {why}. Give it as a plain number in their unit: {ways}."
        )
    notices.note(
        "time-unit",
        f"The file does not say what its times count, so they were taken for seconds, to compare them with {duration}.",
        f"If they count something else, give {flag} in that unit, as a plain number.",
    )


def in_file_units(flag: str, duration: float | str, clock: Clock, times: Floats, notices: Notices) -> float:
    """`times` are the file's, in rising order."""
    if isinstance(duration, str):
        if not clock.per_second:
            _assume_seconds(flag, duration, times, notices)
        return float(duration[:-1]) * SECONDS_IN[duration[-1]] * (clock.per_second or 1)
    if clock.style == "numbers":
        return duration
    name, unit = ("days", "d") if clock.style == "dates" else ("seconds", "s")
    notices.note("time-unit", f"{flag} {duration:g} was taken as {name}.", "Add s, m, h or d to say otherwise.")
    return duration * SECONDS_IN[unit]

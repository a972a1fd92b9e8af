"""The columns that could hold times, in a log or a list of contacts, scored one at a time by name and by cells."""

import heapq
import re
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NamedTuple

from infmax.formats.tables.columns import CLOCK, Column, Columns, never
from infmax.formats.tables.moments import is_zone
from infmax.formats.tables.roles import MISNAMED, NO_LONGER_NAME, PARTLY_NAMED, Role
from infmax.formats.tables.table import Missing
from infmax.formats.tables.times import put_together, unit_of

STEP = Role("step", "step generation hop depth iteration timestep round wave level", within=NO_LONGER_NAME)
TIME = Role(
    "time",
    "time timestamp datetime createdat postedat sharedat when ts t epoch date day",
    within=r".*(time|date).*|.+(edat|edon)|year|month|week|period|toa|posted|created|adopted|.*(adoption|purchase)year",
)

# What the cells add to a score or take from it, beside the 2 or 1.5 of a name.
DATED = 1.2  # cells that can only be times count for nearly as much as a name
UNLIKELY = 1.0  # enough to decide between two names, and not to outweigh one
RULED_OUT = 3.0  # more than any name
_A_STEP = 0.5  # a step says more than a time
_WITH_CLOCK = 0.3  # a date with its clock time beats both, and not a step
TIE = 0.05  # for a name that is a little surer than its equals

_TAKING_UP = re.compile(r"(?:start|begin|purchase|order|buy|adopt|post|share|event|first(?!seen)|sent|creat).*")
_AFTERWARDS = re.compile(r"(?:end|finish|ship|deliver|clos|return|expir|modif|last|cancel).*|.*(?:zone|offset)")
_ZONE = re.compile(r"(?:time)?zone|tz|utcoffset")
_LOCAL = re.compile(r".*:\d\d(?:\.\d+)?(?: ?[AP]M)?(?<![-+]\d\d:\d\d)")  # a time that ends without a zone
_CLOCK_WORD = re.compile(r"clock|hour|hhmm(?:ss)?|at")
_MOST_CLOCKS = 3  # that are joined to a date, since each join reads every row
_FEW_ROWS = 3  # these may all have one time by chance


class Candidate(NamedTuple):
    column: Column | None  # None only for the cascade of a log that has just one
    role: Role
    score: float
    doubt: str | None = None
    given: bool = False  # by the user

    @property
    def places(self) -> tuple[int, ...]:
        return self.column.places if self.column else ()


def hint_among(roles: Sequence[Role], role: Role, column: Column) -> float:
    """What a column's name says for one of a table's roles."""
    return role.hint(column, (other for other in roles if other is not role)) - TIE * column.namesake


def joined(parts: list[Column]) -> Column:
    """A time that stands in several columns, as one."""
    words = [part.word for part in parts]
    cells = [put_together(words, row) for row in zip(*(part.cells for part in parts), strict=True)]
    name = " + ".join(part.name for part in parts) if all(part.name for part in parts) else ""
    return Column(cells, name, tuple(part.place for part in parts))


def _of_its_name(column: Column) -> float:
    """Of several dates, which is that of taking something up: not signing up, nor shipping."""
    if not TIME.named(column.word):
        return 0.0
    if column.is_attribute or _AFTERWARDS.fullmatch(column.word):
        return MISNAMED
    return TIE if TIME.named(column.word) == PARTLY_NAMED and _TAKING_UP.fullmatch(column.word) else 0.0


def _unlike_times(column: Column) -> float:
    """What speaks against a column whose name does not speak for it: it numbers the rows, or never changes."""
    if len(column.ids) == 1 and len(column.texts) > _FEW_ROWS:
        return 2 * UNLIKELY
    return UNLIKELY if column.counting else 0.0


def _whole_times(columns: Columns, roles: Sequence[Role]) -> Iterator[Candidate]:
    """Each column that could hold times or steps."""
    for column in columns:
        hint, timelike = hint_among(roles, TIME, column), column.kind == "dates" or column.numeric
        if column.kind == "flags" and hint == PARTLY_NAMED:
            continue  # whether it was adopted, and not when
        if step := STEP.named(column.word):
            yield Candidate(column, STEP, step + _A_STEP - RULED_OUT * (not column.numeric))
        elif column.texts and (timelike or all(map(never, column.sample))):
            dated = DATED if column.kind in ("dates", "times", "years") else 0.0
            score = max(hint, dated + min(hint, 0)) + _of_its_name(column)
            yield Candidate(column, TIME, score if hint > 0 else score - _unlike_times(column))
        elif hint > 0:  # it may be a spelling of times that only their reader knows
            digits = any(map(str.isdigit, "".join(column.sample)))
            yield Candidate(column, TIME, hint + _of_its_name(column) - RULED_OUT * (not digits))
        elif column.texts and all(cell[0].isdigit() for cell in column.sample):
            yield Candidate(column, TIME, hint - TIE)


def _dates_in_parts(columns: Columns) -> Iterator[Candidate]:
    """Columns such as year, month and day, or purchase_year and purchase_month. A timestamp beside them says more."""
    stems: dict[str, dict[str, Column]] = {}
    for column in columns:
        if unit := unit_of(column.word):
            stems.setdefault(column.word.removesuffix(unit), {})[unit] = column
    for units in stems.values():
        if "year" in units and "month" in units:
            score = PARTLY_NAMED - TIE + MISNAMED * units["year"].is_attribute
            yield Candidate(joined(list(units.values())), TIME, score)


def _with_clocks(columns: Columns, found: list[Candidate]) -> Iterator[Candidate]:
    """Each column of clock times, with the date that has none: the best named, and of those the nearest before it."""
    dates = [each for each in found if each.column and each.column.kind == "dates" and each.score >= DATED]
    days = [each for each in dates if each.column and not any(map(_has_clock, each.column.sample))]
    clocks = [each for each in dates if each.column and all(CLOCK.fullmatch(c) or never(c) for c in each.column.sample)]
    for clock in heapq.nlargest(_MOST_CLOCKS if days else 0, clocks, key=lambda each: each.score):
        assert clock.column
        day = max(days, key=partial(_suits, clock.column))
        if day.score > DATED >= clock.score and not _CLOCK_WORD.fullmatch(clock.column.word):
            continue  # a video's length, beside a date that has its name
        whole = joined([*(columns[place] for place in day.places), clock.column])
        yield Candidate(whole, TIME, day.score + _WITH_CLOCK + TIE * (clock.score > DATED))


def _has_clock(cell: str) -> bool:
    return ":" in cell.removesuffix(" 00:00:00")


def _suits(clock: Column, day: Candidate) -> tuple[bool, float, float]:
    assert day.column
    stem = clock.word.removesuffix("time")
    return bool(stem) and day.column.word.startswith(stem), day.score, -abs(clock.place - day.places[-1] - 0.5)


def _in_its_zone(columns: Columns, time: Candidate) -> Candidate:
    """Local times, with a column that has their several zones."""
    zones = [each for each in columns if _ZONE.fullmatch(each.word) and len(each.ids) > 1 and not each.numeric]
    if len(zones) != 1 or not time.column or time.column.kind != "dates":
        return time
    if not all(_LOCAL.fullmatch(cell) for cell in time.column.sample) or not all(map(is_zone, set(zones[0].cells))):
        return time
    return time._replace(column=joined([*(columns[place] for place in time.places), zones[0]]))


def _in_place_of_parts(found: list[Candidate], wholes: list[Candidate]) -> list[Candidate]:
    parts = {place for each in wholes for place in each.places}
    return [*(each for each in found if not parts.issuperset(each.places)), *wholes]


def time_candidates(columns: Columns, roles: Sequence[Role]) -> list[Candidate]:
    """`roles` are all that the table's columns may have."""
    found = list(_whole_times(columns, roles))
    found = _in_place_of_parts(found, list(_dates_in_parts(columns)))
    found = _in_place_of_parts(found, list(_with_clocks(columns, found)))
    return [_in_its_zone(columns, each) for each in found]


def given_in_parts(columns: Columns, given: str | int, option: str) -> Column | None:
    """A time that the user has given as several columns, with + between them."""
    if "+" not in str(given) or given in columns.header:
        return None
    return joined([columns.find(part, option) for part in str(given).split("+")])


def whole_cells(columns: Columns, column: Column, rows: Sequence[list[str]]) -> list[str]:
    """A column's cells in these rows, which may be more than `columns` has seen. A time in parts is put together."""
    parts = [
        [row[place] if place < len(row) and not isinstance(row[place], Missing) else "" for row in rows]
        for place in column.places
    ]
    words = [columns[place].word for place in column.places]
    return parts[0] if len(parts) == 1 else [put_together(words, row) for row in zip(*parts, strict=True)]

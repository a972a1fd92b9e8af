"""The roles in a log, and the columns that could take each, scored one at a time by name and by cells."""

from collections.abc import Iterator
from itertools import product
from typing import NamedTuple

from infmax.formats.tables.columns import CLOCK, Column, Columns, never
from infmax.formats.tables.node_rows import NEARLY_ALL, Overlap
from infmax.formats.tables.roles import MISNAMED, NAMED, Role
from infmax.formats.tables.times import put_together, unit_of
from infmax.formats.tables.vocabulary import ATTRIBUTE
from infmax.graph.labels import Labels

_NO_LONGER_NAME = "(?!)"
CASCADE = Role(
    "cascade",
    "cascade item post tweet story message url link hashtag tag topic product thread content meme campaign article "
    "video photo question run episode movie film book song game app innovation rumou?r conversation discussion",
)
NODE = Role(
    "node",
    "node user member person account customer adopter who author actor vertex name retweeter voter buyer employee "
    "student farmer patient handle screen",
)
STEP = Role("step", "step generation hop depth iteration timestep round wave level", within=_NO_LONGER_NAME)
TIME = Role(
    "time",
    "time timestamp datetime createdat postedat sharedat when ts t epoch date day",
    within=r".*(time|date).*|.+(edat|edon)|year|month|week|period|toa|posted|created|adopted|.*(adoption|purchase)year",
)
PARENT = Role(
    "parent", "parent parentuser parentnode source from via referrer infector influencer", within=_NO_LONGER_NAME
)
ROLES = (CASCADE, NODE, STEP, TIME, PARENT)

# What the cells add to a score or take from it, beside the 2 or 1.5 of a name.
DATED = 1.2  # cells that can only be times count for nearly as much as a name
UNLIKELY = 1.0  # enough to decide between two names, and not to outweigh one
RULED_OUT = 3.0  # more than any name
_A_STEP = 0.5  # a step says more than a time
_PUT_TOGETHER = 0.7  # a whole time beats any of its parts

_ONE_A_ROW = 0.98  # distinct values a row, from which a column is the rows' ids
HARDLY_REPEATED = 0.6  # likewise, from which a column without a name is hardly the cascades


class Candidate(NamedTuple):
    column: Column | None  # None only for the cascade of a log that has just one
    role: Role
    score: float
    doubt: str | None = None
    given: bool = False  # by the user

    @property
    def places(self) -> tuple[int, ...]:
        return self.column.places if self.column else ()


def is_attribute(column: Column) -> bool:
    return bool(ATTRIBUTE.fullmatch(column.word))


def _hint(role: Role, column: Column) -> float:
    return role.hint(column, (other for other in ROLES if other is not role))


def joined(parts: list[Column]) -> Column:
    """A time that stands in several columns, as one."""
    words = [part.word for part in parts]
    cells = [put_together(words, row) for row in zip(*(part.cells for part in parts), strict=True)]
    name = " + ".join(part.name for part in parts) if all(part.name for part in parts) else ""
    return Column(cells, name, tuple(part.place for part in parts))


def _whole_times(columns: Columns) -> Iterator[Candidate]:
    """Each column that could hold times or steps."""
    for column in columns:
        hint, timelike = _hint(TIME, column), column.kind == "dates" or column.numeric
        if step := STEP.named(column.word):
            yield Candidate(column, STEP, step + _A_STEP - RULED_OUT * (not column.numeric))
        elif column.texts and (timelike or all(map(never, column.sample))):
            dated = DATED if column.kind in ("dates", "times", "years") else 0.0
            score = max(hint, dated + min(hint, 0))
            if TIME.hint(column) > 0 and is_attribute(column):  # such as a date of signing up
                score += MISNAMED
            yield Candidate(column, TIME, score - UNLIKELY * (column.counting and hint <= 0))
        elif hint > 0:  # it may be a spelling of times that only their reader knows
            digits = any(map(str.isdigit, "".join(column.sample)))
            yield Candidate(column, TIME, hint - RULED_OUT * (not digits))


def _dates_in_parts(columns: Columns) -> Iterator[Candidate]:
    """Columns such as year, month and day, or purchase_year and purchase_month."""
    stems: dict[str, dict[str, Column]] = {}
    for column in columns:
        if unit := unit_of(column.word):
            stems.setdefault(column.word.removesuffix(unit), {})[unit] = column
    for units in stems.values():
        if "year" in units and "month" in units:
            score = _PUT_TOGETHER if is_attribute(units["year"]) else NAMED + _PUT_TOGETHER
            yield Candidate(joined(list(units.values())), TIME, score)


def times(columns: Columns) -> list[Candidate]:
    """Also each date that has no clock time, together with each column of clock times."""
    found = [*_whole_times(columns), *_dates_in_parts(columns)]
    dates = [each for each in columns if each.kind == "dates"]
    clocks = [each for each in dates if all(CLOCK.fullmatch(cell) or never(cell) for cell in each.sample)]
    for day, clock in product(list(found), clocks):
        assert day.column
        if day.column.kind == "dates" and all(":" not in cell.removesuffix(" 00:00:00") for cell in day.column.sample):
            whole = joined([*(columns[place] for place in day.places), clock])
            found.append(Candidate(whole, TIME, day.score + _hint(TIME, clock) / NAMED + _PUT_TOGETHER))
    return found


def nodes(columns: Columns, labels: Labels) -> list[Candidate]:
    """A log may have many people whom the network lacks, so a column with the right name needs only a few."""
    known = {column: Overlap.of(column, labels).known for column in columns}
    most_known = max((share for column, share in known.items() if _hint(NODE, column) >= 0), default=0)
    found = []
    for column, share in known.items():
        if (hint := _hint(NODE, column)) > 0:
            found.append(Candidate(column, NODE, hint if share else -2 * RULED_OUT))
        elif share:
            outdone = share < NEARLY_ALL * most_known
            found.append(Candidate(column, NODE, hint - RULED_OUT * outdone - UNLIKELY * column.counting))
    return found


def cascades(columns: Columns) -> list[Candidate]:
    found = [Candidate(None, CASCADE, 0.0)]
    for column in columns:
        hint = _hint(CASCADE, column)
        if not column.texts or (hint <= 0 and column.kind in ("dates", "fractions")):
            continue
        if column.variety >= _ONE_A_ROW and len(column.texts) > 2 and column.word.removesuffix("id") != "cascade":
            doubt = f"{column} has a new value in every row, as a row's id has"
            found.append(Candidate(column, CASCADE, hint - RULED_OUT, doubt))
        else:
            unrepeated = hint <= 0 and column.variety > HARDLY_REPEATED and len(columns) > 3
            found.append(Candidate(column, CASCADE, hint - UNLIKELY * unrepeated))
    return found

"""The one step that gives roles to columns, for networks, nodes, seeds and logs.

Each kind of table lists the *readings* that its cells allow, and scores them: a name that speaks for a role adds to the
score, and a doubt that the cells raise takes more away. `settle` then takes the best, warns if it is only likely, and
refuses where two remain.
"""

import re
import shlex
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from infmax.errors import InputError
from infmax.formats.tables.columns import Column, Columns

NAMED, PARTLY_NAMED, MISNAMED = 2.0, 1.5, -1.0  # what a column's name adds to the score of a role
NO_LONGER_NAME = "(?!)"  # for `Role.within`
_RANK_STEP = 0.001  # between one of a role's words and the next, so that their order only breaks ties
_CLEARLY = 2.0  # times the fit of another reading, to rule that one out
_MOST_LISTED = 4  # readings, in a refusal


@dataclass(frozen=True)
class Role:
    """`words` are the names that speak for a column, the surest first. Each may end in id or name."""

    name: str
    words: str
    within: str = ""  # a pattern for the longer names that speak for it too; else those that end in one of the words

    def named(self, word: str) -> float:
        words = self.words.split()
        if found := re.fullmatch(f"(?:({')|('.join(words)}))(?:id|name)?", word):
            return NAMED - _RANK_STEP * ((found.lastindex or 1) - 1)
        longer = self.within or f".+({'|'.join(each for each in words if len(each) > 3)})(id|name)?"
        return PARTLY_NAMED if re.fullmatch(longer, word) else 0.0

    def hint(self, column: Column, others: Iterable["Role"] = ()) -> float:
        """What a column's name says: for this role, or else against it, as the name of an attribute or another role."""
        own, theirs = self.named(column.word), max((other.named(column.word) for other in others), default=0)
        if own > PARTLY_NAMED or (own and own >= theirs):
            return own
        return MISNAMED if theirs or column.is_attribute else 0.0


@dataclass(frozen=True)
class Reading:
    """Columns for the roles, and what speaks for them."""

    roles: Mapping[str, tuple[Column, ...]]  # empty for a role that has none
    score: float = 0.0
    fit: float = 1.0  # how well the cells agree, which decides among equal scores
    usual: bool = False  # the columns stand where they usually do, which decides among equal fits
    doubt: str | None = None  # why it is only likely

    def __str__(self) -> str:
        return ", ".join(
            f"{role} in {' and '.join(map(str, held)) or 'no column'}" for role, held in self.roles.items()
        )

    def column(self, role: str) -> Column | None:
        return next(iter(self.roles.get(role, ())), None)

    def unused(self, columns: Columns) -> list[Column]:
        used = {place for held in self.roles.values() for column in held for place in column.places}
        return [column for column in columns if column.place not in used]


Option = Callable[[Columns, Reading], list[str]]  # the words on a command line that ask for a reading


def by_roles(flag: str) -> Option:
    """An option such as `--log-columns node=user,time=posted`."""

    def option(columns: Columns, reading: Reading) -> list[str]:
        named = (f"{role}={columns.spelling(held[0]) if held else 'none'}" for role, held in reading.roles.items())
        return [flag, ",".join(named)]

    return option


def given_columns(columns: Columns, given: Mapping[str, str | int], flag: str) -> dict[str, Column | None]:
    """The columns that the user has named. `none` leaves a role empty."""
    named = {role: name for role, name in given.items() if str(name).lower() != "none" or name in columns.header}
    # A data frame's own numbers from 0 are its names, unless some number given is none of them.
    from_one = any(str(name).isdecimal() and str(name) not in columns.header for name in named.values())
    found: dict[str, Column | None] = dict.fromkeys(given)
    for role, name in named.items():
        column = columns.find(name, f"{flag} {role}", from_one)
        for other in (other for other, held in found.items() if held is column):
            raise InputError(
                f"{flag} gives {column} as both the {other} and the {role}. Give each a column of its own."
            )
        found[role] = column
    return found


def settle(
    columns: Columns,
    readings: Sequence[Reading],
    option: Option,
    same: Callable[[Reading, Reading], bool] = lambda one, other: False,
    otherwise: str = "",
) -> Reading:
    """The best of at least one reading. `same` says whether two would give the same result."""
    table, top = columns.table, max(reading.score for reading in readings)
    leading = sorted((each for each in readings if each.score > top - _RANK_STEP / 2), key=lambda each: -each.fit)
    close = [each for each in leading if _CLEARLY * each.fit >= leading[0].fit]
    best = next((each for each in close if each.usual), close[0])
    if not best.usual and (rivals := [each for each in close[1:] if not same(best, each)]):
        ways = "; or ".join(shlex.join(option(columns, each)) for each in [best, *rivals][:_MOST_LISTED])
        more = " and in other ways" if len(rivals) >= _MOST_LISTED else ""
        raise InputError(
            f"{table.name}: it is unclear which column is which. It could be read with {best}, or with "
            f"{rivals[0]}{more}. Say which, by passing {ways}{otherwise}"
        )
    if best.doubt:
        table.notices.warn(
            "column-roles",
            f"{table.name} was read with {best}, but {best.doubt}.",
            f"To settle it, pass {shlex.join(option(columns, best))} or other columns.",
        )
    return best

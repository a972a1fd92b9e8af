"""The options that pick a table's rows and columns: `--where`, `--ignore-column` and columns by role."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from infmax.errors import InputError, counted, nearest, quoted
from infmax.formats.options import ColumnName, ReadOptions, SideOptions, conditions_of, each_of
from infmax.formats.tables.columns import Column, Columns, never, usual
from infmax.formats.tables.standard import standard_pairs
from infmax.graph.labels import alias_key
from infmax.graph.names import TIME_NAMES, standard_kind
from infmax.undecided import Offer

ANY_VALUE = "*"
FEW_VALUES = 6  # in a column; so few sort its rows into kinds, and more rather describe each row

ByRole = Mapping[str, Column | None]


def is_nothing(cell: str) -> bool:
    """An empty cell, dashes, zeros, or a date that databases write for never."""
    return never(cell) or not cell.strip("0-–—/.: ") or bool(re.match(r"(?:000[01]|1899|1900|9999)[-/.]\d", cell))


def _meeting(columns: Columns, column: Column, values: list[str]) -> list[bool]:
    cells, wanted = columns.cells(column), {alias_key(usual(value.strip())): value for value in values}
    keys = {cell: alias_key(usual(cell)) for cell in dict.fromkeys(cells)}
    for key in wanted.keys() - keys.values() - {ANY_VALUE}:
        problem = f"no row has {quoted(wanted[key])} in {column}.{nearest(wanted[key], column.sample)}"
        raise InputError(f"{columns.table.name}: {problem} Give --where a value such as {quoted(cells[0])}.")
    meets = {cell for cell, key in keys.items() if key in wanted or (ANY_VALUE in wanted and not is_nothing(cell))}
    return [cell in meets for cell in cells]


def selected(columns: Columns, options: ReadOptions) -> tuple[Columns, list[str]]:
    """Under `--where` and `--ignore-column`. Also returns the conditions on columns that this table lacks."""
    side, name, others = isinstance(options, SideOptions), columns.table.name, []
    wanted: dict[Column, list[str]] = {}
    for condition in (each for each in conditions_of(options.where) if each not in getattr(options, "applied", ())):
        if column := columns.named(condition.partition("=")[0]):
            wanted.setdefault(column, []).append(condition.partition("=")[2])
        else:
            others.append(condition)
    ignored = (each for each in each_of(options.ignore_column) if not (side and str(each).isdecimal()))
    ends = {place for pair in standard_pairs(columns.header) for place in pair[:2]}
    spent = (each for each in wanted if not (standard_kind(each.name) or each.word in TIME_NAMES or each.place in ends))
    rest = columns.without(*spent, *map(columns.named, ignored))
    if not wanted:
        return rest, others
    meetings = zip(*(_meeting(columns, column, values) for column, values in wanted.items()), strict=True)
    if not (kept := [row for row, meets in enumerate(meetings) if all(meets)]):
        raise InputError(f"{name}: no row meets all the conditions of --where. Drop one.")
    rest.table.notices.note("where", f"{name}: --where keeps {len(kept):,} of {counted(len(rest.table.rows), 'row')}.")
    return rest.only(kept), others


def _spelling(columns: Columns, column: Column, options: ReadOptions) -> str:
    return column.name if isinstance(options, SideOptions) else columns.spelling(column)


def ignoring(columns: Columns, doubted: Sequence[Column], options: ReadOptions, meaning: str) -> Offer:
    names = [*each_of(options.ignore_column), *(_spelling(columns, each, options) for each in doubted)]
    return Offer(meaning, {"ignore_column": names} if doubted else {})


def picking_one(columns: Columns, found: Sequence[Column], options: ReadOptions, what: str) -> list[Offer]:
    others = {each: [other for other in found if other is not each] for each in found}
    return [ignoring(columns, rest, options, f"the {what} are in {each}") for each, rest in others.items()]


def picking_rows(columns: Columns, doubted: Sequence[Column], options: ReadOptions) -> list[Offer]:
    """All rows, or those with one value in one of these columns. The other columns then play no part."""
    offers = [ignoring(columns, doubted, options, "every row counts")]
    for column in doubted:
        values = [value for value, _ in Counter(column.texts).most_common() if value.isprintable()]
        if len(values) > FEW_VALUES or column.kind == "dates":
            values = [ANY_VALUE] if any(map(is_nothing, column.cells)) else []
        rest = ignoring(columns, [each for each in doubted if each is not column], options, "").options
        for value in values:
            where = [*conditions_of(options.where), f"{_spelling(columns, column, options)}={value}"]
            has = "has anything" if value == ANY_VALUE else f"is {quoted(value)}"
            offers.append(Offer(f"only the rows where {column} {has} count", {"where": where, **rest}))
    return offers


def given_columns(columns: Columns, given: Mapping[str, ColumnName], flag: str) -> ByRole:
    """`none` leaves a role empty. A data frame's own numbers from 0 are its names, unless one given is not."""
    named = {role: str(name) for role, name in given.items() if str(name).lower() != "none" or name in columns.header}
    from_one = any(name.isdecimal() and name not in columns.header for name in named.values())
    found: dict[str, Column | None] = dict.fromkeys(given)
    for role, name in named.items():
        column = columns.find(name, f"{flag} {role}")
        column = columns.all[int(name) - 1] if from_one and name.isdecimal() and int(name) else column
        for other in (other for other, held in found.items() if held and held.places == column.places):
            raise InputError(f"{flag} gives {column} as both the {other} and the {role}. Give each its own.")
        found[role] = column
    return found


def described(roles: ByRole) -> str:
    return ", ".join(f"{role} in {column or 'no column'}" for role, column in roles.items())


def with_roles(columns: Columns, option: str, given: ByRole, more: ByRole) -> Offer:
    """The user's own roles, and some more."""
    roles = {role: columns.spelling(column) if column else "none" for role, column in {**given, **more}.items()}
    return Offer(described(more), {option: roles})

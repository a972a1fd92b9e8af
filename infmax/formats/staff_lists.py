"""The table of `--aliases`: which of its columns identify a person, and which of those gives the label."""

import re
from collections import Counter
from operator import eq
from typing import Any

from infmax.errors import InputError, quoted
from infmax.formats.aliases import Aliases
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import MOSTLY, Column, Columns
from infmax.formats.tables.heading import MOST_TITLES
from infmax.formats.tables.node_rows import NODE, table_or_text
from infmax.formats.tables.table import Table, read_table
from infmax.graph.labels import alias_key

_DISTINCT = 0.8  # of a column's cells; two people may share a name, but most share a department or a manager
_HEADER_FILL = 0.75  # of the fullest row's cells; a title has fewer
_PERSON = "staff|employee|emp|personnel|person|user|student|member|badge|worker|participant|respondent|node"
_NUMBERS_A_PERSON = re.compile(f"({_PERSON})?(id|no|nr|number)?")
_NUMBERS_SOMETHING = re.compile(r"\w+(id|no|nr|number)")
_WHOLE_NAME = re.compile(rf"(?!user)(full|display|{_PERSON})?name|\w+name\w+name")
_GIVEN_NAME, _FAMILY_NAME = re.compile("(first|given|fore)name"), re.compile("(last|family|sur)name")
_FAMILY_NAME_FIRST = re.compile(r"([^,@]+), ?([^,@]+)")
_NOT_THEIR_ID = re.compile(
    r"\w*(manager|boss|lead|title|phone|supervisor|reportsto|mentor|buddy|partner|deputy|assistant|emergency)\w*"
)


def _may_identify(column: Column) -> bool:
    if not column.texts or column.variety < _DISTINCT or column.kind in ("dates", "fractions", "flags"):
        return False
    return not column.is_attribute and not _NOT_THEIR_ID.fullmatch(column.word)


def _numbers_of_people(columns: list[Column]) -> list[Column]:
    """A desk's number could be taken for someone's id, so it counts only where the list has no other."""
    plain = [each for each in columns if each.word and _NUMBERS_A_PERSON.fullmatch(each.word)]
    others = [each for each in columns if _NUMBERS_SOMETHING.fullmatch(each.word)]
    return plain or (others if len(others) == 1 else [])


def _as_label(column: Column) -> tuple[bool, ...]:
    """The lower, the better its cells serve as labels: a name, else text that is no address."""
    word = column.word
    return (
        not _WHOLE_NAME.fullmatch(word),
        "name" not in word,
        column.numeric,
        not NODE.named(word),
        "@" in column.texts[0],
    )


def _names_colleagues(column: Column, own: Column) -> bool:
    """As a column of approvers does: it holds the ids of `own`, but those of other rows."""
    in_own_row = sum(map(eq, column.cells, own.cells)) > MOSTLY * len(own.cells)
    return not column.numeric and not in_own_row and column.share_among(own.ids) > MOSTLY


def _given_name_first(column: Column) -> list[Column]:
    """The column, and before it Ann Lee for each Lee, Ann."""
    parts = [_FAMILY_NAME_FIRST.fullmatch(cell) for cell in column.cells]
    if not _WHOLE_NAME.fullmatch(column.word) or sum(map(bool, parts)) <= MOSTLY * len(column.texts):
        return [column]
    return [Column([f"{found[2]} {found[1]}" if found else "" for found in parts], column.name), column]


def _with_whole_names(columns: Columns) -> list[Column]:
    """A given name and a family name become one column."""
    given, family = (next((c for c in columns if part.fullmatch(c.word)), None) for part in (_GIVEN_NAME, _FAMILY_NAME))
    if not (given and family):
        return [each for column in columns for each in _given_name_first(column)]
    whole = [f"{first} {last}".strip() for first, last in zip(given.cells, family.cells, strict=True)]
    return [*(each for each in columns if each not in (given, family)), Column(whole, f"{given.name} + {family.name}")]


def _identifying(columns: Columns) -> list[Column]:
    """The best for labels first."""
    possible = list(filter(_may_identify, _with_whole_names(columns)))
    numbers = _numbers_of_people([each for each in possible if each.numeric])
    found: list[Column] = []
    for column in sorted((each for each in possible if not each.numeric or each in numbers), key=_as_label):
        if not any(_names_colleagues(column, own) for own in found):
            found.append(column)
    return found


def read_aliases(given: Any, encoding: str | None) -> Aliases:
    source = table_or_text(given, ["nodes"], {"encoding": encoding})
    table = source if isinstance(source, Table) else read_table(source, ReadOptions())
    filled = [sum(map(bool, cells)) for cells in table.rows[:MOST_TITLES]]
    first = next(row for row, count in enumerate(filled) if count >= _HEADER_FILL * max(filled))
    header, body = table.rows[first], table.rows[first + 1 :]
    columns = _identifying(Columns(table, body, header, len(header)))
    if not columns:
        raise InputError(f"{table.name} has no column of names, addresses or ids, which --aliases needs. Add one.")
    people = dict.fromkeys(tuple(filter(None, cells)) for cells in zip(*(each.cells for each in columns), strict=True))
    rows_with = Counter(key for person in people for key in set(map(alias_key, person)))
    labels: dict[str, str] = {}
    for person in people:
        own = [str(cell) for cell in person if rows_with[alias_key(cell)] == 1]
        labels |= {alias_key(cell): own[0] for cell in own}
    return Aliases(
        table.name,
        labels,
        frozenset(rows_with.keys() - labels.keys()),
        ", ".join(dict.fromkeys(quoted(each.name) for each in columns)),
    )

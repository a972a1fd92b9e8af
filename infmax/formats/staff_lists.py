"""The table of `--aliases`: which of its columns identify a person, and which of those gives the label."""

import re
from collections import Counter
from collections.abc import Sequence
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
_PERSON = (
    "staff|employee|emp|personnel|person|user|student|pupil|member|badge|worker|colleague|volunteer|participant|"
    "respondent|subject|patient|customer|client|payroll|matriculation|node"
)
_NUMBERS_A_PERSON = re.compile(f"({_PERSON})?(id|no|nr|number)?")  # and not a desk, which could be taken for one
_WHOLE_NAME = re.compile(rf"(?!user)(full|display|{_PERSON})?name|\w+name\w+name")
_GIVEN_NAME, _FAMILY_NAME = re.compile("(first|given|fore)name"), re.compile("(last|family|sur)name")
_SUFFIX = r"(?i:ph\.?d|m\.?d|rn|mba|esq|[js]r|i{2,3}|inc|ltd|llc|plc|gmbh)\.?$"
_FAMILY_NAME_FIRST = re.compile(rf"([^,@]+), ?+(?!{_SUFFIX})([^,@]+)")
_NOT_THEIR_ID = re.compile(
    r"\w*(manager|boss|lead|title|phone|supervisor|reportsto|mentor|buddy|partner|deputy|assistant|emergency)\w*"
)


def _may_identify(column: Column) -> bool:
    if not column.texts or column.variety < _DISTINCT or column.kind in ("dates", "fractions", "flags"):
        return False
    if column.numeric:
        return bool(column.word and _NUMBERS_A_PERSON.fullmatch(column.word))
    return not column.is_attribute and not _NOT_THEIR_ID.fullmatch(column.word)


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
    in_own_row = sum(bool(a) and a == b for a, b in zip(column.cells, own.cells, strict=True))
    in_any_row = sum(cell in own.ids for cell in column.texts)
    return not column.numeric and in_any_row - in_own_row > MOSTLY * len(column.texts)


def _in_both_orders(parts: Sequence[Sequence[str]], name: str) -> list[Column]:
    """From given and family names: a column of Ann Lee, and one of Lee, Ann."""
    return [
        Column([f"{given} {family}".strip() for given, family in parts], name),
        Column([f"{family}, {given}" if given and family else "" for given, family in parts], name),
    ]


def _ways_to_write(column: Column) -> list[Column]:
    if not _WHOLE_NAME.fullmatch(column.word):
        return [column]
    turned = [_FAMILY_NAME_FIRST.fullmatch(cell) for cell in column.cells]
    if sum(map(bool, turned)) > MOSTLY * len(column.texts):
        return [*_in_both_orders([found.group(2, 1) if found else ("", "") for found in turned], column.name), column]
    return _in_both_orders([cell.rpartition(" ")[::2] for cell in column.cells], column.name)


def _with_whole_names(columns: Columns) -> list[Column]:
    """A given name and a family name become one."""
    given, family = (next((c for c in columns if part.fullmatch(c.word)), None) for part in (_GIVEN_NAME, _FAMILY_NAME))
    if not (given and family):
        return [each for column in columns for each in _ways_to_write(column)]
    others = [each for column in columns if column not in (given, family) for each in _ways_to_write(column)]
    parts = list(zip(given.cells, family.cells, strict=True))
    return [*others, *_in_both_orders(parts, f"{given.name} + {family.name}")]


def _identifying(columns: Columns) -> list[Column]:
    """The best for labels first."""
    found: list[Column] = []
    for column in sorted(filter(_may_identify, _with_whole_names(columns)), key=_as_label):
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

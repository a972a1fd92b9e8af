"""`--aliases` and `--ignore-case`: one node for a person who is written in several ways.

A form may know its respondents by e-mail and those whom they name by name. A staff list has both in one row.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cache
from itertools import zip_longest
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import MOSTLY, Column, Columns
from infmax.formats.tables.frames import Frame
from infmax.formats.tables.heading import MOST_TITLES
from infmax.formats.tables.ids import CASE_CURE
from infmax.formats.tables.node_rows import NODE, table_or_text
from infmax.formats.tables.table import NUMBER, SAMPLE, Table, read_table
from infmax.graph.labels import alias_key, index_objects
from infmax.graph.rows import Rows

_DISTINCT = 0.8  # of a column's cells; two people may share a name, but most share a department or a manager
_NUMBERS_A_PERSON = re.compile(r"(staff|employee|emp|personnel|person|user|student|member|badge)?(id|no|nr|number)?")
_GIVEN_NAME, _FAMILY_NAME = re.compile("(first|given|fore)name"), re.compile("(last|family|sur)name")
_NOT_THEIR_ID = re.compile(
    r"\w*(manager|boss|lead|title|phone|supervisor|reportsto|mentor|buddy|partner|deputy|assistant|emergency)\w*"
)
_ALIKE, _MOST_COMPARISONS = 0.9, 250_000  # difflib's ratio for one slip in a full name; and a second or two
_HEADER_FILL = 0.75  # of the fullest row's cells; a title has fewer
_SHOWN = 10  # ids, in a warning
_NEARLY_ALL = 0.9  # of the ids at one end of the arcs


def _unaccented(text: str) -> str:
    return "".join(letter for letter in unicodedata.normalize("NFD", text) if not unicodedata.combining(letter))


@dataclass(frozen=True)
class Aliases:
    """Without a table, only letter case is ignored."""

    origin: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # by the key of each way to write a node
    shared: frozenset[str] = frozenset()  # the keys that several rows have
    columns: str = ""  # those that gave them

    def _cell(self, cell: Any) -> Any:
        """It may list several people. A number is left to `merged`, since it could be a weight or a time."""
        if not isinstance(cell, str) or NUMBER.fullmatch(cell):
            return cell
        if label := self.labels.get(alias_key(cell)):
            return label
        parts = [self.labels.get(alias_key(part)) for part in re.split("[;,]", cell) if part.strip()]
        return "; ".join(map(str, parts)) if parts and all(parts) else cell

    def _wanted_in(self, columns: Iterable[Iterable[Any]]) -> bool:
        """Where both ends are addresses, their columns are plain, and the readers take their cells apart by that."""
        addresses = (["@" in str(cell) for cell in cells if cell] for cells in columns)
        return bool(self.labels) and sum(sum(each) > MOSTLY * len(each) for each in addresses) < 2

    def in_table(self, table: Table) -> Table:
        """With each person written one way, so that the cells show which columns draw on one set of ids."""
        if not self._wanted_in(zip_longest(*table.rows[:SAMPLE])):
            return table
        written = cache(self._cell)
        return replace(
            table, rows=[[written(cell) if type(cell) is str else cell for cell in row] for row in table.rows]
        )

    def in_frame(self, frame: Frame) -> Frame:
        if not self._wanted_in(map(str, column[:SAMPLE]) for column in frame.columns):
            return frame
        columns = [
            np.fromiter(map(self._cell, column), object, len(column)) if column.dtype.kind in "OU" else column
            for column in frame.columns
        ]
        return replace(frame, columns=columns)

    def _misspelt(self, strangers: list[str]) -> dict[str, str]:
        """The label that each was probably meant for, if just one person's is close, accents aside.

        A number is never a slip. Nor is an address, which is seldom typed and mostly like its neighbours.
        """
        keys = {_unaccented(key): key for key in (*self.labels, *self.shared) if "@" not in key}
        found = {}
        for text in [text for text in strangers if "@" not in text][: _MOST_COMPARISONS // max(len(keys), 1)]:
            digits = re.findall(r"\d", text)
            close = get_close_matches(_unaccented(alias_key(text)), keys, cutoff=_ALIKE)
            meant = {self.labels.get(keys[each]) for each in close if re.findall(r"\d", each) == digits}
            if len(meant) == 1 and (label := meant.pop()):
                found[text] = label
        return found

    def _settled(self, origin: str, texts: list[str], notes: list[str]) -> dict[str, str]:
        """`labels`, and the slips among these ids. Warnings name those, and the ids that stand for nobody listed."""
        strangers = [text for text in texts if alias_key(text) not in self.labels]
        if len(strangers) == len(texts):
            raise InputError(
                f"{self.origin} has none of the ids in {origin}, such as {quoted(texts[0])}. Give --aliases a table "
                "with a header, and a row for each person with every way that they are written."
            )
        shared = [text for text in strangers if alias_key(text) in self.shared]
        slips = self._misspelt([text for text in strangers if alias_key(text) not in self.shared])
        unlisted = [text for text in strangers if text not in slips and alias_key(text) not in self.shared]
        pairs = [f"{quoted(text)} as {quoted(label)}" for text, label in slips.items()]
        own = "Each is a node of its own. Check that none stands for someone who is listed."
        for found, what, cure in (
            (pairs, "read as a misspelling of one in", "To keep one apart, list it there."),
            (list(map(quoted, shared)), "in several rows of", own),
            (list(map(quoted, unlisted)), "in no row of", own),
        ):
            if found:
                shown = ", ".join(found[:_SHOWN]) + (" and others" if len(found) > _SHOWN else "")
                notes.append(f"Warning: {origin} has {counted(len(found), 'id')} {what} {self.origin}: {shown}. {cure}")
        return {**self.labels, **{alias_key(text): label for text, label in slips.items()}}

    def merged(self, rows: Rows) -> Rows:
        """Of spellings that no table settles, the most frequent stands for all."""
        texts = [str(label) for label in rows.labels]
        uses = np.bincount(np.append(rows.sources, rows.targets), minlength=len(texts))
        notes = [note for note in rows.notes if CASE_CURE not in note]
        known = {alias_key(texts[node]): texts[node] for node in np.argsort(uses, kind="stable")}
        known |= self._settled(rows.origin, texts, notes) if self.origin else {}
        names = [known[alias_key(text)] for text in texts]
        labels, (places,) = index_objects([names])
        renamed = dict(zip(rows.labels, names, strict=True))
        return replace(
            rows,
            labels=labels.with_aliases(known),
            sources=places[rows.sources],
            targets=places[rows.targets],
            notes=notes,
            node_attributes={
                name: {renamed[label]: value for label, value in values.items()}
                for name, values in rows.node_attributes.items()
            },
        )


def _identifies(column: Column) -> bool:
    if not column.texts or column.variety < _DISTINCT or column.kind in ("dates", "fractions", "flags"):
        return False
    if column.numeric:
        return bool(column.word and _NUMBERS_A_PERSON.fullmatch(column.word))
    return not column.is_attribute and not _NOT_THEIR_ID.fullmatch(column.word)


def _as_label(column: Column) -> tuple[bool, ...]:
    """The lower, the better its cells serve as labels: a name, else text that is no address."""
    return "name" not in column.word, column.numeric, not NODE.named(column.word), "@" in column.texts[0]


def _with_whole_names(columns: Columns) -> list[Column]:
    """A given name and a family name become one column."""
    given, family = (next((c for c in columns if part.fullmatch(c.word)), None) for part in (_GIVEN_NAME, _FAMILY_NAME))
    if not (given and family):
        return list(columns)
    whole = [f"{first} {last}".strip() for first, last in zip(given.cells, family.cells, strict=True)]
    return [*(each for each in columns if each not in (given, family)), Column(whole, f"{given.name} + {family.name}")]


def read_aliases(given: Any, encoding: str | None) -> Aliases:
    source = table_or_text(given, ["nodes"], {"encoding": encoding})
    table = source if isinstance(source, Table) else read_table(source, ReadOptions())
    filled = [sum(map(bool, cells)) for cells in table.rows[:MOST_TITLES]]
    first = next(row for row, count in enumerate(filled) if count >= _HEADER_FILL * max(filled))
    header, body = table.rows[first], table.rows[first + 1 :]
    columns = sorted(filter(_identifies, _with_whole_names(Columns(table, body, header, len(header)))), key=_as_label)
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
        ", ".join(quoted(each.name) for each in columns),
    )


def doubt_mixed_ids(rows: Rows) -> None:
    """Addresses at one end of the arcs and names at the other are two nodes for each person."""
    if rows.labels.are_integers or not len(rows.sources):
        return
    step = len(rows.sources) // SAMPLE + 1
    sampled = (rows.labels[ends[::step]] for ends in (rows.sources, rows.targets))
    shares = sorted(sum("@" in str(label) for label in labels) / len(labels) for labels in sampled)
    if shares[0] < 1 - _NEARLY_ALL and shares[1] > _NEARLY_ALL:
        rows.notes.append(
            f"Warning: {rows.origin} has e-mail addresses at one end of its arcs and names at the other, so each "
            "person counts as two. Pass --aliases FILE, with a staff list that has both."
        )

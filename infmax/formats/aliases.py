"""`--aliases` and `--ignore-case`: one node for a person who is written in several ways.

A form may know its respondents by e-mail and those whom they name by name. A staff list has both in one row.
"""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.frames import Frame
from infmax.formats.tables.heading import MOST_TITLES
from infmax.formats.tables.ids import CASE_CURE
from infmax.formats.tables.node_rows import NODE, table_or_text
from infmax.formats.tables.table import NUMBER, Table, read_table
from infmax.graph.labels import alias_key, index_objects
from infmax.graph.rows import Rows

_DISTINCT = 0.8  # of a column's cells; two people may share a name, but most share a department or a manager
_NUMBERS_A_PERSON = re.compile(r"\w*(id|no|nr|number|badge)")
_SOMEONE_ELSE = re.compile(r"\w*(manager|supervisor|reportsto|mentor|buddy|partner|deputy|assistant|emergency)\w*")
_ALIKE, _MOST_COMPARISONS = 0.9, 500_000  # difflib's ratio for one slip in a full name; and about a second
_HEADER_FILL = 0.75  # of the fullest row's cells; a title has fewer
_SHOWN = 10  # ids, in a warning
_MOSTLY = 0.9  # of the ids at one end of the arcs


@dataclass(frozen=True)
class Aliases:
    """Without a table, only letter case is ignored."""

    origin: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # by the key of each way to write a node
    shared: frozenset[str] = frozenset()  # the keys that several rows have

    def _cell(self, cell: Any) -> Any:
        """A number is left to `merged`, since it could be a weight or a time."""
        if not isinstance(cell, str) or NUMBER.fullmatch(cell):
            return cell
        return self.labels.get(alias_key(cell), cell)

    def in_table(self, table: Table) -> Table:
        """With each person written one way, so that the cells show which columns draw on one set of ids."""
        return replace(table, rows=[list(map(self._cell, row)) for row in table.rows]) if self.labels else table

    def in_frame(self, frame: Frame) -> Frame:
        if not self.labels:
            return frame
        columns = [
            np.fromiter(map(self._cell, column), object, len(column)) if column.dtype.kind in "OU" else column
            for column in frame.columns
        ]
        return replace(frame, columns=columns)

    def _misspelt(self, strangers: list[str]) -> dict[str, str]:
        """The label that each was probably meant for, if just one person's is close. A number is never a slip."""
        found = {}
        for text in strangers[: _MOST_COMPARISONS // max(len(self.labels), 1)]:
            key, digits = alias_key(text), re.findall(r"\d", text)
            close = get_close_matches(key, [*self.labels, *self.shared], cutoff=_ALIKE)
            meant = {self.labels.get(each) for each in close if re.findall(r"\d", each) == digits}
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
        return bool(NODE.named(column.word) or _NUMBERS_A_PERSON.fullmatch(column.word))
    return not _SOMEONE_ELSE.fullmatch(column.word)


def _as_label(column: Column) -> tuple[bool, bool, bool]:
    """The lower, the better its cells serve as labels: a name, else text that is no address."""
    return "name" not in column.word, column.numeric, "@" in column.texts[0]


def read_aliases(given: Any, encoding: str | None) -> Aliases:
    source = table_or_text(given, ["nodes"], {"encoding": encoding})
    table = source if isinstance(source, Table) else read_table(source, ReadOptions())
    filled = [sum(map(bool, cells)) for cells in table.rows[:MOST_TITLES]]
    first = next(row for row, count in enumerate(filled) if count >= _HEADER_FILL * max(filled))
    header, body = table.rows[first], table.rows[first + 1 :]
    columns = sorted(filter(_identifies, Columns(table, body, header, len(header))), key=_as_label)
    if not columns:
        raise InputError(f"{table.name} has no column of names, addresses or ids, which --aliases needs. Add one.")
    people = dict.fromkeys(tuple(filter(None, cells)) for cells in zip(*(each.cells for each in columns), strict=True))
    rows_with = Counter(key for person in people for key in set(map(alias_key, person)))
    labels: dict[str, str] = {}
    for person in people:
        own = [str(cell) for cell in person if rows_with[alias_key(cell)] == 1]
        labels |= {alias_key(cell): own[0] for cell in own}
    return Aliases(table.name, labels, frozenset(rows_with.keys() - labels.keys()))


def doubt_mixed_ids(rows: Rows) -> None:
    """Addresses at one end of the arcs and names at the other are two nodes for each person."""
    if rows.labels.are_integers or not len(rows.sources):
        return
    is_address = np.array(["@" in str(label) for label in rows.labels[:]])
    shares = sorted(float(is_address[ends].mean()) for ends in (rows.sources, rows.targets))
    if shares[0] < 1 - _MOSTLY and shares[1] > _MOSTLY:
        rows.notes.append(
            f"Warning: {rows.origin} has e-mail addresses at one end of its arcs and names at the other, so each "
            "person counts as two. Pass --aliases FILE, with a staff list that has both."
        )

"""`--aliases` and `--ignore-case`: one node for a person who is written in several ways.

A form may know its respondents by e-mail and those whom they name by name. A staff list has both in one row.
"""

import re
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import ReadOptions, SideOptions
from infmax.formats.tables.columns import A_ROW_EACH, MOSTLY, NOBODY, Column, Columns
from infmax.formats.tables.conditions import picking_one, selected
from infmax.formats.tables.delimited import read_table
from infmax.formats.tables.heading import find_heading, given_names
from infmax.formats.tables.table import Table
from infmax.formats.text.slips import near_matches
from infmax.formats.text.source import Text
from infmax.graph.labels import alias_key, index_objects
from infmax.graph.rows import Rows
from infmax.notices import Notices

_NUMBERS_A_PERSON = re.compile(r".*(?:id|no|number)|node")
_WHOLE_NAME = re.compile("(?:full|display)?name|.+name.+name")
_PARTS_OF_A_NAME = re.compile("(first|given)name"), re.compile("(last|family|sur)name")
_FAMILY_NAME_FIRST = re.compile(r"([^,@]+), ?+([^,@]*[a-z][^,@A-Z.]*)")  # and not a degree, as in Ann Lee, PhD
_SHOWN = 10  # ids, in a warning


@dataclass(frozen=True)
class Aliases:
    """Without a table, only letter case is ignored."""

    origin: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # by the key of each way to write a node
    shared: frozenset[str] = frozenset()  # the keys that several rows have
    columns: str = ""  # those that gave them

    def knows(self, text: str) -> bool:
        return bool(self.labels) and alias_key(text) in self.labels

    def label(self, text: str) -> str:
        return self.labels.get(alias_key(text), text) if self.labels else text

    def _with_numbers(self, texts: list[str]) -> dict[str, str]:
        """`labels`, and ids that differ from a listed number by their zeros. A file with 7 and 007 means two nodes."""
        own, listed = ([key for key in keys if key.isdecimal()] for keys in (texts, self.labels))
        spellings = Counter(key.lstrip("0") for key in (*own, *listed))
        meant = {key.lstrip("0"): self.labels[key] for key in listed if spellings[key.lstrip("0")] == 2}
        return {key: meant[key.lstrip("0")] for key in own if key.lstrip("0") in meant} | dict(self.labels)

    def _warn_of(self, strangers: list[str], origin: str, notices: Notices) -> None:
        """Mario Lopez may be a slip for Maria Lopez, or her brother. Only the user knows."""
        unlisted = [text for text in strangers if alias_key(text) not in self.shared]
        near = {text: self.labels[key] for text, key in near_matches(unlisted, self.labels).items()}
        strays = [f"{quoted(text)} (near {quoted(label)})" for text, label in near.items()]
        strays += [quoted(text) for text in unlisted if text not in near]
        namesakes = [quoted(text) for text in strangers if alias_key(text) in self.shared]
        cure = "If one stands for someone who is listed, correct it, or add it to their row in a further column."
        for where, ids in (("several rows", namesakes), ("no row", strays)):
            if ids:
                shown = ", ".join(ids[:_SHOWN]) + (" and others" if len(ids) > _SHOWN else "")
                text = f"{origin} has {counted(len(ids), 'id')} in {where} of {self.origin}: {shown}."
                notices.warn("aliases", f"{text} Each is a node of its own.", cure)

    def merged(self, rows: Rows) -> Rows:
        """Of spellings that no table settles, the most frequent stands for all."""
        texts = [str(label) for label in rows.labels]
        uses = np.bincount(np.append(rows.sources, rows.targets), minlength=len(texts))
        known = {alias_key(texts[node]): texts[node] for node in np.argsort(uses, kind="stable")}
        if self.origin:
            listed = self._with_numbers(texts)
            if len(strangers := [text for text in texts if alias_key(text) not in listed]) == len(texts):
                problem = f"{self.origin} has none of the ids in {rows.origin}, such as {quoted(texts[0])}."
                raise InputError(f"{problem} Give --aliases a row for each person, with each way to write them.")
            self._warn_of(strangers, rows.origin, rows.notices)
            known |= listed
        names = [known[alias_key(text)] for text in texts]
        labels, (places,) = index_objects([names])
        new = dict(zip(rows.labels, names, strict=True))
        attributes = {name: {new[key]: each for key, each in old.items()} for name, old in rows.node_attributes.items()}
        rows = replace(rows, groups={new[key]: group for key, group in rows.groups.items()}, node_attributes=attributes)
        rows.sources, rows.targets = places[rows.sources], places[rows.targets]
        return replace(rows, labels=labels.with_aliases(known))


def _in_both_orders(parts: list[tuple[str, ...]], name: str) -> Iterator[Column]:
    """From given and family names: a column of Ann Lee, and one of Lee, Ann."""
    yield Column([f"{given} {family}".strip() for given, family in parts], name)
    yield Column([f"{family}, {given}" if given and family else "" for given, family in parts], name)


def _ways_to_write(columns: Columns) -> Iterator[Column]:
    """Each column in all rows. A given name and a family name become one, and a whole name may be turned round."""
    free = [Column(columns.cells(each), each.name, each.places) for each in columns.free]
    given, family = (next((each for each in free if part.fullmatch(each.word)), None) for part in _PARTS_OF_A_NAME)
    if given and family:
        yield from _in_both_orders(list(zip(given.cells, family.cells, strict=True)), f"{given.name} + {family.name}")
    for column in (each for each in free if not (given and family and each in (given, family))):
        turned = [_FAMILY_NAME_FIRST.fullmatch(cell) for cell in column.cells if _WHOLE_NAME.fullmatch(column.word)]
        if sum(map(bool, turned)) > MOSTLY * len(column.texts):
            yield from _in_both_orders([found.group(2, 1) if found else ("", "") for found in turned], column.name)
        elif turned:
            yield from _in_both_orders([cell.rpartition(" ")[::2] for cell in column.cells], column.name)
        yield column


def _as_label(column: Column) -> tuple[bool, ...]:
    """The lower, the better its cells serve as labels: a name, else text that is no address."""
    return not _WHOLE_NAME.fullmatch(column.word), "name" not in column.word, column.numeric, "@" in column.texts[0]


def _identifying(columns: Columns, options: ReadOptions) -> list[Column]:
    """The best for labels first. A column of approvers has the ids of other rows, and so may one of desks."""
    found: list[Column] = []
    for column in sorted((each for each in _ways_to_write(columns) if each.variety >= A_ROW_EACH), key=_as_label):
        others = any(column.share_among(own.ids) - column.share_equal(own) > MOSTLY for own in found)
        if (column.kind == "text" and not others) or (column.integers and _NUMBERS_A_PERSON.fullmatch(column.word)):
            found.append(column)
    numbers = [each for each in found if each.numeric]
    if len(chosen := [each for each in numbers if each.word in ("id", "node")] or numbers) > 1:
        problem = "several columns could have the people's numbers. Pass --ignore-column for the others."
        columns.refuse(problem, *picking_one(columns, chosen, options, "ids"))
    return [each for each in found if not each.numeric or each in chosen]


def read_aliases(source: Table | Text, options: SideOptions) -> Aliases:
    table = source if isinstance(source, Table) else read_table(source, ReadOptions())
    columns, _ = selected(find_heading(table, True, given_names())[0], options)
    if not (found := _identifying(columns, options)):
        raise columns.undecided("no column has names, addresses or ids, which --aliases needs. Add one.")
    rows = zip(*(each.cells for each in found), strict=True)
    people = dict.fromkeys(tuple(str(cell) for cell in cells if cell not in NOBODY) for cells in rows)
    rows_with = Counter(key for person in people for key in set(map(alias_key, person)))
    own = ([cell for cell in person if rows_with[alias_key(cell)] == 1] for person in people)
    labels = {alias_key(cell): cells[0] for cells in own for cell in cells}
    names = ", ".join(dict.fromkeys(quoted(each.name) for each in found))
    return Aliases(table.name, labels, frozenset(rows_with.keys() - labels.keys()), names)

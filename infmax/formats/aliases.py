"""`--aliases` and `--ignore-case`: one node for a person who is written in several ways.

A form may know its respondents by e-mail and those whom they name by name. A staff list has both in one row.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import islice, zip_longest
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.tables.columns import DATE, MOSTLY, WIDEST
from infmax.formats.tables.frames import Frame
from infmax.formats.tables.sheets import cell_text
from infmax.formats.tables.table import NUMBER, SAMPLE, People, Several, Table
from infmax.formats.text.slips import MOST_CHECKED, Spellings
from infmax.graph.labels import alias_key, index_objects
from infmax.graph.rows import Rows
from infmax.notices import Notices

# Characters from which a full name may have a slip, and a wrong letter. Joan Kim and John Kim are likely two people.
_SHORTEST_SLIP, _SHORTEST_REPLACED = 6, 10
_SHOWN = 10  # ids, in a warning
_NEARLY_ALL = 0.9  # of the ids at one end of the arcs


def _without_zeros(key: str) -> str:
    """A spreadsheet drops the zeros before a number."""
    return key.lstrip("0") if key.isdecimal() else key


def _are_mails(columns: Iterable[Iterable[Any]]) -> bool:
    """In an export of e-mails, the readers take the cells apart by the addresses in them, so those must stay."""
    texts = ([cell for cell in cells if isinstance(cell, str) and cell] for cells in islice(columns, WIDEST))
    addresses = [cells for cells in texts if sum("@" in cell for cell in cells) > MOSTLY * len(cells)]
    return len(addresses) > 1 and any("<" in cell or cell.count("@") > 1 for cells in addresses for cell in cells)


@dataclass(frozen=True)
class Aliases:
    """Without a table, only letter case is ignored."""

    origin: str = ""
    labels: Mapping[str, str] = field(default_factory=dict)  # by the key of each way to write a node
    shared: frozenset[str] = frozenset()  # the keys that several rows have
    columns: str = ""  # those that gave them

    def _apart(self, text: str) -> list[str]:
        """A comma may stand between two people, or inside one name."""
        parts = text.split(",")
        several = alias_key(text) not in self.labels and any(alias_key(part) in self.labels for part in parts)
        return parts if several else [text]

    def _cell(self, cell: Any) -> Any:
        """It may list several people. A number is left to `merged`, since it could be a weight or a time."""
        if isinstance(cell, Several | list | np.ndarray):
            items = cell.items if isinstance(cell, Several) else filter(None, map(cell_text, cell))
            return Several.of([self.labels.get(alias_key(item), item) for item in items])
        if not isinstance(cell, str) or NUMBER.fullmatch(cell):
            return cell
        if label := self.labels.get(alias_key(cell)):
            return label
        if DATE.fullmatch(cell):  # the year in "May 1, 2025" may be someone's number
            return cell
        parts = [name.strip() for part in cell.split(";") for name in self._apart(part) if name.strip()]
        listed = [self.labels.get(alias_key(part)) for part in parts]
        if not any(listed):
            return cell
        names = "; ".join(label or part for label, part in zip(listed, parts, strict=True))
        return People(names) if all(listed) else names

    def in_table(self, table: Table) -> Table:
        """With each person written one way, so that the cells show which columns draw on one set of ids."""
        if not self.labels or _are_mails(zip_longest(*table.rows)):
            return table
        written = cache(self._cell)
        return replace(
            table, rows=[[written(cell) if type(cell) is str else cell for cell in row] for row in table.rows]
        )

    def in_frame(self, frame: Frame) -> Frame:
        if not self.labels or _are_mails(column.tolist() for column in frame.columns if column.dtype.kind in "OU"):
            return frame
        columns = [
            np.fromiter(map(self._cell, column), object, len(column)) if column.dtype.kind in "OU" else column
            for column in frame.columns
        ]
        return replace(frame, columns=columns)

    def _misspelt(self, strangers: list[str]) -> dict[str, str]:
        """The label that each was probably meant for, if just one person's is close.

        A number is never a slip. Nor is an address, which is seldom typed and mostly like its neighbours.
        """
        if not (typed := [text for text in strangers if "@" not in text]):
            return {}
        names = (key for key in (*self.labels, *self.shared) if "@" not in key)
        spellings = Spellings(names, _SHORTEST_SLIP, _SHORTEST_REPLACED)
        found = {}
        for text in typed[:MOST_CHECKED]:
            meant = {self.labels.get(key) for key in spellings.meant_by(text)}
            if len(meant) == 1 and (label := meant.pop()):
                found[text] = label
        return found

    def _with_numbers(self, texts: list[str]) -> dict[str, str]:
        """`labels`, and those of these ids that just one listed number matches but for its zeros."""
        listed: dict[str, set[str]] = {}
        for key in filter(str.isdecimal, self.labels):
            listed.setdefault(_without_zeros(key), set()).add(self.labels[key])
        spellings = Counter(map(_without_zeros, texts))  # a file that has both 7 and 007 means two nodes
        meant = {
            text: listed.get(_without_zeros(text), set()) for text in texts if spellings[_without_zeros(text)] == 1
        }
        return {text: min(labels) for text, labels in meant.items() if len(labels) == 1} | dict(self.labels)

    def _settled(self, origin: str, texts: list[str], notices: Notices) -> dict[str, str]:
        """`labels`, and the slips among these ids. Warnings name those, and the ids that stand for nobody listed."""
        known = self._with_numbers(texts)
        strangers = [text for text in texts if alias_key(text) not in known]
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
                notices.warn(
                    "aliases", f"{origin} has {counted(len(found), 'id')} {what} {self.origin}: {shown}.", cure
                )
        return known | {alias_key(text): label for text, label in slips.items()}

    def merged(self, rows: Rows) -> Rows:
        """Of spellings that no table settles, the most frequent stands for all."""
        texts = [str(label) for label in rows.labels]
        uses = np.bincount(np.append(rows.sources, rows.targets), minlength=len(texts))
        notices = rows.notices.without("letter-case")
        known = {alias_key(texts[node]): texts[node] for node in np.argsort(uses, kind="stable")}
        known |= self._settled(rows.origin, texts, notices) if self.origin else {}
        names = [known[alias_key(text)] for text in texts]
        labels, (places,) = index_objects([names])
        renamed = dict(zip(rows.labels, names, strict=True))
        return replace(
            rows,
            labels=labels.with_aliases(known),
            sources=places[rows.sources],
            targets=places[rows.targets],
            notices=notices,
            node_attributes={
                name: {renamed[label]: value for label, value in values.items()}
                for name, values in rows.node_attributes.items()
            },
        )


def doubt_mixed_ids(rows: Rows) -> None:
    """Addresses at one end of the arcs and names at the other are two nodes for each person."""
    if rows.labels.are_integers or not len(rows.sources):
        return
    step = len(rows.sources) // SAMPLE + 1
    sampled = (rows.labels[ends[::step]] for ends in (rows.sources, rows.targets))
    shares = sorted(sum("@" in str(label) for label in labels) / len(labels) for labels in sampled)
    if shares[0] < 1 - _NEARLY_ALL and shares[1] > _NEARLY_ALL:
        rows.notices.warn(
            "mixed-ids",
            f"{rows.origin} has e-mail addresses at one end of its arcs and names at the other, so each person counts "
            "as two.",
            "Pass --aliases FILE, with a staff list that has both.",
        )

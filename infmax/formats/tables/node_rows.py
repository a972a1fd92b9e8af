"""Tables that name the nodes of a known network: the column of the nodes, and the numbers beside it."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from infmax.errors import quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Column
from infmax.formats.tables.frames import from_frame, is_frame, read_parquet
from infmax.formats.tables.ids import integer_spelling
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.roles import MISNAMED, PARTLY_NAMED, Reading, Role
from infmax.formats.tables.sheets import read_workbook
from infmax.formats.tables.table import SAMPLE, Missing, Table, read_table
from infmax.formats.text.escaping import readings
from infmax.formats.text.source import Text, decode, read_bytes
from infmax.graph.labels import Labels
from infmax.graph.names import plain
from infmax.runtime.arrays import Floats, Ints

TOPS = {"cost": 1e100, "value": 1e100, "cap": 1.0, "gamma": 1.0, "theta": 1e100, "eta": 1.0}
NODE = Role(
    "node",
    "node nodes seed seeds id label name vertex user person x employee member student respondent "
    "account customer email",
)
INDEX_NAMES = ("", "unnamed0", "index", "x1", "1", "rank")
_SPELLINGS = {
    "γ": "gamma",
    "θ": "theta",
    "η": "eta",
    "threshold": "theta",
    "costs": "cost",
    "values": "value",
    "caps": "cap",
}
_SPELLINGS |= {"p": "probability", "prob": "probability", "groups": "group"}
KNOWN = {*TOPS, "probability", "group"} - {"gamma"}  # which is also a usual name for a node
_VAGUE = ("x", "label")  # as often a coordinate or a class
_LOOKED_UP = 500  # of a column's ids, to learn how many are nodes
NEARLY_ALL = 0.9
# What doubts take from the score of a column of nodes. A name adds 2 at most.
_AN_INDEX, _FEW_NODES, _LESSER_DOUBT = 10, 5, 1.6


def word_of(name: str) -> str:
    """A column's name in the spelling of our own roles."""
    return _SPELLINGS.get(plain(name), plain(name))


def table_or_text(given: Any, sheets: Sequence[str], graph_settings: Mapping[str, Any]) -> Table | Text:
    """The network's `--encoding` settles what this file leaves open."""
    if is_frame(given):
        return from_frame(given).with_named_index().table()
    content = read_bytes(given)
    if content.is_parquet:
        return read_parquet(content).table()
    if content.is_workbook:
        return read_workbook(content, None, tuple(sheets))
    plain_or_marked = content.data.startswith((b"\xff\xfe", b"\xfe\xff"))
    with suppress(UnicodeDecodeError):
        plain_or_marked |= bool(content.data.decode())
    return decode(content, None if plain_or_marked else graph_settings.get("encoding"))


def find(labels: Labels, cell: str) -> int | None:
    for text in readings(cell):
        if (index := labels.find(text)) is not None:
            return index
    padded = cell.isdecimal() and cell.startswith("0")  # a staff number such as 0042
    whole = cell[:-1].lstrip("0") + cell[-1] if padded else integer_spelling(cell)
    return labels.find(whole) if whole else None


def numbers_of(cells: Sequence[str], labels: Labels) -> Ints:
    """Each cell's node, or -1."""
    known = {cell: find(labels, cell) for cell in set(cells)}
    return np.array([-1 if (node := known[cell]) is None else node for cell in cells], np.int64)


def as_table(source: Text, labels: Labels) -> Table:
    """A line that begins with # is a comment, unless it begins with a node's label."""
    lines, preamble, begun = source.text.split("\n"), [], False
    for number, line in enumerate(lines):
        cells = [line.strip(), *(line.partition(mark)[0].strip() for mark in ",;\t ")]
        if line.lstrip().startswith(("#", "%")) and all(find(labels, cell) is None for cell in cells):
            preamble += [] if begun else [line.strip()]
            lines[number] = ""
        else:
            begun = begun or bool(line.strip())
    head = [line.strip() for line in lines[:SAMPLE] if line.strip()]
    whole_lines = 2 * sum(" " in line and find(labels, line) is not None for line in head) > len(head)
    options = ReadOptions(comments=False, separator="tab" if whole_lines else None)  # names have spaces
    return replace(read_table(replace(source, text="\n".join(lines)), options), preamble=preamble)


@dataclass(frozen=True)
class Overlap:
    """How far a column and the network's labels agree."""

    known: float  # the share of its ids that are nodes
    covered: float  # the share of the nodes that it names

    @classmethod
    def of(cls, column: Column, labels: Labels) -> "Overlap":
        ids = list(dict.fromkeys(column.texts))
        sample = ids[:: len(ids) // _LOOKED_UP + 1]
        known = sum(find(labels, cell) is not None for cell in sample) / max(len(sample), 1)
        return cls(known, known * len(ids) / len(labels))

    @property
    def matches(self) -> bool:
        """A staff list may be far longer than the network, and a list of prices far shorter."""
        return max(self.known, self.covered) >= 0.5


def _rivals(
    column: Column, plausible: list[Column], overlaps: Mapping[Column, Overlap], labels: Labels
) -> Iterator[Column]:
    """The other columns that hold nodes about as well, and not the same ones under their aliases."""

    def same(other: Column) -> bool:
        pairs = list(zip(map(labels.usual, column.cells[:_LOOKED_UP]), map(labels.usual, other.cells), strict=False))
        aliased = sum(one == two for one, two in pairs) >= NEARLY_ALL * len(pairs) and other.ids.isdisjoint(column.ids)
        return aliased or other.cells == column.cells

    least = NEARLY_ALL * overlaps[column].known
    return (other for other in plausible if overlaps[other].known >= least and not same(other))


def node_readings(candidates: Sequence[Column], labels: Labels) -> list[Reading]:
    """For a table with a row a node. Row numbers, flags and ages may all happen to be nodes too, and score lower."""
    overlaps = {column: Overlap.of(column, labels) for column in candidates}
    hints = {column: MISNAMED if word_of(column.name) in KNOWN else NODE.hint(column) for column in candidates}
    headed = any(column.name for column in candidates)
    indexes = {column for column in candidates if headed and column.word in INDEX_NAMES}
    plausible = [each for each in candidates if overlaps[each].matches and each.distinct and each not in indexes]
    most_known = max((overlaps[column].known for column in plausible), default=0)
    plausible = sorted((each for each in plausible if hints[each] >= 0), key=lambda each: -hints[each])
    readings = []
    for column, overlap in overlaps.items():
        hint, rival = hints[column], next(_rivals(column, plausible, overlaps, labels), None)
        if hint == PARTLY_NAMED and rival and rival.place < column.place and not rival.counting:
            hint = 0.0  # a contact_person after the staff
        score = hint - _AN_INDEX * (column in indexes) - _FEW_NODES * (not overlap.matches)
        doubt = "its name speaks against that" if hint < 0 and overlap.matches else None
        if column.ids <= {"0", "1"} and (not column.distinct or column.word in ("seed", "seeds")):
            score -= _FEW_NODES / 2
        elif column.word != "node":
            repeats = hint <= PARTLY_NAMED and not column.distinct  # as the names of managers do
            score -= _LESSER_DOUBT * (overlap.known < NEARLY_ALL * most_known or repeats)
            if rival and (hint <= PARTLY_NAMED or hints[rival] > 0):
                doubt = f"{rival} holds nodes too"
            if rival and column.counting and (hint <= 0 or (hints[rival] > PARTLY_NAMED and rival.word not in _VAGUE)):
                score -= _LESSER_DOUBT  # it only numbers the rows
        readings.append(Reading({"node": (column,)}, score, usual=True, doubt=doubt))
    return readings


def cells_in(table: Table, first: int, column: int) -> list[str]:
    return [
        row[column] if column < len(row) and not isinstance(row[column], Missing) else "" for row in table.rows[first:]
    ]


def nodes_in(table: Table, first: int, column: int, labels: Labels, role: str) -> Ints:
    nodes = numbers_of(cells_in(table, first, column), labels)
    for row in np.flatnonzero(nodes < 0)[:1].tolist():
        raise table.fault(first + row, labels.unknown(cells_in(table, first, column)[row], role))
    return nodes


def numbers_in(table: Table, first: int, column: int, name: str, nodes: Ints, size: int, decimal: str | None) -> Floats:
    """A column by node, NaN where it is blank or the node is not listed."""
    cells, top = cells_in(table, first, column), TOPS.get(name, 1.0)
    values, _ = parse_numbers(cells, decimal, table.separator, lambda row, problem: table.fault(first + row, problem))
    result = np.full(size, np.nan)
    for row, (node, value) in enumerate(zip(nodes.tolist(), values.tolist(), strict=True)):
        if not cells[row] and name != "probability":
            continue
        if not 0 <= value <= top:
            problem = (
                "is negative" if value < 0 else "is not a number from 0 to 1" if top == 1 else "is not a finite number"
            )
            cure = "Give a number of 0 or more." if top > 1 else "Correct it."
            raise table.fault(first + row, f"the {name} {quoted(cells[row])} {problem}. {cure}")
        if abs(result[node] - value) > 0:
            problem = f"this row's node came before, with the {name} {result[node]:g}."
            raise table.fault(first + row, f"{problem} Keep one row, or check which column has the nodes.")
        result[node] = value
    return result


def check_widths(table: Table, first: int, width: int) -> None:
    for row in range(first, len(table.rows)):
        if len(table.rows[row]) > width:
            problem = f"the row has {len(table.rows[row])} cells, not {width}."
            raise table.fault(row, f"{problem} Put any name or number that holds the separator in quotes.")

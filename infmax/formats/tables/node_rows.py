"""Tables with a row for each node: finding the header, the column of the nodes, and the numbers beside it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from infmax.errors import quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import columns_of
from infmax.formats.tables.frames import from_frame, is_frame, read_parquet
from infmax.formats.tables.ids import integer_spelling
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.sheets import read_workbook
from infmax.formats.tables.table import SAMPLE, Missing, Table, read_table
from infmax.formats.text.escaping import readings
from infmax.formats.text.source import Text, decode, read_bytes
from infmax.graph.labels import Labels
from infmax.graph.names import plain
from infmax.runtime.arrays import Floats, Ints

TOPS = {"cost": 1e100, "value": 1e100, "cap": 1.0, "theta": 1e100, "eta": 1.0}
NODE_NAMES = (
    "node",
    "nodes",
    "seed",
    "seeds",
    "nodeid",
    "id",
    "label",
    "name",
    "vertex",
    "user",
    "userid",
    "person",
    "x",
)
INDEX_NAMES = ("", "unnamed0", "index", "x1", "1", "rank")
_SPELLINGS = {"θ": "theta", "η": "eta", "threshold": "theta", "costs": "cost", "values": "value", "caps": "cap"}
_SPELLINGS |= {"p": "probability", "prob": "probability", "groups": "group"}
_KNOWN = {*TOPS, "probability", "group"}
_MOST_TITLES = 12


def table_or_text(given: Any, sheet: str, graph_settings: Mapping[str, Any]) -> Table | Text:
    """The network's `--encoding` settles what this file leaves open."""
    if is_frame(given):
        return from_frame(given).with_named_index().table()
    content = read_bytes(given)
    if content.is_parquet:
        return read_parquet(content).table()
    if content.is_workbook:
        return read_workbook(content, None, (sheet,))
    plain_or_marked = content.data.startswith((b"\xff\xfe", b"\xfe\xff"))
    with suppress(UnicodeDecodeError):
        plain_or_marked |= bool(content.data.decode())
    return decode(content, None if plain_or_marked else graph_settings.get("encoding"))


def find(labels: Labels, cell: str) -> int | None:
    for text in readings(cell):
        if (index := labels.find(text)) is not None:
            return index
    return labels.find(whole) if (whole := integer_spelling(cell)) else None


def as_table(source: Text, labels: Labels) -> Table:
    """A line that begins with # is a comment, unless it begins with a node's label."""
    lines = source.text.split("\n")
    for number, line in enumerate(lines):
        if line.lstrip().startswith(("#", "%")):
            cells = [line.strip(), *(line.partition(mark)[0].strip() for mark in ",;\t ")]
            lines[number] = line if any(find(labels, cell) is not None for cell in cells) else ""
    return read_table(replace(source, text="\n".join(lines)), ReadOptions(comments=False))


@dataclass(frozen=True)
class Header:
    row: int  # -1: there is none
    cells: list[str]
    column: int  # of the nodes

    @property
    def names(self) -> list[str]:
        return [_SPELLINGS.get(plain(cell), plain(cell)) for cell in self.cells]


def _node_column(names: list[str], body: list[list[str]], labels: Labels) -> int | None:
    """The column whose cells are nodes. Row numbers and flags often could be too, so they come last."""

    def rank(place: int) -> tuple[bool, bool, bool, int]:
        cells, name = columns[place], names[place]
        sample = cells.texts[:SAMPLE]
        strange = 2 * sum(find(labels, cell) is None for cell in sample) > len(sample) or not sample
        repeats = not cells.distinct and cells.ids <= {"0", "1"}
        order = NODE_NAMES.index(name) if name in NODE_NAMES else len(NODE_NAMES)
        flag = name in ("seed", "seeds") and cells.ids <= {"0", "1"}
        return name in INDEX_NAMES, strange, repeats or flag, order

    columns = columns_of(body, len(names))
    return min((place for place, name in enumerate(names) if name not in _KNOWN), key=rank, default=None)


def find_header(table: Table, labels: Labels) -> Header | None:
    """Rows above the header are titles."""
    for row, cells in enumerate(table.rows[:_MOST_TITLES]):
        body = table.rows[row + 1 :]
        names = Header(row, cells, 0).names
        known = set(names) & _KNOWN
        indexed = len(cells) > 1 and not cells[0]
        if not (table.named or known or indexed) and find(labels, cells[0]) is not None:
            return None
        row_names = bool(body) and all(len(other) == len(cells) + 1 for other in body) and (known or names == ["x"])
        if row_names and columns_of(body, 1)[0].running | (body[0][0] == "1" and table.separator == " "):
            cells, names = ["", *cells], ["", *names]  # R leaves its row names without a heading
        elif body and len(cells) > 1 and table.separator == " " and len(body[0]) != len(cells) and not known:
            continue
        worded = set(names) & set(NODE_NAMES) or (
            known and len(cells) > 1 and not (body and set(map(plain, body[0])) & known)
        )
        if (table.named or indexed or worded) and (column := _node_column(names, body, labels)) is not None:
            return Header(row, cells, column)
    return None


def cells_in(table: Table, first: int, column: int) -> list[str]:
    return [
        row[column] if column < len(row) and not isinstance(row[column], Missing) else "" for row in table.rows[first:]
    ]


def nodes_in(table: Table, first: int, column: int, labels: Labels, role: str) -> Ints:
    nodes = np.empty(len(table.rows) - first, np.int64)
    for place, cell in enumerate(cells_in(table, first, column)):
        if (index := find(labels, cell)) is None:
            raise table.fault(first + place, labels.unknown(cell, role))
        nodes[place] = index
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
            raise table.fault(first + row, f"this node came before, with the {name} {result[node]:g}. Keep one row.")
        result[node] = value
    return result


def check_widths(table: Table, first: int, width: int) -> None:
    for row in range(first, len(table.rows)):
        if len(table.rows[row]) > width:
            problem = f"the row has {len(table.rows[row])} cells, not {width}."
            raise table.fault(row, f"{problem} Put any name or number that holds the separator in quotes.")

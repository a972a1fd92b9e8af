"""Tables with a row for each node: seed files, and the costs, values, caps and thresholds of `--nodes`."""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from infmax.errors import InputError, nearest, one_of, quoted, within
from infmax.formats.escaping import readings
from infmax.formats.layout import plain
from infmax.formats.numerals import parse_numbers
from infmax.formats.options import ReadOptions
from infmax.formats.sheets import from_frame, is_frame, read_parquet, read_workbook
from infmax.formats.source import InMemory, Text, decode, read_bytes
from infmax.formats.table import Table, read_table
from infmax.graph.labels import Labels
from infmax.runtime.arrays import Floats, Ints

TOPS = {"cost": 1e100, "value": 1e100, "cap": 1.0, "theta": 1e100, "eta": 1.0}
_SPELLINGS = {"θ": "theta", "η": "eta", "threshold": "theta", "costs": "cost", "values": "value", "caps": "cap"}
_SPELLINGS |= {"p": "probability", "prob": "probability"}
_NODE_NAMES = ("node", "nodes", "seed", "seeds", "nodeid", "id", "label", "name", "vertex")


@dataclass
class NodeTable:
    columns: dict[str, Floats] = field(default_factory=dict)  # NaN where a node is not listed
    record: Any = None  # the path, or else the content, for a result's settings
    notes: list[str] = field(default_factory=list)


def _table_or_text(given: Any, sheet: str, graph_settings: Mapping[str, Any]) -> Table | Text:
    if is_frame(given):
        return from_frame(given).table()
    content = read_bytes(given)
    if content.is_parquet:
        return read_parquet(content).table()
    if content.is_workbook:
        return read_workbook(content, None, (sheet,))
    plain_or_marked = content.data.startswith((b"\xff\xfe", b"\xfe\xff"))
    with suppress(UnicodeDecodeError):
        plain_or_marked |= bool(content.data.decode())
    return decode(content, None if plain_or_marked else graph_settings.get("encoding"))


def _find(labels: Labels, cell: str) -> int | None:
    return next((index for text in readings(cell) if (index := labels.find(text)) is not None), None)


def _as_table(source: Text, labels: Labels) -> Table:
    """A line that begins with # is a comment, unless it begins with a node's label."""
    lines = source.text.split("\n")
    for number, line in enumerate(lines):
        if line.lstrip().startswith(("#", "%")):
            cells = [line.strip(), *(line.partition(mark)[0].strip() for mark in ",;\t ")]
            lines[number] = line if any(_find(labels, cell) is not None for cell in cells) else ""
    return read_table(replace(source, text="\n".join(lines)), ReadOptions(comments=False))


def _header(table: Table, labels: Labels) -> tuple[int, int, list[str]] | None:
    """The header's row, the column of the nodes, and the plain column names. Rows above it are titles."""
    for row, cells in enumerate(table.rows[:12]):
        names = [_SPELLINGS.get(plain(cell), plain(cell)) for cell in cells]
        known = set(names) & {*TOPS, "probability"}
        columns = [names.index(name) for name in _NODE_NAMES if name in names]
        if _find(labels, cells[0]) is not None and not known:
            return None
        below = table.rows[row + 1 : row + 2]
        if below and len(cells) > 1 and table.separator == " " and len(below[0]) != len(cells) and not known:
            continue
        if (
            not columns
            and known
            and len(cells) > 1
            and names[0] not in known
            and not (below and set(map(plain, below[0])) & known)
        ):
            columns = [0]
        if columns:
            fitting = [c for c in columns if below and c < len(below[0]) and _find(labels, below[0][c]) is not None]
            return row, (fitting or columns)[0], names
    return None


def _nodes(table: Table, first: int, column: int, labels: Labels, role: str) -> Ints:
    nodes = np.empty(len(table.rows) - first, np.int64)
    for row in range(first, len(table.rows)):
        cell = table.rows[row][column] if column < len(table.rows[row]) else ""
        if (index := _find(labels, cell)) is None:
            raise table.fault(row, labels.unknown(cell, role))
        nodes[row - first] = index
    return nodes


def _numbers(table: Table, first: int, column: int, name: str, nodes: Ints, size: int, decimal: str | None) -> Floats:
    """A column by node, NaN where it is blank or the node is not listed."""
    cells, top = [row[column] if column < len(row) else "" for row in table.rows[first:]], TOPS.get(name, 1.0)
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


def _check_widths(table: Table, first: int, width: int) -> None:
    for row in range(first, len(table.rows)):
        if len(table.rows[row]) > width:
            problem = f"the row has {len(table.rows[row])} cells, not {width}."
            raise table.fault(row, f"{problem} Put any name or number that holds the separator in quotes.")


def _from_mapping(given: Mapping[str, Any], labels: Labels) -> NodeTable:
    result = NodeTable(record={})
    for name, entries in given.items():
        top = TOPS[one_of("The --nodes column", name, TOPS)]
        if not hasattr(entries, "items"):
            raise InputError(f"nodes[{name!r}] must map labels to numbers, such as {{'a': 2}}.")
        pairs = {key: within(f"The {name} of node {quoted(key)}", value, 0, top) for key, value in entries.items()}
        result.columns[name] = np.full(len(labels), np.nan)
        result.columns[name][labels.indices(pairs, "entry of --nodes")] = list(pairs.values())
        result.record[name] = {str(label): value for label, value in pairs.items()}
    return result


def read_nodes(given: Any, labels: Labels, graph_settings: Mapping[str, Any]) -> NodeTable:
    """`--nodes`. The network's `--encoding` and `--decimal` settle what this file leaves open."""
    if given is None:
        return NodeTable()
    if isinstance(given, Mapping):
        return _from_mapping(given, labels)
    source = _table_or_text(given, "nodes", graph_settings)
    table = source if isinstance(source, Table) else _as_table(source, labels)
    row, column, names = _header(table, labels) or (0, 0, [])
    if not set(names) & set(TOPS):
        hint = next((hint for name in names if (hint := nearest(name, TOPS))), "")
        raise table.fault(row, f"--nodes needs a header with node and any of {', '.join(TOPS)}.{hint}")
    if row + 1 == len(table.rows):
        raise table.fault(row, "this header has no rows below it. List some nodes.")
    _check_widths(table, row + 1, len(names))
    nodes, result = _nodes(table, row + 1, column, labels, "node"), NodeTable(notes=table.notes)
    for place, name in enumerate(names):
        if name in TOPS and name in result.columns:
            raise table.fault(row, f"two columns give the {name}. Keep one.")
        if name in TOPS:
            result.columns[name] = _numbers(
                table, row + 1, place, name, nodes, len(labels), graph_settings.get("decimal")
            )
        elif place != column and name:
            result.notes.append(
                f"{table.name}: the column {quoted(table.rows[row][place])} was not used.{nearest(name, TOPS)}"
            )
    if isinstance(given, str | os.PathLike | InMemory):
        result.record = given.name if isinstance(given, InMemory) else os.fspath(given)
    else:
        listed = {name: np.flatnonzero(~np.isnan(values)) for name, values in result.columns.items()}
        result.record = {
            name: {str(labels[n]): float(result.columns[name][n]) for n in listed[name]} for name in listed
        }
    return result


def _saved_seeds(source: Text, labels: Labels) -> tuple[Ints, Floats]:
    try:
        saved = json.loads(source.text)
        seeds = saved.get("allocation") or saved.get("seeds") or saved["settings"]["seeds"]
        pairs = seeds if isinstance(seeds, dict) else dict.fromkeys(seeds, 1.0)
    except (ValueError, RecursionError, LookupError, TypeError, AttributeError):
        raise InputError(f"{source.name} is not a whole result of select or allocate. Save one with --out.") from None
    chances = [within(f"{source.name}: the probability of {quoted(label)}", p, 0, 1) for label, p in pairs.items()]
    return labels.indices(pairs, f"seed of {source.name},"), np.array(chances)


def _one_a_line(source: Text, labels: Labels) -> Table | None:
    """Labels may hold spaces and commas, so whole lines are tried first."""
    table = Table(source.name, [], [], "lines", notes=source.notes)
    for number, line in enumerate(source.text.split("\n"), 1):
        cell = line.strip()
        if _find(labels, cell) is None:
            cell = cell.rstrip(",;").strip()
            cell = cell[1:-1].replace('""', '"').strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
        if _find(labels, cell) is not None or not cell.startswith(("#", "%")):
            table.add([cell], number)
    body = table.rows[(_header(table, labels) or (-1,))[0] + 1 :]
    strange = [row[0] for row in body if _find(labels, row[0]) is None]
    plausible = len(strange) < len(body) / 2 or not any(mark in cell for cell in strange for mark in ",;\t| ")
    return table if table.rows and plausible else None


def read_seeds(given: Any, labels: Labels, graph_settings: Mapping[str, Any], notes: list[str]) -> tuple[Ints, Floats]:
    """Seeds in order, with their probabilities, from one label a line, `node,probability` rows, or a saved result."""
    source = _table_or_text(given, "seeds", graph_settings)
    if (
        isinstance(source, Text)
        and source.text.lstrip()[:1] == "{"
        and _find(labels, source.text.split("\n")[0]) is None
    ):
        return _saved_seeds(source, labels)
    table = source if isinstance(source, Table) else _one_a_line(source, labels) or _as_table(source, labels)
    notes += table.notes
    row, column, names = _header(table, labels) or (-1, 0, [])
    if not names and len(table.rows) == 1 and (cells := table.rows[0])[1:]:
        chance = parse_numbers(cells[1:2], ".", None, table.fault)[0][0]
        if len(cells) > 2 or (_find(labels, cells[1]) is not None and not 0 <= chance <= 1):  # all seeds on one line
            table.rows, table.lines = [[cell] for cell in cells], table.lines * len(cells)
    if row + 1 == len(table.rows):
        raise table.fault(row, "this header has no seeds below it. List some.")
    width = len(names) or min(2, max(map(len, table.rows)))
    _check_widths(table, row + 1, width)
    nodes = _nodes(table, row + 1, column, labels, "seed")
    distinct = np.array(list(dict.fromkeys(nodes.tolist())))
    if "probability" in names or (not names and width == 2):
        place = names.index("probability") if names else 1
        chances = _numbers(table, row + 1, place, "probability", nodes, len(labels), graph_settings.get("decimal"))
        return distinct, chances[distinct]
    if other := [name for name in names if name and name not in (*_NODE_NAMES, "rank", "gain", "cost")]:
        raise table.fault(row, f"the column {quoted(other[0])} is unknown. Call it probability, or remove it.")
    return distinct, np.ones(len(distinct))

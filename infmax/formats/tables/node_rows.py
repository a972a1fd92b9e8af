"""Tables that name the nodes of a known network: the column of the nodes, and the numbers beside it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from infmax.errors import quoted
from infmax.formats.options import ReadOptions, SideOptions
from infmax.formats.tables.columns import A_ROW_EACH, MOSTLY, Column, Columns
from infmax.formats.tables.delimited import is_comment, read_table
from infmax.formats.tables.frames import from_frame, is_frame, read_parquet
from infmax.formats.tables.heading import Test, find_heading
from infmax.formats.tables.ids import integer_spelling
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.sheets import read_workbook
from infmax.formats.tables.standard import is_node_name
from infmax.formats.tables.table import NO_VALUE, SAMPLE, Table
from infmax.formats.text.escaping import readings
from infmax.formats.text.source import Text, decode, file_bytes, unpacked
from infmax.graph.core import Graph
from infmax.graph.labels import Labels
from infmax.graph.names import plain
from infmax.runtime.arrays import Floats, Ints

TOPS = {"cost": 1e100, "value": 1e100, "cap": 1.0, "gamma": 1.0, "theta": 1e100, "eta": 1.0, "background": 1.0}
_SPELLINGS = {"γ": "gamma", "θ": "theta", "η": "eta", "threshold": "theta", "p": "probability", "prob": "probability"}
_SPELLINGS |= {f"{role}s": role for role in ("node", "cost", "value", "cap", "group")}


def word_of(name: str) -> str:
    """A column's name in the spelling of our own roles."""
    return _SPELLINGS.get(plain(name), plain(name))


def side_options(graph: Graph) -> SideOptions:
    return SideOptions.of(graph.settings, graph.source.other_conditions)


def table_or_text(given: Any, sheets: Sequence[str], options: ReadOptions) -> tuple[Table | Text, str | None]:
    """A file may be readable only once. The network's `--encoding` counts if it is not Unicode."""
    if is_frame(given):
        return from_frame(given).with_named_index().table(), None
    content, checksum = unpacked(packed := file_bytes(given)), packed.checksum()
    if content.format == "parquet":
        return read_parquet(content).table(), checksum
    if content.format == "xlsx":
        return read_workbook(content, None, sheets), checksum
    return decode(content, None, options.encoding), checksum


def find(labels: Labels, cell: str) -> int | None:
    padded = cell.isdecimal() and cell.startswith("0")  # a staff number such as 0042
    whole = cell[:-1].lstrip("0") + cell[-1] if padded else integer_spelling(cell)
    return next((at for text in (*readings(cell), whole) if text and (at := labels.find(text)) is not None), None)


def numbers_of(cells: Sequence[str], labels: Labels) -> Ints:
    """Each cell's node, in any letter case, or -1."""
    known = {cell: find(labels, cell) for cell in set(cells)}
    if None in known.values() and not labels.are_integers:
        known |= {cell: labels.find_in_any_case(cell) for cell, node in known.items() if node is None}
    return np.array([-1 if (node := known[cell]) is None else node for cell in cells], np.int64)


def share_known(column: Column, labels: Labels) -> float:
    """Of its ids, those that are nodes."""
    return float((numbers_of(column.sample, labels) >= 0).sum() / max(len(column.sample), 1))


def as_table(source: Table | Text, labels: Labels, options: ReadOptions) -> Table:
    """A line that begins with # is a comment, unless it begins with a label. Whole lines may be labels too."""
    if isinstance(source, Table):
        return source

    def is_no_row(line: str) -> bool:
        starts = (line.strip(), *(line.partition(mark)[0].strip() for mark in ",;\t "))
        return options.comments and is_comment(line) and all(find(labels, cell) is None for cell in starts)

    lines = (line if "sep=" in line else line.strip(" \t,;") for line in source.text.split("\n", SAMPLE)[:SAMPLE])
    head = [line for line in lines if line and not is_no_row(line)]
    unknown = [line for line in head if find(labels, line) is None and find(labels, line.strip('"')) is None]
    if 2 * len(unknown) > len(head) or re.search("[,;\t]", "".join(unknown)):
        return read_table(source, ReadOptions(), is_no_row)
    text = "\n".join(line.strip(" \t,;") for line in source.text.split("\n"))
    return read_table(replace(source, text=text), ReadOptions(separator="tab"), is_no_row)


def columns_of(table: Table, labels: Labels, is_name: Test) -> Columns:
    """A row with a node in it is data. So a first row of words without one, above such rows, is a header."""
    columns, sure = find_heading(table, None, is_name, lambda cell: find(labels, cell) is not None)
    return columns if sure or columns.width == 1 else find_heading(columns.table, True, is_name)[0]


def within_groups(columns: Columns, column: Column, options: ReadOptions) -> Column:
    """Under `--by`, an id counts within its group here too, if this table has that column."""
    by = None if options.by is None or str(options.by).isdecimal() else columns.named(options.by)
    whole = by is None or by is column or all("+" in cell for cell in column.sample)
    return columns.joined(by, column) if by and not whole else column


def holding_nodes(columns: Columns, labels: Labels, options: ReadOptions) -> list[Column]:
    """The columns that could have each row's node. A staff list may be far longer than the network, or far shorter."""
    index = columns.all[: 0 not in columns.aside or not columns.free]  # pandas gives it no name
    free = [within_groups(columns, each, options) for each in dict.fromkeys([*index, *columns.free])]
    if called := [each for each in free if word_of(columns.all[each.places[-1]].name) == "node"]:
        return called
    known = {each: share_known(each, labels) for each in free}
    free.sort(key=lambda each: (not is_node_name(each.name), -known[each], each.rising, not each.name))
    matching = [each for each in free if known[each] * max(1, len(each.ids) / len(labels)) >= MOSTLY]
    found = [each for each in matching if each.variety >= A_ROW_EACH]
    if not found or (not found[1:] and found[0].rising and not is_node_name(found[0].name)):  # it may number the rows
        found = matching or [max(free, key=lambda each: known[each])]
    first, *others = (numbers_of(each.cells[:SAMPLE], labels) for each in found)  # aliases name the same nodes
    rivals = [each for each, nodes in zip(found[1:], others, strict=True) if ((nodes != first) & (nodes >= 0)).any()]
    return [found[0], *(each for each in rivals if each.name or not (each.rising and columns.header))]


def _as_chances(table: Table, column: Column, cells: list[str], values: Floats) -> Floats:
    """Small rates are often kept in percent, where 0.4 is as plausible as it is for a chance."""
    signed, headed = np.array(["%" in cell for cell in cells], bool), re.search("%|percent|pct", column.name, re.I)
    bare = np.flatnonzero(~signed & (values > 0))
    if headed and not signed.any() and (values > 1).any():
        return values / 100
    if len(bare) and (headed or signed.any()):
        problem = f"the background {quoted(cells[bare[0]])} may be a percentage or a chance."
        raise table.fault(bare[0], f"{problem} Put % in every cell, or in none and not in the header.")
    return values


def numbers_in(columns: Columns, column: Column, name: str, nodes: Ints, size: int, decimal: str | None) -> Floats:
    """A column by node, NaN where it is blank or the node is not listed."""
    table, cells, top = columns.table, columns.cells(column), TOPS.get(name, 1.0)
    values, _ = parse_numbers(cells, decimal, table.separator, table.fault)
    if name == "background":
        values = _as_chances(table, column, cells, values)
    result = np.full(size, np.nan)
    for row, (node, value) in enumerate(zip(nodes.tolist(), values.tolist(), strict=True)):
        if cells[row] in ("", NO_VALUE) and name != "probability":
            continue
        if not 0 <= value <= top:
            wanted = "a number from 0 to 1" if top == 1 else "a finite number of 0 or more"
            cure = ", as in 0.05 or 5%; or pass --node-columns background=none" if name == "background" else ""
            raise table.fault(row, f"the {name} {quoted(cells[row])} is not {wanted}. Correct it{cure}.")
        if abs(result[node] - value) > 0:
            raise table.fault(row, f"this row's node came before, with the {name} {result[node]:g}. Keep one row.")
        result[node] = value
    return result

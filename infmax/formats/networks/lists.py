"""Tables whose rows list a node's neighbours: adjacency lists, nomination surveys and Cytoscape's SIF."""

from collections.abc import Iterable

import numpy as np

from infmax.errors import counted, quoted
from infmax.formats.networks.shapes import Lists, names_in
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import NOBODY
from infmax.formats.tables.heading import Heading
from infmax.formats.tables.ids import clean_ids, indexed
from infmax.formats.tables.table import Table, read_table
from infmax.formats.text.source import Text
from infmax.graph.rows import Rows


def _rows(table: Table, lists: Iterable[tuple[int, str, list[str]]]) -> Rows:
    """From each row's number, node and neighbours. A node without neighbours is kept."""
    sources, targets, lines, lone = list[str](), list[str](), list[int](), list[bool]()
    for row, node, others in lists:
        if not node:
            raise table.fault(row, "this row names others, but no node of its own. Complete or delete it.")
        for other in others or [node]:
            sources.append(node)
            targets.append(other)
            lines.append(table.lines[row])
            lone.append(not others)
    labels, ends = indexed(clean_ids([sources, targets], table.name, lines, table.notes))
    rows = Rows(labels, ends[0], ends[1], origin=table.name, lines=np.array(lines), notes=table.notes)
    return rows.without(np.array(lone))


def read_lists(table: Table, heading: Heading, shape: Lists) -> tuple[Rows, str]:
    lists, nobodies = [], 0
    for row in range(heading.first, len(table.rows)):
        cells = table.rows[row] + [""] * (len(heading.header) - len(table.rows[row]))
        if heading.header and shape.others and len(cells) > len(heading.header):
            raise table.fault(
                row, "the row has more cells than the header. Put names that hold the separator in quotes."
            )
        later = cells[shape.node + 1 :] if shape.others is None else [cells[c] for c in shape.others if c < len(cells)]
        names = [name for cell in later for name in names_in(cell, shape.mark)]
        named = [name for name in names if name not in NOBODY]
        nobodies += len(names) - len(named)
        lists.append((row, cells[shape.node].removesuffix(":"), named))
    if nobodies:
        table.notes.append(f"Read {counted(nobodies, 'cell')} such as NA as naming nobody.")
    if not heading.header or shape.others is None:
        return _rows(table, lists), f"adjacency list ({table.kind})"
    named_in = ", ".join(quoted(heading.header[column]) for column in shape.others)
    return _rows(table, lists), f"nominations ({table.kind}), from {quoted(heading.header[shape.node])} to {named_in}"


def read_sif(source: Text, options: ReadOptions) -> Rows:
    """A node, a relation and any number of nodes. Tabs separate them if the file has any, and else spaces."""
    separator = options.separator or ("tab" if "\t" in source.text else "space")
    table = read_table(source, ReadOptions(separator=separator, comments=options.comments))
    for row, cells in enumerate(table.rows):
        if len(cells) == 2:
            raise table.fault(row, "SIF needs a node, a relation and a node here. Complete it, or pass --format edges.")
    lists = [(row, cells[0], [cell for cell in cells[2:] if cell]) for row, cells in enumerate(table.rows)]
    return _rows(table, lists[bool(options.header) :])

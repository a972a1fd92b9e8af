"""Tables in which a row is a node and all its neighbours: adjacency lists, and Cytoscape's SIF."""

import re
from dataclasses import replace

import numpy as np

from infmax.formats.networks.arcs import no_one
from infmax.formats.networks.doubts import direction_question
from infmax.formats.networks.edges import Found
from infmax.formats.options import ColumnName, ReadOptions
from infmax.formats.tables.columns import MOSTLY, Column, Columns
from infmax.formats.tables.conditions import selected
from infmax.formats.tables.delimited import is_comment, read_table, split
from infmax.formats.tables.heading import above_footer, find_heading, given_names
from infmax.formats.tables.ids import indexed
from infmax.formats.tables.table import Table
from infmax.formats.text.source import Text
from infmax.graph.rows import Rows

_COLON_LINE = re.compile(r"\s*([^\s,;:#%{][^,;:\t{]*):(?:[\s,;]++(.*[^:])?)?")


def _lists(columns: Columns, source: ColumnName, options: ReadOptions, kind: str) -> Found:
    """Each row's neighbours are in the free columns after its node's. A node without any is kept."""
    columns, others = selected(above_footer(columns, options.footer), options)
    table, column = columns.table, columns.find(source, "--source-column")
    nobody, arcs = no_one(set().union(*table.rows), set(columns.cells(column)), options, False), []
    for row, (node, cells) in enumerate(zip(columns.cells(column), table.rows, strict=True)):
        if not node:
            raise table.fault(row, "this row names others, but no node of its own. Complete or delete it.")
        later = (cell for at, cell in enumerate(cells) if at > column.places[-1] and at not in columns.aside)
        arcs += [(node, other, table.lines[row]) for other in [cell for cell in later if cell not in nobody] or [""]]
    labels, (sources, targets) = indexed([[arc[0] for arc in arcs], [arc[1] or arc[0] for arc in arcs]], table)
    rows = Rows(labels, sources, targets, origin=table.name, notices=table.notices)
    rows.lines = np.array([arc[2] for arc in arcs])
    if kind != "SIF" and columns.headed and not options.names_a_direction:
        rows.undecided.append(direction_question(table.name, str(column), "the later columns"))
    return Found(rows.without(np.array([not arc[1] for arc in arcs])), kind, others)


def read_adjacency(table: Table, options: ReadOptions) -> Found:
    """Without a header, a short first row is a node like any other."""
    columns, _ = find_heading(table, options.header, given_names(options.source_column))
    if not columns.header:
        columns = Columns(table.below(0), (), 1)
    return _lists(columns, options.source_column or 1, options, f"adjacency list ({table.kind})")


def colon_lists(source: Text, options: ReadOptions) -> Found | None:
    """Lines such as `1: 2,3,`, each for another node, or None if not all are."""
    table = Table(source.name, [], [], "a node, a colon and its neighbours", notices=source.notices)
    for number, line in enumerate(source.text.split("\n"), 1):
        if line.strip() and not (options.comments and is_comment(line)):
            if not (found := _COLON_LINE.fullmatch(line.rstrip())):
                return None
            rest = (found[2] or "").strip("[]{}()")
            names = split(rest, next((mark for mark in "\t;," if mark in line), " "))
            table.add([found[1].strip(), *(name.strip("'") for name in names)], number)
    one_a_node = Column([row[0] for row in table.rows]).variety > MOSTLY  # unlike the prefix in Talk: Paris,France
    return read_adjacency(table, replace(options, header=False)) if one_a_node else None


def read_sif(source: Text, options: ReadOptions) -> Found:
    """A node, a relation and any number of nodes. Tabs separate them if the file has any, and else spaces."""
    separator = options.separator or ("tab" if "\t" in source.text else "space")
    table = read_table(source, ReadOptions(separator=separator, comments=options.comments))
    table = table.below(bool(options.header and table.rows[1:]))
    for row in (row for row, cells in enumerate(table.rows) if len(cells) == 2):
        raise table.fault(row, "SIF needs a node, a relation and a node here. Complete it, or pass --format edges.")
    return _lists(Columns(table, ["source", "relation"], 2, frozenset([1])), 1, options, "SIF")

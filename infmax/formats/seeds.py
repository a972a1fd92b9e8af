"""Seed files: one label a line, `node,probability` rows, a table with flags, a list, or a saved result."""

import ast
import json
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from infmax.errors import InputError, counted, quoted, within
from infmax.formats.options import SideOptions
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import Column, Columns, usual
from infmax.formats.tables.conditions import picking_one, picking_rows, selected
from infmax.formats.tables.node_rows import TOPS, find, word_of
from infmax.formats.tables.standard import is_node_name, is_standard
from infmax.formats.tables.table import Table
from infmax.formats.text.slips import near_matches
from infmax.formats.text.source import Text
from infmax.graph.core import Graph
from infmax.graph.labels import Labels, refuse_flags
from infmax.notices import Notices
from infmax.runtime.arrays import Floats, Ints
from infmax.undecided import read_or_ask

FLAG_NAMES = ("seed", "seeds", "seeded", "selected", "chosen")
FLAGS = dict.fromkeys(("1", "true", "t", "yes", "y", "x", "✓", "✔"), True)
FLAGS |= dict.fromkeys(("0", "false", "f", "no", "n", ""), False)
# The columns of `--nodes` and of saved plans. They describe a node, and never say whether its row counts.
_OF_PLANS = ("rank", "index", "gain", "adds", "total", "saving", "saves", "left", "spread", "low", "high")
_DESCRIBING = (*TOPS, "group", *_OF_PLANS)
_FEW_STRANGERS = 0.2  # of a list's rows
_MOST_LABELS = 50_000  # among more, the search for slips takes longer than the reading


def literal(source: Table | Text, labels: Labels) -> Any:
    """JSON, or a list as Python or NumPy prints it; else None. It is parsed, and never run."""
    text = source.text.strip() if isinstance(source, Text) else ""
    if not text.startswith(("{", "[", "(")) or find(labels, text.split("\n")[0]) is not None:
        return None
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
            return parse(text)
    return text.strip("[]").split() if text[0] == "[" else {}


def _from_literal(saved: Any, name: str, labels: Labels) -> tuple[Ints, Floats]:
    if isinstance(saved, dict) and not all(find(labels, str(key)) is not None for key in saved):
        settings = saved.get("settings")
        saved = saved.get("allocation") or saved.get("seeds") or (isinstance(settings, dict) and settings.get("seeds"))
    if isinstance(saved, list | tuple | set):
        refuse_flags(saved, name)
        saved = dict.fromkeys(map(str, saved), 1.0)
    if not isinstance(saved, dict) or not saved:
        raise InputError(f"{name} is neither a list of seeds nor a result of select or allocate. Save one with --out.")
    chances = [within(f"{name}: the probability of {quoted(label)}", p, 0, 1) for label, p in saved.items()]
    return labels.indices(saved, f"seed of {name},"), np.array(chances)


class Listing(NamedTuple):
    """A table that lists nodes."""

    columns: Columns  # with that of the nodes set aside
    nodes: Ints  # by row

    def called(self, *names: str) -> list[Column]:
        others = (each for each in self.columns.all if each.place not in self.columns.aside)
        return [each for each in others if word_of(each.name).removeprefix("is") in names]

    @property
    def unexplained(self) -> list[Column]:
        """The columns that are not known to describe a node. In the CSV file of a result, all do."""
        if tuple(self.columns.header[1:3]) in (("rank", "gain"), ("rank", "saving"), ("spread", "low")):
            return []
        others = (each for each in self.columns.free if not is_node_name(each.name))
        return [each for each in others if word_of(each.name) not in (*_DESCRIBING, "")]


def _without_header(table: Table, labels: Labels) -> Columns:
    """pandas calls a column without a name 0, which may also be a node; and R calls it x."""
    first, *rest = table.rows
    if rest and first in (["0"], ["x"]) and (find(labels, first[0]) is None or first in rest):
        return Columns(table.below(1), ["", "node"][-len(rest[0]) :], min(2, len(rest[0])))
    if rest and first == ["0"]:
        text = f"{table.name}: the first line, 0, was read as a node, though pandas also writes it as a header."
        table.notices.warn("header", text, "Put the line node above the others to settle it.")
    if not rest and first[1:] and (first[2:] or (find(labels, first[1]) is not None and first[1] not in "01")):
        table = replace(table, rows=[[cell] for cell in first], lines=table.lines * len(first))  # all on one line
    width = min(2, max(map(len, table.rows)))
    return Columns(table, ["node", "probability"][:width], width)


def _refuse_slips(table: Table, cells: Sequence[str], labels: Labels, what: str) -> None:
    """These cells, one for each of the table's lines, name no node. To pass over a slip would change the question."""
    if not labels.are_integers and len(labels) <= _MOST_LABELS:
        for cell, meant in near_matches(cells, map(str, labels)).items():
            problem = f"the {what} {quoted(cell)} is not in the network. Correct it to {quoted(meant)}, or delete it."
            raise table.fault(cells.index(cell), problem)


def listing(
    source: Table | Text, labels: Labels, what: str, options: SideOptions, known: Collection[str] = ()
) -> Listing:
    """`known` are further names that no column of nodes has. Where any node will do, a few rows may name none."""
    table, others = node_rows.as_table(source, labels, options), {*_DESCRIBING, "probability", *known} - {"gamma"}
    columns = node_rows.columns_of(table, labels, lambda cell: word_of(cell) in {*others, *FLAG_NAMES, "node"})
    headed = bool(columns.header) and (table.named or columns.table.lines[0] > table.lines[0])
    rows = table if table.rows[0] in (["0"], ["x"]) else columns.table
    columns, _ = selected(columns if headed and rows is not table else _without_header(rows, labels), options)
    columns.check_widths()
    flags = [each for each in columns.free if each.word in FLAG_NAMES and {*map(str.lower, each.ids)} <= FLAGS.keys()]
    rest = columns.without(*flags, *(each for each in columns.free if word_of(each.name) in others))
    column, *rivals = found = node_rows.holding_nodes(rest, labels, options)
    if rivals:
        offers = picking_one(columns, found, options, "nodes")
        raise columns.undecided("it is unclear which column has the nodes. Call it node.", *offers)
    if headed and not table.named and not any(is_standard(cell) or word_of(cell) in others for cell in columns.header):
        _refuse_slips(table, [column.name], labels, what)  # it may be no header at all
    table, cells = columns.table, columns.cells(column)
    refuse_flags(cells if columns.width == 1 else [], table.name)
    nodes = node_rows.numbers_of(cells, labels)
    if strangers := np.flatnonzero(nodes < 0).tolist():
        unknown, heading = labels.unknown(cells[strangers[0]], what), strangers == [0] and not headed
        _refuse_slips(table.only(strangers), [cells[row] for row in strangers], labels, what)
        if what != "node" or heading or len(strangers) > _FEW_STRANGERS * len(cells):
            raise table.fault(strangers[0], f"{unknown} If it is a heading, change it to node." if heading else unknown)
        text = f"{table.name}: left out {counted(len(strangers), 'row')} of {len(cells):,}. {unknown}"
        table.notices.warn("unknown-nodes", text, "Correct any that should count.")
        columns = columns.only(np.flatnonzero(nodes >= 0).tolist())
    return Listing(columns.without(column), nodes[nodes >= 0])


def _seeds_in(source: Table | Text, labels: Labels, options: SideOptions) -> tuple[Ints, Floats, Notices]:
    columns, nodes = listed = listing(source, labels, "seed", options)
    marks = ([usual(cell).lower() for cell in columns.cells(each)] for each in listed.called(*FLAG_NAMES))
    flags = next(([FLAGS[cell] for cell in cells] for cells in marks if set(cells) <= FLAGS.keys()), None)
    chances: Floats = np.ones(len(labels))
    if found := listed.called("probability"):
        chances = node_rows.numbers_in(columns, found[0], "probability", nodes, len(labels), options.decimal)
    elif flags is None and (odd := listed.unexplained):
        problem = f"the column {odd[0]} may hold chances, or mark the seeds. Call it probability or seed."
        raise columns.undecided(problem, *picking_rows(columns, odd, options))
    if not len(seeds := np.array(list(dict.fromkeys((nodes if flags is None else nodes[flags]).tolist())), np.int64)):
        raise columns.undecided("no row is marked as a seed. Mark some with 1.")
    return seeds, chances[seeds], columns.table.notices


def read_seeds(given: Any, graph: Graph, notices: Notices) -> tuple[Ints, Floats]:
    """The seeds in order, and their probabilities."""
    labels, options = graph.labels, node_rows.side_options(graph)
    source, _ = node_rows.table_or_text(given, ["seeds"], options)
    if (saved := literal(source, labels)) is not None:
        return _from_literal(saved, source.name, labels)
    seeds, chances, own = read_or_ask(
        lambda more: _seeds_in(source, labels, replace(options, **more)), lambda found: counted(len(found[0]), "seed")
    )
    notices += own
    return seeds, chances

"""From a table whose columns have their roles to rows of arcs, with their values, times and directions."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from infmax.errors import counted, quoted
from infmax.formats.networks.arcs import Arcs
from infmax.formats.networks.learned import add_learning
from infmax.formats.networks.roles import DIRECTIONS, UNDIRECTED, Roles
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Columns
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.time_roles import time_cells
from infmax.formats.tables.times import TimeReader
from infmax.graph.clock import ELAPSED
from infmax.graph.labels import index_objects
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.undecided import Offer

_LOOKED_AT, _ENOUGH_REPEATS = 2**18, 20  # rows, and repeats of an arc among them, which show whether numbers are times
_ORDER_IGNORED = "So a cascade can run backwards in time, which overstates its reach and misleads the choice of seeds."


class Found(NamedTuple):
    """What a reader gives. A table of arcs also has its columns and their roles."""

    rows: Rows
    kind: str  # what it was read as
    other_conditions: list[str] | None = None  # of `--where`, on columns that it lacks; None if it has no columns
    columns: Columns | None = None
    roles: Roles | None = None
    listed: bool = False  # a row can name several nodes


def with_times(columns: Columns, roles: Roles, options: ReadOptions) -> Columns:
    """Under `--timed`, the rows that have a time."""
    if not options.timed or not roles.time or all(cells := time_cells(columns, roles.time, options.time_format)):
        return columns
    if not options.skip_incomplete or not any(cells):
        offer = Offer("rows without a time are left out", {"skip_incomplete": True})
        columns.refuse("the contact has no time. Give it one, or pass --skip-incomplete.", offer, row=cells.index(""))
    columns.table.notices.note("incomplete-rows", f"Left out {counted(cells.count(''), 'row')} without a time.")
    return columns.only([row for row, cell in enumerate(cells) if cell])


def with_cells_beside(columns: Columns, roles: Roles, arcs: Arcs, options: ReadOptions) -> Arcs:
    """Give each arc what its row of the table has."""
    table, rows = columns.table, arcs.rows
    at = np.arange(len(table.rows)) if arcs.places is None else arcs.places
    rows.lines = np.array(table.lines)[at]
    if roles.value:
        values, unreadable = parse_numbers(columns.cells(roles.value), options.decimal, table.separator, table.fault)
        rows.values = values[at]
        rows.unreadable = {arc: unreadable[at[arc]] for arc in np.flatnonzero(np.isnan(rows.values)).tolist()}
    if roles.time and options.timed:
        times, clock = TimeReader(table, options).cells(time_cells(columns, roles.time, options.time_format))
        rows.times, rows.clock = times[at], ELAPSED if roles.time.name in table.durations else clock
    add_learning(rows, columns, at, options)
    if roles.direction:
        cells = columns.cells(roles.direction)
        for cell in sorted(cell for cell in set(cells) if not DIRECTIONS.fullmatch(cell)):
            raise table.fault(cells.index(cell), f"{quoted(cell)} is neither Directed nor Undirected. Correct it.")
        rows.two_way = np.isin(cells, list(filter(UNDIRECTED.fullmatch, set(cells))))[at]
    return arcs


def _pairs(sources: Ints, targets: Ints) -> Ints:
    return sources.astype(np.uint64) << np.uint64(32) | targets


def _are_times(rows: Rows) -> bool:
    """Numbers without a name are times if they rise with each repeat of an arc."""
    if rows.values is None or not rows.values.max(initial=0) > 1:
        return False
    pairs = _pairs(rows.sources[:_LOOKED_AT], rows.targets[:_LOOKED_AT])
    order = np.argsort(pairs, kind="stable")
    rises = np.diff(rows.values[order])[pairs[order][1:] == pairs[order][:-1]]
    return len(rises) >= max(_ENOUGH_REPEATS, len(pairs) / 10) and bool((rises > 0).mean() > 0.95)


def _after_removals(rows: Rows, values: Floats) -> Rows:
    """KONECT's dynamic networks: an edge stands if its last row, in the order of the file, adds it."""
    keys = _pairs(*(np.sort([rows.sources, rows.targets], axis=0) if rows.two_way else (rows.sources, rows.targets)))
    last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    gone = np.ones(len(keys), np.bool_)
    gone[last] = values[last] < 0
    rows.notices.note("removed-edges", f"Left out {counted(int(gone[last].sum()), 'edge')} that the file removes.")
    return replace(rows.without(gone), values=None)


def _on_two_sides(rows: Rows, lone: Flags | None) -> Rows:
    """The same id at the two ends is two nodes. An arc that only stands for a node keeps to the left."""
    rows.notices.note("bipartite", "Ids are counted on each side, and are now L1, L2 ... and R1, R2 ...")
    sides = np.full(len(rows.targets), "R") if lone is None else np.where(lone, "L", "R")
    targets = [f"{side}{label}" for side, label in zip(sides, rows.labels[rows.targets], strict=True)]
    labels, ends = index_objects([[f"L{label}" for label in rows.labels[rows.sources]], targets])
    return replace(rows, labels=labels, sources=ends[0], targets=ends[1], groups={})


def edge_rows(columns: Columns, roles: Roles, arcs: Arcs, options: ReadOptions) -> Found:
    table, rows = columns.table, arcs.rows
    rows.origin, rows.unit, rows.notices = table.name, table.unit, table.notices
    rows.two_way = roles.two_way if rows.two_way is None else rows.two_way
    if roles.value_kind == "unnamed" and not roles.time and _are_times(rows):
        rows.values, roles = None, replace(roles, value=None, time=roles.value)
    rows.value_kind, rows.value_name = roles.value_kind, columns.spelling(roles.value) if roles.value else None
    if roles.time and not options.timed and not roles.dynamic:
        text = f"The order of the times in {roles.time} is ignored. {_ORDER_IGNORED}"
        rows.notices.note("order-ignored", text, "If each row is a contact, pass --timed, with --p for one contact.")
    if roles.bipartite and (not options.bipartite or len(np.intersect1d(rows.sources, rows.targets))):
        rows = _on_two_sides(rows, arcs.lone)
    rows = rows if arcs.lone is None else rows.without(arcs.lone)
    rows = _after_removals(rows, rows.values) if roles.dynamic and rows.values is not None else rows
    layout = ("contacts" if options.timed else "nominations") if arcs.listed else "edge list"
    kind = ", ".join([f"{'groups' if roles.groups else layout} ({table.kind})", *roles.described(options.timed)])
    return Found(rows, kind, None, columns, roles, arcs.listed)

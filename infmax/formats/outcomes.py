"""`--outcomes`: a row for each node, which says whether it was a seed and whether it adopted."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.newcomers import with_newcomers
from infmax.formats.node_lists import yes_or_no
from infmax.formats.options import ColumnName, SideOptions
from infmax.formats.seeds import FLAG_NAMES
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import Column, Columns, usual
from infmax.formats.tables.conditions import ByRole, described, given_columns, selected, with_roles
from infmax.formats.tables.heading import given_names
from infmax.formats.tables.table import NO_VALUE, Table
from infmax.graph.core import Graph
from infmax.graph.labels import loose_key
from infmax.graph.outcomes import Outcomes
from infmax.runtime.arrays import Floats, Ints
from infmax.undecided import Keywords, read_or_ask

_NAMES = {"seed": FLAG_NAMES, "adopted": ("adopted", "adopt", "adopter", "adoption"), "group": ("group", "village")}
_UNKNOWN = {"na", "n/a", "nan", "null", "none", "?", ".", "unknown", "missing", NO_VALUE.lower()}
_FEW_NOES = 0.1  # for each adopter and each unlisted node; such a list may be one of adopters, with a few strays
_MOST_OFFERED = 4  # columns for one role


def _holds_marks(column: Column) -> bool:
    return all(yes_or_no(cell) is not None or cell.lower() in _UNKNOWN for cell in column.sample)


def _roles(columns: Columns, given: ByRole, graph: Graph, options: SideOptions) -> dict[str, Column]:
    roles = {role: column for role, column in given.items() if column}
    named = {role: [each for each in columns.all if each.word.removeprefix("is") in _NAMES[role]] for role in _NAMES}
    for role in (role for role in (*_NAMES, "node") if role not in roles and (role != "group" or role not in given)):
        rest = columns.without(*roles.values())
        if role == "node":
            found = node_rows.holding_nodes(rest, graph.labels, options)
        else:
            found = [each for each in named[role] if each.place not in rest.aside]
        if found[1:] or (not found and role != "group") or set(found) & set(roles.values()):
            others = (each for each in rest.free if not any(each in claimed for claimed in named.values()))
            possible = (found or list(filter(_holds_marks, others)))[:_MOST_OFFERED]
            offers = (with_roles(columns, "outcome_columns", given, {role: each}) for each in possible)
            problem = f"it is unclear which column has the role {quoted(role)}. Outcomes need node, seed and adopted."
            raise columns.undecided(f"{problem} Name them with --outcome-columns.", *offers)
        roles |= dict.fromkeys([role], found[0]) if found else {}
    return roles | {"node": node_rows.within_groups(columns, roles["node"], options)}


def _marks(columns: Columns, column: Column, nodes: Ints, size: int, may_be_unknown: bool) -> Floats:
    """By node: 1, 0, or NaN if it is unknown or not listed. A blank is unknown where the column spells out its noes."""
    cells, marks = [usual(cell).lower() for cell in columns.cells(column)], np.full(size, np.nan)
    meanings = {cell: yes_or_no(cell) for cell in set(cells)}
    spelt_out = any(cell and meaning is False for cell, meaning in meanings.items())
    for row, (node, cell) in enumerate(zip(nodes.tolist(), cells, strict=True)):
        gap = spelt_out and not cell
        if may_be_unknown and (gap or cell in _UNKNOWN):
            continue
        if gap or (mark := meanings[cell]) is None:
            shown = "a blank among written noes" if gap else quoted(columns.cells(column)[row])
            problem = f"{shown} in {column} is neither yes nor no."
            raise columns.table.fault(row, f"{problem} Write 1 or 0{', or NA if it is unknown' * may_be_unknown}.")
        if marks[node] == (not mark):
            raise columns.table.fault(row, f"this row's node came before, with another value in {column}. Keep one.")
        marks[node] = mark
    return marks


def _groups(graph: Graph, nodes: Ints, cells: list[str] | None) -> Ints | None:
    """From the column, or else from `--by`. It is -1 for a node without one."""
    names = np.array([graph.source.groups.get(label, "") for label in graph.labels], object)
    if cells is not None:
        names[nodes] = list(map(loose_key, cells))
    distinct, groups = np.unique(np.append("", names), return_inverse=True)
    return groups[1:] - 1 if len(distinct) > 1 else None


def _with_unlisted(table: Table, seeded: Floats, adopted: Floats) -> Floats:
    """A list of nothing but seeds and adopters says that the others are neither. Any other says nothing of them."""
    unlisted = np.isnan(seeded)
    noes, yeses = (int(np.count_nonzero((seeded == 0) & (adopted == mark))) for mark in (0, 1))
    if not (count := int(unlisted.sum())):
        return adopted
    if not noes:
        text = f"{table.name} lists only seeds and adopters, so the {count:,} others count as neither."
        table.notices.note("unlisted-nodes", text)
        return np.where(unlisted, 0.0, adopted)
    if noes < _FEW_NOES * min(yeses, count):
        raise InputError(
            f"{table.name} leaves out {counted(count, 'node')}, and nearly all whom it lists adopted. Add the others, "
            "with 0 if they did not adopt, or NA if that is unknown."
        )
    return adopted


def _of_table(table: Table, graph: Graph, options: SideOptions, given: Mapping[str, ColumnName]) -> Outcomes:
    asked, standard = given_names(*given.values()), {"node", *(name for each in _NAMES.values() for name in each)}
    columns = node_rows.columns_of(table, graph.labels, lambda cell: node_rows.word_of(cell) in standard or asked(cell))
    columns.check_widths()
    columns, others = selected(columns, options)
    if others:
        raise columns.undecided("--where does not fit the network or these outcomes. Correct it.")
    roles, table = _roles(columns, given_columns(columns, given, "--outcome-columns"), graph, options), columns.table
    graph, nodes = with_newcomers(graph, columns.cells(roles["node"]), table, "--outcome-columns")
    seeded, adopted = (
        _marks(columns, roles[role], nodes, graph.nodes, role == "adopted") for role in _NAMES if role != "group"
    )
    if not any(columns.cells(roles["adopted"])):
        raise columns.undecided(
            f"the column {roles['adopted']} is empty. Fill it in, with 0 for those who did not adopt."
        )
    adopted = _with_unlisted(table, seeded, adopted)
    if unknown := int(np.isnan(adopted).sum()):
        text = f"{table.name} has no outcome for {counted(unknown, 'node')}. They may pass it on, but are not counted."
        table.notices.note("unknown-outcomes", text)
    groups = _groups(graph, nodes, columns.cells(roles["group"]) if "group" in roles else None)
    read_as = f"{table.name}, with {described({role: roles[role] for role in ('node', *_NAMES) if role in roles})}"
    return Outcomes(graph, seeded == 1, adopted == 1, ~np.isnan(adopted), groups, read_as, None, table.notices)


def read_outcomes(given: Any, graph: Graph, options: SideOptions, roles: Mapping[str, ColumnName]) -> Outcomes:
    source, checksum = node_rows.table_or_text(given, ["outcomes"], options)
    table = node_rows.as_table(source, graph.labels, options)

    def read(more: Keywords) -> Outcomes:
        return _of_table(table, graph, options, more.get("outcome_columns", roles))

    return replace(read_or_ask(read), checksum=checksum)

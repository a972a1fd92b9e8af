"""`--nodes`: each node's cost, value, cap, thresholds and group, and any other columns that describe it."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from infmax.errors import InputError, nearest, one_of, quoted, within
from infmax.formats.tables import node_rows
from infmax.formats.tables.node_rows import INDEX_NAMES, TOPS, Header
from infmax.formats.tables.table import Table
from infmax.formats.text.source import InMemory, file_bytes
from infmax.graph.labels import Labels
from infmax.runtime.arrays import Floats, Ints

GROUP = "group"


@dataclass
class NodeTable:
    columns: dict[str, Floats] = field(default_factory=dict)  # NaN where a node is not listed
    texts: dict[str, dict[int, str]] = field(default_factory=dict)  # the group and the other columns, by node
    record: Any = None  # the path, or else the content, for a result's settings
    checksum: str | None = None
    notes: list[str] = field(default_factory=list)

    def content(self, labels: Labels) -> dict[str, dict[str, Any]]:
        """What decides a result, in the form of the mapping that `nodes=` takes."""
        found: dict[str, dict[str, Any]] = {
            name: {str(labels[node]): float(values[node]) for node in np.flatnonzero(~np.isnan(values))}
            for name, values in self.columns.items()
        }
        if GROUP in self.texts:
            found[GROUP] = {str(labels[node]): group for node, group in self.texts[GROUP].items()}
        return found


def _from_mapping(given: Mapping[str, Any], labels: Labels) -> NodeTable:
    result = NodeTable()
    for name, entries in given.items():
        one_of("The --nodes column", name, [*TOPS, GROUP])
        if not hasattr(entries, "items"):
            raise InputError(f"nodes[{name!r}] must map labels to values, such as {{'a': 2}}.")
        pairs = dict(entries.items())
        nodes = labels.indices(pairs, "entry of --nodes")
        if name == GROUP:
            groups = zip(nodes.tolist(), pairs.values(), strict=True)
            result.texts[name] = {node: str(group) for node, group in groups if group is not None and group == group}
        else:
            result.columns[name] = np.full(len(labels), np.nan)
            result.columns[name][nodes] = [
                within(f"The {name} of node {quoted(key)}", value, 0, TOPS[name]) for key, value in pairs.items()
            ]
    return result


def _groups(table: Table, first: int, cells: list[str], nodes: Ints) -> dict[int, str]:
    groups: dict[int, str] = {}
    for row, (node, group) in enumerate(zip(nodes.tolist(), cells, strict=True)):
        if group and groups.setdefault(node, str(group)) != group:
            raise table.fault(
                first + row, f"this node came before, in the group {quoted(groups[node])}. Give it one group."
            )
    return groups


def _from_table(table: Table, labels: Labels, decimal: str | None) -> NodeTable:
    header = node_rows.find_header(table, labels) or Header(0, [], 0)
    names, first = header.names, header.row + 1
    hint = next((hint for name in names if (hint := nearest(name, [*TOPS, GROUP])) and name != "name"), "")
    if len(names) < 2 or (hint and not set(names) & {*TOPS, GROUP}):
        raise table.fault(header.row, f"--nodes needs a header with node and any of {', '.join([*TOPS, GROUP])}.{hint}")
    if first == len(table.rows):
        raise table.fault(header.row, "this header has no rows below it. List some nodes.")
    node_rows.check_widths(table, first, len(names))
    nodes, result = node_rows.nodes_in(table, first, header.column, labels, "node"), NodeTable(notes=table.notes)
    for place, name in enumerate(names):
        if name in (*TOPS, GROUP) and names.index(name) < place:
            raise table.fault(header.row, f"two columns give the {name}. Keep one.")
        if name in TOPS:
            result.columns[name] = node_rows.numbers_in(table, first, place, name, nodes, len(labels), decimal)
        elif name == GROUP:
            result.texts[GROUP] = _groups(table, first, node_rows.cells_in(table, first, place), nodes)
        elif place != header.column and name not in INDEX_NAMES[:3]:
            cells = map(str, node_rows.cells_in(table, first, place))
            result.texts[header.cells[place]] = dict(zip(nodes.tolist(), cells, strict=True))
            result.notes.append(
                f"{table.name}: the column {quoted(header.cells[place])} is only shown beside the nodes, and changes "
                f"no result.{nearest(name, TOPS) if name != 'name' else ''}"
            )
    return result


def read_nodes(given: Any, labels: Labels, graph_settings: Mapping[str, Any]) -> NodeTable:
    """The network's `--encoding` and `--decimal` settle what this file leaves open."""
    if given is None:
        return NodeTable()
    file = isinstance(given, str | os.PathLike | InMemory)
    if isinstance(given, Mapping):
        result = _from_mapping(given, labels)
    else:
        content = file_bytes(given) if file else None
        source = node_rows.table_or_text(
            InMemory(content.name, content.data) if content else given, "nodes", graph_settings
        )
        table = source if isinstance(source, Table) else node_rows.as_table(source, labels)
        result = _from_table(table, labels, graph_settings.get("decimal"))
        result.checksum = hashlib.sha256(content.data).hexdigest() if content else None
    result.record = (
        (given.name if isinstance(given, InMemory) else os.fspath(given)) if file else result.content(labels)
    )
    return result

"""Formats that declare their nodes, and then refer to them by id. Their edges' attributes are read as columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.aliases import Aliases
from infmax.formats.networks.arcs import Arcs
from infmax.formats.networks.doubts import refuse_telling_columns
from infmax.formats.networks.edges import Found, edge_rows, with_cells_beside, with_times
from infmax.formats.networks.ends import Ends
from infmax.formats.networks.roles import roles_of
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Columns
from infmax.formats.tables.conditions import selected
from infmax.formats.tables.table import Table
from infmax.formats.text.source import Text
from infmax.graph.labels import index_objects
from infmax.graph.rows import Rows


class _Arc(NamedTuple):
    cells: list[str]  # its source, its target and its direction
    line: int
    attributes: dict[str, str]


@dataclass
class Declared:
    source: Text
    names: dict[str, str | None] = field(default_factory=dict)  # by id
    arcs: list[_Arc] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)  # for attributes that an arc leaves out
    offered: list[str] = field(default_factory=list)  # those of them that count even if every arc leaves them out
    node_attributes: dict[str, dict[str, Any]] = field(default_factory=dict)  # by name, and then by id
    unit: str = "line"  # what an arc's number counts

    def node(self, identity: str | None, name: str | None, line: int, attributes: Mapping[str, Any]) -> None:
        if not identity or identity in self.names:
            raise self.source.fault(line, f"the node id {quoted(identity or '')} is missing or declared twice. Fix it.")
        self.names[identity] = name and name.strip()
        for key, value in attributes.items():
            self.node_attributes.setdefault(key, {})[identity] = value

    def arc(self, source: str | None, target: str | None, two_way: bool, line: int, attributes: dict[str, str]) -> None:
        self.arcs.append(_Arc([source or "", target or "", "undirected" if two_way else "directed"], line, attributes))

    def _columns(self) -> Columns:
        names = sorted({*self.offered, *(name for arc in self.arcs for name in arc.attributes)})
        filled = ((arc.cells, self.defaults | arc.attributes) for arc in self.arcs)
        rows = [[*cells, *(attributes.get(name, "").strip() for name in names)] for cells, attributes in filled]
        lines = [arc.line for arc in self.arcs]
        table = Table(self.source.name, rows, lines, "", notices=self.source.notices, unit=self.unit)
        return Columns(table, ["its source", "its target", "its direction", *names], 3 + len(names))

    def found(self, kind: str, options: ReadOptions) -> Found:
        """Nodes go by their names if each has its own, else by their ids."""
        if not self.names:
            raise InputError(f"{self.source.name} declares no nodes. Check that it was saved whole.")
        names = [name for name in self.names.values() if name]
        by_name = len(set(names)) == len(self.names)
        if names and not by_name:
            self.source.notices.note("labels", "Some nodes have no label or share one, so all go by their ids.")
        labels, (places,) = index_objects([names if by_name else list(self.names)])
        place = dict(zip(self.names, places.tolist(), strict=True))
        columns, others = selected(self._columns(), options)
        source, target, direction = columns.all[:3]
        roles = roles_of(columns.without(direction), options, Aliases(), Ends(source, (target,), "names", "onwards"))
        roles = replace(roles, direction=direction, bipartite=False)
        refuse_telling_columns(columns, roles, options)
        columns = with_times(columns, roles, options)
        ends = [columns.cells(source), columns.cells(target)]
        for end in ends:
            for cell in sorted(set(end) - place.keys()):
                raise columns.table.fault(end.index(cell), f"this edge's node {quoted(cell)} is not declared. Add it.")
        sources, targets = (np.array([place[cell] for cell in end], np.uint32) for end in ends)
        arcs = with_cells_beside(columns, roles, Arcs(Rows(labels, sources, targets)), options)
        rows = edge_rows(columns, roles, arcs, options).rows
        for key, values in self.node_attributes.items():
            rows.node_attributes[key] = {labels[place[identity]]: value for identity, value in values.items()}
        key = roles.value.name if roles.value else ""
        if key in self.defaults and (count := sum(key not in arc.attributes for arc in self.arcs)):
            text = f"Edges without a {quoted(key)} ({count:,}) take the default, {quoted(self.defaults[key])}."
            rows.notices.note("default-values", text)
        return Found(rows, ", ".join([kind, *roles.described(options.timed)[1:]]), others)

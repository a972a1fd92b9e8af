"""Formats that declare their nodes, and then refer to them by id."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.text.source import Text
from infmax.graph.convert import value_attribute
from infmax.graph.labels import index_objects
from infmax.graph.rows import Rows
from infmax.notices import Notices


@dataclass
class Declared:
    source: Text
    names: dict[str, str | None] = field(default_factory=dict)  # by id
    arcs: list[tuple[str, str, bool, int, Mapping[str, str]]] = field(default_factory=list)
    defaults: dict[str, str] = field(default_factory=dict)  # for attributes that an arc leaves out
    offered: list[str] = field(default_factory=list)  # those of them that count even if every arc leaves them out
    node_attributes: dict[str, dict[str, Any]] = field(default_factory=dict)  # by name, and then by id
    unit: str = "line"  # what an arc's number counts

    def node(
        self, identity: str | None, name: str | None, line: int, attributes: Mapping[str, Any] | None = None
    ) -> None:
        if not identity:
            raise self.source.fault(line, "this node has no id. Give it one.")
        if identity in self.names:
            raise self.source.fault(line, f"the node id {quoted(identity)} is declared twice. Remove or rename one.")
        self.names[identity] = name and name.strip()
        for key, value in (attributes or {}).items():
            self.node_attributes.setdefault(key, {})[identity] = value

    def arc(self, ends: tuple[str | None, str | None], two_way: bool, line: int, attributes: Mapping[str, str]) -> None:
        if not ends[0] or not ends[1]:
            raise self.source.fault(line, "this edge lacks a source or a target. Complete or delete it.")
        self.arcs.append((ends[0], ends[1], two_way, line, attributes))

    def rows(self, options: ReadOptions) -> Rows:
        """Nodes go by their names if each has its own, else by their ids."""
        source, notices, lines = self.source, Notices(self.source.notices), [arc[3] for arc in self.arcs]
        if not self.names:
            raise InputError(f"{source.name} declares no nodes. Check that it was saved whole.")
        names = [name for name in self.names.values() if name]
        by_name = len(set(names)) == len(self.names)
        if names and not by_name:
            notices.note("labels", "Some nodes have no label or share one, so all go by their ids.")
        labels, (places,) = index_objects([names if by_name else list(self.names)])
        place = dict(zip(self.names, places.tolist(), strict=True))
        for arc in self.arcs:
            for end in arc[:2]:
                if end not in place:
                    place_of = f"{source.name}, {self.unit} {arc[3]}"
                    raise InputError(
                        f"{place_of}: this edge names the node {quoted(end)}, which is not declared. Add it."
                    )
        ends = [np.array([place[arc[side]] for arc in self.arcs], np.uint32) for side in (0, 1)]  # type: ignore[index]
        two_way = np.array([arc[2] for arc in self.arcs], np.bool_)
        rows = Rows(
            labels, ends[0], ends[1], two_way=two_way, origin=source.name, lines=np.array(lines), notices=notices
        )
        rows.unit = self.unit
        rows.node_attributes = {
            key: {labels[place[identity]]: value for identity, value in values.items()}
            for key, values in self.node_attributes.items()
        }
        attributes = [*(arc[4] for arc in self.arcs), {key: self.defaults[key] for key in self.offered}]
        wanted = None if options.weight_column is None else str(options.weight_column)
        key, rows.value_kind = value_attribute(attributes, wanted, source.name)
        if key is not None:
            rows.value_name = key
            cells = [arc[4].get(key, self.defaults.get(key, "")).strip() for arc in self.arcs]
            rows.values, rows.unreadable = parse_numbers(cells, options.decimal, None, rows.fault)
            if key in self.defaults and (count := sum(key not in arc[4] for arc in self.arcs)):
                notices.note(
                    "default-values",
                    f"Edges without a {quoted(key)} ({count:,}) take the default, {quoted(self.defaults[key])}.",
                )
        return rows

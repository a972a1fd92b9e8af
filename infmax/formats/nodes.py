"""`--nodes`: each node's cost, value, cap, recovery, thresholds and group, and the columns that describe it."""

import difflib
import hashlib
import os
import re
import shlex
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, one_of, quoted, within
from infmax.formats.newcomers import with_newcomers
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.node_header import find_header
from infmax.formats.tables.node_rows import INDEX_NAMES, NODE, TOPS, word_of
from infmax.formats.tables.roles import PARTLY_NAMED, Reading, by_roles, given_columns, settle
from infmax.formats.tables.sheets import cell_text
from infmax.formats.tables.table import Table
from infmax.formats.text.source import InMemory, file_bytes, recorded_path
from infmax.graph.core import Graph
from infmax.graph.labels import Labels
from infmax.graph.names import plain
from infmax.notices import Notices
from infmax.runtime.arrays import Floats, Ints

GROUP = "group"
ROLES = ("node", *TOPS, GROUP)
_RECOVERY = "gamma"  # it has its role by name only under a model with recovery, since it may mean anything elsewhere
_OPTION = by_roles("--node-columns")
_COST_WORD = re.compile(r"cost|price|fee|pay|rate|charge|expense|budget|eur|usd|gbp|kosten|preis")
_NAME_COLUMNS = ("name", "fullname", "displayname", "employeename")  # the surest first
_MIDNIGHT = " 00:00:00"  # a workbook gives it to every plain date
_MISSPELT = 0.75  # difflib's ratio between a name and a role's: cots for cost, and not campus for cap


def _no_spare(role: str) -> list[str]:
    return []


@dataclass
class NodeTable:
    graph: Graph  # the network, with any nodes that only the table has
    columns: dict[str, Floats] = field(default_factory=dict)  # NaN where a node is not listed
    texts: dict[str, dict[int, str]] = field(default_factory=dict)  # by node: the name, the group and those shown
    names: dict[int, str] = field(default_factory=dict)  # by node, if a column has them
    private: dict[str, dict[int, str]] = field(default_factory=dict)  # the other columns, which no file may hold
    listed: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    spare: Callable[[str], list[str]] = field(default=_no_spare)  # options that give a role an unused column
    read_as: str | None = None
    record: Any = None  # the path, or else the content, for a result's settings
    checksum: str | None = None
    notices: Notices = field(default_factory=Notices)
    used: set[str] = field(default_factory=set)  # the columns that the question has asked for

    @property
    def used_record(self) -> Any:
        """The record, less any content that the question has done without."""
        if not isinstance(self.record, dict):
            return self.record
        return {name: part for name, part in self.record.items() if name not in self.columns or name in self.used}

    def filled(self, name: str, default: float, notices: Notices, matters: Ints | None = None) -> Floats:
        """A column, with the default where it has gaps. A note names those of the nodes for which it `matters`."""
        self.used.add(name)
        given = self.columns.get(name)
        if given is None:
            return np.full(self.graph.nodes, default)
        missing = np.flatnonzero(np.isnan(given))
        if len(missing := missing if matters is None else np.intersect1d(missing, matters)):
            cure = " (--default-value changes that)" if name == "value" else ""
            note = f"--nodes gives no {name} for {counted(len(missing), 'node')}, so it is {default:g} there{cure}"
            if name == "cost" and not np.isnan(given).all() and np.nanmin(given) > default:
                first = ", ".join(map(quoted, self.graph.labels[missing[:5]])) + (
                    " and others" if len(missing) > 5 else ""
                )
                notices.warn(
                    "unpriced-nodes", f"{note}, below every other: {first}.", "Give them costs, or --exclude them."
                )
            else:
                notices.note("default-values", f"{note}.")
        return np.where(np.isnan(given), default, given)

    def content(self, network: Graph) -> dict[str, Any]:
        """What decides a result, in the form of the mapping that `nodes=` takes. `network` is without its new nodes."""
        labels = self.graph.labels
        found: dict[str, Any] = {
            name: {str(labels[node]): float(values[node]) for node in np.flatnonzero(~np.isnan(values))}
            for name, values in self.columns.items()
        }
        if GROUP in self.texts:
            found[GROUP] = {str(labels[node]): group for node, group in self.texts[GROUP].items()}
        if self.graph is not network:
            found["node"] = [str(labels[node]) for node in self.listed]
        return found


def _from_mapping(given: Mapping[str, Any], graph: Graph) -> NodeTable:
    """Only a list under `node` adds nodes, so that a slip in a program is still an error."""
    result = NodeTable(graph)
    if "node" in given:
        if isinstance(given["node"], str) or not hasattr(given["node"], "__iter__"):
            raise InputError("nodes['node'] must list labels, such as ['a', 'b'].")
        cells = [str(label) for label in given["node"]]
        result.graph, result.listed = with_newcomers(
            graph, cells, "nodes", lambda _, problem: InputError(f"nodes['node']: {problem}"), result.notices
        )
    labels = result.graph.labels
    for name, entries in given.items():
        if one_of("The --nodes column", name, ROLES) == "node":
            continue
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
    by_case = {group.casefold(): group for group in groups.values()}
    for group in sorted(set(groups.values()) - set(by_case.values()))[:1]:
        pair = f"{quoted(group)} and {quoted(by_case[group.casefold()])}"
        table.notices.warn("misspelling", f"{table.name}: {pair} are two groups.", "Spell them alike, if they are one.")
    return groups


def _roles(
    columns: Columns, given: Mapping[str, Column | None], labels: Labels, known: Sequence[str]
) -> dict[str, Column]:
    """The cells show which column has the nodes. Numbers could be anything, so the other roles go by their names."""
    table, roles = columns.table, {role: column for role, column in given.items() if column}
    for column in columns:
        role = word_of(column.name)
        if role in known[1:] and role not in given and column not in given.values():
            if role in roles:
                raise table.fault(
                    0, f"two columns give the {role}. Name one, as in --node-columns {role}={column.place + 1}."
                )
            roles[role] = column
    if "node" not in roles:
        if not (free := [column for column in columns if column not in roles.values()]):
            raise table.fault(0, "no column is left for the nodes. Add one, called node.")
        roles["node"] = settle(columns, node_rows.node_readings(free, labels), _OPTION).roles["node"][0]
    return {role: roles[role] for role in ROLES if role in roles}


def _misspelt_role(column: Column, known: Sequence[str]) -> str | None:
    roles = known[1:] if column.numeric else [GROUP]
    return next(iter(difflib.get_close_matches(column.word, roles, 1, _MISSPELT)), None)


def _option_with(columns: Columns, given: Mapping[str, Column | None], role: str, column: Column | None) -> str:
    """The user's `--node-columns` with one more role."""
    named = {name: (each,) if each else () for name, each in {**given, role: column}.items()}
    return shlex.join(_OPTION(columns, Reading(named)))


def _holds_amounts(column: Column) -> bool:
    if _COST_WORD.search(column.name.lower()):
        return any(re.sub(r"^\D{0,4}|[ '’.,]|\D{0,4}$", "", text).isdecimal() for text in column.sample)
    written = column.numeric or any(sign in "".join(column.sample) for sign in "$€£¥")
    return written and column.kind in ("ids", "fractions") and not column.counting


def _spare(columns: Columns, unused: list[Column], given: Mapping[str, Column | None], role: str) -> list[str]:
    """The options that would make an unused column the cost or the group, the likeliest first."""
    if role == GROUP:
        fitting = sorted((each for each in unused if each.texts and not each.distinct), key=lambda each: each.numeric)
    else:
        fitting = sorted(filter(_holds_amounts, unused), key=lambda each: not _COST_WORD.search(each.name.lower()))
    options = {column: _option_with(columns, given, role, column) for column in fitting}
    return [option if column.name in option else f"{option} for {column}" for column, option in options.items()]


def _name_column(unused: Sequence[Column], asked_for: Sequence[Column]) -> Column | None:
    """Gephi calls it label. That may also be a class, such as a diagnosis, and so counts only if it was asked for."""
    named = (column for word in _NAME_COLUMNS for column in unused if column.word == word)
    return next(named, None) or next((column for column in asked_for if column.word == "label"), None)


def _title(column: Column) -> str:
    """Of a column that describes the nodes. It never passes for the group."""
    return column.name if column.name not in ("", GROUP) and not column.namesake else f"column {column.place + 1}"


def _from_table(
    table: Table, graph: Graph, given: Mapping[str, str | int], show: Sequence[str | int], known: Sequence[str] = ROLES
) -> NodeTable:
    """`known` are the roles that a column takes by its name."""
    asked = {plain(name) for name in given.values() if not str(name).isdecimal()}

    def is_word(cell: str) -> bool:
        return word_of(cell) in known or NODE.named(word_of(cell)) > PARTLY_NAMED or plain(cell) in asked

    first, header = find_header(table, graph.labels, is_word, any_words=True)
    width = len(header) or max(map(len, table.rows))
    if not header and not given and width > 1:
        raise table.fault(
            0,
            f"--nodes needs a header with node and any of {', '.join(ROLES[1:])}. Add one, or number the "
            "columns, as in --node-columns node=1,cost=2.",
        )
    if first == len(table.rows):
        raise table.fault(first - 1, "this header has no rows below it. List some nodes.")
    node_rows.check_widths(table, first, width)
    columns = Columns(table, table.rows[first:], header, width)
    named = given_columns(columns, given, "--node-columns")
    roles = _roles(columns, named, graph.labels, known)
    unused = [each for each in columns if each not in roles.values() and not (header and each.word in INDEX_NAMES[:3])]
    for column in unused:
        if (role := _misspelt_role(column, known)) and role not in roles and role not in given:
            yes, no = (_option_with(columns, named, role, each) for each in (column, None))
            doubt = f"the column {column} has no role. Did you mean {role!r}?"
            cure = f"Pass {yes} if so, and {no} if not."
            if len(roles) == 1 and not given:
                raise table.fault(max(first - 1, 0), f"{doubt} {cure}")
            table.notices.warn("column-roles", f"{table.name}: {doubt}", cure)

    def cells(column: Column) -> list[str]:
        return node_rows.cells_in(table, first, column.place)

    graph, nodes = with_newcomers(
        graph, cells(roles["node"]), table.name, lambda row, problem: table.fault(first + row, problem), table.notices
    )
    result = NodeTable(graph, listed=nodes, spare=partial(_spare, columns, unused, named), notices=table.notices)
    decimal = graph.settings.get("decimal")
    for role, column in roles.items():
        if role in TOPS:
            result.columns[role] = node_rows.numbers_in(table, first, column.place, role, nodes, graph.nodes, decimal)
        elif role == GROUP:
            result.texts[GROUP] = _groups(table, first, cells(column), nodes)
    asked_for = [columns.find(each, "--show") for each in show]
    names, always_shown = _name_column(unused, asked_for), (roles["node"], roles.get(GROUP))
    shown = [column for column in dict.fromkeys([names, *asked_for]) if column and column not in always_shown]
    for column in dict.fromkeys([*shown, *unused]):
        texts = (cell.removesuffix(_MIDNIGHT) for cell in map(str, cells(column)))
        kept = result.texts if column in shown else result.private
        kept[_title(column)] = dict(zip(nodes.tolist(), texts, strict=True))
    result.names = result.texts[_title(names)] if names and names in shown else {}
    parts = [f"{table.name}, with {Reading({role: (each,) for role, each in roles.items()})}"]
    if shown:
        parts.append(f"only shown: {', '.join(map(str, shown))}")
    if result.private:
        parts.append(f"{counted(len(result.private), 'column')} left out (--show adds one)")
    result.read_as = "; ".join(parts)
    return result


def _attribute_table(graph: Graph) -> Table:
    attributes, name = graph.source.node_attributes, f"the node attributes of {graph.source.name}"
    rows = [[*(cell_text(each.get(node)) for each in attributes.values()), str(node)] for node in graph.labels]
    header = [*attributes, "the node's own label"]
    return Table(name, [header, *rows], list(range(len(rows) + 1)), "attributes", named=True)


def _from_attributes(graph: Graph, given: Mapping[str, str | int], show: Sequence[str | int]) -> NodeTable:
    """A graph's own node attributes take only the roles that they are given."""
    attributes = graph.source.node_attributes
    if not attributes:
        if given or show:
            option = "--node-columns" if given else "--show"
            raise InputError(f"{option} needs --nodes, or a network whose nodes have attributes. Give one of them.")
        return NodeTable(graph)
    if "node" in given:
        raise InputError("Attributes already belong to their nodes. Leave node out of --node-columns, or give --nodes.")

    def spare(role: str) -> list[str]:
        table = _attribute_table(graph)
        columns = Columns(table, table.rows[1:], table.rows[0], len(attributes))
        named = given_columns(columns, given, "--node-columns")
        return _spare(columns, [column for column in columns if column not in named.values()], named, role)

    if not given and not show:
        return NodeTable(graph, spare=spare)
    table = _attribute_table(graph)
    result = _from_table(table, graph, dict.fromkeys(ROLES, "none") | {**given, "node": len(table.rows[0])}, show)
    result.spare, result.private = spare, {}
    taken = [f"{role} in {quoted(name)}" for role, name in given.items()] + [f"{quoted(name)} shown" for name in show]
    result.read_as = f"{table.name}, with {', '.join(taken)}"
    return result


def read_nodes(
    given: Any,
    roles: Mapping[str, str | int] | None,
    graph: Graph,
    recovery: bool = False,
    show: Sequence[str | int] = (),
) -> NodeTable:
    """The network's `--encoding` and `--decimal` settle what this file leaves open."""
    if given is None:
        return _from_attributes(graph, roles or {}, show)
    if isinstance(given, Mapping):
        if show:
            raise InputError("show needs the columns of a table. Give nodes as a file or a data frame, or drop show.")
        result = _from_mapping(given, graph)  # it has no columns, and is how a result stores a data frame
        result.record = result.content(graph)
        return result
    content = file_bytes(given) if isinstance(given, str | os.PathLike | InMemory) else None
    source = node_rows.table_or_text(
        InMemory(content.name, content.data) if content else given, ["nodes"], graph.settings
    )
    table = source if isinstance(source, Table) else node_rows.as_table(source, graph.labels)
    result = _from_table(table, graph, roles or {}, show, [role for role in ROLES if recovery or role != _RECOVERY])
    if content:
        result.checksum = hashlib.sha256(content.data).hexdigest()
        result.record = recorded_path(given)
    else:
        result.record = result.content(graph)
    return result

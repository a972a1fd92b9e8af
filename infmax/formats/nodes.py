"""`--nodes`: each node's cost, value, cap, background, model parameters and group, and the columns that describe it."""

import difflib
import os
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.newcomers import with_newcomers
from infmax.formats.options import ColumnName, SideOptions
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.conditions import ByRole, described, given_columns, ignoring, selected, with_roles
from infmax.formats.tables.heading import given_names
from infmax.formats.tables.node_rows import TOPS, numbers_in, word_of
from infmax.formats.tables.sheets import cell_text
from infmax.formats.tables.table import Table
from infmax.formats.text.source import recorded_path
from infmax.graph.core import Graph
from infmax.graph.labels import loose_key
from infmax.notices import Notices
from infmax.runtime.arrays import Floats, Ints
from infmax.undecided import Keywords, Offer, Undecided, read_or_ask

GROUP = "group"
ROLES = ("node", *TOPS, GROUP)
_NAME_COLUMNS = ("name", "fullname", "displayname", "employeename")  # the surest first
# Such a column says who can be reached, which this table has no role for. By name: the list that can take it, if any.
_TELLING = {"immune": "immune", "vaccinated": "immune", "reached": "reached", "status": "", "susceptibility": ""}
_AMOUNT = re.compile(r"(?:[$€£¥]|[A-Z]{3} )? ?\d[\d '’.,]*(?:[$€£¥]|[A-Z]{3})?")
_MISSPELT = 0.75  # difflib's ratio between a name and a role's: cots for cost, and not campus for cap
_MOST_OFFERED = 4  # columns for one role


@dataclass
class NodeTable:
    graph: Graph  # the network, with any nodes that only the table has
    columns: dict[str, Floats] = field(default_factory=dict)  # NaN where a node is not listed
    texts: dict[str, dict[int, str]] = field(default_factory=dict)  # by node: the name, the group and those shown
    names: dict[int, str] = field(default_factory=dict)  # by node, if a column has them
    private: dict[str, dict[int, str]] = field(default_factory=dict)  # the other columns, which no file may hold
    listed: Ints = field(default_factory=lambda: np.zeros(0, np.int64))
    unused: tuple[Columns, ByRole] | None = None  # the columns without a role, and the roles that the user gave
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
        """A column, with the default where it has gaps. A note counts those of the nodes for which it `matters`."""
        self.used.add(name)
        if (given := self.columns.get(name)) is None:
            return np.full(self.graph.nodes, default)
        if missing := int(np.isnan(given if matters is None else given[matters]).sum()):
            cure = f" (--default-{name} changes that)" if name in ("value", "cost") else ""
            text = f"--nodes gives no {name} for {counted(missing, 'node')}, so it is {default:g} there{cure}."
            notices.note("default-values", text)
        return np.where(np.isnan(given), default, given)

    def spare(self, role: str, problem: str) -> Undecided | None:
        """A refusal that offers the unused columns which could be the cost or the group, if there are any."""
        if not self.unused or role in self.unused[1]:
            return None
        columns, given = self.unused
        fits = _holds_amounts if role == "cost" else lambda each: each.variety < 1
        fitting = sorted(filter(fits, columns.free), key=lambda each: (role not in each.word, each.numeric))
        chosen = [*fitting[:_MOST_OFFERED], *([None] if role == "cost" else [])]
        offers = (with_roles(columns, "node_columns", given, {role: each}) for each in chosen)
        return columns.undecided(problem, *offers) if fitting else None

    def content(self, network: Graph) -> dict[str, Any]:
        """What decides a result, in the form of the mapping that `nodes=` takes. `network` is without its new nodes."""
        labels, found = self.graph.labels, dict[str, Any]()
        for name, values in self.columns.items():
            found[name] = {str(labels[node]): float(values[node]) for node in np.flatnonzero(~np.isnan(values))}
        if GROUP in self.texts:
            found[GROUP] = {str(labels[node]): group for node, group in self.texts[GROUP].items()}
        return found | ({} if self.graph is network else {"node": [str(labels[node]) for node in self.listed]})


def _holds_amounts(column: Column) -> bool:
    counting = column.rising and column.integers[-1] - column.integers[0] == len(column.cells) - 1 > 1
    others = counting or column.kind == "dates" or column.ids <= {"0", "1"}
    return not others and all(map(_AMOUNT.fullmatch, column.sample))


def _holds_digits(column: Column) -> bool:
    """A background may also be where a person comes from."""
    return any(re.match(r"[-.,]?\d", cell) for cell in column.sample)


def _groups(table: Table, cells: list[str], nodes: Ints) -> dict[int, str]:
    """Names that differ only in letter case are one group, under the most frequent spelling."""
    spellings = {loose_key(cell): str(cell) for cell, _ in reversed(Counter(cells).most_common())}
    groups: dict[int, str] = {}
    for row, (node, cell) in enumerate(zip(nodes.tolist(), cells, strict=True)):
        if cell and groups.setdefault(node, spellings[loose_key(cell)]) != spellings[loose_key(cell)]:
            raise table.fault(row, f"this node came before, in the group {quoted(groups[node])}. Give it one group.")
    return groups


def _add_texts(result: NodeTable, rest: Columns, asked_for: list[Column], always_shown: list[Column | None]) -> str:
    """Gephi calls the name label. That may also be a class, such as a diagnosis, and so it has to be asked for."""
    named = [each for word in _NAME_COLUMNS for each in rest.free if each.word == word]
    names = [*named, *(each for each in asked_for if each.word == "label")][:1]
    shown = [column for column in dict.fromkeys([*names, *asked_for]) if column not in always_shown]
    for column in dict.fromkeys([*shown, *rest.free]):
        title = column.name if column.name not in ("", GROUP) and not column.namesake else f"column {column.place + 1}"
        cells = (str(cell).removesuffix(" 00:00:00") for cell in rest.cells(column))  # a workbook's date has midnight
        texts = dict(zip(result.listed.tolist(), cells, strict=True))
        (result.texts if column in shown else result.private)[title] = texts
        result.names = texts if column in names and column in shown else result.names
    left_out = f"; {counted(len(result.private), 'column')} left out (--show adds one)" if result.private else ""
    return f"; only shown: {', '.join(map(str, shown))}{left_out}" if shown else left_out


@dataclass(frozen=True)
class NodeReader:
    graph: Graph
    options: SideOptions
    given: Mapping[str, ColumnName] = field(default_factory=dict)  # by role
    show: Sequence[ColumnName] = ()
    recovery: bool = False  # without it, a column called gamma may mean anything
    lists: Sequence[str] = ()  # whether the question has immune or reached nodes

    def _roles(self, columns: Columns, given: ByRole, known: list[str]) -> dict[str, Column]:
        """Numbers could be anything, so all roles but the node's go by their names."""
        roles = {role: column for role, column in given.items() if column}
        for role in (role for role in (*known, "node") if role not in given):
            rest = columns.without(*roles.values())
            found = [each for each in rest.free if word_of(each.name) == role]
            found = list(filter(_holds_digits, found)) if role == "background" else found
            found = node_rows.holding_nodes(rest, self.graph.labels, self.options) if role == "node" else found
            if found[1:] or set(found) & set(roles.values()):
                offers = (with_roles(columns, "node_columns", given, {role: each}) for each in found[:_MOST_OFFERED])
                raise columns.undecided(f"it is unclear which column has the {role}. Pass --node-columns.", *offers)
            roles |= dict.fromkeys([role], found[0]) if found else {}
        if "node" not in roles:
            raise columns.undecided("--node-columns must leave a column for the nodes. Drop node=none.")
        roles["node"] = node_rows.within_groups(columns, roles["node"], self.options)
        return {role: roles[role] for role in ROLES if role in roles}

    def _refuse_telling(self, rest: Columns, given: ByRole, open_roles: list[str], path: str | None) -> None:
        """A column that seems to be meant for the question must not be passed over."""
        for column in rest.free:
            fitting = [role for role in open_roles if column.numeric or role == GROUP]
            for role in difflib.get_close_matches(column.word, fitting, 1, _MISSPELT):
                offers = [with_roles(rest, "node_columns", given, {role: each}) for each in (column, None)]
                rest.refuse(f"the column {column} has no role. Did you mean {role!r}? Pass --node-columns.", *offers)
            option = _TELLING.get(column.word.removeprefix("is"))
            if option is not None and option not in self.lists and (option or len(set(column.cells)) > 1):
                offers = [Offer(f"it marks the {option}", {f"{option}_file": path})] if option and path else []
                offers.append(ignoring(rest, [column], self.options, f"{column} plays no part"))
                problem = f"--nodes has no role for the column {column}. List who cannot be reached in"
                rest.refuse(f"{problem} --{option or 'immune'}-file, or pass --ignore-column.", *offers)

    def _of_table(self, table: Table, path: str | None = None) -> NodeTable:
        known = [role for role in ROLES[1:] if self.recovery or role != "gamma"]
        asked = given_names(*self.given.values())
        columns = node_rows.columns_of(table, self.graph.labels, lambda cell: word_of(cell) in known or asked(cell))
        if not columns.header and not self.given and columns.width > 1:
            raise columns.undecided("--nodes needs a header, or numbers as in --node-columns node=1,cost=2.")
        columns.check_widths()
        columns, _ = selected(columns, replace(self.options, where=None))
        table, given = columns.table, given_columns(columns, self.given, "--node-columns")
        roles, asked_for = self._roles(columns, given, known), [columns.find(each, "--show") for each in self.show]
        rest = columns.without(*roles.values())
        open_roles = [each for each in known if each not in {**roles, **given}]
        self._refuse_telling(rest.without(*asked_for), given, open_roles, path)
        graph, nodes = with_newcomers(self.graph, columns.cells(roles["node"]), table)
        result = NodeTable(graph, listed=nodes, unused=(rest, given), notices=table.notices)
        for role in (role for role in roles if role in TOPS):
            result.columns[role] = numbers_in(columns, roles[role], role, nodes, graph.nodes, self.options.decimal)
        result.texts |= {GROUP: _groups(table, columns.cells(roles[GROUP]), nodes)} if GROUP in roles else {}
        others = _add_texts(result, rest, asked_for, [roles["node"], roles.get(GROUP)])
        return replace(result, read_as=f"{table.name}, with {described(roles)}{others}")

    def of_attributes(self) -> NodeTable:
        """A graph's own node attributes take only the roles that they are given."""
        graph, attributes = self.graph, self.graph.source.node_attributes
        if (not attributes and (self.given or self.show)) or "node" in self.given:
            raise InputError("--node-columns and --show need --nodes, or attributes that the network's nodes have.")
        if not attributes:
            return NodeTable(graph)
        rows = [[*(cell_text(each.get(node)) for each in attributes.values()), str(node)] for node in graph.labels]
        name, header = f"the node attributes of {graph.source.name}", [*attributes, "its label"]
        table = Table(name, [header, *rows], list(range(len(rows) + 1)), "attributes", named=True, unit="node")
        columns, _ = selected(Columns(table.below(1), header, len(attributes)), replace(self.options, where=None))
        given = given_columns(columns, self.given, "--node-columns")
        result = NodeTable(graph)
        if self.given or self.show:
            roles = dict.fromkeys(ROLES, "none") | {**self.given, "node": len(header)}
            result = replace(self, given=roles, lists=list(_TELLING.values()))._of_table(table)
            taken = [described(given), *(f"{quoted(each)} shown" for each in self.show)]
            result = replace(result, private={}, read_as=f"{name}, with {', '.join(filter(None, taken))}")
        return replace(result, unused=(columns.without(*given.values()), given))

    def of_file(self, given: Any) -> NodeTable:
        path = os.fspath(given) if isinstance(given, str | os.PathLike) else None
        source, checksum = node_rows.table_or_text(given, ["nodes"], self.options)
        table = node_rows.as_table(source, self.graph.labels, self.options)

        def read(more: Keywords) -> NodeTable:
            shared = {name: more[name] for name in ("ignore_column", "decimal") if name in more}
            reader = replace(self, options=replace(self.options, **shared), given=more.get("node_columns", self.given))
            lists = [*self.lists, *(name.removesuffix("_file") for name in more)]
            return replace(reader, lists=lists)._of_table(table, path)

        result, record = read_or_ask(read), recorded_path(given)
        return replace(result, record=record or result.content(self.graph), checksum=record and checksum)

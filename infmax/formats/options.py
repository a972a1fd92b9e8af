"""The options that say how a file is read. None leaves the matter to the file."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any

from infmax.errors import InputError, one_of, quoted
from infmax.graph.rules import parse_rule

FORMATS = ("edges", "adjacency", "groups", "matrix", "sif", "json", "mtx", "npz", "gml", "graphml", "gexf", "pajek")
NUMBERED_TIMES = ("excel", "s", "ms")
CONTACT_ROWS = "Give a table with a row for each contact: its two nodes and its time."
_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}
_OF_THE_ARCS = ("undirected", "p", "repeats", "random_seed", "aliases")  # a graph records these by itself
_SHARED = ("encoding", "decimal", "date_order", "time_format", "by", "ignore_column", "skip_incomplete", "comments")

ColumnName = str | int
Repeated = ColumnName | Sequence[ColumnName] | None


def each_of(given: Repeated) -> list[Any]:
    """The values of an option that may be repeated."""
    return list(given) if isinstance(given, list | tuple | set) else [] if given is None else [given]


def conditions_of(where: Any) -> list[str]:
    """`COLUMN=VALUE` for each condition. Python may give a mapping from a column to one value or several."""
    if isinstance(where, Mapping):
        return [f"{column}={value}" for column, values in where.items() for value in each_of(values)]
    for condition in each_of(where):
        if not isinstance(condition, str) or "=" not in condition[1:]:
            raise InputError(f"--where needs COLUMN=VALUE, such as relation=friend; not {quoted(condition)}.")
    return each_of(where)


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read_graph`."""

    undirected: bool | None = None
    directed: bool = False
    reverse: bool = False
    p: str | float | None = None
    repeats: str = "error"
    random_seed: int = 0
    format: str | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    header: bool | None = None
    footer: bool | None = None
    comments: bool = True
    sheet: str | None = None
    source_column: ColumnName | None = None
    target_column: Repeated = None
    key_column: ColumnName | None = None
    weight_column: ColumnName | None = None
    timed: bool = False
    time_column: ColumnName | None = None
    date_order: str | None = None
    time_format: str | None = None
    by: ColumnName | None = None
    where: Any = None
    ignore_column: Repeated = None
    nobody: Repeated = None
    skip_incomplete: bool = False
    bipartite: bool = False
    aliases: Any = None
    ignore_case: bool | None = None

    def __post_init__(self) -> None:
        if self.directed and self.undirected:
            raise InputError("--directed and --undirected contradict each other. Give one of them.")
        if self.format == "groups" and (self.directed or self.bipartite or self.key_column is not None):
            raise InputError("--format groups ties members both ways. Drop --directed, --bipartite or --key-column.")
        if self.p is not None:
            parse_rule(self.p)
        if self.format is not None:
            one_of("--format", self.format, FORMATS)
        if self.time_format not in (None, *NUMBERED_TIMES) and "%" not in str(self.time_format):
            raise InputError(f"--time-format needs a pattern such as %d/%m/%Y, or {' or '.join(NUMBERED_TIMES)}.")
        weekday, week = (bool(re.search(codes, str(self.time_format))) for codes in ("%[aAwu]", "%[UWV]"))
        if weekday != week and not re.search("%[dj]", str(self.time_format)):
            raise InputError("--time-format places no day by a weekday or a week alone. Write the dates in full.")
        if self.splitter is not None and (len(self.splitter) != 1 or self.splitter in '"\n\r'):
            raise InputError(f"--separator {quoted(self.separator)} is not usable. Give one character, tab or space.")
        conditions_of(self.where)

    @property
    def settings(self) -> dict[str, Any]:
        found = {each.name: getattr(self, each.name) for each in fields(self) if each.name not in _OF_THE_ARCS}
        targets = each_of(self.target_column)
        found["target_column"] = targets if targets[1:] else next(iter(targets), None)
        found |= {name: list(map(str, each_of(found[name]))) or None for name in ("ignore_column", "nobody")}
        return found | {"where": conditions_of(self.where) or None}

    @property
    def splitter(self) -> str | None:
        return self.separator and _SEPARATORS.get(self.separator, str(self.separator))

    @property
    def names_a_direction(self) -> bool:
        return self.directed or self.reverse or self.undirected is not None


@dataclass(frozen=True)
class SideOptions(ReadOptions):
    """What a question's other files share with the network's. A column's number holds for the network alone."""

    applied: Sequence[str] = ()  # the conditions that the network has dealt with

    @classmethod
    def of(cls, settings: Mapping[str, Any], other_conditions: Sequence[str] = ()) -> "SideOptions":
        shared = {name: settings[name] for name in _SHARED if settings.get(name) is not None}
        applied = settings.get("where") or []
        return cls(**shared, where=[*applied, *other_conditions], applied=applied)

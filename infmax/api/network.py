"""The first argument of every question: anything that holds a network, and how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any, TypedDict

from infmax.api.options import NETWORK, READING
from infmax.errors import InputError, nearest
from infmax.formats.networks.reader import read_graph
from infmax.formats.tables.frames import from_frame, is_frame
from infmax.graph import convert
from infmax.graph.core import Graph, Spec
from infmax.graph.rows import Rows
from infmax.runtime.jit import Stopwatch

_DECLARED = {option.name: option for option in (*NETWORK, *READING)}
_FOR_MATRICES = ("p", "undirected", "directed", "reverse", "repeats")
_FOR_GRAPHS = (*_FOR_MATRICES, "weight_column")


class UndatedReading(TypedDict, total=False):
    """The keywords of `read_graph`, but for `date_order`, which `learn` has for its log."""

    undirected: bool | None
    directed: bool
    p: Spec
    reverse: bool
    timed: bool
    format: str | None
    source_column: str | int | None
    target_column: str | int | Sequence[str | int] | None
    weight_column: str | int | None
    time_column: str | int | None
    aliases: Any
    ignore_case: bool
    header: bool | None
    comments: bool
    separator: str | None
    decimal: str | None
    encoding: str | None
    sheet: str | None
    repeats: str


class Reading(UndatedReading, total=False):
    date_order: str | None


def _changed(reading: Mapping[str, Any]) -> dict[str, Any]:
    """The options that are not at their defaults."""
    for name in reading.keys() - _DECLARED.keys():
        raise TypeError(f"Unexpected keyword argument {name!r}.{nearest(name, _DECLARED)}")
    checked = {name: _DECLARED[name].check(value) for name, value in reading.items()}
    given = {name: value for name, value in checked.items() if value is not None}
    return {name: value for name, value in given.items() if is_frame(value) or value != _DECLARED[name].default}


def _only(allowed: Sequence[str], reading: Mapping[str, Any], what: str) -> None:
    for name in reading:
        if name not in allowed:
            raise InputError(f"{name} applies to a file or a data frame, and not to {what}. Drop it, or give a table.")


def _outside_rows(given: Any, reading: Mapping[str, Any]) -> Rows:
    if hasattr(type(given), "adj") and hasattr(given, "is_directed"):
        _only(_FOR_GRAPHS, reading, "a NetworkX graph")
        return convert.rows_from_networkx(given, reading.get("weight_column"))
    if hasattr(type(given), "get_edgelist"):
        _only(_FOR_GRAPHS, reading, "an igraph graph")
        return convert.rows_from_igraph(given, reading.get("weight_column"))
    if hasattr(type(given), "tocoo"):
        _only(_FOR_MATRICES, reading, "a matrix")
        return convert.rows_from_scipy(given, None)
    raise InputError(
        f"Expected a network, not {type(given).__name__}. Give an infmax.Graph, a NetworkX or igraph graph, a data "
        "frame, a sparse matrix or a path."
    )


def _from_outside(given: Any, reading: Mapping[str, Any], random_seed: int) -> Graph:
    clock = Stopwatch()
    rows = _outside_rows(given, reading)
    if reading.get("directed") and reading.get("undirected"):
        raise InputError("--directed and --undirected contradict each other. Give one of them.")
    if reading.get("reverse"):
        rows.sources, rows.targets = rows.targets, rows.sources
    undirected = False if reading.get("directed") else reading.get("undirected")
    graph = Graph._from_rows(rows, clock, reading.get("p"), undirected, reading.get("repeats", "error"), random_seed)
    settings = {"reverse": True} if "reverse" in reading else {}
    return replace(graph, source=replace(graph.source, settings=settings, reordered=rows.reordered))


def _from_frame(given: Any, reading: Mapping[str, Any], random_seed: int) -> Graph:
    graph, frame = read_graph(given, **reading, random_seed=random_seed), from_frame(given).with_named_index()
    digits = any(isinstance(column[0], str) and column[0] in graph.labels for column in frame.columns)
    return graph if digits else replace(graph, labels=graph.labels.as_numbers())


def _ready(given: Any) -> Graph | None:
    if isinstance(given, Graph):
        return given
    from infmax.results.learned import Learned  # not before, since it brings all of learning with it

    return given.network if isinstance(given, Learned) else None


def as_graph(given: Any, reading: Mapping[str, Any], random_seed: int = 0) -> Graph:
    """Labels keep their type. `random_seed` is for a rule `p` that draws at random."""
    reading = _changed(reading)
    random_seed = random_seed if "p" in reading else 0
    if graph := _ready(given):
        for name in reading:
            raise InputError(
                f"{name} says how to read a network, and this one has been read. Pass {name} where the Graph is "
                "made, or give the file or the object itself here."
            )
        return graph
    if hasattr(type(given), "tocoo") or hasattr(type(given), "is_directed"):
        return _from_outside(given, reading, random_seed)
    if is_frame(given):
        return _from_frame(given, reading, random_seed)
    if isinstance(given, str | PathLike) or hasattr(given, "read"):
        return read_graph(given, **reading, random_seed=random_seed)
    return _from_outside(given, reading, random_seed)

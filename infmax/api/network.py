"""The first argument of every question: anything that holds a network, and how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from infmax.errors import InputError
from infmax.formats.networks.reader import read_graph
from infmax.formats.tables.frames import from_frame, is_frame
from infmax.graph import convert
from infmax.graph.core import Graph
from infmax.graph.rows import Rows
from infmax.results.learned import Learned
from infmax.runtime.jit import Stopwatch

_FOR_MATRICES = ("p", "undirected", "directed", "reverse", "repeats")
_FOR_GRAPHS = (*_FOR_MATRICES, "weight_column")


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


def as_graph(given: Any, reading: Mapping[str, Any], random_seed: int = 0) -> Graph:
    """Labels keep their type. `random_seed` is for a rule `p` that draws at random."""
    random_seed = random_seed if "p" in reading else 0
    if isinstance(given, Graph | Learned):
        for name in reading:
            raise InputError(
                f"{name} says how to read a network, and this one has been read. Pass {name} where the Graph is "
                "made, or give the file or the object itself here."
            )
        return given if isinstance(given, Graph) else given.network
    if hasattr(type(given), "tocoo") or hasattr(type(given), "is_directed"):
        return _from_outside(given, reading, random_seed)
    if is_frame(given):
        return _from_frame(given, reading, random_seed)
    if isinstance(given, str | PathLike) or hasattr(given, "read"):
        return read_graph(given, **reading, random_seed=random_seed)
    return _from_outside(given, reading, random_seed)

"""The first argument of every question: anything that holds a network, and how to read it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from os import PathLike
from typing import Any

from infmax.errors import InputError
from infmax.formats.networks.reader import read_network
from infmax.formats.options import ReadOptions, conditions_of, each_of
from infmax.formats.tables.frames import from_frame, is_frame
from infmax.graph import convert
from infmax.graph.core import Graph
from infmax.graph.rows import Rows
from infmax.results.learned import LearnedNetwork
from infmax.runtime.jit import Stopwatch

_FOR_MATRICES = ("p", "undirected", "directed", "reverse", "repeats")
_FOR_GRAPHS = (*_FOR_MATRICES, "weight_column")
FOR_OTHER_FILES = ("where", "ignore_column", "skip_incomplete")  # a question's log or lists may need these
SPELLING = ("decimal", "encoding", "comments")  # of those files, beside a network that has no file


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
    settings = {name: True for name in ("reverse", "directed") if name in reading}
    return replace(graph, source=replace(graph.source, settings=settings, reordered=rows.reordered))


def _with_own_labels(graph: Graph, given: Any) -> Graph:
    """A data frame's numbers stay numbers."""
    frame = from_frame(given).with_named_index()
    digits = any(isinstance(column[0], str) and column[0] in graph.labels for column in frame.columns)
    return graph if digits else replace(graph, labels=graph.labels.as_numbers())


def for_other_files(graph: Graph, reading: Mapping[str, Any]) -> Graph:
    """A network that has been read, with the options that a question's other files take from it."""
    spelling = {name: reading[name] for name in SPELLING if reading.get(name) is not None}
    if not spelling and reading.keys().isdisjoint(FOR_OTHER_FILES):
        return graph
    settings = {**graph.source.settings, **spelling}
    ignored = (*each_of(settings.get("ignore_column")), *each_of(reading.get("ignore_column")))
    settings["ignore_column"] = list(map(str, ignored)) or None
    settings["skip_incomplete"] = bool(settings.get("skip_incomplete") or reading.get("skip_incomplete"))
    conditions = (*graph.source.other_conditions, *conditions_of(reading.get("where")))
    return replace(graph, source=replace(graph.source, settings=settings, other_conditions=conditions))


def as_graph(given: Any, reading: Mapping[str, Any], random_seed: int = 0, other_files: bool = False) -> Graph:
    """Labels keep their type. `random_seed` is for a rule `p` that draws at random.

    If the question has `other_files`, a condition of `where` may be meant for one of those.
    """
    random_seed = random_seed if "p" in reading else 0
    is_object = hasattr(type(given), "tocoo") or hasattr(type(given), "is_directed")
    if not is_object and (is_frame(given) or isinstance(given, str | PathLike) or hasattr(given, "read")):
        graph = read_network(given, ReadOptions(**reading, random_seed=random_seed), other_files)
        return _with_own_labels(graph, given) if is_frame(given) else graph
    own = {name: value for name, value in reading.items() if not (other_files and name in FOR_OTHER_FILES)}
    if not isinstance(given, Graph | LearnedNetwork):
        return for_other_files(_from_outside(given, own, random_seed), reading)
    for name in own:
        raise InputError(
            f"{name} says how to read a network, and this one has been read. Pass {name} where the Graph is "
            "made, or give the file or the object itself here."
        )
    return for_other_files(given if isinstance(given, Graph) else given.network, reading)

"""The options that list nodes: by their labels, from a file, or both."""

import numbers
from collections.abc import Iterable, Set
from functools import partial
from typing import Any

import numpy as np

from infmax.api.declaring import Options
from infmax.api.immunity import check_immunity
from infmax.errors import InputError, quoted, within
from infmax.formats.node_lists import SHEETS, read_node_list
from infmax.formats.tables import node_rows
from infmax.formats.tables.frames import is_frame
from infmax.formats.tables.heading import MOST_TITLES
from infmax.graph.core import Graph
from infmax.graph.labels import refuse_flags
from infmax.graph.names import plain
from infmax.notices import Notices
from infmax.runtime.arrays import Floats, Ints

_ROLES = {
    "seeds": "seed",
    "include": "included node",
    "exclude": "excluded node",
    "immune": "immune node",
    "reached": "reached node",
}
_BY_STATE = ("immune", "reached")  # in a mapping for these, only the labels with a true value count


def listed(labels: Any) -> Iterable[Any]:
    """One label by itself counts as a list of one."""
    if labels is None:
        return ()
    return labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]


def list_files(options: Options) -> list[Any]:
    """The files and data frames that list nodes."""
    files = [getattr(options, f"{name}_file", None) for name in _ROLES]
    frames = [each for name in _ROLES if is_frame(each := getattr(options, name, None)) and hasattr(each, "columns")]
    return [each for each in (*files, *frames) if each is not None]


def lists_labels(seeds: Any) -> bool:
    """A pandas series holds probabilities by label if its values are fractions or flags, and else labels."""
    if not hasattr(seeds, "dtype") or seeds.dtype.kind == "b":
        return False
    if seeds.dtype.kind not in "fiu":
        return True
    counting = type(seeds.index).__name__ == "RangeIndex" and seeds.dtype.kind != "f"
    return (bool(seeds.max() > 1) and not (seeds % 1).any()) or (counting and seeds.is_unique)


def _as_vector(cells: list[Any], graph: Graph) -> Floats | None:
    """If they are a number from 0 to 1 for each node, and not just the labels 0 and 1 of a network of two."""
    if len(cells) != graph.nodes or not all(issubclass(kind, numbers.Real | np.bool_) for kind in {*map(type, cells)}):
        return None
    vector = np.array(cells, np.float64)
    are_labels = len(set(cells)) == len(cells) and all(each in graph.labels for each in cells)
    return vector if ((vector >= 0) & (vector <= 1)).all() and not are_labels else None


def by_node(given: Any, name: str, graph: Graph, notices: Notices) -> tuple[Ints, Floats]:
    """Listed nodes, with a 1 each; or those of a vector in the order of `graph.labels`, with its numbers."""
    if isinstance(given, np.ndarray) and given.ndim != 1:
        raise InputError(f"Give {name} as one flat list, not an array of shape {given.shape}.")
    given = given.to_pylist() if hasattr(given, "to_pylist") else given
    cells = given.tolist() if isinstance(given, np.ndarray) else list(listed(given))
    if isinstance(given, Set) or (vector := _as_vector(cells, graph)) is None:
        refuse_flags(cells, name)
        return graph.labels.indices(cells, _ROLES[name]), np.ones(len(cells))
    if graph.source.reordered:
        raise InputError(
            f"{name} has a number for each node, but infmax orders the nodes otherwise than this network does. Give a "
            "list of labels, or a mapping from label to number."
        )
    notices.note("vector-order", f"{name} has a number for each node, and was read in the order of graph.labels.")
    return np.flatnonzero(vector), vector[vector > 0]


def seeding_of(seeds: Any, graph: Graph, notices: Notices) -> Floats:
    """Each node's seeding probability, from labels, a mapping from label to probability, or a vector."""
    start = np.zeros(graph.nodes)
    if hasattr(seeds, "items") and not lists_labels(seeds):
        pairs = list(seeds.items())
        nodes = graph.labels.indices([label for label, _ in pairs], "seed")
        if len(np.unique(nodes)) < len(nodes):
            raise InputError("Two of the seeds name the same node. Give each node one probability.")
        start[nodes] = [
            within(f"The probability of seed {label!r}", chance + 0 if isinstance(chance, bool) else chance, 0, 1)
            for label, chance in pairs
        ]
    else:
        nodes, chances = by_node(seeds, "seeds", graph, notices)
        start[nodes] = chances
    return start


def _is_set(name: str, label: Any, state: Any) -> bool:
    if not isinstance(state, numbers.Real | np.bool_) or float(state) % 1 != 0:
        raise InputError(
            f"{name} maps {quoted(label)} to {quoted(state)}. Use True or False, or list the nodes that count."
        )
    return bool(state)


def nodes_of(name: str, options: Options, graph: Graph, settings: dict[str, Any], notices: Notices) -> Ints:
    """Those of an option and of its file, in order and without repeats. The settings get their labels."""
    given, files = getattr(options, name), [getattr(options, f"{name}_file")]
    if is_frame(given) and hasattr(given, "columns"):
        given, files = None, [given, *files]
    elif name in _BY_STATE and hasattr(given, "items") and not lists_labels(given):
        given = [label for label, state in given.items() if _is_set(name, label, state)]
    found, shares = by_node(given, name, graph, notices)
    if (shares < 1).any():
        raise InputError(f"{name} has a fraction for some nodes. Use True or False, or list the nodes that count.")
    nodes = found.tolist()
    check = partial(check_immunity, graph) if name == "immune" else lambda *listed: None
    for file in files:
        nodes += [] if file is None else read_node_list(file, name, graph, notices, check).tolist()
    nodes = list(dict.fromkeys(nodes))
    settings[name] = [str(graph.labels[node]) for node in nodes]
    return np.array(nodes, np.int64)


def check_conditions(graph: Graph, files: Iterable[Any]) -> None:
    """A condition of `--where` that the network has left needs one of these lists to have its column."""
    options, names = node_rows.side_options(graph), set[str]()
    for file in files if graph.source.other_conditions else ():
        table = node_rows.as_table(node_rows.table_or_text(file, SHEETS, options)[0], graph.labels, options)
        names |= {plain(cell) for row in table.rows[:MOST_TITLES] for cell in row}
    for condition in (each for each in graph.source.other_conditions if plain(each.partition("=")[0]) not in names):
        raise InputError(f"--where {quoted(condition)}: neither the network nor a list has that column. Correct it.")

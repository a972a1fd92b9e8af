"""The options that list nodes: by their labels, from a file, or both."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from infmax.api.declaring import Options
from infmax.formats.seeds import read_node_list
from infmax.graph.core import Graph
from infmax.runtime.arrays import Ints

_KINDS = {"include": "included", "exclude": "excluded", "immune": "immune", "reached": "reached"}


def listed(labels: Any) -> Iterable[Any]:
    """One label by itself counts as a list of one."""
    if labels is None:
        return ()
    return labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]


def nodes_of(name: str, options: Options, graph: Graph, settings: dict[str, Any], notes: list[str]) -> Ints:
    """Those of an option and of its file, in order and without repeats. The settings get their labels."""
    nodes = graph.labels.indices(listed(getattr(options, name)), f"{_KINDS[name]} node").tolist()
    if (file := getattr(options, f"{name}_file")) is not None:
        nodes += read_node_list(file, name, graph.labels, graph.settings, notes).tolist()
    nodes = list(dict.fromkeys(nodes))
    settings[name] = [str(graph.labels[node]) for node in nodes]
    return np.array(nodes, np.int64)

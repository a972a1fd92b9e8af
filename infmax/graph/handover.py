"""A graph as an object of another library."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from infmax.errors import missing_extra
from infmax.runtime.arrays import Floats, Ints

ARC_VALUE = "probability"  # a name that the readers take for what it is


def as_networkx(labels: list[Any], arcs: tuple[Ints, Ints, Floats], attributes: Mapping[str, Any]) -> Any:
    try:
        import networkx
    except ImportError:
        raise missing_extra("to_networkx", "networkx", "notebook") from None
    sources, targets, chances = arcs
    network = networkx.DiGraph()
    network.add_nodes_from(labels)
    ends = (map(labels.__getitem__, end.tolist()) for end in (sources, targets))
    network.add_weighted_edges_from(zip(*ends, chances.tolist(), strict=True), weight=ARC_VALUE)
    for name, values in attributes.items():
        networkx.set_node_attributes(network, dict(values), name)
    return network


def as_igraph(labels: list[Any], arcs: tuple[Ints, Ints, Floats], attributes: Mapping[str, Any]) -> Any:
    import igraph

    sources, targets, chances = arcs
    network = igraph.Graph(len(labels), np.column_stack([sources, targets]).tolist(), directed=True)
    network.es[ARC_VALUE] = chances.tolist()
    for name, values in attributes.items():
        network.vs[name] = [values.get(label) for label in labels]
    network.vs["name"] = labels
    return network

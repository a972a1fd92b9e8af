"""A graph as an object of another library."""

from typing import TYPE_CHECKING, Any

import numpy as np

from infmax.errors import missing_extra

if TYPE_CHECKING:
    from infmax.graph.core import Graph

ARC_VALUE = "probability"  # a name that the readers take for what it is


def as_networkx(graph: "Graph") -> Any:
    try:
        import networkx
    except ImportError:
        raise missing_extra("to_networkx", "networkx", "notebook") from None
    labels, (sources, targets, chances) = graph.labels[:], graph.to_arrays()
    network = networkx.DiGraph()
    network.add_nodes_from(labels)
    ends = (map(labels.__getitem__, end.tolist()) for end in (sources, targets))
    network.add_weighted_edges_from(zip(*ends, chances.tolist(), strict=True), weight=ARC_VALUE)
    for name, values in graph.source.node_attributes.items():
        networkx.set_node_attributes(network, dict(values), name)
    return network


def as_igraph(graph: "Graph") -> Any:
    import igraph

    labels, (sources, targets, chances) = graph.labels[:], graph.to_arrays()
    network = igraph.Graph(graph.nodes, np.column_stack([sources, targets]).tolist(), directed=True)
    network.es[ARC_VALUE] = chances.tolist()
    for name, values in graph.source.node_attributes.items():
        network.vs[name] = [values.get(label) for label in labels]
    network.vs["name"] = labels
    return network

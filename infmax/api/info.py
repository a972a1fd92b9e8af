"""How was my file understood?"""

from typing import Any

from infmax.api.network import as_graph
from infmax.api.options import CommonOptions
from infmax.api.questions import taking
from infmax.graph.core import Graph
from infmax.report.views.overview import Overview


@taking(CommonOptions)
def info(graph: Graph | Any, options: CommonOptions) -> Overview:
    """How a network was read: its format, direction and probabilities, what was cleaned, degrees and components.

    Examples:
        >>> info(Graph.from_arrays(["a", "b"], ["b", "c"], 0.5)).to_dict()["graph"]
        {'nodes': 3, 'arcs': 2}
    """
    network = as_graph(graph, options.reading)
    return Overview(network, network.info(), options.title)

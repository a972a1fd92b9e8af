"""How was my file understood?"""

from typing import Any, Unpack

from infmax.api.network import Reading, as_graph
from infmax.api.options import CommonOptions, documented
from infmax.graph.core import Graph
from infmax.results.overview import Overview


@documented
def info(
    graph: Graph | Any, *, jobs: int | None = None, title: str | None = None, **reading: Unpack[Reading]
) -> Overview:
    """How a network was read: its format, direction and probabilities, what was cleaned, degrees and components.

    Examples:
        >>> info(Graph.from_arrays(["a", "b"], ["b", "c"], 0.5)).to_dict()["graph"]
        {'nodes': 3, 'arcs': 2}
    """
    options = CommonOptions(jobs=jobs, title=title)
    return Overview(as_graph(graph, reading), options.title)

"""`read_graph`, which takes the declared options of reading."""

from typing import Annotated, Any

from infmax.api.declaring import Option, declared, whole_number
from infmax.api.options import Reading
from infmax.api.questions import taking
from infmax.formats.networks.reader import read_network
from infmax.formats.options import ReadOptions
from infmax.graph.core import Graph


class _Keywords(Reading):
    random_seed: Annotated[int, Option(whole_number(0), "N", "For the rules that draw probabilities at random.")] = 0


@taking(_Keywords)
def read_graph(source: Any, options: _Keywords) -> Graph:
    """Read a network from a file or a data frame.

    Labels are text. A file with several readings raises `Undecided`, which offers the keywords for each. `graph.notes`
    says what was dropped or merged; docs/files.md has the rule and the formats.

    Examples:
        >>> import io
        >>> read_graph(io.StringIO("Source,Target,Weight\\nAnn,Bob,3\\nCy,Bob,1"), undirected=True)
        Graph(nodes=3, arcs=4, p='weighted')
    """
    return read_network(source, ReadOptions(**{name: getattr(options, name) for name in declared(_Keywords)}))

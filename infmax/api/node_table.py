"""What a question knows of its nodes: from a file, from the network's own attributes, or from a Python mapping."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from infmax.errors import InputError, one_of, quoted, within
from infmax.formats.newcomers import with_newcomers
from infmax.formats.nodes import GROUP, ROLES, NodeReader, NodeTable
from infmax.formats.tables.node_rows import TOPS
from infmax.formats.tables.table import Table
from infmax.graph.core import Graph


def _from_mapping(given: Mapping[str, Any], graph: Graph) -> NodeTable:
    """Only a list under `node` adds nodes, so that a slip in a program is still an error."""
    result = NodeTable(graph)
    if "node" in given:
        if isinstance(given["node"], str) or not hasattr(given["node"], "__iter__"):
            raise InputError("nodes['node'] must list labels, such as ['a', 'b'].")
        cells = [str(label) for label in given["node"]]
        table = Table("nodes['node']", [], list(range(len(cells))), "", notices=result.notices, unit="entry")
        result.graph, result.listed = with_newcomers(graph, cells, table)
    for name in (name for name in given if one_of("The --nodes column", name, ROLES) != "node"):
        if not hasattr(given[name], "items"):
            raise InputError(f"nodes[{name!r}] must map labels to values, such as {{'a': 2}}.")
        pairs = dict(given[name].items())
        nodes = result.graph.labels.indices(pairs, "entry of --nodes")
        if name == GROUP:
            groups = zip(nodes.tolist(), pairs.values(), strict=True)
            result.texts[name] = {node: str(group) for node, group in groups if group is not None and group == group}
        else:
            values = [within(f"The {name} of node {quoted(key)}", each, 0, TOPS[name]) for key, each in pairs.items()]
            result.columns[name] = np.full(result.graph.nodes, np.nan)
            result.columns[name][nodes] = values
    return result


def node_table(reader: NodeReader, given: Any) -> NodeTable:
    """A mapping is how a result stores a data frame. Without a column of groups, `--by` gives them."""
    if isinstance(given, Mapping):
        if reader.show:
            raise InputError("show needs the columns of a table. Give nodes as a file or a data frame.")
        result = _from_mapping(given, reader.graph)
        result.record = result.content(reader.graph)
    else:
        result = reader.of_attributes() if given is None else reader.of_file(given)
    if (groups := reader.graph.source.groups) and GROUP not in result.texts:
        named = enumerate(groups.get(label, label.rpartition("+")[0]) for label in result.graph.labels)
        result.texts[GROUP] = {node: group for node, group in named if group}
    return result

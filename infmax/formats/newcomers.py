"""Names in a node table that the network lacks: people without a tie, or else mistakes."""

from collections.abc import Sequence

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.tables.columns import MOSTLY, NOBODY, TOTALS
from infmax.formats.tables.ids import integer_spelling
from infmax.formats.tables.node_rows import numbers_of
from infmax.formats.tables.table import Table
from infmax.formats.text.escaping import readings
from infmax.formats.text.slips import near_matches
from infmax.graph.core import Graph
from infmax.graph.labels import INTEGER
from infmax.runtime.arrays import Ints

_MOST_COMPARED = 100_000  # nodes that the table lacks, among which a misspelt name is looked for


def with_newcomers(
    graph: Graph, cells: Sequence[str], table: Table, option: str = "--node-columns"
) -> tuple[Graph, Ints]:
    """The network with an isolated node for each new name, and each cell's node in it. `option` names the column."""
    labels, nodes = graph.labels, numbers_of(cells, graph.labels)
    if not (rows := np.flatnonzero(nodes < 0).tolist()):
        return graph, nodes
    for row in (row for row in rows if cells[row] in NOBODY or TOTALS.fullmatch(cells[row])):
        raise table.fault(row, f"{quoted(cells[row])} is no node, but a gap or a row of totals. Complete or delete it.")
    names = list(dict.fromkeys(labels.usual(integer_spelling(cells[row]) or readings(cells[row])[0]) for row in rows))
    listed = np.unique(nodes[nodes >= 0])
    if len(listed) < MOSTLY * min(len(listed) + len(names), len(labels)):
        share = f"The network has {len(listed):,} of the table's {counted(len(listed) + len(names), 'name')}."
        raise table.fault(rows[0], f"{labels.unknown(cells[rows[0]], 'node')} {share} Check {option}.")
    text = f"{table.name} lists {counted(len(names), 'node')} without any tie, such as {quoted(names[0])}."
    table.notices.note("isolated-nodes", f"{text} They were added to the network, and count in its shares and targets.")
    unlisted = list(map(str, labels[np.setdiff1d(np.arange(len(labels)), listed)[:_MOST_COMPARED]]))
    if worded := [name for name in names if not INTEGER.fullmatch(name)]:
        if near := list(near_matches(worded, unlisted).items()):
            shown = ", ".join(f"{quoted(name)} for {quoted(label)}" for name, label in near[:5])
            text = f"{table.name} may have misspelt {shown}{' and others' if near[5:] else ''}."
            table.notices.warn("misspelling", text, "If they are the same, spell them alike.")
    elif len(names) == len(unlisted) == 1:  # one number just beyond one end, and none for the other end
        first, last, new = str(labels[0]), str(labels[len(labels) - 1]), int(names[0])
        if (str(new + 1), unlisted[0]) == (first, last) or (str(new - 1), unlisted[0]) == (last, first):
            problem = f"{table.name} seems to count from {min(new, int(first) + 1)}, and the network from {first}."
            table.notices.refuse(InputError(f"{problem} Renumber it; or if it is right, add a row for {unlisted[0]}."))
    graph = graph._with_isolated(names)
    return graph, numbers_of(cells, graph.labels)

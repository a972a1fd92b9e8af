"""Names in a node table that the network lacks: people without a tie, or else mistakes."""

import difflib
import re
from collections.abc import Callable, Sequence

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.tables.columns import NOBODY
from infmax.formats.tables.ids import integer_spelling
from infmax.formats.tables.node_rows import Overlap, numbers_of
from infmax.formats.text.escaping import readings
from infmax.graph.core import Graph
from infmax.graph.labels import INTEGER, Labels
from infmax.notices import Notices
from infmax.runtime.arrays import Ints

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average|gesamt|summe):?", re.IGNORECASE)
_ALIKE = 0.8  # difflib's ratio: one slip in a name of five letters
_MOST_COMPARISONS = 200_000  # between names; about a second


def _misspellings(names: Sequence[str], unlisted: Sequence[str]) -> list[tuple[str, str]]:
    """Pairs of a new name and a node that the table lacks, which look like one. Names that differ by a number don't."""
    by_case = {label.casefold(): label for label in unlisted}
    pairs = []
    for place, name in enumerate(names):
        close = [name.casefold()] if name.casefold() in by_case else []
        if not close and (place + 1) * len(by_case) <= _MOST_COMPARISONS:
            close = difflib.get_close_matches(name.casefold(), by_case, 1, _ALIKE if len(name) > 4 else 0.66)
        if close and (close[0] == name.casefold() or re.sub(r"\d", "", close[0]) != re.sub(r"\d", "", name.casefold())):
            pairs.append((name, by_case[close[0]]))
    return pairs


def _shift(new: int, labels: Labels, listed: Ints) -> str | None:
    """Whether a table with one new number just beyond the network's lacks only the number at the other end."""
    first, last = str(labels[0]), str(labels[len(labels) - 1])
    if len(listed) != len(labels) - 1:
        return None
    if str(new + 1) == first and len(labels) - 1 not in listed:
        return "less"
    return "more" if str(new - 1) == last and 0 not in listed else None


def with_newcomers(
    graph: Graph, cells: Sequence[str], origin: str, fault: Callable[[int, str], InputError], notices: Notices
) -> tuple[Graph, Ints]:
    """The network with an isolated node for each new name, and each cell's node in it."""
    labels = graph.labels
    nodes = numbers_of(cells, labels)
    if not len(rows := np.flatnonzero(nodes < 0).tolist()):
        return graph, nodes
    for row in rows:
        if not cells[row] or cells[row] in NOBODY:
            raise fault(row, "the node is missing. Complete or delete the row.")
        if _SUMMARY.fullmatch(cells[row]):
            raise fault(row, f"{quoted(cells[row])} looks like a row of totals, and is no node. Delete it.")
    names = list(dict.fromkeys(labels.usual(integer_spelling(cells[row]) or readings(cells[row])[0]) for row in rows))
    listed = np.unique(nodes[nodes >= 0])
    if not Overlap(len(listed) / (len(listed) + len(names)), len(listed) / len(labels)).matches:
        raise fault(
            rows[0],
            f"{labels.unknown(cells[rows[0]], 'node')} The network has {len(listed):,} of the table's "
            f"{counted(len(listed) + len(names), 'name')}. If they are in another column, pass --node-columns.",
        )
    notices.note(
        "isolated-nodes",
        f"{origin} lists {counted(len(names), 'node')} without any tie, such as {quoted(names[0])}. They were added "
        "to the network, and count in its shares and targets.",
    )
    worded = [name for name in names if not INTEGER.fullmatch(name)]
    unlisted = np.setdiff1d(np.arange(len(labels)), listed)[: _MOST_COMPARISONS if worded else 0]
    if pairs := _misspellings(worded, [str(labels[node]) for node in unlisted]):
        shown = ", ".join(f"{quoted(name)} for {quoted(label)}" for name, label in pairs[:5])
        more = f" and {len(pairs) - 5:,} more" if len(pairs) > 5 else ""
        cure = "If they are the same, spell them alike, or pass the table as --aliases too."
        notices.warn("misspelling", f"{origin} may have misspelt {shown}{more}.", cure)
    if len(names) == 1 and not worded and (shift := _shift(int(names[0]), labels, listed)):
        notices.warn(
            "numbering", f"{origin} seems to count from one {shift} than the network.", "If so, renumber its nodes."
        )
    graph = graph._with_isolated(names)
    return graph, numbers_of(cells, graph.labels)

"""Which columns of a table could hold the ends of its arcs, and the scores of the ways to read them.

The two ends of an arc draw on one set of ids, and flags, fractions, years and times are no nodes.
"""

from collections.abc import Sequence
from functools import cache

from infmax.formats.networks.lists import as_names
from infmax.formats.tables.columns import WIDEST, Column, Columns
from infmax.formats.tables.roles import Reading
from infmax.formats.tables.vocabulary import default_names, series
from infmax.graph.names import ASIDE, PROBABILITY_NAMES, WEIGHT_NAMES

# The scores of readings, the surest first. Only their order matters.
SERIES = 8  # Friend 1, Friend 2, ...; and whatever the user has named
NAMES_THAT_MEET = 6  # a pair such as from and to, whose cells share ids
NAMES = 4  # such a pair, whose cells share none
QUESTIONS = 3  # columns with names of their own, which hold the ids of another
ODD_NAMES = 2  # a pair such as from and to, whose cells hardly look like nodes
CELLS = 0  # nothing speaks for the pair but its cells and its place
ROW_IDS = -1  # one end seems to number the rows


def arcs_from(source: Column, targets: Sequence[Column], score: float, doubt: str | None = None) -> Reading:
    return Reading({"source": (source,), "target": tuple(targets)}, score, doubt=doubt)


def together(columns: Sequence[Column]) -> Column:
    return Column([text for column in columns for text in column.texts])


def _may_hold_nodes(column: Column) -> bool:
    if column.kind not in ("ids", "years", "times"):
        return False
    if column.word == "id" or (" " in column.name and not column.numeric):  # a question may have "time" in it
        return True
    return not ASIDE.fullmatch(column.word) and column.word not in PROBABILITY_NAMES + WEIGHT_NAMES


class Candidates:
    """`free` are the columns that could hold nodes, and `headed` says whether the columns' names mean anything.

    The columns at the places `aside` have another role.
    """

    def __init__(self, columns: Columns, aside: Sequence[int] = ()) -> None:
        self.columns = columns
        self.all = [column for column in columns[:WIDEST] if column.place not in aside]
        has_index = bool(columns.header) and not columns.header[0]
        self.headed = bool(columns.header) and not default_names(columns.header[has_index:])
        self.free = [column for column in self.all if column.place or not has_index or len(columns) <= 2]
        if self.headed and len(columns) > 2:
            self.free = [column for column in self.all if _may_hold_nodes(column)]
        self.series = series(columns.header[:WIDEST])
        self._as_names = cache(as_names)

    def named_in(self, source: Column, targets: Sequence[Column]) -> Column:
        """The nodes that the targets name, with cells such as `Bob, Cy` taken apart."""
        named = [self._as_names(source, target)[0] for target in targets]
        return named[0] if len(named) == 1 else together(named)

    def holds_lists(self, source: Column, target: Column) -> bool:
        return self._as_names(source, target)[1] is not None

    def likeness(self, source: Column, *targets: Column) -> float:
        return source.likeness(self.named_in(source, targets))

    def objection(self, one: Column, other: Column) -> str | None:
        """Why these are not the ends. Ids may look like anything, but then both ends do, and they meet."""
        if one.kind == other.kind != "flags" and one.likeness(other):
            return None
        for column, partner in ((one, other), (other, one)):
            if not self._passes_for_ids(column, partner):
                return f"{column} holds {column.kind}, not nodes"
        return None

    def _passes_for_ids(self, column: Column, partner: Column) -> bool:
        beside_numbers = partner.kind == "ids" and partner.numeric
        if column.kind == "flags":  # a hub that is always 0
            return beside_numbers and column.numeric and (len(self.columns) == 2 or not self.columns.header)
        if column.kind == "years":
            return beside_numbers
        if column.kind == "times":
            return column.likeness(partner) > 0
        return column.kind == "ids"

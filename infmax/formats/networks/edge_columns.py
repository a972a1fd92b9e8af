"""The columns of an edge list beside its ends: the values, the direction, and what KONECT's first line declares."""

import re
from dataclasses import dataclass, field

from infmax.errors import quoted
from infmax.formats.networks.contact_roles import unused_time
from infmax.formats.networks.ends import ARROWS, arrow_of
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.heading import Heading
from infmax.formats.tables.roles import Reading
from infmax.formats.tables.table import NUMBER, SAMPLE, Table, konect_line
from infmax.formats.tables.vocabulary import default_names
from infmax.graph.names import kind_of, plain, value_column
from infmax.graph.rows import ValueKind

# Gephi's Type column, in the languages that it exports.
_ONE_WAY = (
    "directed|orient[ée]e?|dirig(?:ido|ida|é|ée)|direcionad[oa]|diretto|orientato|gerichtet|有向的?|ориентированное"
)
DIRECTED = re.compile(_ONE_WAY)
UNDIRECTED = re.compile(rf"mutual|无向的?|無向|(?:un|non?|não|не)[- ]?(?:{_ONE_WAY})")


@dataclass
class Layout:
    first: int  # the first row of data
    width: int
    header: list[str] = field(default_factory=list)
    source: int = 0
    target: int = 1
    named: bool = True  # the ends were named, by the header or the user
    value: int | None = None
    value_kind: ValueKind = "unnamed"
    time: Column | None = None  # it is read only under `--timed`
    direction: int | None = None  # Gephi's Type column
    two_way: bool | None = None
    bipartite: bool = False
    dynamic: bool = False  # a value of -1 removes its edge
    counts: tuple[int, int] | None = None

    def name(self, column: int) -> str:
        return quoted(self.header[column]) if column < len(self.header) else f"column {column + 1}"

    def describe(self) -> str:
        values = "" if self.value is None else f", values in {self.name(self.value)}"
        return f"from {self.name(self.source)} to {self.name(self.target)}{values}"


def _find_values(table: Table, layout: Layout, aside: tuple[int, ...]) -> None:
    cells = Columns(table, table.rows[layout.first : layout.first + SAMPLE], (), layout.width)
    others = [column for column in range(layout.width) if column not in (layout.source, layout.target, *aside)]
    if layout.header and not default_names(layout.header[not layout.header[0] :]):
        found, layout.value_kind = value_column([layout.header[c] for c in others], lambda p: cells[others[p]].numeric)
        layout.value = others[found[0]] if len(found) == 1 else None
        if len(found) > 1:
            listed = ", ".join(layout.name(others[place]) for place in found[:8])
            table.notices.note(
                "unused-column", f"None of the columns {listed} was used.", "To use one, name it with --weight-column."
            )
    elif later := [column for column in others if column > max(layout.source, layout.target)]:
        texts = set(cells[later[0]].texts)
        if 2 * sum(bool(NUMBER.fullmatch(text)) for text in texts) >= len(texts) or cells[later[0]].numeric:
            layout.value = later[0]
        elif later[0] != layout.direction:
            table.notices.note("unused-column", f"Column {later[0] + 1} does not hold numbers, and was not used.")


def _direction_column(table: Table, layout: Layout) -> int | None:
    body = table.rows[layout.first : layout.first + SAMPLE]
    for column in set(range(layout.width)) - {layout.source, layout.target}:
        cells = {row[column].lower() for row in body if len(row) > column and row[column]}
        if cells and all(DIRECTED.fullmatch(cell) or UNDIRECTED.fullmatch(cell) for cell in cells):
            return column
    return None


def _follow_konect(table: Table, layout: Layout) -> None:
    if konect := konect_line(table):
        layout.two_way, layout.bipartite, layout.named = konect[1] != "asym", konect[1] == "bip", True
        layout.dynamic = konect[2] == "dynamic"
        if konect[2].endswith("weighted") and "unweighted" not in konect[2]:
            layout.value_kind = "declared weight"


def edge_layout(columns: Columns, heading: Heading, ends: Reading, options: ReadOptions) -> Layout:
    table, (source,), (target,) = columns.table, ends.roles["source"], ends.roles["target"]
    layout = Layout(heading.first, len(columns), heading.header, source.place, target.place, named=ends.score > 0)
    layout.two_way, layout.counts = ARROWS.get(arrow_of(columns) or ""), heading.counts
    body = table.rows[heading.first : heading.first + SAMPLE]
    valued = sum(len(row) == 3 and bool(NUMBER.fullmatch(row[2])) for row in body)
    if not heading.header and layout.width == 2 and 4 * valued >= len(body):
        layout.width = 3  # so that the rows without a value are the faulty ones
    if options.header is None and layout.width == 2 and plain(table.rows[0][-1]) in ("probability", "weight", "cost"):
        raise table.fault(0, "these columns are not the two ends of an arc. Give a table with source and target.")
    layout.direction = _direction_column(table, layout)
    time = ends.column("time")
    layout.time = time or unused_time(columns, ends)
    if options.weight_column is None or table.attributes:
        _find_values(table, layout, time.places if time else ())
    elif str(options.weight_column).lower() != "none":
        layout.value = columns.find(options.weight_column, "--weight-column").place
        layout.value_kind = kind_of(layout.header[layout.value] if layout.value < len(layout.header) else "")
    _follow_konect(table, layout)
    return layout

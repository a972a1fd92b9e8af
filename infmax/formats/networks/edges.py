"""Edge lists: from the columns of a known layout to rows of arcs."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.networks.contact_roles import order_ignored
from infmax.formats.networks.edge_columns import DIRECTED, UNDIRECTED, Layout
from infmax.formats.options import CONTACT_ROWS, ReadOptions
from infmax.formats.tables.columns import NOBODY, WHOLE, Column
from infmax.formats.tables.ids import clean_ids, could_count, indexed, is_count_line
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.table import NUMBER, Missing, Table
from infmax.formats.text.escaping import readings
from infmax.graph.build import check_size
from infmax.graph.convert import value_attribute
from infmax.graph.names import LEARNED_COLUMNS
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Flags, Floats, Ints

_FEW_ROWS = 4  # whose ends may well not meet
_ITEM = re.compile(r"""['"](\w{1,50})['"]\s*:\s*(?:np\.\w+\()?['"]?([^,})'"]*)""")


@dataclass
class EdgeColumns:
    ends: list[Any]
    values: Floats | None
    lines: Ints
    two_way: bool | Flags | None = None
    unreadable: dict[int, str] = field(default_factory=dict)
    nobody: Flags | None = None  # the rows that name a source and no target

    def without_first(self) -> "EdgeColumns":
        values = None if self.values is None else self.values[1:]
        unreadable = {row - 1: text for row, text in self.unreadable.items() if row}
        return EdgeColumns(
            [end[1:] for end in self.ends], values, self.lines[1:], self.two_way, unreadable, self.nobody
        )


def _are_times(columns: EdgeColumns, sources: Ints, targets: Ints) -> bool:
    """Unnamed whole numbers are times if they are as large as dates are, or rise with each repeat of an arc."""
    values = columns.values
    if values is None or not values.min() >= 0 or not values.max() > 1:
        return False
    if values.min() >= 1e7:
        return True
    pairs = (sources.astype(np.uint64) << np.uint64(32) | targets)[: 2**18]
    order = np.argsort(pairs, kind="stable")
    repeats = pairs[order][1:] == pairs[order][:-1]
    rises = np.diff(values[order])[repeats]
    return len(rises) >= max(20, len(pairs) / 10) and bool((rises > 0).mean() > 0.95)


def _drop_count_line(table: Table, layout: Layout, columns: EdgeColumns, options: ReadOptions) -> EdgeColumns:
    counts, line = layout.counts, table.lines[max(layout.first - 1, 0)]
    if counts and not options.header:
        check_size(counts[0], counts[1], f"{table.name}, line {line}")
        if not could_count(counts, columns.ends):
            raise InputError(
                f"{table.name}, line {line}: this row is not as wide as the others, and does not count them either. "
                "Complete it, or pass --header to skip it."
            )
    lead = [WHOLE.fullmatch(cell) for cell in table.rows[layout.first]]
    bare = all(lead) and table.lines[layout.first] not in table.attributes
    if (
        not counts
        and not layout.header
        and options.header is None
        and bare
        and layout.two_way is None
        and not options.timed
    ):
        numbers, line, rest = [int(m[1]) for m in lead if m], table.lines[layout.first], columns.without_first()
        if len(numbers) == 2 and is_count_line(
            (numbers[0], numbers[1]), rest.ends, f"{table.name}, line {line}", table.notices
        ):
            counts, columns = (numbers[0], numbers[1]), rest
        elif len(numbers) == 3 and numbers[0] == numbers[1] and numbers[2] == len(rest.lines) > 1:
            counts, columns = (numbers[0], numbers[2]), rest
    if counts:
        rows = len(columns.lines)
        off = f"; it promises {counted(counts[1], 'row')}, and there are {rows:,}" * (counts[1] not in (rows, -1))
        table.notices.note(
            "count-line", f"Read line {line} as a count line{off}.", "If it is an arc, pass --no-header."
        )
    return columns


def _check_ends_meet(rows: Rows, layout: Layout) -> None:
    """In a network, some node is both a source and a target. That holds for no table of nodes and their attributes."""
    sends = np.zeros(len(rows.labels), np.bool_)
    sends[rows.sources] = True
    if len(rows.sources) > _FEW_ROWS and 1 < sends.sum() < len(sends) - 1 and not sends[rows.targets].any():
        rows.notices.warn(
            "no-shared-ids",
            f"{rows.origin}: no id is in both {layout.name(layout.source)} and {layout.name(layout.target)}, so they "
            "may not be the ends of arcs.",
            "Name the ends with --source-column and --target-column to settle it.",
        )


def _after_removals(rows: Rows) -> Rows:
    """KONECT's dynamic networks: an edge stands if its last row, in the order of the file, adds it."""
    if rows.values is None:
        return rows
    ends = np.sort([rows.sources, rows.targets], axis=0) if rows.two_way else np.array([rows.sources, rows.targets])
    keys = ends[0].astype(np.uint64) << np.uint64(32) | ends[1]
    last = len(keys) - 1 - np.unique(keys[::-1], return_index=True)[1]
    gone = np.ones(len(keys), np.bool_)
    gone[last] = rows.values[last] < 0
    rows.notices.note(
        "removed-edges", f"Left out {counted(int(gone[last].sum()), 'edge')} that the file removes again."
    )
    return replace(rows.without(gone), values=None)


def finish_edges(table: Table, layout: Layout, columns: EdgeColumns, options: ReadOptions) -> tuple[Rows, str]:
    if layout.dynamic and options.timed:
        raise InputError(f"{table.name} lists when ties begin and end, which --timed cannot use. {CONTACT_ROWS}")
    columns = _drop_count_line(table, layout, columns, options)
    ends = columns.ends
    if layout.bipartite:
        ends = [[f"{side}{label}" for label in end] for side, end in zip("LR", ends, strict=True)]
        table.notices.note(
            "bipartite",
            "The network is bipartite, with ids counted on each side. They are now L1, L2 ... and R1, R2 ...",
        )
    labels, (sources, targets) = indexed(ends)
    if layout.value_kind == "unnamed" and layout.value is not None and _are_times(columns, sources, targets):
        weights = f"If it holds weights, pass --weight-column {layout.value + 1}."
        table.notices.note("unused-column", f"Column {layout.value + 1} looks like times, and was not used.", weights)
        layout.time = layout.time or Column([], places=(layout.value,))
        columns.values = layout.value = None
    if layout.time and not options.timed and not layout.dynamic:
        table.notices.append(order_ignored(layout.time))
    two_way = layout.two_way if columns.two_way is None else columns.two_way
    rows = Rows(labels, sources, targets, columns.values, layout.value_kind, two_way, table.name, columns.lines)
    rows.unreadable, rows.notices = columns.unreadable, table.notices
    if not layout.named:
        _check_ends_meet(rows, layout)
    if layout.dynamic:
        rows = _after_removals(rows)
    elif columns.nobody is not None:
        rows = rows.without(columns.nobody[-len(sources) :])
    return rows, f"edge list ({table.kind}), {layout.describe()}"


def _check_rows(table: Table, layout: Layout) -> None:
    source, target = layout.source, layout.target
    needed = max(source, target) + 1
    for row in range(layout.first, len(table.rows)):
        cells = table.rows[row]
        if len(cells) < needed or not cells[source] or not cells[target]:
            raise table.fault(
                row,
                f"the row {quoted((table.separator or ',').join(cells))} is short: an arc needs a source and a target. "
                "Complete or delete it. If the cells were split wrongly, pass --separator; if each row is a node and "
                "its neighbours, --format adjacency.",
            )
        if len(cells) > layout.width and (
            layout.header or layout.width == 2 or table.separator != " " or not cells[-1][0].isdigit()
        ):
            raise table.fault(
                row,
                f"the row has {len(cells)} cells, where the others have {layout.width}. Put any name or number that "
                "holds the separator in quotes, or pass --separator or --format adjacency.",
            )
        if isinstance(cells[source], Missing) or isinstance(cells[target], Missing):
            raise table.fault(row, "a node is missing: its cell holds an error or an unsaved formula. Correct it.")
        if "\n" in cells[source] or "\n" in cells[target]:
            raise table.fault(row, "a quoted name runs over the end of the line. Close the quote.")


def _doubt_lengths(table: Table, layout: Layout) -> None:
    """Without a header to account for them, longer and shorter rows may be lists of neighbours."""
    lengths = [] if layout.header or layout.named else [len(cells) for cells in table.rows[layout.first :]]
    if len(set(lengths)) > 1:
        row = layout.first + next(place for place, length in enumerate(lengths) if length != lengths[0])
        table.notices.warn(
            "uneven-rows",
            f"{table.name}, line {table.lines[row]}: the rows differ in length, and each was read as one arc.",
            "If each is a node and its neighbours, pass --format adjacency.",
        )


def _directions(cells: list[str], table: Table, first: int) -> Flags:
    kinds = [cell.lower() for cell in cells]
    for row, kind in enumerate(kinds):
        if kind and not DIRECTED.fullmatch(kind) and not UNDIRECTED.fullmatch(kind):
            raise table.fault(
                first + row, f"the type {quoted(cells[row])} is neither Directed nor Undirected. Correct it."
            )
    return np.array([bool(UNDIRECTED.fullmatch(kind)) for kind in kinds])


def _nobodies(table: Table, ends: list[list[str]], lines: list[int]) -> Flags | None:
    """A target such as NA means nobody, unless it is a source too. Its row then only declares the source."""
    odd = [{cell for cell in set(end) if cell in NOBODY} for end in ends]
    if not any(odd):
        return None
    row, cell = next((r, c) for r, pair in enumerate(zip(*ends, strict=True)) for c in pair if c in NOBODY)
    place = f"{table.name}, line {lines[row]}: {quoted(cell)}"
    if odd[0]:
        table.notices.warn(
            "nobody", f"{place} may mean nobody, and was read as a node.", "If it means nobody, delete its rows."
        )
        return None
    table.notices.warn("nobody", f"{place} was read as nobody, so its rows give no arc.", "If it is a node, rename it.")
    nobody = np.array([cell in odd[1] for cell in ends[1]])
    ends[1] = [source if lone else target for source, target, lone in zip(*ends, nobody, strict=True)]
    return nobody


def table_edges(table: Table, layout: Layout, options: ReadOptions) -> tuple[Rows, str]:
    wanted = None if options.weight_column is None else str(options.weight_column)
    body_rows = range(layout.first, len(table.rows) if layout.header and not table.named else 0)
    if again := {
        row for row in body_rows if table.rows[row] == layout.header and not all(map(NUMBER.fullmatch, layout.header))
    }:
        table.notices.note(
            "repeated-header", f"Skipped the header where it comes again, at line {table.lines[min(again)]}."
        )
        table.lines = [line for row, line in enumerate(table.lines) if row not in again]
        table.rows = [cells for row, cells in enumerate(table.rows) if row not in again]
        if layout.first >= len(table.rows):
            raise table.fault(0, "this header has no rows below it. Add the arcs.")
    _check_rows(table, layout)
    _doubt_lengths(table, layout)
    body, lines = table.rows[layout.first :], table.lines[layout.first :]

    def column(place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in body]

    cells = None if layout.value is None else column(layout.value)
    if table.attributes:
        items = [dict(_ITEM.findall(table.attributes.get(line, ""))) for line in lines]
        name, layout.value_kind = value_attribute(items, wanted, table.name)
        cells, layout.value = [item.get(name, "").strip() for item in items] if name else None, None
        table.kind += f", with NetworkX attributes{f', values in {quoted(name)}' if name else ''}"
    ends = [column(layout.source), column(layout.target)]
    if layout.header == LEARNED_COLUMNS:  # our own file, whose labels are escaped and are all nodes
        labels = {cell: readings(cell)[1] for cell in set().union(*ends)}
        ends, nobody = [[labels[cell] for cell in end] for end in ends], None
    else:
        nobody = _nobodies(table, ends, lines)
    columns = EdgeColumns(clean_ids(ends, table.name, lines, table.notices), None, np.array(lines), nobody=nobody)
    if cells and any(cells):
        columns.values, columns.unreadable = parse_numbers(
            cells, options.decimal, table.separator, lambda row, problem: table.fault(layout.first + row, problem)
        )
    if layout.direction is not None:
        columns.two_way = _directions(column(layout.direction), table, layout.first)
    return finish_edges(table, layout, columns, options)

"""Edge lists, from text, sheets and data frames."""

import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.ids import clean_ids, could_count, is_count_line
from infmax.formats.integer_rows import parse_integer_rows
from infmax.formats.layout import WHOLE, Layout, find_layout
from infmax.formats.numerals import parse_numbers
from infmax.formats.options import ReadOptions
from infmax.formats.sheets import Frame
from infmax.formats.source import Content, decode
from infmax.formats.table import SAMPLE, Table, read_table
from infmax.graph.build import check_size
from infmax.graph.convert import value_attribute
from infmax.graph.labels import index_integers, index_objects
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Flags, Floats, Ints

_HEAD = 2**17  # bytes from which a large file's layout is decided
_ITEM = re.compile(r"""['"](\w{1,50})['"]\s*:\s*(?:np\.\w+\()?['"]?([^,})'"]*)""")


@dataclass
class _Columns:
    ends: list[Any]
    values: Floats | None
    lines: Ints
    two_way: bool | Flags | None = None
    unreadable: dict[int, str] = field(default_factory=dict)

    def without_first(self) -> "_Columns":
        values = None if self.values is None else self.values[1:]
        unreadable = {row - 1: text for row, text in self.unreadable.items() if row}
        return _Columns([end[1:] for end in self.ends], values, self.lines[1:], self.two_way, unreadable)


def _are_times(columns: _Columns, sources: Ints, targets: Ints) -> bool:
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


def _drop_count_line(table: Table, layout: Layout, columns: _Columns, options: ReadOptions) -> _Columns:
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
    if not counts and not layout.header and options.header is None and bare and layout.two_way is None:
        numbers, line, rest = [int(m[1]) for m in lead if m], table.lines[layout.first], columns.without_first()
        if len(numbers) == 2 and is_count_line(
            (numbers[0], numbers[1]), rest.ends, f"{table.name}, line {line}", table.notes
        ):
            counts, columns = (numbers[0], numbers[1]), rest
        elif len(numbers) == 3 and numbers[0] == numbers[1] and numbers[2] == len(rest.lines) > 1:
            counts, columns = (numbers[0], numbers[2]), rest
    if counts:
        rows = len(columns.lines)
        off = f"; it promises {counted(counts[1], 'row')}, and there are {rows:,}" * (counts[1] not in (rows, -1))
        table.notes.append(f"Read line {line} as a count line{off}. If it is an arc, pass --no-header.")
    return columns


def _finish(table: Table, layout: Layout, columns: _Columns, options: ReadOptions) -> tuple[Rows, str]:
    columns = _drop_count_line(table, layout, columns, options)
    ends = columns.ends
    if layout.bipartite:
        ends = [[f"{side}{label}" for label in end] for side, end in zip("LR", ends, strict=True)]
        table.notes.append(
            "The network is bipartite, with ids counted on each side. They are now L1, L2 ... and R1, R2 ..."
        )
    labels, (sources, targets) = index_integers(ends, True) if isinstance(ends[0], np.ndarray) else index_objects(ends)
    if layout.value_kind == "unnamed" and layout.value is not None and _are_times(columns, sources, targets):
        table.notes.append(
            f"Column {layout.value + 1} looks like times, and was not used. "
            f"If it holds weights, pass --weight-column {layout.value + 1}."
        )
        columns.values = layout.value = None
    two_way = layout.two_way if columns.two_way is None else columns.two_way
    rows = Rows(labels, sources, targets, columns.values, layout.value_kind, two_way, table.name, columns.lines)
    rows.unreadable, rows.notes = columns.unreadable, table.notes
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
                "Complete or delete it; if the cells were split wrongly, pass --separator.",
            )
        if len(cells) > layout.width and (
            layout.header or layout.width == 2 or table.separator != " " or not cells[-1][0].isdigit()
        ):
            raise table.fault(
                row,
                f"the row has {len(cells)} cells, where the others have {layout.width}. Put any name or number that "
                "holds the separator in quotes, or pass --separator.",
            )
        if "\n" in cells[source] or "\n" in cells[target]:
            raise table.fault(row, "a quoted name runs over the end of the line. Close the quote.")


def _directions(cells: list[str], table: Table, first: int) -> Flags:
    kinds = [cell.lower() for cell in cells]
    for row, kind in enumerate(kinds):
        if kind not in ("directed", "undirected", "mutual", ""):
            raise table.fault(
                first + row, f"the type {quoted(cells[row])} is neither Directed nor Undirected. Correct it."
            )
    return np.array([kind in ("undirected", "mutual") for kind in kinds])


def table_edges(table: Table, options: ReadOptions) -> tuple[Rows, str]:
    wanted = None if options.weight_column is None else str(options.weight_column)
    layout = find_layout(table, replace(options, weight_column=None) if table.attributes else options)
    if layout.header and (again := {r for r in range(layout.first, len(table.rows)) if table.rows[r] == layout.header}):
        table.notes.append(f"Skipped the header where it comes again, at line {table.lines[min(again)]}.")
        table.lines = [line for row, line in enumerate(table.lines) if row not in again]
        table.rows = [cells for row, cells in enumerate(table.rows) if row not in again]
        if layout.first >= len(table.rows):
            raise table.fault(0, "this header has no rows below it. Add the arcs.")
    _check_rows(table, layout)
    body, lines = table.rows[layout.first :], table.lines[layout.first :]

    def column(place: int) -> list[str]:
        return [row[place] if place < len(row) else "" for row in body]

    cells = None if layout.value is None else column(layout.value)
    if table.attributes:
        items = [dict(_ITEM.findall(table.attributes.get(line, ""))) for line in lines]
        name, layout.value_kind = value_attribute(set().union(*items), wanted, table.name)
        cells, layout.value = [item.get(name, "").strip() for item in items] if name else None, None
        table.kind += f", with NetworkX attributes{f', values in {quoted(name)}' if name else ''}"
    columns = _Columns(
        clean_ids([column(layout.source), column(layout.target)], table.name, lines, table.notes), None, np.array(lines)
    )
    if cells and any(cells):
        columns.values, columns.unreadable = parse_numbers(
            cells, options.decimal, table.separator, lambda row, problem: table.fault(layout.first + row, problem)
        )
    if layout.direction is not None:
        columns.two_way = _directions(column(layout.direction), table, layout.first)
    return _finish(table, layout, columns, options)


def large_integer_edges(content: Content, options: ReadOptions) -> tuple[Rows, str] | None:
    """The fast path, or None where the file is small or not plain enough for it."""
    head = content.data[: content.data.rfind(b"\n", 0, _HEAD) + 1]
    if (
        len(content.data) < 2 * _HEAD
        or b"\0" in head
        or head.count(b"\r") != head.count(b"\r\n")
        or options.decimal == ","
    ):
        return None
    try:
        table = read_table(decode(Content(content.name, head), options.encoding), options)
        layout = find_layout(table, options)
    except InputError:
        return None
    european = table.separator == ";" and layout.value is not None  # there, 1.500 may be 1500
    if table.attributes or layout.direction is not None or layout.width > 12 or european or not options.comments:
        return None
    assert table.separator
    parsed = parse_integer_rows(content.data, content.name, table.lines[layout.first], table.separator, layout)
    if parsed is None:
        return None
    columns = _Columns([parsed.sources, parsed.targets], None if layout.value is None else parsed.values, parsed.lines)
    return _finish(table, layout, columns, options)


def frame_edges(frame: Frame, options: ReadOptions) -> tuple[Rows, str]:
    """Numeric columns are taken whole, without a Python object per row."""
    if len(frame.columns) < 2 or not len(frame.columns[0]):
        raise InputError(f"{frame.name} holds no arcs. It needs rows, and a source and a target column.")
    if all(name.isdigit() for name in frame.header):
        frame.header = ["source", "target", "column 3", *["" for _ in frame.header]][: len(frame.header)]
    options = replace(options, header=True)
    table = frame.table(SAMPLE)
    layout = find_layout(table, options)
    ends = [frame.columns[layout.source], frame.columns[layout.target]]
    values = None if layout.value is None else frame.columns[layout.value]
    plain = all(end.dtype.kind == "i" for end in ends) and (values is None or values.dtype.kind in "fiu")
    if not plain or layout.direction is not None:
        return table_edges(frame.table(), options)
    numbers = None if values is None else values.astype(np.float64)
    return _finish(table, layout, _Columns(ends, numbers, np.arange(1, len(ends[0]) + 1)), options)

"""From a table or a data frame to rows of arcs: decide its shape, and hand it to the reader of that shape."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.networks.contact_roles import contact_roles
from infmax.formats.networks.contact_times import Times, is_typed
from infmax.formats.networks.edge_columns import Layout, edge_layout
from infmax.formats.networks.edges import EdgeColumns, finish_edges, table_edges
from infmax.formats.networks.ends import network_roles
from infmax.formats.networks.integer_rows import parse_integer_rows
from infmax.formats.networks.lists import (
    are_uneven_lists,
    as_names,
    read_adjacency,
    read_nominations,
    reduce_to_addresses,
)
from infmax.formats.networks.matrices import labelled_matrix, table_matrix
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Columns, spread_out
from infmax.formats.tables.frames import Frame
from infmax.formats.tables.heading import Heading, find_heading
from infmax.formats.tables.roles import Reading
from infmax.formats.tables.table import Table, read_table, usual_width
from infmax.formats.tables.vocabulary import NAMING, default_names, named_pairs, usual_words
from infmax.formats.text.source import Content, decode
from infmax.graph.names import plain
from infmax.graph.rows import Rows
from infmax.notices import Notices

_HEAD_BYTES = 2**17  # from which a large file's layout is decided
_HEAD_ROWS = 4000  # likewise for a data frame
_WIDEST_FAST = 12  # columns
Reader = Callable[[], tuple[Rows, str]]


def _hint_at_reverse(table: Table, names: Iterable[str], options: ReadOptions, asked: bool = False) -> None:
    """With `asked`, the last name is a survey's question, whatever its words."""
    names = list(names)
    words = [name for name in names if NAMING.fullmatch(plain(name))] or (names[-1:] if asked else [])
    if words and not options.reverse:
        table.notices.note(
            "direction",
            f"The header {quoted(words[0])} speaks of following or naming, and influence usually runs the other way.",
            "If it does here, pass --reverse.",
        )


def _are_nominations(columns: Columns, reading: Reading, options: ReadOptions) -> bool:
    """Several columns of targets, several names in a cell, or a form on which some have named nobody."""
    (source,), (target, *more) = reading.roles["source"], reading.roles["target"]
    if more or options.format == "edges" or columns.table.attributes:
        return bool(more)
    named_ends = (source.place, target.place) in (pair for _, pair in named_pairs(columns.header))
    asked = (len(columns.header) > 2 and source.distinct) or "?" in target.name
    unanswered = asked and "" in target.cells and not named_ends
    return unanswered or as_names(source, target)[1] is not None


def _weigh(table: Table, options: ReadOptions) -> tuple[Layout | Reader, Times | None]:
    """The layout of an edge list, or else the reader of the lists that the table holds; and its times, if wanted."""
    bare_lists = options.format == "adjacency" and not table.named
    heading = _heading_of_lists(table, options) if bare_lists else find_heading(table, options)
    header, body = heading.header, table.rows[heading.first :]
    columns = Columns(table, spread_out(body), header, max(2, len(header) or usual_width(body)))
    unaided = options.format is None and options.source_column is None and not options.target_columns
    with_time = options.timed or options.time_column is not None
    unaided &= not with_time
    if options.format == "adjacency" or (unaided and not header and not table.attributes and are_uneven_lists(columns)):
        if not header:  # a short first row is a node like any other, and neither a title nor a count
            table.notices[:] = table.notices.without("title-lines")
        _hint_at_reverse(table, header, options)
        source = 0 if options.source_column is None else columns.find(options.source_column, "--source-column").place
        return partial(read_adjacency, table, heading.first if header else 0, source), None
    reading = contact_roles(columns, options) if with_time else network_roles(columns, options)
    if reading.roles["source"][0] in reading.roles["target"]:
        raise InputError(
            f"{table.name}: source and target are one column. Pass both --source-column and --target-column."
        )
    names = [each.name for end in ("source", "target") for each in reading.roles[end]]
    nominations = _are_nominations(columns, reading, options)
    asked = "?" in names[-1] or (
        nominations and bool(header) and not named_pairs([name.removesuffix("s") for name in names[:2]])
    )
    _hint_at_reverse(table, names, options, asked)
    table.notices += [heading.doubt] if heading.doubt else []
    times = Times(columns, reading.roles["time"][0], options) if options.timed else None
    if nominations:
        return partial(read_nominations, columns, heading.first, reading, options.format == "edges"), times
    return edge_layout(columns, heading, reading, options), times


def _listed_rows(table: Table, options: ReadOptions) -> tuple[Rows, str]:
    if options.timed:
        reduce_to_addresses(table)
    shape, times = _weigh(table, options)
    found = table_edges(table, shape, options) if isinstance(shape, Layout) else shape()
    return times.from_cells(found[0], found[1].replace("nominations", "contacts", 1)) if times else found


def _heading_of_lists(table: Table, options: ReadOptions) -> Heading:
    cells, later = table.rows[0], {cell for row in table.rows[1:] for cell in row}
    worded = (usual_words(cells) or bool(named_pairs(cells))) and later.isdisjoint(cells) and bool(later)
    return Heading(1, cells) if options.header or (options.header is None and worded) else Heading(0)


def table_rows(table: Table, options: ReadOptions) -> tuple[Rows, str]:
    listed = (
        options.format in ("edges", "adjacency")
        or options.source_column is not None
        or options.target_columns
        or table.attributes
        or options.timed
    )
    if not listed and (matrix := table_matrix(table, options)):
        return matrix, f"adjacency matrix ({table.kind})"
    return _listed_rows(table, options)


def _from_all_over(data: bytes) -> bytes:
    """The first lines, and others from all over the file. In a sorted file, a few rows do not show what a column is."""
    first = data.rfind(b"\n", 0, _HEAD_BYTES // 8) + 1
    begins = {data.find(b"\n", at) + 1 for at in range(first, len(data), len(data) // _HEAD_ROWS * 2)} - {0}
    return data[:first] + b"".join(data[begin : data.find(b"\n", begin) + 1] for begin in sorted(begins))


def large_integer_edges(content: Content, options: ReadOptions) -> tuple[Rows, str] | None:
    """The fast path, or None where the file is small or not plain enough for it."""
    head = content.data[: content.data.rfind(b"\n", 0, _HEAD_BYTES) + 1]
    if len(content.data) < 2 * _HEAD_BYTES or b"\0" in head or head.count(b"\r") != head.count(b"\r\n"):
        return None
    try:
        sample = _from_all_over(content.data) if options.timed else head
        table = read_table(decode(Content(content.name, sample), options.encoding), options)
        layout, times = _weigh(table, options)
    except InputError:
        return None
    if not isinstance(layout, Layout) or layout.direction is not None or layout.width > _WIDEST_FAST:
        return None
    european = options.decimal == "," or (table.separator == ";" and layout.value is not None)  # 1.500 may be 1500
    if table.attributes or european or not options.comments:
        return None
    assert table.separator
    if times and (not times.plain or (table.separator == ";" and times.column.integers is None)):
        return None
    first_line, time = table.lines[layout.first], times.column.place if times else None
    parsed = parse_integer_rows(content.data, content.name, first_line, table.separator, layout, time)
    if parsed is None:
        return None
    columns = EdgeColumns(
        [parsed.sources, parsed.targets], None if layout.value is None else parsed.values, parsed.lines
    )
    found = finish_edges(table, layout, columns, options)
    return times.from_array(*found, parsed.times, parsed.lines) if times else found


def _doubt_names(frame: Frame, table: Table) -> None:
    """pandas takes the first row of a file without a header for the names of its columns."""
    ends = {cell for row in table.rows[1:] for cell in row[:2]}
    if not frame.numbered_names and not named_pairs(frame.header) and not ends.isdisjoint(frame.header[:2]):
        table.notices.warn(
            "header",
            f"the names of {frame.name}'s columns, such as {quoted(frame.header[0])}, look like an arc.",
            "If they are one, pass header=False; if not, header=True.",
        )


def frame_rows(frame: Frame, options: ReadOptions) -> tuple[Rows, str]:
    """Numeric columns are taken whole, without a Python object per row."""
    if not frame.columns or not len(frame.columns[0]):
        raise InputError(f"{frame.name} holds no arcs. It needs rows, and a source and a target column.")
    open_to_matrix = options.format in (None, "matrix") and options.source_column is None and not options.timed
    if open_to_matrix and frame.row_names is not None and (frame.crossed or options.format):
        return labelled_matrix(frame.table(), frame.row_names, options), f"adjacency matrix ({frame.kind})"
    frame = (frame.with_its_times() if options.timed else frame).with_named_index()
    nameless = frame.numbered_names and default_names(frame.header)
    if open_to_matrix and (options.format or len(frame.columns[0]) == len(frame.columns)):
        table = frame.table()
        if nameless:
            table.rows, table.lines = table.rows[1:], table.lines[1:]
        if matrix := table_matrix(table, options):
            return matrix, f"adjacency matrix ({frame.kind})"
    if options.header is False and not nameless:
        return table_rows(replace(frame.table(), named=False), options)
    options, doubted = replace(options, header=True, format=options.format), options.header is None
    table = (frame.every(len(frame.columns[0]) // _HEAD_ROWS + 1) if options.timed else frame).table(_HEAD_ROWS)
    if doubted:
        _doubt_names(frame, table)
    notices = Notices(table.notices)
    layout, times = _weigh(table, options)
    if isinstance(layout, Layout) and layout.direction is None:
        ends = [frame.columns[layout.source], frame.columns[layout.target]]
        values = None if layout.value is None else frame.columns[layout.value]
        typed = not times or (times.plain and is_typed(frame.columns[times.column.place]))
        if typed and all(end.dtype.kind == "i" for end in ends) and (values is None or values.dtype.kind in "fiu"):
            numbers, lines = None if values is None else values.astype(np.float64), np.arange(1, len(ends[0]) + 1)
            found = finish_edges(table, layout, EdgeColumns(ends, numbers, lines), options)
            return times.from_array(*found, frame.columns[times.column.place], lines) if times else found
    table = replace(frame.table(), notices=notices)
    return _listed_rows(table, options)

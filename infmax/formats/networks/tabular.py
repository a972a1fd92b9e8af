"""From a table, a data frame or a large text to rows of arcs: find its layout, and hand it to the reader of that."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.aliases import Aliases
from infmax.formats.networks.arcs import Arcs, read_arcs
from infmax.formats.networks.count_line import counts_in, is_count_line
from infmax.formats.networks.doubts import refuse_restarting_ids, refuse_telling_columns
from infmax.formats.networks.edges import Found, edge_rows, with_cells_beside, with_times
from infmax.formats.networks.integer_rows import Parsed, parse_integer_rows
from infmax.formats.networks.learned import is_learned, learning_columns
from infmax.formats.networks.lists import read_adjacency
from infmax.formats.networks.matrices import labelled_matrix, table_matrix
from infmax.formats.networks.roles import Roles, roles_of
from infmax.formats.options import ReadOptions, each_of
from infmax.formats.tables.columns import Columns
from infmax.formats.tables.conditions import selected
from infmax.formats.tables.frames import Frame
from infmax.formats.tables.heading import above_footer, find_heading, given_names
from infmax.formats.tables.ids import refuse_non_labels
from infmax.formats.tables.standard import default_names, standard_pairs
from infmax.formats.tables.table import Table
from infmax.formats.tables.time_roles import has_codes
from infmax.formats.tables.times import TimeReader, are_plain_numbers
from infmax.graph.clock import ELAPSED
from infmax.graph.convert import times_from_array
from infmax.graph.labels import index_integers
from infmax.graph.rows import Rows
from infmax.undecided import Offer

_WIDEST_FAST = 12  # columns; a wider text may be a matrix, which a sample does not show
_OWN_CONNECTIONS = {"firstname", "lastname", "connectedon"}  # the header of LinkedIn's export


class _Layout(NamedTuple):
    columns: Columns  # with the rows that count
    roles: Roles
    other_conditions: list[str]
    counts: list[int]  # what the first row says, if it may be a count line
    counts_apart: bool  # it has another width than the rows, and is not among them

    def is_plain(self, options: ReadOptions) -> bool:
        """Whether each row is one arc, and each role is one column whose numbers are just numbers."""
        roles, time = self.roles, self.roles.time if options.timed else None
        whole = not any(each and each.places[1:] for each in (roles.ends.source, *roles.ends.targets, time))
        others = roles.ends.targets[1:] or roles.by or roles.key or roles.direction or roles.groups
        others = others or options.where or options.footer or options.nobody is not None
        others = others or is_learned(self.columns)
        dates = time and ("%" in options.time_format if options.time_format else not are_plain_numbers(time.sample))
        unseen = any(not each.ids or each.word in ("direction", "status", "sign") for each in self.columns.all)
        return whole and not dates and not others and not (unseen and self.columns.sampled)


def _ask_about_header(columns: Columns, what: str) -> None:
    offers = [Offer("it is a header", {"header": True}), Offer("it is an arc", {"header": False})]
    columns.refuse(f"{what} could be a header or an arc. Pass --header or --no-header.", *offers)


def _layout(table: Table, options: ReadOptions, aliases: Aliases) -> _Layout:
    names = given_names(options.source_column, *each_of(options.target_column), options.time_column, options.by)
    columns, sure = find_heading(table, options.header, names)
    if not sure:
        _ask_about_header(columns, f"line {columns.table.lines[0]}, with {quoted(columns.table.rows[0][0])},")
    if _OWN_CONNECTIONS.issubset(each.word for each in columns.all) and options.source_column is None:
        problem = f"{table.name} lists one person's own connections, and no ties between them."
        raise InputError(f"{problem} Nothing can spread in that. Give a table with a row for each tie.")
    counts = counts_in(columns) if options.header is None and options.format != "groups" else []
    if apart := bool(counts) and len(counts) != columns.width:
        columns = replace(columns, table=columns.table.below(1))
    if options.format == "groups" and not columns.header:
        columns = replace(columns, width=max(map(len, columns.table.rows)))
    columns, others = selected(above_footer(columns, options.footer), options)
    columns = columns.without(*learning_columns(columns))
    roles = roles_of(columns, options, aliases)
    source, (target, *_), basis, _ = roles.ends
    unsure = table.named and options.header is None and columns.headed and basis == "shape"
    if unsure and {source.name, target.name} & (source.ids | target.ids):
        _ask_about_header(columns, "the row of its columns' names")  # pandas takes any first row for those
    refuse_restarting_ids(columns, roles, options)
    refuse_telling_columns(columns, roles, options)
    possible = apart or not (options.timed or options.where or roles.two_way is not None or roles.ends.targets[1:])
    return _Layout(columns, roles, others, counts if possible else [], apart)


def _found(layout: _Layout, arcs: Arcs, options: ReadOptions) -> Found:
    columns, roles, others, counts, apart = layout
    if counts and not options.where and is_count_line(columns, counts, arcs.rows, apart) and not apart:
        rows = arcs.rows.without(np.arange(len(arcs.rows.sources)) == 0)
        rows.labels, (rows.sources, rows.targets) = rows.labels.among([rows.sources, rows.targets])
        arcs = Arcs(rows, lone=None if arcs.lone is None else arcs.lone[1:])
    return edge_rows(columns, roles, arcs, options)._replace(other_conditions=others)


def _may_be_a_matrix(header: list[str] | None, options: ReadOptions) -> bool:
    named = any(each is not None for each in (options.source_column, options.target_column, options.by))
    return options.format == "matrix" or not (options.format or named or options.timed or standard_pairs(header or []))


def table_rows(table: Table, options: ReadOptions, aliases: Aliases) -> Found:
    if options.format == "adjacency":
        return read_adjacency(table, options)
    if _may_be_a_matrix(table.rows[0] if table.named else None, options) and (matrix := table_matrix(table, options)):
        return Found(matrix, f"adjacency matrix ({table.kind})")
    layout = _layout(table, options, aliases)
    if layout.columns.header or layout.roles.ends.basis != "options":
        layout.columns.check_widths()
    columns = with_times(layout.columns, layout.roles, options)
    arcs = with_cells_beside(columns, layout.roles, read_arcs(columns, layout.roles, options, aliases), options)
    return _found(layout._replace(columns=columns), arcs, options)


def _from_arrays(layout: _Layout, parsed: Parsed, options: ReadOptions) -> Found | None:
    table, time = layout.columns.table, layout.roles.time if options.timed else None
    refuse_non_labels(layout.roles.ends.source.ids, table)
    labels, (sources, targets) = index_integers([parsed.sources, parsed.targets], True)
    values = parsed.values.astype(np.float64, copy=False) if layout.roles.value else None
    rows = Rows(labels, sources, targets, values, lines=parsed.lines)
    if time and parsed.times.dtype.kind in "fiu":
        if has_codes(parsed.times, time):
            return None
        whole = replace(table, lines=parsed.lines)  # type: ignore[arg-type]
        rows.times, clock = TimeReader(whole, options).numbers(parsed.times.astype(np.float64, copy=False))
        rows.clock = ELAPSED if time.name in table.durations else clock
    elif time:
        rows.times, rows.clock = times_from_array(parsed.times, len(parsed.times))
    return _found(layout, Arcs(rows), options)


def large_integer_edges(data: bytes, sample: Table, options: ReadOptions, aliases: Aliases) -> Found | None:
    """The fast path for a large text, or None where it is not plain enough. Its roles are settled on a `sample`."""
    if sample.named or options.where or not options.comments or len(sample.rows[-1]) > _WIDEST_FAST:
        return None
    columns, roles, *_ = layout = _layout(sample, options, aliases)
    numbers = [roles.value, roles.time if options.timed else None]
    grouped = sample.separator == ";" and any(each and each.kind == "fractions" for each in numbers)
    if options.decimal == "," or grouped or not layout.is_plain(options):  # between semicolons, 1.500 may be 1500
        return None
    places = [each.place if each else None for each in (roles.ends.source, roles.ends.targets[0], *numbers)]
    parsed = parse_integer_rows(data, sample.name, columns.table.lines[0], str(sample.separator), columns.width, places)
    return parsed and _from_arrays(layout, parsed, options)


def frame_rows(frame: Frame, options: ReadOptions, aliases: Aliases) -> Found:
    """Numeric columns are taken whole, without a Python object per row."""
    if not len(frame):
        raise InputError(f"{frame.name} holds no arcs. It needs rows, and a source and a target column.")
    open_to_matrix = _may_be_a_matrix(frame.header, options)
    nameless = frame.numbered_names and default_names(frame.header)
    if open_to_matrix and frame.row_names is not None and (frame.crossed or options.format):
        matrix = labelled_matrix(frame.table().below(1), frame.row_names, frame.header, options)
        return Found(matrix, f"adjacency matrix ({frame.kind})")
    frame = (frame.with_its_times() if options.timed else frame).with_named_index()
    if options.format in ("matrix", "adjacency") or options.header is False or len(frame) == len(frame.columns):
        table = frame.table().below(nameless and open_to_matrix and len(frame) == len(frame.columns))
        named = len(table.rows) > len(frame) and (nameless or options.header is not False)
        return table_rows(replace(table, named=named), options, aliases)
    _columns, roles, *_ = layout = _layout(frame.table() if options.where else frame.sample(), options, aliases)
    used = (roles.ends.source, roles.ends.targets[0], roles.value, roles.time if options.timed else None)
    sources, targets, values, times = (frame.columns[each.place] if each else np.zeros(0, int) for each in used)
    parsed = Parsed(sources, targets, values, times, np.arange(1, len(frame) + 1))
    typed = all(each.dtype.kind in kinds for each, kinds in zip(parsed, ("i", "i", "fiu", "fiuM"), strict=False))
    whole = typed and layout.is_plain(options) and np.isfinite(times).all() and _from_arrays(layout, parsed, options)
    return whole or table_rows(frame.table(), options, aliases)

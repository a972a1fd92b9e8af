"""Matrices: Matrix Market, and adjacency matrices as tables. The entry in row i and column j is the arc from i to j."""

import re
from dataclasses import replace

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.networks.edge_columns import Layout
from infmax.formats.networks.integer_rows import parse_integer_rows
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import WHOLE
from infmax.formats.tables.ids import clean_ids, indexed
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.table import NUMBER, Table, read_table
from infmax.formats.tables.vocabulary import SUREST, named_pairs, series
from infmax.formats.text.source import Text
from infmax.graph.build import check_size
from infmax.graph.labels import Labels
from infmax.graph.rows import Rows, ValueKind
from infmax.runtime.arrays import Ints

_LARGE = 2**18


def _entries(
    table: Table, cells: list[str], ends: tuple[Ints, Ints], lines: Ints, options: ReadOptions, labels: Labels
) -> Rows:
    """The arcs of a dense matrix: its cells that are neither empty nor zero."""
    rows = Rows(labels, *ends, origin=table.name, lines=lines, notices=table.notices)
    values, unreadable = parse_numbers([cell or "0" for cell in cells], options.decimal, table.separator, rows.fault)
    for row, text in unreadable.items():
        if ends[0][row] != ends[1][row]:
            raise rows.fault(row, f"the entry {quoted(text)} is not a number. Write 0 where there is no arc.")
    kept = np.abs(values) > 0
    return replace(rows, sources=ends[0][kept], targets=ends[1][kept], values=values[kept], lines=lines[kept])


def _coordinates(source: Text, size_line: int, width: int, options: ReadOptions) -> Rows:
    """Entries as written, with ids from 1 and no labels yet."""
    layout, nobody = Layout(0, width, value=2 if width > 2 else None), Labels(range(0))
    if len(source.text) > _LARGE and (
        parsed := parse_integer_rows(source.text.encode(), source.name, size_line + 1, " ", layout)
    ):
        values = parsed.values if width > 2 else None
        return Rows(nobody, parsed.sources, parsed.targets, values, origin=source.name, lines=parsed.lines)
    table = read_table(source, options)
    body = table.rows[1:]
    for row, cells in enumerate(body, 1):
        if len(cells) < 2 or not all(re.fullmatch(r"[0-9]{1,18}", cell) for cell in cells[:2]):
            raise table.fault(row, "an entry needs a row and a column number. Complete or delete it.")
    ends = np.array([[int(cell) for cell in cells[:2]] for cells in body], np.int64).reshape(-1, 2).T
    rows = Rows(nobody, ends[0], ends[1], origin=source.name, lines=np.array(table.lines[1:]))
    if width > 2:
        cells = [row[2] if len(row) > 2 else "" for row in body]
        rows.values, rows.unreadable = parse_numbers(cells, options.decimal, None, rows.fault)
    return rows


def read_matrix_market(source: Text, options: ReadOptions) -> Rows:
    """Nodes are 1 to n. SciPy's reader is not used, as it refuses the common banner with a single %."""
    options = replace(options, separator=" ", comments=True)
    head = read_table(replace(source, text=source.text[:_LARGE]), options)
    banner, sizes = head.preamble[0].lower().split() if head.preamble else [], head.rows[0]
    dense, two_way = "array" in banner, bool({"symmetric", "hermitian", "skew-symmetric"} & set(banner))
    if len(sizes) != 3 - dense or not all(re.fullmatch(r"[0-9]{1,30}", cell) for cell in sizes):
        raise head.fault(0, "Matrix Market needs the numbers of rows, columns and entries here. Add that line.")
    if sizes[0] != sizes[1] or not int(sizes[0]) or "complex" in banner:
        raise head.fault(
            0, "an adjacency matrix must be square, real and not empty. Export the network as an edge list."
        )
    size = int(sizes[0])
    promised = int(sizes[2]) if not dense else size * (size + 1) // 2 if two_way else size * size
    check_size(size, promised, f"{source.name}, line {head.lines[0]}")
    labels = Labels(range(1, size + 1), as_text=True)
    if dense:
        table = read_table(source, options)
        if len(table.rows) - 1 != promised:
            raise head.fault(
                0, f"{promised:,} entries are promised, and there are {len(table.rows) - 1:,}. Get a whole copy."
            )
        columns, starts = np.triu_indices(size) if two_way else np.divmod(np.arange(promised), size)
        ends = starts.astype(np.uint32), columns.astype(np.uint32)
        rows = _entries(table, [row[0] for row in table.rows[1:]], ends, np.array(table.lines[1:]), options, labels)
        return replace(rows, two_way=two_way)
    width = 2 if "pattern" in banner or options.weight_column == "none" else 3
    rows = _coordinates(source, head.lines[0], width, options)
    if len(rows.sources) < promised:
        raise head.fault(
            0,
            f"{promised:,} entries are promised, and there are {len(rows.sources):,}. Get a whole copy, or correct it.",
        )
    outside = (np.minimum(rows.sources, rows.targets) < 1) | (np.maximum(rows.sources, rows.targets) > size)
    if outside.any():
        raise rows.fault(int(outside.argmax()), f"rows and columns are numbered from 1 to {size}. Correct this entry.")
    sources, targets = ((end - 1).astype(np.uint32) for end in (rows.sources, rows.targets))
    kind: ValueKind = "weight" if options.weight_column is not None else "unnamed"
    return replace(
        rows, labels=labels, sources=sources, targets=targets, two_way=two_way, value_kind=kind, notices=source.notices
    )


def _labelled(table: Table) -> tuple[int, list[str]] | None:
    """The header row and its names, if the rows below it begin with the same names."""
    rows = table.rows
    for first, header in enumerate(rows[:6]):
        size = len(rows) - first - 1
        names = header[-size:] if size >= 2 and len(header) - size in (0, 1) else []
        corner = header[0] if len(header) > size else "" if size > 2 and not WHOLE.fullmatch(header[0]) else "0"
        full = all(len(row) == len(header) for row in rows[first:])
        if not names or (NUMBER.fullmatch(corner) and (size < 4 or len(set(names)) < size or not full)):
            continue
        plain = [
            [m[1] if (m := WHOLE.fullmatch(c)) else c for c in cells]
            for cells in (names, [r[0] for r in rows[first + 1 :]])
        ]
        numeric = sum(
            not cell or bool(NUMBER.fullmatch(cell)) for row in rows[first + 1 : first + 50] for cell in row[1:]
        )
        if sorted(plain[0]) == sorted(plain[1]) and 2 * numeric >= sum(
            len(row) - 1 for row in rows[first + 1 : first + 50]
        ):
            return first, names
    return None


def _bare(table: Table, first: int) -> bool:
    """Whether the rows from `first` on are a matrix. With few columns, a square of numbers could be an edge list."""
    rows, size = table.rows[first:], len(table.rows) - first
    square = size >= 2 and all(len(row) == size for row in rows)
    if not square or not all(NUMBER.fullmatch(cell) for row in rows[:50] for cell in row):
        return False
    values = parse_numbers([cell for row in rows[:50] for cell in row], ".", None, table.fault)[0].reshape(-1, size)
    if size > 6 or (values[:, :2] % 1).any():  # an edge list begins with two ids, and has few columns
        return True
    if size > 2 and np.isin(values, (0, 1)).all():
        return True
    if size > 4:
        return not values.all()
    if size > 2 and not values.diagonal().any():
        raise InputError(
            f"{table.name} could be an adjacency matrix or an edge list. Pass --format matrix or --format edges."
        )
    return False


def _headed(table: Table) -> bool:
    """Whether a matrix follows a row of names, with no names down its side."""
    names = table.rows[0]
    numbered = names in ([str(n) for n in range(start, start + len(names))] for start in (0, 1))
    one_series = [len(run) for run in series(names)] == [len(names)]  # id1 and id2 are no ends beside id3
    flags = all(cell in ("0", "1") for row in table.rows[1:50] for cell in row)
    ends = any(rank < SUREST or not (one_series or (flags and len(names) > 3)) for rank, _ in named_pairs(names))
    worded = not any(NUMBER.fullmatch(name) for name in names) and not ends
    ids = flags and len(set(names)) == len(names) > 3 and all(map(WHOLE.fullmatch, names))
    return len(names) == len(table.rows) - 1 > 2 and (numbered or worded or ids) and _bare(table, 1)


def labelled_matrix(table: Table, row_names: list[str], options: ReadOptions) -> Rows:
    """A matrix whose rows and columns need not name the same nodes, as a crosstab's do not. Row 0 names the columns."""
    header, width = table.rows[0], len(table.rows[0])
    for row, cells in enumerate(table.rows):
        if len(cells) > width:
            raise table.fault(row, f"the row has {len(cells)} entries, and there are {width} columns. Correct it.")
    names = [*row_names, *header]
    labels, (places,) = indexed(
        clean_ids([names], table.name, [*table.lines[1:], *table.lines[:1] * width], table.notices)
    )
    ends = (np.repeat(places[: len(row_names)], width), np.tile(places[len(row_names) :], len(row_names)))
    cells = [cell for row in table.rows[1:] for cell in row + [""] * (width - len(row))]
    return replace(_entries(table, cells, ends, np.repeat(table.lines[1:], width), options, labels), two_way=False)


def table_matrix(table: Table, options: ReadOptions) -> Rows | None:
    """The table as an adjacency matrix, or None if it is none."""
    forced, titles = options.format == "matrix", sum(len(row) == 1 for row in table.rows[:3])
    numbered = False
    if found := _labelled(table):
        first, names = found[0] + 1, [[row[0] for row in table.rows[found[0] + 1 :]], found[1]]
        body = [row[1:] for row in table.rows[first:]]
    elif forced and len(table.rows) > 1 and not any(NUMBER.fullmatch(row[0]) for row in table.rows[1:]):
        inner = replace(table, rows=[row[1:] for row in table.rows], lines=table.lines)
        return labelled_matrix(inner, [row[0] for row in table.rows[1:]], options)
    elif len(table.rows[0]) == len(table.rows) - 1 if forced else _headed(table):
        first, names, body = 1, [table.rows[0]] * 2, table.rows[1:]
    elif forced or _bare(table, titles):
        first, body, numbered = titles, table.rows[titles:], True
        names = [[str(number) for number in range(len(body))]] * 2
    else:
        return None
    if not found and not forced:
        table.notices.note(
            "matrix",
            f"Read as an adjacency matrix, from node {quoted(names[0][0])} on.",
            "If it is not one, pass --format edges.",
        )
    if not body:
        raise table.fault(0, "a matrix needs as many entries in a row as it has rows. Check --format and --separator.")
    columns = clean_ids(names, table.name, table.lines[first:], table.notices)
    labels, (starts, heads) = indexed(columns)
    if len(labels) < len(body):
        raise table.fault(first - 1, "two columns of the matrix share a name. Rename one.")
    size = len(body)
    for row, cells in enumerate(body):
        if len(cells) > size or (len(cells) < size and (table.separator == " " or not found)):
            raise table.fault(
                first + row, f"a matrix of {size} rows needs {size} entries in each, not {len(cells)}. Correct it."
            )
    cells = [cell for row in body for cell in row + [""] * (size - len(row))]
    ends, lines = (np.repeat(starts, size), np.tile(heads, size)), np.repeat(table.lines[first:], size)
    return replace(_entries(table, cells, ends, lines, options, labels), two_way=False, numbered=numbered)

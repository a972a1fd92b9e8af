"""Matrices: as tables, as Matrix Market and as SciPy's .npz. The entry in row i and column j is the arc from i to j."""

import io
import re
from dataclasses import replace
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.networks.edges import Found
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import MOSTLY, TOTALS, Column, usual
from infmax.formats.tables.ids import indexed
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.standard import series, standard_pairs
from infmax.formats.tables.table import NUMBER, Table
from infmax.formats.text.source import Content, Text, library_errors
from infmax.graph.build import check_size
from infmax.graph.labels import Labels
from infmax.graph.rows import Rows
from infmax.undecided import Offer, Undecided

_PREFIXED = re.compile(r"^X(?=\d)|^.*/|^.*\[(.*)\]$")  # a node as a header in R, KoBo and Google Forms
_LOOKED_AT = 50  # rows
_WIDEST_LIST = 4  # columns; an edge list has no more, unless it has a header


def labelled_matrix(table: Table, side: list[str], above: list[str], options: ReadOptions) -> Rows:
    """`table` has only the entries. Its rows and columns need not name the same nodes, as a crosstab's do not."""
    width = len(above)
    for row, cells in enumerate(table.rows):
        if len(cells) > width or (len(cells) < width and table.separator == " "):
            raise table.fault(row, f"the row has {len(cells)} entries, and the matrix {width} columns. Correct it.")
    if len(set(above)) < width:
        raise table.fault(0, "two columns of the matrix share a name. Rename one.")
    if above and (TOTALS.fullmatch(above[-1]) or above[-1:] == side[-1:] == ["All"]):
        raise table.fault(0, f"{quoted(above[-1])} is no node, but a column of totals. Delete it, and any such row.")
    if set(side).isdisjoint(above) and set(side).issuperset(bare := [_PREFIXED.sub(r"\1", name) for name in above]):
        above = bare
    labels, (sources, targets) = indexed([side, above], table)
    rows = Rows(labels, np.repeat(sources, width), np.tile(targets, len(side)), two_way=False, origin=table.name)
    rows.lines, rows.notices = np.repeat(table.lines, width), table.notices
    cells = [cell or "0" for row in table.rows for cell in row + [""] * (width - len(row))]
    rows.values, unreadable = parse_numbers(cells, options.decimal, table.separator, rows.fault)
    for row in (row for row in unreadable if rows.sources[row] != rows.targets[row]):
        raise rows.fault(row, f"the entry {quoted(unreadable[row])} is not a number. Write 0 where there is no arc.")
    return rows.without(~(abs(rows.values) > 0))


def _are_entries(table: Table, rows: list[list[str]], headed: bool) -> bool:
    """Whether a square of numbers without names down its side is a matrix. A small one could be an edge list."""
    size, cells = len(rows), [cell for row in rows[:_LOOKED_AT] for cell in row]
    if size < 2 + headed or any(len(row) != size for row in rows) or not all(map(NUMBER.fullmatch, cells)):
        return False
    values = parse_numbers(cells, ".", None, table.fault)[0].reshape(-1, size)
    if (values[:, :2] % 1).any() or (size > 2 and np.isin(values, (0, 1)).all()) or size > _WIDEST_LIST:
        return True
    if size > 2 and not values.diagonal().any():
        offers = [Offer("it is a matrix", {"format": "matrix"}), Offer("it is an edge list", {"format": "edges"})]
        raise Undecided(f"{table.name} could be an adjacency matrix or an edge list. Pass --format.", offers)
    return False


def table_matrix(table: Table, options: ReadOptions) -> Rows | None:
    """The table as an adjacency matrix, with names above and at the side, only above, or none. None if it is none."""
    titles = next((row for row, cells in enumerate(table.rows[:6]) if cells[1:]), 0)
    table, forced = table.below(titles), options.format == "matrix"
    header, *body = table.rows
    if not body or not (forced or len(header) >= len(body)):
        return None
    side, above = [row[0] for row in body], header[-len(body) :]
    entries = replace(table.below(1), rows=[row[1:] for row in body])
    numbers = [bool(NUMBER.fullmatch(cell)) for row in entries.rows[:_LOOKED_AT] for cell in row if cell]
    listed = NUMBER.fullmatch(header[0]) and (len(body) < _WIDEST_LIST or len(set(map(len, body))) > 1)
    small = listed or len(body) + (len(header) > len(body)) < 3
    same = len(header) <= len(body) + 1 and sorted(map(usual, side)) == sorted(map(usual, set(above)))
    if same and not small and 2 * sum(numbers) >= len(numbers):
        return labelled_matrix(entries, side, above, options)
    numbered = series(header) == [list(range(len(header)))]  # as node1, node2 and node3 are
    ends = any(pair.sense != "unordered" or not numbered for pair in standard_pairs(header))
    corner = header[-1].isdecimal() > header[0].isdecimal() or Column(side).share_among(frozenset(header)) > MOSTLY
    crosstab = corner and len(set(side)) == len(side) > 2
    square = len(set(header)) == len(header) == len(body) and not crosstab and Column(side).numeric
    if square and (forced or (not ends and _are_entries(table, body, True))):
        return labelled_matrix(table.below(1), header, header, options)
    if forced and not NUMBER.fullmatch(header[0]):
        return labelled_matrix(entries, side, header[1:], options)
    if not forced and not _are_entries(table, table.rows, False):
        return None
    table.notices.note("matrix", "Read as an adjacency matrix, whose nodes count from 0.")
    names = list(map(str, range(len(table.rows))))
    return replace(labelled_matrix(table, names, names, options), numbered=True)


def _sparse_rows(matrix: Any, name: str, first: int, options: ReadOptions) -> Rows:
    """Nodes are numbered from `first`."""
    if matrix.ndim != 2 or not matrix.shape[0] == matrix.shape[1] > 0 or matrix.dtype.kind not in "fiub":
        raise InputError(f"{name}: an adjacency matrix must be square, real and not empty. Export an edge list.")
    check_size(matrix.shape[0], matrix.nnz, name)
    labels = Labels(range(first, first + matrix.shape[0]), as_text=True)
    rows = Rows(labels, matrix.row.astype(np.uint32), matrix.col.astype(np.uint32), origin=name)
    if str(options.weight_column or "").lower() != "none":
        rows.values = matrix.data.astype(float)
        rows.value_kind = "unnamed" if options.weight_column is None else "weight"
    return rows


def read_matrix_market(source: Text, options: ReadOptions) -> Found:
    """Many copies have a single % in their banner, where the standard has two."""
    from scipy import io as scipy_io
    from scipy import sparse

    data = re.sub(r"\A\s*%+ *(?i:matrixmarket)", "%%MatrixMarket", source.text + "\n").encode()
    with library_errors(source.name, "Matrix Market"):
        height, width, entries, _, field, symmetry = scipy_io.mminfo(io.BytesIO(data))
        check_size(max(height, width), entries, source.name)
        matrix = sparse.coo_array(scipy_io.mmread(io.BytesIO(data)))
    two_way = symmetry == "symmetric"  # the two halves of a skew-symmetric matrix differ in sign
    rows = _sparse_rows(sparse.tril(matrix) if two_way else matrix, source.name, 1, options)
    return Found(replace(rows, values=None if field == "pattern" else rows.values, two_way=two_way), "Matrix Market")


def read_npz(content: Content, options: ReadOptions) -> Found:
    """SciPy unpickles nothing here. It trusts the indices of a compressed matrix, unless it is asked to check them."""
    from scipy import sparse

    with library_errors(content.name, "a sparse .npz"):
        matrix = sparse.load_npz(io.BytesIO(content.data))
        if matrix.format in ("csr", "csc", "bsr"):
            matrix.check_format(full_check=True)
        matrix = sparse.coo_array(matrix)
    return Found(replace(_sparse_rows(matrix, content.name, 0, options), numbered=True), "SciPy's sparse matrix")

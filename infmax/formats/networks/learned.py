"""What a learned network's table says of its nodes, as their attributes; see `graph/learning.py`."""

import math
from collections.abc import Callable

import numpy as np

from infmax.errors import InputError, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.numerals import parse_numbers
from infmax.graph.learning import Learning, Summary
from infmax.graph.names import LEARNED_COLUMNS, LEARNING_COLUMNS, plain
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Floats, Ints

_Z_95 = 1.96  # simulation has it too, but no reader may import that
_MOST_ZEROS = 0.25  # of the arcs. Rounding a real log's to four decimals leaves fewer, and hardly changes a lift.


def _called(columns: Columns, names: list[str]) -> list[Column]:
    """In this order; or none, unless the table has all."""
    found, words = {each.word: each for each in columns.all}, list(map(plain, names))
    return [found[word] for word in words] if found.keys() >= set(words) else []


def learning_columns(columns: Columns) -> list[Column]:
    """Those that are left, in their order; or none, if neither column of the background is."""
    found = [_called(columns, [name]) for name in LEARNING_COLUMNS]
    return [column for each in found for column in each] if any(found[:2]) else []


def is_learned(columns: Columns) -> bool:
    return bool(learning_columns(columns) or _called(columns, LEARNED_COLUMNS))


def _from_intervals(rows: Rows, chances: Floats, low: Floats, high: Floats, trials: Floats) -> Learning:
    """From a log without a background, the table has nothing else. All arcs are as unsure as the count of successes."""
    nodes, variances = len(rows.labels), np.nan_to_num((high - low) / (2 * _Z_95)) ** 2
    totals = np.maximum(np.bincount(rows.sources, np.nan_to_num(chances), nodes), 1e-9)
    most = math.exp(_Z_95 / math.sqrt(1 + max(float(np.nansum(chances * trials)), 0)))
    doubts = np.sqrt(np.log1p(np.bincount(rows.sources, variances, nodes) / totals**2))
    return Learning(Summary(arcs_low=1 / most, arcs_high=most), doubts)


def _refuse_rounded(rows: Rows, columns: Columns) -> None:
    """No learned probability is 0, and many are tiny."""
    arcs = rows.sources != rows.targets
    if rows.values is not None and (zeros := np.count_nonzero(rows.values[arcs] == 0)) > _MOST_ZEROS * arcs.sum():
        raise InputError(
            f"{columns.table.name}: {zeros:,} of these learned probabilities are 0, so they seem to have been rounded. "
            "Use the file that learn wrote, or save it with all its digits. To take arcs out, delete their rows."
        )


def _backgrounds(rows: Rows, columns: Columns, places: Ints, numbers: Callable[[Column], Floats]) -> Floats:
    if not (found := _called(columns, LEARNING_COLUMNS[:2])):
        raise InputError(
            f"{columns.table.name} has only one of the columns {' and '.join(LEARNING_COLUMNS[:2])}, so some nodes "
            "would lose their background. Restore the other, or delete both to do without one."
        )
    sides = list(zip(found, (rows.sources, rows.targets), map(numbers, found), strict=True))
    backgrounds = np.zeros(len(rows.labels))
    for _, nodes, values in reversed(sides):
        backgrounds[nodes] = values
    for column, nodes, values in sides:
        for arc in np.flatnonzero(backgrounds[nodes] != values)[:1]:
            fault = "is no number" if np.isnan(backgrounds[nodes[arc]] + values[arc]) else "differs between rows"
            problem = f"the background of {quoted(rows.labels[nodes[arc]])} in {column} {fault}."
            raise columns.table.fault(places[arc], f"{problem} Restore it, and give any other in --nodes.")
    return backgrounds


def add_learning(rows: Rows, columns: Columns, places: Ints, options: ReadOptions) -> None:
    """`places` are the arcs' rows in the table. The background counts even if the doubts or the summary are gone."""
    table, labels = columns.table, rows.labels

    def numbers(column: Column) -> Floats:
        return parse_numbers(columns.cells(column), options.decimal, table.separator, table.fault)[0][places]

    if not is_learned(columns):
        return
    _refuse_rounded(rows, columns)
    if learning_columns(columns):
        doubts, summary = np.zeros(len(labels)), Summary()
        for column in _called(columns, LEARNING_COLUMNS[2:3]):
            doubts[rows.sources] = numbers(column)
        for column in _called(columns, LEARNING_COLUMNS[3:]):
            summary = Summary.of(next(filter(Summary.is_one, columns.cells(column)), ""))
        learning = Learning(summary, doubts, _backgrounds(rows, columns, places, numbers))
    else:
        learning = _from_intervals(rows, *map(numbers, _called(columns, LEARNED_COLUMNS)[2:]))
    rows.node_attributes |= learning.by_label(labels)

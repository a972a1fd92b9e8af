"""What a learned network's table says of its nodes, as their attributes; see `graph/learning.py`."""

import numpy as np

from infmax.formats.options import ReadOptions
from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.numerals import parse_numbers
from infmax.graph.learning import Learning, Summary
from infmax.graph.names import LEARNED_COLUMNS, LEARNING_COLUMNS, plain
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Floats, Ints

_DEVIATIONS = 3.92  # from one end of a 95% interval to the other


def _called(columns: Columns, names: list[str]) -> list[Column]:
    """In this order; or none, unless the table has all."""
    found, words = {each.word: each for each in columns.all}, list(map(plain, names))
    return [found[word] for word in words] if found.keys() >= set(words) else []


def learning_columns(columns: Columns) -> list[Column]:
    return _called(columns, LEARNING_COLUMNS)


def is_learned(columns: Columns) -> bool:
    return bool(learning_columns(columns) or _called(columns, LEARNED_COLUMNS))


def _from_intervals(rows: Rows, chances: Floats, low: Floats, high: Floats) -> Learning:
    """Without a background, the table has nothing else."""
    nodes, variances = len(rows.labels), np.nan_to_num((high - low) / _DEVIATIONS) ** 2
    totals = np.maximum(np.bincount(rows.sources, np.nan_to_num(chances), nodes), 1e-9)
    return Learning(Summary(), np.sqrt(np.log1p(np.bincount(rows.sources, variances, nodes) / totals**2)))


def add_learning(rows: Rows, columns: Columns, places: Ints, options: ReadOptions) -> None:
    """`places` are the arcs' rows in the table. The background counts even if the row with the summary is gone."""
    table, labels = columns.table, rows.labels

    def numbers(column: Column) -> Floats:
        return parse_numbers(columns.cells(column), options.decimal, table.separator, table.fault)[0][places]

    if not (found := learning_columns(columns)):
        if found := _called(columns, LEARNED_COLUMNS):
            rows.node_attributes |= _from_intervals(rows, *map(numbers, found[2:5])).by_label(labels)
        return
    (of_sources, of_targets, doubts), (backgrounds, by_node) = map(numbers, found[:3]), np.zeros((2, len(labels)))
    backgrounds[rows.targets], backgrounds[rows.sources], by_node[rows.sources] = of_targets, of_sources, doubts
    differing = (backgrounds[rows.sources] != of_sources) | (backgrounds[rows.targets] != of_targets)
    for arc in np.flatnonzero(differing)[:1]:
        problem = "a node's background is no number, or not the one that it has in another row."
        raise table.fault(places[arc], f"{problem} Restore it, and give any other in --nodes.")
    summary = Summary.of(next(filter(Summary.is_one, columns.cells(found[3])), ""))
    rows.node_attributes |= Learning(summary, by_node, backgrounds).by_label(labels)

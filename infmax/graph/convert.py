"""Rows from objects in memory: arrays, and the graphs of other libraries."""

import math
import numbers
from collections.abc import Mapping, Sequence
from datetime import date, datetime, timedelta
from itertools import islice
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted
from infmax.graph.build import check_size
from infmax.graph.clock import ELAPSED, Clock
from infmax.graph.columns import as_array, in_zone, zone_of
from infmax.graph.labels import Labels, index_integers, index_objects
from infmax.graph.names import kind_of, value_columns
from infmax.graph.rows import Rows, ValueKind
from infmax.runtime.arrays import Floats
from infmax.undecided import Offer, Undecided

_SAMPLE = 200  # arcs that show whether an attribute holds numbers


def _is_number(value: Any) -> bool:
    try:
        return not isinstance(value, bool) and math.isfinite(float(value))
    except (TypeError, ValueError, OverflowError):
        return False


def value_attribute(arcs: Sequence[Mapping[Any, Any]], wanted: str | None, origin: str) -> tuple[Any, ValueKind]:
    """Which of the arcs' attributes holds the values, if any, and what its name says that they are."""
    names = sorted({name for attributes in arcs for name in attributes}, key=str)
    if wanted is None:

        def numeric(place: int) -> bool:
            values = (attributes[names[place]] for attributes in arcs if names[place] in attributes)
            return all(map(_is_number, islice(values, _SAMPLE)))

        found, kind = value_columns(list(map(str, names)), numeric)
        if len(found) > 1 and kind != "unknown":
            offers = (Offer(f"the values are in {quoted(names[at])}", {"weight_column": names[at]}) for at in found)
            raise Undecided(f"{origin}: several attributes could hold the values. Pass --weight-column.", offers)
        return (names[found[0]], kind) if len(found) == 1 else (None, "unnamed")
    if str(wanted).lower() == "none":
        return None, "unnamed"
    for name in names:
        if str(name).lower() == str(wanted).lower():
            return name, kind_of(name)
    listed = ", ".join(map(quoted, names)) or "none"
    raise InputError(f"{origin}: the arcs have no attribute {quoted(wanted)}. They have: {listed}.")


def _column(ids: Any, what: str) -> Any:
    """An integer array where the ids allow one, else a list."""
    if isinstance(ids, range):
        return np.arange(ids.start, ids.stop, ids.step)
    if hasattr(ids, "__array__"):
        array = as_array(ids)
        if array.ndim != 1:
            raise InputError(f"{what} must be one-dimensional, not of shape {array.shape}.")
        if array.dtype.kind == "f" and (np.abs(array) < 2**53).all() and (array == np.floor(array)).all():
            return array.astype(np.int64)
        if array.dtype.kind in "iu" and (array.dtype != np.uint64 or array.max(initial=0) < 2**63):
            return array
        ids = array.tolist()
    listed = list(ids)
    for row, label in enumerate(listed):
        if label is None or (isinstance(label, float) and math.isnan(label)) or str(label) in ("", "<NA>", "NaT"):
            raise InputError(f"{what}, row {row + 1}: the node is missing. Drop the row or give it a label.")
        if isinstance(label, list | dict | np.ndarray):
            raise InputError(f"{what}, row {row + 1}: a list is no label. Give each of its nodes a row.")
    return listed


def _values(values: Any, count: int) -> Floats:
    try:
        array = as_array(values)
        array = np.require(array, np.float32 if array.dtype == np.float32 else np.float64, ["C", "W"])
    except (TypeError, ValueError) as error:
        raise InputError(f"The probabilities or weights must be numbers: {error}.") from None
    if array.shape != (count,):
        raise InputError(f"There are {count:,} arcs and {array.size:,} probabilities. Give one for each arc.")
    return array


def times_from_array(times: Any, count: int) -> tuple[Floats, Clock]:
    """Numbers, or the dates or durations of Python, NumPy, pandas, polars or pyarrow."""
    array = in_zone(as_array(times), zone_of(times))
    if array.shape != (count,) or not count:
        raise InputError(f"There are {count:,} contacts and {array.size:,} times. Give one time for each contact.")
    moments, first = array[:0], array[0]
    try:
        if isinstance(first, datetime) and first.utcoffset() is not None:
            moments, array = array, np.array([round(1e6 * each.timestamp()) for each in array], "M8[us]")
        elif isinstance(first, date) or array.dtype.kind == "M":
            array = array.astype("M8[us]")  # so that a month is the real one, and not a twelfth of a year
        elif isinstance(first, timedelta):
            array = array.astype("m8[us]")
        if array.dtype.kind in "Mm":
            values = (array - np.zeros(1, array.dtype)).astype("m8[us]") / np.timedelta64(1, "s")
        else:
            values = array.astype(np.float64)
    except (TypeError, ValueError, AttributeError) as error:
        raise InputError(f"The times must all be numbers, or all dates: {error}. read_graph reads text.") from None
    if not np.isfinite(values).all():
        raise InputError(f"times, row {np.isfinite(values).argmin() + 1}: the time is missing. Drop the row.")
    if array.dtype.kind == "M":
        return values, Clock.of_dates(values, moments.tolist())
    return values, ELAPSED if array.dtype.kind == "m" else Clock.of_numbers(values.min(), values.max())


def rows_from_arrays(sources: Any, targets: Any, values: Any, nodes: Any, kind: ValueKind, origin: str) -> Rows:
    if isinstance(nodes, numbers.Integral):
        check_size(int(nodes), 0, origin)
        nodes = range(int(nodes))
    columns = [_column(sources, "sources"), _column(targets, "targets")]
    if len(columns[0]) != len(columns[1]):
        raise InputError(
            f"There are {len(columns[0]):,} sources and {len(columns[1]):,} targets. Give as many of each."
        )
    if nodes is not None:
        columns.append(_column(nodes, "nodes"))
    if not any(map(len, columns)):
        raise InputError(f"{origin}: the network is empty. Give at least one node.")
    if all(isinstance(column, np.ndarray) for column in columns):
        labels, indices = index_integers(columns, as_text=False)
    else:
        labels, indices = index_objects([c.tolist() if isinstance(c, np.ndarray) else c for c in columns])
    numeric = None if values is None else _values(values, len(indices[0]))
    reordered = nodes is not None and bool((indices[2][1:] < indices[2][:-1]).any())
    return Rows(labels, indices[0], indices[1], numeric, kind, origin=origin, reordered=reordered)


def _with_attribute(rows: Rows, name: Any, values: Sequence[Any] | None, directed: bool) -> Rows:
    rows.value_name = None if name is None else str(name)
    rows.unreadable = {row: "" for row, value in enumerate(values or ()) if value is None}
    rows.two_way = not directed
    return rows


def rows_from_networkx(graph: Any, attribute: str | None) -> Rows:
    edges = list(graph.edges(data=True))
    origin = "the NetworkX graph"
    name, kind = value_attribute([data for *_, data in edges], attribute, origin)
    values = None if name is None else [data.get(name) for *_, data in edges]
    rows = rows_from_arrays([e[0] for e in edges], [e[1] for e in edges], values, list(graph.nodes), kind, origin)
    for node, attributes in graph.nodes(data=True):
        for key, value in attributes.items():
            rows.node_attributes.setdefault(str(key), {})[node] = value
    return _with_attribute(rows, name, values, graph.is_directed())


def rows_from_igraph(graph: Any, attribute: str | None) -> Rows:
    origin = "the igraph graph"
    name, kind = value_attribute([edge.attributes() for edge in islice(graph.es, _SAMPLE)], attribute, origin)
    values = None if name is None else graph.es[name]
    ends: Any = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2).T
    nodes = graph.vcount()
    if naming := [key for key in ("name", "_nx_name") if key in graph.vs.attributes()]:
        nodes = graph.vs[naming[0]]
        if len(set(nodes)) < len(nodes):
            raise InputError(f"{origin}: two vertices share a name. Make the names distinct, or delete vs['name'].")
        ends = [[nodes[index] for index in end] for end in ends]
    rows = rows_from_arrays(ends[0], ends[1], values, nodes, kind, origin)
    labels = nodes if naming else range(nodes)
    rows.node_attributes = {
        key: dict(zip(labels, graph.vs[key], strict=True)) for key in graph.vs.attributes() if key not in naming
    }
    return _with_attribute(rows, name, values, graph.is_directed())


def rows_from_scipy(matrix: Any, labels: Sequence[Any] | None) -> Rows:
    from scipy import sparse

    origin = "the matrix"
    if labels is None and hasattr(matrix, "columns") and list(getattr(matrix, "index", ())) == list(matrix.columns):
        labels = list(matrix.columns)
    entries = sparse.coo_array(matrix)
    if not entries.has_canonical_format:
        entries = entries.tocsr().tocoo() if entries.ndim == 2 else entries  # sums repeated entries, in a copy
    if len(entries.shape) != 2 or entries.shape[0] != entries.shape[1] or not entries.shape[0]:
        raise InputError(f"An adjacency matrix must be square and not empty; this one has the shape {entries.shape}.")
    size = entries.shape[0]
    check_size(size, entries.nnz, origin)
    names, sources, targets = Labels(range(size)), entries.row.astype(np.uint32), entries.col.astype(np.uint32)
    if labels is not None:
        names, (places,) = index_objects([np.asarray(labels).tolist() if hasattr(labels, "dtype") else labels])
        if len(places) != size or len(names) != size:
            raise InputError(f"The matrix has {size:,} rows. Give as many distinct labels.")
        sources, targets = places[sources], places[targets]
    return Rows(names, sources, targets, _values(entries.data, entries.nnz), origin=origin)

"""Tables that come as typed columns: pandas and polars data frames, pyarrow tables and Parquet files."""

import numbers
import re
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from infmax.errors import InputError, missing_extra
from infmax.formats.tables.sheets import cell_text
from infmax.formats.tables.standard import standard_pairs
from infmax.formats.tables.table import Table, spread_over
from infmax.formats.text.source import Content, library_errors
from infmax.graph.columns import as_array, in_zone, zone_of
from infmax.runtime import memory

_PANDAS_INDEX = re.compile(r"__index_level_\d+__")


@dataclass
class Frame:
    name: str
    kind: str
    header: list[str]
    columns: list[Any]
    numbered_names: bool = False  # the names of the columns are integers, and no text
    index: dict[str, Any] = field(default_factory=dict)  # the named levels of a pandas index
    row_names: list[str] | None = None  # an index of one level, unless it only counts the rows
    crosstab: bool = False  # both axes have names
    dated_index: Any = None  # an index of dates or durations that has no name
    zones: dict[str, str] = field(default_factory=dict)  # by column: the zone of dates that NumPy holds as UTC
    durations: frozenset[str] = frozenset()  # the columns that held those, and now hold seconds

    @property
    def crossed(self) -> bool:
        """Whether it is a matrix: numbers, with nodes along both sides."""
        if self.row_names is None or any(column.dtype.kind not in "fiub" for column in self.columns):
            return False
        shared = len(set(self.row_names) & set(self.header))
        if self.crosstab or shared == len(self.header) == len(self.row_names):
            return True
        return 2 * shared >= len(self.header) and not self.numbered_names and not standard_pairs(self.header)

    def with_named_index(self) -> "Frame":
        """The named levels of the index as its first columns."""
        levels = {name: level for name, level in self.index.items() if name not in self.header}
        header, columns = [*levels, *self.header], [*levels.values(), *self.columns]
        numbered = self.numbered_names and not levels
        return replace(self, header=header, columns=columns, index={}, numbered_names=numbered)

    def with_its_times(self) -> "Frame":
        """With dates in their zones, durations in seconds, and an index of either as the last column."""
        columns = dict(zip(self.header, self.columns, strict=True))
        if self.dated_index is not None:
            columns.setdefault("time", self.dated_index)
        durations = frozenset(name for name, column in columns.items() if column.dtype.kind == "m")
        for name, column in columns.items():
            zone = self.zones.get(name)
            columns[name] = column / np.timedelta64(1, "s") if name in durations else in_zone(column, zone)
        return replace(self, header=list(columns), columns=list(columns.values()), durations=durations)

    def __len__(self) -> int:
        return len(self.columns[0]) if self.columns else 0

    def sample(self) -> Table:
        rows = np.array(spread_over(len(self)))
        table = replace(self, columns=[column[rows] for column in self.columns]).table()
        return replace(table, lines=[0, *(rows + 1).tolist()], partial=len(rows) < len(self))

    def table(self) -> Table:
        """As a table, in which the header is line 0. Rows are kept whole, so that they line up with the columns."""
        columns = [[cell_text(value) for value in column.tolist()] for column in self.columns]
        rows = [list(self.header), *map(list, zip(*columns, strict=True))]
        table = Table(self.name, rows, list(range(len(rows))), self.kind, named=True)
        return replace(table, numbered_names=self.numbered_names, durations=self.durations)


def is_frame(given: object) -> bool:
    """Also a pandas or polars series, and a polars LazyFrame."""
    return any(hasattr(type(given), name) for name in ("columns", "to_frame")) and hasattr(given, "__getitem__")


def from_frame(frame: Any) -> Frame:
    if hasattr(type(frame), "collect"):
        frame = frame.collect()
    if not hasattr(type(frame), "columns"):  # a series, such as groupby(...).size() gives
        counts = getattr(getattr(frame, "index", None), "nlevels", 1) > 1
        frame = frame.to_frame(frame.name or ("count" if counts else "value"))
    names = list(frame.column_names if hasattr(type(frame), "column_names") else frame.columns)
    if len(set(names)) < len(names):
        raise InputError("Two columns of the data frame share a name. Rename one.")
    header = [cell_text(name) for name in names]
    found = Frame("the data frame", "data frame", header, [as_array(frame[name]) for name in names])
    found.numbered_names = all(isinstance(name, numbers.Integral) for name in names)
    found.zones = {name: zone for name, given in zip(header, names, strict=True) if (zone := zone_of(frame[given]))}
    if (index := getattr(frame, "index", None)) is not None:
        levels = [name or (index.nlevels > 1 and f"level {place + 1}") for place, name in enumerate(index.names)]
        found.index = {str(name): as_array(index.get_level_values(place)) for place, name in enumerate(levels) if name}
        found.crosstab = index.nlevels == 1 and index.name is not None and frame.columns.name is not None
        if index.name is None and index.dtype.kind in "Mm":
            found.dated_index = as_array(index)
        counting = index.dtype.kind == "i" and index.name is None and np.array_equal(index, np.arange(len(index)))
        if index.nlevels == 1 and not counting:
            found.row_names = [cell_text(label) for label in index]
    return found


def read_parquet(content: Content) -> Frame:
    try:
        import pyarrow
        from pyarrow import parquet
    except ImportError:
        raise missing_extra(f"{content.name} is a Parquet file, and reading it", "pyarrow", "parquet") from None
    with library_errors(content.name, "Parquet"):
        file = parquet.ParquetFile(pyarrow.BufferReader(content.data))
        memory.require(24 * file.metadata.num_rows * file.metadata.num_columns, f"Reading {content.name}")
        table = file.read(use_threads=False)
        index = [name for name in table.column_names if _PANDAS_INDEX.fullmatch(name)]
        frame = replace(from_frame(table.drop_columns(index)), name=content.name, kind="Parquet")
        if len(index) == 1 and pyarrow.types.is_temporal(table[index[0]].type):
            frame.dated_index = as_array(table[index[0]])
            if "time" not in frame.header and (zone := zone_of(table[index[0]])):
                frame.zones["time"] = zone
        if len(index) == 1 and table.num_rows == len(frame.header):
            frame.row_names = [cell_text(label) for label in table[index[0]].to_pylist()]
    frame.numbered_names = all(name.isdecimal() for name in frame.header)
    return frame

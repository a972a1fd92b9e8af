"""A column of pandas, polars or pyarrow as a NumPy array, without what NumPy's own conversion loses."""

import re
from datetime import UTC, datetime, tzinfo
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted

_EXACT = 2**53  # the integers below it fit a float


def as_array(column: Any) -> Any:
    """A missing cell stays missing, and a long integer beside one keeps its digits."""
    is_arrow = hasattr(type(column), "to_pylist")
    if is_arrow and hasattr(column.type, "index_type"):  # categories, of which NumPy would take a gap for the last
        column = column.cast(column.type.value_type)
    if is_arrow and hasattr(column.type, "value_field"):  # lists, whose integers a gap would turn into floats
        return np.fromiter(column.to_pylist(), object, len(column))
    array = np.asarray(column)
    if array.dtype.kind == "f" and not isinstance(column, np.ndarray) and (abs(array) >= _EXACT).any():
        cells = column.to_pylist() if is_arrow else list(column)
        return array if all(isinstance(cell, float) for cell in cells) else np.array(cells, object)
    return array.astype("datetime64[us]") if array.dtype.kind == "M" else array  # finer ones would list as integers


def zone_of(column: Any) -> str | None:
    """Of a polars or pyarrow column. Those of pandas keep their zone in each date."""
    if hasattr(type(column), "type"):
        return getattr(column.type, "tz", None)
    return getattr(getattr(column, "dtype", None), "time_zone", None)


def _zone_named(name: str) -> tzinfo:
    from dateutil import tz

    zone = datetime.strptime(name, "%z").tzinfo if re.fullmatch(r"[-+]\d\d:?\d\d", name) else tz.gettz(name)
    if zone is None:
        raise InputError(f"The zone {quoted(name)} of the times is unknown. Convert them to UTC.")
    return zone


def in_zone(dates: Any, name: str | None) -> Any:
    """NumPy holds a column's dates as UTC."""
    if name is None or dates.dtype.kind != "M":
        return dates
    zone = _zone_named(name)
    local = (each and each.replace(tzinfo=UTC).astimezone(zone) for each in dates.tolist())
    return np.fromiter(local, object, len(dates))

"""Records as a pandas data frame."""

from collections.abc import Sequence
from typing import Any

from infmax.errors import missing_extra
from infmax.report.sections import Records


def _column(pandas: Any, values: Sequence[Any]) -> Any:
    """pandas would turn integers with gaps into floats, which show as 7.0 and lose the last digits of long ids."""
    if set(map(type, values)) != {int, type(None)}:
        return list(values)
    fit = all(value is None or abs(value) < 2**63 for value in values)
    return pandas.array(values, "Int64" if fit else object)


def as_frame(records: Records) -> Any:
    try:
        import pandas
    except ImportError:
        raise missing_extra("to_frame", "pandas", "notebook") from None
    columns = list(zip(*records.rows, strict=True)) or [()] * len(records.names)
    return pandas.DataFrame({name: _column(pandas, each) for name, each in zip(records.names, columns, strict=True)})

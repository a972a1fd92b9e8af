"""The roles that a stored result's columns had, as options. Up to release 0.3.0 the reader could guess them.

A result of 0.3.0 has them in the sentences of `read_as`. Earlier results have only the network's counts.
"""

import re
from collections.abc import Mapping
from typing import Any

_COLUMN = r"'(?:[^']|'(?!,|;|$| to | and ))*'|column \d+(?:\+\d+)*"
_LAYOUTS = {"adjacency list": "adjacency", "adjacency matrix": "matrix"}


def _as_option(column: str) -> str:
    if column.startswith("'"):
        return column[1:-1].replace(" + ", "+")
    return "none" if column == "no column" else column.removeprefix("column ")


def network_roles(read_as: str) -> dict[str, Any]:
    """From a sentence such as `edge list (...), from 'a' to 'b', values in 'w'`."""
    for layout, name in _LAYOUTS.items():
        if read_as.startswith(layout):
            return {"format": name}
    roles: dict[str, Any] = {}
    if ends := re.search(rf", from ({_COLUMN}) to ((?:(?:{_COLUMN})(?:, )?)+)", read_as):
        targets = list(map(_as_option, re.findall(_COLUMN, ends[2])))
        roles = {"source_column": _as_option(ends[1]), "target_column": targets if targets[1:] else targets[0]}
    for role, option in (("values", "weight_column"), ("times", "time_column")):
        if found := re.search(rf"{role} in ({_COLUMN})", read_as):
            roles[option] = _as_option(found[1])
    return {"weight_column": "none"} | roles


def _by_role(read_as: str) -> dict[str, str]:
    roles = re.findall(rf"(?:with|,) (\w+) in ({_COLUMN}|no column)", read_as.partition("; ")[0])
    return {role: _as_option(column) for role, column in roles}


def other_roles(read_as: Mapping[str, str]) -> dict[str, Any]:
    """Those of the node table and of the log."""
    roles: dict[str, Any] = {"node_columns": _by_role(read_as["nodes"])} if "nodes" in read_as else {}
    log = read_as.get("log", "")
    if wide := re.search(rf": a row for each node in ({_COLUMN})", log):
        return roles | {"log_format": "wide", "log_columns": {"node": _as_option(wide[1])}}
    if ": a line for each cascade" in log:
        return roles | {"log_format": "lines"}
    if columns := _by_role(log):
        return roles | {"log_format": "table", "log_columns": columns}
    return roles

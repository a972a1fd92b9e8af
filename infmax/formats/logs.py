"""Logs of past cascades: who took up what, and when."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import ReadOptions
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import NOBODY, WHOLE, numeric
from infmax.formats.tables.frames import is_frame
from infmax.formats.tables.table import Table, read_table
from infmax.formats.tables.times import parse_times
from infmax.formats.text.source import InMemory, file_bytes
from infmax.graph.labels import Labels
from infmax.graph.names import plain
from infmax.runtime.arrays import Floats, Ints

# For each role, the names that a column may have, the surest first. Any may end in id or name.
_ROLES = {
    "cascade": "cascade item post tweet story message url link hashtag tag topic product thread content meme campaign "
    "article video photo question run episode",
    "node": "node user member person account customer adopter who author actor vertex name",
    "step": "step round generation hop depth wave level iteration timestep",
    "time": "time timestamp datetime createdat postedat sharedat when ts t epoch date day",
    "parent": "parent parentuser parentnode source from via referrer infector influencer",
}
_MOST_TITLES = 12


@dataclass
class Log:
    """Activations, by cascade and then by time. A node is in a cascade at most once."""

    starts: Ints  # by cascade: its first row
    nodes: Ints
    times: Floats
    parents: Ints  # -1 where none is known
    in_steps: bool
    counts: dict[str, int]  # what was read, and what was left out
    checksum: str | None = None
    notes: list[str] = field(default_factory=list)

    @property
    def cascades(self) -> int:
        return len(self.starts) - 1


def _roles(cells: list[str]) -> dict[str, int]:
    names, found = [plain(cell) for cell in cells], dict[str, int]()
    for role, words in _ROLES.items():
        patterns = [f"{word}(id|name)?" for word in words.split()] + [".*(time|date).*"] * (role == "time")
        places = (p for pattern in patterns for p, name in enumerate(names) if re.fullmatch(pattern, name))
        if (place := next((p for p in places if p not in found.values()), None)) is not None:
            found[role] = place
    return found


def _columns(table: Table, notes: list[str]) -> tuple[int, dict[str, int]]:
    """The first row of data, and each role's column."""
    for row, cells in enumerate(table.rows[:_MOST_TITLES]):
        roles = _roles(cells)
        missing = [
            role
            for role in ("cascade", "node", "time")
            if role not in roles and (role != "time" or "step" not in roles)
        ]
        spare = [place for place, cell in enumerate(cells) if cell and place not in roles.values()]
        if len(missing) == 1 == len(spare):
            roles[missing.pop()] = spare[0]
            notes.append(f"The log's only other column, {quoted(cells[spare[0]])}, was taken as the {list(roles)[-1]}.")
        if not missing:
            if row + 1 == len(table.rows):
                raise table.fault(row, "this header has no rows below it. Add the activations.")
            return row + 1, roles
    first = table.rows[0]
    if len(first) == 3 and (numeric(first[2]) or first[2][:1].isdigit()):
        notes.append(f"Warning: {table.name} has no header, and was read as cascade,node,time. Add one to settle it.")
        return 0, {"cascade": 0, "node": 1, "time": 2}
    names = ", ".join(map(quoted, first[:8]))
    raise table.fault(0, f"a log needs the columns cascade, node, and time or step, not {names}. Rename them.")


def _node_numbers(cells: list[str], labels: Labels) -> Ints:
    known = {cell: node_rows.find(labels, cell) for cell in set(cells)}
    return np.array([-1 if (node := known[cell]) is None else node for cell in cells], np.int64)


def _cascade_numbers(cells: list[str]) -> Ints:
    """In the order of their ids, so that the order of the rows changes nothing."""
    ids = {cell: (0, int(match[1]), "") if (match := WHOLE.fullmatch(cell)) else (1, 0, cell) for cell in set(cells)}
    number = {key: place for place, key in enumerate(sorted(set(ids.values())))}
    return np.array([number[ids[cell]] for cell in cells], np.int64)


def _times(
    table: Table, first: int, roles: dict[str, int], order: str | None, decimal: str | None, notes: list[str]
) -> Floats:
    def fault(row: int, problem: str) -> InputError:
        return table.fault(first + row, problem)

    cells = node_rows.cells_in(table, first, roles.get("step", roles.get("time", 0)))
    names = [plain(cell) for cell in table.rows[first - 1]] if first else []
    if "step" not in roles and "date" in names and names.index("date") != roles["time"] and cells[0][1:3].count(":"):
        days = node_rows.cells_in(table, first, names.index("date"))
        cells = [f"{day.removesuffix(' 00:00:00')} {time}" for day, time in zip(days, cells, strict=True)]
    times = parse_times(cells, order, decimal, table.separator, fault, notes)
    wrong = ~np.isfinite(times)
    if "step" in roles:
        wrong |= (times % 1 != 0) | np.array([not numeric(cell) for cell in cells])
    if wrong.any():
        kind = "no whole step. Correct it, or call the column time" if "step" in roles else "no time. Correct it"
        raise fault(int(wrong.argmax()), f"{quoted(cells[int(wrong.argmax())])} is {kind}.")
    return times


def _from_table(table: Table, labels: Labels, order: str | None, decimal: str | None) -> Log:
    notes = table.notes
    first, roles = _columns(table, notes)
    if first and (again := {row for row in range(first, len(table.rows)) if table.rows[row] == table.rows[first - 1]}):
        table.lines = [line for row, line in enumerate(table.lines) if row not in again]
        table.rows = [cells for row, cells in enumerate(table.rows) if row not in again]
    node_rows.check_widths(table, first, len(table.rows[max(first - 1, 0)]))
    column = partial(node_rows.cells_in, table, first)
    cells = {role: column(roles[role]) for role in ("cascade", "node")}
    for role, texts in cells.items():
        for blank in sorted({"", *(NOBODY if role == "cascade" else ())}.intersection(texts)):
            raise table.fault(first + texts.index(blank), f"the {role} is missing. Complete or delete the row.")
    times = _times(table, first, roles, order, decimal, notes)
    cascades, nodes = _cascade_numbers(cells["cascade"]), _node_numbers(cells["node"], labels)
    parents = np.full(len(nodes), -1)
    if "parent" in roles:
        named = column(roles["parent"])
        parents = _node_numbers(named, labels)
        if lost := sum(
            bool(cell) and cell not in NOBODY for cell, at in zip(named, parents.tolist(), strict=True) if at < 0
        ):
            notes.append(f"The network lacks the parent of {counted(lost, 'row')}, which count as having none.")
    if (strangers := nodes < 0).all():
        raise table.fault(first, f"no node of the log is in the network. {labels.unknown(cells['node'][0], 'node')}")
    if strangers.any():
        row, warning = int(strangers.argmax()), "Warning: " if strangers.mean() > 0.5 else ""
        notes.append(
            f"{warning}Left out {counted(int(strangers.sum()), 'row')} whose node "
            f"the network lacks, such as {quoted(cells['node'][row])} at line {table.lines[first + row]}."
        )
    kept = np.flatnonzero(~strangers)
    kept = kept[np.lexsort((parents[kept], nodes[kept], times[kept], cascades[kept]))]
    earliest = np.sort(np.unique(cascades[kept] * len(labels) + nodes[kept], return_index=True)[1])
    repeats, kept = len(kept) - len(earliest), kept[earliest]
    if repeats:
        notes.append(
            f"Left out {counted(repeats, 'row')} in which a node came again in a cascade; its first time counts."
        )
    same = np.diff(cascades[kept]) == 0
    ties = 0 if "step" in roles else int(np.count_nonzero(same & (np.diff(times[kept]) == 0)))
    if ties:
        notes.append(
            f"{counted(ties, 'row')} had the same time as another of its cascade. Neither counts as the other's cause."
        )
    starts = np.concatenate([[0], np.flatnonzero(~same) + 1, [len(kept)]])
    counts = {"rows": len(nodes), "cascades": len(starts) - 1, "activations": len(kept)}
    counts |= {"unknown_nodes": int(strangers.sum()), "repeats": repeats, "equal_times": ties}
    return Log(starts, nodes[kept], times[kept], parents[kept], "step" in roles, counts, notes=notes)


def read_log(given: Any, labels: Labels, date_order: str | None, graph_settings: Mapping[str, Any]) -> Log:
    """The network's `--encoding` and `--decimal` settle what this file leaves open."""
    content = None if is_frame(given) else file_bytes(given)
    source = node_rows.table_or_text(InMemory(content.name, content.data) if content else given, "log", graph_settings)
    if not isinstance(source, Table):  # a hashtag may begin a row, so only the lines above the first are comments
        source.text = re.sub(r"\A(?:[ \t]*(?:[#%] .*)?\n)+", lambda found: "\n" * found[0].count("\n"), source.text)
        source = read_table(source, ReadOptions(comments=False))
    log = _from_table(source, labels, date_order, graph_settings.get("decimal"))
    log.checksum = hashlib.sha256(content.data).hexdigest() if content else None
    return log

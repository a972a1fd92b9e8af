"""`--log`: from a file in any layout to activations, by cascade and by time."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from infmax.errors import counted, quoted
from infmax.formats.logs.layouts import is_wide, line_rows, wide_rows
from infmax.formats.logs.roles import log_roles
from infmax.formats.options import ColumnName, ReadOptions, SideOptions
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import MOSTLY, NOBODY, WHOLE, Columns
from infmax.formats.tables.conditions import ByRole, described, given_columns, selected
from infmax.formats.tables.delimited import read_table
from infmax.formats.tables.heading import given_names
from infmax.formats.tables.table import Table
from infmax.formats.tables.time_roles import time_cells
from infmax.formats.tables.times import TimeReader
from infmax.formats.text.source import Text
from infmax.graph.labels import Labels, loose_key
from infmax.graph.log import Log
from infmax.runtime.arrays import Ints
from infmax.undecided import Keywords, Offer, Undecided, completed

ByName = Mapping[str, ColumnName]
_FEWEST_TO_DOUBT = 12  # activations; fewer may each be alone by chance
_MOST_TRIED = 30_000  # lines, on which the offers of a refusal are tried


def _cascade_numbers(cells: list[str]) -> Ints:
    """In the order of their ids, so that the order of the rows changes nothing."""
    keys = ((cell, loose_key(cell)) for cell in set(cells))
    ids = {cell: (0, int(match[1]), "") if (match := WHOLE.fullmatch(key)) else (1, 0, key) for cell, key in keys}
    number = {key: place for place, key in enumerate(sorted(set(ids.values())))}
    return np.array([number[ids[cell]] for cell in cells], np.int64)


def _complete_rows(columns: Columns, roles: ByRole, options: ReadOptions) -> tuple[Table, dict[str, list[str]]]:
    """The rows that are activations, and each role's cells in them."""
    table, when, others = columns.table, roles.get("step") or roles["time"], columns.without(*roles.values()).free
    assert when
    cells = {"cascade": ["1"] * len(table.rows), "parent": [""] * len(table.rows)}
    cells |= {role: columns.cells(column) for role in ("cascade", "node", "parent") if (column := roles.get(role))}
    cells["time"] = time_cells(columns, when, options.time_format)
    if (cascade := roles.get("cascade")) and "" in cascade.cells:  # a repost names its original, which names nothing
        for own in [each for each in others if each.variety == 1 and cascade.share_among(each.ids) > MOSTLY][:1]:
            cells["cascade"] = [named or cell for named, cell in zip(cells["cascade"], columns.cells(own), strict=True)]
    if nevers := cells["time"].count(""):
        table.notices.note("never", f"Read {counted(nevers, 'row')} without a time as meaning never.")
    timed = [row for row, cell in enumerate(cells["time"]) if cell]
    kept = [row for row in timed if cells["node"][row] and cells["cascade"][row] not in NOBODY]
    if lacking := sorted(set(timed) - set(kept)):
        if not options.skip_incomplete:
            offer = Offer("such rows are left out", {"skip_incomplete": True})
            raise columns.undecided("the cascade or the node is missing. Complete the row.", offer, row=lacking[0])
        table.notices.note("incomplete-rows", f"Left out {counted(len(lacking), 'row')} without a cascade or a node.")
    if not kept:
        raise columns.undecided("no row has a time. Add the times at which the nodes took each thing up.")
    return table.only(kept), {role: [texts[row] for row in kept] for role, texts in cells.items()}


def _activations(columns: Columns, roles: ByRole, labels: Labels, options: ReadOptions) -> Log:
    table, cells = _complete_rows(columns, roles, options)
    notices, in_steps = table.notices, "step" in roles
    for cell in (cell for cell in dict.fromkeys(cells["time"]) if in_steps and not WHOLE.fullmatch(cell)):
        raise table.fault(cells["time"].index(cell), f"{quoted(cell)} is no whole step. Correct it, or call it a time.")
    times, clock = TimeReader(table, ReadOptions(time_format="s") if in_steps else options).cells(cells["time"])
    cascades = _cascade_numbers(cells["cascade"])
    nodes, parents = (node_rows.numbers_of(cells[role], labels) for role in ("node", "parent"))
    if lost := sum(cells["parent"][row] not in NOBODY for row in np.flatnonzero(parents < 0).tolist()):
        notices.note("unknown-parents", f"The network lacks the parent of {counted(lost, 'row')}, so they have none.")
    if strangers := np.flatnonzero(nodes < 0).tolist():
        first = labels.unknown(cells["node"][strangers[0]], "id")
        unknown = f"{counted(len(strangers), 'row')} of {len(nodes):,}. {first}"
        if len(strangers) == len(nodes):
            raise table.fault(0, f"no node of the log is in the network, in {unknown}")
        tell = notices.warn if 2 * len(strangers) > len(nodes) else notices.note
        tell("unknown-nodes", f"Left out {unknown}", "Check that the log belongs to this network.")
    kept = np.flatnonzero(nodes >= 0)
    kept = kept[np.lexsort((parents[kept], nodes[kept], times[kept], cascades[kept]))]
    earliest = np.sort(np.unique(cascades[kept] * len(labels) + nodes[kept], return_index=True)[1])
    repeats, kept = len(kept) - len(earliest), kept[earliest]
    if repeats:
        text = f"Left out {counted(repeats, 'row')} in which a node came again in a cascade; its first time counts."
        notices.note("repeated-activations", text)
    same = np.diff(cascades[kept]) == 0
    if ties := 0 if in_steps else int(np.count_nonzero(same & (np.diff(times[kept]) == 0))):
        text = f"{counted(ties, 'row')} had the same time as another of its cascade."
        notices.note("equal-times", f"{text} Neither counts as the other's cause.")
    starts = np.concatenate([[0], np.flatnonzero(~same) + 1, [len(kept)]])
    if len(kept) >= _FEWEST_TO_DOUBT and len(starts) - 1 == len(kept):
        notices.warn("no-cascades", "No cascade has two nodes.", "If that is wrong, check --log-columns.")
    counts = {"rows": len(columns.table.rows), "cascades": len(starts) - 1, "activations": len(kept)}
    counts |= {"unknown_nodes": len(strangers), "repeats": repeats, "equal_times": ties}
    return Log(starts, nodes[kept], times[kept], parents[kept], in_steps, counts, notices=notices, clock=clock)


@dataclass(frozen=True)
class _Reader:
    source: Table | Text
    labels: Labels
    options: SideOptions
    log_columns: ByName
    log_format: str | None

    def _columns(self) -> Columns:
        """A hashtag may begin a row, so a comment has a space after its mark."""
        table, names = self.source, given_names(*self.log_columns.values())
        if isinstance(table, Text):
            table = read_table(table, ReadOptions(), lambda line: bool(re.match(r"\s*[#%] ", line)))
        columns, others = selected(node_rows.columns_of(table, self.labels, names), self.options)
        if others or not columns.free:
            raise columns.undecided("--where or --ignore-column does not fit the network or this log. Correct it.")
        return columns

    def read(self) -> Log:
        source, labels, given, layout = self.source, self.labels, self.log_columns, self.log_format
        long = None
        if layout in ("lines", "rooted") or (layout is None and isinstance(source, Text)):
            text = source if isinstance(source, Text) else Text(source.name, "\n".join(map("\t".join, source.rows)))
            long = line_rows(text, labels, layout, with_ids="cascade" in given)
        columns = Columns(long, (), 3) if long else self._columns()
        named = {} if long else given_columns(columns, given, "--log-columns")
        if not long and (layout == "wide" or (layout is None and not given and is_wide(columns, labels))):
            columns = Columns(long := wide_rows(columns, labels, named.get("node")), (), 3)
        if long:
            roles: ByRole = dict(zip(("cascade", "node", "time"), columns.all, strict=True))
            how = long.kind
        else:
            roles = log_roles(columns, labels, named, self.options, layout)
            columns.check_widths()
            unused = len(columns.without(*roles.values()).free)
            how = f"{columns.table.kind}, with {described(roles)}"
            how += f"; {counted(unused, 'column')} unused" if unused else ""
        return replace(_activations(columns, roles, labels, self.options), read_as=f"{source.name}: {how}")

    def trial(self, check: Callable[[Log], None], more: Keywords) -> str:
        own = {name: value for name, value in more.items() if name.startswith("log_")}
        options = replace(self.options, **{name: value for name, value in more.items() if name not in own})
        source = self.source
        if isinstance(source, Text) and source.text.count("\n") > _MOST_TRIED:
            source = replace(source, text="\n".join(source.text.split("\n", _MOST_TRIED)[:-1]))
        log = replace(self, source=source, options=options, **own).read()
        if not more.keys() & {"reverse", "directed", "undirected"}:
            check(log)
        outcome = f"{counted(log.cascades, 'cascade')}, {counted(len(log.nodes), 'activation')}"
        return outcome if source is self.source else ""


def read_log(
    given: Any, labels: Labels, options: SideOptions, roles: ByName, layout: str | None, check: Callable[[Log], None]
) -> Log:
    """`check` may refuse a log for running against the arcs."""
    source, checksum = node_rows.table_or_text(given, ["log"], options)
    reader = _Reader(source, labels, options, roles, layout)
    try:
        check(log := reader.read())
    except Undecided as question:
        raise completed(question, partial(reader.trial, check)) from None
    return replace(log, checksum=checksum)

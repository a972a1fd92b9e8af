"""`--log`: from a file in any layout to activations, by cascade and by time."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.logs.candidates import ROLES
from infmax.formats.logs.layouts import line_rows, wide_rows
from infmax.formats.logs.nonevents import doubt_unused, never_rows
from infmax.formats.logs.table_roles import log_roles
from infmax.formats.options import ReadOptions
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import MOSTLY, NOBODY, WHOLE, Column, Columns, numeric
from infmax.formats.tables.frames import is_frame
from infmax.formats.tables.node_header import find_header
from infmax.formats.tables.roles import PARTLY_NAMED
from infmax.formats.tables.table import SAMPLE, Table, read_table
from infmax.formats.tables.time_columns import whole_cells
from infmax.formats.tables.times import read_times
from infmax.formats.text.source import InMemory, Text, file_bytes
from infmax.graph.labels import Labels
from infmax.graph.names import plain
from infmax.notices import Notices
from infmax.runtime.arrays import Floats, Ints

_DESCRIBED_ROWS = 100_000  # enough for cascades to come again, even in a long log whose rows are shuffled
_FEWEST_TO_DOUBT = 12  # activations; fewer may each be alone by chance
_LONG_ROLES = {"cascade": 0, "node": 1, "time": 2}  # of the tables that `layouts.py` makes


@dataclass
class Log:
    """Activations, by cascade and then by time. A node is in a cascade at most once."""

    starts: Ints  # by cascade: its first row
    nodes: Ints
    times: Floats
    parents: Ints  # -1 where none is known
    in_steps: bool
    counts: dict[str, int]  # what was read, and what was left out
    read_as: str = ""
    checksum: str | None = None
    notices: Notices = field(default_factory=Notices)

    @property
    def cascades(self) -> int:
        return len(self.starts) - 1


def _cascade_numbers(cells: list[str]) -> Ints:
    """In the order of their ids, so that the order of the rows changes nothing."""
    ids = {cell: (0, int(match[1]), "") if (match := WHOLE.fullmatch(cell)) else (1, 0, cell) for cell in set(cells)}
    number = {key: place for place, key in enumerate(sorted(set(ids.values())))}
    return np.array([number[ids[cell]] for cell in cells], np.int64)


def _times(table: Table, cells: list[str], in_steps: bool, order: str | None, decimal: str | None) -> Floats:
    times, _ = read_times(cells, order, decimal, table.separator, table.fault, table.notices)
    wrong = ~np.isfinite(times)
    if in_steps:
        wrong |= (times % 1 != 0) | np.array([not numeric(cell) for cell in cells])
    if wrong.any():
        kind = "no whole step. Correct it, or give the column as the time" if in_steps else "no time. Correct it"
        raise table.fault(int(wrong.argmax()), f"{quoted(cells[int(wrong.argmax())])} is {kind}.")
    return times


def _activations(
    table: Table, cells: dict[str, list[str]], labels: Labels, order: str | None, decimal: str | None
) -> Log:
    """`cells` has each role's column, and `table` the same rows."""
    notices, in_steps = table.notices, "step" in cells
    when = cells.pop("step" if in_steps else "time")
    happened = [row for row, absent in enumerate(never_rows(when, notices)) if not absent]
    if not happened:
        raise InputError(f"{table.name}: no row has a time. Add the times at which the nodes took each thing up.")
    if nevers := len(when) - len(happened):
        notices.note("never", f"Read {counted(nevers, 'row')} without a time as meaning never.")
        table, when = replace(table, lines=[table.lines[row] for row in happened]), [when[row] for row in happened]
        cells = {role: [texts[row] for row in happened] for role, texts in cells.items()}
    cells.setdefault("cascade", ["1"] * len(when))
    for role, blanks in (("cascade", {"", *NOBODY}), ("node", {""})):
        for blank in sorted(blanks.intersection(cells[role])):
            raise table.fault(cells[role].index(blank), f"the {role} is missing. Complete or delete the row.")
    times = _times(table, when, in_steps, order, decimal)
    cascades, nodes = _cascade_numbers(cells["cascade"]), node_rows.numbers_of(cells["node"], labels)
    parents = np.full(len(nodes), -1)
    if "parent" in cells:
        parents = node_rows.numbers_of(cells["parent"], labels)
        named = zip(cells["parent"], parents.tolist(), strict=True)
        if lost := sum(bool(cell) and cell not in NOBODY for cell, node in named if node < 0):
            notices.note(
                "unknown-parents",
                f"The network lacks the parent of {counted(lost, 'row')}, which count as having none.",
            )
    if (strangers := nodes < 0).all():
        raise table.fault(0, f"no node of the log is in the network. {labels.unknown(cells['node'][0], 'node')}")
    if strangers.any():
        row = int(strangers.argmax())
        (notices.warn if strangers.mean() > 0.5 else notices.note)(
            "unknown-nodes",
            f"Left out {counted(int(strangers.sum()), 'row')} whose node "
            f"the network lacks, such as {quoted(cells['node'][row])} at line {table.lines[row]}.",
            "Check that the log belongs to this network.",
        )
    kept = np.flatnonzero(~strangers)
    kept = kept[np.lexsort((parents[kept], nodes[kept], times[kept], cascades[kept]))]
    earliest = np.sort(np.unique(cascades[kept] * len(labels) + nodes[kept], return_index=True)[1])
    repeats, kept = len(kept) - len(earliest), kept[earliest]
    if repeats:
        notices.note(
            "repeated-activations",
            f"Left out {counted(repeats, 'row')} in which a node came again in a cascade; its first time counts.",
        )
    same = np.diff(cascades[kept]) == 0
    ties = 0 if in_steps else int(np.count_nonzero(same & (np.diff(times[kept]) == 0)))
    if ties:
        notices.note(
            "equal-times",
            f"{counted(ties, 'row')} had the same time as another of its cascade. Neither counts as the other's cause.",
        )
    starts = np.concatenate([[0], np.flatnonzero(~same) + 1, [len(kept)]])
    if len(kept) >= _FEWEST_TO_DOUBT and len(starts) - 1 == len(kept):
        notices.warn(
            "no-cascades", "No cascade has two nodes.", "If that is wrong, check --log-columns and --log-format."
        )
    counts = {"rows": len(nodes) + nevers, "cascades": len(starts) - 1, "activations": len(kept)}
    counts |= {"unknown_nodes": int(strangers.sum()), "repeats": repeats, "equal_times": ties}
    return Log(starts, nodes[kept], times[kept], parents[kept], in_steps, counts, notices=notices)


def _as_table(source: Text) -> Table:
    """A hashtag may begin a row, so only the lines above the first are comments."""
    above = re.match(r"(?:[ \t]*(?:[#%] .*)?\n)*", source.text)
    assert above
    table = read_table(
        replace(source, text="\n" * above[0].count("\n") + source.text[above.end() :]), ReadOptions(comments=False)
    )
    return replace(table, preamble=[line.strip() for line in above[0].split("\n") if line.strip()])


def _described(table: Table, labels: Labels, given: Mapping[str, str | int]) -> Columns:
    """The columns of the rows of data. The header is taken out of the table, wherever it comes."""
    asked = {plain(part) for name in given.values() for part in str(name).split("+") if not part.isdecimal()}

    def is_word(cell: str) -> bool:
        return plain(cell) in asked or any(role.named(plain(cell)) > PARTLY_NAMED for role in ROLES)

    first, header = find_header(table, labels, is_word, any_words=True)
    if first == len(table.rows):
        raise table.fault(first - 1, "this header has no rows below it. Add the activations.")
    kept = [row for row in range(first, len(table.rows)) if table.rows[row] != header]
    table.rows, table.lines = [table.rows[row] for row in kept], [table.lines[row] for row in kept]
    if not kept:
        raise InputError(f"{table.name} has only its header. Add the activations.")
    width = len(header) or max(map(len, table.rows[:SAMPLE]))
    node_rows.check_widths(table, 0, width)
    return Columns(table, table.rows[:_DESCRIBED_ROWS], header, width)


def _name_originals(table: Table, cells: list[str], cascade: Column, unused: list[Column]) -> None:
    """A retweet names its original, whose own row leaves that blank. Its cascade is then its own id."""
    own_ids = next((each for each in unused if each.distinct and cascade.share_among(each.ids) > MOSTLY), None)
    originals = [row for row, cell in enumerate(cells) if not cell or cell in NOBODY]
    if own_ids and originals:
        ids = node_rows.cells_in(table, 0, own_ids.place)
        for row in originals:
            cells[row] = ids[row]
        table.notices.note(
            "cascade-ids", f"Rows without {cascade} were taken to begin the cascade that their {own_ids} names."
        )


def _cells(
    source: Table | Text, labels: Labels, given: Mapping[str, str | int], layout: str | None, date_order: str | None
) -> tuple[Table, dict[str, list[str]], str]:
    """The rows of data, each role's cells in them, and what was taken for what."""
    long = None
    if layout == "lines" or (layout is None and not given and isinstance(source, Text)):
        lines = Text(source.name, "\n".join(map("\t".join, source.rows))) if isinstance(source, Table) else source
        long = line_rows(lines, labels, forced=layout == "lines")
    if long is None:
        columns = _described(source if isinstance(source, Table) else _as_table(source), labels, given)
        table = columns.table
        long = None if layout == "table" else wide_rows(columns, labels, given, forced=layout == "wide")
    if long is not None:
        return long, {role: node_rows.cells_in(long, 0, place) for role, place in _LONG_ROLES.items()}, long.kind
    reading, cells = log_roles(columns, labels, given, date_order), {}
    for role, held in reading.roles.items():
        for column in held:
            cells[role] = whole_cells(columns, column, table.rows)
    unused = [column for column in reading.unused(columns) if column.texts]
    doubt_unused(unused, table.notices)
    if cascade := reading.column("cascade"):
        _name_originals(table, cells["cascade"], cascade, unused)
    left = f"; {counted(len(unused), 'column')} unused" if unused else ""
    return table, cells, f"{table.kind}, with {reading}{left}"


def read_log(
    given: Any,
    labels: Labels,
    date_order: str | None,
    graph_settings: Mapping[str, Any],
    roles: Mapping[str, str | int] | None = None,
    layout: str | None = None,
) -> Log:
    """The network's `--encoding` and `--decimal` settle what this file leaves open."""
    content = None if is_frame(given) else file_bytes(given)
    source = node_rows.table_or_text(
        InMemory(content.name, content.data) if content else given, ["log"], graph_settings
    )
    table, cells, how = _cells(source, labels, roles or {}, layout, date_order)
    log = _activations(table, cells, labels, date_order, graph_settings.get("decimal"))
    log.read_as = f"{table.name}: {how}"
    log.checksum = hashlib.sha256(content.data).hexdigest() if content else None
    return log

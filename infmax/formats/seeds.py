"""Seed files: one label a line, `node,probability` rows, a table with flags, a list, or a saved result."""

import ast
import json
import re
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeGuard

import numpy as np

from infmax.errors import InputError, counted, quoted, within
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import Columns
from infmax.formats.tables.node_header import find_header
from infmax.formats.tables.node_rows import INDEX_NAMES, KNOWN, NODE, find, word_of
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.roles import PARTLY_NAMED
from infmax.formats.tables.table import Table
from infmax.formats.text.slips import MOST_CHECKED, Spellings
from infmax.formats.text.source import Text
from infmax.graph.labels import Labels, refuse_flags
from infmax.notices import Notices
from infmax.runtime.arrays import Floats, Ints

FLAG_NAMES = ("seed", "seeds", "isseed", "seeded", "selected", "chosen")
FLAGS = {"1": 1.0, "true": 1.0, "yes": 1.0, "y": 1.0, "x": 1.0, "0": 0.0, "false": 0.0, "no": 0.0, "n": 0.0, "": 0.0}
_HARMLESS = (*INDEX_NAMES, "gain", "cost", "group", "spread", "low", "high")
_ID_HEADING = re.compile(r".+(?:[ _.-](?i:name|e-?mail|address|id)|(?<=[a-z])(?:Name|Email|I[dD]))")  # case_id, userId
_FEW_STRANGERS = 0.2  # of a list's rows
_SHORTEST_SLIP = 4  # characters; among shorter labels, such as Jan and Dan, nearly any is one letter from another
_MOST_LABELS = 50_000  # among more, the search for slips takes longer than the reading
_ALIKE = 0.9  # difflib's ratio for two slips in a long name


def _is_word(cell: str) -> bool:
    return word_of(cell) in KNOWN or NODE.named(word_of(cell)) > PARTLY_NAMED or bool(_ID_HEADING.fullmatch(cell))


def literal(source: Text) -> Any:
    """JSON, or a list as Python prints it. It is parsed, and never run."""
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
            return parse(source.text.strip())
    return source.text.strip().strip("[]").split() if source.text.lstrip().startswith("[") else None  # NumPy's print


def _from_literal(source: Text, labels: Labels) -> tuple[Ints, Floats]:
    saved = literal(source)
    if isinstance(saved, dict) and not all(find(labels, str(key)) is not None for key in saved):
        settings = saved.get("settings")
        saved = saved.get("allocation") or saved.get("seeds") or (isinstance(settings, dict) and settings.get("seeds"))
    if isinstance(saved, list | tuple | set):
        refuse_flags(saved, source.name)
        saved = dict.fromkeys(map(str, saved), 1.0)
    if not isinstance(saved, dict) or not saved:
        raise InputError(
            f"{source.name} is neither a list of seeds nor a whole result of select or allocate. Save one with --out."
        )
    chances = [within(f"{source.name}: the probability of {quoted(label)}", p, 0, 1) for label, p in saved.items()]
    return labels.indices(saved, f"seed of {source.name},"), np.array(chances)


def _is_a_table(lines: list[str], labels: Labels) -> bool:
    """Whether these lines, which are no labels, hold a header and a row. Most rows may end in an empty cell."""
    rows = [cells for line in lines if len(cells := re.split("[,;\t|]", line)) > 1]
    name_a_node = {any(find(labels, cell.strip(' "')) is not None for cell in cells) for cells in rows}
    return name_a_node == {True, False}


def _one_a_line(source: Text, labels: Labels) -> Table | None:
    """Labels may hold spaces and commas, so whole lines are tried first."""
    table = Table(source.name, [], [], "lines", notices=source.notices)
    for number, line in enumerate(source.text.split("\n"), 1):
        cell = line.strip()
        if find(labels, cell) is None:
            cell = cell.rstrip(",;").strip()
            cell = cell[1:-1].replace('""', '"').strip() if len(cell) > 1 and cell[0] == cell[-1] == '"' else cell
        if find(labels, cell) is not None or not cell.startswith(("#", "%")):
            table.add([cell], number)
    body = table.rows and table.rows[find_header(table, labels, _is_word, any_words=False)[0] :]
    strange = [row[0] for row in body if find(labels, row[0]) is None]
    plausible = len(strange) < len(body) / 2 or not any(mark in cell for cell in strange for mark in ",;\t| ")
    return table if table.rows and plausible and not _is_a_table(strange, labels) else None


def _without_header(table: Table, labels: Labels) -> tuple[int, list[str]]:
    """pandas calls a column without a name 0, which may also be a node."""
    rows = table.rows
    if rows[0] == ["0"] and len(rows) > 1:
        if find(labels, "0") is None or ["0"] in rows[1:]:
            return 1, ["node"]
        table.notices.warn(
            "header",
            f"{table.name}, line {table.lines[0]}: 0 was read as a seed, though pandas also writes it as a header.",
            "Put the line node above the seeds to settle it.",
        )
    if len(rows) == 1 and (cells := rows[0])[1:]:
        chance = parse_numbers(cells[1:2], ".", None, table.fault)[0][0]
        if len(cells) > 2 or (find(labels, cells[1]) is not None and not 0 <= chance <= 1):  # all seeds on one line
            table.rows, table.lines = [[cell] for cell in cells], table.lines * len(cells)
    return 0, ["node", "probability"][: min(2, max(map(len, table.rows)))]


def _flags(table: Table, first: int, others: Mapping[int, str]) -> Floats | None:
    """A column that says of each row whether it is a seed."""
    for place, name in others.items():
        if name in FLAG_NAMES:
            marks = [cell.lower().removesuffix(".0") for cell in node_rows.cells_in(table, first, place)]
            if set(marks) <= set(FLAGS):
                return np.array([FLAGS[mark] for mark in marks])
    return None


class Listing(NamedTuple):
    """A table that lists nodes."""

    table: Table
    first: int  # the row below its header
    nodes: Ints  # by row
    others: dict[int, str]  # the names of its other columns, by place

    @property
    def is_plan(self) -> bool:
        """Whether it begins as the CSV file of `select`, `block` or `rank` does."""
        return tuple(self.others.values())[:2] in (("rank", "gain"), ("rank", "saving"), ("spread", "low"))


def is_literal(source: Table | Text, labels: Labels) -> TypeGuard[Text]:
    if not isinstance(source, Text) or source.text.lstrip()[:1] not in "{[(":
        return False
    return find(labels, source.text.split("\n")[0]) is None


def _refuse_slips(table: Table, rows: Sequence[int], place: int, labels: Labels, what: str) -> None:
    """These rows name no node. To pass over one that was meant to would change the question."""
    if labels.are_integers or len(labels) > _MOST_LABELS:
        return
    names = list(map(str, labels))
    spellings = Spellings(names, _SHORTEST_SLIP, _SHORTEST_SLIP)
    for row in rows[:MOST_CHECKED]:
        cell = "".join(table.rows[row][place : place + 1])
        meant = spellings.meant_by(cell)
        if not meant and not row and re.fullmatch(r"[^\d@]+", cell):  # as a header it would go without a warning
            meant = get_close_matches(cell, names, 1, _ALIKE)
        if meant:
            raise table.fault(
                row, f"the {what} {quoted(cell)} is not in the network. Correct it to {quoted(meant[0])}, or delete it."
            )


def _without_strangers(table: Table, first: int, place: int, labels: Labels, notices: Notices) -> Table:
    """An export from another system often has a few people from outside the network. More suggest a wrong file."""
    cells = node_rows.cells_in(table, first, place)
    strangers = np.flatnonzero(node_rows.numbers_of(cells, labels) < 0).tolist()
    if not 0 < len(strangers) <= _FEW_STRANGERS * len(cells):
        return table
    _refuse_slips(table, [first + row for row in strangers], place, labels, "node")
    notices.warn(
        "unknown-nodes",
        f"{table.name}: left out {counted(len(strangers), 'row')} of {len(cells):,}, such as line "
        f"{table.lines[first + strangers[0]]}. {labels.unknown(cells[strangers[0]], 'id')}",
        "Correct any that should count.",
    )
    kept = np.delete(np.arange(len(table.rows)), np.add(strangers, first)).tolist()
    return replace(table, rows=[table.rows[row] for row in kept], lines=[table.lines[row] for row in kept])


def _refuse_unknown_heading(table: Table, labels: Labels, what: str) -> None:
    """One strange word above the labels is a heading, or else a node that was misspelt."""
    first, *others = node_rows.numbers_of(node_rows.cells_in(table, 0, 0), labels)
    if first < 0 and others and min(others) >= 0:
        raise table.fault(0, f"{labels.unknown(table.rows[0][0], what)} If it is a heading, change it to node.")


def listing(
    source: Table | Text,
    labels: Labels,
    what: str,
    notices: Notices,
    known: Collection[str] = (),
    lenient: bool = False,
) -> Listing:
    """`known` are further names that no column of nodes has. If `lenient`, a few rows may name no node."""
    table = source if isinstance(source, Table) else _one_a_line(source, labels) or node_rows.as_table(source, labels)
    first, header = find_header(table, labels, _is_word, any_words=False)
    if not header and len(table.rows) > 1 and len(table.rows[0]) > 2:
        first, header = find_header(table, labels, _is_word, any_words=True)
        if header and first:
            notices.note("header", f"{table.name}: line {table.lines[first - 1]} was taken as a header.")
    first, header = (first, header) if header else _without_header(table, labels)
    if first == len(table.rows):
        raise table.fault(first - 1, f"this header has no {what}s below it. List some.")
    node_rows.check_widths(table, first, len(header))
    columns, names = Columns(table, table.rows[first:], header, len(header)), [word_of(cell) for cell in header]
    candidates = [column for column in columns if names[column.place] not in {*KNOWN, *known}] or [columns[0]]
    best = max(node_rows.node_readings(candidates, labels), key=lambda reading: reading.score)
    place = best.roles["node"][0].place
    worded = table.named or any(len(cell) > 1 and (_is_word(cell) or word_of(cell) in known) for cell in header)
    if first and not worded and not _is_word(header[place]) and find(labels, header[place]) is None:
        _refuse_slips(table, [first - 1], place, labels, what)  # it may be no header at all
    notices += table.notices
    if best.doubt:
        notices.warn(
            "column-roles", f"{table.name} was read with the {best}, but {best.doubt}.", "Call the right one node."
        )
    table = _without_strangers(table, first, place, labels, notices) if lenient else table
    if len(header) == 1:
        refuse_flags(node_rows.cells_in(table, first, place), table.name)
    if not first and len(header) == 1:
        _refuse_unknown_heading(table, labels, what)
    nodes = node_rows.nodes_in(table, first, place, labels, what)
    return Listing(table, first, nodes, {other: name for other, name in enumerate(names) if other != place})


def _unknown_columns(listed: Listing) -> list[str]:
    """Those that might hold the seeds' chances, or say which rows count. In a saved plan they only describe a seed."""
    odd = {place: name for place, name in listed.others.items() if name not in _HARMLESS and not NODE.named(name)}
    if not listed.is_plan:
        return list(odd.values())
    odd = {place: name for place, name in odd.items() if not name.startswith("given")}
    cells = {place: {cell.lower() for cell in node_rows.cells_in(listed.table, listed.first, place)} for place in odd}
    return [name for place, name in odd.items() if len(cells[place]) > 1 and cells[place] <= set(FLAGS) - {"0", "1"}]


def read_seeds(given: Any, labels: Labels, graph_settings: Mapping[str, Any], notices: Notices) -> tuple[Ints, Floats]:
    """The seeds in order, and their probabilities."""
    source = node_rows.table_or_text(given, ["seeds"], graph_settings)
    if is_literal(source, labels):
        return _from_literal(source, labels)
    table, first, nodes, others = listed = listing(source, labels, "seed", notices)
    chances: Floats = np.ones(len(labels))
    flags = _flags(table, first, others)
    if "probability" in others.values():
        place = next(place for place, name in others.items() if name == "probability")
        decimal = graph_settings.get("decimal")
        chances = node_rows.numbers_in(table, first, place, "probability", nodes, len(labels), decimal)
    elif flags is None and (odd := _unknown_columns(listed)):
        raise table.fault(first - 1, f"the column {quoted(odd[0])} is unknown. Call it probability, or remove it.")
    seeds = np.array(list(dict.fromkeys((nodes if flags is None else nodes[flags > 0]).tolist())), np.int64)
    if not len(seeds):
        raise table.fault(first - 1, "no row is marked as a seed. Mark some with 1.")
    return seeds, chances[seeds]

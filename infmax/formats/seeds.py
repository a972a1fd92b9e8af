"""Seed files: one label a line, `node,probability` rows, a table with flags, a list, or a saved result."""

import ast
import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted, within
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import Columns
from infmax.formats.tables.node_header import find_header
from infmax.formats.tables.node_rows import INDEX_NAMES, KNOWN, NODE, find, word_of
from infmax.formats.tables.numerals import parse_numbers
from infmax.formats.tables.roles import PARTLY_NAMED
from infmax.formats.tables.table import Table
from infmax.formats.text.source import Text
from infmax.graph.labels import Labels
from infmax.runtime.arrays import Floats, Ints

_FLAG_NAMES = ("seed", "seeds", "isseed", "seeded", "selected", "chosen")
_LIST_FLAG_NAMES = {
    "include": (*_FLAG_NAMES, "include", "included"),
    "exclude": (*_FLAG_NAMES, "exclude", "excluded"),
    "immune": (*_FLAG_NAMES, "immune", "vaccinated", "blocked"),
    "reached": ("reached", "adopted", "infected", "active"),
}
_FLAGS = {"1": 1.0, "true": 1.0, "yes": 1.0, "y": 1.0, "x": 1.0, "0": 0.0, "false": 0.0, "no": 0.0, "n": 0.0, "": 0.0}
_HARMLESS = (*INDEX_NAMES, "gain", "cost", "group", "spread", "low", "high")


_OF_A_CASCADE = ("cascade", "step", "time", "parent", "recovered")  # the columns that `simulate` writes


def _is_word(cell: str) -> bool:
    return word_of(cell) in KNOWN or NODE.named(word_of(cell)) > PARTLY_NAMED


def _literal(source: Text) -> Any:
    """JSON, or a list as Python prints it. It is parsed, and never run."""
    for parse in (json.loads, ast.literal_eval):
        with suppress(ValueError, SyntaxError, RecursionError, MemoryError, TypeError):
            return parse(source.text.strip())
    return source.text.strip().strip("[]").split() if source.text.lstrip().startswith("[") else None  # NumPy's print


def _from_literal(source: Text, labels: Labels) -> tuple[Ints, Floats]:
    saved = _literal(source)
    if isinstance(saved, dict) and not all(find(labels, str(key)) is not None for key in saved):
        settings = saved.get("settings")
        saved = saved.get("allocation") or saved.get("seeds") or (isinstance(settings, dict) and settings.get("seeds"))
    if isinstance(saved, list | tuple | set):
        saved = dict.fromkeys(map(str, saved), 1.0)
    if not isinstance(saved, dict) or not saved:
        raise InputError(
            f"{source.name} is neither a list of seeds nor a whole result of select or allocate. Save one with --out."
        )
    chances = [within(f"{source.name}: the probability of {quoted(label)}", p, 0, 1) for label, p in saved.items()]
    return labels.indices(saved, f"seed of {source.name},"), np.array(chances)


def _one_a_line(source: Text, labels: Labels) -> Table | None:
    """Labels may hold spaces and commas, so whole lines are tried first."""
    table = Table(source.name, [], [], "lines", notes=source.notes)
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
    return table if table.rows and plausible else None


def _without_header(table: Table, labels: Labels) -> tuple[int, list[str]]:
    """pandas calls a column without a name 0, which may also be a node."""
    rows = table.rows
    if rows[0] == ["0"] and len(rows) > 1:
        if find(labels, "0") is None or ["0"] in rows[1:]:
            return 1, ["node"]
        table.notes.append(
            f"Warning: {table.name}, line {table.lines[0]}: 0 was read as a seed, though pandas also writes it as a "
            "header. Put the line node above the seeds to settle it."
        )
    if len(rows) == 1 and (cells := rows[0])[1:]:
        chance = parse_numbers(cells[1:2], ".", None, table.fault)[0][0]
        if len(cells) > 2 or (find(labels, cells[1]) is not None and not 0 <= chance <= 1):  # all seeds on one line
            table.rows, table.lines = [[cell] for cell in cells], table.lines * len(cells)
    return 0, ["node", "probability"][: min(2, max(map(len, table.rows)))]


def _marks(table: Table, first: int, place: int) -> Floats | None:
    """A column's cells as 1 and 0, if all say yes or no."""
    marks = [cell.lower().removesuffix(".0") for cell in node_rows.cells_in(table, first, place)]
    return np.array([_FLAGS[mark] for mark in marks]) if set(marks) <= set(_FLAGS) else None


def _flags(table: Table, first: int, others: Mapping[int, str], names: Sequence[str]) -> Floats | None:
    """A column with one of these names that says of each row whether it counts."""
    found = (_marks(table, first, place) for place, name in others.items() if name in names)
    return next((marks for marks in found if marks is not None), None)


def _check_plain_list(table: Table, first: int, others: Mapping[int, str], option: str) -> None:
    """Other columns may describe the nodes. But none may seem to say that only some of the rows count."""
    for place, name in others.items():
        cells, marks = set(node_rows.cells_in(table, first, place)), _marks(table, first, place)
        if name == "cascade" and len(cells) > 1:
            raise table.fault(first - 1, f"this has {len(cells):,} cascades. Keep one, as simulate --runs 1 does.")
        if marks is not None and 0 < marks.mean() < 1 and name not in (*_HARMLESS, *_OF_A_CASCADE):
            cure = f"Call it {option} if it says which rows count, or else remove it."
            raise table.fault(first - 1, f"the column {quoted(name)} has yes and no. {cure}")


def read_seeds(
    given: Any, labels: Labels, graph_settings: Mapping[str, Any], notes: list[str], option: str | None = None
) -> tuple[Ints, Floats]:
    """The seeds in order, and their probabilities. `option` is that of a list of other nodes, if the file is one."""
    source = node_rows.table_or_text(given, "seeds", graph_settings)
    if (
        isinstance(source, Text)
        and source.text.lstrip()[:1] in "{[("
        and find(labels, source.text.split("\n")[0]) is None
    ):
        return _from_literal(source, labels)
    table = source if isinstance(source, Table) else _one_a_line(source, labels) or node_rows.as_table(source, labels)
    first, header = find_header(table, labels, _is_word, any_words=False)
    first, header = (first, header) if header else _without_header(table, labels)
    if first == len(table.rows):
        raise table.fault(first - 1, "this header has no seeds below it. List some.")
    node_rows.check_widths(table, first, len(header))
    columns, names = Columns(table, table.rows[first:], header, len(header)), [word_of(cell) for cell in header]
    candidates = [column for column in columns if names[column.place] not in (*KNOWN, *_OF_A_CASCADE)] or [columns[0]]
    best = max(node_rows.node_readings(candidates, labels), key=lambda reading: reading.score)
    place = best.roles["node"][0].place
    notes += table.notes
    if best.doubt:
        notes.append(f"Warning: {table.name} was read with the {best}, but {best.doubt}. Call the right one node.")
    nodes = node_rows.nodes_in(table, first, place, labels, "node" if option else "seed")
    others = {other: name for other, name in enumerate(names) if other != place}
    chances: Floats = np.ones(len(labels))
    flags = _flags(table, first, others, _LIST_FLAG_NAMES[option] if option else _FLAG_NAMES)
    if "probability" in names:
        place, decimal = names.index("probability"), graph_settings.get("decimal")
        chances = node_rows.numbers_in(table, first, place, "probability", nodes, len(labels), decimal)
    elif flags is None and option:
        _check_plain_list(table, first, others, option)
    elif flags is None and (
        odd := [name for name in others.values() if name not in _HARMLESS and not NODE.named(name)]
    ):
        raise table.fault(first - 1, f"the column {quoted(odd[0])} is unknown. Call it probability, or remove it.")
    seeds = np.array(list(dict.fromkeys((nodes if flags is None else nodes[flags > 0]).tolist())), np.int64)
    if not len(seeds):
        raise table.fault(first - 1, f"no row is marked{'' if option else ' as a seed'}. Mark some with 1.")
    return seeds, chances[seeds]


def read_node_list(
    given: Any, option: str, labels: Labels, graph_settings: Mapping[str, Any], notes: list[str]
) -> Ints:
    """The nodes of `--include-file` and its like. Beside seed files, tables with further columns serve too."""
    nodes, chances = read_seeds(given, labels, graph_settings, notes, option)
    if ((chances > 0) & (chances < 1)).any():
        raise InputError(
            f"--{option}-file holds probabilities, and needs a plain list. Keep just the nodes that count."
        )
    return nodes[chances == 1]

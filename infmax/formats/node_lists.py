"""`--immune-file` and its like: a seed file, a saved result, one cascade, or a table that may mark some of its rows."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from typing import Any

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import SideOptions
from infmax.formats.seeds import FLAG_NAMES, FLAGS, Listing, listing, literal
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import DATE, Column, usual
from infmax.formats.tables.conditions import FEW_VALUES, is_nothing, picking_rows
from infmax.formats.tables.table import Table
from infmax.formats.text.source import Text
from infmax.graph.core import Graph
from infmax.graph.labels import Labels, refuse_flags
from infmax.notices import Notices
from infmax.runtime.arrays import Ints
from infmax.undecided import read_or_ask

# By option: the other names of a column that marks its rows. Its own name comes before these.
_MARKING = {
    "include": ("included", *FLAG_NAMES),
    "exclude": ("excluded", *FLAG_NAMES),
    "immune": ("vaccinated", "blocked"),
    "reached": ("adopted", "infected", "attended"),
}
_OF_A_CASCADE = ("cascade", "step", "time", "parent", "recovered")  # the columns that `simulate` writes
_NO_WAVE = "is a saved plan, which does not say whom a wave reached. List those, or give one cascade of simulate."
SHEETS = ("seeds", "theseeds", "thenodestoblock")

Check = Callable[[Listing, Column | None, SideOptions], None]  # of the rows that count, and the column that marks them


def as_shown(name: str) -> str:
    """The heading for a shown column in a saved plan. None may seem to say which rows count, or with what chance."""
    word = node_rows.word_of(name).removeprefix("is")
    telling = word in (*_MARKING, *chain.from_iterable(_MARKING.values()), "probability", "cascade", "node")
    return f"given {name}" if telling else name


def _from_literal(saved: Any, name: str, option: str, labels: Labels) -> Ints:
    if isinstance(saved, dict) and "format_version" in saved:
        if option == "reached":
            raise InputError(f"{name} {_NO_WAVE}")
        settings = saved["settings"] if isinstance(saved.get("settings"), dict) else {}
        before = settings.get("immune") or [] if option == "immune" else []  # a plan to block rests on those
        saved = [*saved["blocked"], *before] if "blocked" in saved else saved.get("seeds") or settings.get("seeds")
    flags = list(saved.values()) if isinstance(saved, dict) else []
    if flags and all(isinstance(flag, int | float) and flag % 1 == 0 for flag in flags):
        saved = [label for label, flag in saved.items() if flag]
    if not isinstance(saved, list | tuple | set):
        raise InputError(f"{name} is neither a plain list of nodes nor a result of select or block. Give one.")
    refuse_flags(saved, name)
    return labels.indices(map(str, saved), f"node of {name},")


def yes_or_no(cell: str) -> bool | None:
    """Yes, no, or neither. A date says when, and so yes. NA says that nobody knows."""
    word = usual(cell).lower()
    return FLAGS.get(word, not is_nothing(word) if DATE.fullmatch(word) or not word.strip("-–—") else None)


def _marked(listed: Listing, column: Column) -> Listing:
    table, cells = listed.columns.table, listed.columns.cells(column)
    if None in (marks := list(map(yes_or_no, cells))):
        row = marks.index(None)
        raise table.fault(row, f"{quoted(cells[row])} in {column} is neither yes nor no. Correct it, or pass --where.")
    rows = [row for row, mark in enumerate(marks) if mark]
    table.notices.note("marked-rows", f"{table.name}: {column} marks {len(rows):,} of {counted(len(marks), 'row')}.")
    return Listing(listed.columns.only(rows), listed.nodes[rows])


def _check_cascade(listed: Listing, cascades: Column) -> None:
    table = listed.columns.table
    if (count := len(set(listed.columns.cells(cascades)))) > 1:
        raise InputError(f"{table.name} has {count:,} cascades. Keep one, as simulate --runs 1 or --where does.")
    if infectious := sum(listed.columns.cells(each).count("") for each in listed.called("recovered")):
        text = f"{table.name} ends with {counted(infectious, 'node')} still infectious, which count as recovered."
        table.notices.warn("still-infectious", text, "To let them spread on, make them seeds instead.")


def _sorts_rows(column: Column) -> bool:
    """Whether it has gaps, a few kinds of text, or a name that says so. Dates and other numbers only describe a row."""
    cells = set(column.cells)
    gaps = 0 < sum(map(is_nothing, cells)) < len(cells) or all(yes_or_no(cell) is False for cell in cells)
    named = (column.word == "status" and len(cells) > 1) or (column.word == "probability" and cells != {"1"})
    return gaps or named or (column.kind == "text" and 1 < len(cells) <= FEW_VALUES)


def _rows_that_count(source: Table | Text, option: str, graph: Graph, options: SideOptions, check: Check) -> Listing:
    known = {*_OF_A_CASCADE, option, *_MARKING[option]} - set(FLAG_NAMES)
    listed = listing(source, graph.labels, "included node" if option == "include" else "node", options, known)
    worded = [each for each in listed.called("probability") if each.kind == "text"]  # the second, without a header
    marking = next(iter(found := listed.called(option) or listed.called(*_MARKING[option]) or worded), None)
    if found[1:]:
        raise listed.columns.undecided(f"two columns could say which rows count. Call the right one {option}.")
    if not marking and option == "reached" and listed.called("gain", "adds", "saving", "saves"):
        raise InputError(f"{source.name} {_NO_WAVE}")
    if not marking and (cascades := listed.called("cascade")):
        _check_cascade(listed, cascades[0])
        return listed
    listed = _marked(listed, marking) if marking else listed
    check(listed, marking, options)
    own = (listed.columns.named(each.partition("=")[0]) for each in options.where[len(options.applied) :])
    doubted = [each for each in listed.unexplained if each.word not in _OF_A_CASCADE[:-1] and _sorts_rows(each)]
    if doubted and not marking and not any(own):
        problem = f"the column {doubted[0]} may say which rows count. Pick them with --where, or mark them with yes"
        offers = picking_rows(listed.columns, doubted, options)
        raise listed.columns.undecided(f"{problem} in a column called {option}.", *offers)
    return listed


def read_node_list(given: Any, option: str, graph: Graph, notices: Notices, check: Check) -> Ints:
    options = node_rows.side_options(graph)
    source, _ = node_rows.table_or_text(given, [option, *SHEETS], options)
    if (saved := literal(source, graph.labels)) is not None:
        return _from_literal(saved, source.name, option, graph.labels)
    listed = read_or_ask(
        lambda more: _rows_that_count(source, option, graph, replace(options, **more), check),
        lambda found: counted(len(found.nodes), "node"),
    )
    notices += listed.columns.table.notices
    return listed.nodes

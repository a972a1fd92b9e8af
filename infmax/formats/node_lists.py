"""`--immune-file` and its like: a seed file, a saved result, one cascade, or a table that may mark some of its rows."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.options import SideOptions
from infmax.formats.seeds import FLAG_NAMES, FLAGS, Listing, listing, literal
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import DATE, Column, usual
from infmax.formats.tables.conditions import FEW_VALUES, ignoring, is_nothing, picking_rows
from infmax.formats.tables.given_times import time_on
from infmax.formats.tables.heading import MOST_TITLES
from infmax.formats.tables.table import Table
from infmax.formats.text.source import Text
from infmax.graph.core import Graph
from infmax.graph.labels import Labels, refuse_flags
from infmax.graph.names import plain
from infmax.notices import Notices
from infmax.runtime.arrays import Ints
from infmax.undecided import Keywords, Undecided, completed

# By option: the other names of a column that marks its rows. Its own name comes before these.
_MARKING = {
    "include": ("included", *FLAG_NAMES),
    "exclude": ("excluded", *FLAG_NAMES),
    "immune": ("vaccinated", "blocked"),
    "reached": ("adopted", "infected", "attended"),
}
_OF_A_CASCADE = ("cascade", "step", "time", "parent", "recovered")  # the columns that `simulate` writes
_NO_WAVE = "is a saved plan, which does not say whom a wave reached. List those, or give one cascade of simulate."
_SHEETS = ("seeds", "theseeds", "thenodestoblock")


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


def _mark(cell: str) -> bool | None:
    """Yes, no, or neither. A date says when, and so yes. NA says that nobody knows."""
    word = usual(cell).lower()
    return FLAGS.get(word, not is_nothing(word) if DATE.fullmatch(word) or not word.strip("-–—") else None)


def _marked(listed: Listing, column: Column) -> Listing:
    table, cells = listed.columns.table, listed.columns.cells(column)
    if None in (marks := list(map(_mark, cells))):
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
    gaps = 0 < sum(map(is_nothing, cells)) < len(cells) or all(_mark(cell) is False for cell in cells)
    named = (column.word == "status" and len(cells) > 1) or (column.word == "probability" and cells != {"1"})
    return gaps or named or (column.kind == "text" and 1 < len(cells) <= FEW_VALUES)


def _late_date(cells: Iterable[str], graph: Graph) -> str | None:
    """One that may lie after the spread's start, in either order of day and month. `--start any` is yet to come."""
    contacts, order = graph.contacts, graph.settings.get("date_order")
    for cell in filter(DATE.fullmatch, cells) if contacts and not contacts.wraps else ():
        assert contacts
        times = []
        for each in [contacts.clock.order or order] if contacts.clock.order or order else ["dmy", "mdy"]:
            with suppress(InputError):
                times.append(time_on(replace(contacts.clock, order=each), cell, "", contacts.opening))
        if not is_nothing(cell) and max(times, default=np.inf) > contacts.opening:
            return cell
    return None


def _check_immunity(listed: Listing, marking: Column | None, graph: Graph, options: SideOptions) -> None:
    """An immune node is wholly immune, and throughout."""
    columns = listed.columns
    if marking and (cell := _late_date(cells := columns.cells(marking), graph)):
        problem = f"the column {marking} has {quoted(cell)}, but immunity has to hold for the whole spread."
        raise columns.table.fault(cells.index(cell), f"{problem} List only those for whom it does, or change --start.")
    others = listed._replace(columns=columns.without(marking)).unexplained
    shares = [each for each in others if each.kind == "fractions" or "0" in each.ids or (each.numeric and not marking)]
    if doubted := shares + [each for each in others if _late_date(each.sample, graph)]:
        problem = f"the column {doubted[0]} may give a share or a time, but a node is immune wholly and throughout."
        offer = ignoring(columns, doubted, options, "that holds for all who are listed")
        raise columns.undecided(f"{problem} List only those who are, and pass --ignore-column.", offer)


def _rows_that_count(source: Table | Text, option: str, graph: Graph, options: SideOptions) -> Listing:
    known = {*_OF_A_CASCADE, option, *_MARKING[option]} - set(FLAG_NAMES)
    listed = listing(source, graph.labels, "included node" if option == "include" else "node", options, known)
    marking = next(iter(found := listed.called(option) or listed.called(*_MARKING[option])), None)
    if found[1:]:
        raise listed.columns.undecided(f"two columns could say which rows count. Call the right one {option}.")
    if not marking and option == "reached" and listed.called("gain", "adds", "saving", "saves"):
        raise InputError(f"{source.name} {_NO_WAVE}")
    if not marking and (cascades := listed.called("cascade")):
        _check_cascade(listed, cascades[0])
        return listed
    listed = _marked(listed, marking) if marking else listed
    if option == "immune":
        _check_immunity(listed, marking, graph, options)
    own = (listed.columns.named(each.partition("=")[0]) for each in options.where[len(options.applied) :])
    doubted = [each for each in listed.unexplained if each.word not in _OF_A_CASCADE[:-1] and _sorts_rows(each)]
    if doubted and not marking and not any(own):
        problem = f"the column {doubted[0]} may say which rows count. Pick them with --where, or mark them with yes"
        offers = picking_rows(listed.columns, doubted, options)
        raise listed.columns.undecided(f"{problem} in a column called {option}.", *offers)
    return listed


def read_node_list(given: Any, option: str, graph: Graph, notices: Notices) -> Ints:
    options = node_rows.side_options(graph)
    source = node_rows.table_or_text(given, [option, *_SHEETS], options)
    if (saved := literal(source, graph.labels)) is not None:
        return _from_literal(saved, source.name, option, graph.labels)

    def trial(more: Keywords) -> str:
        return counted(len(_rows_that_count(source, option, graph, replace(options, **more)).nodes), "node")

    try:
        listed = _rows_that_count(source, option, graph, options)
    except Undecided as question:
        raise completed(question, trial) from None
    notices += listed.columns.table.notices
    return listed.nodes


def check_conditions(graph: Graph, files: Iterable[Any]) -> None:
    """A condition of `--where` that the network has left needs one of these lists to have its column."""
    options, names = node_rows.side_options(graph), set[str]()
    for file in files if graph.source.other_conditions else ():
        table = node_rows.as_table(node_rows.table_or_text(file, _SHEETS, options), graph.labels)
        names |= {plain(cell) for row in table.rows[:MOST_TITLES] for cell in row}
    for condition in (each for each in graph.source.other_conditions if plain(each.partition("=")[0]) not in names):
        raise InputError(f"--where {quoted(condition)}: neither the network nor a list has that column. Correct it.")

"""`--immune-file` and its like: a seed file, a saved result, one cascade, or a table that may mark some of its rows."""

from itertools import chain
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.immunity import check_immunity
from infmax.formats.marks import attendance_columns, came, is_nothing, mark
from infmax.formats.seeds import FLAG_NAMES, Listing, is_literal, listing, literal
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import DATE
from infmax.formats.text.source import Text
from infmax.graph.core import Graph
from infmax.graph.labels import Labels, refuse_flags
from infmax.notices import Notices
from infmax.runtime.arrays import Flags, Ints

# By option: the other names of a column that marks its rows. Its own name comes before these.
_MARKING = {
    "include": ("included", *FLAG_NAMES),
    "exclude": ("excluded", *FLAG_NAMES),
    "immune": ("vaccinated", "blocked"),
    "reached": ("adopted", "infected"),
}
_STATUS = ("status", "state", "probability")  # columns whose values say which rows count, in words of their own
_OF_A_CASCADE = ("cascade", "step", "time", "parent", "recovered")  # the columns that `simulate` writes
_OF_A_RESULT = ("", "rank", "gain", "adds", "total", "saving", "saves", "left", "cost", "index", "unnamed0")
_OF_A_PLAN = ("group", "substitute", "loss", "itscost", "leastsharethen", "worstsharethen")
_NO_WAVE = (
    "is a saved plan, which does not say whom a wave reached. List all of those, or give one cascade, from simulate "
    "--runs 1 --out FILE.csv."
)
_SHOWN = 5  # words, in a warning
_SHEETS = ("seeds", "theseeds", "thenodestoblock")


def as_shown(name: str) -> str:
    """The heading for a shown column in a saved plan. None may seem to say which rows count, or with what chance."""
    word = node_rows.word_of(name).removeprefix("is")
    telling = word in (*_MARKING, *chain.from_iterable(_MARKING.values()), "probability", "cascade", "node")
    return f"given {name}" if telling else name


def _from_literal(source: Text, option: str, labels: Labels) -> Ints:
    saved = literal(source)
    if isinstance(saved, dict) and "format_version" in saved:
        if option == "reached":
            raise InputError(f"{source.name} {_NO_WAVE}")
        settings = saved["settings"] if isinstance(saved.get("settings"), dict) else {}
        if "blocked" in saved:  # the plan rests on those that were immune already
            saved = [*saved["blocked"], *(settings.get("immune") or [] if option == "immune" else [])]
        else:
            saved = saved.get("seeds") or settings.get("seeds")
    if isinstance(saved, dict) and all(isinstance(flag, int | float) and flag % 1 == 0 for flag in saved.values()):
        saved = [label for label, flag in saved.items() if flag]
    if not isinstance(saved, list | tuple | set):
        raise InputError(f"{source.name} is neither a plain list of nodes nor a result of select or block. Give one.")
    refuse_flags(saved, source.name)
    return labels.indices(map(str, saved), f"node of {source.name},")


def _words(listed: Listing, place: int) -> list[str]:
    return [cell.lower().removesuffix(".0") for cell in node_rows.cells_in(listed.table, listed.first, place)]


def _counted(listed: Listing, place: int, marked: list[bool], notices: Notices) -> Flags:
    name = quoted(listed.table.rows[listed.first - 1][place])
    notices.note(
        "marked-rows", f"{listed.table.name}: the column {name} marks {sum(marked):,} of {counted(len(marked), 'row')}."
    )
    return np.array(marked)


def _marking_columns(listed: Listing, option: str) -> list[int]:
    names = {place: name.removeprefix("is") for place, name in listed.others.items()}
    places = [place for place, name in names.items() if name == option]
    return places or [place for place, name in names.items() if name in _MARKING[option]]


def _marked(listed: Listing, option: str, notices: Notices) -> Flags | None:
    """The rows that count, if a column says so by its name."""
    table, places = listed.table, _marking_columns(listed, option)
    if len(places) > 1:
        raise table.fault(listed.first - 1, f"two columns could say which rows count. Call the right one {option}.")
    if not places:
        return None
    words, name = _words(listed, places[0]), quoted(table.rows[listed.first - 1][places[0]])
    for row, word in enumerate(words):
        if mark(word) is None:
            raise table.fault(
                listed.first + row, f"{quoted(word)} in the column {name} is neither yes nor no. Correct it."
            )
    return _counted(listed, places[0], [bool(mark(word)) for word in words], notices)


def _attendees(listed: Listing, notices: Notices) -> Flags | None:
    """The rows of those who came, if a column says that some did not."""
    table, words = listed.table, {place: _words(listed, place) for place in listed.others}
    if not (places := attendance_columns(listed.others, words)):
        return None
    first, *rivals = ([bool(came(word)) for word in words[place]] for place in places)
    if any(rival != first for rival in rivals):
        names = " and ".join(quoted(table.rows[listed.first - 1][place]) for place in places)
        raise table.fault(listed.first - 1, f"{names} differ on who came. Call the right one reached.")
    if unknown := sorted({word for word in words[places[0]] if came(word) is None}):
        notices.warn(
            "marked-rows",
            f"in {table.name}, rows with {', '.join(map(quoted, unknown[:_SHOWN]))} were taken as not reached.",
            "If they were reached, mark them with yes.",
        )
    return _counted(listed, places[0], first, notices)


def _check_cascade(listed: Listing, notices: Notices) -> None:
    words = {name: _words(listed, place) for place, name in listed.others.items()}
    if len(cascades := set(words["cascade"])) > 1:
        cure = "Keep one, as simulate --runs 1 does."
        raise listed.table.fault(listed.first - 1, f"this has {len(cascades):,} cascades. {cure}")
    if infectious := words.get("recovered", []).count(""):
        notices.warn(
            "still-infectious",
            f"{listed.table.name} ends with {counted(infectious, 'node')} still infectious, which count as recovered.",
            "To let them spread on, make them seeds instead.",
        )


def _check_unmarked(listed: Listing, option: str, notices: Notices) -> None:
    """Other columns may describe the nodes. But none may seem to say that only some of the rows count."""
    table, rows = listed.table, len(listed.nodes)
    firsts = np.unique(listed.nodes, return_index=True)[1]  # a later section may list them again, with fewer columns
    for place, name in listed.others.items():
        cells = _words(listed, place)
        words = {*filter(None, cells), *(cells[row] for row in firsts)}
        title = quoted(table.rows[max(listed.first - 1, 0)][place] if listed.first else name)
        plain_marks = not any(map(DATE.fullmatch, words)) and None not in map(mark, words)
        yes_and_no = plain_marks and any(word and not mark(word) for word in words)
        if name in (*_OF_A_RESULT, "step", "time", "parent") and listed.first:
            continue
        if listed.is_plan and (name in _OF_A_PLAN or name.startswith("given")):
            continue
        if yes_and_no or (name in _STATUS and words - {"1"} and (len(words) > 1 or name == "probability")):
            cure = f"Keep just those rows in a plain list, or mark them with yes in a column called {option}."
            raise table.fault(max(listed.first - 1, 0), f"the column {title} seems to say which rows count. {cure}")
        gaps = {word for word in words if is_nothing(word) and (word != "0" or option == "reached")}
        if len(words) == 2 < rows - 1 or name in _STATUS[:2] or 0 < len(gaps) < len(words):
            notices.warn(
                "marked-rows",
                f"all {rows:,} rows of {table.name} count, whatever its column {title} says.",
                f"If only some should, mark them with yes in a column called {option}.",
            )


def _rows_that_count(listed: Listing, option: str, notices: Notices) -> Flags:
    if (marked := _marked(listed, option, notices)) is not None:
        return marked
    if option == "reached" and {"gain", "adds", "saving", "saves"} & set(listed.others.values()):
        raise InputError(f"{listed.table.name} {_NO_WAVE}")
    if "cascade" in listed.others.values():
        _check_cascade(listed, notices)
    elif option == "reached" and (marked := _attendees(listed, notices)) is not None:
        return marked
    else:
        _check_unmarked(listed, option, notices)
    return np.ones(len(listed.nodes), np.bool_)


def read_node_list(given: Any, option: str, graph: Graph, notices: Notices) -> Ints:
    source = node_rows.table_or_text(given, [option, *_SHEETS], graph.settings)
    if is_literal(source, graph.labels):
        return _from_literal(source, option, graph.labels)
    known = (*_OF_A_CASCADE, *_OF_A_RESULT[1:], option)
    listed = listing(source, graph.labels, "node", notices, known, lenient=option != "include")
    counting = _rows_that_count(listed, option, notices)
    if option == "immune" and not listed.is_plan and "cascade" not in listed.others.values():
        others = {place: name for place, name in listed.others.items() if name not in _OF_A_RESULT}
        check_immunity(listed._replace(others=others), counting, _marking_columns(listed, option), graph)
    return listed.nodes[counting]

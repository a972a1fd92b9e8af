"""`--immune-file` and its like: a seed file, a saved result, one cascade, or a table that may mark some of its rows."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, quoted
from infmax.formats.seeds import FLAG_NAMES, FLAGS, Listing, is_literal, listing, literal
from infmax.formats.tables import node_rows
from infmax.formats.tables.columns import DATE, never
from infmax.formats.text.source import Text
from infmax.graph.labels import Labels
from infmax.graph.names import plain
from infmax.runtime.arrays import Flags, Ints

# By option: the other names of a column that marks its rows. Its own name comes before these.
_MARKING = {
    "include": ("included", *FLAG_NAMES),
    "exclude": ("excluded", *FLAG_NAMES),
    "immune": ("vaccinated", "blocked"),
    "reached": ("adopted", "infected"),
}
# An export of attendance says who came in a column of its own, in a status, or by when or how long they were there.
_CAME = ("attended", "attendance", "present", "participated", "completed", "trained", "checkedin")
_STAYED_AWAY = re.compile(rf"noshow|absent|cancell?ed|declined|(?:not|didnot)(?:attend|{'|'.join(_CAME)})")
_PRESENCE = re.compile(r"jointime|firstjoin|check(?:ed)?in(?:time|date|at)?|timeinsession\w*|attendanceduration\w*")
_NO_YEAR = re.compile(r"\b(?:000[01]|1899|1900|9999)[-/.]\d|\d[-/.](?:000[01]|1899|1900|9999)\b")
_MARKS = FLAGS | {"t": 1.0, "f": 0.0, "✓": 1.0, "✔": 1.0}
_STATUS = ("status", "state", "probability")  # columns whose values say which rows count, in words of their own
_OF_A_CASCADE = ("cascade", "step", "time", "parent", "recovered")  # the columns that `simulate` writes
_OF_A_RESULT = ("", "rank", "gain", "adds", "total", "saving", "saves", "left", "cost", "index", "unnamed0")
_NO_WAVE = (
    "is a saved plan, which does not say whom a wave reached. List all of those, or give one cascade, from simulate "
    "--runs 1 --out FILE.csv."
)
_SHEETS = ("seeds", "theseeds", "thenodestoblock")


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
    if isinstance(saved, dict) and all(isinstance(mark, int | float) and mark % 1 == 0 for mark in saved.values()):
        saved = [label for label, mark in saved.items() if mark]
    if not isinstance(saved, list | tuple | set):
        raise InputError(f"{source.name} is neither a plain list of nodes nor a result of select or block. Give one.")
    return labels.indices(map(str, saved), f"node of {source.name},")


def _words(listed: Listing, place: int) -> list[str]:
    return [cell.lower().removesuffix(".0") for cell in node_rows.cells_in(listed.table, listed.first, place)]


def _is_nothing(word: str) -> bool:
    """An empty cell, dashes, zeros, or a date that databases write for never."""
    return never(word) or not word.strip("0-–—/.: ") or bool(_NO_YEAR.search(word))


def _as_mark(word: str) -> str:
    """A date says when, and so yes. NA says that nobody knows, and stays."""
    if not DATE.fullmatch(word) and word.strip("-–—"):
        return word
    return "no" if _is_nothing(word) else "yes"


def _counted(listed: Listing, place: int, marked: list[bool], notes: list[str]) -> Flags:
    name = quoted(listed.table.rows[listed.first - 1][place])
    notes.append(f"{listed.table.name}: the column {name} marks {sum(marked):,} of {counted(len(marked), 'row')}.")
    return np.array(marked)


def _marked(listed: Listing, option: str, notes: list[str]) -> Flags | None:
    """The rows that count, if a column says so by its name."""
    table, names = listed.table, {place: name.removeprefix("is") for place, name in listed.others.items()}
    places = [place for place, name in names.items() if name == option]
    places = places or [place for place, name in names.items() if name in _MARKING[option]]
    if len(places) > 1:
        raise table.fault(listed.first - 1, f"two columns could say which rows count. Call the right one {option}.")
    if not places:
        return None
    words, name = _words(listed, places[0]), quoted(table.rows[listed.first - 1][places[0]])
    words = list(map(_as_mark, words))
    for row, word in enumerate(words):
        if word not in _MARKS:
            raise table.fault(
                listed.first + row, f"{quoted(word)} in the column {name} is neither yes nor no. Correct it."
            )
    return _counted(listed, places[0], [_MARKS[word] > 0 for word in words], notes)


def _came(word: str) -> bool | None:
    """None if the word does not say."""
    if plain(word) in _CAME or _STAYED_AWAY.fullmatch(plain(word)):
        return plain(word) in _CAME
    return _MARKS[_as_mark(word)] > 0 if _as_mark(word) in _MARKS else None


def _attendees(listed: Listing, notes: list[str]) -> Flags | None:
    """The rows of those who came, if a column says so."""
    for place, name in listed.others.items():
        if name in _CAME or (name.endswith("status") and {*map(plain, _words(listed, place))} & {*_CAME}):
            came = list(map(_came, _words(listed, place)))
            if None not in came:
                return _counted(listed, place, list(map(bool, came)), notes)
    for place, name in listed.others.items():
        if _PRESENCE.fullmatch(name):
            there = [not _is_nothing(word) and _came(word) is not False for word in _words(listed, place)]
            if not all(there):
                return _counted(listed, place, there, notes)
    return None


def _check_cascade(listed: Listing, notes: list[str]) -> None:
    words = {name: _words(listed, place) for place, name in listed.others.items()}
    if len(cascades := set(words["cascade"])) > 1:
        cure = "Keep one, as simulate --runs 1 does."
        raise listed.table.fault(listed.first - 1, f"this has {len(cascades):,} cascades. {cure}")
    if infectious := words.get("recovered", []).count(""):
        notes.append(
            f"Warning: {listed.table.name} ends with {counted(infectious, 'node')} still infectious, which count as "
            "recovered. To let them spread on, make them seeds instead."
        )


def _check_unmarked(listed: Listing, option: str, notes: list[str]) -> None:
    """Other columns may describe the nodes. But none may seem to say that only some of the rows count."""
    table, rows = listed.table, len(listed.nodes)
    for place, name in listed.others.items():
        words, title = (
            set(_words(listed, place)),
            quoted(table.rows[max(listed.first - 1, 0)][place] if listed.first else name),
        )
        yes_and_no = words <= set(_MARKS) and any(word and not _MARKS[word] for word in words)
        if name in (*_OF_A_RESULT, "step", "time", "parent") and listed.first:
            continue
        if yes_and_no or (name in _STATUS and words - {"1"} and (len(words) > 1 or name == "probability")):
            cure = f"Keep just those rows in a plain list, or mark them with yes in a column called {option}."
            raise table.fault(max(listed.first - 1, 0), f"the column {title} seems to say which rows count. {cure}")
        partly_empty = 0 < sum(map(_is_nothing, words)) < len(words)
        if len(words) == 2 < rows - 1 or name in _STATUS[:2] or partly_empty:
            notes.append(
                f"Warning: all {rows:,} rows of {table.name} count, whatever its column {title} says. If only some "
                f"should, mark them with yes in a column called {option}."
            )


def read_node_list(
    given: Any, option: str, labels: Labels, graph_settings: Mapping[str, Any], notes: list[str]
) -> Ints:
    source = node_rows.table_or_text(given, [option, *_SHEETS], graph_settings)
    if is_literal(source, labels):
        return _from_literal(source, option, labels)
    listed = listing(
        source, labels, "node", notes, (*_OF_A_CASCADE, *_OF_A_RESULT[1:], option), lenient=option != "include"
    )
    if (marked := _marked(listed, option, notes)) is not None:
        return listed.nodes[marked]
    if option == "reached" and (marked := _attendees(listed, notes)) is not None:
        return listed.nodes[marked]
    if option == "reached" and {"gain", "adds", "saving", "saves"} & set(listed.others.values()):
        raise InputError(f"{listed.table.name} {_NO_WAVE}")
    if "cascade" in listed.others.values():
        _check_cascade(listed, notes)
    else:
        _check_unmarked(listed, option, notes)
    return listed.nodes

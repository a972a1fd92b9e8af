"""From the cells at the ends of each row to a list of arcs: whom they name, and what stands for nobody."""

import re
from collections import Counter, defaultdict
from collections.abc import Set
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from infmax.errors import counted, quoted
from infmax.formats.aliases import Aliases
from infmax.formats.networks.roles import Roles
from infmax.formats.options import ReadOptions, each_of
from infmax.formats.tables.columns import A_ROW_EACH, NOBODY, Column, Columns, usual
from infmax.formats.tables.ids import indexed, integer_spelling, refuse_non_labels
from infmax.formats.tables.table import Several
from infmax.formats.text.escaping import readings
from infmax.graph.names import LEARNED_COLUMNS, LEARNING_COLUMNS
from infmax.graph.rows import Rows
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Ints
from infmax.undecided import Offer

_NO_ANSWER = re.compile(r"nobody|no one|none|unknown|don.t know|n/a", re.IGNORECASE)
_ADDRESS = re.compile(r"<([^<>@]*+@[^<>]*+)>")
_BYTES_A_PAIR = 250  # as Python objects, until the labels are numbered
_SOME = 1 / 3  # of the parts of some cells, or of the cells; a family name may be someone's id by chance, but few are

Cells = tuple[list[list[str]], Ints]  # the two ends of each arc, and its row in the table


class Arcs(NamedTuple):
    rows: Rows
    places: Ints | None = None  # by arc: its row in the table, unless each row has one
    lone: Flags | None = None  # the arcs that only stand for a node, from itself to itself
    listed: bool = False  # a row can name several nodes


def _address(cell: str) -> str:
    """In an export of e-mails, one person may be `Bob <bob@x.org>` here and `bob@x.org` there."""
    return found[1].strip() if "<" in cell and (found := _ADDRESS.search(cell)) else cell


def _names_in(cell: str, marks: str, aliases: Aliases) -> list[str]:
    """Of a cell such as `Bob, Cy and Di`, `['Bob', 'Cy']` or `"Lee, Bob" <bob@x.org>; cy@x.org`."""
    if isinstance(cell, Several):
        return list(map(_address, cell.items))
    if "@" in cell and (_ADDRESS.search(cell) or cell.count("@") > 1):
        parts = re.split(r"[,;\n]", re.sub(r'"[^"]*"(?=\s*<)', "", cell))
        return list(dict.fromkeys(_address(part).strip(" '\"[]") for part in parts if "@" in part))
    if not marks or cell in NOBODY or aliases.knows(cell):
        return [cell]
    between = r",(?: and | & )?| and | & " if marks[0] == "," else re.escape(marks[0])
    parts = [part.strip().strip("'\"") for part in re.split(between, re.sub(r"^[\[({](.*)[\])}]$", r"\1", cell))]
    return [name for part in parts if part for name in _names_in(part, marks[1:], aliases)]


def _lists(cells: Set[str], sources: Set[str], aliases: Aliases) -> dict[str, list[str]]:
    """The cells that are not just one id. A mark that no source has makes lists, if it is common or parts nodes."""
    strangers, own, marks = [cell for cell in cells - sources if not aliases.knows(cell)], "".join(sources), ""
    for mark in ";|\n,/ " if all(map(str.isdecimal, sources)) else ";|\n,/":
        joined = [cell for cell in strangers if mark in cell.replace(" and ", ",")] if mark not in own else []
        parts = {name for cell in joined for name in _names_in(cell, marks + mark, aliases)}
        known = sum(name in sources or name in cells or aliases.knows(name) for name in parts)
        common = len(joined) > max(2, _SOME * len(cells)) or (known and len(parts) > 2 * len(joined))
        if joined and (known >= _SOME * len(parts) or (common and mark not in "/ ")):
            marks += mark
    odd = cells if marks else [cell for cell in cells if isinstance(cell, Several) or "@" in cell]
    return {cell: names or [""] for cell in odd if (names := _names_in(cell, marks, aliases)) != [cell]}


def no_one(ids: Set[str], others: Set[str], options: ReadOptions, in_a_survey: bool) -> set[str]:
    """What stands for nobody at one end. In a survey, so does a negative number among positive ids."""
    given = NOBODY | set(map(str, each_of(options.nobody)))
    negative = [{cell for cell in end if in_a_survey and re.fullmatch(r"-\d+(\.0)?", cell)} for end in (ids, others)]
    found = {cell for cell in ids if "+" in cell and cell.rpartition("+")[2] in given - NOBODY}  # an id in parts
    found |= {cell for cell in ids if usual(cell) in given or (cell not in others and _NO_ANSWER.fullmatch(cell))}
    return found if negative[1] else found | negative[0]


def _may_lack(columns: Columns, roles: Roles, options: ReadOptions, listed: bool) -> tuple[bool, bool]:
    """Whether a row may have nobody as its source, and as its target. It may where the other end has a row for each
    person, as a line list has for its cases and a survey for its respondents."""
    source, targets, basis, sense = roles.ends
    if roles.groups or roles.key:
        return roles.groups, True
    if options.skip_incomplete or options.nobody is not None:
        return (False, bool(targets[1:])) if options.skip_incomplete else (not listed, True)
    answers = source.variety >= A_ROW_EACH and (basis == "options" or sense == "naming")
    cases = columns.headed and targets[0].variety >= A_ROW_EACH and (basis, sense) != ("names", "naming")
    return cases and not listed, listed or answers


def _complete(
    columns: Columns, ends: list[list[str]], places: Ints, may_lack: tuple[bool, bool], options: ReadOptions
) -> tuple[list[list[str]], Ints, Flags | None]:
    """The arcs that have both ends, and one from itself to itself for a node that names nobody."""
    distinct, notices = [set(end) for end in ends], columns.table.notices
    nobody = [no_one(distinct[end], distinct[1 - end], options, may_lack[end]) for end in (0, 1)]
    if not any(nobody):
        return ends, places, None
    no_source, no_target = (np.array([cell in nobody[end] for cell in ends[end]]) for end in (0, 1))
    lone = no_source ^ no_target
    faulty = lone & np.where(no_source, not may_lack[0], not may_lack[1])
    if faulty.any() and not options.skip_incomplete:
        cell = ends[int(no_target[at := int(faulty.argmax())])][at]
        offers = [Offer("such rows are left out", {"skip_incomplete": True})]
        offers += [Offer("it means nobody, and the other end is a node", {"nobody": [cell or "NA"]})]
        problem = f"a node is missing: the row has {quoted(cell)}. Fill it in, even if the cell above is meant;"
        columns.refuse(f"{problem} or pass --skip-incomplete.", *offers, row=int(places[at]))
    kept = np.flatnonzero(~faulty & ~(no_source & no_target))
    if dropped := len(columns.table.rows) - len(np.unique(places[kept])):
        notices.note("incomplete-rows", f"Left out {counted(dropped, 'row')} without both ends.")
    if lone[kept].any() and (words := sorted(set().union(*nobody) - {""})):
        notices.note("nobody", f"Read {', '.join(map(quoted, words[:5]))} as nobody.")
    sides = (no_source[kept].tolist(), (~no_target[kept]).tolist())
    ends = [[ends[side][at] for side, at in zip(each, kept.tolist(), strict=True)] for each in sides]
    return ends, places[kept], lone[kept]


def _within_rows(columns: Columns, named: list[list[str]], aliases: Aliases) -> Cells:
    """`--format groups`: each pair of a row's members, and each member with nobody, so that one who is alone stays."""
    text = "\0".join(set().union(*named))
    of_a_list = ";|\n," if re.search(r"[^\d\0 ]", text) else " "  # beside other columns, a comma is part of a name
    if mark := next((mark for mark in (";|\n" if named[1:] else of_a_list) if mark in text), ""):
        columns.table.notices.note("several-nodes", f"In a cell, {quoted(mark)} was taken to part the members.")
    rows = ((name for cell in cells for name in _names_in(cell, mark, aliases)) for cells in zip(*named, strict=True))
    groups = [list(dict.fromkeys([*filter(None, names), ""])) for names in rows]
    memory.require(_BYTES_A_PAIR * sum(len(each) ** 2 // 2 for each in groups), "Tying all members of each group")
    return _by_column([(row, *pair) for row, members in enumerate(groups) for pair in combinations(members, 2)])


def _by_column(arcs: list[tuple[int, str, str]]) -> Cells:
    return [[arc[1] for arc in arcs], [arc[2] for arc in arcs]], np.array([arc[0] for arc in arcs], np.int64)


def _looked_up(columns: Columns, roles: Roles, key: Column, options: ReadOptions, cells: Cells) -> Cells:
    """`--key-column`: a target stands for the source of each row that has it as its key, or else for nobody."""
    (sources, targets), places = cells
    whole, owners = replace(columns, table=columns.unfiltered or columns.table), defaultdict[Any, list[str]](list)
    homes, groups = (each.cells(roles.by) if roles.by else [""] * len(each.table.rows) for each in (whole, columns))
    nobody = no_one({*whole.cells(key), *targets}, set(), options, False)
    for group, cell, owner in dict.fromkeys(zip(homes, whole.cells(key), whole.cells(roles.ends.source), strict=True)):
        owners[group, usual(cell)] += [] if cell in nobody else [_address(owner)]
    found = [owners[groups[row], usual(cell)] for row, cell in zip(places, targets, strict=True)]
    if not any(found):
        raise columns.undecided(f"no target is in {key}. Check --key-column, and write the keys in one way.")
    memory.require(_BYTES_A_PAIR * sum(map(len, found)), f"Looking up the targets in {key}")
    counts = Counter(min(len(named), 2) for cell, named in zip(targets, found, strict=True) if cell not in nobody)
    text = f"In {key}, {counts[1]:,} targets have one row, {counts[2]:,} name several, and {counts[0]:,} are nobody."
    columns.table.notices.note("looked-up", text)
    return _by_column([(places[arc], sources[arc], name) for arc, named in enumerate(found) for name in named or [""]])


def _from_sources(
    columns: Columns, roles: Roles, options: ReadOptions, aliases: Aliases, named: list[list[str]]
) -> tuple[Cells, bool]:
    """From each row's source to all whom it names. Also says whether a row can name several."""
    table, own = columns.table, columns.cells(roles.ends.source)
    refuse_non_labels(set(own), table)
    own = list(map(_address, own)) if any("<" in cell for cell in set(own)) else own
    known = {*map(usual, set(columns.cells(roles.key) if roles.key else own))} - NOBODY
    lists = {} if options.format == "edges" else _lists(set().union(*named), known, aliases)
    if example := min((cell for cell, names in lists.items() if names[1:]), default=None):
        text = f"{table.name}: cells such as {quoted(example)} were read as several nodes."
        table.notices.note("several-nodes", text, "If each is one, pass --format edges.")
    found, listed = ([own, named[0]], np.arange(len(own))), bool(example or named[1:])
    if lists or named[1:]:
        rows = ((row, cell) for row, cells in enumerate(zip(*named, strict=True)) for cell in cells)
        found = _by_column([(row, own[row], name) for row, cell in rows for name in lists.get(cell, [cell])])
    if listed and A_ROW_EACH <= roles.ends.source.variety < 1 and not roles.by and not options.timed:
        table.notices.note("repeated-answers", f"Some in {roles.ends.source} have several rows, which all count.")
    return _looked_up(columns, roles, roles.key, options, found) if roles.key else found, listed


def read_arcs(columns: Columns, roles: Roles, options: ReadOptions, aliases: Aliases) -> Arcs:
    table, named = columns.table, [columns.cells(each) for each in roles.ends.targets]
    ours = list(columns.header) in (LEARNED_COLUMNS, LEARNED_COLUMNS + LEARNING_COLUMNS)
    if ours and not roles.by:  # its labels are escaped, and all are nodes
        ends = [[readings(cell)[1] for cell in end] for end in (columns.cells(roles.ends.source), named[0])]
        labels, (sources, targets) = indexed(ends, table)
        return Arcs(Rows(labels, sources, targets))
    if roles.groups:
        (ends, places), listed = _within_rows(columns, named, aliases), True
    else:
        (ends, places), listed = _from_sources(columns, roles, options, aliases, named)
    for end in ends:
        for cell in sorted(cell for cell in set(end) if "\n" in cell):
            raise table.fault(places[end.index(cell)], "a name runs over the end of the line. Put it on one.")
    ends, places, lone = _complete(columns, ends, places, _may_lack(columns, roles, options, listed), options)
    if not len(places):
        raise columns.undecided("no row has a node at both ends. Check which columns those are.")
    groups = {}
    if roles.by:
        names = list(map(usual, map(columns.cells(roles.by).__getitem__, places)))
        for missing in sorted(NOBODY.intersection(names)):
            raise table.fault(places[names.index(missing)], f"{roles.by} is missing. Complete or delete the row.")
        plain = {cell: integer_spelling(cell) or cell for cell in set().union(*ends)}
        ends = [[f"{name}+{plain[cell]}" for name, cell in zip(names, end, strict=True)] for end in ends]
        groups = {label: name for end in ends for label, name in zip(end, names, strict=True)}
    labels, (sources, targets) = indexed(ends, table)
    return Arcs(Rows(labels, sources, targets, groups=groups), places, lone, listed)

"""Which columns hold the ends of the arcs: those that the user names, a standard header, or a shape without a choice.

The cells may contradict such a reading. The table is then refused, like one that has none.
"""

import re
from typing import Literal, NamedTuple

from infmax.formats.aliases import Aliases
from infmax.formats.networks.suggestions import Reading, as_groups, count_apart, likely_ends, may_hold_nodes, offers_of
from infmax.formats.options import ReadOptions, each_of
from infmax.formats.tables.columns import MOSTLY, Column, Columns
from infmax.formats.tables.standard import Sense, is_node_name, series, standard_pairs
from infmax.formats.tables.time_roles import are_years, counts_from_1970, timelike
from infmax.graph.names import standard_kind
from infmax.undecided import Offer

ARROWS = {"->": False, "→": False, "=>": False, "--": True, "<->": True}  # and whether each goes both ways
_RIVAL_IF_TIMED = 0.2  # of the likeness of `i j`; `t i j` is as usual as `i j t`, so less is needed for a doubt
_FEW_ROWS = 3  # so few say nothing by being all loops


class Ends(NamedTuple):
    source: Column
    targets: tuple[Column, ...]
    basis: Literal["options", "names", "shape"]
    sense: Sense = "unordered"


class _NoReading(Exception):
    """Its arguments are the reason, and any readings that the suggestions might miss."""


def _check_cells(source: Column, target: Column) -> None:
    """Ids may look like anything, but then both ends do, and they meet."""
    for column in (source, target):
        if column.kind == "dates" or (column.kind == "fractions" and not source.ids & target.ids):
            raise _NoReading(f"{column} holds {column.kind}, and no nodes")
    if len(source.cells) > _FEW_ROWS and source.share_equal(target) > MOSTLY:
        raise _NoReading(f"{source} and {target} mostly have the same", Reading(source, (target,)))


def _by_names(columns: Columns) -> Ends | None:
    found = [pair for pair in standard_pairs(columns.header) if columns.aside.isdisjoint(pair[:2])]
    readings = [Reading(columns.all[pair.source], (columns.all[pair.target],)) for pair in found]
    if found[1:]:
        raise _NoReading("several pairs of columns have the names of ends", *readings)
    if not found:
        return None
    source, (target,) = readings[0]
    _check_cells(source, target)
    others = list(filter(may_hold_nodes, columns.without(source, target).free))
    dated = all(are_years(each) or counts_from_1970(each) for each in (source, target))
    if others[1:] and dated and all(map(int.__le__, source.integers, target.integers)):
        raise _NoReading(f"{source} and {target} may be a period of time", *readings)
    numbered = any(source.place in run for run in series(columns.header))  # as are the answers of a survey
    for other in (each for each in others if numbered or not each.numeric):
        named = Column([part.strip() for cell in other.sample for part in re.split("[,;]", cell)])
        enough = 1 / max(len(named.ids), 1) if all("@" in cell for cell in named.ids) else MOSTLY  # one is, in a Cc
        copy = max(map(other.share_equal, (source, target))) >= MOSTLY
        if not copy and named.share_among(source.ids | target.ids) >= enough:
            both = [] if numbered else [Reading(source, (target, other))]
            raise _NoReading(f"{other} may name nodes too, beside {source} and {target}", *readings, *both)
    return Ends(source, (target,), "names", found[0].sense)


def _as_survey(source: Column, targets: tuple[Column, ...], aliases: Aliases) -> Ends:
    """A respondent, and one run of columns such as Friend 1 to 3. Numbers could be ratings, ranks or the ends."""
    rows = zip(*([aliases.label(cell) for cell in each.cells] for each in (source, *targets)), strict=True)
    own = {aliases.label(cell) for cell in source.ids}
    answers = [[cell for cell in cells if cell in own] for cells in rows]
    named = {cell for cells in answers for cell in cells[1:]}
    twice = any(len(set(cells)) < len(cells) for cells in answers)
    few = len(named) < MOSTLY * min(len(own), len(frozenset().union(*(each.ids for each in targets))))
    numbers = source.numeric and (twice or not targets[2:] or len(named) < MOSTLY * len(own))
    if few or numbers or not (targets[2:] or is_node_name(source.name)):
        readings = [Reading(source, targets)] if named else []
        raise _NoReading(f"the columns beside {source} may or may not be whom it names", *readings)
    return Ends(source, targets, "names", "naming")


def _of_three(columns: Columns, rest: list[Column], one_is_the_time: bool) -> list[Column]:
    """Two columns of ids and a number. Three of whole numbers are `i j x`, or under --timed also `t i j`."""
    first, second, third = rest
    for is_other in (lambda each: each.numeric, lambda each: each.kind == "fractions", counts_from_1970):
        if len(ends := [each for each in rest if not is_other(each)]) == 2:
            return ends
    if columns.headed or not first.numeric or not second.numeric:
        raise _NoReading("any two of its columns could be the ends")
    as_usual, shifted = columns.likeness(first, second), columns.likeness(second, third)
    if third.numeric and shifted and second.share_equal(third) <= first.share_equal(second):
        if one_is_the_time and not as_usual:
            return [second, third]
        if first.rising or shifted >= (_RIVAL_IF_TIMED if one_is_the_time else MOSTLY) * as_usual:
            both = Reading(first, (second,)), Reading(second, (third,))
            raise _NoReading(f"{first} may be one end, or a time or a row's number", *both)
    return [first, second]


def _by_shape(columns: Columns, options: ReadOptions, aliases: Aliases) -> Ends:
    free, rows = columns.free, columns.table.rows[: len(columns.all[0].cells)]
    if free[2:] and len(free[1].ids) == 1 and free[1].ids <= ARROWS.keys():
        return Ends(free[0], (free[2],), "names", "onwards")
    times = [each for each in timelike(columns) if columns.all[each.place].kind != "text"]
    rest = columns.without(*times, *(each for each in free if standard_kind(each.name))).free
    for run in series(columns.header) if columns.headed and rest[2:] else ():
        if len(others := [each for each in rest if each.place not in run]) == 1:
            return _as_survey(others[0], tuple(each for each in rest if each.place in run), aliases)
    uneven = free and not columns.header and options.format is None and len(set(map(len, rows))) > 1
    if uneven and free[0].variety == 1 and Column([cell for row in rows for cell in row[2:]]).kind != "fractions":
        raise _NoReading("its rows differ in length, as lists of neighbours do")
    if rest[2:] and [each.kind == "text" for each in rest] == [True, True] + [False] * len(rest[2:]):
        rest = rest[:2]
    if len(rest) == len(free) == 3:
        rest = _of_three(columns, rest, options.timed and options.time_column is None)
    if len(rest) != 2:
        raise _NoReading("no standard header says which columns are the ends")
    source, target = rest
    _check_cells(source, target)
    if columns.headed and not options.bipartite and count_apart(source, target):
        raise _NoReading(f"{source} and {target} may each number their own kind of node", Reading(source, (target,)))
    alike = source.word[:-1] == target.word[:-1]  # as pupil1 and pupil2 are, or a and b
    return Ends(source, (target,), "shape", "naming" if columns.headed and not alike else "unordered")


def _with_one_given(columns: Columns, source: Column | None, targets: tuple[Column, ...]) -> Ends:
    """The other end is its partner in a standard pair, or the only column that is left."""
    given = [source] if source else list(targets)
    pairs = [[columns.all[place] for place in pair[:2]] for pair in standard_pairs(columns.header)]
    pairs = [pair for pair in pairs if set(pair) & set(given)] or [[pair[bool(source)]] for pair in pairs]
    if len(left := [each for each in (pairs[0] if len(pairs) == 1 else columns.free) if each not in given]) != 1:
        raise _NoReading("only one end has been named")
    return Ends(source or left[0], targets or (left[0],), "options")


def _of_groups(columns: Columns, members: tuple[Column, ...]) -> Ends:
    if not members and columns.headed and columns.free[1:]:
        every = Offer("every column has members", {"target_column": list(map(columns.spelling, columns.free))})
        problem = "--format groups needs a --target-column for each column of members."
        raise columns.undecided(problem, *as_groups(columns) or [every])
    members = members or tuple(columns.free or columns.all)
    return Ends(members[0], members, "options")


def settled_ends(columns: Columns, options: ReadOptions, aliases: Aliases) -> Ends:
    source = None if options.source_column is None else columns.find(options.source_column, "--source-column")
    targets = tuple(dict.fromkeys(columns.find(each, "--target-column") for each in each_of(options.target_column)))
    try:
        if options.format == "groups":
            return _of_groups(columns, tuple(dict.fromkeys(filter(None, (source, *targets)))))
        if source or targets:
            return Ends(source, targets, "options") if source and targets else _with_one_given(columns, source, targets)
        return _by_names(columns) or _by_shape(columns, options, aliases)
    except _NoReading as failure:
        why, *readings = failure.args
    rows, likely = columns.table.rows, likely_ends(columns, aliases, source, targets)
    if len(rows) in (2, 3) and not columns.header and min(map(len, rows)) == columns.width > 2 * len(rows) + 1:
        raise columns.undecided("this looks like a row of sources and one of targets. Transpose it.")
    offers = as_groups(columns) + offers_of(columns, list(dict.fromkeys([*likely[:1], *readings, *likely])))
    cure = "Pass --source-column and --target-column, or --format."
    if not offers:
        cure = "No two columns share ids: it may list people without ties. If one has two spellings, pass --aliases."
    if columns.table.separator == " " and any(each.kind == "text" for each in columns.all[2:]):
        cure += " Put names that have spaces in quotes."
    raise columns.undecided(f"{why}. {cure}", *offers)

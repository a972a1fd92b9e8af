"""What speaks against a reading of a table of arcs: ends that never meet, and columns left without a role."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise

import numpy as np

from infmax.formats.aliases import Aliases
from infmax.formats.networks.roles import DIRECTIONS, Roles
from infmax.formats.networks.suggestions import Reading, likely_ends, offers_of
from infmax.formats.options import ReadOptions, each_of
from infmax.formats.tables.columns import MOSTLY, NEARLY_ALL, Column, Columns
from infmax.formats.tables.conditions import FEW_VALUES, ignoring, picking_rows
from infmax.formats.tables.standard import standard_pairs
from infmax.formats.tables.table import HEAD_ROWS, SAMPLE
from infmax.formats.tables.time_roles import counts_from_1970
from infmax.graph.names import DESCRIBING, speaks_of_time
from infmax.graph.odd_ids import refuse_nobodies, refuse_respelt_numbers, refuse_twins
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Ints
from infmax.undecided import Offer, Undecided

_FEW_ROWS = 4  # whose ends may well not meet
_FEW_HUBS = 10  # sources; so few, with two targets or more each, are stars
# Of the ids up to a group's highest, those that it has. A survey misses some people. Without a header there is less to
# go by, and the contacts of one time step must not pass for a group.
_FILLED, _FILLED_WITHOUT_NAMES = 0.5, 0.85
_AGAIN = 0.3  # of the sources, which come in several groups
_MOST_COLUMNS = 40  # that are looked at; a survey says early on where its respondent lives


def direction_question(origin: str, source: str, target: str) -> Undecided:
    ways = {"reverse": f"from {target} to {source}", "directed": f"from {source} to {target}"}
    problem = f"{origin} does not say which way things spread. Pass --reverse if influence comes from the one who is"
    offers = (Offer(f"it spreads {way}", {name: True}) for name, way in (*ways.items(), ("undirected", "both ways")))
    return Undecided(f"{problem} named or followed, --directed if it goes to them, or --undirected.", offers)


def open_direction(columns: Columns, roles: Roles, listed: bool) -> bool:
    """Standard names or the options state it, unless the source just has the rows, as respondents and cases do."""
    source, (target, *_), basis, sense = roles.ends
    stated = any(pair.source == source.place and pair.sense == "onwards" for pair in standard_pairs(columns.header))
    one_each = len(source.cells) > _FEW_ROWS and source.variety == 1 and target.variety < 1
    return columns.headed and not stated and (sense == "naming" or (basis == "options" and (one_each or listed)))


def _look(rows: Rows, end: Ints) -> str:
    labels = [str(label) for label in rows.labels[end[:: len(end) // SAMPLE + 1]]]
    counts = {"e-mail addresses": sum("@" in each[1:] for each in labels), "numbers": sum(map(str.isdecimal, labels))}
    counts["names"] = len(labels) - sum(counts.values())
    return next((look for look, count in counts.items() if count >= NEARLY_ALL * len(labels)), "mixed")


def _refuse_ends_apart(rows: Rows, columns: Columns, roles: Roles, aliases: Aliases) -> None:
    """In a network, some node is both a source and a target. That holds for no table of people and their attributes."""
    source, targets, basis, sense = roles.ends
    looks = [_look(rows, end) for end in (rows.sources, rows.targets)]
    if looks.count("e-mail addresses") == 1 and "mixed" not in looks and not aliases.labels:
        problem = f"{source} has {looks[0]} and {targets[0]} has {looks[1]}, so each person would count as two."
        columns.refuse(f"{problem} Pass --aliases with a staff list that has both; or --bipartite, if they are two.")
    if np.isin(rows.targets[:HEAD_ROWS], rows.sources[:HEAD_ROWS]).any():
        return  # which spares a pass over a long list
    sends = np.zeros(len(rows.labels), np.bool_)
    sends[rows.sources] = True
    senders, alike = int(sends.sum()), looks[0] == looks[1]
    star = senders == 1 or (senders == len(sends) - 1 and (basis == "names" or (alike and sense != "naming")))
    hubs = senders <= min(_FEW_HUBS, len(rows.sources) / 2) and sense != "naming"
    small = star or (alike and (len(rows.sources) <= _FEW_ROWS or hubs))
    if basis != "options" and not small and not sends[rows.targets].any():
        others = [each for each in likely_ends(columns, aliases) if each != (source, targets)]
        same = Reading(source, targets).offer(columns, ", though nothing can go further than one step")
        problem = f"no id is in both {source} and {targets[0]}, so they may not be the ends of arcs."
        cure = "Name the ends with --source-column and --target-column; or join two ways to write an id with --aliases."
        columns.refuse(f"{problem} {cure}", *offers_of(columns, others), same)


def refuse_doubtful(rows: Rows, columns: Columns, roles: Roles, options: ReadOptions, aliases: Aliases) -> None:
    if not rows.labels.are_integers and options.ignore_case is not False and options.aliases is None:
        refuse_twins(rows)
        refuse_respelt_numbers(rows)
    if len(rows.sources) and not roles.bipartite:
        _refuse_ends_apart(rows, columns, roles, aliases)
    if len(rows.sources) and options.aliases is None and "NA" not in each_of(options.nobody):
        source, targets, basis, sense = roles.ends
        answers = columns.headed and (basis != "names" or sense == "naming" or source.word.startswith("infector"))
        refuse_nobodies(rows, each_of(options.nobody), answers, bool(targets[1:]) and not roles.groups)


def _blocks(cells: Sequence[str]) -> float:
    """How many runs of rows each value has."""
    return sum(1 for _ in groupby(cells)) / len(set(cells))


def _ids_restart(columns: Columns, roles: Roles, group: Column) -> bool:
    """Whether each value of this column has the first ids of one sequence, and seems to have them for itself."""
    source, (target, *several) = roles.ends[:2]
    above = ""  # merged cells are saved as blanks
    names = [above := cell or above for cell in group.cells]
    if group.kind not in ("integers", "text") or not 1 < len(group.ids) <= MOSTLY * len(names) or not names[0]:
        return False
    pairs = {pair for pair in zip(names, source.cells, strict=True) if pair[1] in source.ids}
    again = sum(count > 1 for count in Counter(cell for _, cell in pairs).values()) / len(source.ids)
    pairs |= {pair for pair in zip(names, target.cells, strict=True) if pair[1] in target.ids and not several}
    ids = sorted({cell for _, cell in pairs}, key=lambda cell: (len(cell), cell))
    rank = {cell: place for place, cell in enumerate(ids, 1)}
    highest = dict(sorted((name, rank[cell]) for name, cell in pairs))
    if columns.sampled and _blocks(names) == 1:  # then only the first group shows in full
        later = [rank[cell] <= highest.get(names[0], 0) for name, cell in pairs if name != names[0]]
        again, pairs = sum(later) / max(len(later), 1), {pair for pair in pairs if pair[0] == names[0]}
    room = sum(highest[name] for name in {name for name, _ in pairs})
    filled = len(pairs) >= (_FILLED if columns.headed else _FILLED_WITHOUT_NAMES) * room
    arcs = len(set(zip(source.cells, target.cells, names, strict=True)))
    own = _blocks(names) <= 2 or arcs > source.pairs_with(target) or source.pairs_with(group) == len(source.cells)
    return again >= _AGAIN and filled and own


def _unused(columns: Columns, roles: Roles) -> list[Column]:
    found = columns.without(roles.ends.source, *roles.ends.targets, roles.by, roles.time, roles.direction).free
    return [each for each in found[:_MOST_COLUMNS] if each is not roles.value or roles.value_kind == "unknown"]


def refuse_restarting_ids(columns: Columns, roles: Roles, options: ReadOptions) -> None:
    numbered = all(re.fullmatch(r"\D{0,12}\d{1,5}|\w\w?", cell) for cell in roles.ends.source.sample)
    groups = [each for each in _unused(columns, roles) if each.word not in DESCRIBING[2:] and numbered and not roles.by]
    groups = [each for each in groups if not speaks_of_time(each.name) and _ids_restart(columns, roles, each)]
    if groups := sorted(groups, key=lambda each: _blocks(each.texts)):
        parts = (each for each in likely_ends(columns, Aliases()) if roles.ends.source.place in each.source.places[1:])
        joined = [each.offer(columns) for each in parts]
        offers = [Offer(f"each {each} has its own ids", {"by": columns.spelling(each)}) for each in groups[:2]]
        in_runs = _blocks(groups[0].texts) * len(groups[0].ids) <= len(groups[0].cells) / _FEW_ROWS
        one_node = ignoring(columns, groups, options, "an id is one node")
        offers.insert(len(offers) * in_runs, one_node)
        problem = f"ids may begin anew for each value of {groups[0]}, as in each village of a survey. If so,"
        columns.refuse(f"{problem} {'fill in its blanks, and ' * ('' in groups[0].cells)}pass --by.", *joined, *offers)


def _why_it_matters(column: Column, roles: Roles, options: ReadOptions) -> str | None:
    values, time = {cell.lower() for cell in column.ids}, roles.time if options.timed else None
    if time and len(time.integers) == len(time.cells) and not counts_from_1970(time) and _blocks(column.cells) == 1:
        falls = [row for row, (one, later) in enumerate(pairwise(time.integers)) if later < one]
        if falls and column.variety < 1 and all(column.cells[row] != column.cells[row + 1] for row in falls):
            return "has its own clock for each value, it seems. Put all times on one"
    if column is roles.value or all(map(DIRECTIONS.fullmatch, values)):
        return None
    if column.word in ("direction", "directed") and not options.undirected:
        return "may say which way each row goes. Swap the ends of those that go the other way"
    signed = column.numeric and options.weight_column is None and len({cell[0] == "-" for cell in values - {"0"}}) > 1
    if signed or values == {"+", "-"} or column.word == "sign":
        return "has both signs, and negative ties would spread like any other"
    marks = len(values) <= FEW_VALUES and (column.word == "status" or not values.isdisjoint(("no", "false")))
    return "may say which rows are ties" if marks else None


def refuse_telling_columns(columns: Columns, roles: Roles, options: ReadOptions) -> None:
    for column in (each for each in _unused(columns, roles) if len(set(each.cells)) > 1 and not roles.ends.targets[1:]):
        if why := _why_it_matters(column, roles, options):
            both_ways = [Offer("every tie works both ways", {"undirected": True, "directed": False})]
            offers = (both_ways if column.word == "direction" else []) + picking_rows(columns, [column], options)
            columns.refuse(f"{column} {why}. Pick rows with --where, or pass --ignore-column.", *offers)

"""Which column of a log has the cascade, the node, the time or step, and the parent."""

import heapq
from collections.abc import Mapping
from dataclasses import replace
from itertools import product

from infmax.errors import InputError, quoted
from infmax.formats.logs import candidates
from infmax.formats.logs.candidates import CASCADE, NODE, PARENT, ROLES
from infmax.formats.logs.judge import Judge
from infmax.formats.tables.columns import MOSTLY, Column, Columns
from infmax.formats.tables.node_rows import Overlap
from infmax.formats.tables.roles import NAMED, Reading, Role, by_roles, given_columns, settle
from infmax.formats.tables.time_columns import STEP, TIME, Candidate, given_in_parts, time_candidates
from infmax.graph.labels import Labels

_OPTION = by_roles("--log-columns")
_OTHER_LAYOUTS = "; or --log-format wide or lines, if it has one of those layouts."
_MOST_CANDIDATES = 6  # for each role; with more of equal score the log is refused anyway

Given = Mapping[str, Column | None]


def _given(columns: Columns, names: Mapping[str, str | int]) -> Given:
    """A time may be given as several columns, with + between them."""
    in_parts = given_in_parts(columns, names.get("time", ""), "--log-columns time")
    whole = {role: name for role, name in names.items() if role != "time" or not in_parts}
    found = given_columns(columns, whole, "--log-columns")
    if in_parts:
        found["time"] = in_parts
    if found.get("time") and found.get("step"):
        raise InputError("--log-columns names both a time and a step. Keep one.")
    return found


def _shortlist(found: list[Candidate], given: Given, *roles: Role) -> list[Candidate]:
    """The column that the user gave for one of these roles, or else the best of those that are still free."""
    for role in roles:
        if given.get(role.name) or (role is CASCADE and role.name in given):
            return [Candidate(given[role.name], role, NAMED, given=True)]
    taken = {place for column in given.values() if column for place in column.places}
    free = [each for each in found if each.role.name not in given and taken.isdisjoint(each.places)]
    return heapq.nlargest(_MOST_CANDIDATES, free, key=lambda each: each.score)


def _found_in(parents: Column, others: Column, cascade: Column | None) -> int:
    """How many rows' parents are in another column, within their own cascade."""
    cascades = cascade.cells if cascade else [""] * len(parents.cells)
    present = set(zip(cascades, others.cells, strict=True))
    return sum(pair in present for pair in zip(cascades, parents.cells, strict=True))


def _parent(columns: Columns, reading: Reading, labels: Labels) -> Column | None:
    """By its name, unless it holds no nodes. A `parent_id` may as well name another row."""
    unused = reading.unused(columns)
    cascade, (node,) = reading.column("cascade"), reading.roles["node"]
    for column in sorted((each for each in unused if PARENT.named(each.word)), key=lambda c: -PARENT.named(c.word)):
        row_ids = [other for other in unused if other.distinct and other is not column]
        as_rows = max((_found_in(column, ids, cascade) for ids in row_ids), default=0)
        names_rows = as_rows > max(_found_in(column, node, cascade), MOSTLY * len(column.texts))
        if not column.texts or (Overlap.of(column, labels).known and not names_rows):
            return column
    return None


def log_roles(columns: Columns, labels: Labels, names: Mapping[str, str | int], date_order: str | None) -> Reading:
    given, all_times = _given(columns, names), time_candidates(columns, ROLES)
    cascades = _shortlist(candidates.cascades(columns), given, CASCADE)
    nodes = _shortlist(candidates.nodes(columns, labels), given, NODE)
    judge, readings = Judge(columns, cascades, nodes, all_times, date_order), []
    for chosen in product(cascades, nodes, _shortlist(all_times, given, TIME, STEP)):
        places = [place for each in chosen for place in each.places]
        if len(set(places)) == len(places):
            readings.append(judge.reading(*chosen))
    if not readings:
        raise columns.table.fault(
            0,
            f"a log needs a column with nodes of the network, such as {quoted(labels[0])}, and another with times "
            f"or steps. This one has {', '.join(map(str, columns[:8]))}. Name them, as in --log-columns "
            "cascade=1,node=2,time=3, or pass --log-format wide or lines.",
        )
    best = settle(columns, readings, _OPTION, judge.same, _OTHER_LAYOUTS)
    parent = given["parent"] if "parent" in given else _parent(columns, best, labels)
    return replace(best, roles={**best.roles, "parent": (parent,)}) if parent else best

"""The role of each column in a table of arcs: its ends, and beside them the values, the time and the direction."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from infmax.formats.aliases import Aliases
from infmax.formats.networks.ends import ARROWS, Ends, settled_ends
from infmax.formats.options import CONTACT_ROWS, ColumnName, ReadOptions
from infmax.formats.tables.columns import Column, Columns
from infmax.formats.tables.time_roles import counts_from_1970, possible_times, settled_time, timelike
from infmax.graph.names import kind_of, standard_kind, value_columns
from infmax.graph.rows import ValueKind
from infmax.graph.rules import parse_rule
from infmax.undecided import Offer

# Gephi's Type column, in the languages that it exports.
_ONE_WAY = "directed|orient(?:[ée]e?|ato)|dirig(?:id[oa]|ée?)|direcionad[oa]|diretto|gerichtet|有向的?|ориентированное"
UNDIRECTED = re.compile(rf"mutual|无向的?|無向|(?:un|non?|não|не)[- ]?(?:{_ONE_WAY})", re.IGNORECASE)
DIRECTIONS = re.compile(f"{_ONE_WAY}|{UNDIRECTED.pattern}|", re.IGNORECASE)
_KONECT = re.compile(r"%\s*(sym|asym|bip)\b\s*(\w*)")  # its first line: whether arcs have a direction, and their values
_MOST_OFFERED = 5  # columns for one role


@dataclass(frozen=True)
class Roles:
    ends: Ends
    by: Column | None = None
    key: Column | None = None  # by which the targets name rows
    value: Column | None = None
    value_kind: ValueKind = "unnamed"
    time: Column | None = None  # it is read only under `--timed`
    direction: Column | None = None  # Gephi's Type column
    two_way: bool | None = None  # what the file declares for all rows
    bipartite: bool = False
    groups: bool = False  # all whom the targets of a row name are tied to each other
    dynamic: bool = False  # a value of -1 removes its edge

    def described(self, timed: bool) -> list[str]:
        others = {"values in": self.value, "times in": timed and self.time, "ids within each": self.by}
        others["looked up in"] = self.key
        targets = ", ".join(map(str, self.ends.targets))
        ends = f"ties among all in {targets}" if self.groups else f"from {self.ends.source} to {targets}"
        return [ends, *(f"{role} {column}" for role, column in others.items() if column)]


def _given(columns: Columns, name: ColumnName | None, option: str) -> Column | None:
    none = name is None or (str(name).lower() == "none" and name not in columns.header)
    return None if none else columns.find(str(name), option)


def _time(rest: Columns) -> Column:
    """Under `--timed`. Without names, the only number beside the ends is the time, and so is the only date."""
    numbers = [] if timelike(rest) or (rest.headed and rest.free[1:]) else [each for each in rest.free if each.numeric]
    if len(found := list(filter(counts_from_1970, numbers)) or ([] if rest.headed else numbers)) == 1:
        return found[0]
    if settled := settled_time(rest):
        return settled
    found = [each for each in possible_times(rest) if not standard_kind(each.name)][:_MOST_OFFERED]
    offers = (Offer(f"the time is in {each}", {"time_column": rest.spelling(each)}) for each in found)
    problem = "it is unclear which column has the time" if found else "--timed found no column of times"
    raise rest.undecided(f"{problem}. Name it with --time-column, or its parts with + between them.", *offers)


def _values(rest: Columns, ends: Ends, options: ReadOptions) -> tuple[Column | None, ValueKind]:
    """Those with a standard name, or the only numbers. What a survey has beside its answers describes a respondent."""
    free = rest.free
    places, kind = value_columns([each.name for each in free], lambda place: free[place].numeric)
    found, (target, *several) = [free[place] for place in places], ends.targets
    if not rest.headed:
        found, kind = [each for each in found if each.place > target.place], "unnamed"
    if several and kind in ("unknown", "unnamed"):
        return None, "unnamed"
    if len(found) == 1:
        return found[0], kind
    nodes = len(ends.source.ids | target.ids)
    all_pairs = nodes > 3 and ends.source.pairs_with(target) >= nodes * (nodes - 1) // 2
    marking = [each for each in found if all_pairs and "0" in each.ids]
    chances = options.p is None and kind == "unnamed" and any(each.kind == "fractions" for each in found)
    wanted = kind in ("probability", "weight") or (options.p is not None and parse_rule(options.p).uses_values)
    if found and (marking or chances or wanted):
        names = {f"the values are in {each}": rest.spelling(each) for each in (marking or found)[:_MOST_OFFERED]}
        offers = [Offer(meaning, {"weight_column": name}) for meaning, name in names.items()]
        offers.append(Offer("no column has any", {"weight_column": "none"}))
        rest.refuse("it is unclear which column has the arcs' values. Name it with --weight-column.", *offers)
    return None, "unnamed"


def _of_konect(columns: Columns, declared: re.Match[str], options: ReadOptions) -> Roles:
    """Its columns are source, target, weight and time."""
    (source, target, *more), (kind, weights) = columns.all, declared.groups()
    if weights == "dynamic" and options.timed:
        raise columns.undecided(f"it lists when ties begin and end, which --timed cannot use. {CONTACT_ROWS}")
    value, time = (more[at] if more[at:] else None for at in (0, 1))
    if options.timed and not time:
        value, time = None, _time(columns.without(source, target))
    named: ValueKind = "declared weight" if weights.endswith("weighted") and weights != "unweighted" else "unnamed"
    roles = Roles(Ends(source, (target,), "names", "onwards"), value=value, value_kind=named, time=time)
    return replace(roles, two_way=kind != "asym", bipartite=kind == "bip", dynamic=weights == "dynamic")


def _beside(rest: Columns, ends: Ends, time: Column | None, options: ReadOptions) -> Roles:
    arrows = [ARROWS[cell] for each in rest.free if len(each.ids) == 1 for cell in each.ids & ARROWS.keys()]
    direction = next((each for each in rest.free if each.ids and all(map(DIRECTIONS.fullmatch, each.sample))), None)
    times = (*timelike(rest), *filter(counts_from_1970, rest.free))
    unused = next((each for each in times if each.kind != "text" or each.places[1:]), None)
    time = time or (_time(rest) if options.timed else unused)
    roles = Roles(ends, time=time, direction=direction, two_way=arrows[0] if arrows else None)
    if options.weight_column is not None:
        return roles
    value, kind = _values(rest.without(time, direction), ends, options)
    return replace(roles, value=value, value_kind=kind)


def roles_of(columns: Columns, options: ReadOptions, aliases: Aliases, ends: Ends | None = None) -> Roles:
    """`ends` are given by a format that names them."""
    by, time = _given(columns, options.by, "--by"), _given(columns, options.time_column, "--time-column")
    value = _given(columns, options.weight_column, "--weight-column")
    key, groups = _given(columns, options.key_column, "--key-column"), options.format == "groups"
    konect = _KONECT.match("".join(columns.table.preamble[:1])) if columns.width > 1 else None
    roles = _of_konect(columns, konect, options) if konect else None
    if roles and options.source_column is None and options.target_column is None:
        ends = roles.ends
    ends = ends or settled_ends(columns.without(by, time, value, key), options, aliases)
    taken = [each for each in (time, value, by, key, None if groups else ends.source, *ends.targets) if each]
    uses = Counter(each.places for each in taken)
    for column in (each for each in taken if uses[each.places] > 1):
        raise columns.undecided(f"{column} has been given two roles. Give each its own column.")
    roles = roles or _beside(columns.without(*taken), ends, time, options)
    if options.weight_column is not None:
        roles = replace(roles, value=value, value_kind=kind_of(value.name if value else ""))
    roles = replace(roles, key=key, groups=groups, two_way=True if groups else roles.two_way)
    return replace(roles, ends=ends, by=by, time=time or roles.time, bipartite=roles.bipartite or options.bipartite)

"""Which column of a log has the cascade, the node, the time or step, and the parent.

A role goes to the column with its standard name, or to the only one that can take it. Otherwise the log is refused.
"""

from itertools import product
from typing import NamedTuple

from infmax.errors import InputError, quoted
from infmax.formats.logs.layouts import could_be_wide
from infmax.formats.options import SideOptions
from infmax.formats.tables.columns import MOSTLY, Column, Columns
from infmax.formats.tables.conditions import FEW_VALUES, ByRole, is_nothing, picking_rows, with_roles
from infmax.formats.tables.node_rows import share_known, within_groups
from infmax.formats.tables.time_roles import possible_times, settled_time
from infmax.graph.labels import Labels
from infmax.undecided import Offer

_NAMES = {"cascade": ("cascade", "item"), "node": ("node", "user"), "step": ("step",), "parent": ("parent",)}
_SIMULATED = ("cascade", "node", "step", "parent", "added")  # by `simulate` beside a background
_TELLING = ("action", "event", "status")  # such a column is asked about, whatever its cells are
_FEW = 0.1  # of the rows, in which a node comes again in its cascade; and of the nodes that the best column has
_MOST_CANDIDATES, _MOST_READINGS = 5, 8  # for one role, and in all


class _Reading(NamedTuple):
    cascade: Column | None
    node: Column
    time: Column

    @property
    def repeats(self) -> float:
        """The share of the rows whose node has come before in their cascade."""
        return 1 - (self.cascade or self.node).pairs_with(self.node) / len(self.node.cells)

    def objection(self, settled: ByRole, given: ByRole) -> str | None:
        cascade, node, time = self
        if time.name and time not in settled.values():
            return f"nothing says that {time} has the times"
        if time not in given.values() and time.word != "step" and node.fixes(time):
            return f"{time} is always the same for a node, as a date of joining is"
        if "cascade" not in settled and (self.repeats > _FEW or (cascade and node.fixes(cascade))):
            return f"{cascade} hardly has the cascades" if cascade else "no column has the cascade, though nodes recur"
        return None

    def oddness(self) -> tuple[float, ...]:
        """For the order of the offers."""
        cascade, node, time = self
        fixed = node.fixes(time) or bool(cascade and (cascade.fixes(time) or node.fixes(cascade)))
        return round(self.repeats, 1), fixed, node.rising, not cascade, time.rising, -time.variety


def _settled(columns: Columns, given: ByRole, labels: Labels) -> ByRole:
    """The roles that the user or a standard name has settled. A `parent_id` may as well name another row."""
    if given.get("time") and given.get("step"):
        raise InputError("--log-columns names both a time and a step. Keep one.")
    settled = dict(given)
    for role, name in ((role, name) for role, names in _NAMES.items() for name in names):
        found = [each for each in columns.without(*settled.values()).free if each.word.removesuffix("id") == name]
        found = [each for each in found if each.word != "parentid" or share_known(each, labels) >= MOSTLY]
        if len(found) == 1 and role not in settled and not (role == "step" and given.get("time")):
            settled[role] = found[0]
    time = None if "time" in given or settled.get("step") else settled_time(columns.without(*settled.values()))
    return settled | ({"time": time} if time else {})


def _readings(rest: Columns, settled: ByRole, labels: Labels, options: SideOptions) -> list[_Reading]:
    """The ways to fill the open roles that the cells do not contradict. A new value in each row is no cascade."""
    known = {each: share_known(each, labels) for each in (within_groups(rest, each, options) for each in rest.free)}
    nodes = sorted((each for each in known if known[each] > _FEW * max(known.values())), key=lambda each: -known[each])
    cascades = [each for each in rest.free if each.kind in ("integers", "text") and 1 < len(each.ids) < len(each.texts)]
    node, time = settled.get("node"), settled.get("step") or settled.get("time")
    choices = product(
        [settled["cascade"]] if "cascade" in settled else [*cascades[:_MOST_CANDIDATES], None],
        [node] if node else nodes[:_MOST_CANDIDATES],
        [time] if time else possible_times(rest)[:_MOST_CANDIDATES],
    )
    found = [_Reading(*each) for each in choices if len({column and column.places[-1] for column in each}) == 3]
    likely = [each for each in found if each.cascade or "cascade" in settled or not each.repeats]
    return sorted(likely or found, key=_Reading.oddness)


def _sorts_rows(column: Column, reading: _Reading) -> bool:
    """As a column of views and purchases does. One that is fixed for a node or a cascade only describes those."""
    values = set(column.cells)
    gaps = any(is_nothing(cell) or cell.lower() in ("no", "false") for cell in values)
    describing = reading.node.fixes(column) or bool(reading.cascade and reading.cascade.fixes(column))
    kinds = column.kind == "text" and len(values) <= FEW_VALUES and column.variety < 1
    sorts = (gaps and len(values) == 2) or (not describing and (kinds or (gaps and column.numeric)))
    return bool(column.name) and len(values) > 1 and (sorts or column.word in _TELLING)


def log_roles(columns: Columns, labels: Labels, given: ByRole, options: SideOptions, layout: str | None) -> ByRole:
    settled = _settled(columns, given, labels)
    readings = _readings(columns.without(*settled.values()), settled, labels, options)
    why = readings[0].objection(settled, given) if len(readings) == 1 else "it is unclear which column is which"
    if why and "time" not in given and any(each.node.fixes(each.time) for each in readings):
        settled = {role: column for role, column in settled.items() if role != "time"}
        readings = _readings(columns.without(*settled.values()), settled, labels, options)
    if why:
        taken = {*given, *(["time"] if settled.get("step") else [])}
        open_roles = [role for role in _Reading._fields if role not in taken]
        offered = ({role: getattr(each, role) for role in open_roles} for each in readings[:_MOST_READINGS])
        offers = [with_roles(columns, "log_columns", given, each) for each in offered]
        if not layout and not given and could_be_wide(columns, labels):
            offers.insert(0, Offer("each row is a node, and each column a cascade", {"log_format": "wide"}))
        if not layout and not given and not settled:
            lines = Offer("each line is a cascade, with node and time by turns", {"log_format": "lines"})
            offers.insert(len(offers) * (columns.width == 3), lines)
        if empty := [each for each in columns.all if each.word == "cascade" and not each.ids]:
            why = f"the column {empty[0]} is empty"
        why = why if readings else f"a log needs a column with nodes, such as {quoted(labels[0])}, and one with times"
        raise columns.undecided(f"{why}. Pass --log-columns, as in cascade=1,node=2,time=3, or --log-format.", *offers)
    cascade, node, time = readings[0]
    when = "step" if settled.get("step") else "time"
    roles = {"cascade": cascade, "node": within_groups(columns, node, options), when: time}
    roles |= {"parent": within_groups(columns, parent, options)} if (parent := settled.get("parent")) else {}
    others = [] if tuple(columns.header) == _SIMULATED else columns.without(*roles.values()).free
    if doubted := [each for each in others if _sorts_rows(each, readings[0])]:
        problem = f"{doubted[0]} may say in which rows something was taken up, and in which it was only seen."
        offers = picking_rows(columns, doubted, options)
        columns.refuse(f"{problem} Pick rows with --where, or pass --ignore-column.", *offers)
    return roles

"""One random world of any model with live arcs, as a graph in which some nodes are blocked.

A node's live arcs are drawn when a search first leaves it, and kept for the world's further searches. Each has a
*label*: its delay in steps, or on timed contacts its moment. Whether a node is blocked is drawn too, since a search for
the best nodes blocks them by degrees.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, mix, unit
from infmax.runtime.jit import helper, kernel
from infmax.simulation.infections import Rule, Successes, Tries, out_tries, period_of, successes
from infmax.simulation.live_arcs import HIGH, LiveArcs, Tabulator, attempts_of, target_of
from infmax.simulation.live_contacts import ContactLists, forward_lists, skip

ARCS, INFECTIONS, CONTACTS = range(3)
# The columns of `marks`: the world in which the node's arcs were drawn, where they lie, and its number in a search.
STAMP, FIRST, LAST, NUMBER = range(4)
# The entries of `counts`: the world's stamp, the arcs drawn, the entries of `log`, the work, and 1 if room ran out.
SERIAL, DRAWN, LOGGED, WORK, SHORT = range(5)
_SPARE_ROOM = 64  # beyond three times its arcs, no node draws more

_NO_ARCS = LiveArcs(np.zeros((0, 0), np.uint32), np.zeros((0, 0)), np.zeros((0, 0), np.uint32), 0, 0)
_NO_TRIES = Tries(np.zeros(0, np.uint32), np.zeros(0, np.uint32), np.zeros(0), np.zeros(0), _NO_ARCS)
_NO_LISTS = ContactLists(
    np.zeros(0, np.int64), np.zeros((0, 0), np.uint32), np.zeros(0), np.zeros(0), 0, np.zeros(0, np.int64), np.zeros(0)
)


class Network(NamedTuple):
    """Its `kind` says which of the tables it has."""

    kind: int
    deadline: float
    timed: bool  # whether times matter
    most_live: int  # arcs of one node
    arcs: LiveArcs = _NO_ARCS
    tries: Tries = _NO_TRIES
    recovery: Floats = np.zeros(0)
    lists: ContactLists = _NO_LISTS
    times: Floats = np.zeros(0)  # by moment, for two rounds
    lead: float = 0.0
    period: float = math.inf  # the mean, on timed contacts


def _static(kind: int, process: Process) -> Network:
    deadline = math.inf if process.horizon is None else float(process.steps)
    return Network(kind, deadline, process.horizon is not None, 3 * process.graph.widest + _SPARE_ROOM)


def of_live_arcs(out_arcs: Tabulator, process: Process) -> Network:
    return _static(ARCS, process)._replace(arcs=out_arcs(process))


def of_infections(process: Process) -> Network:
    return _static(INFECTIONS, process)._replace(tries=out_tries(process), recovery=Rule.of(process).recovery)


def of_contacts(process: Process) -> Network:
    lists, contacts = forward_lists(process), process.contacts
    period = float(process.parameters.get("infectious_period", [math.inf])[0])
    network = Network(CONTACTS, math.inf, True, int(np.diff(lists.offsets).max()))
    return network._replace(lists=lists, times=contacts.two_rounds, lead=contacts.lead, period=period)


class World(NamedTuple):
    key: Any
    opening: int  # on timed contacts, its first moment
    blocking: Floats  # by node: its chance of being blocked, plus `level`
    level: float
    values: Floats


class Field(NamedTuple):
    """Working space. Between worlds, every arrival is infinite and every number 0."""

    marks: Ints
    arrival: Floats  # by node; for a blocked one, when it would have been reached
    ends: Ints  # of the live arcs
    labels: Floats
    log: Ints  # each node whose arrival has fallen, as often as it has
    before: Floats  # its arrival until then
    counts: Ints
    found: Successes

    @classmethod
    def blank(cls, nodes: int, room: int, most_live: int) -> "Field":
        (ends, log), (labels, before) = np.empty((2, room), np.int64), np.empty((2, room))
        marks, counts = np.zeros((nodes, 4), np.int32), np.zeros(5, np.int64)
        return cls(marks, np.full(nodes, np.inf), ends, labels, log, before, counts, Successes.blank(most_live))


@helper
def is_blocked(world: World, node: int) -> bool:
    chance = world.blocking[node] - world.level
    return chance > 0 and (chance >= 1 or unit(branch(mix(~world.key), node)) < chance)


@helper
def _draw_contacts(lists: ContactLists, world: World, node: int, field: Field, end: int) -> int:
    coins, first, mean = branch(world.key, node), lists.offsets[node], lists.skips[node]
    entry = first - 1 + skip(coins, 0, mean)
    while entry < lists.offsets[node + 1]:
        moment = wide(lists.entries[entry, 0])
        field.ends[end] = lists.entries[entry, 1]
        field.labels[end] = moment + lists.moments * (moment < world.opening)
        end += not len(lists.kept) or unit(branch(~coins, entry)) < lists.kept[entry]
        entry += skip(coins, entry + 1, mean)
    return end


@helper
def live_arcs(network: Network, world: World, node: int, field: Field) -> tuple[int, int]:
    """Where a node's live arcs lie in the field. It has none if room has run out."""
    marks, counts = field.marks, field.counts
    if marks[node, STAMP] == counts[SERIAL]:
        return wide(marks[node, FIRST]), wide(marks[node, LAST])
    first = end = counts[DRAWN]
    if first + network.most_live >= len(field.ends):
        counts[SHORT] = 1
    elif network.kind == ARCS:
        for number in range(attempts_of(network.arcs, world.key, np.uint64(node))):
            other = wide(target_of(network.arcs, world.key, np.uint64(node), np.uint64(number) << HIGH))
            field.ends[end], field.labels[end] = other, 1.0
            end += other != node  # in place of a branch, which could not be predicted
    elif network.kind == INFECTIONS:
        steps = min(network.deadline, period_of(network.recovery, world.key, node))
        count, _ = successes(network.tries, branch(world.key, node), node, steps, field.found, network.timed)
        for place in range(count):
            field.ends[end], field.labels[end] = network.tries.ends[field.found.arcs[place]], field.found.delays[place]
            end += 1
    else:
        end = _draw_contacts(network.lists, world, node, field, end)
    marks[node, STAMP], marks[node, FIRST], marks[node, LAST], counts[DRAWN] = counts[SERIAL], first, end, end
    return first, end


@helper
def start_time(network: Network, world: World) -> float:
    """The sources' arrival. On timed contacts it lies just before the first moment."""
    return world.opening - 0.5 if network.kind == CONTACTS else 0.0


@helper
def recovery_time(network: Network, world: World, node: int, arrival: float) -> float:
    """On timed contacts, on the file's clock."""
    if network.period == math.inf:
        return math.inf
    began = network.times[world.opening] - network.lead if arrival < world.opening else network.times[int(arrival)]
    return began - math.log(unit(branch(~world.key, node))) * network.period


@helper
def arrives(network: Network, now: float, label: float, recovered: float) -> float:
    """When a live arc delivers, if its source has it now; infinite if it does not."""
    if network.kind == CONTACTS:
        return label if label > now and network.times[int(label)] < recovered else math.inf
    if not network.timed:
        return 0.0
    return now + label if now + label <= network.deadline else math.inf


@helper
def lower(field: Field, node: int, time: float) -> None:
    place = field.counts[LOGGED]
    if place == len(field.log):
        field.counts[SHORT] = 1
        return
    field.log[place], field.before[place], field.arrival[node] = node, field.arrival[node], time
    field.counts[LOGGED] += 1


@helper
def undo(field: Field, logged: int) -> None:
    """Take back all but so many entries of the log."""
    for place in range(field.counts[LOGGED] - 1, logged - 1, -1):
        field.arrival[field.log[place]] = field.before[place]
    field.counts[LOGGED] = logged


@kernel
def extend(network: Network, world: World, field: Field, head: int, opened: int) -> float:
    """Spread on from the log's entries from `head` on, and through the node `opened`. Returns the value newly reached.

    With recovery on timed contacts that is only roughly right, since an earlier arrival may also undo later ones.
    """
    gained, first = 0.0, head
    while head < field.counts[LOGGED]:
        node, new = field.log[head], field.before[head] == math.inf
        head += 1
        if node != opened and is_blocked(world, node):
            continue
        gained += world.values[node] * new
        now = field.arrival[node]
        if now >= network.deadline:
            continue
        recovered = recovery_time(network, world, node, now)
        low, high = live_arcs(network, world, node, field)
        for arc in range(low, high):
            time = arrives(network, now, field.labels[arc], recovered)
            if time < field.arrival[field.ends[arc]]:
                lower(field, field.ends[arc], time)
        field.counts[WORK] += (high - low) // 4
    field.counts[WORK] += head - first
    return gained

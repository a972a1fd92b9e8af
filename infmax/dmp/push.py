"""A candidate's gain at a cost that follows the change: push it outward while it matters, and price the rest.

A change that waits at a node is worth at most its size times its arc's slope (see `adjoint.py`), because DMP's spread
is concave. So a node is updated only if that price pays for the work, and the result is an upper bound on the gain.
It stays one if the messages are too low and the slopes too high, as they are when some seeds came after the last
refresh.
"""

from typing import NamedTuple

import numpy as np

from infmax.graph.core import Graph
from infmax.graph.csr import Csr
from infmax.graph.slices import Slices
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.lanes import LANES

_NODE_WORK = 4  # what updating a node costs beside its arcs, in arcs
_ONE_WAY, _PRICE, _LISTED = range(3)  # the columns of `Scratch.waiting`


class Base(NamedTuple):
    """The current seeds' state, which candidates only read."""

    start: Floats  # by node
    values: Floats  # by node's cell
    overlap: float
    messages: Floats  # a row for each step from 0 to the deadline; one row for a fixed point
    slopes: Floats  # likewise
    timed: bool


class Limits(NamedTuple):
    precision: float  # a node is updated if its price exceeds this share of the gain for each arc that it costs
    floor: float  # a smaller relative change of a message is not passed on, whatever its slope
    most_gain: float  # what all nodes together are worth
    most_work: int  # the push stops here, and prices all that is left
    keep: bool  # write the changes into the base


class Scratch(NamedTuple):
    """A worker's view of one candidate; all zero between candidates. Pairs of rows serve even and odd steps."""

    news: Floats  # two rows by slot: the share of what the arc had not yet delivered that it now does
    waiting: Floats  # two rows by node: the same over its one-way arcs, the price of all its news, and a flag
    queue: Ints  # two rows: the nodes with news
    senders: Ints  # two rows: the nodes updated
    risen: Floats  # for a fixed point: the rise so far of each marginal, then of each arc's message
    suffix: Floats

    @classmethod
    def blank(cls, graph: Graph) -> "Scratch":
        lists = [np.empty((2, graph.nodes + 1), np.uint32) for _ in range(2)]
        news, waiting = np.zeros((2, graph.arcs)), np.zeros((2, graph.nodes, 4))
        return cls(news, waiting, lists[0], lists[1], np.zeros(2 * graph.nodes + graph.arcs), np.empty(graph.widest))


class Network(NamedTuple):
    csr: Csr
    slices: Slices


@helper
def _degree(csr: Csr, node: int) -> int:
    return _NODE_WORK + wide(csr.offsets[node + 1]) - wide(csr.offsets[node])


@helper
def _update(
    network: Network, base: Base, scratch: Scratch, limits: Limits, node: int, candidate: int, step: int, size: int
) -> tuple[float, int]:
    """Pass on a node's news. Returns the value that it gains itself, and the new size of the queue that it fills."""
    (offsets, targets, chance, slots, in_offsets, _, mutual), slices = network
    overlap, suffix, risen = base.overlap, scratch.suffix, scratch.risen
    now = step % 2
    then = 1 - now if base.timed else now
    messages, news, told, waiting = base.messages[step], scratch.news[now], scratch.news[then], scratch.waiting[then]
    remember = not (base.timed or limits.keep)
    inbox, pairs, out, home = wide(in_offsets[node]), wide(mutual[node]), wide(offsets[node]), wide(slices.homes[node])

    joined = scratch.waiting[now, node, _ONE_WAY]
    scratch.waiting[now, node, _ONE_WAY] = scratch.waiting[now, node, _PRICE] = 0.0
    for pair in range(pairs - 1, -1, -1):
        suffix[np.uint64(pair)] = joined
        heard = news[np.uint64(inbox + pair)]
        joined = joined * (1 - overlap * heard) + heard

    # News wins its share of what is left under `ic`, and of the unseeded part under `lt`. A candidate wins it all.
    sure, unseeded = 1.0 if node == candidate else 0.0, (1 - overlap) * (1 - base.start[node])
    active = messages[home] + risen[node]
    lift = max(min(sure + (overlap * (1 - active) + unseeded) * joined, 1 - active), 0.0)
    if limits.keep:
        messages[home] += lift
    if remember:
        risen[node] += lift
    if base.timed and step == len(base.messages) - 1:
        return lift * base.values[home], size

    slopes, first_cell = base.slopes[step], LANES * slices.rows[home // LANES] + home % LANES
    prefix = 0.0
    for place in range(wide(offsets[node + 1]) - out):
        arc, paired = np.uint64(out + place), place < pairs
        before, rise = active, lift
        if paired:
            cell, record = np.uint64(first_cell + LANES * place), np.uint64(2 * len(mutual) + out + place)
            after, heard = suffix[np.uint64(place)], news[np.uint64(inbox + place)]
            news[np.uint64(inbox + place)] = 0.0
            others = prefix * (1 - overlap * after) + after
            prefix = prefix * (1 - overlap * heard) + heard
            before = messages[cell] + risen[record] if remember else messages[cell]
            rise = max(min(sure + (overlap * (1 - before) + unseeded) * others, 1 - before), 0.0)
            if limits.keep:
                messages[cell] += rise
            if remember:
                risen[record] += rise
        other = targets[arc]
        if rise <= limits.floor * before or other == candidate:
            continue
        share = min(chance[arc] * rise / (1 - overlap * chance[arc] * before), 1.0)
        if paired:
            told[slots[arc]] += share * (1 - overlap * told[slots[arc]])
        else:
            waiting[other, _ONE_WAY] += share * (1 - overlap * waiting[other, _ONE_WAY])
        waiting[other, _PRICE] += rise * slopes[slices.lands[arc]]
        scratch.queue[then, size] = other
        size += waiting[other, _LISTED] == 0  # in place of a branch, which could not be predicted
        waiting[other, _LISTED] = 1.0
    return (0.0 if base.timed else lift * base.values[home]), size


@helper
def _price(scratch: Scratch, side: int, size: int) -> float:
    total = 0.0
    for node in scratch.queue[side, :size]:
        total += scratch.waiting[side, node, _PRICE]
    return total


@helper
def _clear(csr: Csr, scratch: Scratch, side: int, listed: int, sent: int) -> None:
    for node in scratch.queue[side, :listed]:
        for column in range(3):
            scratch.waiting[side, node, column] = 0.0
    for node in scratch.senders[side, :sent]:
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node]) + wide(csr.mutual[node])):
            scratch.news[side, csr.slots[np.uint64(arc)]] = 0.0


@helper
def _push(network: Network, base: Base, scratch: Scratch, limits: Limits, candidate: int) -> tuple[float, int]:
    """One round for each step until the deadline, or rounds until nothing is worth updating.

    With a deadline, what a round leaves waiting is priced at once. Without one it may yet grow, and is priced last.
    """
    csr, nodes, timed = network.csr, len(base.start), base.timed
    gain = 0.0
    step = listed = sent = work = 0
    first_round = True
    while True:
        now = step % 2
        then = 1 - now if timed else now
        final = timed and step == len(base.messages) - 1
        bar = limits.precision * min(gain + _price(scratch, now, listed), limits.most_gain)
        size, senders = (0, 0) if timed else (listed, sent)
        updated = 0
        for place in range(-1 if timed or first_round else 0, listed):  # place -1 stands for the candidate
            node = candidate if place < 0 else wide(scratch.queue[now, place])
            price, cost = scratch.waiting[now, node, _PRICE], _degree(csr, node)
            if place >= 0 and (price <= bar * cost or work > limits.most_work or base.start[node] == 1):
                gain += price if timed and base.start[node] < 1 else 0.0
                continue
            won, size = _update(network, base, scratch, limits, node, candidate, step, size)
            gain, work, updated = gain + won, work + cost, updated + 1
            if not final and (timed or not scratch.risen[nodes + node]):
                scratch.risen[nodes + node] = not timed
                scratch.senders[then, senders] = node
                senders += 1
        work += listed // _NODE_WORK
        if timed:
            _clear(csr, scratch, now, listed, sent)
            step += 1
        listed, sent, first_round = size, senders, False
        if final or not updated:
            break
    if not timed:
        for node in scratch.queue[0, :listed]:
            gain += scratch.waiting[0, node, _PRICE] if base.start[node] < 1 else 0.0
        _clear(csr, scratch, 0, listed, sent)
        for node in scratch.senders[0, :sent]:
            scratch.risen[node] = scratch.risen[nodes + wide(node)] = 0.0
            for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node]) + wide(csr.mutual[node])):
                scratch.risen[2 * nodes + arc] = 0.0
    return gain, work


@kernel
def push_each(
    network: Network, base: Base, scratch: Scratch, limits: Limits, candidates: Ints, gains: Floats, works: Ints
) -> None:
    """For each candidate, an upper bound on its gain and the arcs that it took."""
    for place in range(len(candidates)):
        gains[place], works[place] = _push(network, base, scratch, limits, candidates[place])

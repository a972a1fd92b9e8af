"""The push: an upper bound on a candidate's marginal gain, at a cost that follows the change that it makes.

Seeding the candidate raises its messages, which raises its neighbours', and so on. As in the push for personalised
PageRank, a change that has reached a node and has not been passed on is a *residual*. In the symbols of `sweep.py`, if
the message of an arc l → j rises from p by Δp, it leaves at j the residual

    r_l = b_lj Δp / (1 - ω b_lj p).

Under `ic` that is the share by which the paper's factor q_l→j = 1 - b_lj p shrinks. *Updating* j joins its residuals
with ⊕: all of them for its marginal, and all but that from i for its message to i. A value p then rises by

    Δp = [ω (1 - p) + (1 - ω) (1 - p_j(0))] · ⊕ r_l,

which is DMP's own equation written for differences. So an update reads only what has changed, and is exact.

A node is updated only if that is worth its work. The *price* of its residuals is Σ Δp · λ, with the slopes λ of
`adjoint.py`. DMP's spread is concave along any rise of the messages, so the price is at least what the residuals would
go on to win. The result is the value won by the updates plus the prices of the residuals that are left: an upper bound
on the gain (but see `Limits.floor`).

While a batch of seeds is open, the messages are too low and the slopes too high. It is a bound then too, since every
Δp and r above only falls as the messages that it starts from rise.

An arc is *mutual* if it has a reverse, and its *slot* is its place among its target's in-arcs (`graph/csr.py`).
This file has the steps of an update. `deadline.py` and `fixed_point.py` each have the loop that takes them.
"""

from typing import NamedTuple

import numpy as np

from infmax.graph.core import Graph
from infmax.graph.csr import Csr
from infmax.graph.slices import Slices
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import helper
from infmax.runtime.lanes import LANES

UNBOUNDED = 1e130  # a slope or a bound above this rests on an endless slope (`adjoint.ENDLESS`)
NODE_WORK = 4  # what updating a node costs beside its arcs, in arcs
ONE_WAY, PRICE, LISTED = range(3)  # the columns of `Residuals.by_node`
WAITING, SENDERS = range(2)  # the entries of `Residuals.counts`


class Base(NamedTuple):
    """The network, and DMP's solution for the current seeds."""

    csr: Csr
    slices: Slices
    overlap: float  # ω
    values: Floats  # by node's cell
    start: Floats  # by node: p(0)
    # By cell (`graph/slices.py`), and under a deadline with a row for each step. Mind that they are indexed apart:
    messages: Floats  # the cell of the arc l → j holds p_j→l, the message that goes back along it,
    slopes: Floats  # but λ_l→j, the slope of the arc itself


class Limits(NamedTuple):
    precision: float  # a node is updated if its price exceeds this share of the gain for each arc that it costs
    floor: float  # under an endless slope every rise has an endless price, so one below this share of p is dropped
    most_gain: float  # what all nodes together are worth
    most_work: int  # in arcs; the push is cut short here, and prices all that is left
    keep: bool  # whether the candidate becomes a seed, so that the rises are written into the base


class Residuals(NamedTuple):
    """All zero between candidates.

    A mutual arc's residual is kept apart, since the message back along it must leave it out. Those of one-way arcs are
    never left out, and are joined as they arrive.
    """

    by_slot: Floats  # of the mutual arcs
    by_node: Floats  # the one-way arcs' joined residual, the price of all residuals, and 1 if the node is in `waiting`
    waiting: Ints  # the nodes that have been sent any
    senders: Ints  # the nodes that have sent any
    counts: Ints  # how much of those two lists is in use

    @classmethod
    def blank(cls, graph: Graph) -> "Residuals":
        by_node = np.zeros((graph.nodes, 4))  # a fourth column keeps each row within one cache line
        waiting, senders = np.empty(graph.nodes + 1, np.uint32), np.empty(graph.nodes + 1, np.uint32)
        return cls(np.zeros(graph.arcs), by_node, waiting, senders, np.zeros(2, np.int64))


class Push(NamedTuple):
    """One candidate's push."""

    base: Base
    limits: Limits
    candidate: int
    cavities: Floats  # for the node being updated: its joined residuals, leaving out each mutual neighbour in turn


@helper
def _join(one: float, other: float, overlap: float) -> float:
    return one * (1 - overlap * other) + other


@helper
def join_residuals(push: Push, residuals: Residuals, node: int) -> float:
    """All of a node's residuals, joined. It leaves in `cavities` the join of those after each place."""
    csr = push.base.csr
    inbox = wide(csr.in_offsets[node])
    joined = residuals.by_node[node, ONE_WAY]
    residuals.by_node[node, ONE_WAY] = residuals.by_node[node, PRICE] = 0.0
    for place in range(wide(csr.mutual[node]) - 1, -1, -1):
        push.cavities[np.uint64(place)] = joined
        joined = _join(joined, residuals.by_slot[np.uint64(inbox + place)], push.base.overlap)
    return joined


@helper
def leave_each_out(push: Push, residuals: Residuals, node: int) -> None:
    """Complete `cavities` with the residuals before each place. That uses the residuals up."""
    csr, overlap = push.base.csr, push.base.overlap
    inbox = wide(csr.in_offsets[node])
    before = 0.0
    for place in range(wide(csr.mutual[node])):
        slot = np.uint64(inbox + place)
        push.cavities[np.uint64(place)] = _join(before, push.cavities[np.uint64(place)], overlap)
        before = _join(before, residuals.by_slot[slot], overlap)
        residuals.by_slot[slot] = 0.0


@helper
def rise_of(push: Push, node: int, p: float, joined: float) -> float:
    """Δp, for one of a node's messages or for its marginal. Those of the candidate rise to 1."""
    if node == push.candidate:
        return max(1 - p, 0.0)
    overlap = push.base.overlap
    open_share = overlap * (1 - p) + (1 - overlap) * (1 - push.base.start[node])
    return max(min(open_share * joined, 1 - p), 0.0)


@helper
def first_message_cell(slices: Slices, node: int) -> int:
    """Where a node's message along its first mutual arc lies. Each next one lies `LANES` further on."""
    home = wide(slices.homes[node])
    return LANES * slices.rows[home // LANES] + home % LANES


@helper
def send(push: Push, residuals: Residuals, slopes: Floats, arc: int, mutual: bool, p: float, rise: float) -> None:
    """Leave at an arc's target the residual and the price of a rise in its message."""
    csr, overlap, index = push.base.csr, push.base.overlap, np.uint64(arc)
    target, b = csr.targets[index], csr.chance[index]
    if rise == 0 or target == push.candidate:
        return
    slope = slopes[push.base.slices.lands[index]]
    if rise <= push.limits.floor * p and slope > UNBOUNDED:
        return
    residual = min(b * rise / (1 - overlap * b * p), 1.0)
    if mutual:
        residuals.by_slot[csr.slots[index]] = _join(residual, residuals.by_slot[csr.slots[index]], overlap)
    else:
        residuals.by_node[target, ONE_WAY] = _join(residual, residuals.by_node[target, ONE_WAY], overlap)
    residuals.by_node[target, PRICE] += rise * slope
    # The target is always written, and counted only if it is new: a branch here could not be predicted.
    residuals.waiting[np.uint64(residuals.counts[WAITING])] = target
    residuals.counts[WAITING] += residuals.by_node[target, LISTED] == 0
    residuals.by_node[target, LISTED] = 1.0


@helper
def note_sender(residuals: Residuals, node: int) -> None:
    residuals.senders[residuals.counts[SENDERS]] = node
    residuals.counts[SENDERS] += 1


@helper
def update_work(csr: Csr, node: int) -> int:
    return NODE_WORK + wide(csr.offsets[node + 1]) - wide(csr.offsets[node])


@helper
def least_price(limits: Limits, residuals: Residuals, gain: float) -> float:
    """What an update must be worth for each arc that it costs, given the bound on the gain as it now stands."""
    prices = 0.0
    for node in residuals.waiting[: residuals.counts[WAITING]]:
        prices += residuals.by_node[node, PRICE]
    return limits.precision * min(gain + prices, limits.most_gain)


@helper
def clear(csr: Csr, residuals: Residuals) -> None:
    for node in residuals.waiting[: residuals.counts[WAITING]]:
        for column in (ONE_WAY, PRICE, LISTED):
            residuals.by_node[node, column] = 0.0
    for node in residuals.senders[: residuals.counts[SENDERS]]:
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node]) + wide(csr.mutual[node])):
            residuals.by_slot[csr.slots[np.uint64(arc)]] = 0.0
    residuals.counts[WAITING] = residuals.counts[SENDERS] = 0

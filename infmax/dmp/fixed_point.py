"""The DMP oracle without a deadline. It holds the messages and slopes of the fixed point (DMPinf).

A push (`push.py`) goes in rounds over one set of residuals, and a node may be updated many times. Every rise of a
marginal wins value. A residual that is not worth an update may yet grow, so residuals are priced only at the end.

Where any seed would *ignite* a giant cluster, the slopes are endless (see `Adjoint.bound`). A new seed can end that.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from infmax.dmp.adjoint import own_reaches_key
from infmax.dmp.forward import still_to_come
from infmax.dmp.oracle import IGNITION_REMAINDER, USUAL, Accuracy, DmpOracle
from infmax.dmp.push import (
    NODE_WORK,
    PRICE,
    SENDERS,
    UNBOUNDED,
    WAITING,
    Base,
    Limits,
    Push,
    Residuals,
    clear,
    first_message_cell,
    join_residuals,
    least_price,
    leave_each_out,
    note_sender,
    rise_of,
    send,
    update_work,
)
from infmax.dmp.sweep import Sweeper
from infmax.engines.process import Process
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.lanes import LANES, aligned_zeros
from infmax.runtime.progress import check_deadline
from infmax.runtime.threads import PerWorker

_USUAL_SWEEPS = 24  # to bring the messages up to date, for weighing what that costs
_MOST_SWEEPS = 100_000
_REMAINDER = 0.6  # the share of the tolerance that sweeps may leave to extrapolation, which is good to about a fifth
_WORTH_A_SWEEP = 0.12  # of the tolerance: a smaller fall of the leading bounds ends an update of the slopes
_IGNITION_GROWTH = 1.02  # a marginal that grows by this factor a sweep may be the start of a giant cascade


class _Rises(NamedTuple):
    """What a candidate has added so far to the base, which it may not write to. All zero between candidates."""

    marginals: Floats  # by node
    messages: Floats  # by arc
    updated: Flags  # by node


class _Scratch(NamedTuple):
    residuals: Residuals
    rises: _Rises
    cavities: Floats


@helper
def _update(push: Push, residuals: Residuals, rises: _Rises, node: int) -> float:
    """Pass on a node's residuals. Returns the value that its own marginal wins."""
    base, home = push.base, push.base.slices.homes[node]
    marginal = base.messages[home] + rises.marginals[node]
    marginal_rise = rise_of(push, node, marginal, join_residuals(push, residuals, node))
    if push.limits.keep:
        base.messages[home] += marginal_rise
    else:
        rises.marginals[node] += marginal_rise

    leave_each_out(push, residuals, node)
    first_arc, mutual = wide(base.csr.offsets[node]), wide(base.csr.mutual[node])
    first_cell = first_message_cell(base.slices, node)
    for place in range(mutual):
        cell, arc = np.uint64(first_cell + LANES * place), np.uint64(first_arc + place)
        message = base.messages[cell] + rises.messages[arc]
        rise = rise_of(push, node, message, push.cavities[np.uint64(place)])
        if push.limits.keep:
            base.messages[cell] += rise
        else:
            rises.messages[arc] += rise
        send(push, residuals, base.slopes, first_arc + place, True, message, rise)
    for one_way in range(first_arc + mutual, wide(base.csr.offsets[node + 1])):
        send(push, residuals, base.slopes, one_way, False, marginal, marginal_rise)
    if not rises.updated[node]:
        rises.updated[node] = True
        note_sender(residuals, node)
    return marginal_rise * base.values[home]


@helper
def _push(push: Push, residuals: Residuals, rises: _Rises) -> tuple[float, int]:
    """Returns the bound on the gain, and the work that it took."""
    base, limits = push.base, push.limits
    gain = _update(push, residuals, rises, push.candidate)
    work = update_work(base.csr, push.candidate)
    busy = True
    while busy:
        busy = False
        least = least_price(limits, residuals, gain)
        waiting = residuals.counts[WAITING]  # those that join during this round wait for the next
        for place in range(waiting):
            node = wide(residuals.waiting[place])
            price, cost = residuals.by_node[node, PRICE], update_work(base.csr, node)
            if price > least * cost and work <= limits.most_work and base.start[node] < 1:
                gain += _update(push, residuals, rises, node)
                work += cost
                busy = True
        work += waiting // NODE_WORK
    for left in residuals.waiting[: residuals.counts[WAITING]]:
        if base.start[left] < 1:  # a seed's messages cannot rise
            gain += residuals.by_node[left, PRICE]
    return gain, work


@helper
def _forget(base: Base, residuals: Residuals, rises: _Rises) -> None:
    for node in residuals.senders[: residuals.counts[SENDERS]]:
        rises.marginals[node] = 0.0
        rises.updated[node] = False
        for arc in range(wide(base.csr.offsets[node]), wide(base.csr.offsets[node]) + wide(base.csr.mutual[node])):
            rises.messages[np.uint64(arc)] = 0.0
    clear(base.csr, residuals)


@kernel
def _push_each(base: Base, limits: Limits, scratch: _Scratch, candidates: Ints, gains: Floats, works: Ints) -> None:
    for place in range(len(candidates)):
        push = Push(base, limits, candidates[place], scratch.cavities)
        gains[place], works[place] = _push(push, scratch.residuals, scratch.rises)
        _forget(base, scratch.residuals, scratch.rises)


class FixedPointOracle(DmpOracle):
    def __init__(self, process: Process, accuracy: Accuracy) -> None:
        graph = process.graph

        def blank() -> _Scratch:
            rises = _Rises(np.zeros(graph.nodes), np.zeros(graph.arcs), np.zeros(graph.nodes, np.bool_))
            return _Scratch(Residuals.blank(graph), rises, np.empty(graph.widest))

        self._scratch = PerWorker(blank)
        super().__init__(process, accuracy, shape=(len(graph.slices.reads),), sweeps=_USUAL_SWEEPS)

    def _push_each(self, limits: Limits, worker: int, nodes: Ints, gains: Floats, works: Ints) -> None:
        _push_each(self._base, limits, self._scratch[worker], nodes, gains, works)

    def _swept_spread(self, start: Floats) -> float:
        messages = aligned_zeros(len(self._base.messages))
        messages[:] = self._base.messages
        return self._relax(Sweeper(self._alone, start), messages, may_ignite=True)

    def _final_messages(self) -> Floats:
        return self._base.messages

    def _sweep_messages(self, may_ignite: bool) -> float:
        return self._relax(self._sweeper, self._base.messages, may_ignite)

    def _settle(self) -> float:
        allowed = self.accuracy.tolerance * _REMAINDER * self.scale
        return self._relax_until(self._sweeper, self._base.messages, True, lambda spread: allowed)

    def _relax(self, sweeper: Sweeper, messages: Floats, may_ignite: bool) -> float:
        endless = may_ignite and self.gradient.max() > UNBOUNDED
        remainder = self.accuracy.tolerance * (IGNITION_REMAINDER if endless else _REMAINDER)
        before = self._unseeded + self.value
        return self._relax_until(sweeper, messages, may_ignite, lambda spread: remainder * (spread - before))

    def _relax_until(
        self, sweeper: Sweeper, messages: Floats, may_ignite: bool, allowed: Callable[[float], float]
    ) -> float:
        """Sweep upwards until no more than is `allowed` is still to come. Returns the spread that they are heading for.

        An ignition begins too small to show in the spread, so there no single marginal may still be growing either.
        """
        marginals = messages[: self._base.slices.node_cells]
        spread, rise = sweeper.relax(messages), 0.0
        for _ in range(_MOST_SWEEPS):
            check_deadline()
            earlier = marginals.copy() if may_ignite else None
            last_spread, spread = spread, sweeper.relax(messages)
            last_rise, rise = rise, spread - last_spread
            to_come = still_to_come(rise, last_rise)
            near = to_come <= allowed(spread)
            if near and (earlier is None or not (marginals > _IGNITION_GROWTH * earlier).any()):
                break
        return spread + (to_come if near else 0.0)

    def update_slopes(self, may_ignite: bool) -> None:
        """More seeds only lower the slopes, so the old ones are a start. But an endless one would never fall."""
        messages, slopes, accuracy = self._base.messages, self._base.slopes, self.accuracy
        if may_ignite:
            slopes[:] = 0
            self.gradient, self.rough_gradient = self._adjoint.bound(
                messages, slopes, accuracy.slack, accuracy.patience
            )
            if not self._base.start.any():
                self.process.known[own_reaches_key(accuracy.slack, accuracy.patience)] = self.gradient
            return
        finite = self.gradient < UNBOUNDED
        size = np.inf
        for _ in range(_USUAL_SWEEPS):
            self.gradient = self._adjoint.lower(messages, slopes)
            leading = self.gradient * finite
            size, before = float(np.sqrt((leading * leading).sum())), size
            if size >= before * (1 - _WORTH_A_SWEEP * max(accuracy.tolerance, USUAL.tolerance)):
                return

    def checkpoint(self) -> Callable[[], None]:
        start, messages, value = self._base.start.copy(), self._base.messages.copy(), self.value

        def restore() -> None:
            self._set_start(start)
            self._base.messages[:] = messages
            self.value = value

        return restore

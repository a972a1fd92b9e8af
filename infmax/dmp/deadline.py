"""The DMP oracle under a deadline T. It holds the messages of steps 0 to T, and the slopes of steps 0 to T - 1.

A push (`push.py`) goes step by step: what is sent at step t is a residual at step t + 1. Only the marginals of step T
count, so updates win value at that step alone. A residual that is not worth an update at its step is priced at once.
A message is the chance of being active *by* its step, so a rise lasts, and is sent again at each later step.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from infmax.dmp.forward import dmp_est
from infmax.dmp.oracle import Accuracy, DmpOracle
from infmax.dmp.push import (
    NODE_WORK,
    PRICE,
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
from infmax.engines.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.lanes import LANES
from infmax.runtime.threads import PerWorker


class _Scratch(NamedTuple):
    even: Residuals  # of the even steps
    odd: Residuals
    cavities: Floats


@helper
def _update(push: Push, now: Residuals, following: Residuals, node: int, step: int) -> float:
    """Pass a node's residuals on to the following step. Returns the value that this wins."""
    base = push.base
    messages, slopes, home = base.messages[step], base.slopes[step], base.slices.homes[node]
    marginal = messages[home]
    marginal_rise = rise_of(push, node, marginal, join_residuals(push, now, node))
    if push.limits.keep:
        messages[home] += marginal_rise
    if step == len(base.messages) - 1:
        return marginal_rise * base.values[home]

    leave_each_out(push, now, node)
    first_arc, mutual = wide(base.csr.offsets[node]), wide(base.csr.mutual[node])
    first_cell = first_message_cell(base.slices, node)
    for place in range(mutual):
        cell = np.uint64(first_cell + LANES * place)
        message = messages[cell]
        rise = rise_of(push, node, message, push.cavities[np.uint64(place)])
        if push.limits.keep:
            messages[cell] += rise
        send(push, following, slopes, first_arc + place, True, message, rise)
    for arc in range(first_arc + mutual, wide(base.csr.offsets[node + 1])):
        send(push, following, slopes, arc, False, marginal, marginal_rise)
    note_sender(following, node)
    return 0.0


@helper
def _push(push: Push, now: Residuals, following: Residuals) -> tuple[float, int]:
    """Returns the bound on the gain, and the work that it took."""
    base, limits = push.base, push.limits
    gain, work = 0.0, 0
    for step in range(len(base.messages)):
        least = least_price(limits, now, gain)
        gain += _update(push, now, following, push.candidate, step)  # a seed is active at every step
        work += update_work(base.csr, push.candidate)
        for place in range(now.counts[WAITING]):
            node = wide(now.waiting[place])
            if base.start[node] == 1:  # a seed's messages cannot rise
                continue
            price, cost = now.by_node[node, PRICE], update_work(base.csr, node)
            if price > least * cost and work <= limits.most_work:
                gain += _update(push, now, following, node, step)
                work += cost
            else:
                gain += price
        work += now.counts[WAITING] // NODE_WORK
        clear(base.csr, now)
        now, following = following, now
    return gain, work


@kernel
def _push_each(base: Base, limits: Limits, scratch: _Scratch, candidates: Ints, gains: Floats, works: Ints) -> None:
    for place in range(len(candidates)):
        push = Push(base, limits, candidates[place], scratch.cavities)
        gains[place], works[place] = _push(push, scratch.even, scratch.odd)


class DeadlineOracle(DmpOracle):
    def __init__(self, process: Process, accuracy: Accuracy) -> None:
        graph, steps = process.graph, process.steps + 1
        self._scratch = PerWorker(
            lambda: _Scratch(Residuals.blank(graph), Residuals.blank(graph), np.empty(graph.widest))
        )
        super().__init__(process, accuracy, shape=(steps, len(graph.slices.reads)), sweeps=steps)

    def _push_each(self, limits: Limits, worker: int, nodes: Ints, gains: Floats, works: Ints) -> None:
        _push_each(self._base, limits, self._scratch[worker], nodes, gains, works)

    def _swept_spread(self, start: Floats) -> float:
        return dmp_est(self._alone, start).spread

    def _final_messages(self) -> Floats:
        final: Floats = self._base.messages[-1]
        return final

    def _sweep_messages(self, may_ignite: bool) -> float:
        earlier = self._adjoint.zeros
        for messages in self._base.messages:
            spread = self._sweeper.step(earlier, messages)
            earlier = messages
        return spread

    def update_slopes(self, may_ignite: bool) -> None:
        messages, slopes = self._base.messages, self._base.slopes
        layers = zip(messages[-2::-1], slopes[-2::-1], strict=True)
        self.gradient = self._adjoint.backward(layers, spare=slopes[-1])
        self.rough_gradient = self.gradient

    def checkpoint(self) -> Callable[[], None]:
        """Sweeping again is quicker than copying the messages of all steps before every batch."""
        start = self._base.start.copy()

        def restore() -> None:
            self._set_start(start)
            self.update_messages(may_ignite=False)

        return restore

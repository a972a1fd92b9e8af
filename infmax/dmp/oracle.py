"""The incremental DMP oracle: it holds the current seeds' messages, and propagates only what a candidate changes."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from infmax.dmp.adjoint import backward, fixed_point_gradient, spread_and_gradient
from infmax.dmp.forward import dmp_est, unlimited
from infmax.graph.components import weak_components
from infmax.graph.process import Process
from infmax.graph.wiring import Wiring
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans

_PRECISION = 1e-11  # without a deadline, a relative change below this is not passed on
_MOST_ROUNDS = 100_000
_HISTORY_STEPS, _HISTORY_BYTES = 12, 2**28  # a history within either limit is kept


class _State(NamedTuple):
    start: Floats
    values: Floats
    overlap: float
    messages: Floats  # a row for each step, after a row of zeros; one row without a deadline
    marginals: Floats


class _Change(NamedTuple):
    """A worker's view of one candidate. It is all zero between candidates."""

    extra: Floats  # two rows: what the candidate adds to each slot, at even and odd steps
    due: Flags  # two rows: the nodes to update
    queue: Ints  # two rows: the same nodes as lists
    lifted: Floats  # without a deadline: the rise of each marginal, or 0 for an untouched node
    suffix: Floats


@helper
def _update(
    wiring: Wiring, state: _State, change: _Change, node: int, seed: float, rows: tuple[int, int, int, int], size: int
) -> tuple[float, int]:
    """Recompute one node and queue those who hear of a change. Returns its marginal and the queue's new size.

    `rows` are the rows of `messages` and `extra` to read, then those to write; the last is -1 to send nothing.
    """
    offsets, targets, chance, slots, in_offsets, _, mutual = wiring
    overlap, suffix = state.overlap, change.suffix
    base, more = state.messages[rows[0]], change.extra[rows[1]]
    inbox, pairs, out = wide(in_offsets[node]), wide(mutual[node]), wide(offsets[node])
    joined = 0.0
    for slot in range(wide(in_offsets[node + 1]) - 1, inbox - 1, -1):
        suffix[np.uint64(slot - inbox)] = joined
        heard = base[np.uint64(slot)] + more[np.uint64(slot)]
        joined = joined * (1 - overlap * heard) + heard
    active = min(seed + (1 - seed) * joined, 1.0)
    if rows[3] < 0:
        return active, size
    held, added, due, queue = state.messages[rows[2]], change.extra[rows[3]], change.due[rows[3]], change.queue[rows[3]]
    floor = _PRECISION if rows[1] == rows[3] else 1e-15
    prefix = 0.0
    for place in range(wide(offsets[node + 1]) - out):
        cavity = active
        if place < pairs:
            cavity = seed + (1 - seed) * (prefix * (1 - overlap * suffix[place]) + suffix[place])
            heard = base[inbox + place] + more[inbox + place]
            prefix = prefix * (1 - overlap * heard) + heard
        slot, sent = slots[out + place], min(chance[out + place] * cavity, 1.0)
        if sent - held[slot] - added[slot] > floor * sent:
            added[slot] = sent - held[slot]
            other = targets[out + place]
            if not due[other]:
                due[other] = True
                if size >= 0:
                    queue[size] = other
                    size += 1
    return active, size


@helper
def _absorb(wiring: Wiring, messages: Floats, extra: Floats, node: int, keep: bool) -> None:
    for slot in range(wide(wiring.in_offsets[node]), wide(wiring.in_offsets[node + 1])):
        if keep:
            messages[slot] = min(messages[slot] + extra[slot], 1.0)
        extra[slot] = 0


@helper
def _in_node_order(due: Flags, queue: Ints, size: int) -> None:
    """Where a change covers much of the graph, visiting it in memory order pays for the scan."""
    if size * 16 > len(due):
        count = 0
        for node in range(len(due)):
            queue[count] = node
            count += due[node]


@kernel
def _finite_gain(wiring: Wiring, state: _State, change: _Change, candidate: int, keep: bool) -> tuple[float, int]:
    horizon = len(state.messages) - 1
    gain, work, size = 0.0, 0, 0
    for step in range(horizon + 1):
        now, then = step % 2, 1 - step % 2
        due, queue = change.due[now], change.queue[now]
        if not due[candidate]:
            due[candidate], queue[size] = True, candidate
            size += 1
        _in_node_order(due, queue, size)
        rows = (step, now, min(step + 1, horizon), then if step < horizon else -1)
        following = 0
        for place in range(size):
            node = wide(queue[place])
            due[node] = False
            seed = 1.0 if node == candidate else state.start[node]
            active, following = _update(wiring, state, change, node, seed, rows, following)
            _absorb(wiring, state.messages[step], change.extra[now], node, keep)
            work += 4 + wide(wiring.offsets[node + 1]) - wide(wiring.offsets[node])
            if step == horizon:
                gain += (active - state.marginals[node]) * (state.values[node] if len(state.values) else 1.0)
                if keep:
                    state.marginals[node] = active
        size = following
    return gain, work


@kernel
def _relax(wiring: Wiring, state: _State, change: _Change, candidate: int, sizes: Ints) -> int:
    """Push the change towards the fixed point for a while. `sizes`: nodes waiting, nodes touched, rounds so far."""
    due, waiting, touched = change.due[0], change.queue[0], change.queue[1]
    current, work = change.queue[2], 0
    while sizes[0] and work < 2**24:
        size = sizes[0]
        _in_node_order(due, waiting, size)
        for place in range(size):
            current[place] = waiting[place]
        following = 0
        for place in range(size):
            node = wide(current[place])
            due[node] = False
            seed = 1.0 if node == candidate else state.start[node]
            rows = (0, 0, 0, 0 if sizes[2] < _MOST_ROUNDS else -1)
            active, following = _update(wiring, state, change, node, seed, rows, following)
            change.lifted[node] = active - state.marginals[node]
            work += 4 + wide(wiring.offsets[node + 1]) - wide(wiring.offsets[node])
            if not change.due[1, node]:
                change.due[1, node], touched[sizes[1]] = True, node
                sizes[1] += 1
        sizes[0] = following
        sizes[2] += 1
    return work


@kernel
def _collect(wiring: Wiring, state: _State, change: _Change, touched: int, keep: bool) -> float:
    gain = 0.0
    for place in range(touched):
        node = wide(change.queue[1, place])
        change.due[1, node] = False
        gain += change.lifted[node] * (state.values[node] if len(state.values) else 1.0)
        _absorb(wiring, state.messages[0], change.extra[0], node, keep)
        if keep:
            state.marginals[node] += change.lifted[node]
    return gain


class DmpOracle:
    """Marginal gains of DMP's spread, for `ic` and `lt`.

    At a finite horizon it holds the messages of every step. Where those would take too much memory, it holds none and
    evaluates each candidate afresh.
    """

    submodular = True

    def __init__(self, process: Process) -> None:
        graph = process.graph
        self._process, self._endless = process, unlimited(process)
        rows = 1 if self._endless else process.steps + 1
        self._incremental = rows <= _HISTORY_STEPS + 1 or 8 * rows * graph.arcs <= _HISTORY_BYTES
        self._rows = rows if self._incremental else 0
        memory.require(8 * graph.arcs * (self._rows + 2 * process.jobs + 2), "DMP selection", "Try --method auto.")
        self._changes = PerWorker(
            lambda: _Change(
                np.zeros((2, graph.arcs)),
                np.zeros((2, graph.nodes), np.bool_),
                np.empty((3, graph.nodes + 1), np.uint32),
                np.zeros(graph.nodes),
                np.empty(graph.widest),
            )
        )
        self._bounds_cost = (graph.arcs + 4 * graph.nodes) * (30 if self._endless else rows)
        self.calls = self.work = 0
        self.reset()

    def reset(self) -> None:
        process, graph = self._process, self._process.graph
        messages, marginals = np.zeros((self._rows, graph.arcs)), np.zeros(graph.nodes)
        self._state = _State(np.zeros(graph.nodes), process.values, process.overlap, messages, marginals)
        self.value = 0.0
        self._work_at_bounds = -np.inf
        self._bounded = self._anchored = False

    def _propagate(self, node: int, worker: int, keep: bool) -> tuple[float, int]:
        wiring, state = self._process.graph.wiring, self._state
        if not self._incremental:
            start = state.start.copy()
            start[node] = 1
            passing = dmp_est(self._process, start)
            if keep:
                state.marginals[:] = passing.marginals
            return passing.spread - self.value, self._bounds_cost
        change = self._changes[worker]
        if not self._endless:
            return _finite_gain(wiring, state, change, node, keep)
        change.due[0, node], change.queue[0, 0] = True, node
        sizes, work = np.array([1, 0, 0]), 0
        while sizes[0]:
            work += _relax(wiring, state, change, node, sizes)
        return _collect(wiring, state, change, sizes[1], keep), work

    def gains(self, nodes: Ints) -> Floats:
        def work(span: tuple[int, int], worker: int) -> list[tuple[float, int]]:
            return [self._propagate(int(node), worker, False) for node in nodes[span[0] : span[1]]]

        tasks = spans(0, len(nodes), min(len(nodes) / 16, 2**24 / self._bounds_cost))
        jobs = self._process.jobs if self._incremental and self._bounds_cost > 2**16 else 1
        with Progress("Evaluating candidates", len(tasks), "batch") as progress:
            outcomes = [outcome for part in in_parallel(work, tasks, jobs, progress) for outcome in part]
        self.calls += len(nodes)
        self.work += sum(spent for _, spent in outcomes)
        return np.maximum([gain for gain, _ in outcomes], 0.0)

    def commit(self, node: int) -> float:
        gain = max(self._propagate(node, 0, True)[0], 0.0)
        self._state.start[node] = 1
        self.value += gain
        self._bounded = self._anchored = False
        return gain

    @cached_property
    def _components(self) -> Ints:
        return weak_components(self._process.graph.wiring)

    def gain_bounds(self) -> Floats:
        """An upper bound on the gain of every node: the adjoint's, or what is left to win in its component."""
        process, state = self._process, self._state
        if self._endless:
            gradient = fixed_point_gradient(process, state.start, state.messages[0], 1e-4)
        elif self._incremental:
            gradient = backward(process, state.start, state.messages[:0:-1])
        else:
            gradient = spread_and_gradient(process, state.start)[1]
        left = np.maximum(1 - state.marginals, 0) * (process.values if len(process.values) else 1)
        return np.minimum((1 - state.start) * gradient, np.bincount(self._components, left)[self._components])

    def bounds(self, leader: int | None) -> Floats | None:
        """New bounds, once the gains evaluated since the last ones have cost as much as new ones would.

        Above the critical point the gradient is endless, because any seed ignites the giant cluster. A tiny chance of
        seeding the leader ignites it too, and beyond that point the gradient is finite. By submodularity, a node's gain
        is at most what the ignition adds plus its gain after it.
        """
        if self.work - self._work_at_bounds < self._bounds_cost * (8 if self._bounded else 0.5):
            return None
        if not self._bounded:
            self._work_at_bounds, self._bounded = self.work, True
            return self.gain_bounds()
        if self._anchored or leader is None or not self._endless:
            return None
        self._anchored = True
        start = self._state.start.copy()
        start[leader] = 1e-3
        spread, gradient = spread_and_gradient(self._process, start, 1e-6)
        return max(spread - self.value, 0.0) + (1 - start) * gradient

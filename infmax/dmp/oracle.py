"""The incremental DMP oracle: the current seeds' messages and slopes, from which candidates are pushed (`push.py`)."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from infmax.dmp.adjoint import ENDLESS, Adjoint, spread_and_gradient
from infmax.dmp.forward import dmp, dmp_est, unlimited
from infmax.dmp.push import Base, Limits, Network, Scratch, push_each
from infmax.dmp.sweep import Sweeper, overlap_of
from infmax.engines.process import Process
from infmax.graph.components import weak_components
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.lanes import aligned_zeros
from infmax.runtime.progress import Progress, check_deadline
from infmax.runtime.threads import PerWorker, in_parallel, spans

UNBOUNDED = 1e-20 * ENDLESS  # a bound above this rests on an endless slope
ANCHOR_PASSES = 6  # what `anchored_bounds` costs, in refreshes
_USUAL_SWEEPS = 24  # of a refresh without a deadline, for weighing its cost
_SWEEPS_PER_PUSH = 8  # an arc costs about this many times more in a push than in a sweep
_THREADED_WORK = 20_000  # arcs; less is done before a second thread has woken
_FLOOR = 1e-5  # see `push.Limits`; it ends the pushes that endless slopes would keep going
_MOST_SWEEPS = 100_000
_REMAINDER = 0.6  # the share of the tolerance that a refresh may extrapolate, which it does to within about a fifth
_WORTH_A_SWEEP = 0.12  # of the tolerance: a smaller fall of the leading bounds ends a refresh of the slopes
_IGNITION_REMAINDER = 1e-3  # the same where a giant cluster dwarfs what sets the candidates apart
_IGNITION_GROWTH = 1.02  # a marginal that grows by this factor a sweep may be the start of a giant cascade
_HISTORY_BYTES = 2**31  # of messages and slopes for all steps, beyond those of a usual horizon
_USUAL_HORIZON = 12


@dataclass(frozen=True)
class Accuracy:
    """How much work the oracle spends on tight bounds. They are bounds at any accuracy."""

    tolerance: float  # the share of a gain that does not matter
    precision: float  # see `push.Limits`
    slack: float  # see `Adjoint.bound`, as is the next
    patience: int


EXACT = Accuracy(tolerance=1e-9, precision=1e-13, slack=1e-4, patience=300)
# On the networks of the benchmarks, a tolerance of 2% took up to twice as long and added under 0.02% to the spread.
USUAL = Accuracy(tolerance=0.05, precision=1e-4, slack=3e-3, patience=40)
ROUGH = replace(USUAL, tolerance=0.1)  # for large networks, where a refresh takes seconds
_SMALL = 8_000  # arcs and nodes; below it, even exact gains take milliseconds


def accuracy_for(process: Process) -> Accuracy:
    if process.large:
        return ROUGH
    return EXACT if process.size <= _SMALL else USUAL


def fits_history(process: Process) -> bool:
    """Whether the oracle can hold the messages of every step."""
    size = 16 * (process.steps + 1) * len(process.graph.slices.reads)
    return unlimited(process) or process.steps <= _USUAL_HORIZON or size <= _HISTORY_BYTES


class DmpOracle:
    """Marginal gains of DMP's spread, for `ic` and `lt`.

    A seed is added in two stages. `add` pushes it like a candidate, which leaves the messages a little low. `refresh`
    then sweeps them up to date, and `refresh_slopes` the slopes. `commit` does all three.
    """

    submodular = True

    def __init__(self, process: Process, accuracy: Accuracy = EXACT) -> None:
        graph, self._timed = process.graph, not unlimited(process)
        self.process, self.accuracy = process, accuracy
        self._alone = replace(process, jobs=1)
        self._network = Network(graph.csr, graph.slices)
        self._shape = (process.steps + 1 if self._timed else 1, len(graph.slices.reads))
        need = 8 * self._shape[1] * (2 * self._shape[0] + 3 * process.jobs + 2)
        memory.require(need, "DMP selection", "Try --method auto.")
        self._scratch = PerWorker(lambda: Scratch.blank(graph))
        sweeps = self._shape[0] if self._timed else _USUAL_SWEEPS
        self.pass_work = self._shape[1] * sweeps // _SWEEPS_PER_PUSH + 2**12  # what a refresh costs, in arcs pushed
        self._each = 0.0  # work per candidate, as last seen
        self.calls = self.work = 0
        self.reset()

    def reset(self) -> None:
        process, start = self.process, np.zeros(self.process.graph.nodes)
        self._sweeper = Sweeper(process, start)
        self._adjoint = Adjoint(self._sweeper)
        messages, slopes = aligned_zeros(*self._shape), aligned_zeros(*self._shape)
        self._base = Base(start, process.values_by_cell, overlap_of(process), messages, slopes, self._timed)
        self.value = 0.0
        self._may_ignite = True
        self._gradient: Floats | None = None
        self._offered = False
        self.endless = True  # some node's gradient is

    def _limits(self, keep: bool) -> Limits:
        precision = self.accuracy.precision
        return Limits(precision, min(precision, _FLOOR), self.process.total_value, self.pass_work // 2, keep)

    def _ready(self) -> Floats:
        if self._gradient is None:
            self.refresh_slopes()
        assert self._gradient is not None
        return self._gradient

    def push(self, nodes: Ints) -> tuple[Floats, Flags]:
        """Upper bounds on the gains of nodes that are no seeds, and which of them are loose.

        Those are the pushes that were cut short, since sweeping the whole network would be quicker.
        """
        self._ready()
        nodes, gains, works = np.asarray(nodes, np.int64), np.empty(len(nodes)), np.empty(len(nodes), np.int64)
        limits = self._limits(keep=False)

        def work(span: tuple[int, int], worker: int) -> None:
            part = slice(*span)
            push_each(self._network, self._base, self._scratch[worker], limits, nodes[part], gains[part], works[part])

        threaded = self._each * len(nodes) > _THREADED_WORK
        tasks = spans(0, len(nodes), min(len(nodes) / 8, 256) if threaded else 256)
        in_parallel(work, tasks, self.process.jobs if threaded else 1)
        self._each = float(works.mean())
        self.calls += len(nodes)
        self.work += int(works.sum())
        return gains, works > limits.most_work

    def swept_gains(self, nodes: Ints) -> Floats:
        """Gains by whole sweeps. The messages must be up to date."""

        def gain(node: int, worker: int) -> float:
            start = self._base.start.copy()
            start[node] = 1
            if self._timed:
                return dmp_est(self._alone, start).spread - self.value
            messages = aligned_zeros(self._shape[1])
            messages[:] = self._base.messages[0]
            return self._relaxed(Sweeper(self._alone, start), messages, may_ignite=True) - self.value

        self.work += self.pass_work * len(nodes)
        return np.maximum(
            in_parallel(gain, nodes.tolist(), self.process.jobs if self.pass_work > _THREADED_WORK else 1), 0
        )

    def add(self, node: int) -> None:
        gradient = self._ready()
        self._may_ignite |= bool(gradient[node] > UNBOUNDED)
        gain, work = np.empty(1), np.empty(1, np.int64)
        push_each(self._network, self._base, self._scratch[0], self._limits(keep=True), np.array([node]), gain, work)
        self._base.start[node] = self._sweeper.seeding.start[self._network.slices.homes[node]] = 1.0

    def refresh(self) -> float:
        """Bring the messages up to date. Returns what the seeds added since the last refresh have gained."""
        before, messages = self.value, self._base.messages
        if self._timed:
            for step in range(len(messages)):
                self.value = self._sweeper.step(messages[step - 1] if step else self._adjoint.zeros, messages[step])
        else:
            self.value = self._relaxed(self._sweeper, messages[0], self._may_ignite)
        self.work += self.pass_work
        return max(self.value - before, 0.0)

    def _relaxed(self, sweeper: Sweeper, messages: Floats, may_ignite: bool) -> float:
        """Sweep until little is still to come, to judge by how fast the rises shrink. Returns the final spread."""
        marginals = messages[: self._network.slices.node_cells]
        remainder = self.accuracy.tolerance * (_IGNITION_REMAINDER if may_ignite and self.endless else _REMAINDER)
        spread, rise = sweeper.relax(messages), 0.0
        for _ in range(_MOST_SWEEPS):
            check_deadline()
            earlier = marginals.copy() if may_ignite else None
            last_spread, spread = spread, sweeper.relax(messages)
            last_rise, rise = rise, spread - last_spread
            to_come = 0.0 if rise <= 0 else rise * rise / (last_rise - rise) if rise < last_rise else np.inf
            near = to_come <= remainder * (spread - self.value)
            if near and (earlier is None or not (marginals > _IGNITION_GROWTH * earlier).any()):
                break
        return spread + (to_come if near else 0.0)

    def refresh_slopes(self) -> None:
        messages, slopes = self._base.messages, self._base.slopes
        if self._timed:
            self._gradient = self._adjoint.backward(zip(messages[-2::-1], slopes[-2::-1], strict=True), slopes[-1])
            self.ranking = self._gradient
        elif self._may_ignite or self._gradient is None:  # an endless slope never falls, so start again from zero
            slopes[0] = 0
            accuracy = self.accuracy
            self._gradient, self.ranking = self._adjoint.bound(
                messages[0], slopes[0], accuracy.slack, accuracy.patience
            )
        else:
            self._lower_slopes()
        self._may_ignite = self._offered = False
        self.endless = bool(self._gradient.max() > UNBOUNDED)

    def _lower_slopes(self) -> None:
        """Sweep for as long as that tightens the leading bounds by a fair part of the tolerance."""
        assert self._gradient is not None
        finite = self._gradient < UNBOUNDED
        size = np.inf
        for _ in range(_USUAL_SWEEPS):
            self._gradient = self._adjoint.lower(self._base.messages[0], self._base.slopes[0])
            leading = self._gradient * finite
            size, before = float(np.sqrt((leading * leading).sum())), size
            if size >= before * (1 - _WORTH_A_SWEEP * max(self.accuracy.tolerance, USUAL.tolerance)):
                return

    def checkpoint(self) -> tuple[Floats, Floats | None, float]:
        """What `restore` needs to take back the seeds added from now on, provided that the slopes stay as they are."""
        return self._base.start.copy(), None if self._timed else self._base.messages.copy(), self.value

    def restore(self, saved: tuple[Floats, Floats | None, float]) -> None:
        start, messages, self.value = saved
        self._base.start[:] = start
        self._sweeper.seeding.start[:] = self._network.slices.by_cell(start)
        self._may_ignite = False
        if messages is None:
            self.refresh()
        else:
            self._base.messages[:] = messages

    @cached_property
    def _components(self) -> Ints:
        return weak_components(self.process.graph.csr)

    def gain_bounds(self) -> Floats:
        """An upper bound on the gain of every node: the adjoint's, or else what is left to win in its component."""
        bounds = (1 - self._base.start) * self._ready()
        if bounds.max() > self.process.total_value:
            left = (1 - self._sweeper.marginals(self._base.messages[-1])) * self.process.node_values
            np.minimum(bounds, np.bincount(self._components, left)[self._components], out=bounds)
        return bounds

    def anchored_bounds(self, anchor: int, chance: float, patience: int) -> Floats:
        """Bounds for where the gradient is endless, because any seed would ignite a giant cluster.

        A chance of seeding the anchor ignites it too, and beyond that point the gradient is finite. By submodularity, a
        node's gain is at most what the ignition adds plus its gain after it.
        """
        start = self._base.start.copy()
        start[anchor] += (1 - start[anchor]) * chance
        spread, gradient = spread_and_gradient(
            self.process, start, self.accuracy.slack, patience, _IGNITION_REMAINDER * USUAL.tolerance
        )
        self.work += ANCHOR_PASSES * self.pass_work
        return max(spread - self.value, 0.0) + (1 - start) * gradient

    def gains(self, nodes: Ints) -> Floats:
        """Each gain to within the accuracy: by a push, or by sweeps where that is cheaper."""
        gains = np.zeros(len(nodes))
        places = np.flatnonzero(self._base.start[nodes] < 1)
        with Progress("Evaluating candidates", len(places), "node") as progress:
            for first, last in spans(0, len(places), max(16, 2**26 // self.pass_work)):
                part = places[first:last]
                gains[part], loose = self.push(nodes[part])
                gains[part[loose]] = self.swept_gains(nodes[part[loose]])
                progress.advance(last - first)
        return gains

    def bounds(self) -> Floats:
        return self.gain_bounds()

    def commit(self, node: int) -> float:
        self.add(node)
        gain = self.refresh()
        self.refresh_slopes()
        return gain


class AfreshOracle:
    """The same gains with nothing held: a whole pass for each. For horizons whose history does not fit."""

    submodular = True

    def __init__(self, process: Process) -> None:
        self._process = process
        self.calls = 0
        self.reset()

    def reset(self) -> None:
        self._seeds: list[int] = []
        self.value = 0.0
        self._offered = False

    def _spread(self, node: int) -> float:
        return dmp(self._process, self._process.start([*self._seeds, node])).spread

    def gains(self, nodes: Ints) -> Floats:
        self.calls += len(nodes)
        return np.maximum([self._spread(node) - self.value for node in nodes], 0.0)

    def bounds(self) -> Floats | None:
        if self._offered:
            return None
        self._offered, start = True, self._process.start(self._seeds)
        spread, gradient = spread_and_gradient(self._process, start)
        return max(spread - self.value, 0.0) + (1 - start) * gradient

    def commit(self, node: int) -> float:
        before, self.value = self.value, self._spread(node)
        self._seeds.append(node)
        self._offered = False
        return self.value - before


def dmp_oracle(process: Process, accuracy: Accuracy = EXACT) -> DmpOracle | AfreshOracle:
    return DmpOracle(process, accuracy) if fits_history(process) else AfreshOracle(process)

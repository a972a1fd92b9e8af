"""The incremental DMP oracle: the current seeds' messages and slopes, from which candidates are pushed (`push.py`).

`deadline.py` and `fixed_point.py` each complete it. Seeds are added through a `Batch`.

Without a deadline, the spread is extrapolated to within a part of the tolerance, and so is all that rests on it. These
figures only choose seeds: no bound or guarantee of a result comes from here.
"""

import math
from abc import abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from infmax.dmp.adjoint import Adjoint, spread_and_gradient
from infmax.dmp.push import UNBOUNDED, Base, Limits
from infmax.dmp.sweep import Sweeper, overlap_of
from infmax.engines.process import Process
from infmax.graph.components import weak_components
from infmax.optimize.objective import Objective
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.lanes import aligned_zeros
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel, spans

IGNITION_PASSES = 6  # what `bounds_after_igniting` costs, in passes
IGNITION_REMAINDER = 1e-3  # of the tolerance: what sweeps may leave, where a giant cluster dwarfs the differences
_SWEEPS_PER_PUSH = 8  # an arc costs about this many times more in a push than in a sweep
_PASS_OVERHEAD = 2**12  # arcs that could be pushed in the time that Python takes around a pass
_THREADED_WORK = 20_000  # arcs; less is done before a second thread has woken
_MOST_IN_A_TASK = 256  # candidates, so that Ctrl-C is soon seen
_FLOOR = 1e-5  # see `push.Limits`; it ends the pushes that endless slopes would keep going


@dataclass(frozen=True)
class Accuracy:
    """How much work the oracle spends on tight bounds."""

    tolerance: float  # the share of a gain that does not matter
    precision: float  # see `push.Limits`
    slack: float  # see `Adjoint.bound`, as is the next
    patience: int


EXACT = Accuracy(tolerance=1e-9, precision=1e-13, slack=1e-4, patience=300)
# On the networks of the benchmarks, a tolerance of 2% took up to twice as long and added under 0.02% to the spread.
USUAL = Accuracy(tolerance=0.05, precision=1e-4, slack=3e-3, patience=40)
ROUGH = replace(USUAL, tolerance=0.1)  # for large networks, where sweeping the messages up to date takes seconds
_SMALL = 8_000  # arcs and nodes; below it, even exact gains take milliseconds


def accuracy_for(process: Process) -> Accuracy:
    if process.large:
        return ROUGH
    return EXACT if process.size <= _SMALL else USUAL


class DmpOracle(Objective):
    """Marginal gains of DMP's spread, for `ic` and `lt`. Beside a background, its value is the lift.

    Attributes:
        gradient: An upper bound on the gradient at the current seeds.
        rough_gradient: No bound, but it mostly tells nodes apart where that one is endless.
        work: All that was done so far, in arcs pushed.
        pass_work: What one *pass* costs: sweeping all messages up to date.
    """

    gradient: Floats
    rough_gradient: Floats

    def __init__(self, process: Process, accuracy: Accuracy, shape: tuple[int, ...], sweeps: int) -> None:
        """`shape` is that of the messages, and `sweeps` about how many a pass takes."""
        graph, cells = process.graph, shape[-1]
        memory.require(
            16 * math.prod(shape) + 8 * cells * (3 * process.jobs + 2), "DMP selection", "Try --method auto."
        )
        super().__init__(process.typical_value)
        self.process, self.accuracy = process, accuracy
        self._alone = replace(process, jobs=1)
        start, messages, slopes = np.zeros(graph.nodes), aligned_zeros(*shape), aligned_zeros(*shape)
        self._base = Base(graph.csr, graph.slices, overlap_of(process), process.values_by_cell, start, messages, slopes)
        self._sweeper = Sweeper(process, start)
        self._adjoint = Adjoint(self._sweeper)
        self.pass_work = cells * sweeps // _SWEEPS_PER_PUSH + _PASS_OVERHEAD
        self._each = 0.0  # work per candidate, as last seen
        self.work = 0
        self._unaided, self._unseeded = process.with_background(np.zeros(graph.nodes)), 0.0  # a seeding and its spread
        self._begin()

    def _begin(self) -> None:
        """From messages that are all 0."""
        self._set_start(self._unaided)
        if self.process.background:
            self._unseeded = self._settle()
        self.update_slopes(may_ignite=True)

    @abstractmethod
    def _push_each(self, limits: Limits, worker: int, nodes: Ints, gains: Floats, works: Ints) -> None:
        """Push each of these nodes, and fill in the bound on its gain and the work that it took."""

    @abstractmethod
    def _swept_spread(self, start: Floats) -> float:
        """The spread of a seeding that includes the current seeds. It changes nothing, and uses one core."""

    @abstractmethod
    def _final_messages(self) -> Floats:
        """Those of the deadline, or of the fixed point."""

    @abstractmethod
    def _sweep_messages(self, may_ignite: bool) -> float:
        """Bring the messages up to date with the seeds, and return the spread."""

    def _settle(self) -> float:
        """The same for a background, whose spread has to be known to within a small part of any gain."""
        return self._sweep_messages(may_ignite=False)

    @abstractmethod
    def update_slopes(self, may_ignite: bool) -> None:
        """Bring the slopes and the gradient up to date with the messages. `may_ignite` is as in `Batch`."""

    @abstractmethod
    def checkpoint(self) -> Callable[[], None]:
        """A function that takes back the seeds added from now on, provided that the slopes have stayed as they are."""

    def _set_start(self, start: Floats) -> None:
        self._base.start[:] = start
        self._sweeper.seeding.start[:] = self._base.slices.by_cell(start)

    def _limits(self, keep: bool) -> Limits:
        precision = self.accuracy.precision
        return Limits(precision, min(precision, _FLOOR), self.process.total_value, self.pass_work // 2, keep)

    def push(self, nodes: Ints) -> tuple[Floats, Flags]:
        """Upper bounds on the gains of nodes that are no seeds, and flags for the pushes that were cut short.

        A push is cut short where sweeping the whole network would be quicker. Its bound is then loose.
        """
        nodes, gains, works = np.asarray(nodes, np.int64), np.empty(len(nodes)), np.empty(len(nodes), np.int64)
        limits = self._limits(keep=False)

        def work(span: tuple[int, int], worker: int) -> None:
            part = slice(*span)
            self._push_each(limits, worker, nodes[part], gains[part], works[part])

        if self._each * len(nodes) > _THREADED_WORK:
            in_parallel(work, spans(0, len(nodes), min(len(nodes) / 8, _MOST_IN_A_TASK)), self.process.jobs)
        else:
            in_parallel(work, spans(0, len(nodes), _MOST_IN_A_TASK), 1)
        self._each = float(works.mean())
        self.work += int(works.sum())
        return gains, works > limits.most_work

    def push_as_seed(self, node: int) -> None:
        """Make a node a seed by a push alone. That leaves the messages a little low."""
        self._push_each(self._limits(keep=True), 0, np.array([node]), np.empty(1), np.empty(1, np.int64))
        self._base.start[node] = self._sweeper.seeding.start[self._base.slices.homes[node]] = 1.0

    def update_messages(self, may_ignite: bool) -> None:
        self.value = self._sweep_messages(may_ignite) - self._unseeded
        self.work += self.pass_work

    def swept_gains(self, nodes: Ints) -> Floats:
        """Gains by a whole pass for each node. No batch may be open."""

        def gain(node: int, worker: int) -> float:
            start = self._base.start.copy()
            start[node] = 1
            return self._swept_spread(start) - self._unseeded - self.value

        self.work += self.pass_work * len(nodes)
        jobs = self.process.jobs if self.pass_work > _THREADED_WORK else 1
        return np.maximum(in_parallel(gain, nodes.tolist(), jobs), 0)

    @cached_property
    def _components(self) -> Ints:
        return weak_components(self.process.graph.csr)

    def bounds(self) -> Floats:
        """An upper bound on the gain of every node: the gradient's, or else what is left to win in its component."""
        bounds = (1 - self._base.start) * self.gradient
        if bounds.max() > self.process.total_value:
            left = (1 - self._sweeper.marginals(self._final_messages())) * self.process.node_values
            np.minimum(bounds, np.bincount(self._components, left)[self._components], out=bounds)
        return bounds

    def bounds_after_igniting(self, node: int, chance: float, patience: int) -> Floats:
        """Bounds for where the gradient is endless, because any seed would ignite a giant cluster.

        A chance of seeding one of its nodes ignites it too, and beyond that point the gradient is finite. By
        submodularity, any node's gain is at most what the ignition adds plus its gain after it.
        """
        start = self._base.start.copy()
        start[node] += (1 - start[node]) * chance
        tolerance = IGNITION_REMAINDER * USUAL.tolerance
        spread, gradient = spread_and_gradient(self.process, start, self.accuracy.slack, patience, tolerance)
        self.work += IGNITION_PASSES * self.pass_work
        return max(spread - self._unseeded - self.value, 0.0) + (1 - start) * gradient

    def _gains(self, nodes: Ints) -> Floats:
        """Each gain to within the accuracy: by a push, or by sweeps where that is cheaper."""
        gains = np.zeros(len(nodes))
        places = np.flatnonzero(self._base.start[nodes] < 1)
        with Progress("Evaluating candidates", len(places), "node") as progress:
            for first, last in spans(0, len(places), max(16, 2**26 // self.pass_work)):
                part = places[first:last]
                gains[part], cut_short = self.push(nodes[part])
                gains[part[cut_short]] = self.swept_gains(nodes[part[cut_short]])
                progress.advance(last - first)
        return gains

    def _add(self, node: int) -> float:
        batch = Batch(self)
        batch.add(node)
        batch.gain()
        batch.keep()
        return self.value

    def _clear(self) -> float:
        if (self._base.start != self._unaided).any():
            self._base.messages[:] = 0
            self._begin()
        return 0.0

    def remove(self, node: int) -> float:
        """Messages can only be raised, so those of the other seeds are swept up from nothing, in one batch."""
        before, others = self.value, [seed for seed in self.seeds if seed != node]
        self.move_to([])
        batch = Batch(self)
        for seed in others:
            batch.add(seed)
        batch.gain()
        batch.keep()
        self.seeds = others
        return before - self.value


class Batch:
    """Seeds on trial: `add` some, learn their `gain`, and then `keep` them or `undo` them.

    Between seeds there are only pushes, so one pass serves the whole batch. Meanwhile the oracle's `push` still gives
    upper bounds.
    """

    def __init__(self, oracle: DmpOracle) -> None:
        self._oracle, self._before = oracle, oracle.value
        self.undo = oracle.checkpoint()
        self._may_ignite = False  # whether a seed had an endless gradient, and so may set off a giant cascade

    def add(self, node: int) -> None:
        self._may_ignite |= bool(self._oracle.gradient[node] > UNBOUNDED)
        self._oracle.push_as_seed(node)

    def gain(self) -> float:
        """What the seeds add all together, by one pass."""
        self._oracle.update_messages(self._may_ignite)
        return max(self._oracle.value - self._before, 0.0)

    def keep(self) -> None:
        self._oracle.update_slopes(self._may_ignite)

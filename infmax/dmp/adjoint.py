"""The adjoint pass: the gradient of DMP's spread in every seeding probability, for the cost of a few sweeps.

DMP's spread is concave in each probability, so (1 - p) times the gradient bounds every node's marginal gain at once.
The pass also leaves *slopes*: for each arc's cell, the derivative of the spread in the message that the arc carries.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from infmax.dmp.forward import LONG_HORIZON, MOST_SWEEPS, dmp_inf, unchanged
from infmax.dmp.sweep import Seeding, Sweeper
from infmax.engines.process import Process
from infmax.graph.slices import Slices
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.lanes import LANES, aligned_zeros, at_most, gather, if_above, lane_sum, load, splat, store
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel

ENDLESS = 1e150  # stands for infinity, and unlike it may be multiplied by 0
KEPT_STEPS = 10  # message arrays held at each level of checkpointing
PATIENCE = 300  # sweeps; enough for slopes that close 2% of their gap in each
_RUNAWAY = 1e4  # a slope this many times the network's whole value is taken to grow without end
_LEAST_ROWS = 2**13  # a smaller network is given the patience of one with this many rows, which costs little
_FEW_GROWING = 0.25  # below this share of the slices, tracking which are due saves more than it costs


class _Step(NamedTuple):
    messages: Floats  # those that this step reads
    later: Floats  # the slopes of the messages that it sends
    earlier: Floats  # the slopes of those that it reads
    weights: Floats  # by node's cell: the derivative in its plain marginal
    gradient: Floats  # by node's cell


class _Search(NamedTuple):
    """For steps taken in place, upwards from zero."""

    due: Flags  # the slices whose out-arcs' slopes have changed; empty: all
    owners: Ints  # by row: its slice
    inflation: float  # 0 for an ordinary step
    ceiling: float  # a slope above it is declared endless


_ORDINARY = _Search(np.zeros(0, np.bool_), np.zeros(0, np.uint32), 0.0, ENDLESS)


@kernel
def _add_one_way(slices: Slices, slopes: Floats, weights: Floats) -> None:
    for cell in slices.one_way:
        weights[slices.reads[cell]] += slopes[cell]


@helper
def _wake_sources(slices: Slices, search: _Search, group: int) -> None:
    for cell in range(LANES * slices.rows[group], LANES * slices.rows[group + 1]):
        search.due[search.owners[wide(slices.reads[cell]) // LANES]] = True


@kernel
def _pull_back(
    slices: Slices, seeding: Seeding, step: _Step, search: _Search, scratch: Floats, first: int, last: int
) -> tuple[int, int]:
    """Carry slopes back through one step, and add its share to the gradient.

    In a search, only results that exceed their cell are stored, inflated, and the gradient is set. Returns the number
    of slices in which a slope grew, and the rows visited.
    """
    rows, reads, chance = slices.rows, slices.reads, slices.chance
    overlap = splat(seeding.overlap)
    growing = visited = 0
    for group in range(first, last):
        if len(search.due):
            if not search.due[group]:
                continue
            search.due[group] = False
        top, degree = rows[group], rows[group + 1] - rows[group]
        visited += degree + 1
        # Over the inbox so far: the chance that none delivers, and the weight of what is sent with one left out.
        none, weight = splat(1.0), load(step.weights, group)
        all_heard, echo = splat(0.0), splat(0.0)
        for place in range(degree):
            heard = load(chance, top + place) * gather(step.messages, reads, top + place)
            sent = gather(step.later, reads, top + place) if place < slices.pairs[group] else splat(0.0)
            quiet = 1.0 - overlap * heard
            store(scratch, 4 * place, none)
            store(scratch, 4 * place + 1, weight)
            store(scratch, 4 * place + 2, sent)
            store(scratch, 4 * place + 3, quiet)
            weight = weight * quiet + none * sent
            none = none * quiet
            all_heard = all_heard + heard
            echo = echo + sent * heard
        slope = weight if seeding.overlap else weight * (1.0 - at_most(all_heard, 1.0)) + echo
        store(step.gradient, group, slope if search.inflation else at_most(load(step.gradient, group) + slope, ENDLESS))
        none, weight = 1.0 - load(seeding.start, group), splat(0.0)
        grown = splat(0.0)
        for place in range(degree - 1, -1, -1):
            through = load(scratch, 4 * place) * weight + load(scratch, 4 * place + 1) * none
            result = at_most(load(chance, top + place) * through, ENDLESS)
            if search.inflation:
                before = load(step.earlier, top + place)
                grown = if_above(result, before, 1.0, grown)
                raised = if_above(result, search.ceiling, ENDLESS, result * search.inflation)
                result = if_above(result, before, raised, before)
            store(step.earlier, top + place, result)
            quiet = load(scratch, 4 * place + 3)
            weight = weight * quiet + none * load(scratch, 4 * place + 2)
            none = none * quiet
        if search.inflation and lane_sum(grown):
            growing += 1
            if len(search.due):
                _wake_sources(slices, search, group)
    return growing, visited


class Adjoint:
    """Backward passes at the initial condition of a sweeper."""

    def __init__(self, sweeper: Sweeper) -> None:
        self._sweeper, self._slices = sweeper, sweeper.slices
        self._blocks = self._slices.blocks()
        self._scratch = PerWorker(lambda: aligned_zeros(4 * LANES * sweeper.process.graph.widest))
        self.zeros = sweeper.silence()

    def _weights(self, slopes: Floats, final: bool) -> Floats:
        """`final` says that the marginals of this step are the ones that count."""
        weights = self._sweeper.seeding.values * final
        if len(self._slices.one_way):
            _add_one_way(self._slices, slopes, weights)
        return weights

    def _pull(self, step: _Step, search: _Search, block: tuple[int, int], worker: int = 0) -> tuple[int, int]:
        return _pull_back(self._slices, self._sweeper.seeding, step, search, self._scratch[worker], *block)

    def _step(self, messages: Floats, later: Floats, earlier: Floats, gradient: Floats) -> None:
        step = _Step(messages, later, earlier, self._weights(later, later is self.zeros), gradient)
        in_parallel(
            lambda block, worker: self._pull(step, _ORDINARY, block, worker), self._blocks, self._sweeper.process.jobs
        )

    def backward(self, layers: Iterable[tuple[Floats, Floats]], spare: Floats) -> Floats:
        """The gradient at a deadline T. `layers` has the messages of steps T - 1 to 0, each with room for slopes."""
        gradient, later = np.zeros(self._slices.node_cells), self.zeros
        for messages, slopes in layers:
            self._step(messages, later, slopes, gradient)
            later = slopes
        self._step(self.zeros, later, spare, gradient)
        return gradient[self._slices.homes]

    def lower(self, messages: Floats, slopes: Floats) -> Floats:
        """One sweep in place over slopes that are too high. They fall, and stay upper bounds. Returns the gradient."""
        step = _Step(messages, slopes, slopes, self._weights(slopes, True), np.zeros(self._slices.node_cells))
        self._sweeper.in_place(
            lambda new, block, worker: self._pull(step._replace(earlier=new), _ORDINARY, block, worker), slopes
        )
        return step.gradient[self._slices.homes]

    def bound(self, messages: Floats, slopes: Floats, slack: float, patience: int) -> tuple[Floats, Floats]:
        """Raise `slopes` to upper bounds on those of the fixed point, given messages at or below it.

        They solve x = c + Jx, and iterating from below gives no bound. So a slope that has to grow is inflated by
        1 + slack. Once none has to, x >= c + Jx holds, which proves x to be at or above the solution. What still grows
        after the work of `patience` sweeps (at or above the critical point) is declared endless.

        Returns the bound on the gradient, and the gradient after a few sweeps, which ranks the endless nodes.
        """
        slices, count = self._slices, len(self._slices.pairs)
        gradient = np.zeros(slices.node_cells)
        early = gradient
        search = _ORDINARY._replace(inflation=1 + slack, ceiling=_RUNAWAY * self._sweeper.process.total_value)
        rows_left, sweeps, growing = patience * max(slices.rows[-1], _LEAST_ROWS), 0, count
        with Progress("Bounding the gains", unit="sweep") as progress:
            while growing:
                step = _Step(messages, slopes, slopes, self._weights(slopes, True), gradient)
                growing, visited = self._pull(step, search, (0, count))
                sweeps, rows_left = sweeps + 1, rows_left - visited - len(slices.one_way) // 64
                if sweeps == 4:
                    early = gradient.copy()
                if rows_left < 0 or sweeps > MOST_SWEEPS:
                    search = search._replace(ceiling=0.0)
                if len(search.due) and len(slices.one_way):
                    # Their sums were taken before the sweep, so those woken during it may have gone early.
                    changed = self._weights(slopes, True) != step.weights
                    search.due[:] |= changed.reshape(count, LANES).any(axis=1)
                elif not len(search.due) and 0 < growing < _FEW_GROWING * count:
                    owners = np.append(np.arange(count), np.repeat(np.arange(count), np.diff(slices.rows)))
                    search = search._replace(due=np.ones(count, np.bool_), owners=owners.astype(np.uint32))
                progress.advance()
        return np.minimum(gradient[slices.homes], ENDLESS), early[slices.homes]


def _reversed_layers(sweeper: Sweeper, before: Floats, count: int) -> Iterator[Floats]:
    """The `count` message arrays after `before`, last first. Checkpoints keep O(log count) of them in memory."""
    stride = -(-count // KEPT_STEPS)
    kept, current, taken = [before], before, 0
    goal = count if stride == 1 else (count - 1) // stride * stride
    while taken < goal:
        following = sweeper.silence()
        sweeper.step(current, following)
        taken += 1
        if taken % stride == 0:
            kept.append(following)
            if stride > 1 and unchanged(current, following):
                yield from (following for _ in range(count - taken))
                count = taken
                kept.pop()
                break
        current = following
    if stride == 1:
        yield from reversed(kept[1:])
        return
    while kept:
        checkpoint = kept.pop()
        yield from _reversed_layers(sweeper, checkpoint, min(stride, count - len(kept) * stride))


def finite_gradient(process: Process, start: Floats) -> tuple[float, Floats]:
    """DMP's spread and its gradient at a finite horizon."""
    sweeper = Sweeper(process, start)
    spare, spread = [sweeper.silence(), sweeper.silence()], [process.worth(start)]

    def layers() -> Iterator[tuple[Floats, Floats]]:
        for count, messages in enumerate(_reversed_layers(sweeper, sweeper.silence(), process.steps)):
            if count == 0:
                spread[0] = sweeper.step(messages, sweeper.silence())
            yield messages, spare[count % 2]

    gradient = Adjoint(sweeper).backward(layers() if process.steps else (), spare[process.steps % 2])
    return spread[0], gradient


def fixed_point_gradient(
    process: Process, start: Floats, messages: Floats, slack: float, patience: int = PATIENCE
) -> Floats:
    """An upper bound on the gradient without a deadline, given messages at or below the fixed point."""
    sweeper = Sweeper(process, start)
    return Adjoint(sweeper).bound(messages, sweeper.silence(), slack, patience)[0]


def spread_and_gradient(
    process: Process, start: Floats, slack: float = 1e-3, patience: int = PATIENCE, tolerance: float | None = None
) -> tuple[float, Floats]:
    """DMP's spread and gradient: exact at a near deadline, else upper bounds that tighten as `slack` shrinks.

    A deadline that comes after the messages have stopped moving is taken as none, which can only raise the spread.
    """
    if process.steps > LONG_HORIZON:
        found = dmp_inf(process, start, slack if tolerance is None else tolerance)
        if found.messages is not None:
            return found.spread, fixed_point_gradient(process, start, found.messages, slack, patience)
    return finite_gradient(process, start)

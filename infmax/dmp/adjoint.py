"""The adjoint pass: the gradient of DMP's spread in every seeding probability, for the cost of a few sweeps.

This is reverse-mode differentiation of `sweep.py`, whose symbols it uses. The *slope* λ_l→j of an arc is the derivative
of the spread in the message p_l→j that it carries. Let w_j be the derivative in j's marginal: its value where that
marginal counts, plus the slopes of its one-way out-arcs, which carry the marginal. With q_l = 1 - ω x_l,

    λ_l→j = b_lj (1 - p_j(0)) [ w_j Π_{m ≠ l} q_m + Σ_{i ≠ l} λ_j→i Π_{m ≠ l, i} q_m ],

where m runs over j's in-arcs and i over its mutual neighbours. The slopes on the left are one step earlier than those
on the right. Each step also adds to the gradient in p_j(0):

    w_j Π_m q_m + Σ_i λ_j→i Π_{m ≠ i} q_m                       under `ic`,
    w_j (1 - Σ_m x_m) + Σ_i λ_j→i (1 - Σ_{m ≠ i} x_m)           under `lt`.

Under a deadline, `Adjoint.backward` takes these steps from T down to 0. Without one, the slopes on both sides are the
same, and `Adjoint.bound` bounds the solution of that linear system from above.

DMP's spread is concave along any rise in the seeding, so (1 - p_j(0)) times the gradient bounds j's marginal gain.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple, Protocol

import numpy as np

from infmax.dmp.forward import LONG_HORIZON, MOST_SWEEPS, dmp_inf, unchanged, unlimited
from infmax.dmp.sweep import Seeding, Sweeper
from infmax.engines.process import Process
from infmax.engines.protocols import PATIENCE, SLACK
from infmax.graph.slices import Slices, prefetch_reads
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.lanes import LANES, Lanes, aligned_zeros, at_most, gather, if_above, lane_sum, load, splat, store
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel

ENDLESS = 1e150  # stands for infinity, and unlike it may be multiplied by 0
KEPT_STEPS = 10  # message arrays held at each level of checkpointing
_RUNAWAY = 1e4  # a slope this many times the network's whole value is taken to grow without end
_LEAST_ROWS = 2**13  # a smaller network is given the patience of one with this many rows, which costs little
_ROUGH_SWEEPS = 4  # the gradient has then seen a few steps ahead, and has mostly not run away yet
_SETTLING = 0.9  # a rise that shrinks by this factor in each sweep is over within about fifty
_FEW_GROWING = 0.25  # below this share of the slices, tracking which are due saves more than it costs


class Stepper(Protocol):
    def silence(self) -> Floats: ...

    def step(self, old: Floats, new: Floats) -> float: ...


class _Step(NamedTuple):
    messages: Floats  # those that this step reads; empty: silence
    later: Floats  # the slopes of the messages that it sends: λ_j→i
    earlier: Floats  # the slopes of those that it reads, to be written: λ_l→j
    weights: Floats  # by node's cell: w
    gradient: Floats  # by node's cell


class _Raising(NamedTuple):
    """For the steps of `Adjoint.bound`, which raise the slopes in place."""

    due: Flags  # the slices whose out-arcs' slopes have changed; empty: all
    owners: Ints  # by row: its slice
    inflation: float  # the factor on a slope that has to grow
    runaway: float  # a slope above it is declared endless


@kernel
def _add_one_way(slices: Slices, slopes: Floats, weights: Floats) -> None:
    for cell in slices.one_way:
        weights[slices.reads[cell]] += slopes[cell]


@helper
def _forward_scan(slices: Slices, seeding: Seeding, step: _Step, scratch: Floats, group: int) -> Lanes:
    """Go through the in-arcs of a slice's nodes, and return this step's share of their gradient.

    Over the arcs so far, `product` is Π q_m and `weighted` is w Π q_m + Σ_i λ_j→i Π_{m ≠ i} q_m. Four rows of `scratch`
    keep for each arc those two as they stood before it, the slope of its reverse, and its q.
    """
    top, overlap = slices.rows[group], splat(seeding.overlap)
    product, weighted = splat(1.0), load(step.weights, group)
    sum_x, left_out = splat(0.0), splat(0.0)  # Σ x_m and Σ λ_j→i x_i, for `lt`
    for place in range(slices.rows[group + 1] - top):
        prefetch_reads(slices, step.later, top + place)
        x = splat(0.0)
        if len(step.messages):
            prefetch_reads(slices, step.messages, top + place)
            x = load(slices.chance, top + place) * gather(step.messages, slices.reads, top + place)
        # The cell that holds an in-arc's message is that of its reverse, and so holds the reverse's slope. A one-way
        # arc reads a node's own cell, where the slopes are always 0.
        reverse_slope = gather(step.later, slices.reads, top + place) if place < slices.pairs[group] else splat(0.0)
        q = 1.0 - overlap * x
        store(scratch, 4 * place, product)
        store(scratch, 4 * place + 1, weighted)
        store(scratch, 4 * place + 2, reverse_slope)
        store(scratch, 4 * place + 3, q)
        weighted = weighted * q + product * reverse_slope
        product = product * q
        sum_x = sum_x + x
        left_out = left_out + reverse_slope * x
    return weighted if seeding.overlap else weighted * (1.0 - at_most(sum_x, 1.0)) + left_out


@helper
def _slope_at(b: Lanes, scratch: Floats, place: int, product: Lanes, weighted: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """One step of the scan back: an in-arc's slope, from what `_forward_scan` kept of the arcs before it.

    `product` and `weighted` are the same sums over the arcs after it, times 1 - p(0) and without w. They are returned
    with this arc included.
    """
    slope = at_most(b * (load(scratch, 4 * place) * weighted + load(scratch, 4 * place + 1) * product), ENDLESS)
    reverse_slope, q = load(scratch, 4 * place + 2), load(scratch, 4 * place + 3)
    return slope, product * q, weighted * q + product * reverse_slope


@kernel
def _pull_back(slices: Slices, seeding: Seeding, step: _Step, scratch: Floats, first: int, last: int) -> None:
    """Carry the slopes back through one step, and add its share to the gradient."""
    for group in range(first, last):
        share = _forward_scan(slices, seeding, step, scratch, group)
        store(step.gradient, group, at_most(load(step.gradient, group) + share, ENDLESS))
        top = slices.rows[group]
        product, weighted = 1.0 - load(seeding.start, group), splat(0.0)
        for row in range(slices.rows[group + 1] - 1, top - 1, -1):
            slope, product, weighted = _slope_at(load(slices.chance, row), scratch, row - top, product, weighted)
            store(step.earlier, row, slope)


@helper
def _wake_sources(slices: Slices, raising: _Raising, group: int) -> None:
    for cell in range(LANES * slices.rows[group], LANES * slices.rows[group + 1]):
        raising.due[raising.owners[wide(slices.reads[cell]) // LANES]] = True


@kernel
def _raise_slopes(slices: Slices, seeding: Seeding, step: _Step, raising: _Raising, scratch: Floats) -> tuple[int, int]:
    """The same step in place, in which a slope only ever grows, and then by more than it has to. It sets the gradient.

    Returns the number of slices in which a slope grew, and the rows visited.
    """
    tracking = len(raising.due) > 0
    growing = visited = 0
    for group in range(len(slices.pairs)):
        if tracking:
            if not raising.due[group]:
                continue
            raising.due[group] = False
        top, end = slices.rows[group], slices.rows[group + 1]
        visited += end - top + 1
        store(step.gradient, group, _forward_scan(slices, seeding, step, scratch, group))
        product, weighted = 1.0 - load(seeding.start, group), splat(0.0)
        grown = splat(0.0)
        for row in range(end - 1, top - 1, -1):
            slope, product, weighted = _slope_at(load(slices.chance, row), scratch, row - top, product, weighted)
            before = load(step.earlier, row)
            raised = if_above(slope, raising.runaway, ENDLESS, slope * raising.inflation)
            store(step.earlier, row, if_above(slope, before, raised, before))
            grown = if_above(slope, before, 1.0, grown)
        if lane_sum(grown):
            growing += 1
            if tracking:
                _wake_sources(slices, raising, group)
    return growing, visited


class Adjoint:
    """Backward passes at the initial condition of a sweeper."""

    def __init__(self, sweeper: Sweeper) -> None:
        self._sweeper, self._slices = sweeper, sweeper.slices
        self._blocks = self._slices.blocks()
        self._scratch = PerWorker(lambda: aligned_zeros(4 * LANES * sweeper.process.graph.widest))
        self.zeros = sweeper.silence()

    def _weights(self, slopes: Floats, final: bool) -> Floats:
        """w, by node's cell. `final` says that the marginals of this step are the ones that count."""
        values = self._sweeper.seeding.values
        weights = values.copy() if final else np.zeros(len(values))
        if len(self._slices.one_way):
            _add_one_way(self._slices, slopes, weights)
        return weights

    def _pull(self, step: _Step, block: tuple[int, int], worker: int) -> None:
        _pull_back(self._slices, self._sweeper.seeding, step, self._scratch[worker], *block)

    def _step(self, messages: Floats, later: Floats, earlier: Floats, gradient: Floats, final: bool) -> None:
        step = _Step(messages, later, earlier, self._weights(later, final), gradient)
        in_parallel(partial(self._pull, step), self._blocks, self._sweeper.process.jobs)

    def step_back(self, messages: Floats, later: Floats, final: bool) -> Floats:
        """The slopes of these messages, from those of the next step."""
        earlier = self._sweeper.silence()
        self._step(messages, later, earlier, np.zeros(self._slices.node_cells), final)
        return earlier

    def backward(self, layers: Iterable[tuple[Floats, Floats]], spare: Floats) -> Floats:
        """The gradient at a deadline T. `layers` has the messages of steps T - 1 to 0, each with room for slopes."""
        gradient, later = np.zeros(self._slices.node_cells), self.zeros
        step_zero = (self.zeros[:0], spare)  # it reads no messages, and sends the seeding itself
        for steps_back, (messages, slopes) in enumerate(chain(layers, [step_zero])):
            self._step(messages, later, slopes, gradient, final=steps_back == 0)
            later = slopes
        return gradient[self._slices.homes]

    def lower(self, messages: Floats, slopes: Floats) -> Floats:
        """One sweep in place over slopes that are too high. They fall, and stay upper bounds. Returns the gradient."""
        step = _Step(messages, slopes, slopes, self._weights(slopes, final=True), np.zeros(self._slices.node_cells))
        self._sweeper.in_place(
            lambda new, block, worker: self._pull(step._replace(earlier=new), block, worker), slopes, nodes=False
        )
        return step.gradient[self._slices.homes]

    def bound(self, messages: Floats, slopes: Floats, slack: float, patience: int) -> tuple[Floats, Floats]:
        """Raise `slopes` to upper bounds on those of the fixed point, given messages at or below it.

        They are the least solution of λ = c + Jλ, where c and J are at least 0 and only fall as the messages rise. But
        iterating from below gives no upper bound. So a slope that has to grow is inflated by 1 + slack. Once none has
        to, λ >= c + Jλ holds, and so λ is at or above every iterate from 0. What still grows after the work of
        `patience` sweeps (at or above the critical point) is declared endless. Sweeps in which the gradient clearly
        settles do not count.

        Returns the bound on the gradient, and the gradient after a few sweeps, which ranks the endless nodes.
        """
        slices, count = self._slices, len(self._slices.pairs)
        gradient = np.zeros(slices.node_cells)
        early, messages = gradient, messages if self._sweeper.seeding.start.any() else messages[:0]
        runaway = _RUNAWAY * self._sweeper.process.total_value
        raising = _Raising(np.zeros(0, np.bool_), np.zeros(0, np.uint32), 1 + slack, runaway)
        rows_left, sweeps, growing = patience * max(slices.rows[-1], _LEAST_ROWS), 0, count
        totals = [0.0, 0.0]  # of the gradient, after the latest sweeps
        with Progress("Bounding the gains", unit="sweep") as progress:
            while growing:
                step = _Step(messages, slopes, slopes, self._weights(slopes, final=True), gradient)
                growing, visited = _raise_slopes(slices, self._sweeper.seeding, step, raising, self._scratch[0])
                if whole := not len(raising.due):  # a sum would cost more than a sweep of few slices
                    totals = [*totals[-2:], float(np.minimum(gradient, runaway).sum())]
                if not (whole and 0 < totals[2] - totals[1] < _SETTLING * (totals[1] - totals[0])):
                    rows_left -= visited + len(slices.one_way) // 64
                sweeps += 1
                if sweeps == _ROUGH_SWEEPS:
                    early = gradient.copy()
                if rows_left < 0 or sweeps > MOST_SWEEPS:
                    raising = raising._replace(runaway=0.0)
                if len(raising.due) and len(slices.one_way):
                    # Their sums were taken before the sweep, so those woken during it may have gone early.
                    changed = self._weights(slopes, final=True) != step.weights
                    raising.due[:] |= changed.reshape(count, LANES).any(axis=1)
                elif not len(raising.due) and 0 < growing < _FEW_GROWING * count:
                    owners = np.append(np.arange(count), np.repeat(np.arange(count), np.diff(slices.rows)))
                    raising = raising._replace(due=np.ones(count, np.bool_), owners=owners.astype(np.uint32))
                progress.advance()
        return np.minimum(gradient[slices.homes], ENDLESS), early[slices.homes]


def reversed_layers(sweeper: Stepper, before: Floats, count: int) -> Iterator[Floats]:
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
        yield from reversed_layers(sweeper, checkpoint, min(stride, count - len(kept) * stride))


def finite_gradient(process: Process, start: Floats) -> tuple[float, Floats]:
    """DMP's spread and its gradient at a finite horizon."""
    sweeper = Sweeper(process, start)
    spare, spread = [sweeper.silence(), sweeper.silence()], [process.worth(start)]

    def layers() -> Iterator[tuple[Floats, Floats]]:
        for count, messages in enumerate(reversed_layers(sweeper, sweeper.silence(), process.steps)):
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


def own_reaches_key(slack: float, patience: int) -> tuple[str, float, int]:
    """For the gradient at no seeds, which selection and the ceiling both ask for."""
    return "own reaches", slack, patience


def spread_and_gradient(
    process: Process, start: Floats, slack: float = SLACK, patience: int = PATIENCE, tolerance: float | None = None
) -> tuple[float, Floats]:
    """DMP's spread and gradient: exact at a near deadline, else upper bounds that tighten as `slack` shrinks.

    A deadline that comes after the messages have stopped moving is taken as none, which can only raise the spread.
    """
    if unlimited(process) and not start.any():
        if (key := own_reaches_key(slack, patience)) not in process.known:
            process.known[key] = fixed_point_gradient(
                process, start, Sweeper(process, start).silence(), slack, patience
            )
        return 0.0, process.known[key].copy()
    if process.steps > LONG_HORIZON:
        found = dmp_inf(process, start, slack if tolerance is None else tolerance)
        if found.messages is not None:
            return found.spread, fixed_point_gradient(process, start, found.messages, slack, patience)
    return finite_gradient(process, start)

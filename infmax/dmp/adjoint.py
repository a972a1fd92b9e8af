"""The adjoint pass: the gradient of DMP's spread in every seeding probability, for the cost of a few sweeps.

DMP's spread is concave in each probability, so (1 - p) times the gradient bounds every node's marginal gain at once.
"""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from infmax.dmp.forward import MOST_SWEEPS, dmp_inf, settled, unlimited
from infmax.dmp.sweep import AHEAD, EVERYONE, FAR, Sweeper
from infmax.graph.process import Process
from infmax.graph.wiring import Wiring
from infmax.runtime.arrays import Flags, Floats, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel

ENDLESS = 1e150  # stands for infinity, and unlike it may be multiplied by 0
KEPT_STEPS = 10  # message arrays held at each level of checkpointing


class _Pass(NamedTuple):
    start: Floats
    values: Floats
    overlap: float
    own: float  # 1 if the node's own marginal counts at this step, else 0
    messages: Floats  # empty: all zero
    later: Floats  # by slot: the derivative in the messages that this step sends; empty: all zero
    earlier: Floats  # the same for the messages that it reads; empty: not wanted
    gradient: Floats


class _Search(NamedTuple):
    """For steps taken in place, towards a fixed point."""

    due: Flags  # the nodes whose out-arcs' derivatives have changed; empty: an ordinary step
    inflation: float
    ceiling: float  # a derivative above it is declared endless


_ORDINARY = _Search(EVERYONE, 1.0, ENDLESS)


@kernel
def _pull_back(wiring: Wiring, step: _Pass, search: _Search, scratch: Floats, first: int, last: int) -> int:
    """Carry derivatives back through one step.

    In a search, the gradient is set rather than added to, and only results that exceed their slot are stored, inflated.
    Returns the number of those.
    """
    offsets, _, chance, slots, in_offsets, sources, mutual = wiring
    start, values, overlap, own, messages, later, earlier, gradient = step
    due, inflation, ceiling = search
    silent, searching, far, final, growing = len(messages) == 0, len(due) > 0, len(later) > FAR, len(slots) - 1, 0
    for node in range(max(first, 0), last):
        if searching:
            if not due[node]:
                continue
            due[node] = False
        out, inbox, pairs = wide(offsets[node]), wide(in_offsets[node]), wide(mutual[node])
        degree = wide(in_offsets[node + 1]) - inbox
        weight = own * values[node] if len(values) else own
        if len(later):
            for arc in range(out + pairs, wide(offsets[node + 1])):
                if far:
                    prefetch(later, slots[np.uint64(min(arc + AHEAD, final))])
                weight += chance[arc] * later[slots[arc]]
        # Over the inbox so far: the chance that none delivers, and the weight of what is sent with one left out.
        none, heard, echo = 1.0, 0.0, 0.0
        for pair in range(pairs):
            if far:
                prefetch(later, slots[np.uint64(min(out + pair + AHEAD, final))])
            message = 0.0 if silent else messages[inbox + pair]
            sent = chance[out + pair] * later[slots[out + pair]] if len(later) else 0.0
            scratch[3 * pair], scratch[3 * pair + 1], scratch[3 * pair + 2] = none, weight, sent
            weight = weight * (1 - overlap * message) + none * sent
            none *= 1 - overlap * message
            heard += message
            echo += sent * message
        for place in range(pairs, degree):
            scratch[3 * place], scratch[3 * place + 1], scratch[3 * place + 2] = 0.0, weight, 0.0
            if not silent:
                weight *= 1 - overlap * messages[inbox + place]
                heard += messages[inbox + place]
        slope = weight if overlap else weight * max(1 - heard, 0.0) + echo
        gradient[node] = slope if searching else min(gradient[node] + slope, ENDLESS)
        if not len(earlier):
            continue
        none, weight = 1 - start[node], 0.0
        for back in range(degree):
            cell, slot = np.uint64(3 * (degree - 1 - back)), np.uint64(inbox + degree - 1 - back)
            result = scratch[cell] * weight + scratch[cell + np.uint64(1)] * none
            if not searching:
                earlier[slot] = min(result, ENDLESS)
            elif min(result, ENDLESS) > earlier[slot]:
                earlier[slot] = ENDLESS if result > ceiling else result * inflation
                due[sources[slot]] = True
                growing += 1
            quiet = 1.0 if silent else 1 - overlap * messages[slot]
            weight = weight * quiet + none * scratch[cell + np.uint64(2)]
            none *= quiet
    return growing


_NONE: Floats = np.zeros(0)


def _scratch(process: Process) -> Floats:
    return np.empty(3 * process.graph.widest)


def backward(process: Process, start: Floats, layers: Iterable[Floats]) -> Floats:
    """The gradient at a finite horizon T, from the messages of steps T - 1 down to 0."""
    graph = process.graph
    gradient, scratch = np.zeros(graph.nodes), PerWorker(lambda: _scratch(process))
    spare = [np.empty(graph.arcs), np.empty(graph.arcs)]

    def pull(own: float, messages: Floats, later: Floats, earlier: Floats) -> None:
        step = _Pass(start, process.values, process.overlap, own, messages, later, earlier, gradient)
        in_parallel(
            lambda block, worker: _pull_back(graph.wiring, step, _ORDINARY, scratch[worker], *block),
            process.blocks,
            process.jobs,
        )

    own, later = 1.0, _NONE
    for count, messages in enumerate(layers):
        pull(own, messages, later, spare[count % 2])
        own, later = 0.0, spare[count % 2]
    pull(own, _NONE, later, _NONE)
    return gradient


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
            if stride > 1 and settled(current, following):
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
    if not start.any():
        return 0.0, backward(process, start, (_NONE for _ in range(process.steps)))
    if process.steps == 0:
        return process.worth(start), backward(process, start, ())
    sweeper = Sweeper(process, start)
    spread: list[float] = []

    def layers() -> Iterator[Floats]:
        for messages in _reversed_layers(sweeper, sweeper.silence(), process.steps):
            if not spread:
                spread.append(sweeper.step(messages, None))
            yield messages

    gradient = backward(process, start, layers())
    return spread[0], gradient


def fixed_point_gradient(process: Process, start: Floats, messages: Floats, slack: float) -> Floats:
    """An upper bound on the gradient without a deadline, given messages at or below the fixed point.

    The derivatives solve x = c + Jx, and iterating from below gives no bound. So a derivative that has to grow is
    inflated by 1 + slack. Once none has to, x >= c + Jx holds, which proves x to be at or above the solution. Where
    growth goes on (at or above the critical point) the derivative is declared endless.
    """
    graph = process.graph
    gradient, slopes, scratch = np.zeros(graph.nodes), np.zeros(graph.arcs), _scratch(process)
    step = _Pass(start, process.values, process.overlap, 1.0, messages, slopes, slopes, gradient)
    search = _Search(np.ones(graph.nodes, np.bool_), 1 + slack, 1e4 * process.total_value)
    patience = max(300, min(MOST_SWEEPS, 2**25 // (graph.arcs + graph.nodes)))
    with Progress("Bounding the gains", unit="sweep") as progress:
        while _pull_back(graph.wiring, step, search, scratch, 0, graph.nodes):
            patience -= 1
            search = search if patience else search._replace(ceiling=0.0)
            progress.advance()
    return gradient


def spread_and_gradient(process: Process, start: Floats, slack: float = 1e-3) -> tuple[float, Floats]:
    """DMP's spread and gradient: exact at a finite horizon, else upper bounds that tighten as `slack` shrinks."""
    if not unlimited(process):
        return finite_gradient(process, start)
    passing = dmp_inf(process, start, slack)
    assert passing.messages is not None
    return passing.spread, fixed_point_gradient(process, start, passing.messages, slack)

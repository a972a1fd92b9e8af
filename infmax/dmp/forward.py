"""DMPest and DMPinf (Algorithms 1 and 2 of Lokhov and Saad, 2020)."""

from dataclasses import dataclass

import numpy as np

from infmax.dmp.sweep import NOWHERE, Sweeper
from infmax.graph.process import Process
from infmax.graph.wiring import Wiring
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel

TOLERANCE = 1e-7
MOST_SWEEPS = 10_000
SINGLE_PRECISION_ARCS = 2**24


@dataclass(frozen=True)
class Passing:
    """For `ic` and `lt`, `spread` and `marginals` are upper bounds, whether or not the messages have converged."""

    marginals: Floats
    spread: float
    by_step: tuple[float, ...]  # from step 0; it ends early at a fixed point
    sweeps: int
    converged: bool
    messages: Floats | None = None  # without a deadline: messages at or below the fixed point
    grid_error: float = 0.0  # `threshold` only: the most that merging weight sums has moved one


def unlimited(process: Process) -> bool:
    """No cascade of `ic` or `lt` outlasts the node count, so a horizon beyond that and the sweep limit is none."""
    return process.horizon is None or process.horizon > max(process.graph.nodes, MOST_SWEEPS)


def settled(old: Floats, new: Floats) -> bool:
    """Whether a step has changed no message by more than rounding."""
    return bool((np.abs(new - old) <= 4 * np.finfo(new.dtype).eps * new).all())


def dmp(process: Process, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False) -> Passing:
    if unlimited(process):
        return dmp_inf(process, start, tolerance, by_step)
    return dmp_est(process, start)


def dmp_est(process: Process, start: Floats) -> Passing:
    graph = process.graph
    single = graph.arcs > SINGLE_PRECISION_ARCS
    memory.require(graph.arcs * (8 if single else 16) + 9 * graph.nodes, "Message passing")
    sweeper = Sweeper(process, start, single)
    old, new = sweeper.silence(), sweeper.silence()
    spreads: list[float] = []
    with Progress("Passing messages", process.steps) as progress:
        for _ in range(process.steps):
            spreads.append(sweeper.step(old, new))
            old, new = new, old
            progress.advance()
            if len(spreads) > 1 and spreads[-1] <= spreads[-2] * (1 + 1e-15) and settled(new, old):
                break
    marginals = np.zeros(graph.nodes)
    spreads.append(sweeper.step(old, None, marginals))
    return Passing(marginals, spreads[-1], tuple(spreads), len(spreads) - 1, converged=True)


def marginals_from_below(process: Process, start: Floats, passing: Passing) -> Floats:
    """Marginals at or just below DMP's own. Where DMP is exact, these are the lower bounds."""
    if passing.messages is None:
        single = process.graph.arcs > SINGLE_PRECISION_ARCS
        return np.maximum(start, passing.marginals * (1 - 2.0**-22) ** passing.sweeps) if single else passing.marginals
    marginals = np.zeros(process.graph.nodes)
    Sweeper(process, start).read(passing.messages, marginals)
    return np.minimum(marginals, passing.marginals)


@kernel
def _saturate(wiring: Wiring, start: Floats, seen: Ints, queue: Ints, messages: Floats) -> None:
    """Set the message on every arc that the seeds can reach to 1."""
    size = 0
    for node in range(len(start)):
        if start[node] > 0:
            seen[node], queue[size] = True, node
            size += 1
    head = 0
    while head < size:
        node = wide(queue[head])
        head += 1
        for arc in range(wide(wiring.offsets[node]), wide(wiring.offsets[node + 1])):
            messages[wiring.slots[arc]] = wiring.chance[arc]
            other = wiring.targets[arc]
            if wiring.chance[arc] > 0 and not seen[other]:
                seen[other], queue[size] = True, other
                size += 1


def dmp_inf(process: Process, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False) -> Passing:
    """Close in on the fixed point from both sides, until they agree to within `tolerance` of the spread.

    A small change per sweep proves nothing near the critical point, and iterating from below gives no upper bound.
    From above, over what the seeds can reach, every sweep gives one; the figure returned is that side's.
    """
    graph = process.graph
    memory.require(graph.arcs * (24 if by_step else 16) + 22 * graph.nodes, "Message passing")
    rising, falling = Sweeper(process, start), Sweeper(process, start)
    below, above, marginals = rising.silence(), falling.silence(), np.zeros(graph.nodes)
    _saturate(graph.wiring, start, np.zeros(graph.nodes, np.bool_), np.empty(graph.nodes, np.uint32), above)
    spare = rising.silence() if by_step else below
    spreads: list[float] = []
    high = fall = np.inf
    converged = False

    def side(upper: bool, worker: int) -> float:
        if upper:
            return falling.relax(above, marginals)
        return rising.step(below, spare) if by_step else rising.relax(below, NOWHERE)

    # A path settles one node a sweep, so small graphs may take more sweeps than large ones can afford.
    most = max(MOST_SWEEPS // 5, min(10 * MOST_SWEEPS, 2**30 // (graph.arcs + graph.nodes)))
    with Progress("Passing messages", unit="sweep") as progress:
        while not converged and len(spreads) < most:
            resting = fall <= 1e-3 * tolerance * high < np.inf and len(spreads) % 8
            sides = in_parallel(side, [False] if resting else [False, True], process.jobs if graph.arcs > 2**15 else 1)
            below, spare = spare, below
            spreads.append(sides[0])
            if not resting:
                high, fall = sides[1], high - sides[1]
            converged = high - spreads[-1] <= tolerance * high
            progress.advance()
    return Passing(marginals, high, tuple(spreads) if by_step else (), len(spreads), converged, below)

"""DMPest and DMPinf (Algorithms 1 and 2 of Lokhov and Saad, 2020). The equations of one sweep are in `sweep.py`."""

import numpy as np

from infmax.dmp.streaming import ROUND_UP, StreamingSweeper
from infmax.dmp.sweep import Sweeper
from infmax.engines.process import Process
from infmax.engines.protocols import TOLERANCE, DmpPass
from infmax.graph.components import reachable
from infmax.runtime import memory
from infmax.runtime.arrays import Floats
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel

MOST_SWEEPS = 10_000
LONG_HORIZON = 256  # beyond it, the fixed point usually comes first, and looking for it at most doubles the work
SINGLE_PRECISION_ARCS = 2**24  # beyond it, a pass with a deadline is bound by memory
_SWEEP_ALLOWANCE = 2**30  # arc updates after which a small network gives up on its fixed point
_THREADED_ARCS = 2**17  # below it, a sweep ends before a second thread has woken
_REST = 8  # a side that moves this many times less than the other is swept only once in as many rounds
# Times the tolerance, as a share of the spread: near the critical point, slopes follow the spread itself.
_ROUGHEST = 10
_MOST_QUICK_SWEEPS = 30  # about enough to lose a factor of 10⁶ where a cascade shrinks by a fifth a step


def unlimited(process: Process) -> bool:
    """No cascade of `ic` or `lt` outlasts the node count, so a horizon beyond that and the sweep limit is none."""
    return process.horizon is None or process.horizon > max(process.graph.nodes, MOST_SWEEPS)


def unchanged(old: Floats, new: Floats) -> bool:
    """Whether a step has changed no message by more than rounding."""
    return bool((np.abs(new - old) <= 4 * np.finfo(new.dtype).eps * new).all())


def dmp(
    process: Process, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False
) -> DmpPass:
    """DMPest under a deadline, and DMPinf without one or under one that is far off."""
    if process.steps > LONG_HORIZON:
        return dmp_inf(process, start, tolerance, by_step, by_node)
    return dmp_est(process, start)


def dmp_est(process: Process, start: Floats, streaming: bool = False) -> DmpPass:
    """DMPest: sweep until the deadline, or until the messages stop moving. `streaming` is in single precision."""
    graph = process.graph
    single = streaming or graph.arcs > SINGLE_PRECISION_ARCS
    memory.require(graph.arcs * (8 if single else 16) + 9 * graph.nodes, "Message passing")
    sweeper = StreamingSweeper(process, start) if single else Sweeper(process, start)
    old, new = sweeper.silence(), sweeper.silence()
    spreads: list[float] = []
    with Progress("Passing messages", process.steps) as progress:
        for _ in range(process.steps):
            spreads.append(sweeper.step(old if spreads or single else old[:0], new))
            old, new = new, old
            progress.advance()
            if len(spreads) > 1 and spreads[-1] <= spreads[-2] * (1 + 1e-15) and unchanged(new, old):
                break
    spread, marginals = sweeper.finish(old)
    error = 1 - ROUND_UP ** (-2 * len(spreads)) if single else 0.0
    return DmpPass(marginals, spread, (*spreads, spread), len(spreads), True, error)


def still_to_come(move: float, last_move: float) -> float:
    """The sum of all later moves, if they go on shrinking by the same factor."""
    if move <= 0:
        return 0.0
    return move * move / (last_move - move) if move < last_move else np.inf


def dmp_from_above(process: Process, start: Floats, tolerance: float) -> DmpPass:
    """A quick upper bound for a large network: in single precision, and without a deadline from the upper side alone.

    That side falls until what is still to come seems to be within `tolerance`. Nothing proves that it is.
    """
    if process.steps <= LONG_HORIZON:
        return dmp_est(process, start, streaming=True)
    if not unlimited(process):
        return dmp_inf(process, start, tolerance)
    memory.require(5 * process.graph.arcs + 17 * process.graph.nodes, "Message passing")
    sweeper = StreamingSweeper(process, start)
    messages, converged = sweeper.silence(), False
    spreads = [StreamingSweeper(process, reachable(process.graph.csr, start) * 1.0).relax(messages)]
    with Progress("Passing messages", unit="sweep") as progress:
        while not converged and len(spreads) <= _MOST_QUICK_SWEEPS:
            spreads.append(sweeper.relax(messages))
            falls = (-np.diff(spreads[-3:])).tolist()
            converged = len(falls) == 2 and still_to_come(falls[1], falls[0]) <= tolerance * spreads[-1]
            progress.advance()
    spread, marginals = sweeper.finish(messages)
    return DmpPass(marginals, spread, (), len(spreads), converged, 1.0)


def messages_from_below(process: Process, start: Floats, tolerance: float) -> Floats:
    """Messages at or below the fixed point. They rise until what is still to come seems to be within `tolerance`.

    Slopes depend on the chances of not being reached, so that is a share of the value that is left.
    """
    sweeper, spreads = Sweeper(process, start), [0.0, 0.0]
    messages = sweeper.silence()
    with Progress("Passing messages", unit="sweep") as progress:
        for _ in range(MOST_SWEEPS):
            spreads = [*spreads[-2:], sweeper.relax(messages)]
            progress.advance()
            left = min(process.total_value - spreads[2], _ROUGHEST * spreads[2])
            if still_to_come(spreads[2] - spreads[1], spreads[1] - spreads[0]) <= tolerance * max(left, 0.0):
                break
    return messages


def marginals_from_below(process: Process, start: Floats, found: DmpPass) -> Floats:
    """Marginals at or just below DMP's own. Where DMP is exact, these are the lower bounds."""
    if found.messages is not None:
        return np.minimum(found.messages[process.graph.slices.homes], found.marginals)
    return np.maximum(start, found.marginals * (1 - found.error))


def dmp_inf(
    process: Process, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False
) -> DmpPass:
    """DMPinf: close in on the fixed point from both sides, until they agree to within `tolerance` of the spread.

    The paper iterates from below alone. But that gives no upper bound, and a small change per sweep proves nothing near
    the critical point. From above, over what the seeds can reach, every sweep gives a bound; the figure returned is
    that side's. Under a long deadline the lower side keeps time, and is the answer if the deadline comes first.

    The spread says nothing of a node that has little or no share in it. So with `by_node`, the sides must also agree
    to within `tolerance` on every marginal.
    """
    graph, has_deadline = process.graph, not unlimited(process)
    by_step = by_step or has_deadline
    memory.require(graph.arcs * (24 if by_step else 16) + 40 * graph.nodes, "Message passing")
    rising, falling = Sweeper(process, start), Sweeper(process, start)
    below, above = rising.silence(), falling.silence()
    Sweeper(process, reachable(process.graph.csr, start) * 1.0).step(below[:0], above)
    spare = rising.silence() if by_step else below
    spreads: list[float] = []
    high = fall = rise = np.inf
    converged = total_agrees = False

    def side(upper: bool, worker: int) -> float:
        if upper:
            return falling.relax(above)
        return rising.step(below, spare) if by_step else rising.relax(below)

    def widest_gap() -> float:
        cells = slice(graph.slices.node_cells)
        return float((above[cells] - below[cells]).max()) if by_node else 0.0

    # A path settles one node a sweep, so small graphs may take more sweeps than large ones can afford.
    most = max(MOST_SWEEPS // 5, min(10 * MOST_SWEEPS, _SWEEP_ALLOWANCE // (graph.arcs + graph.nodes)))
    most = process.steps + 1 if has_deadline else most
    jobs = process.jobs if graph.arcs > _THREADED_ARCS else 1
    with Progress("Passing messages", unit="sweep") as progress:
        while not converged and len(spreads) < most:
            may_rest = not total_agrees and len(spreads) % _REST > 0
            falls = not (may_rest and _REST * fall < rise)
            rises = by_step or not (may_rest and _REST * rise < fall < np.inf)
            sides = in_parallel(side, [upper for upper, moves in ((False, rises), (True, falls)) if moves], jobs)
            below, spare = spare, below
            low = spreads[-1] if spreads else 0.0
            spreads.append(sides[0] if rises else low)
            if rises:
                rise = max(sides[0] - low, 0.0)
            if falls:
                high, fall = sides[-1], max(high - sides[-1], 0.0)
            total_agrees = high - spreads[-1] <= tolerance * high
            converged = total_agrees and widest_gap() <= tolerance
            progress.advance()
    if has_deadline and not converged:
        return DmpPass(rising.marginals(below), spreads[-1], tuple(spreads), process.steps, True)
    error = max(0.0, 1 - spreads[-1] / high if high else 0.0, widest_gap())
    return DmpPass(
        falling.marginals(above), high, tuple(spreads) if by_step else (), len(spreads), converged, error, below
    )

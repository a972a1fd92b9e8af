"""DMP's search for candidates. Each score covers all nodes and costs one adjoint pass."""

import numpy as np

from infmax.dmp.adjoint import Adjoint, finite_gradient
from infmax.dmp.sweep import Sweeper
from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.graph.wiring import Wiring
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.jit import kernel

SEARCH_STEPS = 3  # short horizons are cheap, and loops hardly fool them


def promise(process: Process, start: Floats) -> Floats:
    """DMP's bound on what each node would add within the search horizon."""
    return (1 - start) * finite_gradient(process.until(min(process.steps, SEARCH_STEPS)), start)[1]


def promise_beyond(process: Process, reached: Floats, steps: int) -> Floats:
    """The same where simulation, in place of DMP's messages, says which nodes the seeds already reach."""
    sweeper = Sweeper(process, reached)
    adjoint, spare = Adjoint(sweeper), [sweeper.silence(), sweeper.silence()]
    layers = [(adjoint.zeros, spare[step % 2]) for step in range(min(process.steps, steps))]
    return (1 - reached) * adjoint.backward(layers, sweeper.silence())


@kernel
def _keep_peaks(wiring: Wiring, scores: Floats, peaks: Floats) -> None:
    for node in range(len(scores)):
        peaks[node] = scores[node]
        for other in wiring.targets[wiring.offsets[node] : wiring.offsets[node + 1]]:
            if scores[other] > scores[node] or (scores[other] == scores[node] and other < node):
                peaks[node] = 0
                break


def peak_candidates(process: Process, scores: Floats, goal: Goal, count: int, listed: Ints) -> Ints:
    """The best unlisted nodes that outscore all they point to. One dense cluster cannot crowd out the others here."""
    allowed, peaks = np.zeros(len(scores)), np.empty(len(scores))
    allowed[goal.pool] = scores[goal.pool] / goal.prices(goal.pool)
    _keep_peaks(process.graph.wiring, allowed, peaks)
    found = best_candidates(scores * (peaks > 0), goal, count, listed)
    return found[peaks[found] > 0]


def best_candidates(scores: Floats, goal: Goal, count: int, listed: Ints | None = None) -> Ints:
    """The best unlisted nodes of the pool, best first. With costs, by gain per cost and then some by gain."""
    open_ = np.ones(len(scores), np.bool_)
    if listed is not None:
        open_[listed] = False
    pool = goal.pool[open_[goal.pool]]
    if goal.costs is None:
        return pool[largest(scores[pool], count)]
    pool = pool[goal.cost(pool) <= goal.left_after(goal.include)]
    thrifty, strong = (
        pool[largest(scores[pool] / goal.prices(pool), count)],
        pool[largest(scores[pool], count // 4 + 1)],
    )
    return np.concatenate([thrifty, strong[~np.isin(strong, thrifty)]])


def draft(scores: Floats, goal: Goal) -> Ints:
    """A first seed set: the best scores that fit the budget."""
    count = int(goal.budget) if goal.costs is None else len(goal.pool)
    return goal.fill(goal.pool[largest(scores[goal.pool] / goal.prices(goal.pool), count)])

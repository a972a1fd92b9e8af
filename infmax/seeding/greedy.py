"""Greedy (Kempe, Kleinberg and Tardos, 2003) and its lazy form CELF (Leskovec et al., 2007), over any oracle."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from infmax.engines.protocols import Oracle
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.seeding.picks import Picks

_RESTARTS = 40  # under a budget, a pool this small is also tried from each of its nodes


def rounded(gains: Floats, scale: float) -> Floats:
    """Gains that differ only by rounding tie, and ties go to the earlier node: so CELF picks what greedy picks."""
    return np.rint(gains * (2**27 * 0.7390851332151607 / scale))


def _lazy_best(oracle: Oracle, pool: Ints, prices: Floats, known: Floats, scale: float) -> int:
    """The place of the best node. `known` bounds the gains, is -inf for no candidate, and is kept current."""
    if (bounds := oracle.bounds()) is not None:
        np.minimum(known, bounds[pool], out=known)
    scores = rounded(known, scale) / prices
    fresh = np.zeros(len(pool), np.bool_)
    leader, batch = None, 1.0
    while True:
        best = int(scores.argmax())
        if fresh[best]:
            return best
        places = np.array([best])
        if batch >= 2:
            rivals = np.flatnonzero(~fresh & (scores > -np.inf if leader is None else scores >= scores[leader]))
            places = rivals[largest(scores[rivals], int(batch))]
        batch = min(batch * 1.3, 4096)
        known[places], fresh[places] = oracle.gains(pool[places]), True
        scores[places] = rounded(known[places], scale) / prices[places]
        top = int(places[scores[places].argmax()])
        leader = top if leader is None or scores[top] > scores[leader] else leader


def greedy(oracle: Oracle, goal: Goal, scale: float, lazy: bool, per_cost: bool = True) -> Picks:
    """Add the best affordable node until none is left. `scale` is what a typical node is worth."""
    nodes = goal.include.tolist()
    gains = [oracle.commit(node) for node in nodes]
    pool, costs, left = goal.pool, goal.cost(goal.pool), goal.left_after(goal.include)
    prices = goal.prices(pool) if per_cost else np.ones(len(pool))
    known, open_ = np.full(len(pool), np.inf), costs <= left
    with Progress("Choosing seeds", goal.free_seeds, "seed") as progress:
        while open_.any():
            if lazy and oracle.submodular:
                known[~open_] = -np.inf
                place = _lazy_best(oracle, pool, prices, known, scale)
            else:
                places = np.flatnonzero(open_)
                place = places[(rounded(oracle.gains(pool[places]), scale) / prices[places]).argmax()]
            nodes.append(int(pool[place]))
            gains.append(oracle.commit(nodes[-1]))
            left -= costs[place]
            open_ &= costs <= left
            open_[place] = False
            progress.advance()
    return Picks(np.array(nodes, np.int64), np.array(gains), oracle.calls)


def best_attempt(attempt: Callable[[Goal, bool], Picks], goal: Goal, scale: float) -> Picks:
    """`attempt(goal, per_cost)` is greedy from no seeds. With costs, the better of greedy by gain per cost and by gain.

    Either alone can be arbitrarily bad: by gain per cost, a cheap node crowds out one that is dear and far better.
    """
    best = attempt(goal, True)
    if goal.costs is None:
        return best
    others = [(goal, False)]
    if len(goal.pool) <= _RESTARTS:
        for node in goal.pool[goal.cost(goal.pool) <= goal.left_after(goal.include)]:
            forced = replace(goal, pool=goal.pool[goal.pool != node], include=np.append(goal.include, node))
            others.append((forced, True))
    for other, per_cost in others:
        picks = attempt(other, per_cost)
        if picks.value > best.value + 1e-9 * scale:
            best = picks
    return best


def maximize(oracle: Oracle, goal: Goal, scale: float, lazy: bool) -> Picks:
    """The best of greedy's attempts. The oracle is left holding the returned seeds."""
    if goal.costs is None:
        return greedy(oracle, goal, scale, lazy)

    def attempt(goal: Goal, per_cost: bool) -> Picks:
        oracle.reset()
        return greedy(oracle, goal, scale, lazy, per_cost)

    return replayed(oracle, best_attempt(attempt, goal, scale).nodes)


def replayed(oracle: Oracle, nodes: Ints) -> Picks:
    """These seeds in this order, with the gains that the oracle gives them."""
    oracle.reset()
    return Picks(nodes, np.array([oracle.commit(int(node)) for node in nodes]), oracle.calls)

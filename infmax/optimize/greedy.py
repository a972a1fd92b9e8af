"""Greedy (Kempe, Kleinberg and Tardos, 2003) and its lazy form CELF (Leskovec et al., 2007).

Both add to the objective's current set the candidate with the highest gain for its cost, until none fits.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from infmax.optimize.constraints import Constraint
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress

_RESTARTS = 40  # under a budget, a pool this small is also tried from each of its nodes
_GRID = 2**27 * 0.7390851332151607  # steps in a typical node's worth; irrational, so that round gains lie on no edge
_GROWTH, _MOST_AT_ONCE = 1.3, 4096  # of CELF's batches: few gains are wasted, and the cores have work to share


class Step(NamedTuple):
    """One seed, its marginal gain, the value of all seeds so far, and the oracle calls so far."""

    seed: Any
    gain: float
    value: float
    calls: int


Optimizer = Callable[[Objective, Constraint], list[Step]]


def rounded(gains: Floats, scale: float) -> Floats:
    """Gains that differ only by rounding tie, and ties go to the earlier node: so CELF picks what greedy picks."""
    return np.rint(gains * (_GRID / scale))


def steps_of(objective: Objective, seeds: Iterable[int]) -> list[Step]:
    """Add these seeds in this order."""
    return [Step(int(seed), objective.add(seed), objective.value, objective.calls) for seed in seeds]


def lazy_best(objective: Objective, nodes: Ints, bounds: Floats, prices: Floats, most_rivals: float) -> int:
    """The position in `nodes` of the one with the highest gain for its price. Each gain found replaces its bound.

    The highest bounds are evaluated until none can beat the leader, or until `most_rivals` have been. They go in
    growing batches, where the textbook has a priority queue, so that an oracle can use all cores.
    """
    scores = rounded(bounds, objective.scale) / prices
    waiting, size = np.arange(len(nodes)), 1.0
    leader = int(scores.argmax())
    batch = np.array([leader])
    while len(batch):
        bounds[batch] = objective.gains(nodes[batch])
        scores[batch] = rounded(bounds[batch], objective.scale) / prices[batch]
        leader = min(leader, *batch.tolist(), key=lambda place: (-scores[place], place))
        waiting = waiting[scores[waiting] >= scores[leader]]
        waiting = waiting[(scores[waiting] > scores[leader]) | (waiting < leader)]
        most_rivals -= len(batch)
        size = min(size * _GROWTH, _MOST_AT_ONCE, most_rivals)
        batch = waiting[largest(scores[waiting], int(size))]
    return leader


def _fill(objective: Objective, constraint: Constraint, best: Callable[[Ints], int]) -> list[Step]:
    """`best` gives the place of the next seed among the candidates."""
    steps = steps_of(objective, constraint.include[~np.isin(constraint.include, objective.seeds)])
    with Progress("Choosing seeds", constraint.free_seeds, "seed") as progress:
        while len(candidates := constraint.candidates(objective.seeds)):
            steps += steps_of(objective, [candidates[best(candidates)]])
            progress.advance()
    return steps


def greedy(objective: Objective, constraint: Constraint) -> list[Step]:
    """Evaluate every candidate at every step."""

    def best(nodes: Ints) -> int:
        return int((rounded(objective.gains(nodes), objective.scale) / constraint.prices(nodes)).argmax())

    return _fill(objective, constraint, best)


def celf(objective: Objective, constraint: Constraint, most_rivals: float = math.inf) -> list[Step]:
    """Greedy's picks in fewer calls. Under a submodular objective gains only fall, so an old gain bounds the new."""
    known = np.full(constraint.pool.max(initial=0) + 1, np.inf)

    def best(nodes: Ints) -> int:
        own = objective.bounds()  # such as DMP's gradient, which spares the first round over all nodes
        bounds = known[nodes] if own is None else np.minimum(known[nodes], own[nodes])
        place = lazy_best(objective, nodes, bounds, constraint.prices(nodes), most_rivals)
        known[nodes] = bounds
        return place

    return _fill(objective, constraint, best)


def attempts(constraint: Constraint) -> list[Constraint]:
    """The constraints under which to run greedy. With costs, by gain per cost and by gain, and from each of few nodes.

    Either of the first two alone can be arbitrarily bad: a cheap node may crowd out a costly one that is far better.
    """
    if constraint.costs is None:
        return [constraint]
    pool, include = constraint.pool, constraint.include
    firsts = constraint.candidates(include) if len(pool) <= _RESTARTS else ()
    forced = (replace(constraint, pool=pool[pool != node], include=np.append(include, node)) for node in firsts)
    return [constraint, replace(constraint, per_cost=False), *forced]


def best_of(runs: Iterable[list[Step]], scale: float) -> list[Step]:
    """The run that ends highest; of equals, the first."""
    return max(runs, key=lambda steps: float(rounded(np.array(steps[-1].value), scale)) if steps else -np.inf)


def maximize(objective: Objective, constraint: Constraint, optimizer: Optimizer) -> list[Step]:
    """The best of greedy's attempts, each from no seeds."""

    def run(attempt: Constraint) -> list[Step]:
        objective.move_to([])
        return optimizer(objective, attempt)

    return best_of(map(run, attempts(constraint)), objective.scale)

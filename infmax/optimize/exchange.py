"""The exchange search: local search by swapping one seed for one other node."""

import math

import numpy as np

from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import lazy_best
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Ints
from infmax.runtime.progress import Progress

_ROUNDING = 1e-9  # of the value; a rival must win more


def _better(objective: Objective, rivals: Ints, loss: float, most_rivals: float) -> int | None:
    """The rival that adds most, if that is more than the loss."""
    enough, bounds = loss + _ROUNDING * (abs(objective.value) + objective.scale), objective.bounds()
    rivals = rivals if bounds is None else rivals[bounds[rivals] > enough]
    if not len(rivals):
        return None
    if bounds is None:
        gains = objective.gains(rivals)
        place = int(gains.argmax())
    else:
        gains = bounds[rivals]
        place = lazy_best(objective, rivals, gains, np.ones(len(rivals)), most_rivals)
    return int(rivals[place]) if gains[place] > enough else None


def exchange(
    objective: Objective, constraint: Constraint, turns: float = math.inf, most_rivals: float = math.inf
) -> tuple[Ints, bool]:
    """Each of the objective's seeds in turn, from the last, gives way to any candidate that adds more to the others.

    Returns the seeds, each newcomer in the place that it took, and whether a whole round ended with no exchange.
    """
    seeds = np.array(objective.seeds, np.int64)
    places = np.flatnonzero(~np.isin(seeds, constraint.include))[::-1]
    turn = unbeaten = 0
    with Progress("Exchanging seeds", unit="seed") as progress:
        while unbeaten < len(places) and turn < turns:
            place = places[turn % len(places)]
            loss = objective.remove(seeds[place])
            rivals = constraint.candidates(objective.seeds)
            if (rival := _better(objective, rivals[rivals != seeds[place]], loss, most_rivals)) is not None:
                seeds[place], unbeaten = rival, 0
            objective.add(seeds[place])
            turn, unbeaten = turn + 1, unbeaten + 1
            progress.advance()
    return seeds, unbeaten >= len(places)

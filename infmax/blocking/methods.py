"""The plain ways to choose the nodes to block: the baselines, DMP alone, and greedy on dominator trees."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from infmax.blocking.moves import Moves, Pricer
from infmax.engines.process import Process
from infmax.engines.protocols import Outbreaks, Prices
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import generator, stream_key
from infmax.seeding.picks import Picks, Tuning

Blocker = Callable[[Process, Floats, Constraint, Tuning], Picks]  # the array holds each node's chance of being a source

# Work is in nodes visited, of which two cores do about twenty million a second.
_DMP_WORK, _DMP_PASSES = 40_000_000, (6, 600)  # and the fewest and the most passes, whatever they cost
_GREEDY_SHARE = 0.7  # of that at the most, before exchanges
_IDLE_WORK, _IDLE_PASSES = 10_000_000, (2, 100)  # for finding the nodes that save nothing
_GREEDY_WORK = 100_000_000
PROBE, FEWEST_WORLDS, MOST_WORLDS = 16, 8, 10_000  # of a pass; a first look at their cost takes one part in `PROBE`
_SEALABLE = (100, 3)  # neighbours are too many to seal the sources off beyond so many, and so many budgets


def at_random(constraint: Constraint, random_seed: int, draw: int) -> Ints:
    return constraint.at_random(generator(random_seed, f"random blocks {draw}"))


def sealing(process: Process, start: Floats, constraint: Constraint) -> Ints | None:
    """The included nodes and all that the certain sources could infect, unless those are far too many."""
    exposed = process.weight_from(start == 1) > 0
    nodes = constraint.candidates(constraint.include)
    nodes = nodes[exposed[nodes]]
    near = len(nodes) and (
        len(nodes) <= _SEALABLE[0]
        or constraint.cost(nodes).sum() <= _SEALABLE[1] * constraint.left_after(constraint.include)
    )
    return np.concatenate([constraint.include, nodes]) if near else None


def by_dmp(process: Process, start: Floats, constraint: Constraint, share: float) -> Ints:
    """Greedy, or the sealed sources if those leave less; and then exchanges."""
    moves = Moves(partial(process.for_search().gradient.prices, start), constraint, process.graph.nodes, 0)
    passes = share * _DMP_WORK / max(moves.priced(constraint.include).work, 1)
    moves.left = float(np.clip(passes, _DMP_PASSES[0], share * _DMP_PASSES[1]))
    if passes < _DMP_PASSES[0]:  # they are too dear for anything more
        return moves.greedy()
    options = [moves.greedy(_GREEDY_SHARE)]
    if (neighbours := sealing(process, start, constraint)) is not None:
        options.append(moves.given_back(neighbours))
    return moves.exchanged(min(options, key=lambda blocked: moves.priced(blocked).spread))


def dmp(process: Process, start: Floats, constraint: Constraint, tuning: Tuning) -> Picks:
    return Picks(by_dmp(process, start, constraint, tuning.effort.work))


def on_worlds(outbreaks: Outbreaks, work: float, most: int = MOST_WORLDS, thorough: bool = False) -> Pricer:
    """Prices in one set of worlds: as many as this work pays for, at the first choice that is priced."""
    count = 0

    def price(blocking: Floats) -> Prices:
        nonlocal count
        count = count or worlds_for(outbreaks, blocking, work, most)
        return outbreaks.prices(blocking, 0, count, thorough)

    return price


def worlds_for(outbreaks: Outbreaks, blocking: Floats, work: float, most: int = MOST_WORLDS) -> int:
    """How many worlds this work pays for. Rare large outbreaks take some worlds to show."""
    count = 2
    while (found := outbreaks.prices(blocking, 0, count)).work * PROBE < work and count * PROBE < most:
        count *= 4
    return int(min(max(work * count / found.work, FEWEST_WORLDS), most))


def greedy(process: Process, start: Floats, constraint: Constraint, tuning: Tuning) -> Picks:
    """On dominator trees, in one set of worlds."""
    outbreaks, work = (
        process.outbreaks(start, stream_key(tuning.random_seed, "greedy")),
        _GREEDY_WORK * tuning.effort.work,
    )
    passes = min(constraint.most_seeds, _DMP_PASSES[1], math.ceil(work / (FEWEST_WORLDS * process.graph.nodes)))
    return Picks(Moves(on_worlds(outbreaks, work / max(passes, 1)), constraint, process.graph.nodes, passes).greedy())


def without_idle(process: Process, start: Floats, constraint: Constraint, blocked: Ints) -> Ints:
    """The nodes that are needed. DMP knows of every way to a node, however rarely a simulation would take it."""
    if not process.model.has("gradient") or (process.large and constraint.costs is None):
        return blocked
    moves = Moves(partial(process.for_search().gradient.prices, start), constraint, process.graph.nodes, 0)
    moves.left = float(np.clip(_IDLE_WORK / max(moves.priced(blocked).work, 1), *_IDLE_PASSES))
    return moves.without_idle(blocked)

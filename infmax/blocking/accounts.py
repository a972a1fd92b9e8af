"""What a choice of blocked nodes is made of: their order, what each saves, and the spread as more are blocked.

The constraint's pool holds those of them that are needed.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np

from infmax.blocking.methods import on_worlds
from infmax.blocking.moves import Moves, Pricer
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import MonteCarlo

_ORDER_WORK, _ORDER_PASSES = 4_000_000, 12  # a fifth of a second; the order only has to be about greedy's
_SAVINGS_WORK = 15_000_000
_POINTS = 20  # of a curve that takes a pass for each
_DMP_WORK = 40_000_000  # for the passes of a result without simulation


@dataclass(frozen=True)
class Accounts:
    blocked: Ints
    savings: Floats  # how much more the spread would be with each of them alone left open
    curve: dict[int, float]  # by the number blocked


def _in_order(price: Pricer, constraint: Constraint, blocked: Ints, nodes: int, passes: int) -> Ints:
    """Greedy's order for those in the constraint's pool, and then the others."""
    needed = Moves(price, constraint, nodes, passes).greedy()
    return np.concatenate([needed, blocked[~np.isin(blocked, needed)]])


def _curve(spread: Callable[[Ints], float], blocked: Ints, points: int) -> dict[int, float]:
    counts = np.unique(np.linspace(0, len(blocked), points + 1).round().astype(int)).tolist()
    return {count: spread(blocked[:count]) for count in counts}


def by_dmp(process: Process, start: Floats, constraint: Constraint, blocked: Ints) -> Accounts:
    price = partial(process.gradient.prices, start)
    found = price(process.start(blocked))
    passes = max(int(_DMP_WORK / 2 / max(found.work, 1)), 2)
    blocked = _in_order(price, constraint, blocked, process.graph.nodes, min(passes, _ORDER_PASSES))
    curve = _curve(lambda some: price(process.start(some)).spread, blocked, min(passes, _POINTS))
    return Accounts(blocked, found.worth[blocked], curve)


def by_simulation(
    process: Process, start: Floats, constraint: Constraint, blocked: Ints, random_seed: int, runs: int
) -> Accounts:
    """In the worlds of the evaluation: its `runs` for the curve, and as many as are affordable for the savings."""
    ordering, outbreaks = (process.outbreaks(start, stream_key(random_seed, name)) for name in ("order", "evaluation"))
    price = on_worlds(ordering, _ORDER_WORK / _ORDER_PASSES)
    blocked = _in_order(price, constraint, blocked, process.graph.nodes, 2 if process.large else _ORDER_PASSES)
    if outbreaks.monotone:
        savings = on_worlds(outbreaks, _SAVINGS_WORK, runs, thorough=True)(process.start(blocked)).worth[blocked]
        return Accounts(blocked, savings, dict(enumerate(outbreaks.curve(blocked, runs).tolist())))
    each = outbreaks.prices(process.start(blocked), 0, 2).work / 2 + process.graph.nodes / runs
    few = int(np.clip(_SAVINGS_WORK / (each * (len(blocked) + _POINTS)), 1, runs))

    def spread(some: Ints) -> float:
        cascades = MonteCarlo.on(outbreaks.simulator(process.start(some)), process, start)
        cascades.extend_to(few)
        return float(cascades.totals.mean())

    curve = _curve(spread, blocked, _POINTS)
    opened = np.array([spread(np.delete(blocked, place)) for place in range(len(blocked))])
    return Accounts(blocked, opened - curve[len(blocked)], curve)

"""Blocking by degrees: mean-field annealing on fresh worlds.

Each node has a chance of being blocked, and those chances spend the budget. A batch of worlds prices all nodes at once,
and each chance moves towards 1 where its node is worth more for its cost than the last that the budget buys. As the
*temperature* falls, the chances harden into a choice. A node gains worth as those that it works with gain chance,
which greedy never sees, and every world that was drawn has a say in every node.
"""

import numpy as np

from infmax.blocking.moves import filled, per_cost
from infmax.engines.protocols import Outbreaks
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress

_ROUNDS = 120
# Temperatures: a node that is worth about this share more has e times the odds. A search that begins cool soon spends
# its worlds where they tell most. One that begins hot gives weak nodes a chance of showing what they do together.
COOL, HOT, _LAST = 0.25, 2.0, 0.02
_STEP, _MEMORY = 0.12, 0.25  # the shares by which a round moves the chances, and the mean prices
_GROWTH = 4  # of a round's work, from the first to the last
_CONTENDERS = (200, 8)  # nodes that have any chance, and more for each that the budget buys
_FEWEST_WORLDS, _MOST_WORLDS = 2, 1000  # in a round


def spending(constraint: Constraint, scores: Floats, temperature: float) -> Floats:
    """Chances that spend the budget, and whose odds follow a power of the scores."""
    pool, left = constraint.candidates(constraint.include), constraint.left_after(constraint.include)
    bought = len(filled(constraint, constraint.include, scores)) - len(constraint.include)
    nodes = pool[largest(scores[pool], _CONTENDERS[0] + _CONTENDERS[1] * bought)]
    nodes = nodes[scores[nodes] > 0]
    logs, costs, chances = np.log(scores[nodes]) / temperature, constraint.cost(nodes), np.zeros(len(scores))
    low, high = logs.min(initial=0) - 20, logs.max(initial=0) + 20  # beyond these, all chances are 1 or 0
    while high - low > 0.01:
        level = (low + high) / 2
        shares = (1 + np.tanh((logs - level) / 2)) / 2
        low, high = (level, high) if (shares * costs).sum() > left else (low, level)
    chances[nodes], chances[constraint.include] = shares, 1
    return chances


class Annealing:
    def __init__(self, outbreaks: Outbreaks, constraint: Constraint) -> None:
        self._outbreaks, self._constraint = outbreaks, constraint
        self.worlds = 0

    def _prices(self, chances: Floats, count: int) -> tuple[Floats, float]:
        """Each node's worth for its cost in so many fresh worlds, and the work of one."""
        found = self._outbreaks.prices(chances, self.worlds, count)
        self.worlds += count
        return per_cost(self._constraint, found.worth), found.work / count

    def run(self, chances: Floats, work: float, temperature: float = COOL) -> Ints:
        """From these chances. A round that costs more than its share of the work ends the search sooner."""
        (scores, each), rounds = self._prices(chances, _FEWEST_WORLDS), _ROUNDS
        shares = np.geomspace(1, _GROWTH, rounds)
        ends, temperatures = work * np.cumsum(shares) / shares.sum(), np.geomspace(temperature, _LAST, rounds)
        spent, done, seen = 0.0, 0, 0
        with Progress("Blocking by degrees", rounds, "round") as progress:
            while done < rounds:
                count = int(np.clip((ends[done] - spent) / each, _FEWEST_WORLDS, min(_MOST_WORLDS, 4 * self.worlds)))
                fresh, latest = self._prices(chances, count)
                spent, each, seen = spent + latest * count, (each + latest) / 2, seen + count
                taken = min(max(int(np.searchsorted(ends, spent)) - done, 1), rounds - done)
                scores += max(1 - (1 - _MEMORY) ** taken, count / seen) * (fresh - scores)
                step = 1 - (1 - _STEP) ** taken
                chances = chances + step * (spending(self._constraint, scores, temperatures[done]) - chances)
                done += taken
                progress.advance(taken)
        return filled(self._constraint, self._constraint.include, chances + 1e-9 * scores / max(scores.max(), 1e-300))

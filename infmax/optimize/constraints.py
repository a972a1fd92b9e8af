"""Which sets of seeds are allowed: so many nodes, or those within a budget."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from infmax.runtime.arrays import Floats, Ints, largest, sorted_distinct

BUDGET_SLACK = 1 + 1e-12  # three nodes at 0.1 fit a budget of 0.3
_FREE = 1e-100  # stands for a cost of 0


@dataclass(frozen=True)
class Constraint(ABC):
    """Choose the included nodes and others from the pool, for a total cost within the budget."""

    pool: Ints  # in rising order, and without the included nodes
    include: Ints
    budget: float
    costs: Floats | None = None  # None where each node counts as 1
    per_cost: bool = True  # whether greedy divides a gain by its cost

    @property
    @abstractmethod
    def free_seeds(self) -> int | None:
        """How many seeds are to be chosen, where that is known beforehand."""

    @property
    @abstractmethod
    def most_seeds(self) -> int:
        """The size of the largest allowed set."""

    @abstractmethod
    def knapsack(self, gains: Floats) -> tuple[float, float]:
        """What the budget buys of the pool's `gains` if nodes can be had in part, and the last gain per cost."""

    def cost(self, nodes: Ints) -> Floats:
        return np.ones(len(nodes)) if self.costs is None else self.costs[nodes]

    def prices(self, nodes: Ints) -> Floats:
        """What gains are divided by."""
        return np.maximum(self.costs[nodes], _FREE) if self.per_cost and self.costs is not None else np.ones(len(nodes))

    def left_after(self, nodes: Ints) -> float:
        return self.budget * BUDGET_SLACK - float(self.cost(nodes).sum())

    def candidates(self, seeds: Ints | Sequence[int]) -> Ints:
        """The nodes that may join these seeds."""
        seeds = np.asarray(seeds, np.int64)
        taken = np.zeros(max(self.pool[-1:].max(initial=0), seeds.max(initial=0)) + 1, np.bool_)
        taken[seeds] = True
        costs = 1 if self.costs is None else self.costs[self.pool]
        return self.pool[(costs <= self.left_after(seeds)) & ~taken[self.pool]]

    @property
    def allowed(self) -> Ints:
        """The nodes that are in some allowed set."""
        return np.append(self.include, self.candidates(self.include))

    def among(self, nodes: Ints) -> Self:
        """The same with a pool of these nodes, all of which are eligible or included."""
        return replace(self, pool=sorted_distinct(nodes[~np.isin(nodes, self.include)]))

    def at_random(self, random: np.random.Generator) -> Ints:
        """The included nodes, and others drawn evenly for as long as any fit."""
        count = len(self.pool) if self.free_seeds is None else min(self.free_seeds, len(self.pool))
        return self.fill(random.choice(self.pool, count, replace=False))

    def fill(self, order: Ints) -> Ints:
        """The included nodes, then those of `order` that fit, in turn."""
        left = self.left_after(self.include)
        chosen = [self.include]
        while len(order := order[self.cost(order) <= left]):
            count = int(np.searchsorted(np.cumsum(self.cost(order)), left, "right"))
            chosen.append(order[:count])
            left -= float(self.cost(order[:count]).sum())
            order = order[count:]
        return np.concatenate(chosen)


class Count(Constraint):
    """The budget is the number of seeds, k."""

    @property
    def free_seeds(self) -> int:
        return int(self.budget) - len(self.include)

    @property
    def most_seeds(self) -> int:
        return int(self.budget)

    def knapsack(self, gains: Floats) -> tuple[float, float]:
        bought = gains[largest(gains, int(self.left_after(self.include)))]
        return float(bought.sum()), float(bought[-1]) if len(bought) else 0.0


class Budget(Constraint):
    """Each node has a cost of its own."""

    free_seeds = None

    @property
    def most_seeds(self) -> int:
        totals = np.cumsum(np.sort(self.cost(self.pool)))
        return len(self.include) + int(np.searchsorted(totals, self.left_after(self.include), "right"))

    def knapsack(self, gains: Floats) -> tuple[float, float]:
        left = self.left_after(self.include)
        affordable = self.cost(self.pool) <= left
        gains, costs = gains[affordable], self.prices(self.pool)[affordable]
        free = costs <= _FREE
        most = left / costs.min(initial=np.inf, where=~free) + 1 + free.sum()  # that can be bought, the last in part
        order = largest(np.where(free, np.inf, gains / costs), int(min(most, len(costs))))
        gains, costs = gains[order], costs[order]
        shares = np.clip((left - np.append(0, np.cumsum(costs)[:-1])[: len(costs)]) / costs, 0, 1)
        shares[costs <= _FREE] = 1
        return float((gains * shares).sum()), float((gains / costs)[shares > 0].min(initial=np.inf))


def within_budget(pool: Ints, include: Ints, budget: float, costs: Floats | None) -> Constraint:
    """Without costs, a budget buys so many nodes, or all."""
    if costs is None:
        return Count(pool, include, int(min(budget * BUDGET_SLACK, len(pool) + len(include))))
    return Budget(pool, include, budget, costs)

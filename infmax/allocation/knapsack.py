"""What a budget can buy, and the search for the best split of it on any objective with a gradient."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import check_deadline

Objective = Callable[[Floats], tuple[float, Floats]]  # from seeding probabilities to the spread and its gradient


def bought(effort: Floats, response: str) -> Floats:
    """The seeding probability that an effort from 0 to 1 buys. A node's spend is its effort times its cost."""
    return effort if response == "linear" else effort * (2 - effort)


def effort_for(chance: Floats, response: str) -> Floats:
    return chance if response == "linear" else chance / (1 + np.sqrt(1 - chance))


@dataclass(frozen=True)
class Knapsack:
    """A plan is an array of spends on `nodes`, each at most its `limit`, that add up to the budget."""

    nodes: Ints
    costs: Floats  # by node of the graph, as are the next two
    caps: Floats
    fixed: Floats  # seeding probabilities that are not up for choice: those of included and of free nodes
    budget: float
    response: str

    @property
    def limits(self) -> Floats:
        return self.costs[self.nodes] * effort_for(self.caps[self.nodes], self.response)

    def among(self, nodes: Ints) -> "Knapsack":
        return replace(self, nodes=nodes)

    def start(self, spend: Floats) -> Floats:
        start = self.fixed.copy()
        start[self.nodes] = np.minimum(bought(spend / self.costs[self.nodes], self.response), self.caps[self.nodes])
        return start

    def spend(self, start: Floats) -> Floats:
        return self.costs[self.nodes] * effort_for(start[self.nodes], self.response)

    def returns(self, spend: Floats, gradient: Floats) -> Floats:
        """The spread that one more unit of spend on each node would buy."""
        costs = self.costs[self.nodes]
        return gradient[self.nodes] / costs * (1 if self.response == "linear" else 2 * (1 - spend / costs))

    def pour(self, order: Ints, room: Floats, amount: float) -> Floats:
        """Fill the places of `order` in turn."""
        spend = np.zeros(len(self.nodes))
        spend[order] = np.clip(amount - (np.cumsum(room[order]) - room[order]), 0, room[order])
        return spend

    def project(self, wish: Floats) -> Floats:
        """The nearest plan."""
        limits = self.limits
        low, high = float((wish - limits).min()), float(wish.max())
        for _ in range(60):
            middle = (low + high) / 2
            low, high = (middle, high) if np.clip(wish - middle, 0, limits).sum() > self.budget else (low, middle)
        return np.clip(wish - high, 0, limits)


def stepwise(objective: Objective, knapsack: Knapsack, rounds: int) -> Floats:
    """Greedy in about `rounds` instalments, each on the nodes with the best return."""
    limits, spend = knapsack.limits, np.zeros(len(knapsack.nodes))
    portions = limits if knapsack.response == "linear" else np.minimum(limits, knapsack.costs[knapsack.nodes] / 4)
    while (left := knapsack.budget - spend.sum()) > 1e-12 * knapsack.budget:
        check_deadline()
        room = np.minimum(portions, limits - spend)
        if room.max(initial=0) <= 1e-15 * knapsack.budget:
            break
        returns = knapsack.returns(spend, objective(knapsack.start(spend))[1])
        order = largest(np.where(room > 1e-15 * knapsack.budget, returns, -1), len(room))
        order = order[: np.searchsorted(np.cumsum(room[order]), knapsack.budget / rounds) + 1]
        spend += knapsack.pour(order, room, left)
    return spend


def ascend(objective: Objective, knapsack: Knapsack, spend: Floats, steps: int) -> tuple[float, Floats]:
    """Projected gradient ascent. Returns the value reached and its plan."""
    value, gradient = objective(knapsack.start(spend))
    reach, idle = float(knapsack.limits.mean()), 0
    for _ in range(steps):
        check_deadline()
        returns = knapsack.returns(spend, gradient)
        typical = float(np.median(returns[spend > 0])) if spend.any() else 0.0
        tried = knapsack.project(spend + reach * returns / max(typical, 1e-6 * returns.max(), 1e-300))
        new_value, new_gradient = objective(knapsack.start(tried))
        idle = idle + 1 if new_value <= value * (1 + 1e-6) else 0
        if new_value > value:
            value, gradient, spend, reach = new_value, new_gradient, tried, min(2 * reach, 1e3 * knapsack.budget)
        else:
            reach /= 3
        if idle >= 6:
            break
    return value, spend


def optimise(objective: Objective, knapsack: Knapsack, plans: list[Floats], random: np.random.Generator) -> Floats:
    """The best of several ascents: from greedy, from `plans` and, among few nodes, from random corners too."""
    count = len(knapsack.nodes)
    starts = [stepwise(objective, knapsack, 64), *(knapsack.project(knapsack.spend(plan)) for plan in plans)]
    if count <= 32:
        starts += [knapsack.pour(random.permutation(count), knapsack.limits, knapsack.budget) for _ in range(4 * count)]
    _, spend = max((ascend(objective, knapsack, start, 60) for start in starts), key=lambda reached: reached[0])
    spend[spend < 1e-9 * knapsack.limits] = 0
    return knapsack.start(spend)

"""What a selector is asked for, what it may consult, and what it returns."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from infmax.runtime.arrays import Floats, Ints

BUDGET_SLACK = 1 + 1e-12  # three nodes at 0.1 fit a budget of 0.3


class Oracle(Protocol):
    """A set function with a current seed set."""

    submodular: bool
    calls: int  # marginal gains evaluated
    value: float

    def gains(self, nodes: Ints) -> Floats:
        """What each node would add to the current seeds."""

    def bounds(self, leader: int | None) -> Floats | None:
        """Upper bounds on the gains of all nodes, if it has new ones. `leader` is the best candidate so far."""

    def commit(self, node: int) -> float:
        """Make a node a seed, and return its gain."""

    def reset(self) -> None:
        """Go back to no seeds."""


@dataclass(frozen=True)
class Goal:
    """Choose the included nodes and others from the pool, for a total cost within the budget."""

    pool: Ints  # in rising order, and without the included nodes
    include: Ints
    budget: float  # without costs, the number of seeds
    costs: Floats | None = None

    @property
    def free_seeds(self) -> int | None:
        """How many seeds are to be chosen, where that is known beforehand."""
        return int(self.budget) - len(self.include) if self.costs is None else None

    def cost(self, nodes: Ints) -> Floats:
        return np.ones(len(nodes)) if self.costs is None else self.costs[nodes]

    def prices(self, nodes: Ints) -> Floats:
        """Costs that are safe to divide by."""
        return np.maximum(self.cost(nodes), 1e-100)

    def left_after(self, nodes: Ints) -> float:
        return self.budget * BUDGET_SLACK - float(self.cost(nodes).sum())

    def among(self, nodes: Ints) -> "Goal":
        """The same goal with a pool of these nodes, all of which are eligible or included."""
        return replace(self, pool=np.setdiff1d(nodes, self.include))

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


@dataclass(frozen=True)
class Tuning:
    random_seed: int = 0
    samples: int = 1000
    epsilon: float = 0.1


@dataclass(frozen=True)
class Picks:
    nodes: Ints
    gains: Floats | None = None  # None where the method has no model of the spread
    calls: int = 0
    route: str | None = None  # `auto` only: "dmp" or "sampling"
    reason: str | None = None

    @property
    def value(self) -> float:
        return 0.0 if self.gains is None else float(self.gains.sum())

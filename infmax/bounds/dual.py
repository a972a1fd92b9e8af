"""The dual of the coverage LP: multipliers that bound what any allowed seeds could cover.

For any multipliers λ in [0, 1], a set of weight w is covered at most w (1 - λ) + w λ · (the seeds that it holds). So no
seeds cover more than U(λ) = Σ w (1 - λ) + the most that the budget buys of g, where g[v] = Σ w λ over the sets of v.
Every λ gives a bound, so the search for a good one needs no proof of its own.
"""

from dataclasses import replace

import numpy as np

from infmax.engines.sets import Sets
from infmax.runtime.arrays import Floats, largest
from infmax.runtime.jit import kernel
from infmax.runtime.progress import check_deadline
from infmax.sampling.cover import Cover
from infmax.sampling.coverage import Index

# Of six settings tried on nine networks, these were within 0.3% of the best on each after 40 steps.
_DUAL_STEP, _PRIMAL_STEP, _FIRST_SHARE = 0.5, 3.0, 0.3
_LEAST_SHARE = 1e-4  # a node that has fallen this low can still come back within ten steps
_NEGLIGIBLE = 1e-3  # a smaller share of a node is left out of the sums, which only guide the search


@kernel
def _shares_in(index: Index, shares: Floats, held: Floats) -> None:
    """How much of the seeds each set holds, when nodes can be had in part."""
    for number in range(len(held)):
        held[number] = 0.0
    for node in range(len(shares)):
        if shares[node] > _NEGLIGIBLE:
            for number in index.holders[index.starts[node] : index.starts[node + 1]]:
                held[number] += shares[node]


@kernel
def _price(sets: Sets, multipliers: Floats, prices: Floats) -> float:
    """Add up g in `prices`, and return Σ w (1 - λ)."""
    rest = 0.0
    for number in range(len(multipliers)):
        share = sets.weights[number] * multipliers[number]
        rest += sets.weights[number] - share
        if share > 0:
            for node in sets.members[sets.offsets[number] : sets.offsets[number + 1]]:
                prices[node] += share
    return rest


def _within_budget(shares: Floats, costs: Floats, budget: float) -> Floats:
    """Scaled to spend the budget, with none above 1."""
    scale = budget / (shares * costs).sum()
    for _ in range(6):  # each round caps more shares, and few change after that
        capped = shares * scale >= 1
        if not (rest := (shares * costs)[~capped].sum()):
            break
        scale = max(budget - costs[capped].sum(), 0) / rest
    return np.minimum(shares * scale, 1)


class _Dual:
    """U(λ) for a cover's sample. A node that is none of its candidates counts with all its sets, as if λ were 1."""

    def __init__(self, cover: Cover) -> None:
        constraint = cover.constraint
        self._included = cover.numbers(constraint.include)
        left_out = constraint.pool[~np.isin(constraint.pool, cover.nodes)]
        left_out = left_out[largest(cover.sample.counts[left_out], constraint.free_seeds or len(left_out))]
        self.open = ~np.isin(cover.nodes, constraint.include)
        self._constraint = replace(constraint, pool=np.concatenate([cover.nodes[self.open], left_out]))
        self._outside = cover.sample.counts[left_out]

    def bound(self, rest: float, prices: Floats) -> tuple[float, float]:
        """U, and the price per cost of the last node that the budget buys."""
        bought, last_price = self._constraint.knapsack(np.concatenate([prices[self.open], self._outside]))
        return rest + float(prices[self._included].sum()) + bought, last_price


def lowest_bound(cover: Cover, steps: int) -> float:
    """The least U met in a primal-dual search that starts from the cover's seeds.

    A set's multiplier rises while it holds less than one seed. A node's share grows while its price beats that of the
    last node bought. The search oscillates, so the average of the multipliers is tried too.
    """
    constraint, sets, index, dual = cover.constraint, cover.coverage.sets, cover.coverage.index, _Dual(cover)
    if not len(cover.chosen):  # k or the budget buys nothing beyond the included nodes
        return cover.covered if constraint.costs is None else dual.bound(0.0, cover.coverage.first_gains)[0]
    costs, budget = constraint.prices(cover.nodes[dual.open]), constraint.left_after(constraint.include)
    shares = np.where(dual.open, _FIRST_SHARE * budget / costs.sum(), 1.0)
    shares[cover.chosen] = 1
    held, multipliers = np.empty(len(sets.weights)), np.zeros(0)
    best, mean_rest, mean_prices, total_weight = np.inf, 0.0, np.zeros(len(shares)), 0
    for step in range(1, steps + 1):
        check_deadline()
        shares[dual.open] = _within_budget(shares[dual.open], costs, budget)
        _shares_in(index, shares, held)
        multipliers = np.clip((multipliers if step > 1 else np.clip(1.5 - held, 0, 1)) + _DUAL_STEP * (1 - held), 0, 1)
        # `Sample.among` puts the sets of one node last. For those, 1 is tightest, or 0 if the node is included.
        multipliers[len(multipliers) - len(shares) :] = dual.open
        prices = np.zeros(len(shares))
        rest = _price(sets, multipliers, prices)
        total_weight += step**2
        mean_rest += step**2 / total_weight * (rest - mean_rest)
        mean_prices += step**2 / total_weight * (prices - mean_prices)
        bound, last_price = dual.bound(rest, prices)
        best = min(best, bound, dual.bound(mean_rest, mean_prices)[0])
        lead = np.minimum(prices[dual.open] / costs / max(last_price, 1e-9), 2) - 1
        shares[dual.open] = np.maximum(shares[dual.open] * np.exp(np.clip(_PRIMAL_STEP * lead, -1, 1)), _LEAST_SHARE)
    return best

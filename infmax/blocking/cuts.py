"""Nodes that close a part of the network off, however many it takes together: minimum cuts.

Take every arc as certain, and put a price on blocking. The least sum of that price and the value still reached is
then a minimum cut (Hayrapetyan, Kempe, Pál and Svitkina, 2005): a node is an edge with its price as capacity, and each
node that is reached pays its value to the sink. A search for the price finds the cuts on either side of the budget.
"""

import math

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, maximum_flow

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import check_deadline

MOST_SIZE = 60_000  # arcs and nodes: the flows then take under a second
_PRICES = 9  # halvings of the range of prices, on a logarithmic scale
_WHOLE, _ENDLESS = 2**24, 2**30  # capacities are 32-bit integers: all the value, and an edge that cannot be cut


def _cut(process: Process, stakes: tuple[Floats, Floats], prices: Floats) -> Ints:
    """Node v enters at v and leaves at v + n. `stakes` are the capacities from the source, and to the sink."""
    nodes, (tails, heads, chance) = process.graph.nodes, process.graph.to_arrays()
    every, source, sink = np.arange(nodes), 2 * nodes, 2 * nodes + 1
    edges = [
        (tails.astype(np.int64) + nodes, heads, _ENDLESS * (chance > 0)),
        (every, every + nodes, prices),
        (np.full(nodes, source), every, stakes[0]),
        (every + nodes, np.full(nodes, sink), stakes[1]),
    ]
    rows, columns, capacities = (np.concatenate(part) for part in zip(*edges, strict=True))
    capacities = np.minimum(np.ceil(capacities), _ENDLESS).astype(np.int32)
    network = csr_array((capacities, (rows.astype(np.int32), columns.astype(np.int32))), shape=(sink + 1, sink + 1))
    left = network.astype(np.int64) - maximum_flow(network, source, sink).flow
    near = np.zeros(sink + 1, np.bool_)
    near[breadth_first_order(left > 0, source, return_predecessors=False)] = True
    return np.flatnonzero(near[:nodes] & ~near[nodes:source])


def cuts(process: Process, start: Floats, constraint: Constraint, at_stake: Floats) -> list[Ints]:
    """The last cut within the budget and the first beyond it, each after the included nodes.

    `at_stake` is what reaching each node costs. A source that is not certain costs its chance times all of that.
    """
    values, budget = at_stake * (_WHOLE / max(at_stake.sum(), 1e-300)), constraint.left_after(constraint.include)
    stakes = (np.where(start == 1, _ENDLESS, start * _WHOLE), values)
    low, high, found = math.log(_WHOLE / len(start) / 4), math.log(_WHOLE), dict[bool, Ints]()
    costs = constraint.cost(constraint.pool) / max(float(constraint.cost(constraint.pool).mean()), 1e-300)
    for _ in range(_PRICES):
        check_deadline()
        middle, prices = (low + high) / 2, np.full(len(start), float(_ENDLESS))
        prices[constraint.pool] = np.where(
            constraint.cost(constraint.pool) <= budget, math.exp(middle) * costs, _ENDLESS
        )
        prices[constraint.include] = 0
        nodes = np.intersect1d(_cut(process, stakes, prices), constraint.pool)
        within = bool(constraint.cost(nodes).sum() <= budget)
        found[within], (low, high) = nodes, (low, middle) if within else (middle, high)
    return [np.concatenate([constraint.include, nodes]) for nodes in found.values() if len(nodes)]

"""Which nodes and ties a picture shows: all of a small network, and of a large one the paths that carry most reach."""

import heapq
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from infmax.graph.core import Graph
from infmax.runtime.arrays import Flags, Floats, Ints, largest
from infmax.simulation.traces import Traces

WHOLE = 300  # nodes; more cannot be told apart on a page
MOST_MARKED = 60  # seeds or blocked nodes of a larger network, so that there is room for their paths
_PATH_NODES, _CROSS_TIES = 200, 20  # in all; and the ties beyond a forest, which show where the paths meet
_CANDIDATES = 5000  # nodes that carry most, among which the paths are sought
# Of an arc's luckiest cascade, this share does not count. A huge network has few cascades, and their chance chains
# would crowd out the paths that come again.
_LUCK = 0.99
_TIES_A_NODE, _SPARE_TIES = 3, 150  # of a whole network the strongest are drawn; more would make a hairball


class Part(NamedTuple):
    nodes: Ints  # the marked ones, and then the others by how much they carry
    ties: Ints  # pairs of places in `nodes`
    arrows: Flags
    carried: Floats  # by tie


def through_nodes(traces: Traces | None, count: int) -> Floats:
    """The reach that passes through each node, its own included."""
    return np.bincount(traces.nodes, traces.carried, count).astype(float) if traces else np.zeros(count)


def places_of(nodes: Ints, count: int) -> Ints:
    """For each of `count` nodes its place among these, or -1."""
    places = np.full(count, -1)
    places[nodes] = np.arange(len(nodes))
    return places


def _through_arcs(traces: Traces | None, nodes: Ints, count: int) -> tuple[Ints, Floats, Floats]:
    """The arcs among these nodes that any cascade took, as pairs of places, and the reach that passes over each.

    Last comes the part of that reach which is owed to the arc's luckiest cascade.
    """
    if traces is None:
        return np.zeros((0, 2), np.int64), np.zeros(0), np.zeros(0)
    heads = places_of(nodes, count)[traces.nodes]
    tails = np.append(heads, -1)[traces.above]
    inside = (heads >= 0) & (tails >= 0)
    keys, arcs = np.unique(tails[inside] * len(nodes) + heads[inside], return_inverse=True)
    flows = np.bincount(arcs, traces.carried[inside], len(keys)).astype(float)
    luckiest = np.zeros(len(keys))
    np.maximum.at(luckiest, arcs, traces.carried[inside])
    return np.column_stack(np.divmod(keys, len(nodes))), flows, luckiest


def _by_importance(marked: Ints, weights: Floats, most: int) -> Ints:
    best = largest(weights, most)
    return np.concatenate([marked, best[~np.isin(best, marked)]])


def most_ties(graph: Graph) -> int:
    return _TIES_A_NODE * graph.nodes + _SPARE_TIES


def whole_network(graph: Graph, marked: Ints, traces: Traces | None) -> Part:
    """A tie that runs both ways is drawn once, without an arrow."""
    nodes = _by_importance(marked, through_nodes(traces, graph.nodes), graph.nodes)
    places, (sources, targets, chances) = places_of(nodes, graph.nodes), graph.to_arrays()
    listed, strength, carried = np.zeros((3, graph.nodes, graph.nodes))
    listed[places[sources], places[targets]], strength[places[sources], places[targets]] = 1, chances
    taken, flows, _ = _through_arcs(traces, nodes, graph.nodes)
    carried[tuple(taken.T)] = flows
    one_way = listed > listed.T
    tails, heads = np.nonzero(one_way | np.triu(listed * listed.T > 0))
    carried, strength = (each[tails, heads] + each[heads, tails] for each in (carried, strength))
    kept = largest(carried + 1e-3 * strength, most_ties(graph))
    return Part(nodes, np.column_stack([tails, heads])[kept], one_way[tails, heads][kept], carried[kept])


def _grown(arcs: Ints, flows: Floats, roots: int) -> tuple[list[int], list[int]]:
    """A forest from the first `roots` places, grown as Prim's is. Returns its nodes and its arcs.

    The arc that carries most brings in the next node. But a node's nth arc counts for only 1 / √n of that, or a
    few hubs' first steps would fill the picture.
    """
    ends, order = arcs.tolist(), np.argsort(flows, kind="stable").tolist()
    untried: dict[int, list[int]] = defaultdict(list)  # by node; the arc that carries most is the last
    for arc in order:
        for end in ends[arc]:
            untried[end].append(arc)
    branches, chosen, waiting = dict.fromkeys(range(roots), 0), [], list[tuple[float, int]]()

    def offer(node: int) -> None:
        if untried[node]:
            heapq.heappush(waiting, (-flows[untried[node][-1]] / (1 + branches[node]) ** 0.5, node))

    for root in range(roots):
        offer(root)
    while waiting and len(branches) < _PATH_NODES:
        _, node = heapq.heappop(waiting)
        arc = untried[node].pop()
        if (other := sum(ends[arc]) - node) not in branches:
            branches[node] += 1
            branches[other] = 0
            chosen.append(arc)
            offer(other)
        offer(node)
    return list(branches), chosen


def main_paths(graph: Graph, marked: Ints, traces: Traces | None) -> Part:
    """Each arrow points the way that the spread took."""
    candidates = _by_importance(marked, through_nodes(traces, graph.nodes), _CANDIDATES)
    arcs, flows, luckiest = _through_arcs(traces, candidates, graph.nodes)
    flows = flows - _LUCK * luckiest
    inside, chosen = _grown(arcs, flows, len(marked))
    ties = places_of(np.array(inside), len(candidates))[arcs]
    joined = {frozenset(tie): arc for tie, arc in zip(ties[chosen].tolist(), chosen, strict=True)}
    across = np.setdiff1d(np.flatnonzero((ties >= 0).all(axis=1)), chosen)
    for arc in across[largest(flows[across], _CROSS_TIES)].tolist():
        joined.setdefault(frozenset(ties[arc].tolist()), arc)
    kept = list(joined.values())
    return Part(candidates[inside], ties[kept], np.ones(len(kept), np.bool_), flows[kept])

"""Baselines that look at the network and not at the spread. Under a budget they rank by score per cost."""

from collections.abc import Callable
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.errors import InputError
from infmax.notices import Notice
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import celf, greedy
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import generator
from infmax.seeding.candidates import draft
from infmax.seeding.picks import Picks, Tuning

_PATH_WORK, _FEWEST_SOURCES = 400_000_000, 16  # arcs searched for betweenness: some seconds


class _Adaptive(Objective):
    """A heuristic's scores as gains. `take` updates them for a new seed."""

    def __init__(
        self, scores: Callable[[Ints], Floats], take: Callable[[int], None], bounds: Floats | None = None
    ) -> None:
        super().__init__(scale=1.0)
        self._scores, self._take, self._bounds = scores, take, bounds

    def _gains(self, nodes: Ints) -> Floats:
        return self._scores(nodes)

    def _add(self, node: int) -> float:
        self._take(node)
        return 0.0

    def _clear(self) -> float:
        raise NotImplementedError("A heuristic only ever takes more seeds.")

    def bounds(self) -> Floats | None:
        return self._bounds


def _arcs(process: Process) -> Any:
    """The adjacency matrix among the nodes that are in play."""
    from scipy.sparse import csr_array

    nodes, ends = process.graph.nodes, np.array(process.graph.to_arrays()[:2])
    ends = ends if process.barred is None else ends[:, ~process.barred[ends].any(axis=0)]
    return csr_array((np.ones(ends.shape[1]), tuple(ends)), shape=(nodes, nodes))


def _as_igraph(process: Process) -> Any:
    import igraph

    return igraph.Graph(process.graph.nodes, np.column_stack(_arcs(process).nonzero()), directed=True)


def degree(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """The highest out-degrees."""
    return Picks(draft(process.degrees, constraint))


def most_contacts(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """The most contacts over which a node could pass something on, with anyone and at any time."""
    if not process.graph.timed:
        raise InputError("--method most-contacts needs timed contacts. Pass --timed, or use --method degree.")
    return Picks(draft(process.contacts_sent, constraint))


def degree_discount(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """Chen, Wang and Yang's d - 2t - (d - t) t p, for t seeds among d neighbours, with p the mean probability.

    On directed networks, one t counts the seeds that the node points to and the other those that point to it. A seed
    counts by its arc's probability over p: under weighted cascade it hardly sways a hub, and must not discount one.
    """
    csr = process.graph.csr
    chance = float(csr.chance.mean()) if process.graph.arcs else 0.0
    unseeded, exposure = process.degrees, np.zeros(process.graph.nodes)

    def scores(nodes: Ints) -> Floats:
        return unseeded[nodes] - exposure[nodes] * (1 + unseeded[nodes] * chance)

    def take(node: int) -> None:
        unseeded[csr.sources[csr.in_offsets[node] : csr.in_offsets[node + 1]]] -= 1
        targets, chances = process.arcs_from(node)
        exposure[targets] += np.round(chances / chance, 9) if chance else 0

    return Picks(Picks.of(greedy(_Adaptive(scores, take), constraint)).nodes)


def voterank(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """Zhang et al. (2016). Nodes vote for those that point to them, and lose 1 / mean degree for each seed."""
    arcs, ability = _arcs(process), np.ones(process.graph.nodes)
    backwards, votes, step = arcs.T.tocsr(), arcs @ ability, process.graph.nodes / max(arcs.nnz, 1)

    def take(node: int) -> None:
        voters = np.append(arcs[[node]].indices, node)
        lost = np.append(np.minimum(ability[voters[:-1]], step), ability[node])
        ability[voters] -= lost
        votes[:] -= lost @ backwards[voters]

    return Picks(Picks.of(greedy(_Adaptive(votes.__getitem__, take), constraint)).nodes)


def collective_influence(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """Morone and Makse (2015): (d - 1) times the sum of d - 1 over the nodes two arcs away, with the seeds removed.

    It can only fall as nodes are removed, and counting walks in place of nodes bounds it. Ties go by degree.
    """
    arcs, left, degrees = _arcs(process), np.ones(process.graph.nodes, np.bool_), process.degrees
    backwards, excess, ties = arcs.T.tocsr(), np.maximum(degrees - 1, 0), degrees.max() + 1

    def score(node: int) -> float:
        near = arcs[[node]].indices
        frontier = np.setdiff1d(arcs[near[left[near]]].indices, np.append(near, node))
        return float(
            max(degrees[node] - 1, 0) * np.maximum(degrees[frontier] - 1, 0) @ left[frontier] + degrees[node] / ties
        )

    def take(node: int) -> None:
        left[node] = False
        degrees[backwards[[node]].indices] -= 1

    walks = excess * (arcs @ (arcs @ excess)) + degrees / ties
    return Picks(Picks.of(celf(_Adaptive(np.vectorize(score), take, walks), constraint)).nodes)


def k_core(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """The innermost cores by out-degree (Kitsak et al., 2010), and within a core the highest degrees."""
    degrees = process.degrees
    return Picks(draft(_as_igraph(process).coreness(mode="out") + degrees / (degrees.max() + 1), constraint))


def betweenness(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """The nodes on most shortest paths; on a large network, on those from a sample (Brandes and Pich, 2007)."""
    nodes = process.graph.nodes
    count = min(max(int(tuning.effort.work * _PATH_WORK / (process.graph.arcs + nodes)), _FEWEST_SOURCES), nodes)
    sources = generator(tuning.random_seed, "betweenness").choice(nodes, count, replace=False)
    paths = np.round(_as_igraph(process).betweenness(sources=sorted(sources.tolist())), 6)
    sampled = Notice("sampled-paths", "note", f"betweenness counted the paths from {count:,} nodes at random.")
    return Picks(draft(paths, constraint), notices=(sampled,) if count < nodes else ())


def pagerank(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    """PageRank on the reversed arcs, weighted by their probabilities: a node votes for those who influence it."""
    import igraph

    sources, targets, chance = process.graph.to_arrays()
    backwards = igraph.Graph(process.graph.nodes, np.column_stack([targets, sources]), directed=True)
    weights, reset = chance.tolist() or None, process.values.tolist() or None
    ranks = np.array(backwards.personalized_pagerank(damping=0.85, weights=weights, reset=reset))
    return Picks(draft(np.round(ranks / ranks.max(), 9), constraint))  # the solver's last digits vary from run to run


def random(process: Process, constraint: Constraint, tuning: Tuning) -> Picks:
    return Picks(constraint.fill(generator(tuning.random_seed, "random seeds").permutation(constraint.pool)))

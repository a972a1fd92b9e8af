"""Baselines that look at the network and not at the spread. Under a budget they rank by score per cost."""

import numpy as np

from infmax.engines.process import Process
from infmax.errors import InputError
from infmax.graph.csr import tails
from infmax.graph.goal import Goal
from infmax.runtime.randomness import generator
from infmax.seeding.candidates import draft
from infmax.seeding.picks import Picks, Tuning


def degree(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    """The highest out-degrees."""
    return Picks(draft(process.degrees, goal))


def most_contacts(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    """The most contacts over which a node could pass something on, with anyone and at any time."""
    if not process.graph.timed:
        raise InputError("--method most-contacts needs timed contacts. Pass --timed, or use --method degree.")
    return Picks(draft(process.contacts_sent, goal))


def degree_discount(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    """Chen, Wang and Yang's d - 2t - (d - t) t p, for t seeds among d neighbours, with p the mean probability.

    On directed networks, one t counts the seeds that the node points to and the other those that point to it. A seed
    counts by its arc's probability over p: under weighted cascade it hardly sways a hub, and must not discount one.
    """
    csr = process.graph.csr
    chance = float(csr.chance.mean()) if process.graph.arcs else 0.0
    unseeded, exposure = process.degrees, np.zeros(process.graph.nodes)
    pool, left = goal.pool, goal.left_after(goal.include)
    costs, prices, open_ = goal.cost(pool), goal.prices(pool), np.ones(len(pool), np.bool_)
    chosen: list[int] = []

    def take(node: int) -> None:
        chosen.append(node)
        unseeded[csr.sources[csr.in_offsets[node] : csr.in_offsets[node + 1]]] -= 1
        arcs = slice(csr.offsets[node], csr.offsets[node + 1])
        exposure[csr.targets[arcs]] += np.round(csr.chance[arcs] / chance, 9) if chance else 0

    for node in goal.include:
        take(int(node))
    while (open_ := open_ & (costs <= left)).any():
        scores = unseeded[pool] - exposure[pool] * (1 + unseeded[pool] * chance)
        place = int(np.where(open_, scores / prices, -np.inf).argmax())
        take(int(pool[place]))
        open_[place], left = False, left - costs[place]
    return Picks(np.array(chosen, np.int64))


def pagerank(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    """PageRank on the reversed arcs, weighted by their probabilities: a node votes for those who influence it."""
    import igraph

    csr = process.graph.csr
    backwards = igraph.Graph(process.graph.nodes, np.column_stack([csr.targets, tails(csr.offsets)]), directed=True)
    weights, reset = csr.chance.tolist() or None, process.values.tolist() or None
    ranks = np.array(backwards.personalized_pagerank(damping=0.85, weights=weights, reset=reset))
    return Picks(draft(np.round(ranks / ranks.max(), 9), goal))  # the solver's last digits vary from run to run


def random(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    return Picks(goal.fill(generator(tuning.random_seed, "random seeds").permutation(goal.pool)))

"""Independent truth: exhaustive enumeration, and the paper's equations as printed. Arcs are {(u, v): b}."""

import math
from collections import defaultdict
from fractions import Fraction
from itertools import combinations, product

import numpy as np

import infmax
from tests.twins import dmp_step


def build(n, arcs):
    sources, targets = (np.array([arc[side] for arc in arcs], int) for side in (0, 1))
    return infmax.Graph.from_arrays(sources, targets, list(arcs.values()), nodes=n)


def arcs_of(graph):
    return {
        (graph.labels[u], graph.labels[v]): b for u, v, b in zip(*(c.tolist() for c in graph.to_arrays()), strict=True)
    }


class Enumeration:
    """Every live-arc world, with its probability and who reaches whom in time."""

    def __init__(self, n, arcs, horizon, model="ic"):
        if model == "ic":
            choices = [[(arc, b), (None, 1 - b)] for arc, b in arcs.items()]
        else:
            into = [[(arc, b) for arc, b in arcs.items() if arc[1] == node] for node in range(n)]
            choices = [[*options, (None, max(0, 1 - sum(b for _, b in options)))] for options in into]
        worlds = list(product(*([option for option in options if option[1] > 0] for options in choices)))
        self.weights = np.array([math.prod(b for _, b in world) for world in worlds])
        step = np.tile(np.eye(n), (len(worlds), 1, 1))
        for index, world in enumerate(worlds):
            for arc, _ in world:
                if arc:
                    step[index][arc] = 1
        self.reaches = np.linalg.matrix_power(step, n if horizon is None else min(horizon, n)) > 0

    def marginals(self, start):
        missed = np.where(self.reaches, 1 - np.asarray(start, float)[None, :, None], 1).prod(axis=1)
        return self.weights @ (1 - missed)

    def spread(self, seeds, values=1):
        start = np.zeros(self.reaches.shape[1])
        start[list(seeds)] = 1
        return float((self.marginals(start) * values).sum())

    def best(self, budget, costs=None, values=1, include=(), exclude=()):
        n = self.reaches.shape[1]
        costs = np.ones(n) if costs is None else np.asarray(costs)
        sets = (set(s) for size in range(n + 1) for s in combinations(range(n), size))
        allowed = (
            s for s in sets if costs[list(s)].sum() <= budget + 1e-9 and s >= set(include) and not s & set(exclude)
        )
        return max(self.spread(s, values) for s in allowed)


def naive_dmp(n, arcs, start, horizon, model="ic"):
    """Equations 13 to 15 of the paper, or their linear form; without a deadline, until nothing moves."""

    messages, marginals = {arc: start[arc[0]] for arc in arcs}, start
    for _ in range(20_000 if horizon is None else horizon):
        before, (messages, marginals) = messages, dmp_step(n, arcs, start, messages, model)
        if all(abs(messages[arc] - before[arc]) < 1e-15 for arc in arcs):
            break
    return np.array(marginals, float)


def threshold_marginals(n, arcs, start, horizon, theta, eta):
    """The Markov chain on sets of active nodes, with weight sums in exact decimal arithmetic."""

    def flips(active, chances):
        for outcome in product(*([(node, p), (None, 1 - p)] for node, p in chances.items())):
            if weight := math.prod(p for _, p in outcome):
                yield active | {node for node, _ in outcome if node is not None}, weight

    def met(node, active):
        load = sum(Fraction(str(b)) for (u, v), b in arcs.items() if v == node and u in active)
        return load >= Fraction(str(theta[node]))

    states = dict(flips(frozenset(), dict(enumerate(start))))
    if horizon is None:
        horizon, eta = n, np.ceil(eta)
    for _ in range(horizon):
        following = defaultdict(float)
        for active, weight in states.items():
            for after, p in flips(active, {v: eta[v] for v in range(n) if v not in active and met(v, active)}):
                following[after] += weight * p
        states = following
    return np.array([sum(weight for active, weight in states.items() if node in active) for node in range(n)])

"""Small questions with a background under each model, and their lift by enumeration."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations

import numpy as np

from infmax.api.options import SelectOptions
from infmax.api.problem import problem_of
from tests.networks import both_ways, for_model, random_arcs
from tests.sir.truth import Chain, S, timed_shares
from tests.timed.truth import TimedEnumeration, random_contacts, timed_graph
from tests.truth import Enumeration, build, threshold_marginals

N = 6
SUBMODULAR = ["ic", "ic by 2", "ic both ways", "lt", "lt by 2", "sir", "sir by 2", "timed", "timed any"]
OTHERS = ["threshold", "threshold by 2", "threshold hesitant", "timed sir"]
KINDS = SUBMODULAR + OTHERS


@dataclass
class Question:
    graph: object
    options: dict
    background: np.ndarray
    values: np.ndarray
    plain: Callable  # from a seeding to each node's chance, with no background

    def total(self, start):
        return self.plain(tuple(1 - (1 - np.asarray(start, float)) * (1 - self.background)))

    def lifts(self, start):
        return self.total(start) - self.total(np.zeros(N))

    def lift(self, seeds):
        return float(self.lifts(seeding(seeds)) @ self.values)

    @property
    def unseeded(self):
        return float(self.total(np.zeros(N)) @ self.values)

    def best(self, k):
        return max(map(self.lift, combinations(range(N), k)))

    @property
    def process(self):
        return problem_of(self.graph, SelectOptions(**self.options)).process


def seeding(seeds):
    return np.isin(np.arange(N), seeds) * 1.0


def _static(kind, seed, tree):
    model, horizon = kind.split()[0], 2 if kind.endswith(("by 2", "hesitant")) else None
    arcs = {arc: round(b, 2) for arc, b in random_arcs(seed, N, 11, 0.9).items()}
    if tree:
        arcs = both_ways([(node, (node - 1) // 2) for node in range(1, N)], 0.45) | {(2, 0): 0.1}
    if kind == "ic both ways":
        arcs = both_ways(list(arcs)[:5], 0.4)
    arcs, options = for_model(arcs, model), {"model": model, "horizon": horizon}
    if model == "sir":
        chain = Chain(N, arcs, 0.6)
        return build(N, arcs), options | {"gamma": 0.6}, lambda start: chain.marginals(start, horizon)
    if model == "threshold":
        theta, eta = np.full(N, 0.5), np.full(N, 0.6 if kind.endswith("hesitant") else 1.0)
        options |= {"theta": 0.5, "eta": eta[0]}
        return build(N, arcs), options, lambda start: threshold_marginals(N, arcs, start, horizon, theta, eta)
    return build(N, arcs), options, Enumeration(N, arcs, horizon, model).marginals


def _timed(kind, seed, tree):
    contacts = random_contacts(seed, N, 9, 5)
    if tree:
        contacts = [
            (node, (node - 1) // 2, time, p) for node, (_, _, time, p) in zip([1, 2, 3, 4, 5], contacts, strict=False)
        ]
        contacts += [(v, u, 4 - time, p) for u, v, time, p in contacts[:4]]
    graph = timed_graph(N, contacts)
    if kind == "timed sir":
        return (
            graph,
            {"model": "sir", "infectious_period": 2.0},
            lambda start: 1 - timed_shares(contacts, start, 2.0)[:, S],
        )
    start = "any" if kind.endswith("any") else None
    return graph, {"start": start}, TimedEnumeration(N, contacts, start).marginals


@cache
def question(kind, seed=0, tree=False):
    """An odd seed gives each node a background and a value of its own."""
    graph, options, plain = (_timed if kind.startswith("timed") else _static)(kind, seed, tree)
    background, values = np.full(N, 0.15), np.ones(N)
    if seed % 2:
        random = np.random.default_rng(seed)
        background, values = random.permutation([0, 0.02, 0.1, 0.3, 0.6, 1.0]), random.integers(1, 4, N) * 1.0
        options |= {"nodes": {"background": dict(enumerate(background)), "value": dict(enumerate(values))}}
    else:
        options |= {"background": 0.15}
    return Question(graph, options, background, values, cache(plain))

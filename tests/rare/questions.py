"""Small random questions in which a rare outcome decides, each with its exact answer.

`python -m tests.rare.questions 2400` prints how often intervals hold the truth, and how far choices fall short.
"""

import sys
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations

import numpy as np

import infmax
from tests.sir.truth import Chain
from tests.timed.truth import TimedEnumeration, timed_graph
from tests.truth import Enumeration, build

# By family: the chances that its special arcs may have. The others are ordinary.
FAMILIES = {
    "rare successes": (0.0002, 0.001, 0.004, 0.02),
    "rare failures": (0.9998, 0.999, 0.996, 0.96),
    "certain arcs": (1.0,),
    "all three": (0.0005, 0.005, 0.999, 0.98, 1.0),
}
KINDS = ("ic", "ic", "lt", "sir", "timed", "timed, any start")


@dataclass
class Question:
    family: str
    graph: infmax.Graph
    options: dict  # of the process
    allowed: list
    k: int
    spread: object  # the exact one, of any seeds

    @property
    def best(self):
        return max(map(self.spread, combinations(self.allowed, self.k)))


def _arcs(random, n, count, family):
    pairs = [(u, v) for u in range(n) for v in range(n) if u != v]
    special = random.choice([0.5, 1.0])
    return {
        pairs[place]: float(random.choice(FAMILIES[family]) if random.random() < special else random.uniform(0.1, 0.9))
        for place in random.choice(len(pairs), count, replace=False)
    }


def _truth_and_network(random, kind, n, arcs, crowds):
    """Each node of `crowds` has so many sure followers. The truth takes them for a part of its value."""
    followers = [node for node, crowd in enumerate(crowds) for _ in range(crowd)]
    sure = {(node, n + place): 1.0 for place, node in enumerate(followers)}
    if kind.startswith("timed"):
        contacts = [(u, v, int(random.choice([0, 1, 2, 3, 3.01, 3000]) * 100), p) for (u, v), p in arcs.items()]
        contacts = [(u, v, time / 1000, p) for u, v, time, p in contacts]
        start = "any" if kind.endswith("start") else None
        return TimedEnumeration(n, contacts, start).marginals, timed_graph(n, contacts), {"start": start}
    horizon = None if sure else random.choice([None, 1, 2, 3])
    if kind == "sir":
        gamma = float(random.choice([0.002, 0.3, 0.998]))
        chain, options = Chain(n, arcs, gamma), {"model": "sir", "gamma": gamma, "horizon": horizon}
        return lambda start: chain.marginals(start, horizon), build(n + len(sure), arcs | sure), options
    if kind == "lt":
        arcs = {(u, v): p / max(1, sum(b for (_, w), b in arcs.items() if w == v)) for (u, v), p in arcs.items()}
    options = {"model": kind, "horizon": horizon}
    return Enumeration(n, arcs, horizon, kind).marginals, build(n + len(sure), arcs | sure), options


def question(number):
    random = np.random.default_rng([number, 32])
    family, kind = list(FAMILIES)[number % len(FAMILIES)], KINDS[number // len(FAMILIES) % len(KINDS)]
    n = int(random.integers(4, 6 if kind == "sir" else 8))
    arcs = _arcs(random, n, int(random.integers(n - 1, 9 if kind.startswith("timed") else 12)), family)
    stakes = random.choice([0, 0, 0, 10, 100, 2000], n)
    as_crowds = not kind.startswith("timed") and random.random() < 0.3
    marginals, graph, options = _truth_and_network(random, kind, n, arcs, stakes * as_crowds)
    values = 1.0 + stakes
    if not as_crowds:
        options["nodes"] = {"value": dict(enumerate(values.tolist()))}
    k = int(random.integers(1, 3))
    barred = np.argsort(-values, kind="stable")[: int(random.integers(0, n - k))]  # so that arcs have to win them
    allowed = sorted(set(range(n)) - set(barred.tolist()))

    def spread(seeds):
        return float(marginals(np.isin(np.arange(n), seeds) * 1.0) @ values)

    return Question(family, graph, options, allowed, k, spread)


def holds(low, high, truth):
    return low - 1e-9 * truth <= truth <= high + 1e-9 * truth


def outcome(number):
    """By name, whether each interval holds its truth; and the share of the best spread that `select` gets."""
    asked = question(number)
    graph, options = asked.graph, asked.options | {"random_seed": number}
    others = sorted(set(range(graph.nodes)) - set(asked.allowed))
    choice, seeds = infmax.select(graph, asked.k, exclude=others, **options), asked.allowed[: asked.k]
    intervals = {
        "select": (choice.spread.simulated, choice.seeds),
        "estimate": (infmax.estimate(graph, seeds, method="mc", **options).spread.simulated, seeds),
        "200 runs": (infmax.estimate(graph, seeds, method="mc", runs=200, **options).spread.simulated, seeds),
    }
    first = infmax.rank(graph, 1, exclude=others, **options).ranking[0]
    intervals["rank"] = (first, [first.node])
    held = {name: holds(each.low, each.high, asked.spread(nodes)) for name, (each, nodes) in intervals.items()}
    share = asked.spread(choice.seeds) / asked.best
    return asked.family, held | {"guarantee": choice.guarantee.ratio <= share + 1e-9}, share


def outcomes(numbers):
    """By family: how often each interval held, and the least share."""
    held, shares = defaultdict(lambda: defaultdict(list)), defaultdict(list)
    for family, found, share in map(outcome, numbers):
        shares[family].append(share)
        for name, holding in found.items():
            held[family][name].append(holding)
    return {
        family: ({name: float(np.mean(each)) for name, each in held[family].items()}, min(shares[family]))
        for family in held
    }


if __name__ == "__main__":
    for family, (held, least) in outcomes(range(int(sys.argv[1]))).items():
        print(f"{family}: {', '.join(f'{name} {share:.1%}' for name, share in held.items())}; least share {least:.2%}")

"""Small random networks for the property tests."""

import numpy as np
from hypothesis import strategies as st

from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.seeding.methods import METHODS, MOST_CONTACTS
from tests.truth import build

STATIC_METHODS = [name for name in METHODS if name != MOST_CONTACTS]

chances = st.sampled_from([0.0, 1.0, 0.1, 0.25, 0.5, 0.7, 0.9, 0.03])
horizons = st.sampled_from([0, 1, 2, 3, 6, None])
models = st.sampled_from(["ic", "lt"])


@st.composite
def forests(draw, most=7):
    """With one-way arcs and isolated nodes."""
    n, arcs = draw(st.integers(1, most)), {}
    for node in range(1, n):
        parent = draw(st.integers(0, node - 1))
        ways = [(parent, node), (node, parent)]
        for arc in draw(st.sampled_from([ways, ways[:1], ways[1:], ways, []])):
            arcs[arc] = draw(chances)
    return n, arcs


@st.composite
def loopy(draw, most=6, most_arcs=11):
    n = draw(st.integers(3, most))
    pairs = [(u, v) for u in range(n) for v in range(n) if u != v]
    chosen = draw(st.permutations(pairs))[: draw(st.integers(3, most_arcs))]
    return n, {arc: draw(chances) for arc in chosen}


def starts(n):
    return st.lists(st.sampled_from([0.0, 0.0, 0.0, 1.0, 0.3, 0.8]), min_size=n, max_size=n).map(np.array)


def for_model(arcs, model):
    """Under `lt`, with the weights into each node scaled to sum to at most 1."""
    into = {v: sum(b for arc, b in arcs.items() if arc[1] == v) for _, v in arcs}
    return {arc: b / max(1, into[arc[1]]) for arc, b in arcs.items()} if model == "lt" else arcs


def process_of(n, arcs, horizon, model="ic", **more):
    return Process(build(n, arcs), MODELS[model], horizon=horizon, **more)


def random_arcs(seed, n, count, top=0.5):
    random = np.random.default_rng(seed)
    return {(u, v): random.uniform(0, top) for u, v in random.integers(0, n, (count, 2)).tolist() if u != v}


def both_ways(pairs, chance):
    return {arc: chance for u, v in pairs for arc in ((u, v), (v, u))}

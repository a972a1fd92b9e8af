"""Generated networks. All but `clustered` work on whole arrays, and so reach 10^8 nodes."""

import random
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from infmax.errors import InputError, one_of, whole
from infmax.graph.build import check_size
from infmax.graph.core import Graph, Source, Spec
from infmax.graph.labels import Labels
from infmax.graph.rows import Rows
from infmax.runtime.arrays import Ints
from infmax.runtime.jit import Stopwatch
from infmax.runtime.randomness import generator

Ends = tuple[Ints, Ints]


def _clustered(nodes: int, degree: int, random_seed: int) -> Ends:
    """Preferential attachment in which most ties close a triangle (after Holme and Kim)."""
    draw = random.Random(random_seed).random  # the one method whose sequence Python keeps across versions
    neighbours: list[list[int]] = [[] for _ in range(nodes)]
    ends: list[int] = []
    for node in range(1, nodes):
        ties = min(node, 1 + int(draw() * max(1, degree - 1)))
        chosen: list[int] = []
        while len(chosen) < ties:
            pool = neighbours[chosen[-1]] if chosen and draw() < 0.8 else ends or [0]
            other = pool[int(draw() * len(pool))]
            if other not in chosen:
                chosen.append(other)
        for other in chosen:
            neighbours[other].append(node)
            ends += (node, other)
        neighbours[node] = chosen
    return np.array(ends[::2], np.uint32), np.array(ends[1::2], np.uint32)


def _regular(nodes: int, degree: int, random_seed: int) -> Ends:
    """The configuration model. The few self-loops and repeats that it makes are dropped."""
    if nodes * degree % 2:
        raise InputError("A regular network needs nodes × degree to be even. Change one of them.")
    stubs = np.repeat(np.arange(nodes, dtype=np.uint32), degree)
    generator(random_seed, "network").shuffle(stubs)
    return stubs[: len(stubs) // 2], stubs[len(stubs) // 2 :]


def _erdos_renyi(nodes: int, degree: int, random_seed: int) -> Ends:
    ends = generator(random_seed, "network").integers(0, nodes, (2, nodes * degree // 2), np.uint32)
    return ends[0], ends[1]


def _heavy_tailed(nodes: int, degree: int, random_seed: int) -> Ends:
    """The Chung-Lu model, with degrees that follow a power law of exponent 2.5."""
    draw = generator(random_seed, "network")
    names = draw.permutation(nodes).astype(np.uint32)
    low, high = 10 ** (1 / 3), (nodes + 10) ** (1 / 3)  # the shift by ten ranks keeps the largest hub in proportion

    def end() -> Ints:
        ranks = (draw.uniform(low, high, nodes * degree // 2) ** 3 - 10).astype(np.uint32)
        return names[np.minimum(ranks, nodes - 1)]

    return end(), end()


GENERATORS: dict[str, Callable[[int, int, int], Ends]] = {
    "clustered": _clustered,
    "regular": _regular,
    "erdos-renyi": _erdos_renyi,
    "heavy-tailed": _heavy_tailed,
}


def _build(kind: str, nodes: int, degree: int, network_seed: int, p: Spec, undirected: bool, random_seed: int) -> Graph:
    clock = Stopwatch()
    origin = f"the generated {kind} network"
    check_size(nodes, nodes * degree, origin)
    rows = Rows(Labels(range(nodes)), *GENERATORS[kind](nodes, degree, network_seed), origin=origin)
    return Graph._from_rows(rows, clock, p, undirected, "error", random_seed)


def generate(kind: str, *, nodes: int, degree: int, p: Spec = None, random_seed: int = 0) -> Graph:
    """An undirected random network of about this mean degree: clustered, regular, erdos-renyi or heavy-tailed.

    >>> generate("regular", nodes=1000, degree=3, p=0.2).nodes
    1000
    """
    one_of("The generator", kind, GENERATORS)
    nodes, degree = whole("nodes", nodes, 2), whole("degree", degree, 1)
    graph = _build(kind, nodes, degree, whole("--random-seed", random_seed), p, True, random_seed)
    settings = {"generator": {"kind": kind, "nodes": nodes, "degree": degree}}
    return replace(graph, source=Source(f"generated {kind} network", "generator", settings, graph.source.seconds))


def demo_graph(*, p: Spec = None, undirected: bool | None = None, random_seed: int = 0) -> Graph:
    """The built-in demo network: heavy-tailed and clustered. `random_seed` moves only random probabilities.

    >>> demo_graph().nodes
    3000
    """
    graph = _build("clustered", 3000, 8, 2020, p, undirected is not False, random_seed)
    return replace(graph, source=Source("generated demo network", "generator", {"demo": True}, graph.source.seconds))

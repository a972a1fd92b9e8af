"""Where a picture's nodes go. Nothing in it is random, so one result always gives one picture."""

import igraph
import numpy as np

from infmax.runtime.arrays import Floats, Ints

_ROUNDS = 150  # each sets every node against every other, so more would slow a report
_FIRST_MOVE = 0.06  # of the picture's radius; the moves shrink to nothing
_PULL = 2.5  # of a tie to a leaf. Harder, and a seed hides its neighbours; softer, and separate parts mingle.
_MARKED_WEIGHT = 3.0  # so many nodes' room goes to a seed, for its mark and its name
_GOLDEN_ANGLE = np.pi * (3 - 5**0.5)


def _untangled(ties: Ints, count: int) -> Floats:
    """Kamada and Kawai's layout, within a radius of 1. A hidden node holds separate parts together."""
    graph = igraph.Graph(count, ties.tolist())
    parts = [max(part, key=graph.degree) for part in graph.connected_components()]
    if len(parts) > 1:
        graph.add_vertices(1)
        graph.add_edges([(count, node) for node in parts])
    places = np.array(graph.layout_kamada_kawai().coords)[:count] @ [1, 1j]
    places -= places.mean()
    parted = 1e-3 * np.exp(1j * _GOLDEN_ANGLE * np.arange(count))  # in case two fall on one spot
    return places / max(np.abs(places).max(), 1e-9) + parted


def layout(ties: Ints, count: int, marked: int) -> Floats:
    """Places within the unit square, of which the first `marked` get more room.

    Kamada and Kawai's layout leaves a crowd in the middle. So the nodes then repel each other like charges in a plane,
    which fills a disc evenly, while the ties pull. Places are complex numbers meanwhile.
    """
    places, (tails, heads) = _untangled(ties, count), ties.T
    degrees = np.bincount(ties.ravel(), minlength=count)
    springs = _PULL / np.minimum(degrees[tails], degrees[heads])
    charges = np.where(np.arange(count) < marked, _MARKED_WEIGHT, 1.0)
    stiffness = 4 + np.bincount(ties.ravel(), np.repeat(springs, 2), count)
    for most in np.linspace(_FIRST_MOVE, 0, _ROUNDS):
        apart = places[:, None] - places
        forces = (apart / (np.abs(apart) ** 2 + 1e-6) * charges).sum(axis=1) / charges.sum() - places
        pulls = springs * (places[heads] - places[tails])
        np.add.at(forces, tails, pulls)
        np.add.at(forces, heads, -pulls)
        moves = forces / stiffness
        places = places + moves * np.minimum(1, most / np.maximum(np.abs(moves), 1e-12))
    points = np.column_stack([places.real, places.imag])
    points -= (points.min(axis=0) + points.max(axis=0)) / 2
    return 0.5 + points / max(2 * np.abs(points).max(), 1e-9)

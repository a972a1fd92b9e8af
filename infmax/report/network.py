"""The picture of a network."""

from collections.abc import Sequence
from typing import Any

import igraph
import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke

from infmax.errors import printable
from infmax.report.plots import Drawing
from infmax.runtime.arrays import Floats, Ints, largest

_TIES_A_NODE = 4  # the strongest are drawn; more would make a hairball
_ALL_NAMED, _NAMED_SEEDS = 40, 12  # nodes; beyond that, names would hide the picture
_LONGEST_NAME = 18


def _layout(pairs: Ints, count: int) -> Floats:
    """Kamada and Kawai's layout, which has no randomness in it. A hidden node holds separate parts together."""
    graph = igraph.Graph(count, pairs.tolist()).simplify()
    parts = [max(part, key=graph.degree) for part in graph.connected_components()]
    if len(parts) > 1:
        graph.add_vertices(1)
        graph.add_edges([(count, node) for node in parts])
    return np.array(graph.layout_kamada_kawai().coords)[:count]


def draw_network(
    pairs: Ints, chances: Floats, reached: Floats, labels: Sequence[str], seeds: int, marked: int
) -> Figure:
    """The first `seeds` nodes are the seeds, and the others of the first `marked` are blocked."""
    count = len(reached)
    pairs = pairs[largest(chances * (reached[pairs[:, 0]] + 0.01), _TIES_A_NODE * count + 100)]
    places = _layout(pairs, count)
    figure = Drawing((6.4, 6.4), layout="constrained")
    axis = figure.add_subplot()
    axis.set_axis_off()
    axis.add_collection(LineCollection(list(places[pairs]), colors="#b4bcc8", linewidths=0.4 if count > 100 else 0.9))
    size = float(np.clip(9000 / count, 20, 190))
    look: dict[str, Any] = {
        "cmap": "Blues",
        "vmin": 0,
        "vmax": 1,
        "edgecolors": "#566170",
        "linewidths": 0.4,
        "zorder": 2,
    }
    dots = axis.scatter(*places[marked:].T, s=size, c=reached[marked:], **look)  # type: ignore[misc]
    axis.scatter(
        *places[:seeds].T, s=2 * size + 70, marker="*", color="#D55E00", edgecolors="white", linewidths=0.5, zorder=3
    )  # type: ignore[misc]
    crosses = places[seeds:marked]
    axis.scatter(crosses[:, 0], crosses[:, 1], s=size + 40, marker="X", color="#117733", edgecolors="white", zorder=3)
    halo = [withStroke(linewidth=2.5, foreground="white")]
    for node in range(count if count <= _ALL_NAMED else min(marked, _NAMED_SEEDS)):
        name, weight = printable(labels[node])[:_LONGEST_NAME], "bold" if node < marked else "normal"
        offset: dict[str, Any] = {"xytext": (0, 4 + size**0.5 / 2), "textcoords": "offset points", "ha": "center"}
        axis.annotate(
            name, tuple(places[node]), fontsize=9, weight=weight, parse_math=False, path_effects=halo, **offset
        )
    axis.margins(0.07)
    figure.colorbar(dots, location="bottom", shrink=0.5, pad=0.01, format="{x:.0%}", label="chance of being reached")
    return figure

"""A spreading process on a graph: everything that decides how far given seeds reach."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted
from infmax.graph.core import Graph
from infmax.runtime.arrays import Floats, Ints

THRESHOLD_SLACK = 1e-9  # a weight sum this close below a threshold meets it, as 0.1 + 0.7 meets 0.8
_ROUNDING = 1e-4  # weights written with a few digits may sum to this much over 1
_BLOCK_WORK = 2**17
LARGE = 2**21  # arcs and nodes
NO_VALUES: Floats = np.zeros(0)


@dataclass(frozen=True, eq=False)
class Process:
    graph: Graph
    model: str = "ic"
    horizon: int | None = None
    values: Floats = field(default_factory=lambda: NO_VALUES)  # empty: every node is worth 1
    theta: Floats = field(default_factory=lambda: NO_VALUES)
    eta: Floats = field(default_factory=lambda: NO_VALUES)
    jobs: int = 1
    _shared: dict[str, Any] = field(default_factory=dict)  # tables that depend on the graph and the model alone

    @property
    def submodular(self) -> bool:
        """Whether the model has a live-arc form, and with it diminishing returns and DMP's upper bound."""
        return self.model != "threshold"

    @property
    def overlap(self) -> float:
        """Two influences a and x on a node add up to a + x - overlap · a · x. Nothing else sets `lt` apart."""
        return 1.0 if self.model == "ic" else 0.0

    @property
    def steps(self) -> int:
        """The horizon as kernels take it."""
        return 2**62 if self.horizon is None else min(self.horizon, 2**62)

    @property
    def large(self) -> bool:
        """Whether bounds give up their last few percent of tightness, which would take far longer than selection."""
        return self.graph.arcs + self.graph.nodes > LARGE

    @property
    def total_value(self) -> float:
        return float(self.values.sum()) if len(self.values) else float(self.graph.nodes)

    @property
    def typical_value(self) -> float:
        return self.total_value / self.graph.nodes

    def worth(self, marginals: Floats) -> float:
        return float((marginals * self.values).sum() if len(self.values) else marginals.sum(dtype=np.float64))

    def start(self, seeds: Any) -> Floats:
        """The initial condition in which these nodes are seeds for certain."""
        start = np.zeros(self.graph.nodes)
        start[np.asarray(seeds, np.int64)] = 1
        return start

    def until(self, horizon: int | None) -> "Process":
        return replace(self, horizon=horizon)

    def scaled(self, factor: float) -> "Process":
        """The same process with every probability multiplied by `factor`, as far as the model allows."""
        graph = self.graph._with_chance(np.minimum(self.graph.wiring.chance * factor, 1))
        return replace(self, graph=_normalized(graph) if self.model == "lt" else graph, _shared={})

    def without_luck(self) -> "Process":
        """The process in which only what is certain happens."""
        if not self.submodular:
            return self if self.horizon is None else replace(self, eta=np.floor(self.eta))
        return replace(self, graph=self.graph._with_chance(np.floor(self.graph.wiring.chance)), _shared={})

    @property
    def node_values(self) -> Floats | float:
        return self.values if len(self.values) else 1.0

    @cached_property
    def values_by_cell(self) -> Floats:
        return self.graph.slices.by_cell(self.node_values)

    @cached_property
    def blocks(self) -> list[tuple[int, int]]:
        """Ranges of nodes with about equal work. They depend on the graph alone."""
        graph = self.graph
        count = min((graph.arcs + 2 * graph.nodes) // _BLOCK_WORK, 512)
        if count < 2:
            return [(0, graph.nodes)]
        marks = np.linspace(0, graph.nodes, min(graph.nodes, 64 * count) + 1).astype(np.int64)
        work = 4 * marks + graph.wiring.offsets[marks] + graph.wiring.in_offsets[marks]
        cuts = sorted(
            {0, graph.nodes, *marks[np.searchsorted(work, np.arange(1, count) * (work[-1] / count))].tolist()}
        )
        return list(pairwise(cuts))


def _weight_into(graph: Graph) -> Floats:
    into: Ints = np.bincount(graph.wiring.targets, graph.wiring.chance, graph.nodes)
    return into


def _normalized(graph: Graph) -> Graph:
    into = _weight_into(graph)
    if into.max() <= 1 + 1e-12:
        return graph
    return graph._with_chance(graph.wiring.chance / np.maximum(into, 1)[graph.wiring.targets])


def linear_threshold_graph(graph: Graph) -> Graph:
    """The graph as `lt` takes it: a weight sum over 1 is refused, unless it is only rounding, which is scaled away."""
    into = _weight_into(graph)
    node = int(into.argmax())
    if into[node] > 1 + _ROUNDING:
        raise InputError(
            f"--model lt needs the weights into each node to sum to at most 1, but those into node "
            f"{quoted(graph.labels[node])} sum to {into[node]:.6g}. Use --p wc or --p weighted, or scale them down."
        )
    return _normalized(graph)

"""A spreading process on a graph: everything that decides how far given seeds reach."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any, ClassVar, Protocol

import numpy as np

from infmax.graph.core import Graph
from infmax.runtime.arrays import Floats

THRESHOLD_SLACK = 1e-9  # a weight sum this close below a threshold meets it, as 0.1 + 0.7 meets 0.8
_BLOCK_WORK = 2**17  # arcs; about what it takes to wake a thread
LARGE = 2**21  # arcs and nodes
NO_VALUES: Floats = np.zeros(0)


class Dynamics(Protocol):
    """The little that kernels know of a model. Code above them asks `models.base.Model`."""

    name: ClassVar[str]
    submodular: ClassVar[bool]

    @property
    def overlap(self) -> float: ...


@dataclass(frozen=True, eq=False)
class Process:
    graph: Graph
    model: Dynamics
    horizon: int | None = None
    values: Floats = field(default_factory=lambda: NO_VALUES)  # empty: every node is worth 1
    parameters: Mapping[str, Floats] = field(default_factory=dict)  # the model's own, by node
    jobs: int = 1
    _shared: dict[str, Any] = field(default_factory=dict)  # tables that depend on the graph and the model alone

    @property
    def overlap(self) -> float:
        """1 where arcs are live independently, 0 where a node has at most one live in-arc."""
        return self.model.overlap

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

    def with_chance(self, chance: Floats) -> "Process":
        return replace(self, graph=self.graph._with_chance(chance), _shared={})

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
        work = 4 * marks + graph.csr.offsets[marks] + graph.csr.in_offsets[marks]
        cuts = sorted(
            {0, graph.nodes, *marks[np.searchsorted(work, np.arange(1, count) * (work[-1] / count))].tolist()}
        )
        return list(pairwise(cuts))

"""A spreading process on a graph: everything that decides how far given seeds reach."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from infmax.engines.model import Model, Need
from infmax.engines.protocols import Bounds, Gradient, Messages, ReverseSampler, Simulator, Tracer
from infmax.graph.core import Graph
from infmax.runtime.arrays import Floats

THRESHOLD_SLACK = 1e-9  # a weight sum this close below a threshold meets it, as 0.1 + 0.7 meets 0.8
LARGE = 2**21  # arcs and nodes
NO_VALUES: Floats = np.zeros(0)
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class Process:
    graph: Graph
    model: Model
    horizon: int | None = None
    values: Floats = field(default_factory=lambda: NO_VALUES)  # empty: every node is worth 1
    parameters: Mapping[str, Floats] = field(default_factory=dict)  # the model's own, by node
    jobs: int = 1
    _shared: dict[str, Any] = field(default_factory=dict)  # see `shared`

    def _engine(self, maker: Made | None, need: Need) -> Made:
        if maker is None:
            raise self.model.refusal(need)
        return maker

    def simulator(self, start: Floats, key: np.uint64) -> Simulator:
        return self.model.engines.simulator(self, start, key)

    def tracer(self, start: Floats, key: np.uint64) -> Tracer:
        return self._engine(self.model.engines.tracer, "tracer")(self, start, key)

    def reverse_sampler(self, key: np.uint64, each: float = 0.0) -> ReverseSampler:
        """`each` is the work of one set, where that is known beforehand."""
        return self._engine(self.model.engines.reverse_sampler, "reverse sets")(self, key, each)

    @property
    def messages(self) -> Messages:
        return self._engine(self.model.engines.messages, "messages")(self)

    @property
    def gradient(self) -> Gradient:
        return self._engine(self.model.engines.gradient, "gradient")(self)

    @property
    def bounds(self) -> Bounds:
        return self._engine(self.model.engines.bounds, "bounds")(self)

    def shared(self, name: str, make: Callable[[], Made]) -> Made:
        """A table that depends on the graph and the model alone, made once for all horizons and values."""
        if name not in self._shared:
            self._shared[name] = make()
        made: Made = self._shared[name]
        return made

    @property
    def size(self) -> int:
        """What one pass over the whole network has to visit."""
        return self.graph.arcs + self.graph.nodes

    @property
    def steps(self) -> int:
        """The horizon as kernels take it."""
        return 2**62 if self.horizon is None else min(self.horizon, 2**62)

    @property
    def large(self) -> bool:
        """Whether bounds give up their last few percent of tightness, which would take far longer than selection."""
        return self.size > LARGE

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

    @property
    def chance(self) -> Floats:
        """All the probabilities of the process, in the order that `with_chance` takes."""
        return self.graph.csr.chance

    def sent(self, shares: Floats) -> Floats:
        """For each node, the sum over its out-arcs of the arc's share times its target's value."""
        csr = self.graph.csr
        valued = shares * self.values[csr.targets] if len(self.values) else shares
        return np.diff(np.concatenate([[0], np.cumsum(valued)])[csr.offsets])

    def with_chance(self, chance: Floats) -> "Process":
        return replace(self, graph=self.graph._with_chance(chance), _shared={})

    @property
    def node_values(self) -> Floats | float:
        return self.values if len(self.values) else 1.0

    @cached_property
    def values_by_cell(self) -> Floats:
        return self.graph.slices.by_cell(self.node_values)

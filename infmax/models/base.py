"""What a spreading model must provide, and what it gets for free."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import ClassVar, Protocol

import numpy as np

from infmax.dmp.forward import DmpPass
from infmax.errors import InputError
from infmax.graph.core import Graph
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import MonteCarlo, Simulator, Tracer
from infmax.simulation.whole_runs import WholeRunOracle


class Oracle(Protocol):
    """A set function with a current seed set."""

    submodular: bool
    calls: int  # marginal gains evaluated
    value: float

    def gains(self, nodes: Ints) -> Floats:
        """What each node would add to the current seeds."""

    def bounds(self, leader: int | None) -> Floats | None:
        """Upper bounds on the gains of all nodes, if it has new ones. `leader` is the best candidate so far."""

    def commit(self, node: int) -> float:
        """Make a node a seed, and return its gain."""

    def reset(self) -> None:
        """Go back to no seeds."""


class Model(ABC):
    """A model needs a name, a title and a simulator. That is enough to estimate, and to select by simulation."""

    name: ClassVar[str]
    title: ClassVar[str]
    meaning: ClassVar[str] = ""  # a sentence for reports
    limit: ClassVar[str] = "no probability can exceed 1"  # what holds `scaled` back
    parameters: ClassVar[Mapping[str, float]] = {}  # the options that it takes for each node, with their defaults
    passes_messages: ClassVar[bool] = False
    traces: ClassVar[bool] = False  # whether it can tell who reached whom
    # Whether it has a live-arc form. That brings diminishing returns, reverse sets, both bounds and the guarantee.
    submodular: ClassVar[bool] = False

    @property
    def overlap(self) -> float:
        """For a live-arc model: two influences a and x on a node add up to a + x - overlap · a · x."""
        raise TypeError(f"The model {self.name} has no live-arc form.")

    def checked(self, graph: Graph) -> Graph:
        """The user's graph as this model takes it, or an `InputError`."""
        return graph

    def scaled(self, process: Process, factor: float) -> Process:
        """The process with every probability multiplied by `factor`, as far as the model allows."""
        return process.with_chance(np.minimum(process.graph.csr.chance * factor, 1))

    @abstractmethod
    def simulator(self, process: Process, start: Floats, key: np.uint64) -> Simulator:
        """Cascades from these seeding probabilities. Run number r must depend on the key and on r alone."""

    def tracer(self, process: Process, start: Floats, key: np.uint64) -> Tracer:
        raise InputError(f"--model {self.name} cannot tell who reached whom. Save the result as .json or .html.")

    def without_luck(self, process: Process) -> Process:
        """The process in which only what is certain happens."""
        return process.with_chance(np.floor(process.graph.csr.chance))

    def cascades(self, process: Process, start: Floats, random_seed: int, purpose: str) -> MonteCarlo:
        def certain() -> Simulator:
            return self.simulator(self.without_luck(process), np.floor(start), np.uint64(0))

        return MonteCarlo(process, start, self.simulator(process, start, stream_key(random_seed, purpose)), certain)

    def sample_oracle(self, process: Process, samples: int, key: np.uint64) -> Oracle:
        """Marginal gains on `samples` cascades that all candidates share."""
        return WholeRunOracle(process, lambda start: self.simulator(process, start, key), samples)

    def pass_messages(
        self, process: Process, start: Floats, tolerance: float, by_step: bool = False, by_node: bool = False
    ) -> DmpPass:
        raise self._no_messages()

    def message_oracle(self, process: Process) -> Oracle:
        """Marginal gains of DMP's figure."""
        raise self._no_messages()

    def _no_messages(self) -> InputError:
        return InputError(f"--model {self.name} has no message passing. Use a method that simulates, such as auto.")

    def own_reach_bounds(self, process: Process) -> Floats:
        """For each node, an upper bound on its reach as the only seed."""
        return np.full(process.graph.nodes, process.total_value)

    def deterministic(self, process: Process) -> bool:
        """Whether plain seeds always reach the same nodes."""
        return False

    def pressure(self, process: Process) -> Floats:
        """For each arc, about how far it alone goes towards activating its target. It guides the search for seeds."""
        return process.graph.csr.chance

    def stand_ins(self, process: Process) -> list[Process]:
        """Processes that are far quicker to search, and whose best seeds are good candidates for this one."""
        return []


def model_of(process: Process) -> Model:
    assert isinstance(process.model, Model)
    return process.model

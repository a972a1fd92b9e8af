"""The independent cascade and the linear threshold model (Kempe, Kleinberg and Tardos, 2003).

Each has a live-arc form: chance first decides which arcs are live, and the cascade then follows those.
"""

import numpy as np

from infmax.dmp.adjoint import spread_and_gradient
from infmax.dmp.forward import DmpPass, dmp
from infmax.dmp.oracle import USUAL, dmp_oracle
from infmax.errors import InputError, quoted
from infmax.graph.core import Graph
from infmax.graph.process import Process
from infmax.models.base import Model, Oracle
from infmax.runtime.arrays import Floats
from infmax.simulation.cascade import CascadeSimulator, CascadeTracer
from infmax.simulation.monte_carlo import Simulator, Tracer
from infmax.simulation.oracle import SampleOracle

_ROUNDING = 1e-4  # weights written with a few digits may sum to this much over 1


class LiveArcModel(Model):
    passes_messages = traces = submodular = True

    def simulator(self, process: Process, start: Floats, key: np.uint64) -> Simulator:
        return CascadeSimulator(process, start, key)

    def tracer(self, process: Process, start: Floats, key: np.uint64) -> Tracer:
        return CascadeTracer(process, start, key)

    def sample_oracle(self, process: Process, samples: int, key: np.uint64) -> Oracle:
        return SampleOracle(process, samples, key)

    def pass_messages(
        self, process: Process, start: Floats, tolerance: float, by_step: bool = False, by_node: bool = False
    ) -> DmpPass:
        return dmp(process, start, tolerance, by_step, by_node)

    def message_oracle(self, process: Process) -> Oracle:
        return dmp_oracle(process)

    def own_reach_bounds(self, process: Process) -> Floats:
        return spread_and_gradient(process, np.zeros(process.graph.nodes), USUAL.slack, USUAL.patience)[1]


class IndependentCascade(LiveArcModel):
    """Each arc is live by itself."""

    name, title = "ic", "independent cascade"
    meaning = "Each node that is reached gets one try at each neighbour, which succeeds with the tie's probability."

    @property
    def overlap(self) -> float:
        return 1.0


class LinearThreshold(LiveArcModel):
    """Each node has at most one live in-arc."""

    name, title = "lt", "linear threshold"
    meaning = "A node is reached once the weights of its reached neighbours add up to a threshold drawn at random."
    limit = "the weights into a node cannot sum to more than 1"

    @property
    def overlap(self) -> float:
        return 0.0

    def checked(self, graph: Graph) -> Graph:
        """A weight sum over 1 is refused, unless it is only rounding, which is scaled away."""
        into = _weight_into(graph)
        node = int(into.argmax())
        if into[node] > 1 + _ROUNDING:
            raise InputError(
                f"--model lt needs the weights into each node to sum to at most 1, but those into node "
                f"{quoted(graph.labels[node])} sum to {into[node]:.6g}. Use --p wc or --p weighted, or scale them down."
            )
        return graph if into[node] <= 1 + 1e-12 else graph._with_chance(_normalized(graph))

    def scaled(self, process: Process, factor: float) -> Process:
        process = super().scaled(process, factor)
        return process.with_chance(_normalized(process.graph))


def _weight_into(graph: Graph) -> Floats:
    into: Floats = np.bincount(graph.csr.targets, graph.csr.chance, graph.nodes).astype(float)
    return into


def _normalized(graph: Graph) -> Floats:
    return graph.csr.chance / np.maximum(_weight_into(graph), 1)[graph.csr.targets]

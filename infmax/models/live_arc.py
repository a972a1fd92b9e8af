"""The independent cascade and the linear threshold model (Kempe, Kleinberg and Tardos, 2003).

Each has a live-arc form: chance first decides which arcs are live, and the cascade then follows those.
"""

from dataclasses import replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np

from infmax.bounds.static import StaticBounds
from infmax.dmp.oracle import USUAL
from infmax.dmp.static import StaticGradient, StaticMessages, incremental_oracle
from infmax.engines.process import THRESHOLD_SLACK, Engines, Model, Process
from infmax.engines.protocols import Outbreaks, Simulator
from infmax.errors import InputError, quoted
from infmax.graph.core import Graph
from infmax.notices import Notices
from infmax.runtime.arrays import Flags, Floats
from infmax.sampling.forward_sets import ForwardSampler
from infmax.sampling.reverse_sets import LiveArcSampler
from infmax.sampling.world_sets import WorldSampler
from infmax.simulation import live_arcs
from infmax.simulation.bundling import bundles_of
from infmax.simulation.cascade import CascadeSimulator, CascadeTracer
from infmax.simulation.deadline_lift import DeadlineLiftSimulator
from infmax.simulation.local_lift import LocalLiftSimulator
from infmax.simulation.oracle import SampleOracle

_ROUNDING = 1e-4  # weights written with a few digits may sum to this much over 1


def _outbreaks(forward: live_arcs.Tabulator, process: Process, start: Floats, key: np.uint64) -> Outbreaks:
    from infmax.simulation import outbreaks, worlds  # not before, since only `block` needs them

    return outbreaks.SharedOutbreaks(partial(worlds.of_live_arcs, forward), process, start, key)


def _engines(forward: live_arcs.Tabulator, backward: live_arcs.Tabulator) -> Engines:
    """Both models run on the same kernels, and differ in the tables from which those draw the live arcs."""
    return Engines(
        simulator=partial(CascadeSimulator, forward),
        tracer=partial(CascadeTracer, forward),
        sample_oracle=partial(SampleOracle, forward),
        reverse_sampler=partial(LiveArcSampler, backward),
        racer=partial(ForwardSampler, forward),
        messages=StaticMessages,
        gradient=StaticGradient,
        dmp_oracle=incremental_oracle,
        bounds=StaticBounds,
        outbreaks=partial(_outbreaks, forward),
        heed_background=True,
    )


def _local_lift(process: Process, start: Floats, key: np.uint64) -> Simulator:
    return (LocalLiftSimulator if process.endless else DeadlineLiftSimulator)(process, start, key)


class LiveArcModel(Model):
    overlap: ClassVar[float]  # ω in the equations of `dmp/sweep.py`

    def own_reach_bounds(self, process: Process) -> Floats:
        return process.gradient.at(np.zeros(process.graph.nodes), USUAL.slack, USUAL.patience)[1]


class IndependentCascade(LiveArcModel):
    """Each arc is live by itself."""

    name, title = "ic", "independent cascade"
    meaning = "Each node that is reached gets one try at each neighbour, which succeeds with the tie's probability."
    engines = replace(
        _engines(live_arcs.independent_out_arcs, live_arcs.independent_in_arcs),
        worlds=WorldSampler,
        bundles=bundles_of,
        local_lift=_local_lift,
    )
    overlap = 1.0

    @cached_property
    def timed(self) -> Model:
        from infmax.models.timed import TimedCascade  # not before, since a static network needs none of its kernels

        return TimedCascade()


class LinearThreshold(LiveArcModel):
    """Each node has at most one live in-arc."""

    name, title = "lt", "linear threshold"
    meaning = "A node is reached once the weights of its reached neighbours add up to a threshold drawn at random."
    limit = "the weights into a node cannot sum to more than 1"
    engines = _engines(live_arcs.chosen_out_arcs, live_arcs.chosen_in_arcs)
    overlap = 0.0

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

    def without(self, process: Process, barred: Flags, reached: Flags, notices: Notices) -> Process:
        """A node that withstood the weight w has a threshold from w to 1, so more weight counts 1 / (1 - w) times."""
        left = 1 - process.weight_from(reached)
        self.withstood(process, (left <= THRESHOLD_SLACK) & ~barred, notices)
        process = process.without(barred)
        process = process.with_chance(process.chance / np.maximum(left, THRESHOLD_SLACK)[process.graph.csr.targets])
        return process.with_chance(_normalized(process.graph))


def _weight_into(graph: Graph) -> Floats:
    into: Floats = np.bincount(graph.csr.targets, graph.csr.chance, graph.nodes).astype(float)
    return into


def _normalized(graph: Graph) -> Floats:
    return graph.csr.chance / np.maximum(_weight_into(graph), 1)[graph.csr.targets]

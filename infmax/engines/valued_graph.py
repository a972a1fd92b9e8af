"""The part of a process that is the same under every model: a graph with a deadline, values and a background."""

from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, Self, TypeVar

import numpy as np

from infmax.engines.background import Background
from infmax.graph.contacts import FEWEST_STARTS, Contacts
from infmax.graph.core import Graph
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel

LARGE = 2**21  # arcs and nodes
_THREADED_SIZE = 100_000  # fewer are passed over before a second thread has woken
_DEAR_PASS = 100_000  # tries and nodes, over all starts
_FIRST_LOOK = 1000  # arcs; they nearly always show it if probabilities are not symmetric
NO_VALUES: Floats = np.zeros(0)
Made = TypeVar("Made")


@dataclass(frozen=True, eq=False)
class ValuedGraph:
    graph: Graph
    _: KW_ONLY
    horizon: int | None = None
    values: Floats = field(default_factory=lambda: NO_VALUES)  # empty: every node is worth 1
    jobs: int = 1
    barred: Flags | None = None  # the nodes that are out of play, if any
    background: Background | None = None
    _shared: dict[str, Any] = field(default_factory=dict)  # see `shared`

    def shared(self, name: str, make: Callable[[], Made]) -> Made:
        """A table that depends on the graph and the model alone, made once for all horizons and values."""
        if name not in self._shared:
            self._shared[name] = make()
        made: Made = self._shared[name]
        return made

    @cached_property
    def known(self) -> dict[Any, Any]:
        """What has been worked out for this very process, with its horizon and its values."""
        return {}

    @cached_property
    def _plain(self) -> Self:
        return replace(self, background=None)

    @property
    def plain(self) -> Self:
        """The same without a background."""
        return self._plain if self.background else self

    @cached_property
    def _thinned(self) -> Self:
        assert self.background
        targets = self.graph.contacts.timeline.targets if self.graph.contacts else self.graph.csr.targets
        return self.plain.with_chance(self.chance * (1 - self.background.chances[targets]))

    @property
    def thinned(self) -> Self:
        """A plain process whose spread bounds the lift: an arc also fails as often as its target starts unaided.

        Seeds add a node only over a path of nodes that do not. One coin for each arc can only do better than one for
        all arcs into a node. A large network is not worth a second set of tables, and stays as it is.
        """
        return self._thinned if self.background and not self.large else self.plain

    @cached_property
    def on_one_core(self) -> Self:
        return replace(self, jobs=1)

    def with_background(self, start: Floats) -> Floats:
        """The seeding from which the `plain` process spreads as this one does from `start`."""
        return self.background.beside(start) if self.background else start

    @property
    def contacts(self) -> Contacts:
        """For the engines of timed contacts."""
        assert self.graph.contacts
        return self.graph.contacts

    @property
    def size(self) -> int:
        """What one pass over the whole network has to visit."""
        if contacts := self.graph.contacts:
            return (contacts.tries + self.graph.nodes) * len(contacts.starts.moments)
        return self.graph.arcs + self.graph.nodes

    def in_passes(
        self, one_pass: Callable[[int], Made], tasks: Sequence[int], progress: Progress | None = None
    ) -> list[Made]:
        """A pass for each task, on all cores if that is worth it."""
        jobs = self.jobs if self.size * len(tasks) > _THREADED_SIZE else 1
        return in_parallel(lambda task, _: one_pass(task), tasks, jobs, progress)

    def for_search(self) -> Self:
        """On timed contacts, the process with fewer starts if its passes are dear. That hardly changes the seeds."""
        contacts = self.graph.contacts
        if contacts is None or contacts.most_starts <= FEWEST_STARTS or self.size <= _DEAR_PASS:
            return self
        return replace(
            self, graph=replace(self.graph, contacts=replace(contacts, most_starts=FEWEST_STARTS)), _shared={}
        )

    def arcs_from(self, node: int) -> tuple[Ints, Floats]:
        """Whom a node could reach directly, and with what chance."""
        csr = self.graph.csr
        arcs = slice(csr.offsets[node], csr.offsets[node + 1])
        return csr.targets[arcs], csr.chance[arcs]

    def over_starts(self, one_pass: Callable[[int], Floats]) -> Floats:
        """The mean of a pass over timed contacts, over the waves at which the seeds may start."""
        openings, weights = self.contacts.waves.openings, self.contacts.starts.weights
        return np.asarray(sum(map(np.multiply, weights, self.in_passes(one_pass, openings.tolist()))))

    @property
    def steps(self) -> int:
        """The horizon as kernels take it."""
        return 2**62 if self.horizon is None else min(self.horizon, 2**62)

    @property
    def endless(self) -> bool:
        """Whether no deadline could hold back a cascade that reaches a new node at every step."""
        return self.steps >= self.graph.nodes

    @property
    def symmetric(self) -> bool:
        """Whether every arc has a reverse with the same probability."""

        def look() -> bool:
            csr = self.graph.csr
            if int(csr.mutual.sum()) < len(csr.targets):
                return False
            if (csr.chance == csr.chance[:1]).all():
                return True
            return all(np.array_equal(csr.chance[csr.slots[:some]], csr.chance[:some]) for some in (_FIRST_LOOK, None))

        return self.shared("symmetric", look)

    @property
    def large(self) -> bool:
        """Whether bounds give up their last few percent of tightness, which would take far longer than selection."""
        return len(self.chance) + self.graph.nodes > LARGE

    @property
    def total_value(self) -> float:
        return float(self.values.sum()) if len(self.values) else float(self.graph.nodes)

    @property
    def typical_value(self) -> float:
        return self.total_value / self.graph.nodes

    def worth(self, marginals: Floats | Flags) -> float:
        return float((marginals * self.values).sum() if len(self.values) else marginals.sum(dtype=np.float64))

    def start(self, seeds: Any) -> Floats:
        """The initial condition in which these nodes are seeds for certain."""
        start = np.zeros(self.graph.nodes)
        start[np.asarray(seeds, np.int64)] = 1
        return start

    def until(self, horizon: int | None) -> Self:
        return replace(self, horizon=horizon)

    @property
    def chance(self) -> Floats:
        """All the probabilities of the process, in the order that `with_chance` takes."""
        return self.graph.contacts.timeline.chance if self.graph.contacts else self.graph.csr.chance

    def sent(self, shares: Floats) -> Floats:
        """For each node, the sum over its out-arcs of the arc's share times its target's value."""
        csr = self.graph.csr
        valued = shares * self.values[csr.targets] if len(self.values) else shares
        return np.diff(np.concatenate([[0], np.cumsum(valued)])[csr.offsets])

    def with_chance(self, chance: Floats) -> Self:
        """Timed contacts keep their merged arcs as they are: no figure comes from those, and no baseline sees this."""
        graph = self.graph
        graph = (
            replace(graph, contacts=graph.contacts.with_chance(chance))
            if graph.contacts
            else graph._with_chance(chance)
        )
        return replace(self, graph=graph, _shared={})

    def without(self, barred: Flags) -> Self:
        """These nodes are worth nothing, and no arc or contact to or from them has any chance."""
        graph, csr = self.graph, self.graph.csr
        graph = graph._with_chance(csr.chance * ~(np.repeat(barred, graph.out_degrees) | barred[csr.targets]))
        if contacts := graph.contacts:
            line = contacts.timeline
            open_ = ~(barred[line.sources] | barred[line.targets])
            graph = replace(graph, contacts=contacts.with_chance(line.chance * open_))
        values = ~barred * self.node_values
        background = Background(self.background.chances * ~barred) if self.background else None
        return replace(self, graph=graph, values=values, barred=barred, background=background, _shared={})

    def with_blocked(self, start: Floats, blocked: Ints) -> tuple[Self, Floats]:
        """The process and the sources that are left. Blocked nodes keep their value, as people who are not reached."""
        flags = self.start(blocked) > 0
        return replace(self.without(flags), values=self.values, barred=self.barred), start * ~flags

    @property
    def degrees(self) -> Floats:
        """Each node's out-arcs to nodes that are in play."""
        if self.barred is None:
            return self.graph.out_degrees.astype(float)
        running = np.append(0.0, np.cumsum(~self.barred[self.graph.csr.targets]))
        return np.diff(running[self.graph.csr.offsets])

    @property
    def contacts_sent(self) -> Floats:
        """Each node's tries at nodes that are in play."""
        line = self.contacts.timeline
        counted = None if self.barred is None else ~self.barred[line.targets]
        return np.bincount(line.sources, counted, self.graph.nodes).astype(float)

    def weight_from(self, sources: Flags) -> Floats:
        """For each node, the sum over its in-arcs from these nodes."""
        csr = self.graph.csr
        weights = csr.chance * np.repeat(sources, self.graph.out_degrees)
        return np.bincount(csr.targets, weights, self.graph.nodes).astype(float)

    @property
    def node_values(self) -> Floats:
        return self.values if len(self.values) else np.broadcast_to(1.0, self.graph.nodes)

    @cached_property
    def values_by_cell(self) -> Floats:
        return self.graph.slices.by_cell(self.node_values)

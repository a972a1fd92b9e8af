"""A spreading process, which is a model on a graph; and what a model provides: its engines, and a few rules."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import ClassVar, Literal, TypeVar

import numpy as np

from infmax.engines.lift import LiftGradient, LiftMessages, PairedSimulator
from infmax.engines.protocols import (
    Bounds,
    Bundles,
    Gradient,
    Messages,
    Outbreaks,
    Racer,
    Recovery,
    ReverseSampler,
    Runs,
    Simulator,
    Tracer,
    Worlds,
)
from infmax.engines.valued_graph import ValuedGraph
from infmax.errors import InputError, counted, quoted
from infmax.graph.components import reachable
from infmax.graph.core import Graph
from infmax.notices import Notices
from infmax.optimize.constraints import Constraint
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Flags, Floats, Ints

THRESHOLD_SLACK = 1e-9  # a weight sum this close below a threshold meets it, as 0.1 + 0.7 meets 0.8
_MOSTLY = 0.5  # of the value; with that much within reach, leaving out the rest saves too little
Made = TypeVar("Made")
Need = Literal[
    "diminishing returns", "tracer", "reverse sets", "messages", "gradient", "bounds", "live arcs", "background"
]
_LACKS: dict[Need, str] = {
    "diminishing returns": "is not submodular: a seed can be worth more beside others",
    "tracer": "cannot tell who reached whom",
    "reverse sets": "has no reverse sets",
    "messages": "has no message passing",
    "gradient": "has no gradient",
    "bounds": "has no bounds",
    "live arcs": "has no live-arc form",
    "background": "lets no node start unaided",
}


@dataclass(frozen=True)
class Engines:
    """How to make each engine for a process. A simulator is enough to estimate, and to select by simulation.

    Reverse sets bring `auto`'s search, the certificate, `--fair` and `allocate`. Messages bring figures without
    sampling, and their gradient lets DMP choose. The integers are random keys.
    """

    simulator: Callable[["Process", Floats, np.uint64], Simulator]
    tracer: Callable[["Process", Floats, np.uint64], Tracer] | None = None
    sample_oracle: Callable[["Process", int, np.uint64], Objective] | None = None  # only quicker than whole runs
    reverse_sampler: Callable[["Process", np.uint64, float], ReverseSampler] | None = None  # with a guess at `each`
    racer: Callable[["Process", np.uint64], Racer] | None = None  # only quicker than reverse sets, among few nodes
    worlds: Callable[["Process", np.uint64], Worlds] | None = None  # only quicker, where a giant cluster forms
    bundles: Callable[["Process"], Bundles | None] | None = None  # likewise
    # Only quicker than paired runs, where seeds add little to a background.
    local_lift: Callable[["Process", Floats, np.uint64], Simulator] | None = None
    messages: Callable[["Process"], Messages] | None = None
    gradient: Callable[["Process"], Gradient] | None = None
    # Gains of DMP's spread, exact or else as accurate as the size allows. Only quicker than a whole pass for each.
    dmp_oracle: Callable[["Process", bool], Objective | None] | None = None
    bounds: Callable[["Process"], Bounds] | None = None
    outbreaks: Callable[["Process", Floats, np.uint64], Outbreaks] | None = None  # they bring `block`
    recovery: Callable[["Process"], Recovery] | None = None  # with a tracer, it brings the epidemic curves
    heed_background: bool = False  # as `protocols.py` describes

    def __post_init__(self) -> None:
        if (self.bounds and not self.gradient) or (self.gradient and not self.messages):
            raise TypeError("Bounds need a gradient, and a gradient needs messages.")


class Model:
    """A model needs a name, a title and its engines. The rest has defaults."""

    name: ClassVar[str]
    title: ClassVar[str]
    engines: ClassVar[Engines]
    form: ClassVar[str] = ""  # for messages: the option that makes it this form of its model
    meaning: ClassVar[str] = ""  # a sentence for reports
    submodular: ClassVar[bool] = False  # diminishing returns, and no more; reverse sets or bounds imply it
    limit: ClassVar[str] = "no probability can exceed 1"  # what holds `scaled` back
    parameters: ClassVar[Mapping[str, float | None]] = {}  # its options for each node, and their defaults if any
    dear_deadlines: ClassVar[bool] = False  # a long deadline makes its reverse sets much dearer than none does
    one_pass: ClassVar[bool] = False  # DMP, its gradient and its bounds each take one pass, at any size

    @property
    def timed(self) -> "Model | None":
        """Its form on timed contacts, if it has one."""
        return None

    def on(self, timed: bool) -> "Model":
        """Its form on timed contacts, or on a static network."""
        if not timed:
            return self
        if self.timed is None:
            raise InputError(
                f"--model {self.name} cannot be used with --timed. Use --model ic or sir, or drop --timed."
            )
        return self.timed

    def at(self, parameters: Mapping[str, Floats]) -> "Model":
        """Its form for these values of its parameters, where some allow quicker engines."""
        return self

    def has(self, need: Need) -> bool:
        engines = self.engines
        provided: dict[Need, object] = {
            "diminishing returns": self.submodular or engines.reverse_sampler or engines.bounds,
            "tracer": engines.tracer,
            "reverse sets": engines.reverse_sampler,
            "messages": engines.messages,
            "gradient": engines.gradient,
            "bounds": engines.bounds,
            "live arcs": engines.outbreaks,
            "background": engines.heed_background,
        }
        return bool(provided[need])

    def refusal(self, need: Need, asker: str = "That", cure: str = "Use another model.") -> InputError:
        return InputError(f"{asker} cannot be used with --model {self.name}{self.form}, which {_LACKS[need]}. {cure}")

    def require(self, need: Need, asker: str, cure: str) -> None:
        """Refuse, by name, an option or a command that needs what this model lacks."""
        if not self.has(need):
            raise self.refusal(need, asker, cure)

    def checked(self, graph: Graph) -> Graph:
        """The user's graph as this model takes it, or an `InputError`."""
        return graph

    def scaled(self, process: "Process", factor: float) -> "Process":
        """The process with every probability multiplied by `factor`, as far as the model allows."""
        return process.with_chance(np.minimum(process.chance * factor, 1))

    def without(self, process: "Process", barred: Flags, reached: Flags, notices: Notices) -> "Process":
        """The process among the nodes that are not `barred`. Of those, an earlier wave `reached` some, and has ended.

        Where each arc has its own luck, that wave's failed tries say nothing of any other.
        """
        return process.without(barred)

    def withstood(self, process: "Process", nodes: Flags, notices: Notices) -> None:
        """Warn if the earlier wave should have reached these nodes for certain."""
        if nodes.any():
            notices.warn(
                "withstood",
                f"under --model {self.name}, the nodes of --reached must have reached "
                f"{counted(int(nodes.sum()), 'other')}, such as {quoted(process.graph.labels[int(nodes.argmax())])}.",
                "Add those to --reached, or check the model and its weights.",
            )

    def transmissibility(self, process: "Process") -> Floats:
        """By arc: the chance that it ever passes something on, once its source is reached."""
        return process.chance

    def without_luck(self, process: "Process") -> "Process":
        """The process in which only what is certain happens."""
        return process.with_chance(np.floor(process.chance))

    def deterministic(self, process: "Process") -> bool:
        """Whether plain seeds always reach the same nodes."""
        return False

    def starts_by_itself(self, process: "Process") -> bool:
        """Whether anything is reached with no seeds and no background."""
        return False

    def own_reach_bounds(self, process: "Process") -> Floats:
        """For each node, an upper bound on its reach as the only seed."""
        return np.full(process.graph.nodes, process.total_value)

    def pressure(self, process: "Process") -> Floats:
        """For each node, about how much value it alone goes towards activating. It guides a search without bounds."""
        return process.sent(process.chance)

    def stand_ins(self, process: "Process") -> list["Process"]:
        """Processes that are far quicker to search, and whose best seeds are good candidates for this one."""
        return []


@dataclass(frozen=True, eq=False)
class Process(ValuedGraph):
    """Everything that decides how far given seeds reach.

    With a background, the *spread* that its engines speak of is the lift. Totals are those of the `plain` process.
    """

    model: Model
    parameters: Mapping[str, Floats] = field(default_factory=dict, kw_only=True)  # the model's own, by node
    before_wave: tuple["Process", Flags] | None = None  # what this one is the rest of, and whom that wave reached

    def _engine(self, maker: Made | None, need: Need) -> Made:
        if maker is None:
            raise self.model.refusal(need)
        return maker

    def simulator(self, start: Floats, key: np.uint64) -> Simulator:
        make = self.model.engines.simulator
        return PairedSimulator(lambda each: make(self, each, key), start) if self.background else make(self, start, key)

    def tracer(self, start: Floats, key: np.uint64) -> Tracer:
        """It traces whole cascades, with all that a background reaches."""
        return self._engine(self.model.engines.tracer, "tracer")(self, start, key)

    def outbreaks(self, start: Floats, key: np.uint64) -> Outbreaks:
        return self._engine(self.model.engines.outbreaks, "live arcs")(self, start, key)

    def reverse_sampler(self, key: np.uint64, each: float = 0.0) -> ReverseSampler:
        """`each` is the work of one set, where that is known beforehand."""
        return self._engine(self.model.engines.reverse_sampler, "reverse sets")(self, key, each)

    def racer(self, key: np.uint64) -> Racer:
        return self._engine(self.model.engines.racer, "reverse sets")(self, key)

    def worlds(self, key: np.uint64) -> Worlds:
        return self._engine(self.model.engines.worlds, "reverse sets")(self, key)

    @property
    def bundles(self) -> Bundles | None:
        make = self.model.engines.bundles
        return make(self) if make else None

    @property
    def has_local_lift(self) -> bool:
        return bool(self.background and self.model.engines.local_lift)

    def local_lift(self, start: Floats, key: np.uint64) -> Simulator:
        return self._engine(self.model.engines.local_lift, "background")(self, start, key)

    def runs_for(self, start: Floats) -> Runs:
        """The cascades of every result for this seeding."""
        bundles = self.bundles
        return bundles if bundles and bundles.pay_for(start) else self

    @property
    def messages(self) -> Messages:
        plain = self._engine(self.model.engines.messages, "messages")(self.plain)
        return LiftMessages(plain, self.background, self.known) if self.background else plain

    @property
    def gradient(self) -> Gradient:
        plain, messages = self._engine(self.model.engines.gradient, "gradient")(self.plain), self.messages
        return LiftGradient(plain, messages) if isinstance(messages, LiftMessages) else plain

    @property
    def bounds(self) -> Bounds:
        assert not self.background, "DMP bounds no lift"
        return self._engine(self.model.engines.bounds, "bounds")(self)

    @property
    def deterministic(self) -> bool:
        """Whether one run tells what plain seeds always do."""
        return not self.background and self.model.deterministic(self)

    def own_reach_bounds(self) -> Floats:
        """For each node, an upper bound on its spread as the only seed."""
        if not self.background:
            return self.model.own_reach_bounds(self)
        if not self.model.has("diminishing returns"):
            return np.full(self.graph.nodes, self.total_value)
        return self.model.own_reach_bounds(self.thinned) * (1 - self.background.chances)

    @property
    def recovery(self) -> Recovery | None:
        make = self.model.engines.recovery
        return make(self) if make else None

    def reachable_from(self, seeds: Ints) -> Flags:
        """The nodes that these have any chance of reaching. On timed contacts, DMP's one pass knows the order."""
        if self.graph.timed:
            return self.plain.messages.run(self.start(seeds)).marginals > 0
        return reachable(self.graph.csr, self.start(seeds), self.steps)

    def within_reach(self, constraint: Constraint) -> "Process":
        """The same spread for any allowed seeds, but with no value on nodes to which they have no path.

        Reverse sets begin at nodes in proportion to value, so one such node could take nearly all of them.
        """
        allowed = constraint.allowed
        if not len(self.values) or self.values[allowed].sum() >= _MOSTLY * self.total_value:
            return self
        values = self.values * self.reachable_from(allowed)
        return replace(self, values=values) if 0 < values.sum() < _MOSTLY * self.total_value else self

"""The result of `block`."""

from dataclasses import asdict, dataclass, field
from typing import Any

from infmax.engines.process import Process
from infmax.results.base import Result
from infmax.results.figures import NodeValues, Spread, by_text
from infmax.runtime.arrays import Floats, Ints
from infmax.simulation.random_choices import Draws
from infmax.simulation.traces import Traces


@dataclass(frozen=True)
class Baseline:
    """What a plain choice of nodes would leave: the `estimate`, and its 95% interval if it was simulated."""

    estimate: float
    low: float | None
    high: float | None
    blocked: list[Any]
    draws: Draws | None = None  # for a choice at random: the estimate is their mean, and `blocked` just one of them


@dataclass(frozen=True)
class LargeOutbreak:
    """The `chance` that an outbreak exceeds `size`, and the same with no node blocked."""

    size: float
    chance: float
    chance_unblocked: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Containment(Result):
    """Nodes to block. Its `spread`, `marginals` and `groups` are those that are left with them blocked.

    Attributes:
        blocked: Labels, the most useful first.
        savings: For each, how much more the spread would be if it alone were left open.
        costs: Each one's cost, under a budget.
        curve: The spread by the number of nodes blocked, taking them in order.
        spread_unblocked: The spread with none blocked.
        marginals_unblocked: Each node's chance of being reached then.
        baselines: By name, what plain choices would leave in the same worlds.
        large_outbreak: The chance of one; None without simulation.
        sources: Each node's chance of being a source, unless it is blocked.
        route: For `auto`, whose choice this is: "dmp" or "sampling".
        reason: Why.
    """

    blocked: list[Any]
    savings: list[float]
    costs: list[float] | None
    curve: dict[int, float]
    spread_unblocked: Spread
    marginals_unblocked: NodeValues
    baselines: dict[str, Baseline]
    large_outbreak: LargeOutbreak | None
    sources: NodeValues = field(repr=False)
    _seeds: NodeValues | None = field(repr=False)  # the sources that were named, if any
    unblocked: Process = field(repr=False, compare=False)
    _traces_unblocked: Traces | None = field(compare=False)
    route: str | None
    reason: str | None

    @property
    def _blocked(self) -> Ints:
        return self.sources.labels.indices(self.blocked, "node")

    @property
    def _start(self) -> Floats:
        return self.sources.array * (1 - self.context.process.start(self._blocked))

    def _own_fields(self) -> dict[str, Any]:
        seeds = None if self._seeds is None else by_text(self._seeds.nonzero())
        baselines = {
            name: asdict(each) | {"blocked": [str(node) for node in each.blocked]}
            for name, each in self.baselines.items()
        }
        return {
            "settings": self.settings | {"seeds": seeds},
            "method": self.settings["method"],
            "blocked": [str(node) for node in self.blocked],
            "savings": list(self.savings),
            **({} if self.costs is None else {"costs": self.costs}),
            "curve": [{"blocked": count, "spread": spread} for count, spread in self.curve.items()],
            "spread_unblocked": asdict(self.spread_unblocked),
            "baselines": baselines,
            "large_outbreak": self.large_outbreak and asdict(self.large_outbreak),
            "route": self.route,
            "reason": self.reason,
        }

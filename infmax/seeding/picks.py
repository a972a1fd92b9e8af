"""What a selector is given beside the goal, and what it returns."""

from collections.abc import Callable
from dataclasses import dataclass, field

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints
from infmax.sampling.growth import EFFORTS, Effort


@dataclass(frozen=True)
class Tuning:
    random_seed: int = 0
    samples: int = 1000
    epsilon: float = 0.1
    effort: Effort = field(default_factory=lambda: EFFORTS["normal"])


@dataclass(frozen=True)
class Picks:
    nodes: Ints
    gains: Floats | None = None  # None where the method has no model of the spread
    calls: int = 0
    route: str | None = None  # `auto` only: "dmp" or "sampling"
    reason: str | None = None
    notes: tuple[str, ...] = ()
    rough_gains: bool = False  # they are DMP's, but only their sum is about right

    @property
    def value(self) -> float:
        return 0.0 if self.gains is None else float(self.gains.sum())


Selector = Callable[[Process, Goal, Tuning], Picks]

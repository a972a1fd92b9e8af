"""What a selector is given beside the constraint, and what it returns."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from infmax.engines.process import Process
from infmax.notices import Notice
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import Step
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
    route: str | None = None  # `auto` only: the row of its routing table
    reason: str | None = None
    notices: tuple[Notice, ...] = ()
    rough_gains: bool = False  # they are DMP's, but only their sum is about right
    calls_by_step: tuple[int, ...] = ()  # the calls so far, where the seeds were chosen one by one

    @classmethod
    def of(cls, steps: Sequence[Step], calls: int | None = None) -> "Picks":
        """`calls` are those of the whole search, if it was more than these steps."""
        so_far = tuple(step.calls for step in steps)
        nodes, gains = np.array([step.seed for step in steps], np.int64), np.array([step.gain for step in steps])
        return cls(nodes, gains, max(so_far, default=0) if calls is None else calls, calls_by_step=so_far)

    @property
    def value(self) -> float:
        return 0.0 if self.gains is None else float(self.gains.sum())


Selector = Callable[[Process, Constraint, Tuning], Picks]

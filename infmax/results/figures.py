"""The parts that results are made of."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from infmax.graph.labels import Labels
from infmax.runtime.arrays import Floats
from infmax.simulation.monte_carlo import Simulated


class NodeValues(Mapping[Any, float]):
    """A number for each node, by label. `array`, like `numpy.asarray`, gives them in the order of `graph.labels`."""

    def __init__(self, labels: Labels, array: Floats) -> None:
        self.labels, self.array = labels, array

    def __getitem__(self, label: Any) -> float:
        index = self.labels.find(label)
        if index is None:
            raise KeyError(label)
        return float(self.array[index])

    def __iter__(self) -> Iterator[Any]:
        return iter(self.labels)

    def __len__(self) -> int:
        return len(self.array)

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Floats:
        return np.array(self.array, dtype, copy=copy)

    def __repr__(self) -> str:
        return f"NodeValues({len(self):,} nodes, sum {self.sum():.6g})"

    def sum(self) -> float:
        return float(self.array.sum())

    def nonzero(self) -> dict[Any, float]:
        """The nodes whose number is not zero, highest first."""
        nodes = np.flatnonzero(self.array)
        return {self.labels[n]: float(self.array[n]) for n in nodes[np.argsort(-self.array[nodes], kind="stable")]}


@dataclass(frozen=True)
class Spread:
    """How many nodes (or how much value) the seeds reach on average, themselves included; or how many they add.

    Attributes:
        estimate: The best figure available.
        dmp: The figure of message passing. That of a lift can be too low as well as too high.
        lower: A proven lower bound, with no sampling in it.
        upper: A proven upper bound, likewise.
        exact: Whether DMP's figure is the true one.
        converged: Whether DMP reached its tolerance. The bounds hold either way.
        simulated: The `mean` of `runs` simulations, with its 95% interval from `low` to `high`.
    """

    estimate: float
    dmp: float | None
    lower: float | None
    upper: float | None
    exact: bool
    converged: bool
    simulated: Simulated | None


NOTHING = Spread(0.0, 0.0, 0.0, 0.0, True, True, None)


def sum_of(one: Spread, other: Spread, most: float) -> Spread:
    """Of two whose simulations are independent. Noise cannot take it above the `most` that there is to reach."""

    def added(name: str) -> float | None:
        parts = getattr(one, name), getattr(other, name)
        return None if None in parts else float(sum(parts))

    simulated = None
    if (ours := one.simulated) and (theirs := other.simulated):
        mean = ours.mean + theirs.mean
        below = math.hypot(ours.mean - ours.low, theirs.mean - theirs.low)
        above = math.hypot(ours.high - ours.mean, theirs.high - theirs.mean)
        mean, low, high = (min(each, most) for each in (mean, mean - below, mean + above))
        simulated = Simulated(mean, low, high, min(ours.runs, theirs.runs))
    exact, converged = one.exact and other.exact, one.converged and other.converged
    return Spread(
        min(one.estimate + other.estimate, most),
        added("dmp"),
        added("lower"),
        added("upper"),
        exact,
        converged,
        simulated,
    )


def within(spread: Spread, proven: Spread) -> Spread:
    """Its estimate and its simulations, with what is `proven` of the same spread."""
    estimate = float(np.clip(spread.estimate, proven.lower or 0, math.inf if proven.upper is None else proven.upper))
    return replace(proven, estimate=estimate, simulated=spread.simulated)


@dataclass(frozen=True)
class Guarantee:
    """How close the seeds are to the best possible under the same costs, values and constraints.

    With a background, all of its figures are of the lift.

    Attributes:
        optimum_upper: No allowed seeds reach more. It is proven without sampling.
        ratio: The seeds reach at least this share of the best, with 97.5% confidence. None without simulation.
        ratio_without_sampling: The share that is certain.
        optimum_upper_sampled: The certificate's ceiling, which is usually the lower. None without simulation.
    """

    optimum_upper: float | None
    ratio: float | None
    ratio_without_sampling: float | None
    optimum_upper_sampled: float | None = None

    @property
    def ceiling(self) -> float | None:
        """The lower of the two."""
        return min((c for c in (self.optimum_upper, self.optimum_upper_sampled) if c is not None), default=None)


@dataclass(frozen=True)
class Seconds:
    load: float
    select: float
    evaluate: float
    compile: float  # compiling kernels or loading them from the cache, which the other three leave out


@dataclass(frozen=True)
class Scenario:
    """The chosen seeds in one scenario of `uncertainty`, beside the best seeds found for it."""

    name: str
    factor: float  # the most that any probability was multiplied by; a note counts those that the model's limits cut
    spread: Spread
    best: float
    share: float


@dataclass(frozen=True)
class Difference:
    """A method's spread minus the best method's on the same simulations, with its 95% interval."""

    best: str
    difference: float
    low: float
    high: float
    beyond_noise: bool


@dataclass(frozen=True)
class TraceRow:
    """A seed and its gain; and for the seeds so far, the oracle calls and the spread between its proven bounds."""

    seed: Any
    gain: float
    calls: int
    lower: float | None
    spread: float
    upper: float | None


def by_text(values: Mapping[Any, float]) -> dict[str, float]:
    return {str(label): value for label, value in values.items()}


@dataclass(frozen=True)
class Substitute:
    """The best stand-in for a seed, for the same question.

    Attributes:
        seed: The seed that declines.
        substitute: None if no node is allowed and affordable, or under `fair` if none helps the groups that lose by it.
        loss: The reach that is lost by the exchange.
        cost: What the substitute costs, where costs count.
        least_share: After the exchange, the share of the least-reached group, or that in the worst scenario.
    """

    seed: Any
    substitute: Any
    loss: float
    cost: float | None = None
    least_share: float | None = None

    def to_dict(self) -> dict[str, Any]:
        labels = {"seed": str(self.seed), "substitute": None if self.substitute is None else str(self.substitute)}
        return labels | {"loss": self.loss} | ({} if self.cost is None else {"cost": self.cost})


@dataclass(frozen=True)
class Target:
    """The seeds' expected reach is `at_least` this, which is no less than the `reach` that was asked for."""

    reach: float
    at_least: float
    confidence: float  # 1 where the lower bound proves it


@dataclass(frozen=True)
class Fairness:
    """What `fair` gained and cost, beside the seeds that reach most in all."""

    least_share: float
    least_share_otherwise: float
    spread_otherwise: float
    cost: float  # in total reach

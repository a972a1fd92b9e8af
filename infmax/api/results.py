"""What the public functions return, and its JSON form."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from infmax.graph.labels import Labels
from infmax.runtime.arrays import Floats
from infmax.simulation.monte_carlo import Simulated

FORMAT_VERSION = 1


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
    """How many nodes (or how much value) the seeds reach, themselves included."""

    estimate: float  # the best figure available
    dmp: float | None
    lower: float | None  # proven, with no sampling in it
    upper: float | None
    exact: bool  # DMP's figure is the true one
    converged: bool
    simulated: Simulated | None


@dataclass(frozen=True)
class Guarantee:
    """No allowed seeds reach more than `optimum_upper`, so these reach at least `ratio` of the best possible."""

    optimum_upper: float | None
    ratio: float | None  # with 97.5% confidence; None without simulation
    ratio_without_sampling: float | None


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
    factor: float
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


def _by_text(values: Mapping[Any, float]) -> dict[str, float]:
    return {str(label): value for label, value in values.items()}


@dataclass(frozen=True, kw_only=True)
class Result:
    graph: dict[str, int]
    settings: dict[str, Any]
    spread: Spread
    seconds: Seconds
    notes: tuple[str, ...]
    marginals: NodeValues = field(repr=False)  # each node's chance of being reached
    node_bounds: tuple[NodeValues | None, NodeValues | None] = field(repr=False)  # lower and upper

    def _own_fields(self) -> dict[str, Any]:
        return {}

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        head = {"format_version": FORMAT_VERSION, "graph": dict(self.graph), "settings": dict(self.settings)}
        tail = {"spread": asdict(self.spread), "seconds": asdict(self.seconds), "notes": list(self.notes)}
        return head | self._own_fields() | tail

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result as .json or .csv, whole or not at all."""
        from infmax.report.files import save_result

        save_result(self, path)


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    by_step: tuple[float, ...]  # DMP's spread at step 0, 1, 2 ... until the horizon or the fixed point
    seeding: NodeValues = field(repr=False)

    def _own_fields(self) -> dict[str, Any]:
        return {"settings": self.settings | {"seeds": _by_text(self.seeding.nonzero())}, "by_step": list(self.by_step)}


@dataclass(frozen=True, kw_only=True)
class Selection(Result):
    seeds: list[Any]
    gains: list[float]
    guarantee: Guarantee
    oracle_calls: int
    route: str | None  # `auto` only: "dmp" or "sampling"
    reason: str | None
    costs: list[float] | None = None  # under a budget
    scenarios: tuple[Scenario, ...] = ()
    versus_best: Difference | None = None  # in a comparison, as is the next
    curve: tuple[float, ...] = field(default=(), repr=False)  # the simulated spread of the first 1, 2 ... seeds

    @property
    def method(self) -> str:
        return str(self.settings["method"])

    def _own_fields(self) -> dict[str, Any]:
        always = {
            "method": self.method,
            "seeds": [str(seed) for seed in self.seeds],
            "gains": list(self.gains),
            "guarantee": asdict(self.guarantee),
            "oracle_calls": self.oracle_calls,
            "route": self.route,
            "reason": self.reason,
        }
        sometimes = {
            "costs": self.costs,
            "scenarios": [asdict(scenario) for scenario in self.scenarios],
            "versus_best": self.versus_best and asdict(self.versus_best),
            "curve": list(self.curve),
        }
        return always | {name: value for name, value in sometimes.items() if value}


@dataclass(frozen=True)
class PlainPlan:
    """A plan made without optimising the split, to compare with."""

    name: str
    allocation: dict[Any, float]
    spread: Spread


@dataclass(frozen=True, kw_only=True)
class Plan(Result):
    allocation: dict[Any, float]  # seeding probabilities, without zeros
    spend: dict[Any, float]
    plain_plans: tuple[PlainPlan, ...]
    route: str
    reason: str

    def _own_fields(self) -> dict[str, Any]:
        plain = [{**asdict(plan), "allocation": _by_text(plan.allocation)} for plan in self.plain_plans]
        split = {"allocation": _by_text(self.allocation), "spend": _by_text(self.spend)}
        return split | {"plain_plans": plain, "route": self.route, "reason": self.reason}


@dataclass(frozen=True)
class Comparison:
    results: list[Selection]

    def to_dict(self) -> dict[str, Any]:
        return {"results": [result.to_dict() for result in self.results]}

    def save(self, path: str | PathLike[str]) -> None:
        """Write the comparison as .json or .csv, whole or not at all."""
        from infmax.report.files import save_result

        save_result(self, path)

    def plot(self, path: str | PathLike[str]) -> None:
        """Draw spread against k, as .png, .svg or .pdf."""
        from infmax.report.plots import save_comparison

        save_comparison(self, path)

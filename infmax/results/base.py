"""What the answers to questions about a process share."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import Any

from infmax.engines.process import Process
from infmax.graph.clock import Clock
from infmax.graph.groups import Groups
from infmax.learning.forecast import Ranges
from infmax.notices import Notice, as_stored
from infmax.results.figures import NodeValues, Seconds, Spread
from infmax.results.versions import VERSIONS, Versioned
from infmax.runtime.arrays import Floats
from infmax.seeding.obvious import Obvious
from infmax.simulation.epidemic import Epidemic
from infmax.simulation.traces import Traces


@dataclass(frozen=True)
class Context:
    """What a result needs to describe itself."""

    process: Process
    random_seed: int
    groups: Groups | None
    texts: Mapping[str, Mapping[int, str]]  # by node: the columns of `--nodes` that outputs may hold
    read_as: Mapping[str, str]  # which column of the `nodes` or the `log` was taken for what
    earlier: Floats | None = None  # by node: the value that an earlier wave reached
    title: str | None = None  # of the report
    names: Mapping[int, str] = field(default_factory=dict)  # by node, where `--nodes` has them
    private: Mapping[str, Mapping[int, str]] = field(default_factory=dict)  # its other columns, for a data frame alone
    clock: Clock = field(default_factory=Clock)  # of the log


@dataclass(frozen=True, kw_only=True, repr=False)
class Answered(Versioned):
    """The answer to a question about a process on a network.

    Attributes:
        graph: The numbers of `nodes` and `arcs`.
        settings: Every option as resolved, which `replay` runs again.
        seconds: Where the time went.
        inputs: The SHA-256 of the network's file and of `nodes`, where they were files.
        notices: What was assumed, and any warning. `notes` has them as sentences.
    """

    graph: dict[str, int]
    settings: dict[str, Any]
    seconds: Seconds
    inputs: dict[str, str]
    notices: tuple[Notice, ...]
    context: Context = field(compare=False)

    @abstractmethod
    def _own_fields(self) -> dict[str, Any]: ...

    @property
    def earlier(self) -> float | None:
        """What the earlier wave of `reached` got to. No other figure includes it."""
        return None if self.context.earlier is None else float(self.context.earlier.sum())

    def to_dict(self) -> dict[str, Any]:
        head = {**VERSIONS, "graph": dict(self.graph), "settings": dict(self.settings), "inputs": dict(self.inputs)}
        head["read_as"] = {"graph": self.context.process.graph.source.format, **self.context.read_as}
        head |= {} if self.earlier is None else {"earlier": self.earlier}
        return head | self._own_fields() | {"seconds": asdict(self.seconds)} | as_stored(self.notices)


@dataclass(frozen=True, kw_only=True, repr=False)
class Reached(Answered):
    """An answer that says whom a seeding reaches.

    Attributes:
        marginals: Each node's chance of being reached, by label, whether from the seeds or from a background.
        lift: With a background, how much more is reached with the seeds than without.
        spread_unseeded: With a background, how much is reached without them.
        node_lifts: With a background, by how much the seeds raise each node's chance.
        epidemic: Under `sir`, the susceptible, infectious and recovered over time.
    """

    marginals: NodeValues
    epidemic: Epidemic | None
    _traces: Traces | None = field(compare=False)  # some cascades, for the pictures
    lift: Spread | None = None
    spread_unseeded: Spread | None = None
    node_lifts: NodeValues | None = None

    @property
    @abstractmethod
    def _start(self) -> Floats:
        """Each node's seeding probability."""

    @property
    def groups(self) -> dict[str, dict[str, Any]] | None:
        """Each group's `size`, how much of it is `reached`, and that as a `share`. With values, they count value.

        With a background, it also has its `lift`, and that as a `lift_share` of its size.
        """
        groups, process = self.context.groups, self.context.process
        if groups is None:
            return None
        values = process.node_values
        sizes, reached = groups.totals(values).tolist(), groups.totals(values * self.marginals.array).tolist()
        found: dict[str, dict[str, Any]] = {
            name: {
                "size": size if self.settings["valued"] else int(size),
                "reached": part,
                "share": part / size if size else None,
            }
            for name, size, part in zip(groups.names, sizes, reached, strict=True)
        }
        if self.node_lifts is not None:
            for group, lift in zip(found.values(), groups.totals(values * self.node_lifts.array).tolist(), strict=True):
                group |= {"lift": lift, "lift_share": lift / group["size"] if group["size"] else None}
        if self.context.earlier is not None:
            for group, earlier in zip(found.values(), groups.totals(self.context.earlier).tolist(), strict=True):
                group["earlier"] = earlier
        return found

    def to_dict(self) -> dict[str, Any]:
        sometimes = {"groups": self.groups, "epidemic": self.epidemic and self.epidemic.to_dict()}
        if self.lift and self.spread_unseeded:
            sometimes |= {"lift": asdict(self.lift), "spread_unseeded": asdict(self.spread_unseeded)}
        return super().to_dict() | {name: value for name, value in sometimes.items() if value is not None}


@dataclass(frozen=True, kw_only=True, repr=False)
class Result(Reached):
    """The reach of one seeding, with its bounds.

    Attributes:
        spread: How far the seeds reach, with all that a background does.
        node_bounds: Proven lower and upper bounds on the marginals, or None where there are none.
        ranges: On a learned network, what the learning leaves unknown, and how far one campaign may stray.
    """

    spread: Spread
    node_bounds: tuple[NodeValues | None, NodeValues | None]
    ranges: Ranges | None = None
    _obvious: Obvious | None = field(default=None, compare=False)

    @property
    def effect(self) -> Spread:
        """What the seeds are judged by: the `lift` where there is a background, and else the `spread`."""
        return self.lift or self.spread

    def to_dict(self) -> dict[str, Any]:
        ranges = {"ranges": self.ranges.to_dict()} if self.ranges else {}
        return super().to_dict() | {"spread": asdict(self.spread)} | ranges

    def _group_bounds(self) -> dict[str, tuple[float, float]]:
        """Proven bounds on the share of each group that has any value. The lower is 0 where none was proven."""
        groups, process, (lower, upper) = self.context.groups, self.context.process, self.node_bounds
        if groups is None or upper is None:
            return {}
        values = process.node_values
        lows, highs = groups.totals(values * (lower.array if lower else 0)), groups.totals(values * upper.array)
        rows = zip(groups.names, groups.totals(values).tolist(), lows.tolist(), highs.tolist(), strict=True)
        return {name: (low / size, high / size) for name, size, low, high in rows if size}

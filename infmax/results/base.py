"""What all results share."""

from abc import ABC, abstractmethod
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any, ClassVar

from infmax.graph.process import Process
from infmax.report import files
from infmax.report.sections import Facts, Records, Section
from infmax.results import wording
from infmax.results.figures import NodeValues, Seconds, Spread
from infmax.version import __version__

FORMAT_VERSION = 1
VERSIONS = {"format_version": FORMAT_VERSION, "version": __version__}


class Reportable(ABC):
    """Anything that a command answers with."""

    kinds: ClassVar[tuple[str, ...]] = files.RESULT_KINDS

    @abstractmethod
    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""

    @abstractmethod
    def sections(self) -> list[Section]:
        """The summary that a terminal shows."""

    @abstractmethod
    def records(self) -> Records:
        """The rows of its CSV file."""

    def save(self, path: files.Destination) -> None:
        """Write the result, whole or not at all.

        Args:
            path: A file that ends in .json or .csv.
        """
        files.check_output(path, self.kinds)
        if Path(path).suffix.lower() == ".json":
            files.write_text(path, files.to_json(self.to_dict()))
        else:
            records = self.records()
            files.write_csv(path, records.names, records.rows)


@dataclass(frozen=True, kw_only=True)
class Result(Reportable):
    """The reach of one seeding.

    Attributes:
        graph: The numbers of `nodes` and `arcs`.
        settings: Every option as resolved, which `replay` runs again.
        spread: How far the seeds reach.
        seconds: Where the time went.
        inputs: The SHA-256 of the network's file and of `nodes`, where they were files.
        notes: What was assumed, and any warning.
        marginals: Each node's chance of being reached, by label.
        node_bounds: Proven lower and upper bounds on those chances, or None where there are none.
    """

    graph: dict[str, int]
    settings: dict[str, Any]
    spread: Spread
    seconds: Seconds
    inputs: dict[str, str] = field(repr=False)
    notes: tuple[str, ...]
    marginals: NodeValues = field(repr=False)
    node_bounds: tuple[NodeValues | None, NodeValues | None] = field(repr=False)
    process: Process = field(repr=False, compare=False)

    @property
    def version(self) -> str:
        """The release that made the result."""
        return __version__

    @abstractmethod
    def _own_fields(self) -> dict[str, Any]: ...

    def to_dict(self) -> dict[str, Any]:
        head = {**VERSIONS, "graph": dict(self.graph), "settings": dict(self.settings), "inputs": dict(self.inputs)}
        tail = {"spread": asdict(self.spread), "seconds": asdict(self.seconds), "notes": list(self.notes)}
        return head | self._own_fields() | tail

    def marginal_records(self) -> Records:
        """Each node's chance of being reached, with its bounds."""
        bounds = {name: b for name, b in zip(("lower", "upper"), self.node_bounds, strict=True) if b is not None}
        columns = [map(float, values.array) for values in (self.marginals, *bounds.values())]
        return Records(["node", "probability", *bounds], zip(self.marginals, *columns, strict=True))

    def _assumptions(self) -> Facts:
        return wording.assumptions(self.process, self.settings)

    def _reach(self) -> list[tuple[str, str]]:
        return wording.reach(self.spread, self.settings["valued"])

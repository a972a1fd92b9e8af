"""Rows as a file or a caller gave them, before any cleaning."""

from dataclasses import dataclass, field, replace
from typing import Any, Literal

import numpy as np

from infmax.errors import InputError
from infmax.graph.clock import Clock
from infmax.graph.labels import Labels
from infmax.notices import Notices
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.undecided import Undecided

# What the values are called: "unknown" by a name that is not standard, and "declared weight" by their format.
ValueKind = Literal["probability", "weight", "declared weight", "unknown", "unnamed"]


@dataclass
class Rows:
    labels: Labels
    sources: Ints
    targets: Ints
    values: Floats | None = None  # NaN where a value is missing or is no number
    value_kind: ValueKind = "unnamed"
    two_way: bool | Flags | None = None  # what the format declares: for all rows, for each, or nothing
    origin: str = "the arrays"
    lines: Ints | None = None
    unreadable: dict[int, str] = field(default_factory=dict)  # by row: the text that stood in place of a number
    notices: Notices = field(default_factory=Notices)
    unit: str = "line"  # what `lines` count
    keeps_zeros: bool = False  # a caller's own arcs of probability 0 stay arcs
    value_name: str | None = None  # the column or attribute that gave the values, as an option would name it
    numbered: bool = False  # the file has no labels, so its nodes were numbered from 0
    reordered: bool = False  # the caller listed the nodes, and in another order than `labels`
    node_attributes: dict[str, dict[Any, Any]] = field(default_factory=dict)  # by name, and then by label
    times: Floats | None = None  # if the rows are timed contacts
    clock: Clock = field(default_factory=Clock)
    groups: dict[str, str] = field(default_factory=dict)  # by label, where ids are unique only within a group
    undecided: list[Undecided] = field(default_factory=list)  # it changes no arc, but a question needs it settled

    def without(self, dropped: Flags) -> "Rows":
        """The other rows. All nodes stay."""
        kept = np.flatnonzero(~dropped)
        unreadable = {
            int(np.searchsorted(kept, row)): text for row, text in self.unreadable.items() if not dropped[row]
        }
        return replace(
            self,
            sources=self.sources[kept],
            targets=self.targets[kept],
            values=None if self.values is None else self.values[kept],
            times=None if self.times is None else self.times[kept],
            two_way=self.two_way[kept] if isinstance(self.two_way, np.ndarray) else self.two_way,
            lines=kept + 1 if self.lines is None else self.lines[kept],
            unit="row" if self.lines is None else self.unit,
            unreadable=unreadable,
        )

    def place(self, row: int) -> str:
        return (
            f"{self.origin}, row {row + 1}" if self.lines is None else f"{self.origin}, {self.unit} {self.lines[row]}"
        )

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.place(row)}: {problem}")

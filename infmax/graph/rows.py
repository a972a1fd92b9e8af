"""Rows as a file or a caller gave them, before any cleaning."""

from dataclasses import dataclass, field
from typing import Literal

from infmax.errors import InputError
from infmax.graph.labels import Labels
from infmax.runtime.arrays import Flags, Floats, Ints

ValueKind = Literal["probability", "weight", "unnamed"]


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
    notes: list[str] = field(default_factory=list)

    def place(self, row: int) -> str:
        return f"{self.origin}, row {row + 1}" if self.lines is None else f"{self.origin}, line {self.lines[row]}"

    def fault(self, row: int, problem: str) -> InputError:
        return InputError(f"{self.place(row)}: {problem}")

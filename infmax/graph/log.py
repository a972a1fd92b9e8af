"""Cascades that were observed on a network."""

from dataclasses import dataclass, field

from infmax.notices import Notices
from infmax.runtime.arrays import Floats, Ints


@dataclass
class Log:
    """Activations, by cascade and then by time. A node is in a cascade at most once."""

    starts: Ints  # by cascade: its first row
    nodes: Ints
    times: Floats
    parents: Ints  # -1 where none is known
    in_steps: bool
    counts: dict[str, int]  # what was read, and what was left out
    read_as: str = ""
    checksum: str | None = None
    notices: Notices = field(default_factory=Notices)

    @property
    def cascades(self) -> int:
        return len(self.starts) - 1

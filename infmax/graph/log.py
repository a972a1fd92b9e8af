"""Cascades that were observed on a network."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from infmax.graph.clock import Clock
from infmax.notices import Notices
from infmax.runtime.arrays import Flags, Floats, Ints


@dataclass(frozen=True)
class Log:
    """Activations, by cascade and then by time. A node is in a cascade at most once.

    The nodes at a cascade's earliest time are its *first* nodes. They stand for its seeds, and nothing explains them.
    """

    starts: Ints  # by cascade: its first row
    nodes: Ints
    times: Floats
    parents: Ints  # -1 where none is known
    in_steps: bool
    counts: dict[str, int]  # what was read, and what was left out
    read_as: str = ""
    checksum: str | None = None
    notices: Notices = field(default_factory=Notices)
    clock: Clock = field(default_factory=Clock)
    end: float = np.inf  # when recording stopped, where all cascades are on one clock

    @property
    def cascades(self) -> int:
        return len(self.starts) - 1

    @cached_property
    def cascade_of(self) -> Ints:
        """By row."""
        return np.repeat(np.arange(self.cascades), np.diff(self.starts))

    @property
    def begins(self) -> Floats:
        """By cascade: its earliest time."""
        return self.times[self.starts[:-1]]

    @cached_property
    def ages(self) -> Floats:
        """By row: the time since its cascade began."""
        return self.times - self.begins[self.cascade_of]

    def _of_rows(self, rows: Ints) -> "Log":
        starts = np.append(np.flatnonzero(np.diff(self.cascade_of[rows], prepend=-1)), len(rows))
        return replace(self, starts=starts, nodes=self.nodes[rows], times=self.times[rows], parents=self.parents[rows])

    def where(self, kept: Flags) -> "Log":
        """These rows alone. A cascade that keeps none is left out."""
        return self._of_rows(np.flatnonzero(kept))

    def of_cascades(self, chosen: Ints) -> "Log":
        """These cascades, in this order."""
        sizes = np.diff(self.starts)[chosen]
        return self._of_rows(np.arange(sizes.sum()) + np.repeat(self.starts[chosen] - np.cumsum(sizes) + sizes, sizes))

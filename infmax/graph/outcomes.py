"""What is known of one campaign without its times: who was seeded, and who adopted."""

from dataclasses import dataclass

from infmax.graph.core import Graph
from infmax.notices import Notices
from infmax.runtime.arrays import Flags, Ints


@dataclass(frozen=True)
class Outcomes:
    graph: Graph  # with any nodes that only the outcomes have
    seeded: Flags
    adopted: Flags
    known: Flags  # whether the outcome is
    groups: Ints | None  # by node, numbered from 0; -1 where it has none
    read_as: str
    checksum: str | None
    notices: Notices

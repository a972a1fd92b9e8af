"""The result of `info`."""

from dataclasses import dataclass, field
from typing import Any

from infmax.graph.core import Graph
from infmax.notices import Notice
from infmax.results.versions import VERSIONS, Versioned


@dataclass(frozen=True, repr=False)
class Overview(Versioned):
    """How a network was understood.

    Attributes:
        network: The network.
    """

    network: Graph
    _info: dict[str, Any] = field(compare=False)
    _title: str | None = field(default=None, compare=False)

    @property
    def notices(self) -> tuple[Notice, ...]:
        return self.network.notices

    def to_dict(self) -> dict[str, Any]:
        return VERSIONS | self._info

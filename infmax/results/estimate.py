"""The result of `estimate`."""

from dataclasses import dataclass, field
from typing import Any

from infmax.results.base import Result
from infmax.results.figures import NodeValues, by_text
from infmax.runtime.arrays import Floats


@dataclass(frozen=True, kw_only=True, repr=False)
class Estimate(Result):
    """How far given seeds reach. It also has `spread`, `marginals` and the other fields of every result.

    Attributes:
        by_step: DMP's spread at step 0, 1, 2 ... until the horizon or the fixed point.
        seeding: Each node's seeding probability.
    """

    by_step: tuple[float, ...]
    seeding: NodeValues = field(repr=False)

    @property
    def _start(self) -> Floats:
        return self.seeding.array

    def _own_fields(self) -> dict[str, Any]:
        return {"settings": self.settings | {"seeds": by_text(self.seeding.nonzero())}, "by_step": list(self.by_step)}

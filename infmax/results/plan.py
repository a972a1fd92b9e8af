"""The result of `allocate`."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from infmax.results.base import Result
from infmax.results.figures import Spread, by_text
from infmax.runtime.arrays import Floats


@dataclass(frozen=True)
class PlainPlan:
    """A plan made without optimising the split, to compare with. With a background, its `spread` is its lift."""

    name: str
    allocation: dict[Any, float]
    spread: Spread


@dataclass(frozen=True, kw_only=True, repr=False)
class Plan(Result):
    """A budget split into seeding probabilities. It also has `spread` and the other fields of every result.

    Attributes:
        allocation: Seeding probabilities by label, without zeros.
        spend: What each of those nodes gets of the budget.
        plain_plans: The same budget spent on whole seeds, and by degree.
        route: Whose plan this is: "dmp" or "sampling".
        reason: Why it took that route.
    """

    allocation: dict[Any, float]
    spend: dict[Any, float]
    plain_plans: tuple[PlainPlan, ...]
    route: str
    reason: str

    @property
    def _start(self) -> Floats:
        start = np.zeros(len(self.marginals))
        start[self.marginals.labels.indices(self.allocation, "node")] = list(self.allocation.values())
        return start

    def _own_fields(self) -> dict[str, Any]:
        plain = [{**asdict(plan), "allocation": by_text(plan.allocation)} for plan in self.plain_plans]
        split = {"allocation": by_text(self.allocation), "spend": by_text(self.spend)}
        return split | {"plain_plans": plain, "route": self.route, "reason": self.reason}

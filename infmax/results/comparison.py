"""The result of `compare`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import groupby
from typing import Any, Generic, TypeVar

from infmax.notices import Notice, Notices
from infmax.results.selection import Selection
from infmax.results.versions import VERSIONS, Versioned

Run = TypeVar("Run", bound=Selection)


def best_of(results: Sequence[Selection]) -> int:
    """The place of the one that reaches most. A choice at random is only a baseline, unless there is no other."""
    return max(range(len(results)), key=lambda place: (not results[place].draws, results[place].effect.estimate))


@dataclass(frozen=True, repr=False)
class Comparison(Versioned, Generic[Run]):
    """Several methods' seeds, scored on the same simulations.

    Attributes:
        results: A `Selection` for each k and each method that answered.
        failures: The message of each selector of your own that did not, by its name.
    """

    results: list[Run]
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def notices(self) -> tuple[Notice, ...]:
        failures = (Notice("selector-failed", "warning", message) for message in self.failures.values())
        found = Notices(dict.fromkeys(notice for result in self.results for notice in result.notices))
        if any(notice.code == "not-simulated" for notice in found):
            found = found.without("not-simulated")
            each = (
                "lift is DMP's figure" if self.results[0].context.process.background else "reach is DMP's upper bound"
            )
            text = f"nothing was simulated, so each {each}, which can rank the methods wrongly."
            found.warn("not-simulated", text, "Drop --runs 0.")
        return (*found, *failures)

    @property
    def by_k(self) -> dict[int | None, list[Run]]:
        """The results for each number of seeds, in rising order. Under a budget, the one key is None."""
        return {k: list(runs) for k, runs in groupby(self.results, lambda result: result.settings["k"])}

    @property
    def best(self) -> Run:
        """With several k, at the largest."""
        *_, last = self.by_k.values()
        return last[best_of(last)]

    def to_dict(self) -> dict[str, Any]:
        failures = [{"method": name, "error": message} for name, message in self.failures.items()]
        found = {**VERSIONS, "results": [result.to_dict() for result in self.results]}
        return found | {"failures": failures} if failures else found

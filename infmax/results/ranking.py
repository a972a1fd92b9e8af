"""The result of `rank`."""

from dataclasses import dataclass
from typing import Any

from infmax.results.base import Answered


@dataclass(frozen=True)
class Ranked:
    """A node's reach as the only seed, or with a background its lift, with its 95% interval."""

    node: Any
    spread: float
    low: float
    high: float


@dataclass(frozen=True, kw_only=True, repr=False)
class Ranking(Answered):
    """The nodes that reach most alone.

    Attributes:
        ranking: Each one's `node`, `spread`, `low` and `high`, best first.
        runners_up: The same for the other nodes that were measured closely.
        how: How the figures were found.
    """

    ranking: list[Ranked]
    runners_up: list[Ranked]
    how: str

    def ties(self) -> list[tuple[int, int]]:
        """For each ranked node, the first and the last rank whose interval overlaps its own."""
        everyone = [*self.ranking, *self.runners_up]
        overlaps = (
            [rank for rank, other in enumerate(everyone, 1) if other.low <= each.high and each.low <= other.high]
            for each in self.ranking
        )
        return [(ranks[0], ranks[-1]) for ranks in overlaps]

    def _own_fields(self) -> dict[str, Any]:
        ranking = [{"node": str(r.node), "spread": r.spread, "low": r.low, "high": r.high} for r in self.ranking]
        if self.context.process.background:
            ranking = [row | {"lift": row["spread"]} for row in ranking]
        return {"ranking": ranking, "ties": [list(tie) for tie in self.ties()], "reason": self.how}

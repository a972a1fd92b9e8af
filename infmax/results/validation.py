"""How forecasts held up on what was kept from the learning."""

from dataclasses import dataclass, field
from typing import Any

from infmax.learning.scores import Score, Tally, forecasts_worse
from infmax.learning.ties import Ties
from infmax.results.base import Answered

_FEWEST_ADOPTIONS = 20  # held out; among fewer, even strong influence often fails to show


@dataclass(frozen=True)
class Validation:
    """Sizes count the adopters beyond a cascade's first nodes, or beyond a group's seeds.

    Attributes:
        network_helps: Whether neighbours adopt together beyond what their own rates explain, some of that is
            credited to influence, and the forecasts are not clearly worse than any without the network.
        split: What it is `by`: date, cascade or group. The `date` and the `window` are in the log's own terms, or
            None. `learned_from` and `forecast` count cascades or groups.
        ties: For a log: the `excess` of neighbours adopting together over shuffled logs, and its `p_value`.
        forecasts: The `Score` of the `network`; and without it, of the `mean_size`, each node's `own_rates`, and by
            date its `recent_own_rates`.
    """

    network_helps: bool
    split: dict[str, Any]
    ties: Ties | None
    tallies: dict[str, Tally] = field(compare=False, repr=False)

    @property
    def forecasts(self) -> dict[str, Score]:
        return {name: tally.score for name, tally in self.tallies.items()}

    @property
    def forecasts_worse(self) -> bool:
        return forecasts_worse(self.tallies)

    @property
    def is_thin(self) -> bool:
        """Whether a verdict against the network would rest on next to nothing."""
        return not self.network_helps and sum(self.tallies["network"].actual) < _FEWEST_ADOPTIONS

    @property
    def actual_size(self) -> float:
        """The mean."""
        actual = self.tallies["network"].actual
        return sum(actual) / len(actual)

    @property
    def size_ratio(self) -> float | None:
        """The forecast size over the actual. None if nobody adopted."""
        return self.forecasts["network"].size_ratio

    @property
    def loss_ratio(self) -> float | None:
        """The log loss over that of the own rates, or for one campaign that of the mean size."""
        forecasts = self.forecasts
        theirs = forecasts.get("own_rates", forecasts["mean_size"]).log_loss
        return forecasts["network"].log_loss / theirs if theirs else None

    @property
    def ranges_held(self) -> float:
        """The share of the sizes that lay within their 90% range."""
        return self.forecasts["network"].ranges_held

    def to_dict(self) -> dict[str, Any]:
        names = ("network_helps", "size_ratio", "loss_ratio", "ranges_held", "actual_size", "split")
        forecasts = {
            name: score._asdict() | {"calibration": [each._asdict() for each in score.calibration]}
            for name, score in self.forecasts.items()
        }
        ties = self.ties and self.ties._asdict()
        return {name: getattr(self, name) for name in names} | {"ties": ties, "forecasts": forecasts}


@dataclass(frozen=True, kw_only=True, repr=False)
class Backtest(Answered):
    """How forecasts from the first part of a log held up on the rest.

    Attributes:
        validation: All of its figures. The four that matter most are attributes here too.
        influenced: The share of the first part's adoptions that were credited to neighbours.
        log: How many rows, cascades and activations the log had, and what was left out.
    """

    validation: Validation
    influenced: float
    log: dict[str, int]

    @property
    def network_helps(self) -> bool:
        """The verdict."""
        return self.validation.network_helps

    @property
    def size_ratio(self) -> float | None:
        """The forecast size over the actual."""
        return self.validation.size_ratio

    @property
    def loss_ratio(self) -> float | None:
        """The log loss over that of each node's own rate."""
        return self.validation.loss_ratio

    @property
    def ranges_held(self) -> float:
        """The share of the cascades whose size lay within its 90% range."""
        return self.validation.ranges_held

    def _own_fields(self) -> dict[str, Any]:
        return self.validation.to_dict() | {"influenced": self.influenced, "log": dict(self.log)}

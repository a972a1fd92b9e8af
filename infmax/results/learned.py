"""The results of `learn`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from infmax.graph.core import Graph
from infmax.learning.calibration import Bin
from infmax.learning.outcomes import Interval
from infmax.results.base import Answered
from infmax.results.figures import NodeValues
from infmax.results.validation import Validation
from infmax.runtime.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True, repr=False)
class LearnedNetwork(Answered):
    """Every function takes it in place of a graph, and then answers beside its background.

    Attributes:
        network: The network with the learned probabilities. It brings the background too.
        low: The lower end of each arc's 95% interval, in the order of `network.to_arrays()`.
        high: The upper end, likewise.
        trials: How often each arc was tried, likewise.
        background: A node's mean chance of adopting unaided: its `estimate`, and its 95% interval from `low` to `high`.
        validation: How forecasts held up on what was held out. None if there was too little to hold any out.
    """

    network: Graph = field(compare=False)
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)
    trials: Ints = field(compare=False)
    background: Interval
    validation: Validation | None

    @property
    def node_backgrounds(self) -> NodeValues:
        """Each node's chance of adopting unaided, by label."""
        assert self.network.learning
        return NodeValues(self.network.labels, self.network.learning.chances)

    def _own_fields(self) -> dict[str, Any]:
        return {"background": self.background._asdict(), "validation": self.validation and self.validation.to_dict()}


@dataclass(frozen=True, kw_only=True, repr=False)
class Learned(LearnedNetwork):
    """Each arc's probability and each node's background, learned from a log.

    Attributes:
        influenced: The share of the activations, after each cascade's first, that are credited to neighbours.
        unexplained: The share of them that no arc could have caused.
        held_out_loss: The negative log likelihood per held-out cascade, for `learned`, `constant` and `wc`. Lower is
            better. They are None for a log of under five cascades.
        log: How many rows, cascades and activations the log had, and what was left out.
        prior_weights: How many successes an `arc`, a `sender`, a `receiver` and a node's `own` rate need to outweigh
            their prior.
        half_life: A cascade counts half as much as one that is so many cascades later. None if all count alike.
        window: How much of each cascade's life was learned from, in the log's unit or in seconds. None for all of it.
        calibration: Predicted and observed rates of success on the held-out cascades.
        advantage: The share of the constant's held-out loss that learning saves. It is 0 if that is within noise, and
            None if the held-out cascades do not have both a success and a failure.
    """

    influenced: float
    unexplained: float
    held_out_loss: dict[str, float | None]
    log: dict[str, int]
    prior_weights: dict[str, float]
    half_life: float | None
    window: float | None
    calibration: list[Bin]
    advantage: float | None = None

    def _own_fields(self) -> dict[str, Any]:
        return super()._own_fields() | {
            "held_out_loss": dict(self.held_out_loss),
            "advantage": self.advantage,
            "influenced": self.influenced,
            "unexplained": self.unexplained,
            "log": dict(self.log),
            "arcs_tried": int(np.count_nonzero(self.trials)),
            "prior_weights": dict(self.prior_weights),
            "half_life": self.half_life,
            "window": self.window,
            "calibration": [each._asdict() for each in self.calibration],
        }


@dataclass(frozen=True, kw_only=True, repr=False)
class LearnedFromOutcomes(LearnedNetwork):
    """One probability and one background, fitted to who was seeded and who adopted.

    Attributes:
        probability: Of every arc: its `estimate`, and its 95% interval from `low` to `high`.
        identified: Whether the outcomes tell influence from adopting unaided: the interval lies clear of 0 and of 1.
        outcomes: How many `seeds` there were, how many of them passed it on (`spreading_seeds`), how many `others`
            have a known outcome, how many of those are `adopters`, and in how many `groups`.
    """

    probability: Interval
    outcomes: dict[str, int]

    @property
    def identified(self) -> bool:
        return self.probability.is_telling

    def _own_fields(self) -> dict[str, Any]:
        own = {
            "probability": self.probability._asdict(),
            "identified": self.identified,
            "outcomes": dict(self.outcomes),
        }
        return own | super()._own_fields()

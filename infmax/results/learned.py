"""The result of `learn`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from infmax.graph.core import Graph
from infmax.learning.calibration import Bin
from infmax.results.base import Answered
from infmax.runtime.arrays import Floats, Ints


@dataclass(frozen=True, kw_only=True, repr=False)
class Learned(Answered):
    """Arc probabilities learned from a log. Every function takes it in place of a graph.

    Attributes:
        network: The network with the learned probabilities.
        low: The lower end of each arc's 95% interval, in the order of `network.to_arrays()`.
        high: The upper end, likewise.
        trials: How often each arc was tried, likewise.
        held_out_loss: The negative log likelihood per held-out cascade, for `learned`, `constant` and `wc`. Lower is
            better. They are None for a log of under five cascades.
        unexplained: The share of the activations, after each cascade's first, that no arc explains.
        log: How many rows, cascades and activations the log had, and what was left out.
        prior_weights: How many successes an `arc`, a `sender` and a `receiver` need to outweigh their prior.
        calibration: Predicted and observed rates of success on the held-out cascades.
        advantage: The share of the constant's held-out loss that these probabilities save. It is 0 if that is within
            noise, and None if the held-out cascades do not have both a success and a failure.
    """

    network: Graph = field(compare=False)
    low: Floats = field(compare=False)
    high: Floats = field(compare=False)
    trials: Ints = field(compare=False)
    held_out_loss: dict[str, float | None]
    unexplained: float
    log: dict[str, int]
    prior_weights: dict[str, float]
    calibration: list[Bin]
    advantage: float | None = None

    def _own_fields(self) -> dict[str, Any]:
        return {
            "held_out_loss": dict(self.held_out_loss),
            "advantage": self.advantage,
            "unexplained": self.unexplained,
            "log": dict(self.log),
            "arcs_tried": int(np.count_nonzero(self.trials)),
            "prior_weights": dict(self.prior_weights),
            "calibration": [each._asdict() for each in self.calibration],
        }

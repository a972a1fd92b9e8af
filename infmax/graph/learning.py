"""What a learned network knows beside its probabilities: its background, how sure it is, and how it was tested.

A saved network keeps this as attributes of its nodes, so that every format can hold it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from infmax.errors import InputError, quoted
from infmax.graph.labels import Labels
from infmax.runtime.arrays import Floats, Ints

BACKGROUND, DOUBT, SUMMARY = "background", "doubt", "learning"  # the attributes
_OPENING = "infmax:"


class Summary(NamedTuple):
    """The figures that belong to no one node. Each `low` and `high` is a factor, at an end of its 95% interval."""

    cascades: float = math.nan  # 0 for one campaign's outcomes
    arcs_low: float = 1
    arcs_high: float = 1
    background_low: float = 1
    background_high: float = 1
    correlation: float = 0  # between the errors of those two
    popularity: float = 0  # the relative deviation of the background from one cascade to the next
    accepted: float = 1  # the share of the seeds who passed it on
    identified: float = math.nan  # of outcomes: 0 if they cannot tell influence from adopting unaided, or else 1
    fits: float = math.nan  # of outcomes: 0 if no one probability explains them, or else 1
    days: float = math.nan  # of a cascade's life that forecasts are for, unless that is all of it
    time: float = math.nan  # the same in the log's own unit, where that is unknown
    tested: float = 1  # the share of that life that the test covered
    helps: float = math.nan  # 1 or 0, unless nothing could be held out
    size: float = math.nan  # of the forecasts for what was held out, over the actual
    held: float = math.nan  # the share of it that the 90% ranges held

    def __str__(self) -> str:
        known = (f"{name}={float(value)!r}" for name, value in self._asdict().items() if not math.isnan(value))
        return " ".join([_OPENING, *known])

    @staticmethod
    def is_one(text: object) -> bool:
        return str(text).startswith(_OPENING)

    @classmethod
    def of(cls, text: str) -> "Summary":
        """Figures of a later release are passed over."""
        pairs = dict(each.partition("=")[::2] for each in text.split()[1:])
        try:
            figures = {name: float(pairs[name]) for name in cls._fields if name in pairs}
        except ValueError:
            figures = {"cascades": -1}
        if not all((-1 if name == "correlation" else 0) <= each < math.inf for name, each in figures.items()):
            raise InputError(
                f"The cell {quoted(text)} of this learned network was changed. Restore it, or learn again."
            )
        return cls(**figures)


@dataclass(frozen=True, eq=False)
class Learning:
    summary: Summary
    doubts: Floats  # by node: the deviation of the log of a factor on all of its own probabilities
    background: Floats | None = None

    @property
    def chances(self) -> Floats:
        """The background, if only of zeros."""
        return np.zeros(len(self.doubts)) if self.background is None else self.background

    def with_figures(self, **figures: float) -> "Learning":
        return replace(self, summary=self.summary._replace(**{name: float(each) for name, each in figures.items()}))

    def renumbered(self, places: Ints, nodes: int) -> "Learning":
        """A new node has no tie, and gets the background of the median node."""
        doubts, background = np.zeros(nodes), None
        doubts[places] = self.doubts
        if self.background is not None:
            background = np.full(nodes, np.median(self.background))
            background[places] = self.background
        return Learning(self.summary, doubts, background)

    def attributes(self) -> dict[str, Any]:
        """By name, and then by position."""
        return {BACKGROUND: self.chances, DOUBT: self.doubts, SUMMARY: {0: str(self.summary)}}

    def by_label(self, labels: Labels) -> dict[str, dict[Any, Any]]:
        """The same by name, and then by label."""
        figures = {BACKGROUND: self.chances.tolist(), DOUBT: self.doubts.tolist(), SUMMARY: [str(self.summary)]}
        return {name: dict(zip(labels, values, strict=False)) for name, values in figures.items()}


def _by_node(labels: Labels, name: str, given: Mapping[Any, Any], most: float) -> Floats:
    values = np.full(len(labels), np.nan)
    try:
        values[:] = [given.get(label, np.nan) for label in labels]
    except (TypeError, ValueError):
        values[:] = np.nan
    if len(bad := np.flatnonzero(~((values >= 0) & (values <= most)))):
        raise InputError(
            f"This learned network has no {name} from 0 to {most:g} for the node {quoted(labels[bad[0]])}. Give it "
            "one, or learn again."
        )
    return values


def learning_in(labels: Labels, attributes: Mapping[str, Mapping[Any, Any]]) -> Learning | None:
    """From attributes by name, and then by label."""
    if (text := next(filter(Summary.is_one, attributes.get(SUMMARY, {}).values()), None)) is None:
        return None
    background = _by_node(labels, BACKGROUND, attributes.get(BACKGROUND, {}), 1)
    doubts = _by_node(labels, DOUBT, attributes.get(DOUBT, {}), 10)
    return Learning(Summary.of(text), doubts, background if background.any() else None)

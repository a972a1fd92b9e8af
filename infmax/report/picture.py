"""The part of a network that a report draws. The still picture and the one to explore both come from it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from infmax.errors import shortened
from infmax.runtime.arrays import Flags, Floats, Ints

Role = Literal["seed", "source", "blocked", "immune", "reached earlier", ""]
CHOSEN: tuple[Role, ...] = ("seed", "source", "blocked")  # these stand out
ROLE_COLOURS: Mapping[Role, str] = {
    "seed": "#D55E00",
    "source": "#D55E00",
    "blocked": "#1c2430",
    "immune": "#c5cad3",
    "reached earlier": "#e8c4a6",
}
CHANCE_COLOURS = ("#ffffff", "#6baed6", "#08306b")  # from 0 to the picture's `darkest`
_DARKEST = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0)
# Told apart by most eyes, and from the seeds. Further groups, and nodes in none, share the last.
GROUP_COLOURS = ("#0072B2", "#009E73", "#E69F00", "#CC79A7", "#56B4E9", "#882255", "#999933", "#332288", "#8a919c")
FAINTEST = 0.25  # of its group's colour, for a node that is never reached
ALL_NAMED, FIRST_NAMES = 60, 30  # nodes; on a larger picture more names would hide it, until it is zoomed
_LONGEST_NAME = 22  # characters on the picture; pointing at a node shows the rest


@dataclass(frozen=True)
class Frame:
    """One position of the slider."""

    when: str
    reach: str
    chances: Floats  # for each drawn node, that of having been reached by then


@dataclass(frozen=True)
class Picture:
    """Nodes are in order of importance, which is the order in which their names get room."""

    labels: Sequence[str]
    names: Sequence[str]  # from the column `name`, or else the labels
    roles: Sequence[Role]
    chances: Mapping[str, Floats]  # by what they are the chances of; the first is the result's own
    groups: Sequence[str]  # those with a colour, and last perhaps the others
    group_of: Ints
    figures: Sequence[Sequence[tuple[str, str]]]  # what pointing at each node shows
    ties: Ints  # pairs of places among these nodes
    arrows: Flags  # for each tie, whether it runs from its first node to its second alone
    carried: Floats  # for each tie, the reach that passes over it, as a share of the most that any carries
    frames: Sequence[Frame]
    undrawn: Sequence[tuple[str, float]]  # other nodes that a search can find, with their chances
    all_nodes: int

    @property
    def short_names(self) -> list[str]:
        return [shortened(name, _LONGEST_NAME) for name in self.names]

    @property
    def group_colours(self) -> list[str]:
        return [GROUP_COLOURS[-1] if name == "" else GROUP_COLOURS[n] for n, name in enumerate(self.groups)]

    @property
    def darkest(self) -> float:
        """The chance at which the colours end, so that small chances can be told apart too."""
        plain = np.array(self.roles) == ""
        highest = max(float(each[plain].max(initial=0)) for each in self.chances.values())
        return next((end for end in _DARKEST if end >= highest > 0), 1.0)

    @cached_property
    def places(self) -> Floats:
        from infmax.report.layout import layout  # not before, since igraph is slow to import

        marked = sum(role in CHOSEN for role in self.roles)
        return layout(self.ties, len(self.labels), marked)

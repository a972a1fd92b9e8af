"""Nodes in named groups."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from infmax.runtime.arrays import Floats, Ints


@dataclass(frozen=True)
class Groups:
    names: tuple[str, ...]
    nodes: Ints  # those that are in a group
    numbers: Ints  # for each of them, its group's place in `names`

    @classmethod
    def of(cls, by_node: Mapping[int, str]) -> "Groups":
        names = tuple(sorted(set(by_node.values())))
        number = {name: place for place, name in enumerate(names)}
        return cls(
            names, np.fromiter(by_node, np.int64), np.array([number[name] for name in by_node.values()], np.int64)
        )

    def totals(self, by_node: Floats) -> Floats:
        return np.bincount(self.numbers, by_node[self.nodes], len(self.names)).astype(float)

    def members(self, number: int) -> Ints:
        return self.nodes[self.numbers == number]

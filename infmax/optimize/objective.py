"""The one protocol between oracles and optimizers: a set function that holds a current set."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence

import numpy as np

from infmax.runtime.arrays import Floats, Ints


class Objective(ABC):
    """An oracle needs only `_gains`, `_add` and `_clear`. It overrides the rest where it has a quicker way.

    Attributes:
        seeds: The current set, in the order added.
        value: The function's value for it.
        calls: The marginal gains that were evaluated.
        scale: What a typical node is worth. Gains that differ by a tiny share of that count as tied.
    """

    def __init__(self, scale: float) -> None:
        self.seeds: list[int] = []
        self.value, self.calls, self.scale = 0.0, 0, scale

    @abstractmethod
    def _gains(self, nodes: Ints) -> Floats: ...

    @abstractmethod
    def _add(self, node: int) -> float:
        """Take in a node that is not yet among `seeds`, and return the new value."""

    @abstractmethod
    def _clear(self) -> float:
        """Forget all seeds, and return the value of none."""

    def gains(self, nodes: Ints) -> Floats:
        """The marginal gain of each node: what it alone would add to the current set."""
        self.calls += len(nodes)
        return self._gains(nodes)

    def bounds(self) -> Floats | None:
        """Upper bounds on the gains of all nodes, if it has any that cost less than the gains."""
        return None

    def add(self, node: int) -> float:
        """Returns the gain."""
        before, self.value = self.value, self._add(int(node))
        self.seeds.append(int(node))
        return self.value - before

    def remove(self, node: int) -> float:
        """Returns the loss."""
        before = self.value
        self.move_to([seed for seed in self.seeds if seed != node])
        return before - self.value

    def move_to(self, seeds: Iterable[int]) -> float:
        """Make these the current set, and return its value."""
        seeds, self.seeds = list(seeds), []
        self.value = self._clear()
        for seed in seeds:
            self.add(seed)
        return self.value


Score = Callable[[Floats], Floats]  # from the parts' values, a row for each part, to a score for each column


class Blend(Objective):
    """One score from several objectives, such as the least of their shares."""

    def __init__(self, parts: Sequence[Objective], score: Score, scale: float) -> None:
        super().__init__(scale)
        self._parts, self._score = parts, score
        self.move_to([])

    @property
    def values(self) -> Floats:
        return np.array([part.value for part in self._parts])

    def _scored(self) -> float:
        return float(self._score(self.values[:, None])[0])

    def _gains(self, nodes: Ints) -> Floats:
        return self._score(self.values[:, None] + [part.gains(nodes) for part in self._parts]) - self.value

    def _add(self, node: int) -> float:
        for part in self._parts:
            part.add(node)
        return self._scored()

    def _clear(self) -> float:
        for part in self._parts:
            part.move_to([])
        return self._scored()

    def remove(self, node: int) -> float:
        for part in self._parts:
            part.remove(node)
        self.seeds.remove(node)
        before, self.value = self.value, self._scored()
        return before - self.value

"""The `--p` rules, and the probabilities that each gives."""

import numbers
from dataclasses import dataclass

import numpy as np

from infmax.errors import InputError, nearest, quoted
from infmax.graph.csr import occurrences
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import generator

_MEANINGS = {
    "column": "the given values",
    "wc": "weighted cascade, 1 / in-degree",
    "weighted": "weight / total weight into the target",
    "contacts": "1 - (1 - P)^weight",
    "trivalency": "0.1, 0.01 or 0.001 at random",
    "uniform": "drawn uniformly for each arc",
    "constant": "the same on every arc",
}
_FORMS = "column, a number such as 0.05, wc, weighted, contacts:P, trivalency or uniform:LOW,HIGH"


@dataclass(frozen=True)
class Rule:
    name: str
    numbers: tuple[float, ...] = ()

    def __str__(self) -> str:
        listed = ",".join(map(repr, self.numbers))
        return listed if self.name == "constant" else f"{self.name}:{listed}".rstrip(":")

    @property
    def meaning(self) -> str:
        return _MEANINGS[self.name]

    @property
    def sums_weights(self) -> bool:
        return self.name in ("weighted", "contacts")

    @property
    def uses_values(self) -> bool:
        return self.name == "column" or self.sums_weights

    def probabilities(self, targets: Ints, values: Floats | None, random_seed: int) -> Floats:
        """One probability per arc. `values` are the merged values of the arcs, for the rules that use them."""
        if values is not None:
            if self.name == "weighted":
                into = np.bincount(targets, values)[targets]
                return np.divide(values, into, out=np.zeros(len(targets)), where=into > 0)
            if self.name == "contacts":
                chance = self.numbers[0]
                return (values > 0).astype(float) if chance == 1 else -np.expm1(values * np.log1p(-chance))
            return values
        if self.name == "wc":
            return (1 / np.maximum(occurrences(targets, int(targets.max(initial=0)) + 1), 1))[targets]
        if self.name == "trivalency":
            return generator(random_seed, "probabilities").choice([0.1, 0.01, 0.001], len(targets))
        if self.name == "uniform":
            return generator(random_seed, "probabilities").uniform(self.numbers[0], self.numbers[1], len(targets))
        return np.full(len(targets), self.numbers[0])


def parse_rule(spec: object) -> Rule:
    text = repr(float(spec)) if isinstance(spec, numbers.Real) else str(spec).strip().lower()
    name, _, listed = text.partition(":")
    if name not in _MEANINGS:
        name, listed = "constant", text
    try:
        values = tuple(map(float, listed.split(","))) if listed else ()
    except ValueError:
        raise InputError(f"--p {quoted(spec)} is not a rule.{nearest(text, _MEANINGS)} Use {_FORMS}.") from None
    if len(values) != {"constant": 1, "contacts": 1, "uniform": 2}.get(name, 0):
        raise InputError(f"--p {quoted(spec)} has the wrong count of numbers. Use {_FORMS}.")
    if not all(0 <= value <= 1 for value in values):
        raise InputError(f"--p {quoted(spec)}: a probability must be a number from 0 to 1.")
    if values != tuple(sorted(values)):
        raise InputError(f"--p {quoted(spec)}: LOW is above HIGH. Swap them.")
    return Rule(name, values)

"""Independent truth for blocking: every world of the network without the blocked nodes."""

from dataclasses import dataclass, replace
from functools import cache
from itertools import combinations
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.models import MODELS
from tests.sir.truth import Chain, S, sir_process, timed_shares
from tests.timed.truth import TimedEnumeration, timed_process
from tests.truth import Enumeration, build


@dataclass
class Question:
    """`links` are arcs, or a list of timed contacts. Then `horizon` is where they start."""

    n: int
    links: Any
    model: str
    horizon: Any
    start: Any
    values: Any = 1.0

    def __post_init__(self):
        self.left, self.timed = cache(self._left), isinstance(self.links, list)

    @property
    def process(self):
        values = np.ones(self.n) * self.values
        if self.timed:
            process = timed_process(self.n, self.links, self.horizon, values)
            recovery = {"model": MODELS["sir"].timed, "parameters": {"infectious_period": np.full(self.n, 2.0)}}
            return replace(process, **recovery) if self.model == "sir" else process
        if self.model == "sir":
            return sir_process(self.n, self.links, 0.4, self.horizon, values)
        return Process(build(self.n, self.links), MODELS[self.model], horizon=self.horizon, values=values)

    def _left(self, *blocked):
        start = self.start * ~np.isin(np.arange(self.n), blocked)
        if self.timed:
            links = [(u, v, time, p * (u not in blocked and v not in blocked)) for u, v, time, p in self.links]
            if self.model == "sir":
                marginals = 1 - timed_shares(links, start, 2.0, self.horizon)[:, S]
            else:
                marginals = TimedEnumeration(self.n, links, self.horizon).marginals(start)
        else:
            links = {arc: b for arc, b in self.links.items() if not set(arc) & set(blocked)}
            if self.model == "sir":
                marginals = Chain(self.n, links, 0.4).marginals(start, self.horizon)
            else:
                marginals = Enumeration(self.n, links, self.horizon, self.model).marginals(start)
        return float((marginals * self.values).sum())

    def worth(self, blocked):
        """By node: how much more is left with it open than with it blocked."""
        others = [[other for other in blocked if other != node] for node in range(self.n)]
        return np.array(
            [self.left(*sorted(rest)) - self.left(*sorted([*rest, node])) for node, rest in enumerate(others)]
        )

    def least(self, budget, costs=None):
        costs, pool = np.ones(self.n) if costs is None else costs, np.flatnonzero(self.start < 1).tolist()
        sizes = range(budget + 1)
        return min(self.left(*c) for size in sizes for c in combinations(pool, size) if costs[list(c)].sum() <= budget)

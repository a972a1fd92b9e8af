"""Seeds for uncertain probabilities: the best worst case, each scenario measured against its own best seeds.

The worst of several submodular functions is not submodular, but the sum of their shares, each cut off at a level, is.
Greedy on that sum, over a search for the level, is Saturate (Krause et al., 2008; He and Kempe, 2016).
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Oracle
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints
from infmax.seeding.candidates import best_candidates, rough_gains
from infmax.seeding.greedy import maximize, replayed
from infmax.seeding.methods import Method
from infmax.seeding.picks import Picks, Tuning

_LEVELS = 4  # halvings of the range of levels, which begins at a few percent
_WHOLE_POOL = 256  # an oracle that works for each gain is asked about no larger a pool


class _Saturated:
    def __init__(self, oracles: Sequence[Oracle], bests: Floats, level: float) -> None:
        self._oracles, self._bests, self._level = oracles, bests, level
        self.submodular = all(oracle.submodular for oracle in oracles)
        self.calls = 0
        self.reset()

    def reset(self) -> None:
        for oracle in self._oracles:
            oracle.reset()
        self.value = float(self._score(self.shares()).sum())

    def shares(self) -> Floats:
        return np.array([oracle.value for oracle in self._oracles]) / self._bests

    def _score(self, shares: Floats) -> Floats:
        return np.minimum(shares, self._level) + 1e-3 * shares  # seeds left over once all are at the level still count

    def gains(self, nodes: Ints) -> Floats:
        rises = np.column_stack([oracle.gains(nodes) for oracle in self._oracles]) / self._bests
        return self._score(self.shares() + rises).sum(axis=1) - self.value

    def bounds(self) -> None:
        """Earlier gains are bounds enough."""

    def commit(self, node: int) -> float:
        for oracle in self._oracles:
            oracle.commit(node)
        before, self.value = self.value, float(self._score(self.shares()).sum())
        return self.value - before


def _scaled(process: Process, factor: float) -> Process:
    """An earlier wave's weights are as uncertain as any."""
    if process.before_wave is None or process.barred is None:
        return process.model.scaled(process, factor)
    whole, reached = process.before_wave
    whole = process.model.scaled(whole, factor)
    return replace(process.model.without(whole, process.barred, reached, []), before_wave=(whole, reached))


def scenarios(process: Process, uncertainty: float) -> dict[str, Process]:
    low, high = (_scaled(process, 1 + change) for change in (-uncertainty, uncertainty))
    return {"low": low, "nominal": process, "high": high}


def true_factors(nominal: Process, case: Process) -> Floats:
    """By how much a scenario has multiplied each probability that is above 0."""
    if nominal.before_wave and case.before_wave:
        nominal, case = nominal.before_wave[0], case.before_wave[0]
    positive = nominal.chance > 0
    return np.round(case.chance[positive] / nominal.chance[positive], 9)


def robust_select(cases: dict[str, Process], goal: Goal, method: Method, tuning: Tuning) -> tuple[Picks, list[Picks]]:
    """The robust seeds, and the best seeds for each scenario."""
    assert method.oracle
    favourites = [method.select(case, goal, tuning) for case in cases.values()]
    if len(goal.pool) > _WHOLE_POOL and not (method.sees_all and cases["nominal"].model.has("reverse sets")):
        lists = [picks.nodes for picks in favourites]
        for case, picks in zip(cases.values(), favourites, strict=True):
            for seeds in (goal.include, picks.nodes):
                lists.append(best_candidates(rough_gains(case, seeds), goal, len(picks.nodes) + 8))
        goal = goal.among(np.concatenate(lists))
    oracles = [method.oracle(case, goal, tuning) for case in cases.values()]

    def spreads(nodes: Ints) -> Floats:
        for oracle in oracles:
            replayed(oracle, nodes)
        return np.array([oracle.value for oracle in oracles])

    options = [picks.nodes for picks in (favourites[1], favourites[0], favourites[2])]  # ties go to the nominal seeds
    table = [spreads(nodes) for nodes in options]
    bests = np.maximum(np.max(table, axis=0), 1e-300)
    low, high = max(float((row / bests).min()) for row in table), 1.0
    for _ in range(_LEVELS if low < 0.9995 else 0):
        level = (low + high) / 2
        blend = _Saturated(oracles, bests, level)
        options.append(maximize(blend, goal, 1e-3, method.lazy).nodes)
        table.append(blend.shares() * bests)
        worst = float(blend.shares().min())
        low, high = max(low, worst), high if worst >= level else level
    chosen = options[int(np.argmax([round(float((row / bests).min()), 9) for row in table]))]
    calls = sum(picks.calls for picks in favourites) + sum(oracle.calls for oracle in oracles)
    reason = "These seeds do best in the worst of three scenarios, each measured against its own best seeds."
    return replace(replayed(oracles[1], chosen), calls=calls, route=favourites[1].route, reason=reason), favourites

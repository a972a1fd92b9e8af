"""Seeds for uncertain probabilities: the best worst case, each scenario measured against its own best seeds.

The worst of several submodular functions is not submodular, but the sum of their shares, each cut off at a level, is.
Greedy on that sum, over a search for the level, is Saturate (Krause et al., 2008; He and Kempe, 2016).
"""

from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.notices import Notices
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import maximize, steps_of
from infmax.optimize.objective import Blend, Score
from infmax.runtime.arrays import Floats, Ints
from infmax.seeding.candidates import best_candidates, rough_gains
from infmax.seeding.methods import Method
from infmax.seeding.picks import Picks, Tuning

_LEVELS = 4  # halvings of the range of levels, which begins at a few percent
_LEFT_OVER = 1e-3  # the weight of a share beyond the level, so that seeds still count once all are at it
_WHOLE_POOL = 256  # an oracle that works for each gain is asked about no larger a pool


def _saturated(bests: Floats, level: float) -> Score:
    def score(spreads: Floats) -> Floats:
        shares = spreads / bests[:, None]
        return (np.minimum(shares, level) + _LEFT_OVER * shares).sum(axis=0)

    return score


def _scaled(process: Process, factor: float) -> Process:
    """An earlier wave's weights are as uncertain as any."""
    if process.before_wave is None or process.barred is None:
        return process.model.scaled(process, factor)
    whole, reached = process.before_wave
    whole = process.model.scaled(whole, factor)
    left = process.model.without(whole, process.barred, reached, Notices())
    return replace(left, before_wave=(whole, reached), background=process.background)


def scenarios(process: Process, uncertainty: float) -> dict[str, Process]:
    low, high = (_scaled(process, 1 + change) for change in (-uncertainty, uncertainty))
    return {"low": low, "nominal": process, "high": high}


def true_factors(nominal: Process, case: Process) -> Floats:
    """By how much a scenario has multiplied each probability that is above 0."""
    if nominal.before_wave and case.before_wave:
        nominal, case = nominal.before_wave[0], case.before_wave[0]
    positive = nominal.chance > 0
    return np.round(case.chance[positive] / nominal.chance[positive], 9)


def robust_select(
    cases: dict[str, Process], constraint: Constraint, method: Method, tuning: Tuning
) -> tuple[Picks, list[Picks]]:
    """The robust seeds, and the best seeds for each scenario."""
    assert method.oracle
    favourites = [method.select(case, constraint, tuning) for case in cases.values()]
    if len(constraint.pool) > _WHOLE_POOL and not (method.sees_all and cases["nominal"].model.has("reverse sets")):
        lists = [picks.nodes for picks in favourites]
        for case, picks in zip(cases.values(), favourites, strict=True):
            for seeds in (constraint.include, picks.nodes):
                lists.append(best_candidates(rough_gains(case, seeds), constraint, len(picks.nodes) + 8))
        constraint = constraint.among(np.concatenate(lists))
    oracles = [method.oracle(case, constraint, tuning) for case in cases.values()]

    def spreads(nodes: Ints) -> Floats:
        return np.array([oracle.move_to(nodes) for oracle in oracles])

    options = [picks.nodes for picks in (favourites[1], favourites[0], favourites[2])]  # ties go to the nominal seeds
    table = [spreads(nodes) for nodes in options]
    bests = np.maximum(np.max(table, axis=0), 1e-300)
    low, high = max(float((row / bests).min()) for row in table), 1.0
    for _ in range(_LEVELS if low < 0.9995 else 0):
        level = (low + high) / 2
        blend = Blend(oracles, _saturated(bests, level), _LEFT_OVER)
        options.append(Picks.of(maximize(blend, constraint, method.optimizer)).nodes)
        table.append(spreads(options[-1]))
        worst = float((table[-1] / bests).min())
        low, high = max(low, worst), high if worst >= level else level
    chosen = options[int(np.argmax([round(float((row / bests).min()), 9) for row in table]))]
    calls = sum(picks.calls for picks in favourites) + sum(oracle.calls for oracle in oracles)
    reason = "These seeds do best in the worst of three scenarios, each measured against its own best seeds."
    oracles[1].move_to([])
    gains = Picks.of(steps_of(oracles[1], chosen)).gains
    return Picks(chosen, gains, calls, favourites[1].route, reason), favourites

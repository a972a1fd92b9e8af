"""The obvious plans beside a result's seeds: the best connected, and nodes at random. Only a report asks for them."""

from dataclasses import dataclass

import numpy as np

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.report.sections import Fact, rounded
from infmax.results import wording
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import generator, stream_key
from infmax.seeding.candidates import draft
from infmax.simulation.monte_carlo import MonteCarlo, run_batch, score_interval

_WORK = 2_500_000  # nodes visited for each plan: under half a second on a large network
_FEWEST_RUNS, _MOST_RUNS = 6, 100_000
_DRAW_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 15_000_000, 6, 1000  # of random seeds; each costs a pass over the nodes


@dataclass(frozen=True)
class Obvious:
    """What the obvious plans reach."""

    name: str  # of the first plan
    same: bool  # whether its seeds are the result's own
    ours: float
    theirs: float  # in the same simulations
    beyond_noise: bool
    at_random: float

    def fact(self, simulated: bool) -> Fact:
        """If the result's own figure is not `simulated`, it is no match for these, so its seeds' is told too."""
        first = f"They reach {wording.compared(self.ours, self.theirs, self.name, self.beyond_noise)}."
        first = f"These are {self.name.removesuffix(',')}." if self.same else first
        ours = "" if simulated else f"In a short simulation, these seeds reach about {rounded(self.ours)}. "
        roughly = rounded(float(f"{self.at_random:.2g}"))
        return "Compared", f"{ours}{first} Seeds at random would reach roughly {roughly}."


def _at_random(process: Process, goal: Goal, runs: int, random_seed: int) -> float:
    draws = min(max(_DRAW_WORK // process.graph.nodes, _FEWEST_DRAWS), _MOST_DRAWS, runs)
    random, key, each = generator(random_seed, "random seeds"), stream_key(random_seed, "evaluation"), runs // draws
    count = len(goal.pool) if goal.free_seeds is None else min(goal.free_seeds, len(goal.pool))
    starts = (process.start(goal.fill(random.choice(goal.pool, count, replace=False))) for _ in range(draws))
    batches = (run_batch(process.simulator(start, key), n * each, (n + 1) * each) for n, start in enumerate(starts))
    return float(np.mean([totals for totals, _, _ in batches]))


def _paired(process: Process, starts: list[Floats], random_seed: int) -> list[Floats]:
    sides = [MonteCarlo(process, start, random_seed, "evaluation") for start in starts]
    runs = _FEWEST_RUNS
    while runs > 1.2 * sides[0].runs:  # a few runs may all have missed a large cascade, so they grow by stages
        for side in sides:
            side.extend_to(runs)
        runs = min(8 * runs, _MOST_RUNS, int(_WORK * runs / max(1, *(side.work for side in sides))))
    return [side.totals for side in sides]


def obvious_plans(process: Process, goal: Goal, seeds: Ints, random_seed: int) -> Obvious:
    """Under the same constraints, and as `--method degree` or `most-contacts` would choose."""
    timed = process.graph.timed
    plain = draft(process.contacts_sent if timed else process.degrees, goal)
    name = wording.OBVIOUS["most-contacts" if timed else "degree"]
    name += "" if goal.costs is None else " for their cost"
    out_of_play = 0 if process.barred is None else int(process.barred.sum())
    if len(goal.pool) + out_of_play < process.graph.nodes:
        name += ", under the same constraints,"
    ours, theirs = _paired(process, [process.start(seeds), process.start(plain)], random_seed)
    low, high = score_interval(ours - theirs)
    return Obvious(
        name=name,
        same=set(plain.tolist()) == set(seeds.tolist()),
        ours=float(ours.mean()),
        theirs=float(theirs.mean()),
        beyond_noise=low > 0 or high < 0,
        at_random=_at_random(process, goal, len(ours), random_seed),
    )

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
_DRAW_WORK, _FEWEST_DRAWS, _MOST_DRAWS = 2_000_000, 2, 400  # random seeds are drawn anew, at the cost of a pass each


@dataclass(frozen=True)
class Obvious:
    """What the obvious plans reach."""

    name: str  # of the first plan
    same: bool  # whether its seeds are the result's own
    ours: float
    theirs: float  # in the same simulations
    beyond_noise: bool
    at_random: float

    def fact(self, estimate: float | None) -> Fact:
        """`estimate` is the result's own figure, which rests on more runs. The others are told in step with it."""
        chance = f"Seeds at random would reach about {rounded(self.at_random)}."
        if self.same:
            return "Compared", f"These are {self.name}, which is the obvious plan. {chance}"
        if not self.beyond_noise:
            return "Compared", f"Simulation cannot tell them from {self.name}, which is the obvious plan. {chance}"
        theirs = self.theirs * estimate / self.ours if estimate and self.ours else self.theirs
        versus = f"They reach {wording.more_than(self.ours, self.theirs)} {self.name} would (about {rounded(theirs)})."
        return "Compared", f"{versus} {chance}"


def _at_random(process: Process, goal: Goal, runs: int, random_seed: int) -> float:
    draws = int(np.clip(_DRAW_WORK // process.size, _FEWEST_DRAWS, min(runs, _MOST_DRAWS)))
    random, key, each = generator(random_seed, "random seeds"), stream_key(random_seed, "evaluation"), runs // draws
    starts = (process.start(goal.fill(random.permutation(goal.pool))) for _ in range(draws))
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
    name = "the nodes with most contacts" if timed else "the best connected"
    ours, theirs = _paired(process, [process.start(seeds), process.start(plain)], random_seed)
    low, high = score_interval(ours - theirs)
    return Obvious(
        name=name if goal.costs is None else f"{name} for their cost",
        same=set(plain.tolist()) == set(seeds.tolist()),
        ours=float(ours.mean()),
        theirs=float(theirs.mean()),
        beyond_noise=low > 0 or high < 0,
        at_random=_at_random(process, goal, len(ours), random_seed),
    )

"""The obvious plans beside a result's seeds: the best connected, and nodes at random. Only a report asks for them."""

from dataclasses import dataclass

from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.report.sections import Fact, rounded
from infmax.results import wording
from infmax.runtime.arrays import Floats, Ints
from infmax.seeding.candidates import draft
from infmax.seeding.random_seeds import RandomSeeds, random_draw
from infmax.simulation.monte_carlo import MonteCarlo

_WORK = 2_500_000  # nodes visited for each plan: under half a second on a large network
_FEWEST_RUNS, _MOST_RUNS = 6, 100_000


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


def _paired(process: Process, starts: list[Floats], random_seed: int) -> list[MonteCarlo]:
    sides = [MonteCarlo(process, start, random_seed, "evaluation") for start in starts]
    runs = _FEWEST_RUNS
    while runs > 1.2 * sides[0].runs:  # a few runs may all have missed a large cascade, so they grow by stages
        for side in sides:
            side.extend_to(runs)
        runs = min(8 * runs, _MOST_RUNS, int(_WORK * runs / max(1, *(side.work for side in sides))))
    return sides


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
    leader, other = sorted((ours, theirs), key=lambda side: -side.totals.mean())
    at_random = RandomSeeds(process, goal, random_draw, random_seed).simulated(_WORK, process.total_value)
    return Obvious(
        name=name,
        same=set(plain.tolist()) == set(seeds.tolist()),
        ours=float(ours.totals.mean()),
        theirs=float(theirs.totals.mean()),
        beyond_noise=leader.lead_over(other) > 0,
        at_random=at_random.draws.mean,
    )

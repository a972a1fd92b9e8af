"""The obvious plans beside a result's seeds: the best connected, and nodes at random."""

from dataclasses import dataclass

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Ints
from infmax.seeding.candidates import draft
from infmax.seeding.random_seeds import RandomSeeds, random_draw
from infmax.simulation.monte_carlo import MonteCarlo, score_interval

_FEWEST_RUNS, _MOST_RUNS = 6, 100_000
_IN_BUNDLES = 4  # times the runs, which there take less time still


@dataclass(frozen=True)
class Obvious:
    """What the obvious plans reach."""

    constraint: Constraint
    same: bool  # whether the best connected are the result's own
    ours: float
    theirs: float  # in the same simulations
    beyond_noise: bool
    at_random: float


def _paired(process: Process, ours: Ints, theirs: Ints, random_seed: int, work: float) -> list[MonteCarlo]:
    sides = [MonteCarlo(process, process.start(ours), random_seed, "evaluation")]
    sides.append(MonteCarlo(process, process.start(theirs), random_seed, "evaluation", beside=sides[0]))
    runs, work = _FEWEST_RUNS, work * (_IN_BUNDLES if sides[0].bundled else 1)
    while runs > 1.2 * sides[0].runs:  # a few runs may all have missed a large cascade, so they grow by stages
        for side in sides:
            side.extend_to(runs)
        runs = min(8 * runs, _MOST_RUNS, int(work * runs / max(1, *(side.work for side in sides))))
    return sides


def obvious_plans(process: Process, constraint: Constraint, seeds: Ints, random_seed: int, work: float) -> Obvious:
    """Under the same constraints, and as `--method degree` or `most-contacts` would choose. `work` is for each."""
    plain = draft(process.contacts_sent if process.graph.timed else process.degrees, constraint)
    ours, theirs = _paired(process, seeds, plain, random_seed, work)
    leader, other = sorted((ours, theirs), key=lambda side: -side.totals.mean())
    ahead = score_interval(leader.totals - other.totals)[0] > 0  # or else spare the search for rare failures
    at_random = RandomSeeds(process, constraint, random_draw, random_seed).simulated(work, process.total_value)
    return Obvious(
        constraint=constraint,
        same=set(plain.tolist()) == set(seeds.tolist()),
        ours=float(ours.totals.mean()),
        theirs=float(theirs.totals.mean()),
        beyond_noise=ahead and leader.lead_over(other) > 0,
        at_random=at_random.draws.mean,
    )

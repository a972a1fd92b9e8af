"""Reverse influence sampling by IMM (Tang, Shi and Xiao, 2015).

The final sample is drawn afresh, since reusing the one that fixed its size would void the proof.
"""

import math

from infmax.engines.process import Process
from infmax.engines.sets import Sample
from infmax.errors import InputError
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import greedy, maximize
from infmax.optimize.objective import Objective
from infmax.runtime import memory
from infmax.runtime.randomness import stream_key
from infmax.sampling.coverage import Coverage
from infmax.sampling.growth import BYTES_A_VISIT, imm_cover, log_choices
from infmax.seeding.picks import Tuning

_FIRST_SETS = 256  # drawn by themselves, to learn what memory the rest will need
_NEXT_TO_NOTHING = 2.0**-40  # of the whole value; no sample that shows so little is within the limit below
_MOST_WORK = 2 * 10**10  # nodes visited: about five minutes on two cores


def _least_reach(process: Process, constraint: Constraint) -> float | None:
    """What the best seeds surely reach. IMM takes it to be one node, as it is where all count and may be chosen.

    None if no allowed seed has a path to any value, so that all are as good.
    """
    allowed = constraint.allowed
    if own := float(process.node_values[allowed].max()):
        return own
    if not process.worth(process.reachable_from(allowed)):
        return None
    return process.total_value * _NEXT_TO_NOTHING


def ris_oracle(process: Process, constraint: Constraint, tuning: Tuning) -> Objective:
    """Enough reverse sets for greedy to be within 1 - 1/e - epsilon of the best, with probability 1 - 1/n."""
    process = process.within_reach(constraint)
    nodes, total, epsilon = process.graph.nodes, process.total_value, tuning.epsilon
    sampler = process.reverse_sampler(stream_key(tuning.random_seed, "ris"))

    def grown(sample: Sample | None, count: float) -> Sample:
        sample = sample or sampler.draw(min(math.ceil(count), _FIRST_SETS), even=False)
        if count * sampler.each > _MOST_WORK:
            raise InputError(
                f"--method ris needs {count:,.0f} reverse sets for its proof at --epsilon {epsilon:g}, which would "
                "take too long. Raise --epsilon, or use --method auto."
            )
        size = BYTES_A_VISIT * count * (sampler.each - 1)
        memory.require(size, f"Keeping {count:,.0f} reverse sets", "Raise --epsilon, or use --method auto.")
        return sample + sampler.draw(math.ceil(count - sample.size), even=False) if count > sample.size else sample

    def oracle(sample: Sample) -> Coverage:
        return Coverage.of(sample, total, process.jobs)

    least = _least_reach(process, constraint)
    if least is None:
        return oracle(grown(None, _FIRST_SETS))
    failure, rough = math.log(2 * max(nodes, 2)), math.sqrt(2) * epsilon
    rounds = max(1, math.ceil(math.log2(max(total / least, 2))))
    log_terms = log_choices(nodes, constraint.most_seeds) + failure + math.log(rounds)
    per_guess = (2 + 2 * rough / 3) * log_terms * total / rough**2
    floor, sample = least, None
    for guess in (total / 2**halvings for halvings in range(1, rounds + 1)):
        sample = grown(sample, per_guess / guess)
        found = maximize(oracle(sample), constraint, greedy)[-1].value
        if found >= (1 + rough) * guess:
            floor = max(found / (1 + rough), least)
            break
    return oracle(grown(None, imm_cover(nodes, constraint.most_seeds, epsilon) * total / floor))

"""Reverse influence sampling by IMM (Tang, Shi and Xiao, 2015).

The final sample is drawn afresh, since reusing the one that fixed its size would void the proof.
"""

import math

import numpy as np

from infmax.graph.goal import Goal
from infmax.graph.process import Process
from infmax.models.base import Oracle
from infmax.runtime import memory
from infmax.runtime.randomness import stream_key
from infmax.seeding.greedy import maximize
from infmax.seeding.picks import Tuning
from infmax.simulation.coverage import Coverage, Sets, concatenate
from infmax.simulation.reverse_sets import ReverseSampler


def ris_oracle(process: Process, goal: Goal, tuning: Tuning) -> Oracle:
    """Enough reverse sets for greedy to be within 1 - 1/e - epsilon of the best, with probability 1 - 1/n."""
    nodes, total, epsilon = process.graph.nodes, process.total_value, tuning.epsilon
    eligible = np.zeros(nodes, np.bool_)
    eligible[goal.pool] = eligible[goal.include] = True
    sampler = ReverseSampler(process, stream_key(tuning.random_seed, "ris"))

    def coverage(parts: list[Sets], drawn: int, count: float) -> tuple[Coverage, int]:
        """Add to `parts`, which hold `drawn` sets, until they hold `count`."""
        if sampler.drawn:
            size = 12 * count * (sampler.work / sampler.drawn - 1)
            memory.require(size, f"Keeping {count:,.0f} reverse sets", "Raise --epsilon, or use --method auto.")
        while drawn < count:
            more = min(math.ceil(count - drawn), max(sampler.drawn, 256), 2**21)
            parts += sampler.draw(more, even=False, listed=eligible)
            drawn += more
        sets = concatenate(parts)
        return Coverage(sets._replace(weights=sets.weights * (total / drawn)), nodes), drawn

    seeds = min(len(goal.fill(goal.pool[np.argsort(goal.cost(goal.pool), kind="stable")])), nodes // 2 + 1)
    choices = math.lgamma(nodes + 1) - math.lgamma(seeds + 1) - math.lgamma(nodes - seeds + 1)
    failure, rough = math.log(2 * max(nodes, 2)), math.sqrt(2) * epsilon
    rounds = max(1, math.ceil(math.log2(max(nodes, 2))))
    per_guess = (2 + 2 * rough / 3) * (choices + failure + math.log(rounds)) * total / rough**2
    parts: list[Sets] = []
    floor, drawn = total / 2**rounds, 0
    for guess in (total / 2**halvings for halvings in range(1, rounds + 1)):
        oracle, drawn = coverage(parts, drawn, per_guess / guess)
        found = maximize(oracle, goal, process.typical_value, lazy=False).value
        if found >= (1 + rough) * guess:
            floor = found / (1 + rough)
            break
    share = 1 - 1 / math.e
    alpha, beta = math.sqrt(failure + math.log(2)), math.sqrt(share * (choices + failure + math.log(2)))
    return coverage([], 0, 2 * total * (share * alpha + beta) ** 2 / epsilon**2 / floor)[0]

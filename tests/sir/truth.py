"""Independent truth for SIR: the Markov chain on the states of all nodes, with no live arcs and no delays."""

import math
from collections import defaultdict
from functools import cache
from itertools import pairwise, product

import numpy as np

from infmax.engines.process import Process
from infmax.engines.valued_graph import NO_VALUES
from infmax.models import MODELS
from tests.timed.truth import rounds
from tests.truth import build

S, I, R = range(3)  # noqa: E741


def sir_process(n, arcs, gamma, horizon, values=NO_VALUES):
    return Process(
        build(n, arcs), MODELS["sir"], horizon=horizon, values=values, parameters={"gamma": np.ones(n) * gamma}
    )


def outcomes(options):
    """Each state with its chance, given each node's own options."""
    for outcome in product(*([each for each in node if each[1] > 0] for node in options)):
        yield tuple(state for state, _ in outcome), math.prod(chance for _, chance in outcome)


def first_states(start):
    return dict(outcomes([(I, p), (S, 1 - p)] for p in start))


def advanced(states, step):
    following = defaultdict(float)
    for state, weight in states.items():
        for after, chance in step(state):
            following[after] += weight * chance
    return following


def shares(states):
    """By node: its chances of being susceptible, infectious and recovered."""
    return sum(weight * np.eye(3)[list(state)] for state, weight in states.items())


def tried(state, tries):
    """Each node's options once the infectious have made these tries, as (source, target, chance)."""
    missed = [math.prod(1 - p for u, v, p in tries if v == node and state[u] == I) for node in range(len(state))]
    return [[(S, q), (I, 1 - q)] if own == S else [(own, 1)] for own, q in zip(state, missed, strict=True)]


class Chain:
    def __init__(self, n, arcs, gamma):
        self.n, self.gamma, self.tries = n, np.ones(n) * gamma, [(*arc, p) for arc, p in arcs.items()]
        self.step, self.final = cache(self._step), cache(self._final)

    def _step(self, state):
        options = zip(state, tried(state, self.tries), self.gamma, strict=True)
        return list(outcomes([(R, g), (I, 1 - g)] if own == I else others for own, others, g in options))

    def _final(self, state):
        moves = [(after, chance) for after, chance in self.step(state) if after != state]
        if not moves:
            return 1.0 * (np.array(state) != S)
        return sum(chance * self.final(after) for after, chance in moves) / sum(chance for _, chance in moves)

    def course(self, start, steps):
        """`shares` at each step."""
        states = [first_states(start)]
        for _ in range(steps):
            states.append(advanced(states[-1], self.step))
        return np.array([shares(each) for each in states])

    def marginals(self, start, horizon):
        if horizon is None:
            return sum(weight * self.final(state) for state, weight in first_states(start).items())
        return 1 - self.course(start, horizon)[-1, :, S]

    def spread(self, seeds, horizon):
        return self.marginals(np.isin(np.arange(self.n), seeds) * 1.0, horizon).sum()


def timed_shares(contacts, start, period, opening=None):
    """`shares` after the last contact. `opening` is a time, or "any"."""
    times = sorted({time for _, _, time, _ in contacts})
    length = (times[-1] - times[0]) * len(times) / max(len(times) - 1, 1)
    total = 0
    for listed, weight in rounds(contacts, opening):
        listed = [(u, v, time - (1000 - length) * (time >= 1000), p) for u, v, time, p in listed]
        moments, states = sorted({time for _, _, time, _ in listed}), first_states(start)
        for before, now in pairwise([moments[0] if opening in (None, "any") else opening, *moments]):
            stays, tries = math.exp((before - now) / period), [(u, v, p) for u, v, time, p in listed if time == now]
            options = {S: [(S, 1)], I: [(I, stays), (R, 1 - stays)], R: [(R, 1)]}
            states = advanced(states, lambda state, options=options: outcomes(options[own] for own in state))
            states = advanced(states, lambda state, tries=tries: outcomes(tried(state, tries)))
        total += weight * shares(states)
    return total

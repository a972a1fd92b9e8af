"""DMP on timed contacts: one pass in order of time (Koher, Lentz, Gleeson and Hövel, 2019), and one back for slopes.

For each arc i → j, θ is the chance that nothing has passed along it yet. U(i) = (1 - p_i(0)) Π θ, over the arcs into i,
is the chance that i is unreached, and S = U(i) / θ(j → i) is that chance without j. A try with the chance P sets

    θ(i → j) ← S + (1 - P) (θ(i → j) - S).

All tries of one wave (`graph/contacts.py`) read their S before any writes, so those of one moment do not chain.

The adjoint works with elasticities, -x ∂σ/∂x, which need no division. That of a new θ is split between S and the old θ
as they make it up. That of U(i) serves every arc into i, less what has already flowed over the arc's pair.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from infmax.dmp.blocking import opened
from infmax.dmp.exactness import dmp_is_exact
from infmax.engines.process import Process
from infmax.engines.protocols import TOLERANCE, DmpPass, Prices
from infmax.graph.contacts import Timeline
from infmax.runtime.arrays import Floats
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import helper, kernel

# The least that 1 - p(0), S and U can be. None shows beside 1, and each is far below the one before: so θ never reaches
# 0, dividing by it loses nothing, and a certain seed still has a slope.
_LEAST_UNSEEDED, _LEAST_CAVITY, _LEAST_UNREACHED = 1e-20, 1e-40, 1e-200
_MOST_FLOW = 1e150  # without seeds a slope counts walks, which can overflow; this is as good as endless
_REVERSE = np.uint64(1)  # the bit that tells an arc's slot from that of its reverse
_AHEAD, _CACHED_NODES = 24, 2000  # among more nodes, what a try needs is prefetched this many tries ahead


class _State(NamedTuple):
    unreached: Floats  # U, by node
    theta: Floats  # by slot
    shares: Floats  # by try: the part of its new θ that comes from S. Empty if no gradient is wanted.


@helper
def _prefetch_at(line: Timeline, state: _State, entry: int) -> None:
    if len(state.unreached) > _CACHED_NODES:
        at = np.uint64(entry)
        prefetch(state.theta, line.slots[at])
        prefetch(state.unreached, line.sources[at])
        prefetch(state.unreached, line.targets[at])


@kernel
def _forward(line: Timeline, opening: int, state: _State, cavities: Floats) -> None:
    """`cavities` has room for the tries of any one wave; or for all, if a gradient is wanted."""
    offsets, sources, targets, slots, chance = line
    unreached, theta, shares = state
    waves = len(offsets) - 1
    for step in range(opening, opening + waves):
        wave = step if step < waves else step - waves
        first, last = offsets[wave], offsets[wave + 1]
        base = 0 if len(shares) else first
        for entry in range(first, last):
            at, place = np.uint64(entry), np.uint64(entry - base)  # unsigned, which spares a check for negative ones
            _prefetch_at(line, state, min(entry + _AHEAD, len(slots) - 1))
            cavities[place] = max(unreached[sources[at]] / theta[slots[at] ^ _REVERSE], _LEAST_CAVITY)
        for entry in range(first, last):
            at, place = np.uint64(entry), np.uint64(entry - base)
            old = theta[slots[at]]
            cavity = min(cavities[place], old)  # only rounding could put it above θ
            new = cavity + (1 - chance[at]) * (old - cavity)
            theta[slots[at]] = new
            unreached[targets[at]] = max(unreached[targets[at]] * (new / old), _LEAST_UNREACHED)
            if len(shares):
                shares[at] = chance[at] * cavity / new


@kernel
def _backward(line: Timeline, opening: int, state: _State) -> None:
    """It reuses the state: U, times the values, becomes its elasticity, θ what has flowed, and each share its flow."""
    offsets, sources, targets, slots, _ = line
    elasticity, flowed, flows = state
    waves = len(offsets) - 1
    for step in range(opening + waves - 1, opening - 1, -1):
        wave = step if step < waves else step - waves
        first, last = offsets[wave], offsets[wave + 1]
        for entry in range(last - 1, first - 1, -1):
            at = np.uint64(entry)
            _prefetch_at(line, state, max(entry - _AHEAD, 0))
            flows[at] = min(flows[at] * max(elasticity[targets[at]] - flowed[slots[at]], 0.0), _MOST_FLOW)
            flowed[slots[at]] += flows[at]
        for entry in range(first, last):
            at = np.uint64(entry)
            elasticity[sources[at]] += flows[at]
            flowed[slots[at] ^ _REVERSE] += flows[at]


def _passed(process: Process, unseeded: Floats, opening: int, room: int) -> tuple[_State, Floats]:
    """With `room` for all tries, it also returns the S of each."""
    state = _State(unseeded.copy(), np.ones(2 * process.contacts.pairs), np.empty(room))
    cavities = np.empty(room or process.contacts.waves.widest)
    _forward(process.contacts.waves.timeline, opening, state, cavities)
    return state, cavities


def _pulled_back(process: Process, unseeded: Floats, opening: int) -> tuple[Floats, _State, Floats]:
    """The marginals, the state as `_backward` leaves it, and each try's S."""
    state, cavities = _passed(process, unseeded, opening, process.contacts.tries)
    reached = 1 - state.unreached
    elasticity, flowed, _ = state
    elasticity *= process.node_values
    flowed[:] = 0
    _backward(process.contacts.waves.timeline, opening, state)
    return reached, state, cavities


def _unseeded(start: Floats) -> Floats:
    return np.maximum(1 - start, _LEAST_UNSEEDED)


def marginals(process: Process, start: Floats) -> Floats:
    unseeded = _unseeded(start)
    reached = process.over_starts(lambda opening: 1 - _passed(process, unseeded, opening, 0)[0].unreached)
    return np.clip(reached, start, 1)


def spread_and_gradient(process: Process, start: Floats) -> tuple[float, Floats]:
    unseeded = _unseeded(start)

    def both(opening: int) -> Floats:
        reached, state, _ = _pulled_back(process, unseeded, opening)
        return np.array([reached, state.unreached / unseeded])

    reached, gradient = process.over_starts(both)
    return process.worth(np.clip(reached, start, 1)), gradient


def prices(process: Process, start: Floats, blocking: Floats) -> Prices:
    """As in `blocking.py`. A try carries the message 1 - S, and its flow is S times the slope of that."""
    unseeded, sources, (open_, values) = _unseeded(start), process.contacts.timeline.sources, opened(process, blocking)
    scaled = replace(process.with_chance(process.chance * open_[sources]), values=values)

    def both(opening: int) -> Floats:
        reached, state, cavities = _pulled_back(scaled, unseeded, opening)
        sent = state.shares * np.maximum(1 - cavities, 0) / cavities
        return np.array([values * reached, np.bincount(sources, sent, len(start))])

    own, passed_on = scaled.over_starts(both)
    return Prices(float(own.sum()), (own + passed_on) / open_, process.size)


@dataclass(frozen=True)
class TimedMessages:
    process: Process

    def run(self, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False) -> DmpPass:
        """One pass is all there is, so it has no tolerance and no steps."""
        found = marginals(self.process, start)
        return DmpPass(found, self.process.worth(found), (), sweeps=1, converged=True)

    def is_exact(self, marginals: Floats | None = None) -> bool:
        """Where the merged network is a forest, or where nothing can go further than one contact."""
        return len(self.process.contacts.times) == 1 or dmp_is_exact(self.process, marginals)


@dataclass(frozen=True)
class TimedGradient:
    process: Process
    long_deadline = False

    @property
    def pass_work(self) -> int:
        return self.process.size

    def at(self, start: Floats, slack: float = 0.0, patience: int = 0) -> tuple[float, Floats]:
        """Both are exact."""
        return spread_and_gradient(self.process, start)

    def slopes(self, start: Floats, slack: float, patience: int) -> Floats:
        return self.at(start)[1]

    def prices(self, start: Floats, blocking: Floats) -> Prices:
        return prices(self.process, start, blocking)

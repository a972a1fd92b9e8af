"""DMP for SIR on timed contacts (Koher, Lentz, Gleeson and Hövel, 2019). Exact on forests, and no bound elsewhere.

Beside the θ and U of `timed.py`, an arc i → j has φ: the chance that i is infectious and nothing has passed yet, had j
not been there. A try with the chance P moves P φ out of both φ and θ. Between tries, φ decays as i recovers, and gains
the falls of U(i) / θ(j → i), each decayed from its own time.

Those falls are not sent to every arc. A node keeps I, the decayed sum of the falls of its U, and an arc remembers I as
it was at the pair's last try. θ(j → i) has not changed since then, so the rise of I gives them all at once.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from infmax.dmp.exactness import dmp_is_exact
from infmax.engines.process import Process
from infmax.engines.protocols import TOLERANCE, Course, DmpPass
from infmax.graph.contacts import Timeline
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.simulation.timed_sir import mean_period, periods_in

_LEAST_THETA = 1e-30  # it does not show beside 1, and θ can be divided by
_MARKS = 500  # the times at which a course is given
_UNREACHED, _INFECTIOUS, _SINCE = range(3)  # the columns for a node: U, I, and the time for which that holds
_THETA, _PHI, _SEEN, _LAST = range(4)  # for an arc: θ, φ, its source's I, and the time for which those two hold


class _State(NamedTuple):
    """Times are in mean periods, and count from the seeds' infection."""

    nodes: Floats
    arcs: Floats  # by slot
    passed: Floats  # by try of the current moment
    falls: Floats  # by moment from the opening: the value that is newly infected
    values: Floats


@helper
def _catch_up(state: _State, slot: int, source: int, now: float) -> None:
    """Bring an arc's φ, and its source's I, up to this time."""
    nodes, arcs = state.nodes, state.arcs
    if nodes[source, _SINCE] < now:
        nodes[source, _INFECTIOUS] *= math.exp(nodes[source, _SINCE] - now)
        nodes[source, _SINCE] = now
    decay = math.exp(arcs[slot, _LAST] - now) if arcs[slot, _LAST] < now else 1.0
    risen = max(nodes[source, _INFECTIOUS] - arcs[slot, _SEEN] * decay, 0.0) / arcs[slot ^ 1, _THETA]
    arcs[slot, _PHI] = min(arcs[slot, _PHI] * decay + risen, arcs[slot, _THETA])
    arcs[slot, _SEEN], arcs[slot, _LAST] = nodes[source, _INFECTIOUS], now


@kernel
def _forward(line: Timeline, opening: int, times: Floats, state: _State) -> None:
    """`times` are by moment from the opening."""
    offsets, sources, targets, slots, chance = line
    nodes, arcs = state.nodes, state.arcs
    for step in range(len(times)):
        moment, now = (opening + step) % len(times), times[step]
        first, last = offsets[moment], offsets[moment + 1]
        for entry in range(first, last):
            slot = wide(slots[entry])
            state.passed[entry - first] = 0.0
            if nodes[sources[entry], _UNREACHED] < 1:
                _catch_up(state, slot, wide(sources[entry]), now)
                state.passed[entry - first] = chance[entry] * arcs[slot, _PHI]
                arcs[slot, _PHI] *= 1 - chance[entry]
        for entry in range(first, last):
            slot, target = wide(slots[entry]), wide(targets[entry])
            if state.passed[entry - first] > 0:
                _catch_up(state, slot ^ 1, target, now)
                theta = max(arcs[slot, _THETA] - state.passed[entry - first], _LEAST_THETA)
                fall = nodes[target, _UNREACHED] * (1 - theta / arcs[slot, _THETA])
                arcs[slot, _THETA] = theta
                nodes[target, _UNREACHED] -= fall
                nodes[target, _INFECTIOUS] += fall
                arcs[slot ^ 1, _SEEN] = nodes[target, _INFECTIOUS]  # the way back leaves this fall out
                state.falls[step] += fall * (state.values[target] if len(state.values) else 1.0)


def _passed(process: Process, start: Floats, opening: int) -> tuple[_State, Floats]:
    """Also returns the time of each moment since the seeds were infected."""
    contacts, moments = process.contacts, len(process.contacts.times)
    nodes, arcs = np.column_stack([1 - start, start, np.zeros(len(start))]), np.zeros((2 * contacts.pairs, 4))
    arcs[:, _THETA] = 1
    state = _State(nodes, arcs, np.empty(contacts.tries), np.zeros(moments), process.values)
    times = contacts.two_rounds[opening : opening + moments] - contacts.times[opening] + contacts.lead
    _forward(contacts.timeline, opening, times / mean_period(process), state)
    return state, times


@dataclass(frozen=True)
class TimedSirMessages:
    process: Process

    def run(self, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False) -> DmpPass:
        process, (openings, weights) = self.process, self.process.contacts.starts
        found = process.in_passes(lambda at: _passed(process, start, at)[0].nodes[:, _UNREACHED], openings.tolist())
        marginals = np.clip(1 - np.average(found, axis=0, weights=weights), start, 1)
        return DmpPass(marginals, process.worth(marginals), (), sweeps=1, converged=True)

    def is_exact(self, marginals: Floats | None = None) -> bool:
        return len(self.process.contacts.times) == 1 or dmp_is_exact(self.process, marginals)


@dataclass(frozen=True)
class TimedRecovery:
    process: Process

    def periods(self, key: np.uint64, run: int, nodes: Ints) -> Floats:
        return periods_in(self.process, key, run, nodes)

    def course(self, start: Floats) -> Course:
        process, (openings, weights) = self.process, self.process.contacts.starts
        marks, period = np.linspace(0, process.contacts.duration, _MARKS + 1), mean_period(process)
        staying = math.exp(-marks[1] / period)

        def from_moment(opening: int) -> Floats:
            state, times = _passed(process, start, opening)
            falls, times = np.append(process.worth(start), state.falls), np.append(0, times)
            places = np.minimum(np.searchsorted(marks, times), _MARKS)
            infectious = np.bincount(places, falls * np.exp(np.minimum(times - marks[places], 0) / period), len(marks))
            for place in range(1, len(marks)):
                infectious[place] += staying * infectious[place - 1]
            return np.array([np.cumsum(np.bincount(places, falls, len(marks))), infectious])

        return Course(marks, *np.average(process.in_passes(from_moment, openings.tolist()), axis=0, weights=weights))

"""What blocking each node saves by DMP, under `ic` and `lt` on a static network.

A node that is open with the chance o sends o times its messages, and counts o times its value. So its worth, the
derivative in o, is its value times its marginal, plus each message that it sends times that message's slope
(`adjoint.py`). On a forest the spread is linear in each o, so that is exactly what the node saves.
"""

from dataclasses import replace

import numpy as np

from infmax.dmp.adjoint import Adjoint, reversed_layers
from infmax.dmp.forward import LONG_HORIZON, still_to_come
from infmax.dmp.sweep import Sweeper
from infmax.engines.process import Process
from infmax.engines.protocols import Prices
from infmax.runtime.arrays import Floats
from infmax.runtime.progress import check_deadline

_AJAR = 1e-9  # a blocked node stays open by so much, which keeps the slopes that say what opening it would cost
_TOLERANCE = 1e-4  # of the spread, between whose figures exchanges choose
_SLOPE_TOLERANCE = 0.01  # of the sum of the slopes, which only rank the nodes
# The most sweeps for the messages and for the slopes. Near the critical point they never settle, but the nodes' order
# does. On a large network, where a sweep takes a tenth of a second, that order has to do.
_MOST_SWEEPS, _MOST_IF_LARGE = (200, 30), (12, 6)
_LONG_IF_LARGE = 16  # steps; a longer deadline is taken as none there
ARCS_A_VISIT = 20  # that are swept in the time in which a simulation visits a node


def opened(process: Process, blocking: Floats) -> tuple[Floats, Floats]:
    """Each node's o, and its value times that."""
    open_ = np.maximum(1 - blocking, _AJAR)
    return open_, open_ * process.node_values


def _at_fixed_point(sweeper: Sweeper) -> tuple[Floats, Floats, int]:
    """The messages, each times its slope by the cell of its arc, and the sweeps that it took."""
    messages, slopes, adjoint = sweeper.silence(), sweeper.silence(), Adjoint(sweeper)
    spreads, sums = [0.0], [0.0]
    most_sweeps, most_slope_sweeps = _MOST_IF_LARGE if sweeper.process.large else _MOST_SWEEPS
    while len(spreads) <= most_sweeps:
        check_deadline()
        spreads.append(sweeper.relax(messages))
        if len(spreads) > 2 and still_to_come(*np.diff(spreads[-3:])[::-1]) <= _TOLERANCE * spreads[-1]:
            break
    while len(sums) <= most_slope_sweeps:
        check_deadline()
        adjoint.lower(messages, slopes)
        sums.append(float(slopes.sum()))
        if sums[-1] - sums[-2] <= _SLOPE_TOLERANCE * sums[-1]:
            break
    return messages, slopes * messages[sweeper.slices.reads], len(spreads) + 2 * len(sums)


def _until_deadline(sweeper: Sweeper) -> tuple[Floats, Floats, int]:
    steps, adjoint = sweeper.process.steps, Adjoint(sweeper)
    final, flows, slopes = sweeper.silence(), sweeper.silence(), sweeper.silence()
    if not steps:
        sweeper.step(sweeper.silence(), final)
    for back, messages in enumerate(reversed_layers(sweeper, sweeper.silence(), steps) if steps else ()):
        check_deadline()
        if not back:
            sweeper.step(messages, final)
        slopes = adjoint.step_back(messages, slopes, final=not back)
        flows += slopes * messages[sweeper.slices.reads]
    return final, flows, 7 * steps


def prices(process: Process, start: Floats, blocking: Floats) -> Prices:
    """A very long deadline is taken as none."""
    graph, slices, (open_, values) = process.graph, process.graph.slices, opened(process, blocking)
    scaled = replace(process.with_chance(process.chance * np.repeat(open_, graph.out_degrees)), values=values)
    messages, flows, sweeps = (
        _at_fixed_point if process.steps > (_LONG_IF_LARGE if process.large else LONG_HORIZON) else _until_deadline
    )(Sweeper(scaled, start))
    own, sources = values * messages[slices.homes], np.repeat(np.arange(graph.nodes), graph.out_degrees)
    worth = (own + np.bincount(sources, flows[slices.lands], graph.nodes)) / open_
    return Prices(float(own.sum()), worth, (sweeps + ARCS_A_VISIT) * process.size // ARCS_A_VISIT)

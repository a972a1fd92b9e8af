"""What a log says about each arc under the independent cascade (Saito, Nakano and Kimura, 2008).

An arc from an active node *fails* if its target does not follow. Otherwise the arcs that could have activated a node
share one *success*. With steps, those are the arcs from the nodes of the step before, and earlier ones failed. With
times, they are the arcs from all earlier nodes. A node without any such arc came from outside, and says nothing.
"""

from typing import NamedTuple

import numpy as np

from infmax.graph.log import Log
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import helper, kernel


class Trials(NamedTuple):
    failures: Floats  # by arc
    offsets: Ints  # by success: where its arcs begin in `arcs`
    arcs: Ints
    credited: Ints  # by success: the arc of its known parent, or -1
    cascades: int
    unexplained: int  # activations after a cascade's start that no arc explains

    @property
    def successes(self) -> int:
        return len(self.credited)

    def counts(self) -> Floats:
        """How often each arc was tried."""
        return self.failures + np.bincount(self.arcs, minlength=len(self.failures))


class _Cascades(NamedTuple):
    starts: Ints
    nodes: Ints
    times: Floats
    parents: Ints
    chosen: Ints
    in_steps: bool
    last_try: float  # a node from this step on had no time to try


@helper
def _scan(
    offsets: Ints, targets: Ints, log: _Cascades, rows: Ints, first: int, last: int, out: Trials, fill: bool
) -> None:
    """Count each row's arcs in `out.offsets`, or with `fill` list them."""
    for row in range(first, last):
        node, time = wide(log.nodes[row]), log.times[row]
        if time >= log.last_try:
            continue
        for arc in range(wide(offsets[node]), wide(offsets[node + 1])):
            later = rows[targets[arc]]
            if later >= 0 and log.times[later] <= time:
                continue
            named = later >= 0 and log.parents[later] == node
            if later < 0 or (log.in_steps and log.times[later] > time + 1 and not named):
                out.failures[arc] += fill
            elif fill:
                out.arcs[out.offsets[later + 1]] = arc
                out.offsets[later + 1] += 1
                if named:
                    out.credited[later] = arc
            else:
                out.offsets[later + 2] += 1


@kernel
def _collect(offsets: Ints, targets: Ints, log: _Cascades, rows: Ints, out: Trials, fill: bool) -> None:
    """`rows` is -1 by node, and holds a node's row while its cascade is scanned."""
    for cascade in log.chosen:
        first, last = log.starts[cascade], log.starts[cascade + 1]
        for row in range(first, last):
            rows[log.nodes[row]] = row
        _scan(offsets, targets, log, rows, first, last, out, fill)
        for row in range(first, last):
            rows[log.nodes[row]] = -1


def trials_of(offsets: Ints, targets: Ints, log: Log, chosen: Ints, horizon: int | None) -> Trials:
    """From the chosen cascades, on the arcs of these CSR arrays."""
    cascades = _Cascades(
        log.starts,
        log.nodes,
        log.times,
        log.parents,
        chosen,
        log.in_steps,
        np.inf if horizon is None else float(horizon),
    )
    size, rows = len(log.nodes), np.full(len(offsets) - 1, -1)
    out = Trials(np.zeros(len(targets)), np.zeros(size + 2, np.int64), np.zeros(0, np.uint32), np.full(size, -1), 0, 0)
    _collect(offsets, targets, cascades, rows, out, False)
    counts = out.offsets[2:].copy()
    np.cumsum(out.offsets, out=out.offsets)
    memory.require(12 * int(out.offsets[-1]), "Learning from this log", "Use fewer cascades.")
    out = out._replace(arcs=np.empty(out.offsets[-1], np.uint32))
    _collect(offsets, targets, cascades, rows, out, True)
    lengths = np.diff(log.starts)
    is_chosen = np.repeat(np.isin(np.arange(log.cascades), chosen), lengths)
    late = log.times > np.repeat(log.times[log.starts[:-1]], lengths)
    unexplained = int(np.count_nonzero(is_chosen & late & (counts == 0)))
    return Trials(
        out.failures,
        np.append(0, np.cumsum(counts[counts > 0])),
        out.arcs,
        out.credited[counts > 0],
        len(chosen),
        unexplained,
    )

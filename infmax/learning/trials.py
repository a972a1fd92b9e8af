"""What a log says about each arc under the independent cascade (Saito, Nakano and Kimura, 2008).

An arc from an active node *fails* if its target does not follow. Otherwise it may be one of the target's *causes*. With
steps, those are the arcs from the nodes of the step before, and earlier ones failed. With times, they are the arcs from
all earlier nodes.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from infmax.graph.log import Log
from infmax.learning.timing import bins_of, tick_of
from infmax.runtime import memory
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import helper, kernel


class Causes(NamedTuple):
    offsets: Ints  # by row: where its causes begin
    arcs: Ints
    delays: Ints  # the bin of the time from the arc's source to its target
    credited: Ints  # by row: the arc of its known parent, or -1


class _Cascades(NamedTuple):
    offsets: Ints  # of the network
    targets: Ints
    starts: Ints
    nodes: Ints
    ticks: Floats
    parents: Ints
    in_steps: bool
    tries: Flags  # by row: whether it had the time to


@helper
def _bin_of(ticks: float) -> int:
    """`bins_of`, for a kernel."""
    count, left = 0, int(ticks) - 1
    while left > 0:
        count, left = count + 1, left >> 1
    return count


@helper
def _fails(log: _Cascades, row: int, later: int) -> bool:
    """`later` is the row of the arc's target, or -1."""
    if later < 0:
        return True
    return bool(log.in_steps and log.ticks[later] > log.ticks[row] + 1 and log.parents[later] != log.nodes[row])


@helper
def _tried(log: _Cascades, row: int) -> range:
    """The arcs that this row's node had the time to try."""
    node = wide(log.nodes[row])
    return range(wide(log.offsets[node]), wide(log.offsets[node + 1]) if log.tries[row] else 0)


@helper
def _note_rows(log: _Cascades, cascade: int, rows: Ints, present: bool) -> None:
    for row in range(log.starts[cascade], log.starts[cascade + 1]):
        rows[log.nodes[row]] = row if present else -1


@kernel
def _list_causes(log: _Cascades, rows: Ints, out: Causes, places: Ints) -> None:
    """Advance each row's place by its causes, and write those there if `out` has room. `rows` is -1 by node."""
    for cascade in range(len(log.starts) - 1):
        _note_rows(log, cascade, rows, True)
        for row in range(log.starts[cascade], log.starts[cascade + 1]):
            for arc in _tried(log, row):
                later = rows[log.targets[arc]]
                if _fails(log, row, later) or log.ticks[later] <= log.ticks[row]:
                    continue
                if len(out.arcs):
                    out.arcs[places[later]] = arc
                    out.delays[places[later]] = 0 if log.in_steps else _bin_of(log.ticks[later] - log.ticks[row])
                    if log.parents[later] == log.nodes[row]:
                        out.credited[later] = arc
                places[later] += 1
        _note_rows(log, cascade, rows, False)


@kernel
def _add_failures(log: _Cascades, rows: Ints, weights: Floats, failures: Floats) -> None:
    for cascade in range(len(log.starts) - 1):
        _note_rows(log, cascade, rows, True)
        for row in range(log.starts[cascade], log.starts[cascade + 1]):
            for arc in _tried(log, row):
                if _fails(log, row, rows[log.targets[arc]]):
                    failures[arc] += weights[row]
        _note_rows(log, cascade, rows, False)


@dataclass(frozen=True)
class Trials:
    """A log on the arcs of these CSR arrays. A node from the step `horizon` on had no time to try."""

    offsets: Ints
    targets: Ints
    log: Log
    horizon: int | None = None

    @cached_property
    def tick(self) -> float:
        return tick_of(self.log)

    @cached_property
    def ticks(self) -> Floats:
        """By row: since its cascade began. Only first nodes have none."""
        return np.maximum(np.rint(self.log.ages / self.tick), self.log.ages > 0)

    @cached_property
    def followed(self) -> Floats:
        """By cascade: the ticks for which it was recorded."""
        return (self.log.end - self.log.begins) / self.tick

    @cached_property
    def late(self) -> Flags:
        """By row: whether it is to be explained."""
        return self.ticks > 0

    @cached_property
    def age_bins(self) -> Ints:
        return bins_of(self.ticks)

    @cached_property
    def _cascades(self) -> _Cascades:
        log, tries = self.log, self.log.times < (np.inf if self.horizon is None else self.horizon)
        return _Cascades(
            self.offsets, self.targets, log.starts, log.nodes, self.ticks, log.parents, log.in_steps, tries
        )

    @cached_property
    def causes(self) -> Causes:
        rows, counts = np.full(len(self.offsets) - 1, -1), np.zeros(len(self.ticks), np.int64)
        causes = Causes(counts, np.zeros(0, np.uint32), np.zeros(0, np.uint8), np.full(len(counts), -1))
        _list_causes(self._cascades, rows, causes, counts)
        offsets = np.append(0, np.cumsum(counts))
        memory.require(24 * int(offsets[-1]), "Learning from this log", "Use fewer cascades.")
        causes = Causes(offsets, np.empty(offsets[-1], np.uint32), np.empty(offsets[-1], np.uint8), causes.credited)
        _list_causes(self._cascades, rows, causes, offsets[:-1].copy())
        return causes

    @cached_property
    def explained(self) -> Flags:
        """By row: whether it has any cause."""
        return np.diff(self.causes.offsets) > 0

    @property
    def successes(self) -> int:
        return int(np.count_nonzero(self.explained))

    @property
    def unexplained(self) -> int:
        return int(np.count_nonzero(self.late & ~self.explained))

    def failures(self, weights: Floats | None = None) -> Floats:
        """By arc. Each counts with the weight of its source's row."""
        failures, weights = np.zeros(len(self.targets)), np.ones(len(self.ticks)) if weights is None else weights
        _add_failures(self._cascades, np.full(len(self.offsets) - 1, -1), weights, failures)
        return failures

    def as_cause(self, weights: Floats | None = None) -> Floats:
        """By arc: how often it is one. Each time counts with the weight of its target's row."""
        repeated = None if weights is None else np.repeat(weights, np.diff(self.causes.offsets))
        return np.bincount(self.causes.arcs, repeated, len(self.targets)).astype(float)

"""The bounds engine on timed contacts.

A try's coin is independent of all that came before it. So a try from i raises the chance that j is reached by P times
the chance that i is reached and j is not, which is at least the difference of their chances. On lower bounds l, that is

    l(j) ← l(j) + P max(l(i) - l(j), 0),

the worst case over all correlations. It lets a node gain only from likelier ones. But paths of one or two contacts from
certain seeds are independent of each other, so their exact chance is known too, and l(j) is the higher of the two.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from infmax.bounds.tangent import ceiling_at
from infmax.engines.process import Process
from infmax.engines.protocols import DmpPass
from infmax.graph.contacts import Timeline
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.jit import kernel

_PREFIX_WORK = 5_000_000  # tries and nodes, over all prefixes: some tens of milliseconds


class _State(NamedTuple):
    lower: Floats  # by node: l,
    missed: Floats  # the chance that it is no seed and no certain seed has reached it directly,
    far: Floats  # and that no path of up to two contacts has reached it either
    theta: Floats  # by slot: the chance that nothing has passed, on such paths
    senders: Floats  # `lower` and `missed` of each try's source, as they were before the wave


@kernel
def _lower(line: Timeline, opening: int, start: Floats, state: _State) -> None:
    offsets, sources, targets, slots, chance = line
    lower, missed, far, theta, senders = state
    waves = len(offsets) - 1
    for step in range(opening, opening + waves):
        wave = step if step < waves else step - waves
        first, last = offsets[wave], offsets[wave + 1]
        for entry in range(first, last):
            senders[entry - first, 0], senders[entry - first, 1] = lower[sources[entry]], missed[sources[entry]]
        for entry in range(first, last):
            target, p = targets[entry], chance[entry]
            reached, sender_missed = senders[entry - first, 0], senders[entry - first, 1]
            lower[target] += p * max(reached - lower[target], 0.0)
            if sender_missed < 1 and theta[slots[entry]] > 0:
                old = theta[slots[entry]]
                new = sender_missed + (1 - p) * (old - sender_missed)
                theta[slots[entry]] = new
                far[target] *= new / old
                lower[target] = max(lower[target], 1 - far[target])
                if start[sources[entry]] == 1:
                    missed[target] *= 1 - p


def lower_bound(process: Process, start: Floats) -> Floats:
    contacts = process.contacts

    def from_wave(opening: int) -> Floats:
        state = _State(
            start.copy(), 1 - start, 1 - start, np.ones(2 * contacts.pairs), np.empty((contacts.waves.widest, 2))
        )
        _lower(contacts.waves.timeline, opening, start, state)
        return state.lower

    return np.maximum(process.over_starts(from_wave), start)


@dataclass(frozen=True)
class TimedBounds:
    process: Process

    def lower(self, start: Floats, found: DmpPass) -> Floats:
        return np.minimum(lower_bound(self.process, start), found.marginals)

    quick_lower = lower  # it is one pass

    def quick_upper(self, start: Floats, tolerance: float) -> DmpPass:
        return self.process.messages.run(start)

    def lower_where_exact(self, start: Floats, found: DmpPass) -> Floats:
        return found.marginals

    def ceiling(self, constraint: Constraint, seeds: Ints, found: DmpPass) -> float:
        """The least of the tangents at none and all of the seeds, and at more prefixes on a short list."""
        process, free = self.process, len(seeds) - len(constraint.include)
        count = min(max(_PREFIX_WORK // process.size, 2), free + 1)
        lengths = np.unique(len(seeds) - np.linspace(0, free, count).round().astype(np.int64))
        starts = (process.start(seeds[:length]) for length in lengths)
        tangents = (ceiling_at(process, constraint, start, *process.gradient.at(start)).value for start in starts)
        return min(*tangents, process.total_value)

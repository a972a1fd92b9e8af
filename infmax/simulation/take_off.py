"""How often a large cascade fails, from many runs that are followed only until they have taken off.

Whole runs of a cascade over a million nodes are too dear to show a failure that comes once in a few hundred. But a
failure comes while few nodes carry the cascade, and one whole run shows until when that is. So this takes a cascade
that has grown well beyond that point not to fail any more.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Simulator
from infmax.engines.valued_graph import NO_VALUES
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.threads import PerWorker, in_parallel, spans

TAKEN_OFF = 5000  # nodes beyond that point; a thousand runs of that size take a fraction of a second
_MUCH = 0.05  # of a run; a lesser node's failure that 32 whole runs miss costs about half a percent at most
_UNEVEN = 10  # times the mean value; with nodes worth more, a cascade may be large and still miss what counts
_RUNS, _RUNS_AT_ONCE = 1000, 40  # they show a failure that costs 0.4% of the reach
_WORK = 20_000_000  # nodes visited, should single steps go far beyond the size that counts
_STEPS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 32, 48, 64, 128, 512)  # after which a run's size is looked at


class Starts(NamedTuple):
    runs: int
    failures: int


def can_show_failures(process: Process) -> bool:
    """A run must end after any step that is asked for, and its size must stand for its value."""
    even = not len(process.values) or process.values.max() <= _UNEVEN * process.typical_value
    traced = process.model.has("live arcs") and process.model.has("tracer")
    return bool(even) and traced and not process.graph.timed and not process.background


def size_to_take_off(nodes: Ints, steps: Ints, parents: Ints) -> int:
    """From a run that went well: twice its size when the last node that carried much of it was reached, and some more.

    So a hub's own followers do not count as taking off, however many they are.
    """
    carried = np.ones(int(nodes.max(initial=0)) + 1, np.int64)
    for level in reversed(np.split(np.arange(len(nodes)), np.flatnonzero(np.diff(steps)) + 1)[1:]):
        np.add.at(carried, parents[level], carried[nodes[level]])
    last_step = steps[carried[nodes] >= _MUCH * len(nodes)].max(initial=0)
    return 2 * int(np.count_nonzero(steps <= last_step)) + TAKEN_OFF


def starts(process: Process, start: Floats, key: np.uint64, size: int) -> Starts:
    """A run fails if it never reaches so many nodes."""
    counting = replace(process, values=NO_VALUES)
    horizons = [*(steps for steps in _STEPS if steps < process.steps), process.horizon]
    simulators: list[Simulator] = [counting.until(horizon).simulator(start, key) for horizon in horizons]
    scratch = PerWorker(simulators[-1].scratch)
    hits = PerWorker(lambda: np.zeros(process.graph.nodes, np.uint32))

    def follow(run: int, worker: int, first_look: int) -> tuple[int | None, int]:
        """The look at which the run had taken off, if it ever did, and the work."""
        reached, work = np.zeros(1), 0
        for look in range(first_look, len(simulators)):
            work += simulators[look].run(run, reached, hits[worker], scratch[worker])
            if reached[0] >= size:
                return look, work
        return None, work

    looks, work, first_look = list[int | None](), 0, 0
    for first, last in spans(0, _RUNS, _RUNS_AT_ONCE):
        found = in_parallel(partial(follow, first_look=first_look), range(first, last), process.jobs)
        looks += [look for look, _ in found]
        work += sum(spent for _, spent in found)
        first_look = min((look for look in looks if look is not None), default=0)  # earlier ones were in vain
        if work > _WORK:
            break
    return Starts(len(looks), looks.count(None))

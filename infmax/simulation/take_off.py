"""How often a large cascade fails, from many runs that are followed only until they have taken off.

Whole runs of a cascade over a million nodes are too dear to show a failure that comes once in a few hundred. But a
failure comes early, while few arcs carry the cascade. So this takes one that has grown large not to fail any more.
"""

from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from infmax.engines.process import NO_VALUES, Process
from infmax.engines.protocols import Simulator
from infmax.runtime.arrays import Floats
from infmax.runtime.threads import PerWorker, in_parallel, spans

TAKEN_OFF = 5000  # nodes, beyond those that are certain; a thousand runs of that size take a fraction of a second
_RUNS, _RUNS_AT_ONCE = 1000, 40  # they show a failure that costs 0.4% of the reach
_WORK = 20_000_000  # nodes visited, should single steps go far beyond the size that counts
_STEPS = (1, 2, 3, 4, 5, 6, 8, 10, 13, 16, 20, 26, 32, 48, 64, 128, 512)  # after which a run's size is looked at


class Starts(NamedTuple):
    runs: int
    failures: int


def starts(process: Process, start: Floats, key: np.uint64, certain: int) -> Starts:
    """`certain` nodes are reached in every run, and so say nothing of it."""
    counting = replace(process, values=NO_VALUES)
    horizons = [*(steps for steps in _STEPS if steps < process.steps), process.horizon]
    simulators: list[Simulator] = [counting.until(horizon).simulator(start, key) for horizon in horizons]
    scratch = PerWorker(simulators[-1].scratch)
    hits = PerWorker(lambda: np.zeros(process.graph.nodes, np.uint32))

    def follow(run: int, worker: int, first_look: int) -> tuple[int | None, int]:
        """The look at which the run had taken off, if it ever did, and the work."""
        size, work = np.zeros(1), 0
        for look in range(first_look, len(simulators)):
            work += simulators[look].run(run, size, hits[worker], scratch[worker])
            if size[0] >= certain + TAKEN_OFF:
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

"""Where bundles of worlds (`bundles.py`) are quicker than single runs: a few single runs show it."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from infmax.engines.giant import giant_share
from infmax.engines.lift import PairedSimulator
from infmax.engines.process import Process
from infmax.engines.protocols import Simulator, Tracer
from infmax.engines.valued_graph import NO_VALUES
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.simulation.bundle_oracle import BundleOracle
from infmax.simulation.bundles import BundleSimulator, BundleTracer
from infmax.simulation.monte_carlo import run_batch

_FEWEST_ARCS = 5000  # on fewer, single runs take less time than compiling another kernel would
_HUBS, _HUB_RUNS, _SEED_RUNS = 8, 3, 8  # so many hubs seldom fail; other seeds may, and need more runs
# A single run's visits and attempts, over the arcs. On 28 questions, bundles were mostly quicker from the first on (up
# to 48 times), and at the second took up to twice as long.
_LOAD_FROM_HUBS, _LOAD_FROM_SEEDS = 0.08, 0.04


def _attempts(process: Process) -> Floats:
    return process.shared("attempts", lambda: replace(process, values=NO_VALUES).sent(process.chance))


def _load(process: Process, start: Floats, runs: int) -> float:
    hits = run_batch(process.simulator(start, np.uint64(0)), 0, runs)[1]
    return float((hits * (1 + _attempts(process))).sum()) / runs / process.graph.arcs


@dataclass(frozen=True)
class CascadeBundles:
    process: Process

    @property
    def _hubs(self) -> Ints:
        return self.process.shared("hubs", lambda: largest(_attempts(self.process), _HUBS))

    def pay_for(self, start: Floats) -> bool:
        process, start = self.process.plain, self.process.with_background(start)
        endless = process.until(None)
        from_hubs = process.shared("load from hubs", lambda: _load(endless, process.start(self._hubs), _HUB_RUNS))
        return from_hubs >= _LOAD_FROM_HUBS and _load(process, start, _SEED_RUNS) >= _LOAD_FROM_SEEDS

    @property
    def pay_for_gains(self) -> bool:
        """Even a small giant cluster, since single runs would follow it from every candidate."""
        process = self.process
        return process.endless and process.shared(
            "has a giant", lambda: giant_share(replace(process, values=NO_VALUES), np.uint64(0)) > 0
        )

    def simulator(self, start: Floats, key: np.uint64) -> Simulator:
        make = partial(BundleSimulator, self.process, key=key)
        return PairedSimulator(make, start) if self.process.background else make(start)

    def tracer(self, start: Floats, key: np.uint64) -> Tracer:
        return BundleTracer(self.process, start, key)

    def oracle(self, samples: int, key: np.uint64) -> Objective:
        return BundleOracle(self.process, samples, key, self._hubs)


def bundles_of(process: Process) -> CascadeBundles | None:
    """None on a large network too, whose evaluation can afford little more than one bundle of runs."""
    return None if process.large or process.graph.arcs < _FEWEST_ARCS else CascadeBundles(process)

"""SIR on timed contacts, where a seed can even lower the spread, and each figure costs a pass or many simulations.

Greedy is lazy all the same, since gains mostly do fall. Exchanges then make up for that, and nothing is proven.
"""

import numpy as np

from infmax.bounds.tightness import tightness
from infmax.engines.afresh import AfreshOracle, Spread, by_dmp, spreads
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.optimize.exchange import exchange
from infmax.optimize.greedy import celf
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.randomness import stream_key
from infmax.seeding.auto.constants import AUTO
from infmax.seeding.auto.evidence import Evidence
from infmax.seeding.candidates import best_candidates, draft
from infmax.seeding.dmp_celf import FEW_RIVALS, celf_by_passes
from infmax.seeding.picks import Picks
from infmax.simulation.monte_carlo import run_batch
from infmax.simulation.whole_runs import by_simulation


class _Guessing(AfreshOracle):
    """It takes what each node adds alone for a bound on its gain, and remembers the gains that it last saw."""

    def __init__(self, process: Process, spread: Spread, constraint: Constraint) -> None:
        super().__init__(process, spread)
        self.move_to(constraint.include)
        self.last: Floats = np.zeros(process.graph.nodes)
        self.gains(constraint.pool)
        self.alone = self.last.copy()

    def _gains(self, nodes: Ints) -> Floats:
        self.last[nodes] = super()._gains(nodes)
        return self.last[nodes]

    def bounds(self) -> Floats:
        return self.alone


class _Screened(AfreshOracle):
    """Fine figures for the few nodes that do best on rough ones, among those that are strong alone or beside others."""

    def __init__(self, process: Process, spread: Spread, rough: _Guessing, constraint: Constraint, count: int) -> None:
        super().__init__(process, spread)
        self._rough, self._constraint, self._count = rough, constraint, count

    def remove(self, node: int) -> float:
        """Rivals are then measured against the set as it was, which spares a fine figure."""
        self.seeds.remove(node)
        self._tried = {int(node): self.value}
        return 0.0

    def bounds(self) -> Floats:
        rough, nodes = self._rough, np.setdiff1d(self._constraint.candidates(self.seeds), list(self._tried))
        nodes = np.union1d(*(nodes[largest(gains[nodes], self._count)] for gains in (rough.last, rough.alone)))
        hopes = np.full(len(rough.alone), -np.inf)
        rough.calls += len(nodes)
        with_each = spreads(self._process, rough._spread, [[*self.seeds, node] for node in nodes])
        hopes[nodes[largest(with_each, AUTO.finalists)]] = np.inf
        return hopes


def _measures(seen: Evidence, seeds: Ints) -> tuple[Spread, Spread, int, str]:
    """A rough and a fine figure for a seeding, how many of the first the allowance pays for, and what they are."""
    process, random_seed, start = seen.process, seen.tuning.random_seed, seen.process.start(seeds)
    work, wanted = AUTO.sir_work * seen.tuning.effort.work, AUTO.sir_calls[0] + AUTO.sir_calls[1] * len(seeds)
    if process.size * wanted <= work and (
        process.messages.is_exact() or tightness(process, start, random_seed, AUTO.sir_tight).tight
    ):
        return by_dmp, by_dmp, int(work / process.size), "DMP"
    key, fewest = stream_key(random_seed, "screen"), AUTO.sir_runs[0]
    each = AUTO.tries_a_visit * run_batch(process.simulator(start, key), 0, fewest)[2] / fewest
    runs = int(np.clip(work / (wanted * each), *AUTO.sir_runs))
    fine = by_simulation(AUTO.finer * runs, stream_key(random_seed, "exchanges"))
    calls = work / (runs * each + len(start))
    return by_simulation(runs, key), fine, int(calls), f"{AUTO.finer * runs:,} simulations"


def choose(seen: Evidence) -> Picks:
    process, constraint, work = seen.process, seen.constraint, seen.tuning.effort.work * AUTO.passes_share
    rankings = [process.model.pressure(process), process.model.own_reach_bounds(process)]
    drafts = [draft(scores, constraint) for scores in rankings]
    drafts += [celf_by_passes(quick, constraint, work).nodes for quick in process.model.stand_ins(process)]
    rough_spread, fine_spread, calls, basis = _measures(seen, drafts[-1])
    lists = [best_candidates(scores, constraint, int(AUTO.screened * calls / len(rankings))) for scores in rankings]
    constraint, size = constraint.among(np.concatenate([*lists, drafts[-1]])), max(len(drafts[-1]), 1)
    rough = _Guessing(process, rough_spread, constraint)
    celf(rough, constraint, most_rivals=(calls - rough.calls) / size)
    options = [np.array(rough.seeds, np.int64), *drafts]
    count = max((calls - rough.calls) // (3 * size), FEW_RIVALS)
    fine = _Screened(process, fine_spread, rough, constraint, count)
    fine.move_to(options[int(spreads(process, fine_spread, options).argmax())])
    seeds, _ = exchange(fine, constraint, turns=max((calls - rough.calls) / (2 * count + AUTO.finalists), 1))
    reason = f"Greedy and exchanges chose on {basis}. Nothing is proven, since this model is not submodular."
    return Picks(seeds, None, rough.calls + fine.calls, reason=reason)

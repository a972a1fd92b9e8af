"""`auto` where a seed can even lower the spread, and each figure costs a whole pass or many simulations.

Greedy is lazy all the same, since gains mostly do fall. Exchanges then make up for that, and nothing is proven.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from infmax.bounds.tightness import tightness
from infmax.engines.process import Process
from infmax.graph.goal import Goal
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.runtime.threads import in_parallel
from infmax.seeding.candidates import best_candidates, draft
from infmax.seeding.dmp_passes import SHARE_FOR_AUTO, greedy_by_passes
from infmax.seeding.picks import Picks, Tuning
from infmax.simulation.monte_carlo import run_batch

Spread = Callable[[Floats], float]

_WORK = 250_000_000  # tries, over all passes of DMP: a few seconds on two cores
_TRIES_A_VISIT = 3  # that DMP takes in the time of one visit of a simulation
_FIGURES = (300, 60)  # that a search wants, and more for each seed
_FEWEST_RUNS, _MOST_RUNS = 32, 20_000  # behind a simulated figure
_TIGHT = 0.02  # DMP's figure over the simulated one; up to this it ranks seeds better than a noisy simulation does
_FINER, _FINALISTS = 6, 2  # a screen's best rivals are simulated afresh, this many times as often, before one is taken
_SCREENED = 0.25  # the share of the figures that may go on single nodes
_AT_ONCE = 4  # rivals; enough for the cores, and few are tried in vain


class _Search:
    """It works out about `figures` spreads of the `rough` kind, and lets the `fine` kind decide."""

    def __init__(self, process: Process, goal: Goal, rough: Spread, fine: Spread, figures: int) -> None:
        self._process, self._goal, self._rough, self._fine, self._figures = process, goal, rough, fine, figures
        self._gains: Floats = np.zeros(process.graph.nodes)  # as last seen
        self._alone: Floats = self._gains  # beside the included nodes
        self.calls = 0

    def _spreads(self, spread: Spread, options: Sequence[Ints]) -> Floats:
        self.calls += len(options)
        start, jobs = self._process.start, self._process.jobs
        return np.array(in_parallel(lambda seeds, _: spread(start(seeds)), options, jobs))

    def _with_each(self, seeds: Ints, nodes: Ints) -> Floats:
        return self._spreads(self._rough, [np.append(seeds, node) for node in nodes])

    def best_of(self, options: Sequence[Ints]) -> tuple[Ints, float]:
        spreads = self._spreads(self._fine, options)
        return options[int(spreads.argmax())], float(spreads.max())

    def _rivals(self, seeds: Ints) -> Ints:
        goal = self._goal
        return goal.pool[(goal.cost(goal.pool) <= goal.left_after(seeds)) & ~np.isin(goal.pool, seeds)]

    def _leading(self, nodes: Ints, count: int) -> Ints:
        return nodes[largest(self._gains[nodes] / self._goal.prices(nodes), count)]

    def greedy(self) -> Ints:
        """When the figures run out, the last gains that were seen choose the rest."""
        seeds, stale = self._goal.include, np.zeros(len(self._gains), np.bool_)
        spread, rivals = self._spreads(self._rough, [seeds])[0], self._rivals(seeds)
        self._gains[rivals] = self._with_each(seeds, rivals) - spread
        self._alone = self._gains.copy()
        with Progress("Choosing seeds", self._goal.free_seeds, "seed") as progress:
            while len(rivals := self._rivals(seeds)) and self.calls < self._figures:
                leader = self._leading(rivals, 1)[0]
                if stale[leader]:
                    nodes = self._leading(rivals[stale[rivals]], _AT_ONCE)
                    self._gains[nodes], stale[nodes] = self._with_each(seeds, nodes) - spread, False
                else:
                    seeds, spread, stale[:] = np.append(seeds, leader), spread + self._gains[leader], True
                    progress.advance()
        return replace(self._goal, include=seeds).fill(self._leading(rivals, len(rivals)))

    def exchanged(self, seeds: Ints, spread: float) -> Ints:
        """Each seed in turn, from the last, may give way to a node that is strong alone or beside other seeds."""
        fixed, free = len(self._goal.include), len(seeds) - len(self._goal.include)
        count, turn, unbeaten = max((self._figures - self.calls) // max(3 * free, 1), _AT_ONCE), 0, 0
        with Progress("Exchanging seeds", unit="seed") as progress:
            while unbeaten < free and (self.calls < self._figures or not turn):
                place = fixed + free - 1 - turn % free
                others, turn, unbeaten = np.delete(seeds, place), turn + 1, unbeaten + 1
                rivals = np.setdiff1d(self._rivals(others), seeds)
                rivals = np.union1d(*(rivals[largest(gains[rivals], count)] for gains in (self._gains, self._alone)))
                finalists = rivals[largest(self._with_each(others, rivals), _FINALISTS)]
                if len(finalists):
                    best, reach = self.best_of([np.insert(others, place, node) for node in finalists])
                    if reach > spread * (1 + 1e-9):
                        seeds, spread, unbeaten = best, reach, 1
                progress.advance()
        return seeds


def _by_dmp(process: Process) -> Spread:
    alone = replace(process, jobs=1)
    return lambda start: alone.messages.run(start).spread


def _by_simulation(process: Process, runs: int, key: np.uint64) -> Spread:
    return lambda start: float(run_batch(process.simulator(start, key), 0, runs)[0].mean())


def exchange_search(process: Process, goal: Goal, tuning: Tuning) -> Picks:
    model, (key, fine_key) = process.model, (stream_key(tuning.random_seed, name) for name in ("screen", "exchanges"))
    rankings = [model.pressure(process), model.own_reach_bounds(process)]
    drafts = [draft(scores, goal) for scores in rankings]
    effort = replace(tuning.effort, work=tuning.effort.work * SHARE_FOR_AUTO)
    drafts += [greedy_by_passes(quick, goal, effort).nodes for quick in model.stand_ins(process)]
    work, start = _WORK * tuning.effort.work, process.start(drafts[-1])
    wanted = _FIGURES[0] + _FIGURES[1] * len(drafts[-1])
    by_dmp = process.size * wanted <= work and (
        process.messages.is_exact() or tightness(process, start, tuning.random_seed, _TIGHT).tight
    )
    if by_dmp:
        rough = fine = _by_dmp(process)
        figures, basis = int(work / process.size), "DMP"
    else:
        each = _TRIES_A_VISIT * run_batch(process.simulator(start, key), 0, _FEWEST_RUNS)[2] / _FEWEST_RUNS
        runs = int(np.clip(work / (wanted * each), _FEWEST_RUNS, _MOST_RUNS))
        rough, fine = _by_simulation(process, runs, key), _by_simulation(process, _FINER * runs, fine_key)
        figures, basis = int(work / (runs * each + process.graph.nodes)), f"{_FINER * runs:,} simulations"
    lists = [best_candidates(scores, goal, int(_SCREENED * figures / len(rankings))) for scores in rankings]
    search = _Search(process, goal.among(np.concatenate([*lists, drafts[-1]])), rough, fine, figures)
    seeds = search.exchanged(*search.best_of([search.greedy(), *drafts]))
    reason = f"Greedy and exchanges chose on {basis}. Nothing is proven, since this model is not submodular."
    return Picks(seeds, None, search.calls, "dmp" if by_dmp else "sampling", reason)

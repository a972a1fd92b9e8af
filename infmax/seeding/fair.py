"""Seeds that make the least-reached group's share as high as possible (Tsang and others, 2019).

Each group gets RR sets of its own, rooted in it. The lowest share is not submodular, so greedy runs on the sum of the
shares cut off at a level (Saturate; Krause et al., 2008), and exchanges on a smooth minimum follow.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import ReverseSampler
from infmax.errors import InputError, quoted
from infmax.graph.goal import Goal
from infmax.graph.groups import Groups
from infmax.runtime.arrays import Flags, Floats, Ints, largest
from infmax.runtime.progress import check_deadline
from infmax.runtime.randomness import generator, stream_key
from infmax.sampling.coverage import Coverage
from infmax.sampling.growth import first_sets, most_sets
from infmax.sampling.sets import Sample
from infmax.seeding.candidates import best_candidates
from infmax.seeding.picks import Picks, Tuning

Score = Callable[[Floats], Floats]  # from shares by group and candidate to a score for each candidate

_MOST_GROUPS = 200
_PILOT_SETS = 2048
_COVERED = 40_000  # sets in the least-reached group, which fix its share to about 0.5%
_WORK = 30_000_000  # nodes visited, over all groups
_CANDIDATES = (200, 10)  # for each group, and more for each seed
_LEVELS = 5  # halvings of the range of levels
_SHARPNESS = 150  # of the smooth minimum: a group 2% above the lowest counts a twentieth as much
TOTAL_WEIGHT = 1e-4  # total reach only breaks ties
_ANY_TOLERANCE = 1.0  # DMP is only asked which marginals are above 0, which its first sweep shows
_MOST_ROUNDS = 8
_RESTART_WORK = 3_000  # seeds times candidates, over all restarts: so only small questions get any
_MOST_RESTARTS = 40


class _Shares:
    """Each group's share, and the share of the total, under a changing set of candidates."""

    def __init__(self, samples: list[Sample], nodes: Ints, goal: Goal, jobs: int) -> None:
        self._oracles = [Coverage(sample.among(nodes, jobs), len(nodes), 1 / sample.size) for sample in samples]
        self._costs, self._budget = goal.cost(nodes), goal.left_after(goal.include[:0])
        self.nodes, self._fixed = nodes, np.searchsorted(nodes, goal.include).tolist()
        self.seeds: list[int] = []

    @property
    def now(self) -> Floats:
        return np.array([oracle.value for oracle in self._oracles])

    def move_to(self, seeds: list[int]) -> None:
        for oracle in self._oracles:
            oracle.reset()
        self.seeds = []
        for seed in dict.fromkeys([*self._fixed, *seeds]):
            if self._affordable()[seed]:
                self._add(seed)

    def _add(self, seed: int) -> None:
        self.seeds.append(seed)
        for oracle in self._oracles:
            oracle.commit(seed)

    def _affordable(self) -> Floats:
        open_ = self._costs <= self._budget - self._costs[self.seeds].sum()
        open_[self.seeds] = False
        return open_

    def _with_each(self) -> Floats:
        return self.now[:, None] + np.array([oracle.unit * oracle.index.gains for oracle in self._oracles])

    def fill(self, score: Score) -> None:
        while (open_ := self._affordable()).any():
            gains = (score(self._with_each()) - score(self.now[:, None])) / np.maximum(self._costs, 1e-100)
            self._add(int(np.where(open_, gains, -np.inf).argmax()))

    def exchange(self, score: Score) -> None:
        for _ in range(_MOST_ROUNDS):
            check_deadline()
            before = set(self.seeds)
            for seed in self.seeds[len(self._fixed) :]:
                self.seeds.remove(seed)
                for oracle in self._oracles:
                    oracle.withdraw(seed)
                scores = np.where(self._affordable(), score(self._with_each()), -np.inf)
                self._add(int(scores.argmax()) if scores.max() > scores[seed] + 1e-12 else seed)
            self.fill(score)
            if set(self.seeds) == before:
                return


def _cut_off_at(level: float) -> Score:
    return lambda shares: np.minimum(shares[:-1], level).sum(axis=0) + TOTAL_WEIGHT * shares[-1]


def _smooth_minimum(scale: float) -> Score:
    def score(shares: Floats) -> Floats:
        lowest, width = shares[:-1].min(axis=0), scale / _SHARPNESS
        return lowest - width * np.log(np.exp((lowest - shares[:-1]) / width).sum(axis=0)) + TOTAL_WEIGHT * shares[-1]

    return score


def _beginnings(shares: _Shares, known: list[int], random: np.random.Generator) -> Iterator[list[int]]:
    """Known seeds, Saturate's at each level, and on small questions random ones."""
    yield known
    shares.move_to(known)
    low, high = float(shares.now[:-1].min()), 1.0
    for turn in range(_LEVELS + 1):
        level = (low + high) / 2 if turn else high
        shares.move_to([])
        shares.fill(_cut_off_at(level))
        found, mean = shares.now[:-1].min(), np.minimum(shares.now[:-1], level).mean()
        low, high = max(low, found), high if found >= level else min(level, 2 * mean)
        yield list(shares.seeds)
    for _ in range(min(_MOST_RESTARTS, _RESTART_WORK // (len(known) * len(shares.nodes)))):
        yield random.permutation(len(shares.nodes))[: random.integers(1, len(known) + 1)].tolist()


def _search(samples: list[Sample], goal: Goal, known: Ints, jobs: int, random: np.random.Generator) -> _Shares:
    count = _CANDIDATES[0] + _CANDIDATES[1] * len(known)
    lists = [best_candidates(sample.counts, goal, count) for sample in samples]
    shares = _Shares(samples, np.unique(np.concatenate([*lists, known])), goal, jobs)
    beginnings = list(_beginnings(shares, np.searchsorted(shares.nodes, known).tolist(), random))
    lowest = []
    for seeds in beginnings:
        shares.move_to(seeds)
        lowest.append(shares.now[:-1].min())
    score, outcomes = _smooth_minimum(max(*lowest, 1e-6)), []
    for place in largest(np.array(lowest), max(2, len(beginnings) if len(beginnings) > _LEVELS + 2 else 0)):
        shares.move_to(beginnings[place])
        shares.fill(score)
        shares.exchange(score)
        outcomes.append((shares.now[:-1].min() + TOTAL_WEIGHT * shares.now[-1], list(shares.seeds)))
    shares.move_to(max(outcomes)[1])
    return shares


def _within_reach(process: Process, goal: Goal) -> Flags:
    """Flags for all nodes but those that no allowed seeds can reach."""
    if not process.model.has("bounds"):
        return np.ones(process.graph.nodes, np.bool_)
    affordable = goal.pool[goal.cost(goal.pool) <= goal.left_after(goal.include)]
    everyone = process.start(np.append(goal.include, affordable))
    return process.messages.run(everyone, _ANY_TOLERANCE).marginals > 0


class GroupSamples:
    """RR sets for each group that the allowed seeds can reach, and last for the whole network.

    A group that they cannot reach has the share 0 whatever is chosen, and would leave nothing to choose by.
    """

    def __init__(self, process: Process, goal: Goal, groups: Groups, tuning: Tuning, purpose: str = "group") -> None:
        values = np.ones(process.graph.nodes) * process.node_values
        valued = groups.totals(values) > 0
        if not 1 <= valued.sum() <= _MOST_GROUPS:
            raise InputError(
                f"--fair takes 1 to {_MOST_GROUPS} groups with any value, not {valued.sum():,}. Merge or add some."
            )
        in_reach = groups.totals(values * _within_reach(process, goal)) > 0
        self.out_of_reach = [groups.names[number] for number in np.flatnonzero(valued & ~in_reach)]

        def sampler(roots: Ints | slice, name: object) -> ReverseSampler:
            worth = np.zeros(len(values))
            worth[roots] = values[roots]
            return replace(process, values=worth).reverse_sampler(stream_key(tuning.random_seed, f"{purpose} {name}"))

        counted = np.flatnonzero(in_reach if in_reach.any() else valued).tolist()
        self._samplers = [*(sampler(groups.members(number), number) for number in counted), sampler(slice(None), "all")]
        self._most, self._effort = most_sets(process), tuning.effort
        pilot = min(first_sets(each, _PILOT_SETS) for each in self._samplers)
        self.samples = [each.draw(pilot) for each in self._samplers]

    def grow_for(self, lowest: float) -> None:
        """Draw enough to measure a share this low, as far as the allowance goes."""
        wanted = _COVERED / max(lowest, 1 / _PILOT_SETS)
        affordable = min(_WORK / sum(each.each for each in self._samplers), self._most)
        if (more := int(min(wanted, affordable) * self._effort.work) - self.samples[0].size) > 0:
            self.samples = [sample + each.draw(more) for sample, each in zip(self.samples, self._samplers, strict=True)]


def fair_seeds(process: Process, goal: Goal, sampled: GroupSamples, plain: Picks, tuning: Tuning) -> Picks:
    """`plain` are the seeds for total reach, from which the search begins."""
    random = generator(tuning.random_seed, "fair")
    pilot = _search(sampled.samples, goal, plain.nodes, process.jobs, random)
    sampled.grow_for(float(pilot.now[:-1].min()))
    samples = sampled.samples
    best = _search(samples, goal, pilot.nodes[pilot.seeds], process.jobs, random)
    chosen = best.nodes[best.seeds[len(goal.include) :]]
    chosen = chosen[np.argsort(-samples[-1].counts[chosen], kind="stable")]
    reason = f"The seeds were chosen for the least-reached group, on {samples[0].size:,} reverse sets for each group."
    notes = tuple(
        f"Warning: no allowed seed can reach the group {quoted(name)}, so --fair weighed only the others. Allow one of "
        "its members as a seed, or check its ties."
        for name in sampled.out_of_reach
    )
    return Picks(np.concatenate([goal.include, chosen]), None, plain.calls, "sampling", reason, notes)

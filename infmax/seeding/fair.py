"""Seeds that make the least-reached group's share as high as possible (Tsang and others, 2019).

Each group gets RR sets of its own, rooted in it. The lowest share is not submodular, so greedy runs on the sum of the
shares cut off at a level (Saturate; Krause et al., 2008), and exchanges on a smooth minimum follow.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import ReverseSampler
from infmax.engines.sets import Sample
from infmax.errors import InputError, quoted
from infmax.graph.groups import Groups
from infmax.notices import Notice
from infmax.optimize.constraints import Constraint
from infmax.optimize.exchange import exchange
from infmax.optimize.greedy import greedy
from infmax.optimize.objective import Blend, Score
from infmax.runtime.arrays import Flags, Floats, Ints, largest
from infmax.runtime.randomness import generator, stream_key
from infmax.sampling.coverage import Coverage
from infmax.sampling.growth import first_sets, most_sets
from infmax.seeding.candidates import best_candidates
from infmax.seeding.picks import Picks, Tuning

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
    """Each group's share, and last that of the total, on some candidates. They are numbered by their places."""

    def __init__(self, samples: list[Sample], nodes: Ints, constraint: Constraint, jobs: int) -> None:
        self._oracles = [Coverage(sample.among(nodes, jobs), len(nodes), 1 / sample.size) for sample in samples]
        include = np.searchsorted(nodes, constraint.include)
        costs = None if constraint.costs is None else constraint.costs[nodes]
        self._constraint = replace(constraint, include=include, costs=costs).among(np.arange(len(nodes)))

    def of(self, seeds: Ints) -> Floats:
        return np.array([oracle.value_of(seeds) for oracle in self._oracles])

    def fitted(self, seeds: Ints) -> Ints:
        return self._constraint.fill(seeds[~np.isin(seeds, self._constraint.include)])

    def improved(self, seeds: Ints, score: Score, rounds: int) -> Ints:
        """Greedy from these seeds, and then so many rounds of exchanges."""
        blend = Blend(self._oracles, score, TOTAL_WEIGHT)
        blend.move_to(seeds)
        greedy(blend, self._constraint)
        blend.move_to(exchange(blend, self._constraint, rounds * len(blend.seeds))[0])
        greedy(blend, self._constraint)  # an exchange may have freed some of a budget
        return np.array(blend.seeds, np.int64)


def _cut_off_at(level: float) -> Score:
    return lambda shares: np.minimum(shares[:-1], level).sum(axis=0) + TOTAL_WEIGHT * shares[-1]


def _smooth_minimum(scale: float) -> Score:
    def score(shares: Floats) -> Floats:
        lowest, width = shares[:-1].min(axis=0), scale / _SHARPNESS
        return lowest - width * np.log(np.exp((lowest - shares[:-1]) / width).sum(axis=0)) + TOTAL_WEIGHT * shares[-1]

    return score


def _saturated(shares: _Shares, known: Ints) -> Iterator[Ints]:
    """Saturate's seeds at each level."""
    low, high = float(shares.of(known)[:-1].min()), 1.0
    for turn in range(_LEVELS + 1):
        level = (low + high) / 2 if turn else high
        seeds = shares.improved(known[:0], _cut_off_at(level), rounds=0)
        found = shares.of(seeds)[:-1]
        low = max(low, found.min())
        high = high if found.min() >= level else min(level, 2 * np.minimum(found, level).mean())
        yield seeds


def _search(
    samples: list[Sample], constraint: Constraint, known: Ints, jobs: int, random: np.random.Generator
) -> tuple[Ints, float]:
    """The seeds and their least share. It begins at known seeds, Saturate's, and on small questions random ones."""
    count = _CANDIDATES[0] + _CANDIDATES[1] * len(known)
    nodes = np.unique(np.concatenate([*(best_candidates(each.counts, constraint, count) for each in samples), known]))
    shares, known = _Shares(samples, nodes, constraint, jobs), np.searchsorted(nodes, known)
    beginnings = [known, *_saturated(shares, known)]
    for _ in range(restarts := min(_MOST_RESTARTS, _RESTART_WORK // (len(known) * len(nodes)))):
        beginnings.append(shares.fitted(random.permutation(len(nodes))[: random.integers(1, len(known) + 1)]))
    lowest = np.array([shares.of(seeds)[:-1].min() for seeds in beginnings])
    score, tried = _smooth_minimum(max(*lowest, 1e-6)), largest(lowest, len(beginnings) if restarts else 2)
    outcomes = [shares.improved(beginnings[place], score, _MOST_ROUNDS) for place in tried]
    best = max(outcomes, key=lambda seeds: (found := shares.of(seeds))[:-1].min() + TOTAL_WEIGHT * found[-1])
    return nodes[best], float(shares.of(best)[:-1].min())


def _within_reach(process: Process, constraint: Constraint) -> Flags:
    """Flags for all nodes but those that no allowed seeds can reach."""
    if not process.model.has("bounds"):
        return np.ones(process.graph.nodes, np.bool_)
    return process.plain.messages.run(process.start(constraint.allowed), _ANY_TOLERANCE).marginals > 0


class GroupSamples:
    """RR sets for each group that the allowed seeds can reach, and last for the whole network.

    A group that they cannot reach has the share 0 whatever is chosen, and would leave nothing to choose by.
    """

    def __init__(
        self, process: Process, constraint: Constraint, groups: Groups, tuning: Tuning, purpose: str = "group"
    ) -> None:
        values = process.node_values
        valued = groups.totals(values) > 0
        if not 1 <= valued.sum() <= _MOST_GROUPS:
            raise InputError(
                f"--fair takes 1 to {_MOST_GROUPS} groups with any value, not {valued.sum():,}. Merge or add some."
            )
        in_reach = groups.totals(values * _within_reach(process, constraint)) > 0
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


def fair_seeds(process: Process, constraint: Constraint, sampled: GroupSamples, plain: Picks, tuning: Tuning) -> Picks:
    """`plain` are the seeds for total reach, from which the search begins."""
    random = generator(tuning.random_seed, "fair")
    pilot, lowest = _search(sampled.samples, constraint, plain.nodes, process.jobs, random)
    sampled.grow_for(lowest)
    samples = sampled.samples
    chosen = _search(samples, constraint, pilot, process.jobs, random)[0][len(constraint.include) :]
    chosen = chosen[np.argsort(-samples[-1].counts[chosen], kind="stable")]
    reason = f"The seeds were chosen for the least-reached group, on {samples[0].size:,} reverse sets for each group."
    cure = "Allow one of its members as a seed, or check its ties."
    texts = (
        f"no allowed seed can reach the group {quoted(name)}, so --fair weighed only the others."
        for name in sampled.out_of_reach
    )
    notices = tuple(Notice("group-out-of-reach", "warning", text, cure) for text in texts)
    return Picks(np.concatenate([constraint.include, chosen]), None, plain.calls, "sampling", reason, notices)

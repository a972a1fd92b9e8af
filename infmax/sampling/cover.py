"""The best seeds that a search finds on one sample of RR sets.

It is greedy and the exchange search on `Coverage`, fused into the kernels of `exchange.py`. A gain costs next to
nothing here, so a loop in Python would take most of the time: `python -m benchmarks fused` measures that.
"""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.engines.sets import Sample
from infmax.optimize.constraints import Constraint, Count
from infmax.optimize.greedy import greedy
from infmax.runtime.arrays import Floats, Ints, largest, sorted_distinct
from infmax.runtime.progress import check_deadline
from infmax.sampling import exchange
from infmax.sampling.coverage import Coverage

SEARCH_WORK = 10**7  # entries that the moves for costs, or the restarts, may visit: some tens of milliseconds
_MOST_ROUNDS = 12  # of exchanges; they rarely go on for more than four
# On so many members, a round that wins no more than this share is the last. Under costs it may make room for more.
_DEAR_ROUND, _SMALL_STEP = 10**6, 1e-4
_TRIED_MOVES = 64  # newcomers tried in a round, by gain per cost and as many by gain
_MOST_RESTARTS, _MORE_UNDER_COSTS = 24, 4  # a budget can be filled in many ways that no small move leads between
_COST_POWERS = (0.0, 0.3, 0.6)  # a beginning favours gain / cost to this power; greedy itself uses 1
_FOR_FREE_NODES = 1e-80  # a budget of 0 still buys the nodes that cost nothing
_CAUTION = 2.0  # standard deviations of the loss that are added to its mean
_CROWDING = (0.5, 1.5)  # its least and its most; see `Cover.doubt`
_CUT_MARGIN = 0.75  # of the weakest seed's loss; a cut right at it would have to be made again after most exchanges


class Doubt(NamedTuple):
    """What noise leaves open about some seeds."""

    regret: float  # the share of the spread that it may cost, which falls about in proportion to the sample
    contenders: Ints  # the other nodes that could yet turn out better than a seed
    leads: Floats  # by contender: its highest lead over a seed, in standard errors
    margins: float  # the sum of what each of them would add to the seeds, as a spread


def candidates(sample: Sample, constraint: Constraint, seeds: Ints, floor: float) -> Ints:
    """The seeds, and the affordable nodes that lie in more than `floor` sets per cost, by falling sets per cost.

    Enough others follow to fill the constraint, should the sample be too small to name them.
    """
    pool = constraint.pool if constraint.costs is None else constraint.candidates(constraint.include)
    counts = sample.counts[pool]
    listed = pool[counts > (floor if constraint.costs is None else floor * constraint.prices(pool))]
    wanted = 1 if constraint.free_seeds is None else constraint.free_seeds + 1
    spare = pool[largest(counts, wanted if len(listed) < wanted else 0)]
    nodes = sorted_distinct(np.concatenate([listed, spare, seeds, constraint.include]))
    return nodes[np.argsort(-(sample.counts[nodes] / constraint.prices(nodes)), kind="stable")]


def _rooted(process: Process, sample: Sample, nodes: Ints) -> Floats:
    """The sets that stratified roots give each node without noise.

    If a background leaves it the share q of them, q² count. At least those that hold it alone are left.
    """
    own = process.node_values[nodes] * sample.size / process.total_value
    return np.minimum(own, sample.alone[nodes] ** 2.0 / np.maximum(own, 1)) if process.background else own


class Cover:
    """Seeds on a sample, among the nodes that lie in more than `floor` sets per cost. Figures are in sets.

    Where the sets are not independent, `dispersion` has each node's variance over its mean.
    """

    def __init__(
        self,
        process: Process,
        constraint: Constraint,
        sample: Sample,
        seeds: Ints,
        floor: float = 0.0,
        everyone: bool = False,
        dispersion: Floats | None = None,
    ) -> None:
        floor = -1.0 if everyone else floor
        self.constraint, self.sample, self.floor = constraint, sample, floor
        self.unit = process.total_value / sample.size  # the spread that one set stands for
        self.nodes = nodes = candidates(sample, constraint, seeds, floor)
        self.coverage = Coverage(sample.among(nodes, process.jobs), len(nodes))
        costs, size = constraint.prices(nodes), len(nodes)
        self._choice = exchange.Choice(
            costs,
            self.coverage.first_gains / costs,
            _rooted(process, sample, nodes),
            np.zeros(0) if dispersion is None else dispersion[nodes],
            np.zeros(size, np.bool_),
            np.empty(size + 1, np.int64),
            np.zeros(1, np.int64),
            np.zeros(1),
        )
        self._arrays = (self.coverage.sets, self.coverage.index, self._choice)
        self.move_to(seeds)

    @cached_property
    def _by_node(self) -> Ints:
        return np.argsort(self.nodes)

    def numbers(self, nodes: Ints) -> Ints:
        """The candidates' own numbers for these nodes."""
        return self._by_node[np.searchsorted(self.nodes, nodes, sorter=self._by_node)]

    def move_to(self, seeds: Ints) -> None:
        choice, chosen = self._choice, self.numbers(seeds[~np.isin(seeds, self.constraint.include)])
        self.coverage.move_to([*self.numbers(self.constraint.include), *chosen])
        choice.taken[:] = False
        choice.taken[self.coverage.seeds] = True
        choice.seeds[: len(chosen)], choice.size[0] = chosen, len(chosen)
        choice.left[0] = (
            self.constraint.left_after(self.constraint.include) - choice.costs[chosen].sum() + _FOR_FREE_NODES
        )

    @property
    def chosen(self) -> Ints:
        """The numbers of the seeds that are up for choice."""
        return self._choice.seeds[: self._choice.size[0]]

    @property
    def seeds(self) -> Ints:
        return np.concatenate([self.constraint.include, self.nodes[self.chosen]])

    @property
    def covered(self) -> float:
        return self.coverage.value

    @property
    def weakest(self) -> float:
        """The lowest loss per cost of any seed."""
        ratios: Floats = self.coverage.index.losses[self.chosen] / self._choice.costs[self.chosen]
        return float(ratios.min()) if len(ratios) else 0.0

    @property
    def safe_floor(self) -> float:
        """A cut that loses no exchange: a node in fewer sets than any seed alone covers can replace none of them.

        Under costs a poor node may still use up what is left of the budget, so none is cut.
        """
        return _CUT_MARGIN * self.weakest if self.constraint.costs is None else 0.0

    def fill(self) -> None:
        self.coverage.value += exchange.fill(*self._arrays, -1)

    def rivals(self, swap: bool = False) -> exchange.Rivals:
        """Each chosen seed against the nodes that could take its place."""
        check_deadline()
        count = len(self.chosen)
        lead, score, regret, risk = np.empty((4, count))
        found = exchange.Rivals(np.empty(count, np.int64), lead, score, regret, risk, np.full(len(self.nodes), -np.inf))
        scratch = (np.zeros(len(self.nodes)), np.empty(len(self.nodes) + 1, np.int64))
        self.coverage.value += exchange.exchange(*self._arrays, found, scratch, swap, self.weakest)
        self.coverage.calls += len(self.nodes)
        return found

    def doubt(self) -> Doubt:
        """Many seeds' errors average out. With few, one wrong choice is the whole loss, so its scatter counts.

        Each seed is weighed against its closest rival alone. That overstates the loss where seeds share a few
        contenders, and understates it where each has many. *Crowding* corrects for both, as fitted to the benchmarks.
        """
        rivals, choice, gains = self.rivals(), self._choice, self.coverage.index.gains
        asked = self.weakest * choice.costs  # a node that overlaps no seed has to add this much
        if len(choice.dispersion):
            variance = choice.dispersion * gains + np.median(choice.dispersion) * asked
        else:
            variance = np.maximum(gains + asked - 2 * choice.rooted, exchange.LEAST_NOISE * (gains + asked))
        leads = np.maximum(rivals.closest, (gains - asked) / np.sqrt(np.maximum(variance, 1e-300)))
        contending = (leads > -exchange.BEHIND) & ~choice.taken
        scatter = math.sqrt(max(float((rivals.risk - rivals.regret**2).sum()), 0))
        loss, count = float(rivals.regret.sum()) + _CAUTION * scatter, int(np.count_nonzero(contending))
        crowding = float(np.clip(math.sqrt(count / max(len(self.chosen), 1)) / 2, *_CROWDING)) if count else 0.0
        regret = crowding * loss / max(self.covered, 1)
        return Doubt(regret, self.nodes[contending], leads[contending], self.unit * float(gains[contending].sum()))

    def _trade(self, most_work: int) -> None:
        index, choice = self.coverage.index, self._choice
        gains = np.where(choice.taken, -1.0, index.gains)
        newcomers = [largest(scores, _TRIED_MOVES) for scores in (gains / choice.costs, gains)]
        moves = np.concatenate([self.chosen, *(each[gains[each] > 0] for each in newcomers)])
        scratch = (np.empty_like(choice.seeds), np.zeros_like(choice.taken))
        self.coverage.value += exchange.trade(*self._arrays, moves, scratch, most_work)

    def improve(self, work: int = 0) -> None:
        """Search until no move wins. Under costs, the wider moves may visit `work` entries."""
        most_work = int(self.coverage.index.work[0]) + work
        for _ in range(_MOST_ROUNDS):
            self.fill()
            before = self.covered
            if self.constraint.costs is not None and self.coverage.index.work[0] < most_work:
                self._trade(most_work)
            self.rivals(swap=True)
            dear = len(self.coverage.sets.members) > _DEAR_ROUND and self.constraint.costs is None
            if self.covered <= before * (1 + _SMALL_STEP * dear):
                break
        self.fill()

    def _keep_best_from(self, beginnings: Iterable[Ints], work: int) -> None:
        best, most = self.seeds, self.covered
        for beginning in beginnings:
            self.move_to(beginning)
            self.improve(work)
            if self.covered > most:
                best, most = self.seeds, self.covered
        self.move_to(best)

    def restart_from_nothing(self, work: int) -> None:
        """No exchange replaces two seeds that each set off a cluster fairly often by one that surely does."""
        self._keep_best_from([self.constraint.include], work)

    def restart_from_dear_nodes(self, work: int) -> None:
        """Greedy by gain per cost lets cheap nodes crowd out one that is dear and far better, so begin with such."""
        self._keep_best_from(self._dear_beginnings(), work // len(_COST_POWERS))

    def _dear_beginnings(self) -> Iterator[Ints]:
        self.move_to(self.constraint.include)
        costs = self._choice.costs
        gains = np.where(self._choice.taken | (costs > self._choice.left[0]), -1, self.coverage.index.gains)
        for node in dict.fromkeys(int((gains / costs**power).argmax()) for power in _COST_POWERS):
            yield self.constraint.fill(np.setdiff1d(self.nodes[[node]], self.constraint.include))

    def restart_at_random(self, work: int, random: np.random.Generator) -> None:
        """While `work` lasts, a random part of the best seeds gives way to a strong node and greedy's picks."""
        index = self.coverage.index
        end, strong = int(index.work[0]) + work, self.nodes[largest(self.coverage.first_gains, 4 * _TRIED_MOVES)]

        def beginnings() -> Iterator[Ints]:
            chosen, most = self.nodes[self.chosen], self.covered
            for _ in range(_MOST_RESTARTS * (1 if self.constraint.costs is None else _MORE_UNDER_COSTS)):
                if index.work[0] > end:
                    return
                if self.covered > most:
                    chosen, most = self.nodes[self.chosen], self.covered
                kept = np.append(random.choice(strong), chosen[random.random(len(chosen)) < random.random()])
                index.work[0] += len(self.coverage.sets.weights)
                yield self.constraint.fill(np.setdiff1d(kept, self.constraint.include))

        self._keep_best_from(beginnings(), work // _MOST_RESTARTS)

    def in_greedy_order(self) -> tuple[Ints, Floats]:
        """The seeds, each the one that adds most to those before it, with their gains as spreads."""
        numbers = Count(np.sort(self.chosen), self.numbers(self.constraint.include), len(self.seeds))
        self.coverage.move_to([])
        steps = greedy(self.coverage, numbers)
        return self.nodes[[step.seed for step in steps]], self.unit * np.array([step.gain for step in steps])

"""One campaign's outcomes, beside simulated ones with the same seeds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import optimize, sparse

from infmax.engines.background import Background
from infmax.engines.process import Process
from infmax.engines.protocols import Simulator
from infmax.graph.outcomes import Outcomes
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import run_batch

_WORK, _RUNS = 20_000_000, (30, 200)  # arcs and nodes over a p's runs; the most cost an estimate 7% of its error
_TOLERANCE = 0.01  # of a root
_NUDGE = 3  # deviations of the total, over which a slope is taken: clear of the runs' noise, and still nearly straight
_SMALLEST_COMPONENT = 30  # nodes, to count as a group


def groups_of(outcomes: Outcomes) -> Ints:
    """Those given, or else the network's larger components. A node without one takes the last that is given in its
    component, and all that are left make up one more.
    """
    csr, nodes, given = outcomes.graph.csr, outcomes.graph.nodes, outcomes.groups
    arcs = sparse.csr_array((np.ones(len(csr.targets)), csr.targets, csr.offsets), (nodes, nodes))
    count, parts = sparse.csgraph.connected_components(arcs)
    if given is None:
        groups = np.where(np.bincount(parts)[parts] >= _SMALLEST_COMPONENT, parts, -1)
    else:
        of_parts = np.full(count, -1)
        np.maximum.at(of_parts, parts, given)
        groups = np.where(given >= 0, given, of_parts[parts])
    return np.unique(groups, return_inverse=True)[1]


def root_of(falling: Callable[[float], float], guess: float) -> float:
    """From 0 to 1, or the nearer end if there is none."""
    if falling(0) <= 0:
        return 0.0
    low, high = 0.0, min(guess, 1.0)
    while falling(high) > 0:
        if high == 1:
            return 1.0
        low, high = high, min(2 * high, 1.0)
    return float(optimize.brentq(falling, low, high, xtol=_TOLERANCE * guess / 10, rtol=_TOLERANCE))


@dataclass(frozen=True)
class Campaign:
    """A seed that declined is out of play, unless `all_seeds_spread`. Only the `counted` nodes' outcomes are fitted."""

    process: Process
    outcomes: Outcomes
    groups: Ints
    counted: Flags
    all_seeds_spread: bool
    random_seed: int
    advance: Callable[[], None]

    @cached_property
    def declined(self) -> Flags:
        outcomes = self.outcomes
        return outcomes.seeded & outcomes.known & ~outcomes.adopted & (not self.all_seeds_spread)

    @cached_property
    def accepted(self) -> float:
        """The share of the seeds who passed it on."""
        known = int(np.count_nonzero(self.outcomes.seeded & self.outcomes.known))
        return 1 - int(self.declined.sum()) / max(known, 1)

    @property
    def spreading_seeds(self) -> int:
        return int(np.count_nonzero(self.outcomes.seeded & ~self.declined))

    @property
    def usual_chance(self) -> float:
        """A scale for p: at this, a node passes it on to half a neighbour."""
        return min(self.process.graph.nodes / self.process.graph.arcs / 2, 0.5)

    @cached_property
    def runs(self) -> int:
        return int(np.clip(_WORK / self.process.size, *_RUNS))

    @cached_property
    def _into(self) -> sparse.csc_array:
        csr, nodes = self.process.graph.csr, self.process.graph.nodes
        return sparse.csr_array((np.ones(len(csr.targets), np.float32), csr.targets, csr.offsets), (nodes, nodes)).T

    @cached_property
    def by_group(self) -> sparse.csr_array:
        """It sums the counted nodes' figures."""
        nodes = np.flatnonzero(self.counted)
        shape = int(self.groups.max()) + 1, len(self.counted)
        return sparse.csr_array((np.ones(len(nodes)), (self.groups[nodes], nodes)), shape)

    @cached_property
    def adopters(self) -> int:
        return int(np.count_nonzero(self.outcomes.adopted & self.counted))

    @cached_property
    def _carriers(self) -> Floats:
        """Those who really passed it on, as one run."""
        return (self.outcomes.adopted | (self.outcomes.seeded & ~self.declined))[:, None].astype(np.float32)

    def at(self, chance: float) -> Callable[[float], Simulator]:
        """A simulator for each background. Its totals are the counted adopters."""
        graph, outcomes, key = self.process.graph, self.outcomes, stream_key(self.random_seed, "outcomes")
        process = self.process.with_chance(chance * np.repeat(~self.declined, graph.out_degrees))
        process = replace(process, values=self.counted.astype(float))
        start: Floats = np.where(outcomes.known, ~self.declined, self.accepted) * outcomes.seeded

        def simulator(background: float) -> Simulator:
            unaided = Background(background * ~outcomes.seeded)
            return process.model.engines.simulator(replace(process, background=unaided), start, key)

        return simulator

    def reached(self, simulator: Simulator) -> Floats:
        """By node and run: 1 for a carrier whose outcome is known."""
        hits, scratch = np.zeros((self.runs, simulator.nodes), np.uint32), simulator.scratch()
        for run in range(self.runs):
            simulator.run(run, np.empty(1), hits[run], scratch)
        return np.ascontiguousarray(hits.T, np.float32) * (self.outcomes.known & ~self.declined)[:, None]

    def _excess(self, reached: Floats, signs: Callable[[Floats], Iterator[Floats]]) -> Floats:
        """Of the real campaign over these runs: by sign, group and run. The number of adopters comes last."""
        real, simulated = (
            np.array([*signs(each), self.by_group @ each])
            for each in (self._carriers * self.outcomes.known[:, None], reached)
        )
        excess: Floats = real - simulated
        return excess

    def _among_adopters(self, figures: Floats, reached: Floats) -> Floats:
        """By group and run: the sum of the adopters' figures, less that of as many nodes at random."""
        rates = self.by_group @ reached / np.maximum(self.by_group.sum(axis=1), 1)[:, None]
        sums: Floats = self.by_group @ (figures * reached) - rates * (self.by_group @ figures)
        return sums

    @cached_property
    def _degrees(self) -> Floats:
        degrees: Floats = self._into @ self.outcomes.known.astype(np.float32)[:, None]
        return degrees

    def _beyond_degree(self, neighbours: Floats) -> Floats:
        """Less what is usual in a node's group for so many ties. So keen hubs leave no trace in it."""
        usual = self.by_group @ neighbours / np.maximum(self.by_group @ self._degrees, 1)
        beyond: Floats = neighbours - self._degrees * usual.astype(np.float32)[self.groups]
        return beyond

    def _signs(self, reached: Floats) -> Iterator[Floats]:
        """By group and run: what tells influence from the background.

        With influence, adopters have more adopting neighbours, seeds among them, and ties; the first few adopting
        neighbours count most, and the very first above all. One who adopts with none can only have done so unaided.
        """
        neighbours, seeds = self._into @ reached, self._into @ (self._carriers * self.outcomes.seeded[:, None])
        exposed = (neighbours > 0).astype(np.float32)
        for counts in (neighbours, seeds):
            yield self._among_adopters(self._beyond_degree(counts), reached)
        for figures in (np.log1p(self._degrees), np.log1p(neighbours), exposed):
            yield self._among_adopters(figures, reached)
        yield -(self.by_group @ (reached * (1 - exposed)))

    def background_for(self, simulators: Callable[[float], Simulator], adopters: float) -> float:
        def missing(background: float) -> float:
            return adopters - float(run_batch(simulators(background), 0, self.runs // 4)[0].mean())

        return root_of(missing, max(adopters, 1) / np.count_nonzero(self.counted))

    @cached_property
    def _tried(self) -> dict[float, tuple[float, Floats]]:
        return {}

    def _net_of_background(self, simulators: Callable[[float], Simulator], background: float) -> Floats:
        """The `_excess`, with each sign less what it would move by if the background were set to remove that run's
        excess of adopters. That was done for the real campaign, so only then do the runs scatter as it does.
        """
        excess = self._excess(self.reached(simulators(background)), self._signs)
        totals = self.adopters - excess[-1].sum(axis=0)
        higher = self.background_for(simulators, totals.mean() + _NUDGE * max(totals.std(), 1))
        change = (excess - self._excess(self.reached(simulators(higher)), self._signs)).sum(axis=1).mean(axis=1)
        excess[:-1] -= np.multiply.outer(change[:-1] / max(change[-1], 1), excess[-1])
        return excess

    def matched(self, chance: float) -> tuple[float, Floats]:
        """The background that gives the real total, and the real campaign's excess then."""
        if chance not in self._tried:
            simulators = self.at(chance)
            background = self.background_for(simulators, self.adopters)
            self._tried[chance] = background, self._net_of_background(simulators, background)
            self.advance()
        return self._tried[chance]

    def around_decliners(self, chance: float, background: float) -> Floats:
        """By group and run: how much more the neighbours of the seeds who declined really adopted."""
        around = self._beyond_degree(self._into @ self.declined[:, None].astype(np.float32))
        reached = self.reached(self.at(chance)(background))
        excess: Floats = self._excess(reached, lambda each: iter([self._among_adopters(around, each)]))[0]
        return excess

"""A method that draws its seeds at random, as a baseline: what its draws reach on average."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.optimize.greedy import steps_of
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.randomness import generator, stream_key
from infmax.seeding.picks import Picks, Selector
from infmax.simulation.monte_carlo import local_is_quicker
from infmax.simulation.random_choices import Drawn, dmp_draws, simulated_draws
from infmax.simulation.whole_runs import sample_oracle

Drawer = Callable[[Process, Constraint, np.random.Generator], Ints]

_DMP_TOLERANCE = 1e-3  # well below the differences between draws
# Behind a curve: seeds added over all draws, which take about half a second; and the work of all cascades.
_CURVE_SEEDS, _CURVE_WORK, _CURVE_DRAWS = 4000, 20_000_000, (4, 200)
_CURVE_SAMPLES = 4  # of each draw


def random_draw(process: Process, constraint: Constraint, random: np.random.Generator) -> Ints:
    return constraint.at_random(random)


def friends_draw(process: Process, constraint: Constraint, random: np.random.Generator) -> Ints:
    """A random contact of each of some random nodes: one from whom that node could hear (Kim et al., 2015).

    Further nodes are asked where a contact is taken or not allowed. If all have been, the rest is drawn evenly.
    """
    csr, allowed = process.graph.csr, process.start(constraint.pool) > 0
    asked = random.permutation(np.flatnonzero(np.diff(csr.in_offsets)))
    named = csr.sources[random.integers(csr.in_offsets[asked], csr.in_offsets[asked + 1])]
    order = np.append(named[allowed[named]], random.permutation(constraint.pool))
    return constraint.fill(order[np.sort(np.unique(order, return_index=True)[1])])


def first_draw(drawer: Drawer) -> Selector:
    return lambda process, constraint, tuning: Picks(
        drawer(process, constraint, generator(tuning.random_seed, "random seeds"))
    )


@dataclass(frozen=True)
class RandomSeeds:
    process: Process
    constraint: Constraint
    drawer: Drawer
    random_seed: int

    def _seeds(self, draw: int) -> Ints:
        return self.drawer(self.process, self.constraint, generator(self.random_seed, f"random seeds {draw}"))

    @property
    def least_spread(self) -> float:
        """What every draw reaches: its own seeds. But a background may have reached those anyway."""
        if self.process.background:
            return 0.0
        values, constraint = self.process.node_values, self.constraint
        return float(
            values[constraint.include].sum() + np.sort(values[constraint.pool])[: constraint.free_seeds or 0].sum()
        )

    def simulated(self, work: float, ceiling: float) -> Drawn:
        """No draw reaches more than the `ceiling`."""
        process, key = self.process, stream_key(self.random_seed, "evaluation")
        local = process.has_local_lift and local_is_quicker(process, process.start(self._seeds(0)), bundled=False)
        simulator = process.local_lift if local else process.simulator
        return simulated_draws(
            process, lambda n: simulator(process.start(self._seeds(n)), key), work, ceiling, self._credit
        )

    @property
    def _credit(self) -> float:
        """Seeds at random are like a little more background, so each starter is as likely to be the lucky one."""
        background, pool, seeds = self.process.background, self.constraint.pool, len(self._seeds(0))
        if not background or not len(pool) or len(self.constraint.include):
            return 1.0
        return seeds / (seeds + len(pool) * float(background.chances[pool].min()))

    def by_dmp(self, ceiling: float) -> Drawn:
        process = self.process
        return dmp_draws(
            process, lambda n: process.messages.run(process.start(self._seeds(n)), _DMP_TOLERANCE), ceiling
        )

    def shares(self, costs: Floats) -> Floats:
        """The share of a draw's whole spread that its first seeds reach, up to each of these costs."""
        most = min(_CURVE_SEEDS / len(costs), _CURVE_WORK / (_CURVE_SAMPLES * self.process.size))
        curve = np.zeros(len(costs))
        for draw in range(int(np.clip(most, *_CURVE_DRAWS))):
            seeds, oracle = self._seeds(draw), sample_oracle(self.process, _CURVE_SAMPLES, self.random_seed, f"{draw}")
            gains = [step.gain for step in steps_of(oracle, seeds)]
            curve += np.interp(costs, np.cumsum([0, *self.constraint.cost(seeds)]), np.cumsum([0, *gains]))
        return curve / curve[-1] if curve[-1] else np.ones(len(costs))

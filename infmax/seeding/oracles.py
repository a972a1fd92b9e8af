"""The three engines behind `infmax.Oracle`. Each answers for whole seedings, and makes an incremental objective."""

from collections.abc import Sequence
from functools import cached_property
from typing import Protocol

import numpy as np

from infmax.dmp.push import UNBOUNDED
from infmax.engines.afresh import by_dmp, dmp_oracle, spreads
from infmax.engines.lift import PairedSimulator
from infmax.engines.process import Process
from infmax.engines.sets import multilinear
from infmax.optimize.objective import Objective
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.sampling.coverage import Coverage
from infmax.sampling.growth import BYTES_A_VISIT, first_sets
from infmax.simulation.monte_carlo import MonteCarlo
from infmax.simulation.whole_runs import by_simulation, sample_oracle, sample_simulator

_SLACK = 1e-9  # of DMP's gradient without a deadline, so that finite differences agree to their last digits
_RUNS = 1000  # as for `mc-greedy`
_SETS, _SET_WORK, _FEWEST_SETS = 1_000_000, 50_000_000, 1000  # and nodes visited: about a second, and under a gigabyte
_RUNS_FOR_MARGINALS = 10_000  # they fix a chance to ±1%


class Engine(Protocol):
    def __init__(self, process: Process, samples: int | None, random_seed: int) -> None: ...

    def objective(self) -> Objective: ...

    def spreads(self, seed_sets: Sequence[Ints]) -> Floats: ...

    def marginals(self, start: Floats) -> Floats: ...

    def gradient(self, start: Floats) -> tuple[float, Floats]: ...


class MessagePassing:
    def __init__(self, process: Process, samples: int | None, random_seed: int) -> None:
        process.model.require("messages", "The engine dmp", "Use engine='mc'.")
        self._process = process

    def objective(self) -> Objective:
        return dmp_oracle(self._process)

    def spreads(self, seed_sets: Sequence[Ints]) -> Floats:
        return spreads(self._process, by_dmp, seed_sets)

    def marginals(self, start: Floats) -> Floats:
        return self._process.plain.messages.run(self._process.with_background(start), by_node=True).marginals

    def gradient(self, start: Floats) -> tuple[float, Floats]:
        self._process.model.require("gradient", "DMP's gradient", "Use engine='mc'.")
        value, gradient = self._process.gradient.at(start, _SLACK)
        return value, np.where(gradient > UNBOUNDED, np.inf, gradient)


class Simulations:
    """All figures come from the same worlds."""

    def __init__(self, process: Process, samples: int | None, random_seed: int) -> None:
        self._process, self._runs, self._random_seed = process, samples or _RUNS, random_seed
        self._spread = by_simulation(self._runs, stream_key(random_seed, "samples"))

    def objective(self) -> Objective:
        return sample_oracle(self._process, self._runs, self._random_seed, "samples")

    def spreads(self, seed_sets: Sequence[Ints]) -> Floats:
        return spreads(self._process, self._spread, seed_sets)

    def marginals(self, start: Floats) -> Floats:
        simulator = sample_simulator(self._process, start, stream_key(self._random_seed, "samples"))
        cascades = MonteCarlo.on(
            simulator.seeded if isinstance(simulator, PairedSimulator) else simulator, self._process, start
        )
        cascades.extend_to(self._runs)
        return cascades.hits / self._runs

    def gradient(self, start: Floats) -> tuple[float, Floats]:
        """The spread is linear in each probability, so its slope is the difference between 1 and 0."""
        process, nodes, gradient = self._process, np.arange(len(start)), np.empty(len(start))
        with Progress("Simulating each slope", len(start), "node") as progress:
            for node in nodes:
                seeded, unseeded = (self._spread(process, np.where(nodes == node, end, start)) for end in (1, 0))
                gradient[node] = seeded - unseeded
                progress.advance()
        return self._spread(process, start), gradient


class ReverseSets:
    """The sets are drawn when first needed."""

    def __init__(self, process: Process, samples: int | None, random_seed: int) -> None:
        process.model.require("reverse sets", "The engine ris", "Use engine='dmp' or 'mc'.")
        self._process, self._sets, self._random_seed = process, samples, random_seed

    @cached_property
    def _coverage(self) -> Coverage:
        process = self._process
        sampler = process.reverse_sampler(stream_key(self._random_seed, "oracle"))
        sampler.draw(first_sets(sampler, _FEWEST_SETS))  # to learn what one costs
        count = self._sets or int(np.clip(_SET_WORK / sampler.each, _FEWEST_SETS, _SETS))
        memory.require(BYTES_A_VISIT * count * sampler.each, f"Keeping {count:,} reverse sets", "Lower samples.")
        return Coverage.of(sampler.draw(count), process.total_value, process.jobs)

    def objective(self) -> Objective:
        return self._coverage

    def spreads(self, seed_sets: Sequence[Ints]) -> Floats:
        return np.array([self._coverage.value_of(seeds) for seeds in seed_sets])

    def marginals(self, start: Floats) -> Floats:
        """A node is the root of too few sets to give its own chance."""
        return Simulations(self._process, _RUNS_FOR_MARGINALS, self._random_seed).marginals(start)

    def gradient(self, start: Floats) -> tuple[float, Floats]:
        covered, gradient = multilinear(self._coverage.sets, start)
        return self._coverage.unit * covered, self._coverage.unit * gradient


ENGINES: dict[str, type[Engine]] = {"dmp": MessagePassing, "mc": Simulations, "ris": ReverseSets}

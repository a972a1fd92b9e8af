"""Everything that is known about one seeding: DMP's figure, the bounds and the simulations."""

from typing import Any

import numpy as np

from infmax.api.results import NodeValues, Seconds, Spread
from infmax.api.setup import Setup
from infmax.dmp.exactness import dmp_is_exact
from infmax.dmp.forward import TOLERANCE, DmpPass, dmp, dmp_est, marginals_from_below
from infmax.dmp.lower import lower_bound
from infmax.dmp.threshold import ThresholdPassing
from infmax.graph.process import Process
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import PRECISION, MonteCarlo, Simulated

_ROUNDING = 1e-12  # a figure that is known to within this share is exact


class Evaluation:
    def __init__(self, process: Process, start: Floats) -> None:
        self.process, self.start = process, start
        self.passing: DmpPass | None = None
        self.lower: Floats | None = None
        self.cascades: MonteCarlo | None = None
        self.simulated: Simulated | None = None
        self.exact = self._loop_free = False

    @classmethod
    def full(cls, process: Process, start: Floats, setup: Setup) -> "Evaluation":
        tolerance = 1e-3 if process.large else TOLERANCE
        return cls(process, start).pass_messages(tolerance).bound_below().simulate(setup.runs, setup.random_seed)

    def pass_messages(self, tolerance: float = TOLERANCE, by_step: bool = False) -> "Evaluation":
        if self.process.submodular:
            passing = dmp(self.process, self.start, tolerance, by_step)
        else:
            passing = ThresholdPassing(self.process).run(self.start, tolerance)
        self._loop_free = passing.converged and not passing.grid_error and dmp_is_exact(self.process, passing.marginals)
        if self._loop_free and passing.messages is not None and passing.error > _ROUNDING and tolerance <= TOLERANCE:
            passing = dmp(self.process, self.start, _ROUNDING, by_step)
        self.passing = passing
        self.exact = self._loop_free and passing.error <= _ROUNDING
        return self

    def bound_below(self) -> "Evaluation":
        process, passing = self.process, self.passing
        if passing and process.submodular:
            if self._loop_free:
                self.lower = marginals_from_below(process, self.start, passing)
            else:
                self.lower = lower_bound(process, self.start, passing.marginals)
                self.exact = process.worth(self.lower) >= passing.spread * (1 - 1e-14)
        return self

    @property
    def settled(self) -> bool:
        """Whether the bounds already pin the spread down more tightly than simulation would."""
        if self.exact or self.lower is None or self.passing is None:
            return self.exact
        return self.passing.spread <= self.process.worth(self.lower) * (1 + PRECISION)

    def _expected(self, work: float) -> Floats | None:
        """DMP's marginals, to guard the interval; if there are none yet, from as many steps as `work` pays for."""
        if self.passing:
            return self.passing.marginals
        process = self.process
        steps = int(min(process.steps, max(2e6, work / 2) / (process.graph.arcs + process.graph.nodes), 200))
        if not process.submodular:
            return ThresholdPassing(process.until(steps)).run(self.start).marginals
        return dmp_est(process.until(max(steps, min(process.steps, 2))), self.start).marginals

    def simulate(self, runs: int | None, random_seed: int) -> "Evaluation":
        """Run `runs` simulations in all, or as many as precision needs. They are the same for every seeding."""
        if runs == 0:
            return self
        self.cascades = self.cascades or MonteCarlo(self.process, self.start, stream_key(random_seed, "evaluation"))
        self.cascades.extend_to(runs or 32)
        expected = self._expected(self.cascades.work * (1 if runs else 20))
        self.simulated = self.cascades.summary(expected) if runs else self.cascades.until_precise(expected)
        return self

    @property
    def spread(self) -> Spread:
        process, passing, simulated = self.process, self.passing, self.simulated
        figure = passing.spread if passing else None
        upper = figure if process.submodular else None
        lower = None if self.lower is None or upper is None else min(process.worth(self.lower), upper)
        if simulated and not self.exact:
            estimate = float(np.clip(simulated.mean, lower, upper)) if upper is not None else simulated.mean
        else:
            assert figure is not None
            estimate = (lower + figure) / 2 if lower is not None and self.settled and not self.exact else figure
        return Spread(estimate, figure, lower, upper, self.exact, passing.converged if passing else True, simulated)

    @property
    def marginals(self) -> Floats:
        """Each node's best figure. They lie within their bounds, and add up to the estimate."""
        passing, lower = self.passing, self.lower
        if passing and (self.exact or not self.cascades):
            halfway = lower is not None and self.settled and not self.exact
            return (lower + passing.marginals) / 2 if halfway and lower is not None else passing.marginals
        assert self.cascades
        shares = self.cascades.hits / self.cascades.runs
        if passing is None or lower is None:
            return shares
        # Clipping at a tight bound only ever cuts one way, so the rest moves, within its noise, to make up for it.
        shares, total = np.clip(shares, lower, passing.marginals), self.spread.estimate
        noise = 3 * np.sqrt((shares * (1 - shares) + 1 / self.cascades.runs) / self.cascades.runs)
        for limit in (noise, 1.0):
            missing = total - self.process.worth(shares)
            room = np.minimum(passing.marginals - shares if missing > 0 else shares - lower, limit)
            shares = shares + room * np.clip(missing / max(self.process.worth(room), 1e-300), -1, 1)
        return np.clip(shares, lower, passing.marginals)

    def warnings(self, runs: int | None) -> list[str]:
        notes, passing, simulated = [], self.passing, self.simulated
        if passing and not passing.converged:
            still = "Its figure is still an upper bound" if self.process.submodular else "Its figure may be too low"
            notes.append(
                f"DMP had not converged after {passing.sweeps:,} sweeps. {still}; a larger --tolerance ends sooner."
            )
        if passing and passing.grid_error:
            notes.append(
                f"At nodes with many unequal weights, DMP moved weight sums by at most {passing.grid_error:.2g}."
            )
        if simulated and runs is None:
            width = max(simulated.high - simulated.mean, simulated.mean - simulated.low)
            if width > PRECISION * simulated.mean:
                notes.append(f"Simulation stopped at its cap, short of ±{PRECISION:.1%}. Ask for more with --runs.")
        return notes

    def fields(self, setup: Setup, clock: Stopwatch, selecting: float) -> dict[str, Any]:
        """The fields that every result has. `clock` has run since before the `selecting` seconds began."""
        graph = self.process.graph
        upper = self.passing.marginals if self.passing and self.process.submodular else None
        return {
            "graph": {"nodes": graph.nodes, "arcs": graph.arcs},
            "settings": setup.settings,
            "spread": self.spread,
            "notes": (*graph.notes, *setup.notes, *self.warnings(setup.runs)),
            "marginals": NodeValues(graph.labels, self.marginals),
            "node_bounds": tuple(None if b is None else NodeValues(graph.labels, b) for b in (self.lower, upper)),
            "seconds": Seconds(graph.source.seconds, selecting, max(clock.working - selecting, 0.0), clock.compiling),
        }

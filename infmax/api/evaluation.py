"""Everything that is known about one seeding: DMP's figure, the bounds and the simulations."""

from dataclasses import replace
from typing import TypedDict

import numpy as np

from infmax.api.options import BlockOptions, EstimateOptions, SearchOptions
from infmax.api.problem import CommonFields, Problem
from infmax.bounds.marginals import doubtful, within_bounds
from infmax.engines.process import Process
from infmax.engines.protocols import TOLERANCE, DmpPass
from infmax.errors import counted
from infmax.learning.forecast import Ranges, ranges_of
from infmax.notices import Notices
from infmax.optimize.constraints import Constraint
from infmax.results.figures import NOTHING, NodeValues, Seconds, Spread
from infmax.runtime.arrays import Flags, Floats
from infmax.runtime.jit import Stopwatch
from infmax.seeding.obvious import Obvious, obvious_plans
from infmax.simulation.epidemic import Epidemic, epidemic_of
from infmax.simulation.monte_carlo import MOST_WORK, PRECISION, MonteCarlo, Simulated
from infmax.simulation.traces import MOST_TRACED, Traces

_LARGE_TOLERANCE, _QUICK_TOLERANCE = 1e-3, 0.02  # each tenfold takes about ten more sweeps
_QUICK_WORK = 10**7  # activations; they give about ±1% on a large network
# A report's pictures and its obvious plans are simulated with the answer, so that saving it runs nothing. Each gets a
# share of the evaluation's work, and at least so much: a millisecond's worth, or ten after a search, which took longer.
_SKETCH, _SKETCH_AFTER_A_SEARCH = (0.01, 10_000), (0.04, 100_000)
_SKETCH_RUNS = 200  # on timed contacts even a small cascade is costly, so their number is held to that share too
_ROUNDING = 1e-12  # a figure that is known to within this share is exact


class Figures(TypedDict):
    spread: Spread
    marginals: NodeValues
    node_bounds: tuple[NodeValues | None, NodeValues | None]
    lift: Spread | None
    spread_unseeded: Spread | None
    node_lifts: NodeValues | None


class ResultFields(CommonFields, Figures):
    """The fields of a `Result`."""

    epidemic: Epidemic | None
    ranges: Ranges | None
    _traces: Traces | None
    _obvious: Obvious | None


def _tolerance(process: Process, quick: bool) -> float:
    if quick:
        return _QUICK_TOLERANCE
    return _LARGE_TOLERANCE if process.large else TOLERANCE


def _dmp_alone(options: SearchOptions | EstimateOptions) -> bool:
    return options.runs == 0 or (isinstance(options, EstimateOptions) and options.method == "dmp")


class Evaluation:
    def __init__(self, process: Process, start: Floats, quick: bool = False) -> None:
        self.quick = quick
        self.process, self.start = process, start
        self.messages: DmpPass | None = None
        self.lower: Floats | None = None  # proven, by node,
        self.upper: Floats | None = None
        self.most: float | None = None  # and in all
        self.cascades: MonteCarlo | None = None
        self.simulated: Simulated | None = None
        self.exact = self._loop_free = False
        self._most_work, self._precision = _QUICK_WORK if quick else MOST_WORK, PRECISION
        self._expected: Floats | None = None  # see `_guard`

    @classmethod
    def bounded(cls, process: Process, start: Floats, options: SearchOptions) -> "Evaluation":
        """All that is known without simulation.

        On a large network the bounds give up tightness for time, unless they are all that there will be.
        """
        quick = process.large and options.runs != 0 and options.effort == "normal" and process.model.has("bounds")
        evaluation = cls(process, start, quick)
        if process.model.has("messages"):
            evaluation.pass_messages(_tolerance(process, quick)).bound_below()
        return evaluation

    @classmethod
    def full(
        cls, process: Process, start: Floats, options: SearchOptions, beside: MonteCarlo | None = None
    ) -> "Evaluation":
        return cls.bounded(process, start, options).simulate(options.runs, options.random_seed, beside=beside)

    def pass_messages(self, tolerance: float = TOLERANCE, by_step: bool = False) -> "Evaluation":
        engine = self.process.messages
        by_node = not self.quick  # a quick evaluation takes each node's figure from simulation
        if self.quick and not engine.is_exact():
            messages = self.process.bounds.quick_upper(self.start, tolerance)
        else:
            messages = engine.run(self.start, tolerance, by_step, by_node)
        settled = messages.converged and not messages.grid_error and messages.error < 1
        self._loop_free = settled and engine.is_exact(messages.marginals)
        if self._loop_free and messages.messages is not None and messages.error > _ROUNDING and tolerance <= TOLERANCE:
            messages = engine.run(self.start, _ROUNDING, by_step, by_node)
        self.messages = messages
        if self.process.model.has("bounds"):
            self.upper, self.most = messages.marginals, messages.spread
        self.exact = self._loop_free and messages.error <= _ROUNDING
        return self

    def bound_below(self) -> "Evaluation":
        process, messages = self.process, self.messages
        if messages and process.model.has("bounds"):
            if self._loop_free:
                self.lower = process.bounds.lower_where_exact(self.start, messages)
            else:
                bound = process.bounds.quick_lower if self.quick else process.bounds.lower
                self.lower = bound(self.start, messages)
                self.exact = process.worth(self.lower) >= messages.spread * (1 - 1e-14)
        return self

    @property
    def _surely_reached(self) -> Floats:
        """A lower bound for each node, under any model."""
        return self.start

    @property
    def _doubtful(self) -> Flags:
        """The nodes whose chance only simulation can settle."""
        if self.lower is not None and self.upper is not None:
            return doubtful(self.lower, self.upper)
        return (self._surely_reached < 1) & (not self.exact)

    @property
    def pinned(self) -> bool:
        """Whether the spread, and every node's chance too, is already known more closely than simulation would tell."""
        if self.lower is None or self.most is None:
            return self.exact
        total_is_tight = self.most <= self.process.worth(self.lower) * (1 + PRECISION)
        return total_is_tight and not self._doubtful.any()

    @property
    def settled(self) -> bool:
        """Whether no figure of a result needs simulation."""
        return self.pinned

    def _affordable_steps(self, work: float) -> int:
        process = self.process
        return max(int(min(process.steps, max(2e6, work / 2) / process.size, 200)), min(process.steps, 2))

    def _guard(self, work: float) -> Floats | None:
        """DMP's marginals, to guard the interval; if there are none yet, from as many steps as `work` pays for."""
        if self.messages:
            return self.messages.marginals
        if not self.process.model.has("messages"):
            return None
        return self.process.until(self._affordable_steps(work)).messages.run(self.start, TOLERANCE).marginals

    def simulate(
        self, runs: int | None, random_seed: int, purpose: str = "evaluation", beside: MonteCarlo | None = None
    ) -> "Evaluation":
        """Run `runs` simulations in all, or as many as precision needs."""
        if runs == 0:
            self.process.model.require("messages", "--runs 0", "Raise --runs.")
            return self
        self.cascades = self.cascades or MonteCarlo(self.process, self.start, random_seed, purpose, beside)
        self.cascades.extend_to(runs or 32)
        if self._expected is None:
            self._expected = self._guard(self.cascades.work * (1 if runs else 20))
        if not runs:
            self._until_precise(self.cascades)
        self.simulated = self.cascades.summary(self._expected)
        return self

    def _until_precise(self, cascades: MonteCarlo) -> None:
        cascades.until_precise(self._expected, self._most_work)
        cascades.until_nodes_are_precise(self._doubtful, self._most_work)
        cascades.until_precise(self._expected, self._most_work)

    @property
    def unseen_gain(self) -> float:
        """What cascades larger than any simulated one may add to the spread."""
        assert self.cascades
        return self.cascades.unseen_gain(self._guard(0) if self._expected is None and self.messages else self._expected)

    def floor(self, risk: float) -> float:
        """The simulations put the spread above this, but for a chance of `risk`."""
        assert self.cascades
        return self.cascades.summary(None, risk).low

    @property
    def proven(self) -> tuple[float, float]:
        """Bounds on the spread, however little the model can prove."""
        process, messages = self.process, self.messages
        if messages and self.exact and self.lower is None:
            return messages.spread, messages.spread
        upper = process.total_value if self.most is None else self.most
        return min(process.worth(self._surely_reached if self.lower is None else self.lower), upper), upper

    @property
    def spread(self) -> Spread:
        process, messages, simulated = self.process, self.messages, self.simulated
        figure = messages.spread if messages else None
        upper = self.most
        lower = None if self.lower is None or upper is None else min(process.worth(self.lower), upper)
        if figure is not None and (self.exact or not (simulated or self.pinned)):
            estimate = figure if upper is None else float(np.clip(figure, lower or 0.0, upper))
        elif lower is not None and upper is not None:
            estimate = float(np.clip(process.worth(self.marginals), lower, upper))
        else:
            assert simulated
            estimate = simulated.mean if upper is None else min(simulated.mean, upper)
        return Spread(estimate, figure, lower, upper, self.exact, messages.converged if messages else True, simulated)

    @property
    def marginals(self) -> Floats:
        """Each node's best figure. They lie within their bounds, and add up to the estimate."""
        messages, lower, upper, cascades = self.messages, self.lower, self.upper, self.cascades
        if messages and self.exact and self.pinned:
            return messages.marginals
        if cascades and lower is not None and upper is not None:
            return within_bounds(self.process, cascades, lower, upper)
        if cascades:
            return cascades.hits / cascades.runs
        if self.pinned and lower is not None and upper is not None:
            return (lower + upper) / 2
        assert messages
        return messages.marginals

    def _notices(self, runs: int | None) -> Notices:
        notices, messages, simulated = Notices(), self.messages, self.simulated
        if messages and not messages.converged and not self.quick:
            still = (
                "Its figure is still an upper bound"
                if self.upper is not None and not self.process.background
                else "Its figure may be off"
            )
            notices.note(
                "not-converged",
                f"DMP had not converged after {messages.sweeps:,} sweeps. {still}; a larger --tolerance ends sooner.",
            )
        if self.quick and not self.process.model.one_pass:
            notices.note(
                "quick-bounds",
                "On a network this large, the bounds that need no sampling were kept quick and are loose.",
                "--effort high tightens them.",
            )
        if messages and messages.grid_error:
            notices.note(
                "weights-moved",
                f"At nodes with many unequal weights, DMP moved weight sums by at most {messages.grid_error:.2g}.",
            )
        if not simulated and self.lower is not None and (count := int(np.count_nonzero(self._doubtful))):
            are = "are DMP's upper bounds and may be far too high"
            are = "are DMP's, whose lift may be far too high or too low" if self.process.background else are
            notices.note(
                "not-simulated",
                f"Nothing was simulated, and the bounds leave the chance of {counted(count, 'node')} open. Their "
                f"figures, and their groups', {are}.",
                "Drop --runs 0 for their true chances.",
            )
        if simulated and runs is None:
            width = max(simulated.high - simulated.mean, simulated.mean - simulated.low)
            if width > self._precision * abs(simulated.mean):
                notices.note(
                    "simulation-cap",
                    f"Simulation stopped at its cap, short of ±{self._precision:.1%}.",
                    "Ask for more with --runs.",
                )
        return notices

    def _sketch(self, options: SearchOptions | EstimateOptions) -> tuple[float, int]:
        """The work, and the most cascades."""
        share, least = _SKETCH_AFTER_A_SEARCH if isinstance(options, SearchOptions) else _SKETCH
        work, runs = (self.cascades.work, self.cascades.runs) if self.cascades else (0, 0)
        return min(max(share * work, least), MOST_TRACED), max(int(share * runs), _SKETCH_RUNS)

    def _skips_sketches(self, options: SearchOptions | EstimateOptions) -> bool:
        """Where DMP alone was asked for on a large network, even a few cascades would double its time and memory."""
        return _dmp_alone(options) and self.process.large

    def traces(self, options: SearchOptions | EstimateOptions) -> Traces | None:
        if self._skips_sketches(options):
            return None
        return Traces.of(self.process, self.start, options.random_seed, *self._sketch(options))

    def _obvious(self, constraint: Constraint | None, options: SearchOptions | EstimateOptions) -> Obvious | None:
        """None, too, where the constraint leaves no choice."""
        if constraint is None or self._skips_sketches(options):
            return None
        if constraint.most_seeds - len(constraint.include) in (0, len(constraint.pool)):
            return None
        seeds = np.flatnonzero(self.start)
        return obvious_plans(self.process, constraint, seeds, options.random_seed, self._sketch(options)[0])

    def _ranges(self, problem: Problem[SearchOptions | EstimateOptions], figures: Figures) -> Ranges | None:
        """Only for the model that was learned, and unless simulation is unwanted."""
        process, options, learning = self.process, problem.options, self.process.graph.learning
        if learning is None or process.model.name != "ic" or _dmp_alone(options) or isinstance(options, BlockOptions):
            return None
        if options.background is not None:
            learning = replace(learning, background=None)
        estimates = {"spread": figures["spread"].estimate}
        estimates |= {"lift": self.spread.estimate} if process.background else {}
        return ranges_of(process, learning, self.start, estimates, options.random_seed)

    def figures_of(self, spread: Spread, marginals: Floats) -> Figures:
        """With its own bounds for each node."""
        labels = self.process.graph.labels
        lower, upper = (None if bound is None else NodeValues(labels, bound) for bound in (self.lower, self.upper))
        return Figures(
            spread=spread,
            marginals=NodeValues(labels, marginals),
            node_bounds=(lower, upper),
            lift=None,
            spread_unseeded=None,
            node_lifts=None,
        )

    def figures(self, problem: Problem[SearchOptions | EstimateOptions]) -> Figures:
        """Beside a background of 0, the lift is the spread."""
        found = self.figures_of(self.spread, self.marginals)
        if problem.asks_for_lift:
            found["lift"], found["spread_unseeded"], found["node_lifts"] = self.spread, NOTHING, found["marginals"]
        return found

    def fields(
        self,
        problem: Problem[SearchOptions | EstimateOptions],
        clock: Stopwatch,
        selecting: float,
        constraint: Constraint | None = None,
    ) -> ResultFields:
        """`clock` has run since before the `selecting` seconds began. Obvious plans are held to the `constraint`."""
        process = self.process
        graph = self.process.graph
        seed = problem.options.random_seed
        asked = problem.options.runs
        runs = self.simulated.runs if self.simulated else 0
        figures = self.figures(problem)
        epidemic = epidemic_of(process, self.start, seed, self.messages is not None, runs, asked is not None)
        cascades, obvious = self.traces(problem.options), self._obvious(constraint, problem.options)
        ranges = self._ranges(problem, figures)
        common = problem.fields(
            Seconds(graph.source.seconds, selecting, max(clock.working - selecting, 0.0), clock.compiling)
        )
        common["notices"] += tuple(self._notices(asked))
        return ResultFields(
            **common,
            **figures,
            epidemic=epidemic,
            ranges=ranges,
            _traces=cascades,
            _obvious=obvious,
        )

"""Monte Carlo: the mean spread, its 95% interval and the marginals, the same on any number of cores."""

import math
from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Simulator
from infmax.graph.components import reachable
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation import take_off

Batch = tuple[Floats, Ints, int]  # each run's total, each node's hits, and the work done

PRECISION = 0.005
FEWEST_RUNS, MOST_RUNS = 400, 1_000_000
MOST_WORK = 500_000_000  # activations, over all runs
# A total can be precise long before its nodes are. So for each pair in turn, simulation goes on until every node's
# chance is known to within the first, or the second is spent: about 0.3 s on two cores, and about 10 ms.
_NODE_AIMS = ((0.025, 30_000_000), (0.005, 1_000_000))
_RISK = 0.025  # that the truth lies beyond one given end of the interval
Z_95 = NormalDist().inv_cdf(1 - _RISK)
_ROUNDING = 1e-9  # of a spread; DMP's figure for a certain cascade may be off by less
_PROBES, _BUNDLES_SAVE = 4, 4  # runs; and about how many times less a run takes in a bundle, where those are used
_PAST_THE_AIM = 1.2  # times the runs that seem needed, so that the last look is a formality and hardly biases the mean
_MOST_GROWTH = 8  # of the runs from one look to the next, since few runs say little of how many are needed
_DEAR_RUN = 4 * take_off.TAKEN_OFF  # nodes visited; from here on, following only a run's start saves most of it

# Set by a cluster worker: given a simulator, runs and their expected work, it may return their batches from elsewhere.
ELSEWHERE: ContextVar[Callable[[Simulator, int, int, float], list[Batch] | None] | None] = ContextVar(
    "elsewhere", default=None
)


@dataclass(frozen=True)
class Simulated:
    """A simulated spread with its 95% interval."""

    mean: float
    low: float
    high: float
    runs: int


def run_batch(simulator: Simulator, first: int, last: int) -> Batch:
    totals, hits = np.empty(last - first), np.zeros(simulator.nodes, np.uint32)
    return totals, hits, simulator.run(first, totals, hits, simulator.scratch())


def local_is_quicker(process: Process, start: Floats, bundled: bool) -> bool:
    """A few runs show it. A paired run follows the background twice, and then what the seeds add."""
    if "work of the background" not in process.known:
        process.known["work of the background"] = run_batch(process.simulator(0 * start, np.uint64(0)), 0, 1)[2]
    lifts, _, work = run_batch(process.local_lift(start, np.uint64(0)), 0, _PROBES)
    paired = process.known["work of the background"] + lifts.mean() / process.typical_value
    return bool(work / _PROBES < paired / (_BUNDLES_SAVE if bundled else 1))


def score_interval(totals: Floats, normal: float = Z_95) -> tuple[float, float]:
    """A 95% interval for the mean that leans with the skew. For a count of rare events it is Wilson's.

    `normal` is the normal quantile, for another confidence.
    """
    runs, mean = len(totals), float(totals.mean())
    away = totals - mean
    variance = float((away * away).sum()) / max(runs - 1, 1)
    if variance <= (1e-12 * mean) ** 2:
        return mean, mean
    z = normal + (normal**3 + normal) / (4 * (runs - 1)) + 2.9 * (normal / Z_95) ** 5 / (runs - 1) ** 2  # Student's t
    lean = z * z * float((away * away * away).mean()) / variance / (2 * runs)
    half = math.sqrt(z * z * variance / runs + lean * lean)
    near = 0.08 * lean  # Wilson's is too narrow below a count of one or two; this nears the exact Poisson limit
    return mean + lean - half - max(near, 0), mean + lean + half - min(near, 0)


def most_chance(runs: int, seen: int = 0, risk: float = _RISK) -> float:
    """The highest chance of an event that so many runs have shown so often: 3.7 / runs if never."""
    surprise = -math.log(risk)
    return min((seen + math.sqrt(2 * seen * surprise) + surprise) / runs, 1.0)


def runs_to_see(chance: float) -> int:
    """How many runs show an event of this chance, but for 1 time in 40."""
    return math.ceil(-math.log(_RISK) / chance)


def widest_margin(runs: int) -> float:
    """Half the 95% interval of a chance near one half, which is the hardest to measure."""
    return Z_95 / (2 * math.sqrt(runs))


class MonteCarlo:
    """A growing number of simulations from one initial condition. Each `purpose` has cascades of its own.

    Those that are to be compared run by run name the first of them as `beside`, and so meet its worlds.
    """

    bundled = local = False

    def __init__(
        self, process: Process, start: Floats, random_seed: int, purpose: str, beside: "MonteCarlo | None" = None
    ) -> None:
        if beside is None:
            self._runs = process.runs_for(start)
        else:
            self._runs = process.bundles if beside.bundled and process.bundles else process
        key, self.bundled = stream_key(random_seed, purpose), self._runs is not process
        if process.has_local_lift:
            self.local = beside.local if beside else local_is_quicker(process, start, self.bundled)
        self._begin(process, start, (process.local_lift if self.local else self._runs.simulator)(start, key))
        self._key = key if take_off.can_show_failures(process) else None

    @classmethod
    def on(cls, simulator: Simulator, process: Process, start: Floats) -> "MonteCarlo":
        """On a simulator of the caller's own, which follows this process."""
        cascades = cls.__new__(cls)
        cascades._begin(process, start, simulator)
        cascades._key = None
        return cascades

    def _begin(self, process: Process, start: Floats, simulator: Simulator) -> None:
        self._process, self._start, self._simulator = process, start, simulator
        self._scratch = PerWorker(self._simulator.scratch)
        self._hits = PerWorker(lambda: np.zeros(process.graph.nodes, np.uint32))
        self.totals: Floats = np.zeros(0)
        self.work = 0

    @property
    def runs(self) -> int:
        return len(self.totals)

    @property
    def seeds(self) -> int:
        return int(np.count_nonzero(self._start))

    @property
    def hits(self) -> Ints:
        """Signed, since those of a lift are differences."""
        return sum(self._hits.made.values(), np.zeros(self._process.graph.nodes, np.uint32)).view(np.int32)

    def extend_to(self, runs: int) -> None:
        if not self.runs and runs > 4:
            self.extend_to(4)  # to learn what a run costs
        first = self.runs
        if runs <= first:
            return
        each = self.work / first if first else self._process.graph.nodes
        elsewhere = ELSEWHERE.get()
        batches = elsewhere(self._simulator, first, runs, each * (runs - first)) if elsewhere and first else None
        if batches is not None:
            for _, hits, work in batches:
                self._hits[0][:] += hits
                self.work += work
            self.totals = np.concatenate([self.totals, *(totals for totals, _, _ in batches)])
            return
        totals = np.concatenate([self.totals, np.empty(runs - first)])

        def simulate(span: tuple[int, int], worker: int) -> int:
            return self._simulator.run(span[0], totals[span[0] : span[1]], self._hits[worker], self._scratch[worker])

        # The first runs may all have missed a giant cascade, so a batch also stays short should it hit a few.
        size = min(max(20_000 / each, (runs - first) / 64), 500_000 / each, 256 + 2**24 / self._process.graph.nodes)
        together = getattr(self._simulator, "together", 1)
        tasks = spans(first - first % together, runs, together * max(size // together, 1))
        tasks[0] = (first, tasks[0][1])
        with Progress("Simulating", len(tasks), "batch") as progress:
            self.work += sum(in_parallel(simulate, tasks, self._process.jobs, progress))
        self.totals = totals

    @cached_property
    def _certain(self) -> Flags:
        """The nodes that are reached with no luck at all."""
        process = self._process
        if process.background:  # it may have got anywhere first
            return np.zeros(process.graph.nodes, np.bool_)
        if process.model.has("live arcs") and not process.graph.timed:  # the same, without tables for a second network
            return reachable(process.graph.csr, self._start, process.steps, surely=True)
        process = process.model.without_luck(process)
        if not process.chance.any():
            return self._start >= 1
        return run_batch(process.simulator(np.floor(self._start), np.uint64(0)), 0, 1)[1] > 0

    @cached_property
    def _starts(self) -> take_off.Starts:
        assert self._key is not None
        best = self._runs.tracer(self._start, self._key).trace(int(self.totals.argmax()))
        size = take_off.size_to_take_off(*best)
        return take_off.starts(self._process, self._start, self._key, size)

    def failure_chance(self, risk: float = _RISK) -> float:
        """The highest chance of a cascade that reaches less than any run has."""
        chance = most_chance(self.runs, 0, risk)
        if self._key is None or self.runs >= FEWEST_RUNS or self.work < _DEAR_RUN * self.runs:
            return chance
        return min(chance, most_chance(*self._starts, risk))

    def unseen_loss(self, risk: float = _RISK) -> float:
        """How far such failures could lower the mean."""
        lowest = float(self.totals.min())
        at_stake = lowest - self._process.worth(self._certain)
        return self.failure_chance(risk) * at_stake if at_stake > _ROUNDING * lowest else 0.0

    def may_lose(self, amount: float, risk: float = _RISK) -> bool:
        """Whether `unseen_loss` is more than this. Mostly the runs alone settle that, at no cost."""
        return most_chance(self.runs, 0, risk) * float(self.totals.min()) > amount and self.unseen_loss(risk) > amount

    def unseen_gain(self, expected: Floats | float | None, risk: float = _RISK) -> float:
        """How far cascades that reach more than any run has could raise the mean, as far as `expected` allows."""
        if expected is None:
            return 0.0
        process, rare = self._process, most_chance(self.runs, 0, risk)
        ceiling = expected if isinstance(expected, float) else process.worth(expected)
        gain = min(rare * (process.total_value - float(self.totals.max())), ceiling - float(self.totals.mean()))
        return max(gain if isinstance(expected, float) else min(gain, process.worth(np.minimum(expected, rare))), 0.0)

    def never_reached(self, chances: Floats | float, risk: float = _RISK) -> float:
        """What the nodes that no run has reached may add to the mean, if they have at most these chances.

        In an ordinary tail they are matched by the nodes reached just once (Good-Turing), so only the excess counts.
        """
        process, runs, hits = self._process, self.runs, self.hits
        never = process.worth(np.minimum(chances, most_chance(runs, 0, risk)) * (hits == 0))
        once = process.worth((hits == 1) / runs) if runs > 1 else 0.0
        return max(0.0, never - once)

    def summary(self, expected: Floats | float | None, risk: float = _RISK) -> Simulated:
        """The interval, widened for outcomes too rare to have been seen, which leave no trace in the variance.

        `expected` are DMP's marginals, or else a ceiling on the spread. They say how much may lie behind unlikely arcs.
        """
        mean = float(self.totals.mean())
        low, high = score_interval(self.totals, NormalDist().inv_cdf(1 - risk))
        if isinstance(expected, float):
            high = max(high, min(high + self.never_reached(1.0, risk), expected))
        elif expected is not None:
            high += self.never_reached(expected, risk)
        if (gain := self.unseen_gain(expected, risk)) > _ROUNDING * mean:
            high = max(high, mean + gain)
        if self.may_lose(mean - low, risk):
            low = mean - self.unseen_loss(risk)
        least = min(float(self.totals.min()), 0.0)  # a seed can do harm under SIR on timed contacts
        return Simulated(mean, min(max(low, least), mean), max(min(high, self._process.total_value), mean), self.runs)

    def until_precise(self, expected: Floats | float | None, most_work: int = MOST_WORK) -> Simulated:
        """Simulate until the interval is within ±0.5% of the mean, or a cap is reached."""
        self.extend_to(32)
        self.extend_to(min(FEWEST_RUNS, self._affordable(most_work)))
        while True:
            result = self.summary(expected)
            aim = max(PRECISION * abs(result.mean), 1e-300)
            margin = max(result.high - result.mean, result.mean - result.low)
            if margin <= aim or self.runs >= 0.95 * self._affordable(most_work):
                return result
            # Noise falls as the root of the runs, and the room for unseen outcomes as the runs themselves.
            noise = max(abs(end - result.mean) for end in score_interval(self.totals))
            self._grow(max(min(noise / aim, _MOST_GROWTH) ** 2, margin / aim), most_work)

    def _grow(self, needed: float, most_work: int) -> None:
        """Towards so many times the runs."""
        self.extend_to(min(int(self.runs * min(_PAST_THE_AIM * needed, _MOST_GROWTH)), self._affordable(most_work)))

    def until_noise_is_within(self, share: float) -> None:
        """The same for this share of the mean, but with no room for outcomes that no run has shown."""
        while self.runs < 0.95 * self._affordable(MOST_WORK):
            mean = float(self.totals.mean())
            excess = max(abs(end - mean) for end in score_interval(self.totals)) / max(share * abs(mean), 1e-300)
            if excess <= 1:
                return
            self._grow(min(excess, _MOST_GROWTH) ** 2, MOST_WORK)

    def lead_over(self, other: "MonteCarlo", others_gain: float = 0.0) -> float:
        """The low end of a 95% interval for how much further these cascades reach than others in the same worlds.

        It allows for a world in which these fail and the others do not, and for the others' `unseen_gain`.
        """
        leads = self.totals - other.totals
        mean, low = float(leads.mean()), score_interval(leads)[0]
        if np.array_equal(self._start, other._start):
            return low
        at_stake = float(leads.min() + other.totals.max())
        if most_chance(self.runs) * at_stake > mean - low:
            low = min(low, mean - self.failure_chance() * (at_stake - self._process.worth(self._certain)))
        return min(low, mean - others_gain)

    def node_margins(self, chances: Floats | None = None) -> Floats:
        """For each node, about how far its share of the runs may lie from its chance, with 95% confidence."""
        shares = np.abs(self.hits) / self.runs if chances is None else chances
        return Z_95 * np.sqrt((shares * (1 - shares) + 1 / self.runs) / self.runs)

    def until_nodes_are_precise(self, doubtful: Flags, most_work: int) -> None:
        """A group's share is a mean of its nodes' chances, and so is at least as precise."""
        for margin, allowance in _NODE_AIMS:
            excess = float(self.node_margins().max(where=doubtful, initial=0)) / margin
            self.extend_to(min(math.ceil(self.runs * excess**2), self._affordable(min(allowance, most_work))))

    def _affordable(self, most_work: int) -> int:
        return max(32, min(MOST_RUNS, int(most_work * self.runs / self.work)))

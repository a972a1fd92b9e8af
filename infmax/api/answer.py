"""One method's answer to a request: its seeds, their evaluation and their guarantee."""

from importlib import import_module

import numpy as np

from infmax.api.lift import LiftEvaluation, evaluator
from infmax.api.request import Request
from infmax.bounds.certificate import RISK
from infmax.bounds.tangent import ceiling_from_own_reaches, lowest_known_ceiling
from infmax.errors import counted
from infmax.notices import Notices
from infmax.optimize.greedy import steps_of
from infmax.report.views.selection import Selection
from infmax.results.figures import Guarantee, Scenario, TraceRow
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch
from infmax.runtime.progress import Progress
from infmax.seeding.dmp_gains import dmp_gains
from infmax.seeding.methods import Method
from infmax.seeding.picks import Picks
from infmax.seeding.random_seeds import RandomSeeds
from infmax.seeding.robust import robust_select, scenarios, true_factors
from infmax.simulation.monte_carlo import MonteCarlo
from infmax.simulation.random_choices import Drawn
from infmax.simulation.whole_runs import sample_bytes, sample_oracle

_LOOSE = 1.05  # DMP's figure over the simulated one; beyond it, greedy on DMP has been seen to lose over 1%
_TIGHT = 1.03  # times DMP's figure for the seeds, which no ceiling from DMP can go below
_NEARLY = 0.9998  # factors this close differ only by the rounding of weights in a file
_GAIN_BYTES = 2**25  # that simulated gains may take
_GAIN_WORK = 30_000_000  # on timed contacts, nodes and live contacts over all samples: a second or two
_FEWEST_GAIN_SAMPLES, _MOST_GAIN_SAMPLES = 16, 2000
# Arcs swept for the gains of DMP's seeds: some tens of seconds where DMP was asked for, and else about a second.
_PREFIX_WORK, _PREFIX_WORK_FOR_AUTO = 2e10, 5e8
_DRAW_WORK = 20_000_000  # nodes visited from random seeds: about half a second
_WHOLE_RUN_SAMPLES = 200  # without a live-arc form, each gain costs whole cascades


class Answer:
    """One method's seeds, and their evaluation."""

    def __init__(
        self, request: Request, name: str, method: Method, least_runs: int = 0, beside: MonteCarlo | None = None
    ) -> None:
        problem, process = request.problem, request.problem.process
        if method.library:
            import_module(method.library)
        self._request, self._name, self._method, self._clock = request, name, method, Stopwatch()
        self._cases = scenarios(process, request.uncertainty) if request.uncertainty else {}
        self._favourites: list[Picks] = []
        self.drawn: Drawn | None = None  # set with the result, where the method draws at random
        if self._cases:
            self.picks, self._favourites = robust_select(self._cases, request.constraint, method, request.tuning)
        else:
            self.picks = method.select(process, request.constraint, request.tuning)
        self._selecting = self._clock.working
        self.evaluation = evaluator(process).full(process, process.start(self.picks.nodes), problem.options, beside)
        if least_runs and problem.options.runs is None:
            self.evaluation.simulate(least_runs, problem.options.random_seed)

    def simulated_gains(self) -> Floats:
        """What each seed adds, on fresh samples that are the same for every method."""
        problem, nodes = self._request.problem, self._request.problem.process.graph.nodes
        most = _MOST_GAIN_SAMPLES if problem.process.model.has("reverse sets") else _WHOLE_RUN_SAMPLES
        if problem.process.graph.timed:
            most = min(most, int(_GAIN_WORK / (nodes + problem.process.chance.sum())))
        fitting = _GAIN_BYTES // sample_bytes(problem.process)
        samples = int(np.clip(fitting, _FEWEST_GAIN_SAMPLES, max(most, _FEWEST_GAIN_SAMPLES)))
        oracle = sample_oracle(problem.process, samples, problem.options.random_seed, "gains")
        return np.array([step.gain for step in steps_of(oracle, self.picks.nodes)])

    def _gains(self, notices: Notices) -> Floats:
        """The selector's own, unless it took seeds in batches. DMP then goes over each prefix, if time allows."""
        process, picks, messages = self._request.problem.process, self.picks, self.evaluation.messages
        if picks.gains is None:
            return self.simulated_gains()
        if not picks.rough_gains:
            return picks.gains
        work = len(picks.nodes) * process.size * max(messages.sweeps if messages else 1, 1)
        if work > (_PREFIX_WORK if picks.route is None else _PREFIX_WORK_FOR_AUTO):
            if picks.route is None:
                notices.note("gains", "The gains are simulated, since a pass of DMP for each seed would take too long.")
            return self.simulated_gains()
        return dmp_gains(process, picks.nodes)

    @property
    def random_seeds(self) -> RandomSeeds | None:
        request, drawer = self._request, self._method.draw
        return drawer and RandomSeeds(request.problem.process, request.constraint, drawer, request.tuning.random_seed)

    def _over_draws(self, guarantee: Guarantee) -> Drawn | None:
        if (draws := self.random_seeds) is None:
            return None
        ceiling = draws.process.total_value if guarantee.ceiling is None else guarantee.ceiling
        if self._request.problem.options.runs == 0:
            return draws.by_dmp(ceiling)
        return draws.simulated(_DRAW_WORK * self._request.tuning.effort.work, ceiling)

    def _scenarios(self) -> tuple[Scenario, ...]:
        problem, found = self._request.problem, []
        for place, (name, case) in enumerate(self._cases.items()):
            ours, theirs = (
                evaluator(case).full(case, case.start(picks.nodes), problem.options).spread
                for picks in (self.picks, self._favourites[place])
            )
            best = max(ours.estimate, theirs.estimate)
            factors, asked = true_factors(problem.process, case), 1 + (place - 1) * self._request.uncertainty
            factor = float(factors.max()) if len(factors) else asked
            found.append(Scenario(name, factor, ours, best, ours.estimate / best if best else 1.0))
        return tuple(found)

    def _held_back(self, notices: Notices) -> None:
        """Tell of the probabilities that the high scenario could not raise as far as was asked."""
        process, asked = self._request.problem.process, 1 + self._request.uncertainty
        factors, limit = true_factors(process, self._cases["high"]), process.model.limit
        if not (short := int(np.count_nonzero(factors < asked * _NEARLY))):
            return
        if factors.max() * _NEARLY <= 1:
            text = f"{limit}, so the high scenario is the nominal one. Only a fall was weighed."
            notices.warn("held-back", text, "To weigh a rise too, use lower probabilities.")
        else:
            links = counted(len(factors), "contact" if process.graph.timed else "arc")
            notices.note(
                "held-back", f"In the high scenario, {short:,} of {links} rose by less than x {asked:g}: {limit}."
            )

    def _doubt_dmp(self, notices: Notices) -> None:
        spread = self.evaluation.spread
        if not (spread.simulated and spread.dmp):
            return
        too_high = spread.dmp > _LOOSE * spread.simulated.high
        if too_high or (self._request.problem.process.background and _LOOSE * spread.dmp < spread.simulated.low):
            notices.warn(
                "dmp-loose",
                f"DMP's figure is loose here ({spread.dmp:,.1f} against {spread.simulated.mean:,.1f} simulated), so "
                f"{self._name} {'overstates' if too_high else 'misjudges'} the gains and may miss better seeds.",
                "--method auto corrects for this.",
            )

    def guarantee(self, ceiling: float | None) -> Guarantee:
        """`ceiling` is the one proven without sampling, if the model has bounds."""
        certificate, (lower, upper) = self._request.certificate, self.evaluation.proven
        ceiling = None if ceiling is None else max(ceiling, lower)
        certain = None if ceiling is None else _share(lower, ceiling)
        if certificate is None:
            return Guarantee(ceiling, None, certain)
        sampled = max(certificate.ceiling, lower)
        reached = min(max(self.evaluation.floor(RISK), lower), upper)
        return Guarantee(
            ceiling, _share(reached, sampled if ceiling is None else min(ceiling, sampled)), certain, sampled
        )

    def _ceiling_without_sampling(self) -> float | None:
        process = self._request.problem.process
        constraint = self._request.constraint
        messages = self.evaluation.messages
        if self.evaluation.most is None:
            return None
        if isinstance(self.evaluation, LiftEvaluation):
            return self.evaluation.ceiling(constraint, self.picks.nodes)
        assert messages
        certificate = self._request.certificate
        first = certificate.by_dmp if certificate else ceiling_from_own_reaches(process, constraint).value
        first = min(first, lowest_known_ceiling(process, constraint))
        tight = process.large and first <= _TIGHT * messages.spread
        if tight or (self.evaluation.quick and not process.model.one_pass):  # more gradients would take longest of all
            return min(first, process.total_value)
        return min(first, process.bounds.ceiling(constraint, self.picks.nodes, messages))

    def _trace(self, gains: Floats) -> tuple[TraceRow, ...]:
        """Each prefix is evaluated in the same worlds. A search over whole sets has all its calls."""
        problem, picks, rows = self._request.problem, self.picks, []
        process, options, simulated = problem.process, problem.options, self.evaluation.simulated
        calls = [*picks.calls_by_step[:-1], *[picks.calls] * len(gains)]
        with Progress("Tracing", len(gains), "seed") as progress:
            for place, node in enumerate(picks.nodes):
                evaluation = self.evaluation
                if place + 1 < len(gains):
                    evaluation = evaluator(process).bounded(process, process.start(picks.nodes[: place + 1]), options)
                    evaluation.simulate(
                        simulated.runs if simulated else 0, options.random_seed, beside=self.evaluation.cascades
                    )
                spread = evaluation.spread
                label, gain = process.graph.labels[node], float(gains[place])
                rows.append(TraceRow(label, gain, calls[place], spread.lower, spread.estimate, spread.upper))
                progress.advance()
        return tuple(rows)

    def result(self, alone: bool = True) -> Selection:
        """Unless it stands `alone`, other methods show what obvious plans reach, and what a loose DMP costs."""
        problem, constraint, picks = self._request.problem, self._request.constraint, self.picks
        notices = Notices(picks.notices)
        gains = np.maximum(self._gains(notices), 0)
        guarantee, cases = self.guarantee(self._ceiling_without_sampling()), self._scenarios()
        self.drawn = self._over_draws(guarantee)
        fields = self.evaluation.fields(problem, self._clock, self._selecting, constraint if alone else None)
        fields["settings"] = problem.settings | {"command": "select", "method": self._method.recorded or self._name}
        if self._method.checksum:
            fields["inputs"] |= {"method": f"sha256:{self._method.checksum}"}
        if self._cases:
            self._held_back(notices)
        if self._name.startswith("dmp-") and alone:
            self._doubt_dmp(notices)
        fields["notices"] += tuple(notices)
        return Selection(
            method=self._name,
            seeds=[problem.process.graph.labels[node] for node in picks.nodes],
            gains=gains.tolist(),
            guarantee=guarantee,
            oracle_calls=picks.calls,
            route=picks.route,
            reason=picks.reason,
            costs=constraint.cost(picks.nodes).tolist()
            if problem.settings["budget"] is not None or constraint.costs is not None
            else None,
            scenarios=cases,
            trace=self._trace(gains) if problem.settings.get("trace") else (),
            draws=self.drawn and self.drawn.draws,
            _nested=self._method.nested,
            **fields,
        )


def _share(reached: float, ceiling: float) -> float:
    return min(reached / ceiling, 1.0) if ceiling else 1.0

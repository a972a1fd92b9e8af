"""Which k nodes should start the spread?"""

from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from infmax.api.evaluation import Evaluation
from infmax.api.results import Guarantee, Scenario, Selection, Spread
from infmax.api.setup import Horizon, Setup, set_up
from infmax.errors import InputError, counted, quoted, whole, within
from infmax.graph.core import Graph
from infmax.runtime.arrays import Floats
from infmax.runtime.jit import Stopwatch
from infmax.seeding.goal import BUDGET_SLACK, Goal, Picks, Tuning
from infmax.seeding.greedy import replayed
from infmax.seeding.guarantee import optimum_upper
from infmax.seeding.methods import method_for, sample_oracle
from infmax.seeding.robust import robust_select, scenarios

DEFAULT_K = 20
_LOOSE = 1.05


def _goal(setup: Setup, k: int | None, budget: float | None, include: Any, exclude: Any) -> Goal:
    graph = setup.process.graph
    included, open_ = setup.constraints(include, exclude)
    if "cap" in setup.table.columns:
        capped = setup.column("cap", 1.0) < 1
        if capped[included].any():
            label = quoted(graph.labels[included[capped[included]][0]])
            raise InputError(f"Node {label} is in --include, but its cap is below 1. Raise the cap, or use allocate.")
        if count := int(np.count_nonzero(capped & open_)):
            setup.notes.append(f"Left out {counted(count, 'node')} with a cap below 1, since seeds are certain.")
        open_ &= ~capped
    pool = np.flatnonzero(open_)
    allowed = len(pool) + len(included)
    if not allowed:
        raise InputError("No node is left to choose from. Shorten --exclude, or raise the caps.")
    if k is not None and budget is not None:
        raise InputError("--budget takes the place of --k. Give one of them.")
    if budget is None:
        k = max(min(DEFAULT_K, allowed), len(included)) if k is None else whole("--k", k, 1)
        if k > allowed:
            whose = "that the network has" if allowed == graph.nodes else "that may be chosen"
            raise InputError(f"--k {k} is more than the {counted(allowed, 'node')} {whose}. Use --k {allowed} or less.")
        if k < len(included):
            raise InputError(f"--include names {len(included)} nodes, and they count towards --k {k}. Raise --k.")
        if "cost" in setup.table.columns:
            setup.notes.append("The costs of --nodes count only under --budget, and were not used.")
        setup.settings |= {"k": k, "budget": None}
        return Goal(pool, included, k)

    budget, costs = within("--budget", budget, 0), setup.column("cost", 1.0)
    setup.settings |= {"k": None, "budget": budget}
    if (owed := costs[included].sum()) > budget * BUDGET_SLACK:
        raise InputError(f"The nodes of --include cost {owed:g}, which is over --budget {budget:g}. Raise the budget.")
    if not len(included) and (cheapest := costs[pool].min()) > budget * BUDGET_SLACK:
        raise InputError(f"--budget {budget:g} buys nothing: the cheapest node costs {cheapest:g}. Raise the budget.")
    if "cost" not in setup.table.columns:
        return Goal(pool, included, min(int(budget * BUDGET_SLACK), allowed))
    return Goal(pool, included, budget, costs)


@dataclass(frozen=True)
class Request:
    """A checked request for seeds, which any method can answer."""

    setup: Setup
    goal: Goal
    tuning: Tuning
    uncertainty: float

    @classmethod
    def checked(
        cls, setup: Setup, size: tuple[int | None, float | None], constraints: tuple[Any, Any], **tuning: Any
    ) -> "Request":
        """`size` is (k, budget), `constraints` is (include, exclude); `tuning` has samples, epsilon and uncertainty."""
        samples = whole("--samples", tuning["samples"], 1)
        epsilon = within("--epsilon", tuning["epsilon"], 0, 1, above=True)
        uncertainty = within("--uncertainty", tuning["uncertainty"] or 0, 0, 1)
        goal = _goal(setup, *size, *constraints)
        setup.settings |= {"samples": samples, "epsilon": epsilon, "uncertainty": uncertainty}
        return cls(setup, goal, Tuning(setup.random_seed, samples, epsilon), uncertainty)


class Answer:
    """One method's seeds, and their evaluation."""

    def __init__(self, request: Request, name: str) -> None:
        setup, process = request.setup, request.setup.process
        method = method_for(name, process.model, request.uncertainty > 0)
        if method.library:
            import_module(method.library)
        self._request, self._name, self._clock = request, name, Stopwatch()
        self._cases = scenarios(process, request.uncertainty) if request.uncertainty else {}
        self._favourites: list[Picks] = []
        if self._cases:
            self.picks, self._favourites = robust_select(self._cases, request.goal, method, request.tuning)
        else:
            self.picks = method.select(process, request.goal, request.tuning)
        self._selecting = self._clock.working
        self.evaluation = Evaluation.full(process, process.start(self.picks.nodes), setup)

    def simulated_gains(self) -> Floats:
        """What each seed adds, on fresh samples that are the same for every method."""
        setup, nodes = self._request.setup, self._request.setup.process.graph.nodes
        samples = int(np.clip(2**25 // nodes, 16, 2000 if setup.process.submodular else 200))
        gains = replayed(sample_oracle(setup.process, samples, setup.random_seed, "gains"), self.picks.nodes).gains
        assert gains is not None
        return gains

    def _scenarios(self) -> tuple[Scenario, ...]:
        setup, found = self._request.setup, []
        for place, (name, case) in enumerate(self._cases.items()):
            ours, theirs = (
                Evaluation.full(case, case.start(picks.nodes), setup).spread
                for picks in (self.picks, self._favourites[place])
            )
            best = max(ours.estimate, theirs.estimate)
            factor = 1 + (place - 1) * self._request.uncertainty
            found.append(Scenario(name, factor, ours, best, ours.estimate / best if best else 1.0))
        return tuple(found)

    def _guarantee(self) -> Guarantee:
        spread, passing = self.evaluation.spread, self.evaluation.passing
        if spread.lower is None or passing is None:
            return Guarantee(None, None, None)
        ceiling = optimum_upper(self._request.setup.process, self._request.goal, self.picks.nodes, passing)
        return ratios(max(ceiling, spread.lower), spread)

    def result(self) -> Selection:
        setup, picks = self._request.setup, self.picks
        gains = self.simulated_gains() if picks.gains is None else picks.gains
        guarantee, cases = self._guarantee(), self._scenarios()
        fields = self.evaluation.fields(setup, self._clock, self._selecting)
        fields["settings"] = setup.settings | {"method": self._name}
        spread = fields["spread"]
        if self._name.startswith("dmp-") and spread.simulated and spread.dmp > _LOOSE * spread.simulated.high:
            fields["notes"] += (
                f"Warning: DMP's figure is loose here ({spread.dmp:,.1f} against {spread.simulated.mean:,.1f} "
                "simulated), so the gains are overstated and better seeds may exist. --method auto corrects for this.",
            )
        return Selection(
            seeds=[setup.process.graph.labels[node] for node in picks.nodes],
            gains=np.maximum(gains, 0).tolist(),
            guarantee=guarantee,
            oracle_calls=picks.calls,
            route=picks.route,
            reason=picks.reason,
            costs=None if setup.settings["budget"] is None else self._request.goal.cost(picks.nodes).tolist(),
            scenarios=cases,
            **fields,
        )


def ratios(ceiling: float, spread: Spread) -> Guarantee:
    assert spread.lower is not None and spread.upper is not None

    def share(figure: float) -> float:
        return min(figure / ceiling, 1.0) if ceiling else 1.0

    sampled = share(min(max(spread.simulated.low, spread.lower), spread.upper)) if spread.simulated else None
    return Guarantee(ceiling, sampled, share(spread.lower))


def select(
    graph: Graph,
    k: int | None = None,
    *,
    method: str = "auto",
    horizon: Horizon = None,
    model: str = "ic",
    theta: float | None = None,
    eta: float | None = None,
    budget: float | None = None,
    nodes: Any = None,
    default_value: float = 0.0,
    include: Any = None,
    exclude: Any = None,
    uncertainty: float = 0.0,
    samples: int = 1000,
    epsilon: float = 0.1,
    runs: int | None = None,
    random_seed: int = 0,
    jobs: int | None = None,
) -> Selection:
    """The `k` seeds (20 by default), or the seeds within `budget`, from which a cascade spreads furthest.

    `nodes` is a file, a data frame or a mapping such as `{"cost": {"a": 3}}`. The problem is that of Kempe, Kleinberg
    and Tardos (2003).

    >>> graph = Graph.from_arrays(["a", "a", "d"], ["b", "c", "e"], 0.5)
    >>> choice = select(graph, k=2)
    >>> choice.seeds, choice.gains, choice.spread.upper
    (['a', 'd'], [2.0, 1.5], 3.5)
    """
    setup = set_up(
        "select", graph, model=model, horizon=horizon, theta=theta, eta=eta, nodes=nodes,
        default_value=default_value, runs=runs, random_seed=random_seed, jobs=jobs,
    )  # fmt: skip
    tuning = {"samples": samples, "epsilon": epsilon, "uncertainty": uncertainty}
    return Answer(Request.checked(setup, (k, budget), (include, exclude), **tuning), method).result()

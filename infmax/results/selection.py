"""The result of `select`."""

from dataclasses import asdict, dataclass
from typing import Any

from infmax.results.base import Result
from infmax.results.figures import Difference, Fairness, Guarantee, Scenario, Substitute, Target, TraceRow
from infmax.runtime.arrays import Floats
from infmax.simulation.random_choices import Draws


@dataclass(frozen=True, kw_only=True, repr=False)
class Selection(Result):
    """Chosen seeds. It also has `spread`, `marginals` and the other fields of every result.

    Attributes:
        method: The name of the method that chose them.
        seeds: Labels, in the order chosen.
        gains: What each seed adds to those before it.
        guarantee: How close to the best possible the seeds are proven to be.
        oracle_calls: The marginal gains that were evaluated.
        route: For `auto`, the row of its routing table that chose them, such as "dmp" or "sampling".
        reason: Why it took that route.
        costs: Each seed's cost, under a budget.
        scenarios: The seeds in each scenario of `uncertainty`.
        substitutes: With `substitutes`, each `seed` with its best `substitute`, the `loss` and that node's `cost`.
        fairness: With `fair`, what that gained and cost.
        target: With `target`, the `reach` asked for, what the seeds reach `at_least`, and with which `confidence`.
        draws: For a method that draws at random, what its draws reach. In a comparison `spread` is their mean too.
        trace: With `trace`, a row for each seed.
        versus_best: In a comparison, the difference from the best method.
        curve: In a comparison, the simulated spread of the first 1, 2 ... seeds.
    """

    method: str
    seeds: list[Any]
    gains: list[float]
    guarantee: Guarantee
    oracle_calls: int
    route: str | None
    reason: str | None
    costs: list[float] | None = None
    scenarios: tuple[Scenario, ...] = ()
    versus_best: Difference | None = None
    curve: tuple[float, ...] = ()
    substitutes: tuple[Substitute, ...] = ()
    fairness: Fairness | None = None
    target: Target | None = None
    draws: Draws | None = None
    trace: tuple[TraceRow, ...] = ()
    _nested: bool = True  # whether its first seeds stand for the method's choice of fewer

    @property
    def _start(self) -> Floats:
        return self.context.process.start(self.marginals.labels.indices(self.seeds, "seed"))

    def _own_fields(self) -> dict[str, Any]:
        always = {
            "method": self.method,
            "seeds": [str(seed) for seed in self.seeds],
            "gains": list(self.gains),
            "guarantee": asdict(self.guarantee),
            "oracle_calls": self.oracle_calls,
            "route": self.route,
            "reason": self.reason,
        }
        sometimes = {
            "costs": self.costs,
            "scenarios": [asdict(scenario) for scenario in self.scenarios],
            "versus_best": self.versus_best and asdict(self.versus_best),
            "curve": list(self.curve),
            "substitutes": [each.to_dict() for each in self.substitutes],
            "substitute_shares": [each.least_share for each in self.substitutes if each.least_share is not None],
            "fairness": self.fairness and asdict(self.fairness),
            "draws": self.draws and asdict(self.draws),
            "trace": [asdict(row) | {"seed": str(row.seed)} for row in self.trace],
            "target": self.target and asdict(self.target),
        }
        return always | {name: value for name, value in sometimes.items() if value}

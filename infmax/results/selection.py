"""The result of `select`."""

import math
from dataclasses import asdict, dataclass, field
from itertools import accumulate
from typing import Any

from infmax.errors import counted
from infmax.report.sections import Column, Facts, Records, Section, Table, figure, percent
from infmax.results import wording
from infmax.results.base import Result
from infmax.results.figures import Difference, Guarantee, Scenario

_ROUTES = {"dmp": ", by DMP", "sampling": ", by sampling", None: ""}


@dataclass(frozen=True, kw_only=True)
class Selection(Result):
    """Chosen seeds. It also has `spread`, `marginals` and the other fields of every result.

    Attributes:
        seeds: Labels, in the order chosen.
        gains: What each seed adds to those before it.
        guarantee: How close to the best possible the seeds are proven to be.
        oracle_calls: The marginal gains that were evaluated.
        route: For `auto`, whose seeds these are: "dmp" or "sampling".
        reason: Why it took that route.
        costs: Each seed's cost, under a budget.
        scenarios: The seeds in each scenario of `uncertainty`.
        versus_best: In a comparison, the difference from the best method.
        curve: In a comparison, the simulated spread of the first 1, 2 ... seeds.
    """

    seeds: list[Any]
    gains: list[float]
    guarantee: Guarantee
    oracle_calls: int
    route: str | None
    reason: str | None
    costs: list[float] | None = None
    scenarios: tuple[Scenario, ...] = ()
    versus_best: Difference | None = None
    curve: tuple[float, ...] = field(default=(), repr=False)

    @property
    def method(self) -> str:
        return str(self.settings["method"])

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
        }
        return always | {name: value for name, value in sometimes.items() if value}

    def records(self) -> Records:
        return Records(
            ["node", "rank", "gain"], zip(self.seeds, range(1, len(self.seeds) + 1), self.gains, strict=True)
        )

    def _seed_table(self) -> Table:
        columns = [Column("#", "d"), Column("seed"), Column("adds", figure), Column("total", figure)]
        values: list[Any] = [range(1, len(self.seeds) + 1), self.seeds, self.gains, accumulate(self.gains)]
        if self.costs:
            columns.append(Column("cost", ",.6g"))
            values.append(self.costs)
        caption = "Each seed adds this much reach to those above it, itself included."
        return Table("The seeds", columns, list(zip(*values, strict=True)), caption)

    def _promise(self) -> list[wording.Fact]:
        guarantee = self.guarantee
        if guarantee.optimum_upper is None:
            return []
        proven = percent(guarantee.ratio_without_sampling)
        share = f"{percent(guarantee.ratio)} of the best possible ({proven} without sampling)"
        share = f"{proven} of the best possible" if guarantee.ratio is None else share
        rivals = "No seeds within the budget" if self.costs else f"No choice of {counted(len(self.seeds), 'seed')}"
        ceiling = figure(guarantee.ceiling, math.ceil)
        return [("Guarantee", f"These seeds reach at least {share}. {rivals} can reach more than {ceiling}.")]

    def _facts(self) -> Facts:
        facts = [*self._reach(), *self._promise()]
        if self.costs:
            facts.append(("Spent", f"{sum(self.costs):,.6g} of {self.settings['budget']:,.6g}"))
        method = ("Method", f"{self.method}{_ROUTES[self.route]}. {self.reason or ''}")
        return Facts("How far they reach", [*facts, method, wording.time(self.seconds)])

    def _scenario_table(self) -> Table:
        columns = [Column("scenario"), Column("probabilities", "x {:g}".format), Column("reach", figure)]
        columns += [Column("95% interval", str), Column("its own best", figure), Column("share", ".1%")]
        rows = [
            [s.name, s.factor, s.spread.estimate, wording.interval(s.spread), s.best, s.share] for s in self.scenarios
        ]
        return Table("If the probabilities are off", columns, rows, "Beside the best seeds found for each scenario.")

    def sections(self) -> list[Section]:
        return [self._assumptions(), self._seed_table(), self._facts(), self._scenario_table()]

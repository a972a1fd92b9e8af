"""How the result of `allocate` is shown."""

from infmax.errors import counted
from infmax.report import lift_wording, wording
from infmax.report.sections import Column, Fact, Facts, Page, Records, Section, Table, figure, span
from infmax.report.views.base import ResultView
from infmax.results import plan
from infmax.results.plan import PlainPlan

_MOST_PRINTED = 100


class Plan(plan.Plan, ResultView):
    title = "How to split the budget"

    def answer(self) -> str:
        spent = f"{sum(self.spend.values()):,.6g} on {counted(len(self.spend), 'node')}"
        if self._lifted:
            return f"Spending {spent} adds {self._added()}.{lift_wording.doubt(self.effect)}"
        return f"Spending {spent} can be expected to reach {self._expected()}."

    def records(self) -> Records:
        spends = [self.spend[label] for label in self.allocation]
        return self._node_records({"node": self.allocation, "probability": self.allocation.values(), "spend": spends})

    def _split(self) -> Table:
        described = self._described(list(self.allocation))
        columns = [Column("node"), *map(Column, described), Column("spend", ",.3f"), Column("probability", ".3f")]
        rows = list(
            zip(self.allocation, *described.values(), self.spend.values(), self.allocation.values(), strict=True)
        )
        return Table(
            "The split", columns, rows, "The probability is that of winning the node as a seed.", _MOST_PRINTED
        )

    def _facts(self) -> Facts:
        spent = f"{sum(self.spend.values()):,.6g} on {counted(len(self.spend), 'node')}"
        route = "By DMP" if self.route == "dmp" else "By sampling"
        facts = [("Spent", f"{spent}, {self.settings['response']} response"), *self._reach()]
        return Facts(
            "What it adds" if self._lifted else "How far it reaches",
            [*facts, ("Method", f"{route}. {self.reason}"), wording.time(self.seconds)],
        )

    def _versus(self) -> Table:
        plans = [PlainPlan("this plan", self.allocation, self.effect), *self.plain_plans]
        columns = [Column("plan"), Column("nodes", ","), Column(self._measure, figure)]
        columns += [Column("95% interval", str), Column("proven bounds", str)]
        rows = [
            [
                p.name,
                len(p.allocation),
                p.spread.estimate,
                wording.interval(p.spread),
                span(p.spread.lower, p.spread.upper),
            ]
            for p in plans
        ]
        return Table("Beside plainer plans", columns, rows)

    def _compared(self) -> list[Fact]:
        """Beside the plan that gives the budget to the best connected."""
        plain = next((plan.spread for plan in self.plain_plans if plan.name == "by degree"), None)
        if plain is None:
            return []
        name = f"the same budget on {wording.OBVIOUS['degree']}"
        reaches = wording.compared(
            self.effect.estimate, plain.estimate, name, wording.differ(self.effect, plain), self._lifted
        )
        if self._lifted:
            return [
                ("Compared", f"{'By DMP alone, it' if wording.may_overstate(self.effect) else 'It'} adds {reaches}.")
            ]
        basis = "By figures that may be too high, it" if wording.may_overstate(self.spread) else "It"
        return [("Compared", f"{basis} reaches {reaches}.")]

    def _decision(self) -> list[Fact]:
        return [*self._compared(), *self._with_earlier(self.spread.estimate), *self._open_questions(), self._premise()]

    def sections(self) -> list[Section]:
        tables = [self._split(), self._peak_table(), self._group_table(), self._versus()]
        return [Facts("In short", self._decision()), *tables, self._facts(), self.assumptions()]

    def _page(self) -> Page:
        decision = [("Spend on", self._listing(list(self.allocation))), *self._decision()]
        return self._page_of(decision, [self._split()], [self._facts(), self._versus()])

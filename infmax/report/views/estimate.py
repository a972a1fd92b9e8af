"""How the result of `estimate` is shown."""

import math

import numpy as np

from infmax.errors import counted
from infmax.report import lift_wording, wording
from infmax.report.sections import Column, Facts, Page, Records, Section, Table, figure
from infmax.report.views.base import ResultView
from infmax.results import estimate
from infmax.runtime.arrays import largest

_SHOWN_NODES, _REPORTED_NODES, _SHOWN_STEPS = 10, 25, 12
_CLOSE = 0.1  # where DMP's lift is further off, its steps show a lift that wears off, which the true one does not


class Estimate(estimate.Estimate, ResultView):
    title = "How far the seeds reach"

    def answer(self) -> str:
        count = int(np.count_nonzero(self._start))
        if self._lifted:
            return f"{lift_wording.these_add(count)} {self._added()}.{lift_wording.doubt(self.effect)}"
        return f"{counted(count, 'seed')} can be expected to reach {self._expected()}."

    def _heading(self) -> tuple[str | None, str]:
        title, subject = super()._heading()
        return title or ("What the seeds add" if self._lifted else None), subject

    def records(self) -> Records:
        return self.marginal_records()

    def _facts(self) -> Facts:
        start = self.seeding.array
        count = int(np.count_nonzero(start))
        expected = f", {figure(start.sum())} of them expected to start" if start.sum() < count else ""
        facts = [("Seeds", counted(count, "node") + expected), *self._reach()]
        misleading = self._lifted and not math.isclose(self.effect.dmp or 0, self.effect.estimate, rel_tol=_CLOSE)
        if len(self.by_step) > 1 and not misleading:
            more = " ..." if len(self.by_step) > _SHOWN_STEPS else ""
            steps = ", ".join(map(figure, self.by_step[:_SHOWN_STEPS]))
            facts.append(
                ("Step by step", f"{steps}{more} ({'the lift by DMP' if self._lifted else 'DMP'}, from step 0)")
            )
        return Facts(self._how_far, [*facts, wording.time(self.seconds, chose=False)])

    def _likeliest(self, count: int) -> Table:
        how = "added" if self._lifted else "reached"
        others = np.where(self.seeding.array < 1, (self.node_lifts or self.marginals).array, 0)
        nodes = [node for node in largest(others, count) if others[node] > 0]
        labels = [self.marginals.labels[node] for node in nodes]
        described = self._described(labels)
        columns = [Column(f"likeliest to be {how}"), *map(Column, described), Column("chance", ".1%")]
        rows = list(zip(labels, *described.values(), others[nodes].tolist(), strict=True))
        caption = f"{len(rows):,} of {counted(len(others), 'node')}. --marginals FILE.csv saves them all."
        if wording.may_overstate(self.effect):
            are = (
                "figures, which loops can distort"
                if self._lifted
                else "upper bounds, which loops can make far too high"
            )
            caption += f" These chances are DMP's {are}."
        return Table(f"Likeliest to be {how}", columns, rows, caption)

    def _page(self) -> Page:
        decision = [
            self._seeds_named(),
            *self._beside_obvious(),
            *self._with_earlier(self.spread.estimate),
            *self._open_questions(),
            self._premise(),
        ]
        return self._page_of(decision, [self._likeliest(_REPORTED_NODES), self._seeding_table()], [self._facts()])

    def sections(self) -> list[Section]:
        short = Facts("In short", [*self._with_earlier(self.spread.estimate), *self._open_questions(), self._premise()])
        tables = [self._peak_table(), self._group_table(), self._likeliest(_SHOWN_NODES)]
        return [short, *tables, self._facts(), self.assumptions()]

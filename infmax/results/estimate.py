"""The result of `estimate`."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from infmax.errors import counted
from infmax.report.sections import Column, Facts, Records, Section, Table, figure
from infmax.results import wording
from infmax.results.base import Result
from infmax.results.figures import NodeValues, by_text
from infmax.runtime.arrays import largest

_SHOWN_NODES, _SHOWN_STEPS = 10, 12


@dataclass(frozen=True, kw_only=True)
class Estimate(Result):
    """How far given seeds reach. It also has `spread`, `marginals` and the other fields of every result.

    Attributes:
        by_step: DMP's spread at step 0, 1, 2 ... until the horizon or the fixed point.
        seeding: Each node's seeding probability.
    """

    by_step: tuple[float, ...]
    seeding: NodeValues = field(repr=False)

    def _own_fields(self) -> dict[str, Any]:
        return {"settings": self.settings | {"seeds": by_text(self.seeding.nonzero())}, "by_step": list(self.by_step)}

    def records(self) -> Records:
        return self.marginal_records()

    def _facts(self) -> Facts:
        start = self.seeding.array
        count = int(np.count_nonzero(start))
        expected = f", {figure(start.sum())} of them expected to start" if start.sum() < count else ""
        facts = [("Seeds", counted(count, "node") + expected), *self._reach()]
        if len(self.by_step) > 1:
            more = " ..." if len(self.by_step) > _SHOWN_STEPS else ""
            steps = ", ".join(map(figure, self.by_step[:_SHOWN_STEPS]))
            facts.append(("Step by step", f"{steps}{more} (DMP, from step 0)"))
        return Facts("How far they reach", [*facts, wording.time(self.seconds, chose=False)])

    def _likeliest(self) -> Table:
        others = np.where(self.seeding.array < 1, self.marginals.array, 0)
        rows = [[self.marginals.labels[n], float(others[n])] for n in largest(others, _SHOWN_NODES) if others[n] > 0]
        columns = [Column("likeliest to be reached"), Column("chance", ".1%")]
        return Table("Likeliest to be reached", columns, rows, "--marginals FILE.csv saves every node.")

    def sections(self) -> list[Section]:
        return [self._assumptions(), self._facts(), self._likeliest()]

"""The result of `compare`."""

import json
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from infmax.errors import counted, printable
from infmax.report.sections import (
    Annotated,
    Chart,
    Column,
    Fact,
    Facts,
    Page,
    Records,
    Section,
    Table,
    figure,
    percent,
    span,
)
from infmax.results import wording
from infmax.results.reportable import VERSIONS, Reportable
from infmax.results.selection import Selection


def _record(result: Selection) -> dict[str, Any]:
    spread, versus = result.spread, result.versus_best
    return {
        "method": result.method,
        "spread": spread.estimate,
        "low": spread.simulated and spread.simulated.low,
        "high": spread.simulated and spread.simulated.high,
        "lower": spread.lower,
        "upper": spread.upper,
        "seconds": result.seconds.select,
        "difference": versus and versus.difference,
        "beyond_noise": versus and versus.beyond_noise,
        "seeds": json.dumps([str(seed) for seed in result.seeds]),
    }


def best_of(results: Sequence[Selection]) -> int:
    """The place of the one that reaches most. A choice at random is only a baseline, unless there is no other."""
    return max(range(len(results)), key=lambda place: (not results[place].draws, results[place].spread.estimate))


def _is_behind(result: Selection, best: Selection) -> bool:
    """By the same test as the table's, where there are simulations."""
    return result.versus_best.beyond_noise if result.versus_best else wording.differ(best.spread, result.spread)


def _versus(result: Selection) -> str:
    if not (found := result.versus_best):
        return "-"
    if found.best == result.method:
        return "best"
    sign = "+" if found.difference > 0 else "-"
    return f"{sign}{figure(abs(found.difference))}, {'beyond' if found.beyond_noise else 'within'} noise"


@dataclass(frozen=True, repr=False)
class Comparison(Reportable):
    """Several methods' seeds, scored on the same simulations.

    Attributes:
        results: A `Selection` for each method that answered.
        failures: The message of each selector of your own that did not, by its name.
    """

    title = "Which method does best"
    results: list[Selection]
    failures: dict[str, str] = field(default_factory=dict)

    @property
    def notes(self) -> tuple[str, ...]:
        failures = (f"Warning: {message}" for message in self.failures.values())
        return (*dict.fromkeys(note for result in self.results for note in result.notes), *failures)

    @property
    def best(self) -> Selection:
        return self.results[best_of(self.results)]

    def to_dict(self) -> dict[str, Any]:
        failures = [{"method": name, "error": message} for name, message in self.failures.items()]
        found = {**VERSIONS, "results": [result.to_dict() for result in self.results]}
        return found | {"failures": failures} if failures else found

    def records(self) -> Records:
        rows = [_record(result) for result in self.results]
        return Records(list(rows[0]), [list(row.values()) for row in rows])

    def marginal_records(self) -> Records:
        """The best method's chances first, then each method's."""
        chances = [map(float, result.marginals.array) for result in (self.best, *self.results)]
        names = ["node", "probability", *(result.method for result in self.results)]
        return Records(names, zip(self.best.marginals, *chances, strict=True))

    def _annotated(self) -> Annotated:
        """The best method's figures, and each method's seeds."""
        best = self.best._annotated()
        return replace(best, nodes={**best.nodes, **{f"seed of {r.method}": r._start > 0 for r in self.results}})

    def _table(self) -> Table:
        columns = [Column("method"), Column("seconds", ".3f"), Column("reach", figure), Column("95% interval", str)]
        columns += [Column("proven bounds", str), Column("guarantee", percent), Column("against the best")]
        rows = [
            [
                r.method,
                r.seconds.select,
                r.spread.estimate,
                wording.interval(r.spread),
                span(r.spread.lower, r.spread.upper),
                r.guarantee.ratio or r.guarantee.ratio_without_sampling,
                _versus(r),
            ]
            for r in self.results
        ]
        return Table("The methods", columns, rows)

    def _facts(self) -> Facts:
        first = self.best
        simulated = first.spread.simulated
        scored = (
            f"on the same {simulated.runs:,} fresh simulations" if simulated else "by DMP alone, which can overstate"
        )
        size = f"a budget of {first.settings['budget']:g}" if first.costs else counted(first.settings["k"], "seed")
        legend = f"With {size}, {scored}. The guarantee is the least share of the best possible that the seeds reach."
        if first.guarantee.optimum_upper_sampled is not None:
            legend += f" {wording.RISK}"
        drawn = [("By chance", wording.drawn(each.draws)) for each in self.results if each.draws]
        failed = [("Failed", each) for each in self.failures.values()]
        return Facts("How they were scored", [("Scored", legend), *drawn, *failed])

    def _decision(self) -> list[Fact]:
        best = self.best
        clauses = [
            wording.compared(best.spread.estimate, r.spread.estimate, name, _is_behind(r, best))
            for r in self.results
            if r is not best and (name := wording.OBVIOUS.get(r.method))
        ]
        return [*([("Compared", f"It reaches {', and '.join(clauses)}.")] if clauses else []), best._premise()]

    def sections(self) -> list[Section]:
        short = Facts("In short", self._decision())
        return [short, self._table(), self._group_table(), self._facts(), self.results[0].assumptions()]

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import series_name, single, style, whole_ticks

        first = self.results[0]
        settings = first.settings
        name = (
            Path(settings["graph"]).name if settings["graph"] else "demo network" if settings.get("demo") else "network"
        )
        timing = "timed" if settings.get("timed") else f"horizon {settings['horizon']}"
        title = f"{name}, p = {settings['p']}, {settings['model']}, {timing}"
        drawn, axis = single(axis, "cost of the seeds" if first.costs else "seeds (k)", "expected reach", height=4.8)
        axis.set_title(printable(title), fontsize=10, parse_math=False)
        for place, result in enumerate(self.results):
            sizes = np.cumsum([0, *(result.costs or [1] * len(result.seeds))])
            look = style(place) | {"label": series_name(result.method)}
            if result._nested:
                axis.plot(sizes, [0, *result.curve], markevery=max(1, len(sizes) // 12), **look)
            else:
                axis.plot(sizes[-1], result.spread.estimate, **look | {"linestyle": "", "markersize": 8, "zorder": 3})
            if simulated := result.spread.simulated:
                axis.vlines(sizes[-1], simulated.low, simulated.high, color=look["color"], linewidth=3)
        if first.guarantee.ceiling is not None:
            size = settings["budget"] or settings["k"]
            axis.plot(size, first.guarantee.ceiling, "k_", markersize=16, label=wording.CEILING)
        whole_ticks(axis, not first.costs)
        axis.set_ylim(bottom=0)
        return drawn

    def answer(self) -> str:
        best = self.best
        tied = [r.method for r in self.results if r is not best and r.versus_best and not r.versus_best.beyond_noise]
        doubt = f" Within noise of it: {', '.join(tied)}." if tied else ""
        reach = wording.amount(best.spread.estimate, best.settings["valued"])
        return f"Of {counted(len(self.results), 'method')}, {best.method} reaches most: {reach} on average.{doubt}"

    def _group_table(self) -> Table:
        shares = [result.groups or {} for result in self.results]
        columns = [Column("group"), *(Column(result.method, ".1%") for result in self.results)]
        rows = [[name, *(each[name]["share"] for each in shares)] for name in shares[0]]
        return Table("Each group", columns, rows, "The share of each group that each method reaches.", most_printed=50)

    def _seed_table(self) -> Table:
        columns = [Column("#", "d"), *(Column(f"{r.method} (one draw)" if r.draws else r.method) for r in self.results)]
        seeds = zip_longest(*(result.seeds for result in self.results))
        return Table("Their seeds", columns, [[rank, *row] for rank, row in enumerate(seeds, 1)])

    def _shown_columns(self) -> list[str]:
        return self.best._shown_columns()

    def _heading(self) -> tuple[str | None, str, tuple[str, ...]]:
        return *self.best._heading()[:2], self.notes

    def _charts(self) -> dict[str, Chart]:
        caption = "Each method's seeds in the order that it chose them."
        if not all(result._nested for result in self.results):
            caption += " A selector of your own is one point, since it may choose other seeds for a smaller k."
        return self.best._charts() | {"main": Chart("Reach as seeds are added", caption, self._draw)}

    def _page(self) -> Page:
        best = self.best
        assumed = wording.assumptions(best.context.process, best.context.read_as, best.settings, self.notes)
        decision = [("Its seeds", best._listing(best.seeds)), *self._decision()]
        tables = [self._table(), self._group_table(), self._seed_table()]
        return Page(decision, self._charts()["main"], tables, [self._facts(), assumed])

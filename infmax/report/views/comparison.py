"""How the result of `compare` is shown."""

import json
import math
from dataclasses import replace
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from infmax.errors import counted, printable
from infmax.report import wording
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
from infmax.report.views.reportable import Reportable
from infmax.report.views.selection import Selection
from infmax.results import comparison


def _record(result: Selection) -> dict[str, Any]:
    spread, versus = result.spread, result.versus_best
    record: dict[str, Any] = {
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
        "k": result.settings["k"],
        "guarantee": result.guarantee.ratio or result.guarantee.ratio_without_sampling,
        "ceiling": result.guarantee.ceiling,
    }
    if (lift := result.lift) and result.spread_unseeded:
        record |= {"lift": lift.estimate, "spread_unseeded": result.spread_unseeded.estimate}
        record |= {
            "lift_low": lift.simulated and lift.simulated.low,
            "lift_high": lift.simulated and lift.simulated.high,
        }
        record |= {"lift_lower": lift.lower, "lift_upper": lift.upper}
    return record


def _is_behind(result: Selection, best: Selection) -> bool:
    """By the same test as the table's, where there are simulations."""
    return result.versus_best.beyond_noise if result.versus_best else wording.differ(best.effect, result.effect)


def _with_margin(result: Selection | None) -> str:
    """The margin is rounded up, to the last digit of the figure."""
    if result is None or (simulated := result.effect.simulated) is None:
        return figure(result.effect.estimate if result else None)
    mean, digits = result.effect.estimate, len(figure(result.effect.estimate).partition(".")[2])
    margin = math.ceil(round(max(simulated.high - mean, mean - simulated.low) * 10**digits, 4)) / 10**digits
    return f"{figure(mean)} ± {margin:,.{digits}f}"


def _versus(result: Selection) -> str:
    if not (found := result.versus_best):
        return "-"
    if found.best == result.method:
        return "best"
    sign = "-" if found.difference < 0 else "+"
    return f"{sign}{figure(abs(found.difference))}, {'beyond' if found.beyond_noise else 'within'} noise"


class Comparison(comparison.Comparison[Selection], Reportable):
    title = "Which method does best"

    @property
    def _last(self) -> list[Selection]:
        """The results at the largest k, of which the seeds, groups and nodes are shown."""
        return self.by_k[self.best.settings["k"]]

    @property
    def _loose(self) -> bool:
        return any(wording.may_overstate(result.effect) for result in self.results)

    @property
    def _measure(self) -> str:
        if self.best._lifted:
            return "lift by DMP" if self._loose else "expected lift"
        return "upper bound on the reach, by DMP" if self._loose else "expected reach"

    def records(self) -> Records:
        rows = [_record(result) for result in self.results]
        return Records(list(rows[0]), [list(row.values()) for row in rows])

    def marginal_records(self) -> Records:
        """The best method's chances first, then each method's."""
        chances = [map(float, result.marginals.array) for result in (self.best, *self._last)]
        names = ["node", "probability", *(result.method for result in self._last)]
        return Records(names, zip(self.best.marginals, *chances, strict=True))

    def _annotated(self) -> Annotated:
        """The best method's figures, and each method's seeds."""
        best = self.best._annotated()
        return replace(best, nodes={**best.nodes, **{f"seed of {r.method}": r._start > 0 for r in self._last}})

    def _table(self) -> Table:
        columns = [
            Column("method"),
            Column("seconds", ".3f"),
            Column(self.best._measure, figure),
            Column("95% interval", str),
        ]
        columns += [Column("proven bounds", str), Column("guarantee", percent), Column("against the best")]
        rows = [
            [
                r.method,
                r.seconds.select,
                r.effect.estimate,
                wording.interval(r.effect),
                span(r.effect.lower, r.effect.upper),
                r.guarantee.ratio or r.guarantee.ratio_without_sampling,
                _versus(r),
            ]
            for r in self.results
        ]
        if len(self.by_k) > 1:
            columns = [Column("k", ","), *columns]
            rows = [[result.settings["k"], *row] for result, row in zip(self.results, rows, strict=True)]
        return Table("The methods", columns, rows)

    @property
    def _ceilings(self) -> list[float | None]:
        return [runs[0].guarantee.ceiling for runs in self.by_k.values()]

    def _by_method(self) -> dict[str, dict[int, Selection]]:
        found: dict[str, dict[int, Selection]] = {}
        for result in self.results:
            found.setdefault(result.method, {})[result.settings["k"]] = result
        return found

    def _table_by_k(self) -> Table:
        """Empty with one k."""
        sizes = [k for k in self.by_k if k and len(self.by_k) > 1]
        rows = [[name, *(_with_margin(runs.get(k)) for k in sizes)] for name, runs in self._by_method().items()]
        if any(self._ceilings):
            rows.append(["ceiling", *(figure(each, math.ceil) for each in self._ceilings)])
        caption = f"The {self._measure}{', with its 95% margin' if self.best.effect.simulated else ''}."
        caption += f" Each k is a run of its own. The ceiling is the most that any seeds {self.best._verb}"
        caption += "." if self.best.guarantee.optimum_upper_sampled is None else ", with 98.75% confidence."
        columns = [Column("method"), *(Column(f"k = {k:,}", str) for k in sizes)]
        return Table(f"{self.best._measure.capitalize()} by k", columns, rows if sizes else [], caption)

    def _facts(self) -> Facts:
        first = self.best
        simulated = first.effect.simulated
        scored = (
            f"on the same {simulated.runs:,} fresh simulations"
            if simulated
            else f"by DMP alone, which can {'err' if first._lifted else 'overstate'}"
        )
        size = f"a budget of {first.settings['budget']:g}" if first.costs else counted(first.settings["k"], "seed")
        size = f"{size}, and likewise for each other k" if len(self.by_k) > 1 else size
        legend = f"With {size}, {scored}. "
        legend += f"The guarantee is the least share of the best possible that the seeds {first._verb}."
        if first.guarantee.optimum_upper_sampled is not None:
            legend += f" {wording.RISK}"
        drawn = [("By chance", wording.drawn(each.draws, each.method)) for each in self._last if each.draws]
        failed = [("Failed", each) for each in self.failures.values()]
        return Facts("How they were scored", [("Scored", legend), *drawn, *failed])

    def _decision(self) -> list[Fact]:
        best = self.best
        clauses = [
            wording.compared(best.effect.estimate, r.effect.estimate, name, _is_behind(r, best), best._lifted)
            for r in self._last
            if r is not best and (name := wording.OBVIOUS.get(r.method))
        ]
        does = "adds" if best._lifted else "reaches"
        compared = [("Compared", f"It {does} {', and '.join(clauses)}.")] if clauses and not self._loose else []
        return [*compared, *best._open_questions(), best._premise()]

    def sections(self) -> list[Section]:
        short = Facts("In short", self._decision())
        return [
            short,
            self._table_by_k(),
            self._table(),
            self._group_table(),
            self._facts(),
            self.results[0].assumptions(),
        ]

    def _draw_runs(self, axis: Any) -> None:
        from infmax.report.plots import series_name, style

        for place, (name, runs) in enumerate(self._by_method().items()):
            spreads = [run.effect for run in runs.values()]
            axis.plot(list(runs), [each.estimate for each in spreads], label=series_name(name), **style(place))
            if bands := [(each.simulated.low, each.simulated.high) for each in spreads if each.simulated]:
                axis.fill_between(list(runs), *zip(*bands, strict=True), color=style(place)["color"], alpha=0.2, lw=0)
        if self.best.guarantee.ceiling is not None:
            axis.plot(list(self.by_k), self._ceilings, "k_:", markersize=12, label=wording.ceiling(self.best._measure))

    def _draw_prefixes(self, axis: Any) -> None:
        from infmax.report.plots import series_name, style

        first, settings = self.results[0], self.results[0].settings
        for place, result in enumerate(self.results):
            sizes = np.cumsum([0, *(result.costs or [1] * len(result.seeds))])
            look = style(place) | {"label": series_name(result.method)}
            if result._nested:
                axis.plot(sizes, [0, *result.curve], markevery=max(1, len(sizes) // 12), **look)
            else:
                axis.plot(sizes[-1], result.effect.estimate, **look | {"linestyle": "", "markersize": 8, "zorder": 3})
            if simulated := result.effect.simulated:
                axis.vlines(sizes[-1], simulated.low, simulated.high, color=look["color"], linewidth=3)
        if first.guarantee.ceiling is not None:
            size = settings["budget"] or settings["k"]
            axis.plot(size, first.guarantee.ceiling, "k_", markersize=16, label=wording.ceiling(self.best._measure))

    def _draw(self, axis: Any) -> Any:
        from infmax.report.plots import single, whole_ticks

        first = self.results[0]
        settings = first.settings
        name = (
            Path(settings["graph"]).name if settings["graph"] else "demo network" if settings.get("demo") else "network"
        )
        timing = "timed" if settings.get("timed") else f"horizon {settings['horizon']}"
        title = f"{name}, p = {settings['p']}, {settings['model']}, {timing}"
        title += f", background {settings['background'] or 'by node'}" if first._lifted else ""
        drawn, axis = single(axis, "cost of the seeds" if first.costs else "seeds (k)", self._measure, height=4.8)
        axis.set_title(printable(title), fontsize=10, parse_math=False)
        (self._draw_runs if len(self.by_k) > 1 else self._draw_prefixes)(axis)
        whole_ticks(axis, not first.costs)
        axis.set_ylim(bottom=0)
        return drawn

    def answer(self) -> str:
        best = self.best
        tied = [r.method for r in self._last if r is not best and r.versus_best and not r.versus_best.beyond_noise]
        doubt = f" Within noise of it: {', '.join(tied)}." if tied else ""
        reach = wording.amount(best.effect.estimate, best.settings["valued"])
        of = f"At k = {best.settings['k']:,}, of" if len(self.by_k) > 1 else "Of"
        of += f" {counted(len(self._last), 'method')}"
        if best._lifted:
            by_dmp = self._loose or not all(each.effect.exact or each.effect.simulated for each in self._last)
            basis = " Those are DMP's figures, and only simulation can say which is best." if by_dmp else doubt
            return f"{of}, {best.method} adds most: {best._added()}.{basis}"
        if self._loose:
            return f"{of}, {best.method} has the highest upper bound: {reach}. Only simulation can say which is best."
        return f"{of}, {best.method} reaches most: {reach} on average.{doubt}"

    def _group_table(self) -> Table:
        key, does = ("lift_share", "adds") if self.best._lifted else ("share", "reaches")
        shares = [result.groups or {} for result in self._last]
        columns = [Column("group"), *(Column(result.method, ".1%") for result in self._last)]
        rows = [[name, *(each[name][key] for each in shares)] for name in shares[0]]
        return Table("Each group", columns, rows, f"The share of each group that each method {does}.", most_printed=50)

    def _seed_table(self) -> Table:
        columns = [Column("#", "d"), *(Column(f"{r.method} (one draw)" if r.draws else r.method) for r in self._last)]
        seeds = zip_longest(*(result.seeds for result in self._last))
        return Table("Their seeds", columns, [[rank, *row] for rank, row in enumerate(seeds, 1)])

    def _shown_columns(self) -> list[str]:
        return self.best._shown_columns()

    def _heading(self) -> tuple[str | None, str]:
        return self.best._heading()

    def _charts(self) -> dict[str, Chart]:
        caption = "Each method's seeds in the order that it chose them."
        if not all(result._nested for result in self.results):
            caption += " A selector of your own is one point, since it may choose other seeds for a smaller k."
        main = Chart(f"{self.best._measure.capitalize()} as seeds are added", caption, self._draw)
        if len(self.by_k) > 1:
            main = Chart(
                f"{self.best._measure.capitalize()} by k",
                "Each point is a run of its own, and each band a 95% interval.",
                self._draw,
            )
        return self.best._charts() | {"main": main}

    def _page(self) -> Page:
        best = self.best
        assumed = wording.assumptions(best.context.process, best.context.read_as, best.settings, self.notices)
        decision = [("Its seeds", best._listing(best.seeds)), *self._decision()]
        tables = [self._table_by_k(), self._table(), self._group_table(), self._seed_table()]
        return Page(decision, self._charts()["main"], tables, [self._facts(), assumed])

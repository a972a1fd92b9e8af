"""Results as text for a terminal, in words that need no background."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

import numpy as np

from infmax.api.results import Comparison, Estimate, Plan, Result, Selection, Spread
from infmax.errors import counted, printable
from infmax.graph.core import Graph
from infmax.runtime.arrays import largest

_MODELS = {"ic": "independent cascade", "lt": "linear threshold", "threshold": "fixed thresholds"}
_SHOWN_NODES, _SHOWN_STEPS, _SHOWN_PLAN = 10, 12, 100


def figure(value: float | None, rounding: Any = round) -> str:
    """A spread to about four digits. Bounds are rounded outwards, so that they stay bounds."""
    if value is None:
        return "-"
    digits = 1 if value >= 100 else 2 if value >= 1 or value <= 0 else min(12, 2 - math.floor(math.log10(value)))
    return f"{rounding(round(value * 10**digits, 4)) / 10**digits:,.{digits}f}"


def _percent(share: float | None) -> str:
    return "-" if share is None else f"{math.floor(round(100 * share, 6))}%"


def table(header: Sequence[str], rows: Sequence[Sequence[str]], left: Sequence[int] = (0,)) -> str:
    cells = [[printable(cell) for cell in row] for row in (header, *rows)]
    widths = [max(len(row[column]) for row in cells) for column in range(len(header))]
    lines = (
        "  ".join(cell.ljust(widths[c]) if c in left else cell.rjust(widths[c]) for c, cell in enumerate(row))
        for row in cells
    )
    return "\n".join(f"  {line}".rstrip() for line in lines)


def _facts(facts: Sequence[tuple[str, str]]) -> str:
    return "\n".join(
        textwrap.fill(text, 100, initial_indent=name.ljust(15), subsequent_indent=" " * 15, break_on_hyphens=False)
        for name, text in facts
    )


def _network(graph: Graph) -> list[tuple[str, str]]:
    cleaning = graph.cleaning
    direction = {True: "each edge taken both ways", False: "arcs as listed", None: "some edges taken both ways"}
    rule = f"{cleaning.rule} ({cleaning.rule.meaning})" + ("" if cleaning.rule_given else "; change with --p")
    size = f"{counted(graph.nodes, 'node')}, {counted(graph.arcs, 'arc')} ({direction[cleaning.undirected]})"
    read = [] if graph.source.format == "generator" else [("Read as", graph.source.format)]
    return [("Network", f"{graph.source.name}: {size}"), *read, ("Probabilities", rule)]


def _heading(graph: Graph, result: Result) -> str:
    settings = result.settings
    deadline = (
        "no deadline" if settings["horizon"] == "inf" else f"a deadline of {counted(settings['horizon'], 'step')}"
    )
    model = _MODELS[settings["model"]]
    if settings["model"] == "threshold":
        model += f" (theta {settings['theta']:g}, eta {settings['eta']:g})"
    return _facts([*_network(graph), ("Model", f"{model}, {deadline}")])


def _interval(spread: Spread) -> str:
    simulated = spread.simulated
    return f"{figure(simulated.low, math.floor)} to {figure(simulated.high, math.ceil)}" if simulated else "-"


def _bounds(spread: Spread) -> str:
    return "-" if spread.upper is None else f"{figure(spread.lower, math.floor)} to {figure(spread.upper, math.ceil)}"


def _basis(spread: Spread) -> str:
    """What the estimate rests on, unless the next lines say so."""
    if spread.exact:
        return ", exactly"
    if spread.simulated or spread.estimate != spread.dmp:
        return ""
    return ", by message passing (DMP)" + ", which can overstate it" * (spread.upper is not None)


def _reach(result: Result) -> list[tuple[str, str]]:
    spread, simulated = result.spread, result.spread.simulated
    size = f"a value of {figure(spread.estimate)}" if result.settings["valued"] else f"{figure(spread.estimate)} nodes"
    facts = [("Expected reach", f"{size}, seeds included{_basis(spread)}")]
    if simulated:
        runs = counted(simulated.runs, "cascade")
        facts.append(
            ("Simulated", f"{figure(simulated.mean)} on average over {runs} (95% interval {_interval(spread)})")
        )
    if spread.upper is not None:
        least = "" if spread.lower is None else f"at least {figure(spread.lower, math.floor)} and "
        facts.append(
            ("Proven", f"{least}at most {figure(spread.upper, math.ceil)} (the upper bound of message passing, DMP)")
        )
    elif spread.dmp is not None and simulated:
        facts.append(("DMP", f"{figure(spread.dmp)} by message passing, which is no bound under this model"))
    return facts


def _time(result: Result) -> tuple[str, str]:
    seconds = result.seconds
    choosing = f"{seconds.select:.2f} s to choose, " * (not isinstance(result, Estimate))
    return "Time", f"{seconds.load:.2f} s to load, {choosing}{seconds.evaluate:.2f} s to evaluate"


def selection_text(graph: Graph, result: Selection) -> str:
    totals = np.cumsum(result.gains)
    rows = [[str(i + 1), str(seed), figure(result.gains[i]), figure(totals[i])] for i, seed in enumerate(result.seeds)]
    for row, cost in zip(rows, result.costs or (), strict=False):
        row.append(f"{cost:,.6g}")
    parts = [_heading(graph, result), table(["#", "seed", "adds", "total", *["cost"] * bool(result.costs)], rows, (1,))]
    facts, guarantee = _reach(result), result.guarantee
    if guarantee.optimum_upper is not None:
        proven = _percent(guarantee.ratio_without_sampling)
        share = f"{_percent(guarantee.ratio)} of the best possible ({proven} without sampling)"
        share = f"{proven} of the best possible" if guarantee.ratio is None else share
        rivals = "No seeds within the budget" if result.costs else f"No choice of {counted(len(result.seeds), 'seed')}"
        ceiling = figure(guarantee.optimum_upper, math.ceil)
        facts.append(("Guarantee", f"These seeds reach at least {share}. {rivals} can reach more than {ceiling}."))
    if result.costs:
        facts.append(("Spent", f"{sum(result.costs):,.6g} of {result.settings['budget']:,.6g}"))
    route = {"dmp": ", by DMP", "sampling": ", by DMP and sampling", None: ""}[result.route]
    facts += [("Method", f"{result.method}{route}. {result.reason or ''}"), _time(result)]
    parts.append(_facts(facts))
    if result.scenarios:
        cases = [
            [
                s.name,
                f"x {s.factor:g}",
                figure(s.spread.estimate),
                _interval(s.spread),
                figure(s.best),
                f"{s.share:.1%}",
            ]
            for s in result.scenarios
        ]
        parts.append(table(["scenario", "probabilities", "reach", "95% interval", "its own best", "share"], cases))
    return "\n\n".join(parts)


def estimate_text(graph: Graph, result: Estimate) -> str:
    start, marginals = result.seeding.array, result.marginals.array
    count = int(np.count_nonzero(start))
    seeds = counted(count, "node") + f", {figure(start.sum())} of them expected to start" * bool(start.sum() < count)
    facts = [("Seeds", seeds), *_reach(result)]
    if len(result.by_step) > 1:
        steps = ", ".join(map(figure, result.by_step[:_SHOWN_STEPS])) + " ..." * (len(result.by_step) > _SHOWN_STEPS)
        facts.append(("Step by step", f"{steps} (DMP, from step 0)"))
    parts = [_heading(graph, result), _facts([*facts, _time(result)])]
    others = np.where(start < 1, marginals, 0)
    if rows := [[str(graph.labels[n]), f"{others[n]:.1%}"] for n in largest(others, _SHOWN_NODES) if others[n] > 0]:
        parts.append(table(["likeliest to be reached", "chance"], rows) + "\n  (--marginals FILE.csv saves every node)")
    return "\n\n".join(parts)


def plan_text(graph: Graph, result: Plan) -> str:
    rows = [[str(label), f"{result.spend[label]:,.3f}", f"{chance:.3f}"] for label, chance in result.allocation.items()]
    split = table(["node", "spend", "probability"], rows[:_SHOWN_PLAN])
    if len(rows) > _SHOWN_PLAN:
        split += f"\n  ... and {len(rows) - _SHOWN_PLAN:,} more (--out FILE.csv saves them all)"
    spent = f"{sum(result.spend.values()):,.6g} on {counted(len(rows), 'node')}, {result.settings['response']} response"
    route = "By DMP" if result.route == "dmp" else "By DMP and sampling"
    facts = [("Spent", spent), *_reach(result), ("Method", f"{route}. {result.reason}"), _time(result)]
    plans = [
        ("this plan", result.allocation, result.spread),
        *((p.name, p.allocation, p.spread) for p in result.plain_plans),
    ]
    beside = [[name, f"{len(nodes):,}", figure(s.estimate), _interval(s), _bounds(s)] for name, nodes, s in plans]
    versus = table(["plan", "nodes", "reach", "95% interval", "proven bounds"], beside)
    return "\n\n".join([_heading(graph, result), split, _facts(facts), versus])


def comparison_text(graph: Graph, comparison: Comparison) -> str:
    def versus(result: Selection) -> str:
        if not (found := result.versus_best):
            return "-"
        if found.best == result.method:
            return "best"
        return f"-{figure(abs(found.difference))}, {'beyond' if found.beyond_noise else 'within'} noise"

    rows = [
        [
            r.method,
            f"{r.seconds.select:.3f}",
            figure(r.spread.estimate),
            _interval(r.spread),
            _bounds(r.spread),
            _percent(r.guarantee.ratio or r.guarantee.ratio_without_sampling),
            versus(r),
        ]
        for r in comparison.results
    ]
    first = comparison.results[0]
    header = ["method", "seconds", "reach", "95% interval", "proven bounds", "guarantee", "against the best"]
    simulated = first.spread.simulated
    scored = f"on the same {simulated.runs:,} fresh simulations" if simulated else "by DMP alone, which can overstate"
    size = f"a budget of {first.settings['budget']:g}" if first.costs else counted(len(first.seeds), "seed")
    legend = f"With {size}, {scored}. The guarantee is the share of the best possible that the seeds surely reach."
    return "\n\n".join([_heading(graph, first), table(header, rows, (0, 6)), _facts([("Scored", legend)])])


def info_text(graph: Graph) -> str:
    info = graph.info()

    def span(name: str) -> str:
        found = info[name]
        return (
            "{min:,.4g} to {max:,.6g}, median {median:,.4g}, mean {mean:,.4g}".format(**found) if found else "no arcs"
        )

    parts = info["components"]
    cleaned = (
        f"{info['rows']:,} read; {counted(info['self_loops_dropped'], 'self-loop')} dropped, "
        f"{counted(info['repeats_merged'], 'repeat')} merged, {counted(info['arcs_mirrored'], 'arc')} mirrored"
    )
    components = f"{parts['count']:,}, ignoring direction; the largest has {counted(parts['largest'], 'node')}"
    facts = [
        *_network(graph),
        ("Their range", span("probabilities")),
        ("Rows", cleaned),
        ("Reverses", f"{info['arcs_with_reverse']:,} of {counted(graph.arcs, 'arc')} have one"),
        ("Out-degree", span("out_degree")),
        ("In-degree", span("in_degree")),
        ("Components", f"{components}, and {parts['isolated_nodes']:,} are isolated"),
        ("First labels", ", ".join(map(printable, info["first_labels"]))),
    ]
    return _facts(facts)

"""Sentences that several results share, in words that need no background."""

import math
from collections.abc import Mapping
from typing import Any

from infmax.errors import counted
from infmax.graph.core import Graph
from infmax.graph.process import Process
from infmax.models.base import model_of
from infmax.report.sections import Facts, figure, span
from infmax.results.figures import Seconds, Spread

Fact = tuple[str, str]
_DIRECTIONS = {True: "each edge taken both ways", False: "arcs as listed", None: "some edges taken both ways"}


def network(graph: Graph) -> list[Fact]:
    cleaning = graph.cleaning
    rule = f"{cleaning.rule} ({cleaning.rule.meaning})" + ("" if cleaning.rule_given else "; change with --p")
    size = f"{counted(graph.nodes, 'node')}, {counted(graph.arcs, 'arc')} ({_DIRECTIONS[cleaning.undirected]})"
    read = [] if graph.source.format == "generator" else [("Read as", graph.source.format)]
    return [("Network", f"{graph.source.name}: {size}"), *read, ("Probabilities", rule)]


def assumptions(process: Process, settings: Mapping[str, Any]) -> Facts:
    model = model_of(process)
    deadline = "no deadline" if process.horizon is None else f"a deadline of {counted(process.horizon, 'step')}"
    parameters = ", ".join(f"{name} {settings[name]:g}" for name in model.parameters)
    title = f"{model.title} ({parameters})" if parameters else model.title
    return Facts("What was assumed", [*network(process.graph), ("Model", f"{title}, {deadline}")])


def amount(spread: float, valued: bool) -> str:
    return f"a value of {figure(spread)}" if valued else f"{figure(spread)} nodes"


def interval(spread: Spread) -> str:
    return span(spread.simulated.low, spread.simulated.high) if spread.simulated else "-"


def _basis(spread: Spread) -> str:
    """What the estimate rests on, unless the next lines say so."""
    if spread.exact:
        return ", exactly"
    if spread.simulated or spread.estimate != spread.dmp:
        return ""
    return ", by message passing (DMP)" + ("" if spread.upper is None else ", which can overstate it")


def reach(spread: Spread, valued: bool) -> list[Fact]:
    facts = [("Expected reach", f"{amount(spread.estimate, valued)}, seeds included{_basis(spread)}")]
    if simulated := spread.simulated:
        runs = counted(simulated.runs, "cascade")
        facts.append(
            ("Simulated", f"{figure(simulated.mean)} on average over {runs} (95% interval {interval(spread)})")
        )
    if spread.upper is not None:
        least = "" if spread.lower is None else f"at least {figure(spread.lower, math.floor)} and "
        facts.append(("Proven", f"{least}at most {figure(spread.upper, math.ceil)} on average, with no simulation"))
    elif spread.dmp is not None and simulated:
        facts.append(("DMP", f"{figure(spread.dmp)} by message passing, which is no bound under this model"))
    return facts


def time(seconds: Seconds, chose: bool = True) -> Fact:
    choosing = f"{seconds.select:.2f} s to choose, " if chose else ""
    return "Time", f"{seconds.load:.2f} s to load, {choosing}{seconds.evaluate:.2f} s to evaluate"

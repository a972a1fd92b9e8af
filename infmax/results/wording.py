"""Sentences that several results share, in words that need no background."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from infmax.engines.process import Process
from infmax.errors import counted
from infmax.graph.contacts import Contacts
from infmax.graph.core import Graph
from infmax.report.sections import Facts, figure, span
from infmax.results.figures import Seconds, Spread
from infmax.simulation.monte_carlo import PRECISION, widest_margin

Fact = tuple[str, str]
_RULES = {
    "column": "Each tie passes things on with the probability that was given for it.",
    "wc": "As a rule of thumb, a node that hears from n others is swayed by each with a chance of 1 in n.",
    "weighted": "As a rule of thumb, a node is swayed by each other in proportion to the weight of their tie.",
    "contacts": "Each contact along a tie has the same chance of passing things on.",
    "trivalency": "Each tie's probability was drawn at random, as is usual in benchmarks.",
    "uniform": "Each tie's probability was drawn at random.",
    "constant": "Every tie passes things on with the same probability.",
}
_LIMITS = {"Always": "include", "Never": "exclude"}
_DIRECTIONS = {True: "each edge taken both ways", False: "arcs as listed", None: "some edges taken both ways"}
_WAYS = {True: "each both ways", False: "each one way", None: "some both ways"}


def _period(contacts: Contacts) -> str:
    opening = contacts.times[0] if contacts.wraps else contacts.opening
    first, last = (contacts.clock.shown(time) for time in (opening, contacts.times[-1]))
    if not contacts.wraps:
        return f"the contacts in order of time, from {first} to {last}"
    starts = counted(len(contacts.starts.moments), "starting time")
    return f"the contacts from {first} to {last} in order of time, wrapping round; figures are for a mean of {starts}"


def network(graph: Graph, read_as: Mapping[str, str] | None = None) -> list[Fact]:
    """Its size, what was taken for what in each file, and last the rule."""
    cleaning = graph.cleaning
    rule = f"{cleaning.rule} ({cleaning.rule.meaning})" + ("" if cleaning.rule_given else "; change with --p")
    size = f"{counted(graph.nodes, 'node')}, {counted(graph.arcs, 'arc')} ({_DIRECTIONS[cleaning.undirected]})"
    if contacts := graph.contacts:
        rule = rule.replace("every arc", "every contact").replace("each arc", "each contact")
        size = f"{counted(graph.nodes, 'node')}, {counted(contacts.count, 'contact')} ({_WAYS[cleaning.undirected]})"
    read = [] if graph.source.format == "generator" else [("Read as", graph.source.format)]
    read += [(f"{name.capitalize()} read as", how) for name, how in (read_as or {}).items()]
    return [("Network", f"{graph.source.name}: {size}"), *read, ("Probabilities", rule)]


def _parameter(process: Process, name: str, given: float | str | None) -> str:
    if name == "gamma" and (given is None or (process.parameters[name] != given).any()):
        return "gamma by node"
    return f"{name.replace('_', ' ')} {given if isinstance(given, str) else format(given, 'g')}"


def _out_of_play(settings: Mapping[str, Any]) -> list[Fact]:
    counts = {"immune": "immune", "reached": "reached by an earlier wave"}
    parts = [f"{counted(len(settings[key]), 'node')} {what}" for key, what in counts.items() if settings.get(key)]
    return [("Out of play", f"{', and '.join(parts)}. Only the others count.")] if parts else []


def assumptions(
    process: Process, read_as: Mapping[str, str], settings: Mapping[str, Any], notes: Sequence[str] | None
) -> Facts:
    """With `notes`, in full and with the probabilities first, since every figure rests on them."""
    model = process.model
    deadline = "no deadline" if process.horizon is None else f"a deadline of {counted(process.horizon, 'step')}"
    basis = _RULES[process.graph.cleaning.rule.name]
    if process.graph.contacts:
        deadline, basis = _period(process.graph.contacts), basis.replace(" along a tie", "").replace(" tie", " contact")
    parameters = ", ".join(_parameter(process, name, settings[name]) for name in model.parameters)
    title = f"{model.title} ({parameters})" if parameters else model.title
    *about, rule = network(process.graph, read_as)
    if notes is None:
        return Facts("What was assumed", [*about, rule, ("Model", f"{title}, {deadline}"), *_out_of_play(settings)])
    rule = (
        rule[0],
        f"{basis} Every figure here rests on that. The rule is {rule[1]}.",
    )
    chosen = "blocked" if settings["command"] == "block" else "seeds"
    limits = [(f"{name} {chosen}", ", ".join(settings[key])) for name, key in _LIMITS.items() if settings.get(key)]
    return Facts(
        "What was assumed",
        [
            rule,
            ("Model", f"{model.meaning} This is the {title} model, with {deadline}."),
            *about,
            *_out_of_play(settings),
            *limits,
            *noted(notes),
        ],
    )


def noted(notes: Sequence[str]) -> list[Fact]:
    return [("Warning" if note.startswith("Warning") else "Note", note.removeprefix("Warning: ")) for note in notes]


def share(part: float) -> str:
    return f"{part:.0%}" if part >= 0.095 else f"{100 * part:.2g}%"


def amount(spread: float, valued: bool) -> str:
    return f"a value of {figure(spread)}" if valued else f"{figure(spread)} nodes"


def interval(spread: Spread) -> str:
    return span(spread.simulated.low, spread.simulated.high) if spread.simulated else "-"


def may_overstate(spread: Spread) -> bool:
    """Whether the estimate is just DMP's upper bound, with nothing to say that it is close."""
    if spread.exact or spread.simulated or spread.upper is None:
        return False
    return spread.upper > (spread.lower or 0) * (1 + PRECISION)


def _basis(spread: Spread) -> str:
    """What the estimate rests on, unless the next lines say so."""
    if spread.exact:
        return ", exactly"
    if spread.simulated or spread.estimate != spread.dmp:
        return ""
    return ", by message passing (DMP)" + (", which can overstate it" if may_overstate(spread) else "")


def reach(spread: Spread, valued: bool, nodes_settled: bool, starters: str) -> list[Fact]:
    facts = [("Expected reach", f"{amount(spread.estimate, valued)}, {starters} included{_basis(spread)}")]
    if simulated := spread.simulated:
        runs = counted(simulated.runs, "cascade")
        mean = f"{figure(simulated.mean)} on average over {runs} (95% interval {interval(spread)})"
        parts = f"That many fix a node's or a group's percentage to ±{100 * widest_margin(simulated.runs):.2g} points."
        facts.append(("Simulated", mean if nodes_settled else f"{mean}. {parts}"))
    if spread.upper is not None:
        least = "" if spread.lower is None else f"at least {figure(spread.lower, math.floor)} and "
        facts.append(("Proven", f"{least}at most {figure(spread.upper, math.ceil)} on average, with no simulation"))
    elif spread.dmp is not None and simulated:
        facts.append(("DMP", f"{figure(spread.dmp)} by message passing, which is no bound under this model"))
    return facts


def time(seconds: Seconds, chose: bool = True) -> Fact:
    choosing = f"{seconds.select:.2f} s to choose, " if chose else ""
    return "Time", f"{seconds.load:.2f} s to load, {choosing}{seconds.evaluate:.2f} s to evaluate"

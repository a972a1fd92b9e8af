"""Sentences that several results share, in words that need no background."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.errors import counted, shortened
from infmax.graph.contacts import Contacts
from infmax.graph.core import Graph
from infmax.notices import Notice
from infmax.report.learning_wording import provenance
from infmax.report.sections import Fact, Facts, figure, rounded, span
from infmax.results.figures import Seconds, Spread
from infmax.simulation.monte_carlo import PRECISION, widest_margin
from infmax.simulation.random_choices import Draws

_RULES = {
    "column": "Each {link} passes it on with the probability that was given for it.",
    "wc": "As a rule of thumb, a node that hears from n others is swayed by each with a chance of 1 in n.",
    "weighted": "As a rule of thumb, a node is swayed by each other in proportion to the weight of their tie.",
    "contacts": "Each {counted} passes it on with a chance of {0}.",
    "trivalency": "Each {link}'s probability was drawn at random, as is usual in benchmarks.",
    "uniform": "Each {link}'s probability was drawn at random, between {0} and {1}.",
    "constant": "Each {link} passes it on with a chance of {0}.",
}
OBVIOUS = {"degree": "the best connected", "most-contacts": "those with most contacts", "random": "a random choice"}
RISK = "That rests on simulation, which could mislead 1 time in 40."  # the guarantee's, in plain words
NAMED = 10  # nodes that a sentence lists
_LONGEST_NAME = 40  # characters of each; an e-mail address fits
_ABOUT = 0.05  # of a reach; a wider gap is told, even where the simulations are too few to be sure of it
_READ_AS = {"outcomes": "Outcomes"}
_LIMITS = {"Always": "include", "Never": "exclude"}
_DIRECTIONS = {True: "each edge taken both ways", False: "arcs as listed", None: "some edges taken both ways"}
_UNITS = {"s": "second", "m": "minute", "h": "hour", "d": "day"}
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
    rule = "learned" if graph.learning else rule
    turned = graph.source.settings.get("reverse") and not cleaning.undirected
    direction = "each turned round" if turned else _DIRECTIONS[cleaning.undirected]
    size = f"{counted(graph.nodes, 'node')}, {counted(graph.arcs, 'arc')} ({direction})"
    if contacts := graph.contacts:
        rule = rule.replace("every arc", "every contact").replace("each arc", "each contact")
        size = f"{counted(graph.nodes, 'node')}, {counted(contacts.count, 'contact')} ({_WAYS[cleaning.undirected]})"
    read = [] if graph.source.format == "generator" else [("Read as", graph.source.format)]
    read += [(_READ_AS.get(name, f"{name.capitalize()} read as"), how) for name, how in (read_as or {}).items()]
    return [("Network", f"{graph.source.name}: {size}"), *read, ("Probabilities", rule)]


def _parameter(process: Process, name: str, given: float | str | None) -> str:
    if name == "gamma" and (given is None or (process.parameters[name] != given).any()):
        return "gamma by node"
    return f"{name.replace('_', ' ')} {given if isinstance(given, str) else format(given, 'g')}"


def _out_of_play(settings: Mapping[str, Any]) -> list[Fact]:
    counts = {"immune": "immune", "reached": "reached by an earlier wave"}
    parts = [f"{counted(len(settings[key]), 'node')} {what}" for key, what in counts.items() if settings.get(key)]
    return [("Out of play", f"{', and '.join(parts)}. Only the others count.")] if parts else []


def _nobody_unaided(process: Process, settings: Mapping[str, Any]) -> list[Fact]:
    if process.background or settings["command"] == "block" or process.model.starts_by_itself(process):
        return []
    return [
        (
            "Background",
            "Nobody is taken to adopt unaided. If some would, give their chance with --background or in --nodes.",
        )
    ]


def _in_words(duration: float | str) -> str:
    """Such as 3 days, for 3d."""
    if not isinstance(duration, str):
        return f"{duration:,.10g} of the file's units of time"
    count, unit = duration[:-1].strip(), _UNITS.get(duration[-1])
    return f"{count} {unit}{'' if count == '1' else 's'}" if unit else duration


def _recovery(process: Process, settings: Mapping[str, Any]) -> str:
    if process.graph.timed:
        return f"A node stays infectious for {_in_words(settings['infectious_period'])} on average."
    gammas = process.parameters["gamma"]
    if gammas.min() < gammas.max():
        return "It tries again at each step until its sender recovers, which differs by node."
    lasting = f"{rounded(1 / gammas[0])} steps on average" if gammas[0] else "ever"
    return f"It tries again at each step while its sender is infectious, which is for {lasting}."


def _percentage(chance: float) -> str:
    return f"{np.format_float_positional(100 * chance, 3, fractional=False, trim='-')}%"


def _unaided(process: Process) -> str:
    assert process.background
    chances = process.background.chances if process.barred is None else process.background.chances[~process.barred]
    low, high = _percentage(chances.min()), _percentage(chances.max())
    chance = low if low == high else f"{low} to {high} ({_percentage(chances.mean())} on average)"
    return f"Each node also starts unaided with a chance of {chance}."


def measure(process: Process) -> str:
    """What seeds are judged by."""
    return "lift" if process.background else "reach"


def premise(process: Process, settings: Mapping[str, Any]) -> Fact:
    """What every figure rests on, in plain words."""
    graph, rule = process.graph, process.graph.cleaning.rule
    chances = (f"{100 * number:.4g}%" for number in rule.numbers)
    link, column = "contact" if graph.timed else "tie", re.search(r"values in ('.*?')", graph.source.format)
    unit = f"unit of a {link}'s {column[1]}" if column else "contact"
    sentences = [_RULES[rule.name].format(*chances, link=link, counted=unit)]
    sentences = provenance(graph.learning.summary) if graph.learning else sentences
    if process.recovery:
        sentences.append(_recovery(process, settings))
    elif process.model.name != "ic":
        sentences.append(process.model.meaning)
    if contacts := graph.contacts:
        name, length = contacts.clock.unit_for(contacts.duration)
        start = "its start" if settings.get("start") is None else contacts.clock.shown(contacts.opening)
        when = "from any starting time" if contacts.wraps else f"from {start}"
        sentences.append(f"Contacts happen as in the record, {when}, for {rounded(contacts.duration / length)} {name}.")
    sentences += [_unaided(process)] if process.background else []
    return "Assuming", " ".join([*sentences, "Every figure rests on that."])


def assumptions(
    process: Process, read_as: Mapping[str, str], settings: Mapping[str, Any], notices: Sequence[Notice] | None
) -> Facts:
    """With `notices`, in full."""
    model = process.model
    deadline = "no deadline" if process.horizon is None else f"a deadline of {counted(process.horizon, 'step')}"
    deadline = _period(process.graph.contacts) if process.graph.contacts else deadline
    parameters = ", ".join(_parameter(process, name, settings[name]) for name in model.parameters)
    title = f"{model.title} ({parameters})" if parameters else model.title
    about = network(process.graph, read_as)
    rest = [*_nobody_unaided(process, settings), *_out_of_play(settings)]
    if notices is None:
        return Facts("What was assumed", [*about, ("Model", f"{title}, {deadline}"), *rest])
    chosen = "blocked" if settings["command"] == "block" else "seeds"
    limits = [(f"{name} {chosen}", ", ".join(settings[key])) for name, key in _LIMITS.items() if settings.get(key)]
    explained = ("Model", f"{model.meaning} This is the {title} model, with {deadline}.")
    return Facts("What was assumed", [*about, explained, *rest, *limits, *noted(notices)])


def stands_out(notice: Notice) -> bool:
    """Whether a report opens with it. Its reader may not know that the file had times."""
    return notice.severity == "warning" or notice.code == "order-ignored"


def warnings(notices: Iterable[Notice]) -> list[str]:
    return [each.message for each in notices if stands_out(each)]


def noted(notices: Iterable[Notice]) -> list[Fact]:
    return [("Note", each.message) for each in notices if not stands_out(each)]


def verb(process: Process) -> str:
    """What seeds do."""
    return "add" if process.background else "reach"


def ceiling(measure: str) -> str:
    """For a chart's legend."""
    return f"the most that any seeds can {'add' if measure == 'lift' else 'reach'}"


def subject(graph: Graph) -> str:
    """The network in a few words."""
    return f"{graph.source.name}, {counted(graph.nodes, 'node')}"


def listing(names: Sequence[str], count: int) -> str:
    """The first few of `count` names, such as: Ann, Bob and 3 more."""
    shown = [shortened(name, _LONGEST_NAME) for name in names[: NAMED if count <= NAMED else NAMED - 2]]
    *most, last = [*shown, f"{count - len(shown):,} more"] if count > len(shown) else shown or ["none"]
    return f"{', '.join(most)} and {last}" if most else last


def more_than(ours: float, theirs: float) -> str:
    """Such as: 12% more than."""
    if min(ours, theirs) <= 0:
        return "more than" if ours >= theirs else "less than"
    if ours >= 2 * theirs:
        return f"{rounded(ours / theirs)} times what"
    gap = abs(ours / theirs - 1)
    return f"{share(min(gap, 0.99)) if gap >= 0.01 else 'under 1%'} {'more' if ours >= theirs else 'less'} than"


def compared(ours: float, theirs: float, name: str, clear: bool, lift: bool = False) -> str:
    """What follows "It reaches", or for a `lift` "It adds". `clear`: the difference is beyond noise."""
    if not clear and abs(ours - theirs) <= _ABOUT * max(ours, theirs):
        return f"about as {'much' if lift else 'far'} as {name} would"
    figures = "" if rounded(ours) == rounded(theirs) else f" (about {rounded(theirs)})"
    return f"{more_than(ours, theirs)} {name} would{figures}{'' if clear else ', though that is within noise'}"


def drawn(draws: Draws, method: str = "random") -> str:
    what = "A random choice" if method == "random" else f"The figure for {method}"
    return (
        f"{what} is a mean over {counted(draws.count, 'draw')}, each scored by itself. They differ with a "
        f"standard deviation of {rounded(draws.deviation)}."
    )


def apart(one: float, other: float) -> tuple[str, str]:
    """Two figures in round numbers, unless those would hide that they differ."""
    show = figure if rounded(one) == rounded(other) and figure(one) != figure(other) else rounded
    return show(one), show(other)


def share(part: float) -> str:
    if 0.995 <= part < 1:
        return "over 99%"
    return f"{part:.0%}" if part >= 0.095 else f"{rounded(100 * part)}%"


def amount(spread: float, valued: bool) -> str:
    return f"a value of about {rounded(spread)}" if valued else f"about {rounded(spread)} nodes"


def interval(spread: Spread) -> str:
    return span(spread.simulated.low, spread.simulated.high) if spread.simulated else "-"


def may_overstate(spread: Spread) -> bool:
    """Whether the estimate is just DMP's, with nothing to say that it is close. Only a lift can also be too low."""
    if spread.exact or spread.simulated or spread.upper is None:
        return False
    return spread.upper > (spread.lower or 0) * (1 + PRECISION)


def differ(one: Spread, other: Spread) -> bool:
    """Whether two estimates lie further apart than their noise, where their runs cannot be compared in pairs."""
    margins = [(each.simulated.high - each.simulated.low) / 2 for each in (one, other) if each.simulated]
    return abs(one.estimate - other.estimate) > max(math.hypot(*margins), 1e-3 * one.estimate)


def _basis(spread: Spread) -> str:
    """What the estimate rests on, unless the next lines say so."""
    if spread.exact:
        return ", exactly"
    if spread.simulated or spread.estimate != spread.dmp:
        return ""
    return ", by message passing (DMP)" + (", which can overstate it" if may_overstate(spread) else "")


def reach(spread: Spread, valued: bool, nodes_settled: bool, starters: str) -> list[Fact]:
    facts = [
        (
            "Expected reach",
            f"{figure(spread.estimate)}{' in value' if valued else ''}, {starters} included{_basis(spread)}",
        )
    ]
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

"""Sentences for answers in lift: what seeds add to those who would adopt anyway."""

import math

from infmax.engines.process import Process
from infmax.errors import counted
from infmax.report import wording
from infmax.report.sections import Fact, figure, rounded
from infmax.results.figures import Spread


def adds(process: Process, valued: bool, lift: str, unseeded: Spread) -> str:
    """What follows "They add", such as: about 216 adopters to the 335 who would adopt anyway."""
    within = "" if process.horizon is None else f" by step {process.horizon:,}"
    anyway = f"the {rounded(unseeded.estimate)}"
    if wording.may_overstate(unseeded):
        anyway = f"at most {figure(unseeded.upper, math.ceil)}"
    if valued:
        return f"a value of about {lift} to {anyway} that would be reached anyway{within}"
    who, does = ("cases", "be infected") if process.model.name == "sir" else ("adopters", "adopt")
    return f"about {lift} {who} to {anyway} who would {does} anyway{within}"


def these_add(count: int, cost: float | None = None) -> str:
    costing = "" if cost is None else f", costing {cost:,.6g},"
    return f"This seed{costing} adds" if count == 1 else f"These {count:,}{costing} add"


def doubt(lift: Spread) -> str:
    """A sentence more, where the figure is DMP's alone."""
    if lift.upper is None and not (lift.exact or lift.simulated):
        return " That is DMP's figure, which loops can make far too high or too low."
    if not wording.may_overstate(lift):
        return ""
    proven = f"from {figure(lift.lower or 0, math.floor)} to {figure(lift.upper, math.ceil)}"
    return f" That is DMP's figure, and the true lift may be anywhere {proven}."


def _simulated(spread: Spread) -> str:
    if spread.exact:
        return ", exactly"
    if spread.simulated:
        return f" (95% interval {wording.interval(spread)})"
    return ", by message passing (DMP)" if spread.estimate == spread.dmp else ""


def facts(lift: Spread, unseeded: Spread, total: Spread, valued: bool) -> list[Fact]:
    unit = " in value" if valued else ""
    more = "less" if lift.estimate < 0 else "more"
    found = [("Lift", f"{figure(abs(lift.estimate))}{unit} {more} with the seeds than without{_simulated(lift)}")]
    if lift.simulated:
        found.append(("Simulated", f"{counted(lift.simulated.runs, 'world')}, each with the seeds and without"))
    if lift.upper is not None:
        least = "" if lift.lower is None else f"at least {figure(lift.lower, math.floor)} and "
        found.append(("Proven", f"a lift of {least}at most {figure(lift.upper, math.ceil)}, with no simulation"))
    found.append(("Without seeds", f"{figure(unseeded.estimate)}{unit}{_simulated(unseeded)}"))
    return [*found, ("With seeds", f"{figure(total.estimate)}{unit}{_simulated(total)}")]

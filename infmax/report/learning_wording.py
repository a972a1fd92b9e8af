"""Sentences about learned networks: how they were tested, and what their forecasts leave open."""

import math

from infmax.errors import counted
from infmax.graph.learning import Summary
from infmax.learning.forecast import Range, Ranges
from infmax.report.sections import Fact, rounded

_MOST_OF_IT = 0.5  # of its time; by then a cascade has nearly all of its adopters
COMMON_CAUSE = (
    "What was only observed cannot prove influence. If neighbours share a taste, a place or a source of news, that "
    "common cause looks like contagion. Only a trial with seeds chosen at random can tell them apart."
)


def provenance(summary: Summary) -> list[str]:
    """Where the probabilities came from, and the verdict of their validation."""
    source, held_out = "past cascades", "cascades"
    if summary.cascades > 0:
        source = counted(int(summary.cascades), "past cascade")
    elif summary.cascades == 0:
        source, held_out = "one campaign's outcomes", "groups"
    sentences = [f"The probabilities were learned from {source}."]
    for length, unit in ((summary.days, "days"), (summary.time, "units of the log's time")):
        if not math.isnan(length):
            sentences.append(f"They are for a campaign's first {rounded(length)} {unit}.")
    if summary.identified == 0:
        sentences.append("Those do not show how much influence there is, if any, so go by the range for the learning.")
    elif summary.fits == 0:
        sentences.append("No one probability explained them all, so go by the range for the learning.")
    if math.isnan(summary.helps):
        unknown = math.isnan(summary.cascades)
        sentences.append("The file does not say how they were tested." if unknown else "They could not be tested.")
    else:
        verdict = "helped" if summary.helps else "did not help, so these seeds may do no better than others"
        sentences.append(f"On {held_out} that were held out, the network {verdict}.")
    if not math.isnan(summary.size + summary.helps):
        sizes = f"Forecasts there were {summary.size:.2f} times the actual size"
        sentences.append(f"{sizes}, and their 90% ranges held {summary.held:.0%}.")
    if summary.tested < _MOST_OF_IT:
        sentences.append(f"That test covers only the first {rounded(100 * summary.tested)}% of a campaign's time.")
    if summary.accepted < 1:
        sentences.append(f"A seed counts here as adopting; in that campaign, only {summary.accepted:.0%} did.")
        sentences.append("Those who declined then may adopt now, like anyone else.")
    return sentences


def _from_to(ends: Range) -> str:
    low, high = map(rounded, ends)
    return low if low == high else f"{low} to {high}"


def open_questions(ranges: Ranges | None, valued: bool) -> list[Fact]:
    if ranges is None:
        return []
    unit = " in value" if valued else ""
    mean, single = (f"reach {_from_to(each['spread'])}{unit}" for each in (ranges.learning, ranges.single_campaign))
    if "lift" in ranges.learning:
        mean = f"add {_from_to(ranges.learning['lift'])}{unit}"
        single = f"{single} in all, and add {_from_to(ranges.single_campaign['lift'])}"
    return [
        ("Learning", f"With what the data leave unknown, on average they {mean} (95% range)."),
        ("One campaign", f"9 times in 10, they {single}. Any other interval here is the noise of simulation alone."),
    ]

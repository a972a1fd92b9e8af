"""How a validation is shown, by `backtest` and by `learn`."""

from functools import partial
from typing import Any

import numpy as np

from infmax.errors import counted
from infmax.graph.clock import Clock
from infmax.learning.calibration import Bin
from infmax.report.sections import Chart, Column, Fact, Table, rounded
from infmax.results.validation import Validation
from infmax.simulation.monte_carlo import Z_95

NAMES = {
    "network": "the network",
    "mean_size": "the mean size",
    "own_rates": "each node's own rate",
    "recent_own_rates": "its recent own rate",
}
_TOO_FEW_HELD = 0.8  # by ranges that are meant to hold 90%
_FAR_OFF = 1.5  # times the actual size, or that part of it: a plan made on such a forecast would mislead


def _unit(validation: Validation) -> str:
    return "group" if validation.split["by"] == "group" else "cascade"


def length_of_time(length: float, clock: Clock) -> str:
    """`length` is in seconds where the clock knows those."""
    name, unit = clock.unit_for(length * (clock.per_second or 1))
    return f"{rounded(length * (clock.per_second or 1) / unit)} {name if clock.per_second else 'units of time'}"


def verdict(validation: Validation) -> str:
    if validation.network_helps:
        return "The network helps: neighbours adopt together more than their own rates explain."
    if validation.is_thin:
        return "Whether the network helps could not be tested: too few adopted in what was held out."
    if validation.forecasts_worse:
        return "The network does not help: its forecasts were worse than those made without it."
    if validation.ties and validation.ties.matter:
        return "The network does not help: neighbours adopt the same things, but not as if they passed them on."
    return "The network does not help: there is no clear sign that neighbours adopt together beyond their own rates."


def accuracy(validation: Validation) -> str:
    held = f"{validation.ranges_held:.0%} of {counted(validation.split['forecast'], _unit(validation))}"
    if validation.size_ratio is None:
        return f"Nobody adopted beyond the start in what was held out. The 90% ranges held {held}."
    return f"Forecasts were {validation.size_ratio:.2f} times the actual size, and their 90% ranges held {held}."


def for_seeds(validation: Validation) -> Fact:
    ratio = validation.size_ratio
    if validation.is_thin:
        return "For seeds", "Nothing here shows that seeds would pass it on, or that they would not."
    if not validation.network_helps:
        return "For seeds", (
            "Do not count on seeds to pass it on. Seeds chosen on this network may add little beyond themselves, so "
            "choose those who are worth most or cost least, and would not adopt anyway."
        )
    sizes = "" if ratio and 1 / _FAR_OFF <= ratio <= _FAR_OFF else " But do not rely on the sizes that are forecast."
    if not sizes and validation.ranges_held < _TOO_FEW_HELD:
        sizes = " But sizes vary more than the ranges say."
    return "For seeds", f"It is worth choosing them on the learned network, by the lift that they add.{sizes}"


def how_tested(validation: Validation, clock: Clock) -> list[Fact]:
    split, ties = validation.split, validation.ties
    learned, forecast = (counted(split[name], _unit(validation)) for name in ("learned_from", "forecast"))
    date = clock.shown(split["date"]) if isinstance(split["date"], int | float) else split["date"]
    texts = {
        "date": f"by date: {learned} as they stood before {date}, and then {forecast} from their first node",
        "cascade": f"by cascade: it learned from {learned}, and forecast {forecast} from their first nodes",
        "group": f"by group: each of {forecast} was forecast from its seeds; a fifth at a time were left out",
    }
    facts = [("Held out", texts[split["by"]])]
    if split["window"] is not None:
        facts.append(
            ("Window", f"the test is of each cascade's first {length_of_time(split['window'], clock)} (--window)")
        )
    if ties:
        more = f"{abs(ties.excess):.1%} {'above' if ties.excess >= 0 else 'below'}"
        shuffled = "shuffled logs, where nodes are as active and cascades as large"
        facts.append(
            ("Neighbours", f"their score for adopting together is {more} that in {shuffled} (p = {ties.p_value:.3f})")
        )
    return facts


def forecast_rows(validation: Validation) -> list[tuple[str, float, float | None, float, float]]:
    return [(name, *score[:4]) for name, score in validation.forecasts.items()]


def forecast_table(validation: Validation) -> Table:
    columns = [Column("forecast by"), Column("size", ",.2f"), Column("size / actual", ".2f")]
    columns += [Column("log loss", ",.2f"), Column("90% ranges held", ".0%")]
    start = "a group's seeds" if _unit(validation) == "group" else "a cascade's first nodes"
    caption = (
        f"A size is the mean number of adopters beyond {start}; the actual was {validation.actual_size:,.2f}. The log "
        "loss is the surprise at who adopted and who did not. Lower is better."
    )
    rows = [[NAMES[name], *figures] for name, *figures in forecast_rows(validation)]
    return Table("Beside forecasts without the network", columns, rows, caption)


def draw_calibration(series: dict[str, list[Bin]], x_label: str, y_label: str, axis: Any) -> Any:
    """A bin in which nothing happened stands at the foot of its bar."""
    from infmax.report.plots import percent_log_ticks, single, style

    drawn, axis = single(axis, x_label, y_label, height=4.6)
    figures = np.array([each for bins in series.values() for each in bins] or [Bin(0.01, 0.01, 1)])[:, :2]
    ends = [0.5 * figures[figures > 0].min(), min(2 * figures.max(), 1.05)]
    axis.plot(ends, ends, color="grey", linewidth=0.8, label="a perfect match")
    for number, (label, bins) in enumerate(series.items()):
        predicted, observed, trials = np.array(bins or np.zeros((0, 3))).T
        errors = Z_95 * np.sqrt(np.maximum(observed * (1 - observed), 1 / trials) / trials)
        axis.errorbar(predicted, np.maximum(observed, ends[0]), errors, linestyle="none", label=label, **style(number))
    axis.set(xscale="log", yscale="log", xlim=ends, ylim=(0.9 * ends[0], ends[1]))
    percent_log_ticks(axis)
    return drawn


def calibration_chart(validation: Validation) -> Chart:
    forecasts = validation.forecasts
    rival = "own_rates" if "own_rates" in forecasts else "mean_size"
    series = {NAMES[name]: forecasts[name].calibration for name in ("network", rival)}
    caption = (
        "Each point is for nodes that were given a like chance. Near the line, they adopted as often as was forecast; "
        "below it, less often. Bars are 95% intervals."
    )
    return Chart(
        "Calibration", caption, partial(draw_calibration, series, "forecast chance of adopting", "share who adopted")
    )


def _draw_sizes(validation: Validation, axis: Any) -> Any:
    from infmax.report.plots import single, style

    tally, unit = validation.tallies["network"], _unit(validation)
    drawn, axis = single(axis, f"held-out {unit}s, by forecast size", "adopters")
    order, places = np.argsort(tally.expected, kind="stable"), np.arange(1, len(tally.actual) + 1)
    low, high = np.array(tally.ranges)[order].T
    colour = style(0)["color"]
    axis.fill_between(places, low, high, step="mid", color=colour, alpha=0.2, linewidth=0, label="90% range")
    axis.plot(places, np.array(tally.expected)[order], color=colour, label="forecast")
    axis.plot(places, np.array(tally.actual)[order], linestyle="none", label="actual", **style(1) | {"markersize": 3})
    return drawn


def sizes_chart(validation: Validation) -> Chart:
    caption = "About 9 of every 10 actual sizes should lie within the band."
    return Chart("Each size beside its forecast", caption, partial(_draw_sizes, validation))

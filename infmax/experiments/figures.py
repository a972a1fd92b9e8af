"""The figures of an experiment. An entry is a row of results.csv, with the stored cell under `record`."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import NullFormatter
from scipy.special import stdtrit

from infmax.report.plots import panels, series_name, style, whole_ticks
from infmax.report.wording import ceiling

Entry = dict[str, Any]
SETTING = ("graph", "p", "model", "horizon")
TIMED = "timed"  # stands in place of a horizon, with the period
_MOST_PANELS = 12


def grouped(entries: Sequence[Entry], *keys: str) -> dict[tuple[Any, ...], list[Entry]]:
    groups: dict[tuple[Any, ...], list[Entry]] = {}
    for entry in entries:
        groups.setdefault(tuple(entry[key] for key in keys), []).append(entry)
    return groups


def measure_of(entries: Sequence[Entry]) -> str:
    """What their `spread` is."""
    return " or ".join(sorted({entry["measure"] for entry in entries}))


def mean(entries: Sequence[Entry], key: str) -> float:
    values = [entry[key] for entry in entries if entry.get(key) is not None]
    return fmean(values) if values else math.nan


def interval(entries: Sequence[Entry]) -> tuple[float, float]:
    """A 95% interval for the mean spread of some repeats; NaN without simulation.

    Repeats differ in their seeds and perhaps their network too, so it is Student's over their spreads. That can come
    out narrower than their simulations allow, which are independent, and so sets the least width.
    """
    if any(entry["low"] is None for entry in entries):
        return math.nan, math.nan
    spreads, lows, highs = (np.array([entry[key] for entry in entries]) for key in ("spread", "low", "high"))
    centre, count = float(spreads.mean()), len(entries)
    if count == 1:
        return float(lows[0]), float(highs[0])
    scatter = float(stdtrit(count - 1, 0.975) * spreads.std(ddof=1)) / math.sqrt(count)
    below, above = (float(np.linalg.norm(np.maximum(gaps, 0))) / count for gaps in (spreads - lows, highs - spreads))
    return max(centre - max(scatter, below), 0.0), centre + max(scatter, above)


def _series(entries: Sequence[Entry], x: str, *keys: str) -> list[list[float]]:
    """The x values in order, then each key's mean over the repeats."""
    points = sorted(grouped(entries, x).items())
    return [[at for (at,), _ in points], *([mean(group, key) for _, group in points] for key in keys)]


def _with_interval(axis: Any, entries: Sequence[Entry], x: str, label: str, look: dict[str, Any]) -> None:
    sizes, spreads = _series(entries, x, "spread")
    lows, highs = zip(*(interval(group) for _, group in sorted(grouped(entries, x).items())), strict=True)
    axis.plot(sizes, spreads, label=series_name(label), linewidth=1.3, **look)
    axis.vlines(sizes, lows, highs, color=look["color"], linewidth=2)


def _ceiling(entries: Sequence[Entry]) -> float:
    """The mean over the repeats, each of which may have a network of its own, of the lowest that any method proved."""

    def lowest(entry: Entry) -> float:
        return float(min(entry["optimum_upper"], entry["optimum_upper_sampled"] or math.inf))

    return fmean(min(map(lowest, group)) for group in grouped(entries, "repeat").values())


def _spread(axis: Any, entries: Sequence[Entry]) -> None:
    x, methods = "k" if entries[0]["budget"] is None else "budget", grouped(entries, "method")
    for (method,), group in methods.items():
        _with_interval(axis, group, x, method, style(group[0]["series"]))
    sizes, lowers, uppers = _series(max(methods.values(), key=lambda group: mean(group, "spread")), x, "lower", "upper")
    if not np.isnan(uppers).all():
        band = axis.fill_between if len(sizes) > 1 else axis.vlines
        band(
            sizes,
            lowers,
            uppers,
            color="#0072B2",
            alpha=0.12,
            linewidth=0 if len(sizes) > 1 else 14,
            label="proven bounds of the best method",
        )
        ceilings = {size: _ceiling(group) for (size,), group in sorted(grouped(entries, x).items())}
        axis.plot(list(ceilings), list(ceilings.values()), "k_:", linewidth=1, label=ceiling(measure_of(entries)))
    whole_ticks(axis, x == "k")
    axis.set_ylim(bottom=0)


def _left(axis: Any, entries: Sequence[Entry]) -> None:
    x = "k" if all(entry["budget"] is None for entry in entries) else "budget"
    entries = [entry for entry in entries if entry[x] is not None]
    for (method,), group in grouped(entries, "method").items():
        _with_interval(axis, group, x, method, style(group[0]["series"]))
    axis.plot(*_series(entries, x, "by degree"), "k.--", linewidth=1, label="by degree")
    axis.axhline(mean(entries, "spread_unblocked"), color="black", linestyle=":", linewidth=1, label="none blocked")
    whole_ticks(axis, x == "k")
    axis.set_ylim(bottom=0)


def with_shares(entries: Sequence[Entry]) -> list[Entry]:
    """Each selection with its `share` of the best method's mean spread, for the same question."""
    question = (*SETTING, "size", "task")
    best = {
        key: max(mean(method, "spread") for method in grouped(group, "method").values()) or 1
        for key, group in grouped(entries, *question).items()
    }
    return [entry | {"share": entry["spread"] / best[tuple(entry[key] for key in question)]} for entry in entries]


def _share(axis: Any, entries: Sequence[Entry]) -> None:
    """A bar for each method at each size, since lines near 100% would hide each other."""
    sizes, methods = (
        list(grouped(sorted(entries, key=lambda e: (e["budget"] or 0, e["k"])), "size")),
        grouped(entries, "method"),
    )
    width = 0.84 / len(methods)
    for place, ((method,), group) in enumerate(methods.items()):
        by_size = grouped(group, "size")
        centres = [sizes.index(size) + (place - (len(methods) - 1) / 2) * width for size in by_size]
        shares, colour = [100 * mean(each, "share") for each in by_size.values()], style(group[0]["series"])["color"]
        bars = axis.bar(centres, shares, 0.92 * width, label=series_name(method), color=colour, zorder=2)
        axis.bar_label(bars, fmt="%.1f", fontsize=7, rotation=90, padding=2)
    axis.set_xticks(range(len(sizes)), [size for (size,) in sizes])
    axis.set(ylim=(0, 114), yticks=range(0, 101, 20))
    axis.grid(False, axis="x")


def _quality(axis: Any, entries: Sequence[Entry]) -> None:
    size = "budget" if all(entry["budget"] is not None for entry in entries) else "k"
    entries = [entry for entry in entries if size == "budget" or entry["budget"] is None]
    largest = max(entry[size] for entry in entries)
    methods = grouped([entry for entry in entries if entry[size] == largest], "method")
    best = max(mean(group, "spread") for group in methods.values()) or 1
    for (method,), group in methods.items():
        share, look = 100 * mean(group, "spread") / best, style(group[0]["series"]) | {"markersize": 7}
        axis.plot(max(mean(group, "seconds"), 1e-5), share, linestyle="none", label=series_name(method), **look)
    axis.set_xscale("log")
    axis.xaxis.set_minor_formatter(NullFormatter())
    axis.set_title(f"{axis.get_title()}, {size} = {largest:g}")


def _allocation(axis: Any, entries: Sequence[Entry]) -> None:
    for index, ((response, cap), group) in enumerate(grouped(entries, "response", "cap").items()):
        _with_interval(axis, group, "budget", f"{response}, cap {cap:g}", style(index))
        sizes, plain = _series(group, "budget", "by degree")
        axis.plot(sizes, plain, ":", color=style(index)["color"], marker="x", markersize=4)
    axis.plot([], [], "x:", color="grey", markersize=4, label="the same budget, by degree")
    axis.set_ylim(bottom=0)


def _accuracy(axis: Any, entries: Sequence[Entry]) -> None:
    plotted = entries[0]["record"]["accuracy"]["plotted"]
    top = 1.05 * max([1e-3, *plotted["dmp"], *plotted["simulated"]])
    axis.plot([0, top], [0, top], color="grey", linewidth=0.8, label="equal")
    axis.locator_params(nbins=6)  # small probabilities have long labels, and more would touch
    axis.scatter(
        plotted["simulated"], plotted["dmp"], s=9, alpha=0.5, color="#0072B2", linewidths=0, label="a node", zorder=3
    )
    axis.text(
        0.97, 0.05, f"mean error {mean(entries, 'node_error'):.2g}", transform=axis.transAxes, ha="right", fontsize=9
    )


def _scaling(axis: Any, entries: Sequence[Entry]) -> None:
    sizes, seconds = _series(entries, "nodes", "seconds")
    axis.loglog(sizes, seconds, label="DMP", **style(0))
    axis.loglog(sizes, np.array(sizes) * seconds[-1] / sizes[-1], "k:", linewidth=1, label="proportional to the nodes")


@dataclass(frozen=True)
class _Kind:
    """In its texts, {reach} stands for reach or lift."""

    name: str
    title: str
    caption: str
    labels: tuple[str, str]
    wanted: Callable[[Entry], bool]
    draw: Callable[[Any, Sequence[Entry]], None]


_BARS = "A vertical bar, often smaller than the marker, is the 95% interval of a {reach} or of its mean over repeats."
_KINDS = (
    _Kind("spread", "{Reach} against k", _BARS, ("seeds (k)", "expected {reach}"),
          lambda e: e["task"] == "select" and e["budget"] is None and not e["target"], _spread),
    _Kind("spread-by-budget", "{Reach} against budget", _BARS, ("budget", "expected {reach}"),
          lambda e: e["task"] == "select" and e["budget"] is not None, _spread),
    _Kind("share", "Each method's share of the best", "Of the best method's {reach} for the same question.",
          ("", "% of the best {reach}"), lambda e: e["task"] == "select" and not e["target"], _share),
    _Kind("quality", "Quality against time", "Up and to the left is better. Loading and evaluation are not counted.",
          ("seconds to select", "% of the best {reach}"),
          lambda e: e["task"] == "select" and not e["target"], _quality),
    _Kind("allocation", "Allocated budgets", _BARS, ("budget", "expected {reach}"),
          lambda e: e["task"] == "allocate", _allocation),
    _Kind("blocking", "What blocking leaves", _BARS, ("nodes blocked, or budget", "expected {reach}"),
          lambda e: e["task"] == "block", _left),
    _Kind("accuracy", "DMP against simulation, node by node",
          "From the first repeat: the 300 likeliest nodes other than seeds, and 300 spread evenly by rank. "
          "The error is the mean over all nodes and repeats.",
          ("simulated probability", "DMP's probability"), lambda e: e["node_error"] is not None, _accuracy),
    _Kind("scaling", "Time against size", "One DMP pass, without building the network.", ("nodes", "seconds"),
          lambda e: e["task"] == "accuracy" and bool(e["family"]), _scaling),
)  # fmt: skip


def _title(graph: str, p: str, model: str, horizon: object) -> str:
    return f"{graph}, p = {p}, {model}, {horizon if str(horizon).startswith(TIMED) else f'T = {horizon}'}"


def draw_figures(entries: Sequence[Entry]) -> Iterator[tuple[str, str, str, Figure]]:
    """The file name, title, caption and drawing of each figure that the entries can fill."""
    methods = list(grouped(entries, "method"))  # a method has the same colour in every figure
    entries = [entry | {"series": methods.index((entry["method"],))} for entry in entries]
    for kind in _KINDS:
        keys = ("family", *SETTING[1:]) if kind.name == "scaling" else SETTING
        groups = list(grouped([entry for entry in entries if kind.wanted(entry)], *keys).items())
        groups = [(key, group) for key, group in groups if kind.name != "scaling" or len(grouped(group, "nodes")) > 1]
        for page, first in enumerate(range(0, len(groups), _MOST_PANELS), 1):
            shown = groups[first : first + _MOST_PANELS]
            measure = measure_of([entry for _, group in shown for entry in group])
            texts = (kind.title, kind.caption, *kind.labels)
            title, caption, *labels = (text.format(reach=measure, Reach=measure.capitalize()) for text in texts)
            figure, axes = panels([_title(*key) for key, _ in shown], *labels)
            for axis, (_, group) in zip(axes, shown, strict=True):
                kind.draw(axis, group)
            yield f"{kind.name}{f'-{page}' * (page > 1)}.png", title, caption, figure

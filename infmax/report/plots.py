"""What all figures share."""

import io
import warnings
from collections.abc import Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from infmax.errors import printable
from infmax.graph.clock import DAY, Clock
from infmax.report.files import PLOT_KINDS, Destination, check_output, whole_file

_COLOURS = "#0072B2 #D55E00 #882255 #009E73 #117733 #CC79A7 #E69F00 #56B4E9 #332288 #777777".split()  # noqa: SIM905
_MARKERS = "os^Dv<>PXh"


class Drawing(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


def style(series: int) -> dict[str, Any]:
    """Colours that can be told apart by most eyes, each with a marker of its own."""
    index = series % len(_COLOURS)
    return {"color": _COLOURS[index], "marker": _MARKERS[index], "markersize": 4.5, "zorder": 20 - index}


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Any]]:
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = -(-len(titles) // columns)
    figure = Drawing((7.6, 4.8) if len(titles) == 1 else (4.2 * columns, 3.3 * rows + 0.5), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for axis, title in zip(axes, titles, strict=True):
        axis.set_title(printable(title), fontsize=10, parse_math=False)
        axis.set(xlabel=x_label, ylabel=y_label)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(alpha=0.25)
    return figure, axes


def single(x_label: str, y_label: str, height: float = 3.8) -> tuple[Figure, Any]:
    """One panel, narrow enough to be read on a phone."""
    figure, (axis,) = panels([""], x_label, y_label)
    figure.set_size_inches(5.8, height)
    return figure, axis


def stacked(x_label: str, upper_label: str, lower_label: str) -> tuple[Figure, Any, Any]:
    """A low panel above a tall one, on one x axis."""
    figure = Drawing((5.8, 4.8), layout="constrained")
    upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=[1, 2])
    for axis, label in ((upper, upper_label), (lower, lower_label)):
        axis.set(ylabel=label)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(alpha=0.25)
    lower.set(xlabel=x_label)
    return figure, upper, lower


def rendered(figure: Figure, kind: str, sharp: bool = False) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        with_legend(figure).savefig(image, format=kind, dpi=170 if sharp else 110)
    return image.getvalue()


def series_name(name: str) -> str:
    """A user's name as a series' label. matplotlib would leave one that begins with an underscore out of the legend."""
    return f" {name}"


def with_legend(figure: Figure) -> Figure:
    """One legend for all panels. Its labels stay plain text."""
    entries = {
        printable(label).replace("$", r"\$"): handle
        for axis in figure.axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    if entries and not figure.legends:
        columns = 3 if len(figure.axes) == 1 else 2 * min(len(figure.axes), 3) - 1
        look: dict[str, Any] = {"loc": "outside lower center", "ncols": columns, "frameon": False, "fontsize": 9}
        for text in figure.legend(entries.values(), entries, **look).get_texts():
            text.set_text(text.get_text().strip())
    return figure


def whole_ticks(axis: Any, whole: bool = True) -> None:
    axis.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=whole))


def clock_ticks(axis: Any, clock: Clock, first: float, last: float) -> None:
    """The axis holds the file's own times. Where those stand for dates, its ticks show the dates."""
    if not clock.per_second or first == last:
        axis.ticklabel_format(axis="x", style="plain", useOffset=False)
        axis.xaxis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10]))
        return
    locator, ends = dates.AutoDateLocator(minticks=3, maxticks=8), [clock.date(first), clock.date(last)]
    ends = [end.replace(tzinfo=UTC) for end in ends]  # so that the ticks fall on the file's own hours
    days, origin = np.asarray(locator.tick_values(*ends)), dates.date2num(ends[0])
    days = days[(days >= origin) & (days <= dates.date2num(ends[1]))]
    formatter = dates.ConciseDateFormatter(locator, formats=["%Y", "%b", "%d %b", "%H:%M", "%H:%M", "%H:%M:%S"])
    axis.set_xticks(first + (days - origin) * DAY * clock.per_second, formatter.format_ticks(days))
    if clock.style != "times of day":
        span = " to ".join(dict.fromkeys(f"{end:%Y-%m-%d}" for end in ends))
        axis.set_xlabel(f"time, {span} (UTC)" if clock.style == "numbers" else f"time, {span}")


def save_figure(figure: Figure, path: Destination) -> None:
    check_output(path, PLOT_KINDS)
    image = rendered(figure, Path(path).suffix[1:].lower())
    with whole_file(path) as stream:
        stream.write(image)

"""What all figures share."""

import io
import warnings
from collections.abc import Callable, Sequence
from datetime import UTC
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import dates
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from infmax.errors import printable
from infmax.graph.clock import DAY, Clock
from infmax.report.files import PLOT_KINDS, Destination, check_output, whole_file

_COLOURS = "#0072B2 #D55E00 #882255 #009E73 #117733 #CC79A7 #E69F00 #56B4E9 #332288 #777777".split()  # noqa: SIM905
_MARKERS = "os^Dv<>PXh"
_ROOMY_SPAN = 200  # a logarithmic axis's top over its bottom; beyond it, three labels a decade would touch


class Drawing(Figure):
    """A figure that a notebook shows without pyplot."""

    def _repr_png_(self) -> bytes:
        return rendered(self, "png")


def style(series: int) -> dict[str, Any]:
    """Colours that can be told apart by most eyes, each with a marker of its own."""
    index = series % len(_COLOURS)
    return {"color": _COLOURS[index], "marker": _MARKERS[index], "markersize": 4.5, "zorder": 20 - index}


def _dressed(axis: Any, x_label: str, y_label: str) -> Any:
    axis.set(xlabel=x_label, ylabel=y_label)
    axis.spines[["top", "right"]].set_visible(False)
    axis.grid(alpha=0.25)
    return axis


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Any]]:
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = -(-len(titles) // columns)
    figure = Drawing((6.4, 4.8) if len(titles) == 1 else (4.2 * columns, 3.3 * rows + 0.5), layout="constrained")
    axes = [_dressed(figure.add_subplot(rows, columns, place + 1), x_label, y_label) for place in range(len(titles))]
    for axis, title in zip(axes, titles, strict=True):
        axis.set_title(printable(title), fontsize=10, parse_math=False)
    return figure, axes


def single(axis: Any, x_label: str, y_label: str, height: float = 3.8) -> tuple[Figure, Any]:
    """The user's own axis, or else one panel that is narrow enough to be read on a phone."""
    axis = axis or Drawing((5.8, height), layout="constrained").add_subplot()
    return axis.figure, _dressed(axis, x_label, y_label)


def stacked(axis: Any, x_label: str, upper_label: str, lower_label: str) -> tuple[Figure, Any, Any]:
    """A low panel above a tall one, on one x axis. On the user's own axis, the first gets a scale on the right."""
    if axis:
        upper = axis.twinx()
        upper.set(ylabel=upper_label)
        return axis.figure, upper, _dressed(axis, x_label, lower_label)
    figure = Drawing((5.8, 4.8), layout="constrained")
    upper, lower = figure.subplots(2, 1, sharex=True, height_ratios=[1, 2])
    return figure, _dressed(upper, "", upper_label), _dressed(lower, x_label, lower_label)


def rendered(figure: Figure, kind: str, sharp: bool = False) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        (with_legend(figure) if isinstance(figure, Drawing) else figure).savefig(
            image, format=kind, dpi=170 if sharp else 110
        )
    return image.getvalue()


def series_name(name: str) -> str:
    """A user's name as a series' label. matplotlib would leave one that begins with an underscore out of the legend."""
    return f" {name}"


def _legend(owner: Any, axes: Sequence[Any], **look: Any) -> None:
    """Its labels stay plain text."""
    entries = {
        printable(label).replace("$", r"\$"): handle
        for axis in axes
        for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    if entries:
        for text in owner.legend(entries.values(), entries, frameon=False, fontsize=9, **look).get_texts():
            text.set_text(text.get_text().strip())


def with_legend(figure: Figure) -> Figure:
    """One legend for all panels."""
    if not figure.legends:
        _legend(figure, figure.axes, loc="outside lower center", ncols=max(3, 2 * min(len(figure.axes), 3) - 1))
    return figure


def drawn_on(axis: Any, draw: Callable[[Any], Any]) -> Figure:
    """A chart on the user's own axis, with a legend that leaves their other panels alone."""
    before = list(axis.figure.axes)
    figure: Figure = draw(axis)
    _legend(axis, [axis, *(each for each in figure.axes if each not in before)])
    return figure


def whole_ticks(axis: Any, whole: bool = True) -> None:
    axis.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=whole))


def percent_log_ticks(axis: Any) -> None:
    """Both scales are logarithmic, and hold probabilities."""
    for scale in (axis.xaxis, axis.yaxis):
        low, high = scale.get_view_interval()
        scale.set_major_locator(LogLocator(subs=(1, 2, 5) if high <= _ROOMY_SPAN * low else (1,)))
        scale.set_major_formatter(lambda chance, _: f"{100 * chance:g}%")
        scale.set_minor_formatter(NullFormatter())


def clock_ticks(axis: Any, clock: Clock, first: float, last: float) -> None:
    """The axis holds the file's own times. Where those stand for dates, its ticks show the dates."""
    if not clock.per_second or clock.elapsed or first == last:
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

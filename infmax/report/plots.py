"""What all figures share, and the figure of `compare`."""

import io
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from infmax.api.results import Comparison
from infmax.errors import printable
from infmax.report.files import PLOT_KINDS, Destination, check_output, whole_file
from infmax.seeding.methods import METHODS

_COLOURS = "#0072B2 #D55E00 #882255 #009E73 #117733 #CC79A7 #E69F00 #56B4E9 #332288 #777777".split()  # noqa: SIM905
_MARKERS = "os^Dv<>PXh"


def style(series: str | int) -> dict[str, Any]:
    """A method has the same colour and marker in every figure."""
    index = (list(METHODS).index(series) if isinstance(series, str) else series) % len(_COLOURS)
    return {"color": _COLOURS[index], "marker": _MARKERS[index], "markersize": 4.5, "zorder": 20 - index}


def panels(titles: Sequence[str], x_label: str, y_label: str) -> tuple[Figure, list[Any]]:
    columns = 2 if len(titles) == 4 else min(len(titles), 3)
    rows = -(-len(titles) // columns)
    figure = Figure((7.6, 4.8) if len(titles) == 1 else (4.2 * columns, 3.3 * rows + 0.5), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for axis, title in zip(axes, titles, strict=True):
        axis.set_title(printable(title), fontsize=10, parse_math=False)
        axis.set(xlabel=x_label, ylabel=y_label)
        axis.spines[["top", "right"]].set_visible(False)
        axis.grid(alpha=0.25)
    return figure, axes


def rendered(figure: Figure, kind: str) -> bytes:
    """The image, with one legend for all panels."""
    entries = {
        label: handle for axis in figure.axes for handle, label in zip(*axis.get_legend_handles_labels(), strict=True)
    }
    if entries:
        columns = 3 if len(figure.axes) == 1 else 2 * min(len(figure.axes), 3) - 1
        figure.legend(entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False, fontsize=9)
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(image, format=kind, dpi=110)
    return image.getvalue()


def save_comparison(comparison: Comparison, path: Destination) -> None:
    check_output(path, PLOT_KINDS)
    first = comparison.results[0]
    settings = first.settings
    name = Path(settings["graph"]).name if settings["graph"] else "demo network" if settings.get("demo") else "network"
    title = f"{name}, p = {settings['p']}, {settings['model']}, horizon {settings['horizon']}"
    figure, (axis,) = panels([title], "cost of the seeds" if first.costs else "seeds (k)", "expected reach")
    for result in comparison.results:
        sizes = np.cumsum([0, *(result.costs or [1] * len(result.seeds))])
        look = style(result.method)
        axis.plot(sizes, [0, *result.curve], label=result.method, markevery=max(1, len(sizes) // 12), **look)
        if simulated := result.spread.simulated:
            axis.vlines(sizes[-1], simulated.low, simulated.high, color=look["color"], linewidth=3)
    if first.guarantee.optimum_upper is not None:
        size = settings["budget"] or settings["k"]
        axis.plot(size, first.guarantee.optimum_upper, "k_", markersize=16, label="proven ceiling for any seeds")
    axis.xaxis.set_major_locator(MaxNLocator(steps=[1, 2, 5, 10], integer=not first.costs))
    axis.set_ylim(bottom=0)
    image = rendered(figure, Path(path).suffix[1:].lower())
    with whole_file(path) as stream:
        stream.write(image)

"""The still picture of a network: for print, for pages without scripts, and for `plot(kind="network")`."""

from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgba_array
from matplotlib.patheffects import withStroke
from matplotlib.ticker import PercentFormatter
from matplotlib.transforms import Bbox

from infmax.errors import printable
from infmax.report.picture import ALL_NAMED, CHANCE_COLOURS, CHOSEN, FAINTEST, FIRST_NAMES, ROLE_COLOURS, Picture
from infmax.report.plots import Drawing, series_name
from infmax.runtime.arrays import Floats

_MARKERS = {"seed": "*", "source": "*", "blocked": "X", "immune": "s", "reached earlier": "s"}
_TIE = "#8f99a8"


def _draw_ties(axis: Any, picture: Picture, radius: float) -> None:
    """`radius` is a node's, in the picture's own units."""
    tails, heads = (picture.places[picture.ties[:, end]] for end in (0, 1))
    widths = 0.35 + 1.8 * np.sqrt(picture.carried)
    axis.add_collection(LineCollection(list(np.stack([tails, heads], 1)), colors=_TIE, linewidths=widths, alpha=0.6))
    if picture.arrows.any():
        ways = (heads - tails)[picture.arrows]
        ways /= np.maximum(np.hypot(*ways.T), 1e-9)[:, None]
        tips, length = heads[picture.arrows] - radius * ways, min(0.02, 2 * radius)
        look = {"units": "xy", "angles": "xy", "scale_units": "xy", "scale": 1, "width": length / 5, "pivot": "tip"}
        axis.quiver(*tips.T, *(length * ways).T, color=_TIE, zorder=1.5, **look)


def _draw_nodes(axis: Any, picture: Picture, size: float) -> None:
    roles, (meaning, chances) = np.array(picture.roles), next(iter(picture.chances.items()))
    plain, look = roles == "", {"s": size, "edgecolors": "#566170", "linewidths": 0.4, "zorder": 2}
    if picture.groups:
        colours = to_rgba_array(picture.group_colours)[picture.group_of, :3]
        strength = (FAINTEST + (1 - FAINTEST) * np.clip(chances / picture.darkest, 0, 1))[:, None]
        axis.scatter(*picture.places[plain].T, c=(1 - strength * (1 - colours))[plain], **look)
        for name, colour in zip(picture.groups, picture.group_colours, strict=True):
            axis.scatter([], [], color=colour, label=series_name(name[:24] or "others"))
    else:
        scale = LinearSegmentedColormap.from_list("chance", CHANCE_COLOURS)
        dots = axis.scatter(
            *picture.places[plain].T, c=chances[plain], cmap=scale, vmin=0, vmax=picture.darkest, **look
        )
        axis.figure.colorbar(
            dots, ax=axis, location="bottom", shrink=0.5, pad=0.01, format=PercentFormatter(1), label=meaning
        )
    for role, colour in ROLE_COLOURS.items():
        if (roles == role).any():
            area = 2 * size + 70 if _MARKERS[role] == "*" else size + 20
            marks = {"marker": _MARKERS[role], "color": colour, "edgecolors": "white", "linewidths": 0.5}
            axis.scatter(*picture.places[roles == role].T, s=area, zorder=3, label=role, **marks)


def _draw_names(axis: Any, picture: Picture, gap: float) -> None:
    """Each name goes above or below its node, if there is room and the font has its letters. `gap` is in points."""
    font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
    axis.figure.draw_without_rendering()
    marked: Floats = axis.transData.transform(picture.places[np.isin(picture.roles, CHOSEN)])
    taken = [Bbox([place - gap / 2, place + gap / 2]) for place in marked]
    count, halo = len(picture.names), [withStroke(linewidth=2.5, foreground="white")]
    for node, name in enumerate(picture.short_names[: count if count <= ALL_NAMED else FIRST_NAMES]):
        if not all(font.get_char_index(ord(letter)) for letter in printable(name)):
            continue
        look = {"fontsize": 8.5, "weight": "bold" if picture.roles[node] in CHOSEN else "normal", "path_effects": halo}
        for side, offset in (("bottom", gap), ("top", -gap)):
            where = {"xytext": (0, offset), "textcoords": "offset points", "ha": "center", "va": side}
            text = axis.annotate(printable(name), picture.places[node], parse_math=False, zorder=4, **where, **look)
            text.set_in_layout(False)
            if not (box := text.get_window_extent().padded(1)).count_overlaps(taken):
                taken.append(box)
                break
            text.remove()


def draw_network(picture: Picture, axis: Any = None) -> Any:
    axis = axis or Drawing((6.4, 6.8), layout="constrained").add_subplot()
    axis.set(xlim=(-0.1, 1.1), ylim=(-0.06, 1.06), aspect="equal")
    axis.set_axis_off()
    size = float(np.clip(7000 / len(picture.names), 20, 170))  # square points
    _draw_ties(axis, picture, size**0.5 / 700)
    _draw_nodes(axis, picture, size)
    _draw_names(axis, picture, 3 + size**0.5 / 2)
    return axis.figure

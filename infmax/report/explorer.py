"""What a page needs for its network to be explored: the data, the scripts, and the hashes that let just those run."""

import base64
import hashlib
from functools import cache
from importlib import resources, util
from pathlib import Path
from typing import Any

import numpy as np

from infmax.errors import printable, shortened
from infmax.report.picture import ALL_NAMED, CHANCE_COLOURS, FAINTEST, FIRST_NAMES, ROLE_COLOURS, Picture
from infmax.runtime.arrays import Floats

_D3 = ("mpld3", "js/d3.v5.min.js")  # a package that ships D3, and needs nothing that infmax does not
_LONGEST_TEXT = 120  # characters of a name or a figure
_UNDRAWN_BYTES = 500_000  # of the page, for the names that only a search shows


@cache
def scripts() -> tuple[str, ...]:
    """D3, and the script that uses it. None if D3 is not installed: the page then keeps its still picture."""
    package = util.find_spec(_D3[0])
    library = Path(package.origin).parent / _D3[1] if package and package.origin else None
    if library is None or not library.is_file():
        return ()
    return library.read_text("utf-8"), (resources.files(__package__) / "explorer.js").read_text("utf-8")


def permission(script: str) -> str:
    """A script's entry in the page's content security policy."""
    return f"'sha256-{base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()}'"


def _text(text: str) -> str:
    return printable(shortened(text, _LONGEST_TEXT))


def _short(values: Floats) -> Any:
    return np.round(values.astype(float), 4).tolist()


def searchable(picture: Picture) -> list[tuple[str, float]]:
    """The undrawn nodes that the page has room for."""
    found, room = [], _UNDRAWN_BYTES
    for name, chance in picture.undrawn:
        text = _text(name)
        room -= 14 + len(text) * (1 if text.isascii() else 6)  # JSON spells other characters out
        if room < 0:
            break
        found.append((text, round(chance, 4)))
    return found


def data_of(picture: Picture) -> dict[str, Any]:
    """What explorer.js reads."""
    places, short_names = _short(picture.places), picture.short_names
    nodes = [
        {
            "label": _text(picture.labels[node]),
            "name": _text(picture.names[node]),
            "short": printable(short_names[node]),
            "role": picture.roles[node],
            "group": int(picture.group_of[node]),
            "place": places[node],
            "figures": [[_text(name), _text(text)] for name, text in picture.figures[node]],
        }
        for node in range(len(picture.labels))
    ]
    groups = zip(picture.groups, picture.group_colours, strict=True)
    ties = zip(picture.ties.tolist(), picture.arrows.tolist(), _short(picture.carried), strict=True)
    return {
        "nodes": nodes,
        "ties": [[*ends, int(arrow), carried] for ends, arrow, carried in ties],
        "chances": [{"meaning": meaning, "values": _short(values)} for meaning, values in picture.chances.items()],
        "groups": [{"name": _text(name) or "others", "colour": colour} for name, colour in groups],
        "frames": [{"when": each.when, "reach": each.reach, "values": _short(each.chances)} for each in picture.frames],
        "undrawn": searchable(picture),
        "allNodes": picture.all_nodes,
        "darkest": picture.darkest,
        "faintest": FAINTEST,
        "allNamed": ALL_NAMED,
        "firstNames": FIRST_NAMES,
        "roleColours": dict(ROLE_COLOURS),
        "chanceColours": CHANCE_COLOURS,
    }

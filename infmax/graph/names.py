"""The standard names of a column or an attribute that holds the arcs' values, or only describes them."""

import re
from collections.abc import Callable, Sequence

from infmax.graph.rows import ValueKind

LEARNED_COLUMNS = ["source", "target", "probability", "low", "high", "trials"]
LEARNING_COLUMNS = ["source_background", "target_background", "source_doubt", "learning"]  # they follow those
TIME_NAMES = ("time", "timestamp", "datetime", "date", "t", "step")
TIME_UNITS = ("year", "month", "week", "day", "hour", "minute", "second")
# What Gephi, NetworkX and igraph write beside an edge.
DESCRIBING = ("id", "edgeid", "key", "networkxkey", "nxmultiedgekey", "label", "type", "kind", "relation")
_KINDS: dict[ValueKind, re.Pattern[str]] = {
    "probability": re.compile(r"p|chance|.*prob(?:ability|abilities)?"),
    "weight": re.compile(r"w|value|count|(?:edge)?weights?"),
}


def plain(name: object) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*", "", str(name)).lower())


def standard_kind(name: object) -> ValueKind | None:
    return next((kind for kind, names in _KINDS.items() if names.fullmatch(plain(name))), None)


def kind_of(name: object) -> ValueKind:
    """For a column that the user has named as the one with the values."""
    return standard_kind(name) or "weight"


def speaks_of_time(name: object) -> bool:
    """Also as a word in a longer name, such as `purchase_date` or `startTime`."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(name)).lower())
    return plain(name) in TIME_NAMES or any(word in (*TIME_NAMES, *TIME_UNITS) and word != "t" for word in words)


def value_columns(names: Sequence[str], numeric: Callable[[int], bool]) -> tuple[list[int], ValueKind]:
    """The places of the names that could have the arcs' values, and their kind. Probabilities come before weights."""
    for kind in _KINDS:
        if found := [place for place, name in enumerate(names) if standard_kind(name) == kind]:
            return [place for place in found if plain(names[place]) == kind] or found, kind
    unknown = (place for place, name in enumerate(names) if plain(name) not in DESCRIBING and not speaks_of_time(name))
    return list(filter(numeric, unknown)), "unknown"

"""What the name of a column or an attribute says about the numbers in it."""

import re
from collections.abc import Callable, Sequence

from infmax.graph.rows import ValueKind

PROBABILITY_NAMES = ("probability", "prob", "p", "activationprob", "probabilities", "proba", "chance", "influence")
WEIGHT_NAMES = ("weight", "weights", "w", "value", "count", "strength", "frequency", "freq")
LEARNED_COLUMNS = ["source", "target", "probability", "low", "high", "trials"]
# Columns that are neither an end of an arc nor its value: times, row numbers, kinds and drawing options.
ASIDE = re.compile(
    r".*(time|date).*|t|ts|year|month|day|week|(edge|row)?id|index|key|no|unnamed\d+|label|type|kind|"
    r"start|end|since|until|(nx)?multiedgekey|networkxkey|colou?r|width|opacity|style|"
)


def plain(name: object) -> str:
    """A column's name without case, punctuation or a unit in brackets."""
    return re.sub(r"[\W_]", "", re.sub(r"(?<=.)[(\[].*", "", str(name)).lower())


def kind_of(name: object) -> ValueKind:
    """For a column that the user has named as the one with the values."""
    return "probability" if plain(name) in PROBABILITY_NAMES else "weight"


def value_column(names: Sequence[str], numeric: Callable[[int], bool]) -> tuple[list[int], ValueKind]:
    """The place of the arcs' values among these names, and their kind. With several places, it is unclear which."""
    plains = [plain(name) for name in names]
    kinds: tuple[tuple[ValueKind, Sequence[str], str], ...] = (
        ("probability", PROBABILITY_NAMES, "probability|prob$"),
        ("weight", WEIGHT_NAMES, "weight"),
    )
    for kind, known, part in kinds:
        exact = [plains.index(name) for name in known if name in plains]
        if found := exact or [place for place, name in enumerate(plains) if re.search(part, name)]:
            return found[:1], kind
    return [place for place, name in enumerate(plains) if not ASIDE.fullmatch(name) and numeric(place)], "unnamed"

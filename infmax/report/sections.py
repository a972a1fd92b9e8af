"""What a result says about itself, in a form that any renderer can take: sentences, tables and charts."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

if TYPE_CHECKING:  # a command imports this file before numba, which those would bring
    from infmax.graph.core import Graph
    from infmax.report.picture import Picture

Fact = tuple[str, str]  # a short name, and a sentence


def figure(value: float | None, rounding: Any = round) -> str:
    """A spread to about four digits. Bounds are rounded outwards, so that they stay bounds."""
    if value is None:
        return "-"
    digits = 1 if value >= 100 else 2 if value >= 1 or value <= 0 else min(12, 2 - math.floor(math.log10(value)))
    return f"{rounding(round(value * 10**digits, 4)) / 10**digits:,.{digits}f}"


def rounded(value: float) -> str:
    """As one would say it: 0.42, 3.5, 56 or 12,300."""
    if value < 0:
        return f"-{rounded(-value)}"
    if value >= 9.95:
        return f"{float(f'{value:.3g}') if value >= 100 else round(value):,.0f}"
    return f"{value:.2g}" if value >= 1e-4 or value == 0 else figure(value)


def name_beside(name: str, taken: Iterable[str]) -> str:
    """The name for a column of the user's, which must differ from these in more than letter case."""
    lowered = {each.lower() for each in taken}
    while name.lower() in lowered:
        name += " (given)"
    return name


def span(low: float | None, high: float | None) -> str:
    return "-" if high is None else f"{figure(low, math.floor)} to {figure(high, math.ceil)}"


def share_span(low: float, high: float) -> str:
    """Bounds on a share, rounded outwards."""
    return f"{math.floor(round(1000 * low, 6)) / 1000:.1%} to {math.ceil(round(1000 * high, 6)) / 1000:.1%}"


def percent(share: float | None) -> str:
    """Rounded down, since it is a promise."""
    return "-" if share is None else f"{math.floor(round(100 * share, 6))}%"


@dataclass(frozen=True)
class Column:
    """`show` turns a number into text: a function, or a format such as `.1%`. Without it the column holds text."""

    name: str
    show: Callable[[Any], str] | str | None = None

    @property
    def numeric(self) -> bool:
        return self.show is not None

    def text(self, value: Any) -> str:
        if callable(self.show):
            return self.show(value)
        if value is None:
            return "-" if self.numeric else ""
        return format(value, self.show) if self.show else str(value)


@dataclass(frozen=True)
class Facts:
    """Sentences, each under a short name."""

    title: str
    items: Sequence[Fact]


@dataclass(frozen=True)
class Table:
    title: str
    columns: Sequence[Column]
    rows: Sequence[Sequence[Any]]  # plain values, which a workbook keeps as they are
    caption: str = ""
    most_printed: int | None = None  # rows that a terminal shows


@dataclass(frozen=True)
class Chart:
    title: str
    caption: str
    # It draws on the matplotlib axis given, or else on a new one, and returns the figure. Only some renderers call it.
    draw: Callable[[Any], Any]
    picture: Callable[[], "Picture"] | None = None  # where it shows a network, which a browser can then explore


Section = Facts | Table | Chart


@dataclass(frozen=True)
class Page:
    """A report below its heading and its answer. The first two parts share the first screen with those."""

    decision: Sequence[Fact]
    picture: Chart | None
    findings: Sequence[Section]  # charts before long tables
    proof: Sequence[Section]

    @property
    def sections(self) -> list[Section]:
        return [Facts("In short", self.decision), *self.findings, *filter(None, [self.picture]), *self.proof]


@dataclass(frozen=True)
class Records:
    """A result as data: its CSV file, and its data frame. Rows may be made as they are read."""

    names: Sequence[str]
    rows: Iterable[Sequence[Any]]


Attribute = NDArray[Any] | Mapping[int, Any]  # by position; a mapping may leave some out


@dataclass(frozen=True)
class Annotated:
    """A result on its network: what it knows of the nodes and of the arcs, by name."""

    graph: "Graph"
    nodes: Mapping[str, Attribute] = field(default_factory=dict)
    arcs: Mapping[str, Attribute] = field(default_factory=dict)

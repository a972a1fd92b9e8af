"""The Graph class."""

import numbers
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from infmax.errors import InputError
from infmax.graph import convert, handover
from infmax.graph.build import Cleaning, assemble
from infmax.graph.contacts import Contacts
from infmax.graph.csr import Csr, renumbered, tails
from infmax.graph.labels import Labels
from infmax.graph.learning import BACKGROUND, DOUBT, SUMMARY, Learning, learning_in
from infmax.graph.rows import Rows
from infmax.graph.slices import Slices, sliced
from infmax.graph.summary import summarize
from infmax.graph.timed import assemble_timed, merged
from infmax.graph.values import OpenValues
from infmax.notices import Notice, as_stored, raise_warnings
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.jit import Stopwatch
from infmax.undecided import together

Spec = str | float | None
_BLOCK_WORK = 2**17  # arcs; about what it takes to wake a thread
_MOST_BLOCKS = 512


@dataclass(frozen=True)
class Source:
    """Where a graph came from."""

    name: str = "a network built in Python"
    format: str = "arrays"
    settings: Mapping[str, Any] = field(default_factory=dict)  # what, beside the cleaning options, builds it again
    seconds: float = 0.0
    checksum: str | None = None  # the file's SHA-256
    aliases_checksum: str | None = None
    reordered: bool = False  # the caller's own object has the nodes in another order than `labels`
    numbered: bool = False  # the file has no labels, so its nodes were numbered from 0
    node_attributes: Mapping[str, Mapping[Any, Any]] = field(default_factory=dict)  # by name, and then by label
    groups: Mapping[str, str] = field(default_factory=dict)  # by label, from the column of `by`
    other_conditions: tuple[str, ...] = ()  # of `where`, on columns that only a question's other files can have


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """A directed network with a probability on each arc. Build one with `read_graph` or a `from_*` constructor.

    A network of timed contacts also has an arc for each ordered pair that ever meets, with the chance that any of its
    contacts succeeds. Those arcs serve the baselines and the pictures; the spread follows the contacts.
    """

    labels: Labels
    csr: Csr
    cleaning: Cleaning
    source: Source = field(default_factory=Source)
    contacts: Contacts | None = None
    learning: Learning | None = None

    @property
    def nodes(self) -> int:
        return len(self.labels)

    @property
    def arcs(self) -> int:
        return len(self.csr.targets)

    @property
    def timed(self) -> bool:
        """Whether it keeps each contact with its time."""
        return self.contacts is not None

    @property
    def counts(self) -> dict[str, int]:
        """The numbers of `nodes` and `arcs`, and of `contacts` if it is timed."""
        return {"nodes": self.nodes, "arcs": self.arcs} | ({"contacts": self.contacts.count} if self.contacts else {})

    @property
    def notices(self) -> tuple[Notice, ...]:
        """What was dropped or merged on the way in, and what is still to be settled."""
        undecided = (Notice("undecided", "note", each.problem) for each in self.cleaning.undecided)
        return (*self.cleaning.notices, *undecided)

    @property
    def notes(self) -> tuple[str, ...]:
        """The same as sentences."""
        return tuple(map(str, self.notices))

    @property
    def settings(self) -> dict[str, Any]:
        cleaning = self.cleaning
        made = {"undirected": cleaning.undirected, "p": str(cleaning.rule), "repeats": cleaning.repeats}
        made |= {"timed": True} if self.timed else {}
        return {"graph": None, **self.source.settings, **made, "graph_random_seed": cleaning.random_seed}

    @cached_property
    def widest(self) -> int:
        """The largest in- or out-degree."""
        return int(max(np.diff(self.csr.offsets).max(), np.diff(self.csr.in_offsets).max()))

    @cached_property
    def slices(self) -> Slices:
        """The arcs as message passing wants them, laid out on first use."""
        return sliced(self.csr)

    @property
    def out_degrees(self) -> Ints:
        return np.diff(self.csr.offsets)

    @cached_property
    def blocks(self) -> list[tuple[int, int]]:
        """Ranges of nodes with about equal work, for threads to share."""
        count = min((self.arcs + 2 * self.nodes) // _BLOCK_WORK, _MOST_BLOCKS)
        if count < 2:
            return [(0, self.nodes)]
        marks = np.linspace(0, self.nodes, min(self.nodes, 64 * count) + 1).astype(np.int64)
        work = 4 * marks + self.csr.offsets[marks] + self.csr.in_offsets[marks]
        cuts = marks[np.searchsorted(work, np.arange(1, count) * (work[-1] / count))]
        return list(pairwise(sorted({0, self.nodes, *cuts.tolist()})))

    def __repr__(self) -> str:
        counts = ", ".join(f"{name}={count}" for name, count in self.counts.items())
        return f"Graph({counts}, p='{self.cleaning.rule}')"

    def to_arrays(self) -> tuple[Ints, Ints, Floats]:
        """Copies of the sources, targets and probabilities. Nodes are given as positions in `labels`."""
        return tails(self.csr.offsets), self.csr.targets.copy(), self.csr.chance.copy()

    def to_contacts(self) -> tuple[Ints, Ints, Floats, Floats]:
        """Copies of the sources, targets, times and probabilities of timed contacts, in order of time.

        A contact that goes both ways comes twice. Dates are given as seconds since 1970.
        """
        if self.contacts is None:
            raise InputError("This network has no timed contacts. Read it with timed=True, or use to_arrays.")
        line, times = self.contacts.timeline, self.contacts.times[self.contacts.moments]
        return line.sources.copy(), line.targets.copy(), times, line.chance.copy()

    @property
    def _node_attributes(self) -> dict[str, Mapping[Any, Any]]:
        return {**self.source.node_attributes, **(self.learning.by_label(self.labels) if self.learning else {})}

    def to_networkx(self) -> Any:
        """A NetworkX `DiGraph` on the labels, with each arc's `probability`. Timed contacts are merged into arcs.

        >>> list(Graph.from_arrays(["a"], ["b"], 0.5).to_networkx().edges(data=True))
        [('a', 'b', {'probability': 0.5})]
        """
        return handover.as_networkx(self.labels[:], self.to_arrays(), self._node_attributes)

    def to_igraph(self) -> Any:
        """The same as a directed igraph graph. Its vertices are in the order of `labels`, which are their `name`."""
        return handover.as_igraph(self.labels[:], self.to_arrays(), self._node_attributes)

    def info(self) -> dict[str, Any]:
        """What `infmax info --json` prints."""
        return {
            "graph": self.counts,
            "settings": self.settings,
            "format": self.source.format,
            **summarize(self.csr, self.cleaning, self.contacts),
            "first_labels": [str(label) for label in self.labels[:5]],
            **as_stored(self.notices),
        }

    def _require_settled(self, with_probabilities: bool = True) -> None:
        """Its arcs can be shown and counted without that, but nothing can spread on them."""
        questions = [each for each in self.cleaning.undecided if with_probabilities or not isinstance(each, OpenValues)]
        if questions:
            raise together(questions)

    def _with_isolated(self, names: Sequence[str]) -> "Graph":
        """The same arcs and probabilities, and a node without any for each of these new names."""
        labels, places = self.labels.extended(names)
        contacts = self.contacts and self.contacts.renumbered(places, len(labels))
        csr, learning = (
            renumbered(self.csr, places, len(labels)),
            self.learning and self.learning.renumbered(places, len(labels)),
        )
        return replace(self, labels=labels, csr=csr, contacts=contacts, learning=learning)

    def _with_chance(self, chance: Floats) -> "Graph":
        """The same arcs. A layout that has been made is kept, with the new chances."""
        graph = replace(self, csr=self.csr._replace(chance=chance))
        if "slices" in vars(self):
            vars(graph)["slices"] = self.slices.with_chance(chance)
        return graph

    def _with_contacts(self, contacts: Contacts) -> "Graph":
        """The same nodes, and the arcs of these contacts alone."""
        return replace(self, csr=merged(contacts), contacts=contacts)

    @classmethod
    def _from_rows(
        cls, rows: Rows, clock: Stopwatch, p: Spec, undirected: bool | None, repeats: str, random_seed: int
    ) -> "Graph":
        contacts = None
        if rows.times is None:
            csr, cleaning = assemble(rows, p, undirected, repeats, random_seed)
        else:
            contacts, csr, cleaning = assemble_timed(rows, p, undirected, repeats, random_seed)
        learning, attributes = learning_in(rows.labels, rows.node_attributes), rows.node_attributes
        if learning:
            attributes = {name: each for name, each in attributes.items() if name not in (BACKGROUND, DOUBT, SUMMARY)}
        if contacts or cleaning.rule.name != "column":  # it holds only with the learned probabilities
            learning = None
        source = Source(seconds=clock.working, numbered=rows.numbered, node_attributes=attributes, groups=rows.groups)
        raise_warnings(cleaning.notices)
        return cls(rows.labels, csr, cleaning, source, contacts, learning)

    @classmethod
    def from_arrays(
        cls,
        sources: Any,
        targets: Any,
        probabilities: Any = None,
        *,
        weights: Any = None,
        times: Any = None,
        nodes: Any = None,
        p: Spec = None,
        undirected: bool = False,
        repeats: str = "error",
        random_seed: int = 0,
    ) -> "Graph":
        """Arcs from `sources[i]` to `targets[i]`, which are labels of any kind.

        `probabilities` holds one number per arc, or is one number or rule for all, like `p`. `weights` feed the rules
        `weighted` and `contacts`. `nodes` adds nodes that may have no arc: their labels, or n for 0 to n - 1. With
        `times`, which are numbers or dates, each row is a timed contact.

        >>> Graph.from_arrays(["a", "b"], ["b", "c"], [0.5, 0.25])
        Graph(nodes=3, arcs=2, p='column')
        >>> Graph.from_arrays(["a", "b", "a"], ["b", "c", "b"], 0.5, times=[1, 2, 3])
        Graph(nodes=3, arcs=2, contacts=3, p='0.5')
        """
        clock = Stopwatch()
        if isinstance(probabilities, str | numbers.Real):
            if p is not None:
                raise InputError("Both probabilities and p give a rule. Drop one of them.")
            p, probabilities = str(probabilities), None
        if probabilities is None:
            rows = convert.rows_from_arrays(sources, targets, weights, nodes, "weight", "the arrays")
            p = "weighted" if p is None and weights is not None and times is None else p
        elif weights is None:
            rows = convert.rows_from_arrays(sources, targets, probabilities, nodes, "probability", "the arrays")
            p = "column" if p is None else p
            rows.keeps_zeros = str(p) == "column"
        else:
            raise InputError("Give either probabilities or weights, not both.")
        if times is not None:
            rows.times, rows.clock = convert.times_from_array(times, len(rows.sources))
        return cls._from_rows(rows, clock, p, undirected, repeats, random_seed)

    @classmethod
    def from_networkx(
        cls,
        graph: Any,
        *,
        p: Spec = None,
        weight_column: str | None = None,
        undirected: bool | None = None,
        repeats: str = "error",
        random_seed: int = 0,
    ) -> "Graph":
        """A NetworkX graph. Values come from the edge attribute `weight_column`, else one such as `p` or `weight`.

        >>> import networkx
        >>> Graph.from_networkx(networkx.path_graph(3), p=0.5)
        Graph(nodes=3, arcs=4, p='0.5')
        """
        clock = Stopwatch()
        return cls._from_rows(
            convert.rows_from_networkx(graph, weight_column), clock, p, undirected, repeats, random_seed
        )

    @classmethod
    def from_igraph(
        cls,
        graph: Any,
        *,
        p: Spec = None,
        weight_column: str | None = None,
        undirected: bool | None = None,
        repeats: str = "error",
        random_seed: int = 0,
    ) -> "Graph":
        """An igraph graph, labelled by the vertex attribute `name` if it has one. Options are as for NetworkX.

        >>> import igraph
        >>> Graph.from_igraph(igraph.Graph.Ring(4))
        Graph(nodes=4, arcs=8, p='wc')
        """
        clock = Stopwatch()
        return cls._from_rows(
            convert.rows_from_igraph(graph, weight_column), clock, p, undirected, repeats, random_seed
        )

    @classmethod
    def from_scipy(
        cls,
        matrix: Any,
        *,
        labels: Sequence[Any] | None = None,
        p: Spec = None,
        undirected: bool = False,
        repeats: str = "error",
        random_seed: int = 0,
    ) -> "Graph":
        """A sparse or dense adjacency matrix: the entry in row i and column j is the arc from i to j.

        >>> Graph.from_scipy(np.array([[0, 0.3], [0, 0]]), labels=["a", "b"])
        Graph(nodes=2, arcs=1, p='column')
        """
        clock = Stopwatch()
        return cls._from_rows(convert.rows_from_scipy(matrix, labels), clock, p, undirected, repeats, random_seed)

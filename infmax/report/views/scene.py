"""What a result shows on its network, and from that the report's picture."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from infmax.engines.process import Process
from infmax.errors import counted
from infmax.formats.nodes import GROUP
from infmax.graph.groups import Groups
from infmax.report.picture import GROUP_COLOURS, Frame, Picture, Role
from infmax.report.sections import Chart, Fact, rounded
from infmax.report.views import paths
from infmax.report.wording import measure
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.simulation.traces import Traces

_FRAMES = 41  # of the slider
_MOST_SEARCHED = 20_000  # nodes, the likeliest to be reached, that a search finds though they are not drawn
_MOST_DESCRIBED = 6  # columns of `--nodes` that pointing at a seed shows; any other node shows only its group


@dataclass(frozen=True)
class Scene:
    process: Process  # with no node blocked
    chances: Mapping[str, Floats]  # by node, under what they are the chances of; the result's own come first
    marked: Mapping[int, Role]  # the most important first
    figures: Mapping[str, Mapping[int, float]]  # what else is known of some nodes
    texts: Mapping[str, Mapping[int, str]]
    names: Mapping[int, str]
    groups: Groups | None
    traces: Traces | None
    unblocked: Traces | None = None  # where nodes are blocked, the cascades without that
    loose: bool = False  # the chances are only upper bounds

    @property
    def _whole(self) -> bool:
        return self.process.graph.nodes <= paths.WHOLE

    @property
    def _own_chances(self) -> Floats:
        return next(iter(self.chances.values()))

    @property
    def _reached(self) -> str:
        return "added" if self.process.background else "reached"

    def _name(self, node: int) -> str:
        return self.names.get(node) or str(self.process.graph.labels[node])

    def _role(self, node: int) -> Role:
        if self.process.barred is None or not self.process.barred[node]:
            return self.marked.get(node, "")
        wave = self.process.before_wave
        return "reached earlier" if wave and wave[1][node] else "immune"

    def _figures(self, node: int, carried: float) -> list[Fact]:
        graph, name = self.process.graph, self._name(node)
        facts = [("role", self._role(node)), ("label", "" if name == str(graph.labels[node]) else graph.labels[node])]
        facts += [(what, rounded(values[node])) for what, values in self.figures.items() if node in values]
        described = [(what, texts[node]) for what, texts in self.texts.items() if texts.get(node, name) != name]
        facts += [fact for fact in described if node in self.marked or fact[0] == GROUP][:_MOST_DESCRIBED]
        facts.append(("can pass it on to", counted(int(np.diff(graph.csr.offsets[node : node + 2])[0]), "node")))
        facts.append((f"{measure(self.process)} that passes through it", rounded(carried) if carried >= 0.05 else ""))
        return [(what, str(text)) for what, text in facts if text != ""]

    def _grouping(self, nodes: Ints) -> tuple[list[str], Ints]:
        """The groups that get a colour, which are those with most drawn nodes. The others go under no name."""
        if self.groups is None:
            return [], np.zeros(len(nodes), np.int64)
        number = dict(zip(self.groups.nodes.tolist(), self.groups.numbers.tolist(), strict=True))
        numbers = [number.get(node, -1) for node in nodes.tolist()]
        present, sizes = np.unique([each for each in numbers if each >= 0], return_counts=True)
        coloured = sorted(present[largest(sizes.astype(float), len(GROUP_COLOURS) - 1)].tolist())
        places = np.array([coloured.index(each) if each in coloured else len(coloured) for each in numbers])
        others = [""] if (places == len(coloured)).any() else []
        return [self.groups.names[each] for each in coloured] + others, places

    def _when(self, mark: float, last: float) -> str:
        contacts = self.process.graph.contacts
        if contacts is None:
            return f"Step {mark:,.0f}"
        if contacts.wraps:
            name, unit = contacts.clock.unit_for(last)
            return f"After {rounded(mark / unit)} {name}"
        if contacts.clock.dated:
            form = "%H:%M:%S" if contacts.clock.style == "times of day" else "%Y-%m-%d %H:%M"
            brief = contacts.clock.unit_for(last - contacts.opening)[0] == "seconds"
            return format(contacts.clock.date(mark), "%H:%M:%S" if brief else form)
        return f"Time {mark:,.10g}"

    def _frames(self, nodes: Ints, traces: Traces) -> list[Frame]:
        """The cascades say when. How likely in the end is the result's own figure, which rests on more of them."""
        marks, places = traces.marks(_FRAMES), paths.places_of(nodes, self.process.graph.nodes)
        counts = np.vstack([traces.by_marks(marks, places[traces.nodes], len(nodes)), traces.reach(marks).sum(axis=0)])
        counts -= counts[:, :1]  # the seeds are there from the start
        shares = counts / np.maximum(counts[:, -1:], 1e-300)
        shares[:, -1] = 1
        ends = (
            np.clip(self._own_chances, 0, traces.start) if self.process.background else traces.start,
            self._own_chances,
        )
        first, last = (np.append(each[nodes], self.process.worth(each))[:, None] for each in ends)
        figures, about = first + shares * (last - first), "up to" if self.loose else "about"
        return [
            Frame(self._when(mark, marks[-1]), f"{about} {rounded(figures[-1, at])} {self._reached}", figures[:-1, at])
            for at, mark in enumerate(marks.tolist())
        ]

    def _undrawn(self, nodes: Ints) -> list[tuple[str, float]]:
        seeds_first = self._own_chances + self.process.start(list(self.marked))
        likeliest = largest(seeds_first, _MOST_SEARCHED)
        others = likeliest[~np.isin(likeliest, nodes)].tolist()
        return list(zip(map(self._name, others), self._own_chances[others].tolist(), strict=True))

    def _first(self, carried: Floats) -> Ints:
        """The marked nodes that are drawn. With none, as where the sources are not known, the one that carries most."""
        marked = np.array(list(self.marked) or [int(carried.argmax())], np.int64)
        return marked if self._whole else marked[: paths.MOST_MARKED]

    @cached_property
    def picture(self) -> Picture:
        graph = self.process.graph
        own, unblocked = self.traces, self.unblocked
        carried = paths.through_nodes(own, graph.nodes)
        part = (paths.whole_network if self._whole else paths.main_paths)(graph, self._first(carried), unblocked or own)
        nodes = part.nodes.tolist()
        groups, group_of = self._grouping(part.nodes)
        return Picture(
            labels=[str(graph.labels[node]) for node in nodes],
            names=list(map(self._name, nodes)),
            roles=list(map(self._role, nodes)),
            chances={meaning: chances[nodes] for meaning, chances in self.chances.items()},
            groups=groups,
            group_of=group_of,
            figures=[self._figures(node, carried[node]) for node in nodes],
            ties=part.ties,
            arrows=part.arrows,
            carried=part.carried / max(part.carried.max(initial=0), 1e-300),
            frames=self._frames(part.nodes, own) if own else [],
            undrawn=self._undrawn(part.nodes),
            all_nodes=graph.nodes,
        )

    def _caption(self) -> str:
        roles: Sequence[str] = list(self.marked.values())
        marked = "blocked nodes" if "blocked" in roles else "seeds"
        ending = " if none is blocked" if "blocked" in roles else ""
        fate = "reached only thanks to the seeds" if self.process.background else "reached"
        looks = f"The darker a node, the likelier it is to be {fate}. The thicker a line, the more it carries{ending}."
        if self._whole:
            thinned = self.process.graph.arcs > paths.most_ties(self.process.graph)
            return f"{looks} A line without an arrow runs both ways.{' Weak ties may be left out.' if thinned else ''}"
        marked = f"first {marked}" if len(roles) > paths.MOST_MARKED else marked
        nodes = self.process.graph.nodes
        if self.traces is None:
            return f"Of the {nodes:,} nodes, this shows the {marked}. No cascades were traced, so it has no paths."
        busiest = f"the paths that carry most {measure(self.process)}"
        return f"Of the {nodes:,} nodes, this shows the {marked} and {busiest}. {looks}"

    def chart(self) -> Chart:
        def draw(axis: Any) -> Any:
            from infmax.report.network import draw_network

            return draw_network(self.picture, axis)

        return Chart("The network", self._caption(), draw, lambda: self.picture)

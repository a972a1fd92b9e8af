"""Pajek's .net files and .paj projects: *Arcs, *Edges, their list forms, and *Matrix with one mode or two."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from infmax.errors import InputError, quoted
from infmax.formats.networks.declared import Declared
from infmax.formats.options import ReadOptions
from infmax.formats.tables.table import NUMBER, split
from infmax.formats.text.source import Text
from infmax.graph.build import check_size
from infmax.graph.rows import Rows
from infmax.runtime import memory

_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # each has *Vertices of its own
_TIES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_INTERVAL = re.compile(r'("[^"]*")|\[[-\d,*\s]*\]')  # the times at which a node or a tie exists
_BYTES_A_NODE = 400


@dataclass
class _Section:
    line: int
    heading: list[str]
    rows: list[tuple[int, list[str]]] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return self.heading[0].lower()


def _sections(source: Text) -> list[_Section]:
    sections = [_Section(0, [""])]
    for line, text in enumerate(source.text.split("\n"), 1):
        cells = [] if text.lstrip().startswith("%") else split(_INTERVAL.sub(r"\1", text), " ")
        if cells is None:
            raise source.fault(line, "a quote is opened and never closed. Close it.")
        if cells and cells[0].startswith("*"):
            sections.append(_Section(line, cells))
        elif cells:
            sections[-1].rows.append((line, cells))
    return sections


def _first_network(source: Text) -> Iterator[_Section]:
    """Its *Vertices, and then its ties."""
    begun = aside = False
    for section in _sections(source):
        if section.kind in (*_OTHER_OBJECTS, "*network"):
            aside = section.kind != "*network"
        elif section.kind == "*vertices" and not aside:
            if begun:
                source.notices.note("first-network", f"Read the first network only, up to line {section.line}.")
                return
            begun = True
            yield section
        elif section.kind in _TIES and begun:
            yield section


def _sizes(source: Text, vertices: _Section) -> tuple[int, int]:
    """The number of nodes, and of those in the first of two modes (or 0)."""
    numbers = [int(cell) for cell in vertices.heading[1:3] if cell.isdecimal() and len(cell) <= 30]
    if not numbers:
        raise source.fault(vertices.line, "*Vertices must be followed by the number of nodes. Add it.")
    place = f"{source.name}, line {vertices.line}"
    check_size(numbers[0], 0, place)
    memory.require(_BYTES_A_NODE * numbers[0], f"{place}: a Pajek network of {numbers[0]:,} nodes")
    return numbers[0], numbers[1] if len(numbers) > 1 and numbers[1] < numbers[0] else 0


def _add_matrix(network: Declared, section: _Section, count: int, first_mode: int) -> None:
    """With two modes, the rows are the nodes of the first and the columns those of the second."""
    height, width = (first_mode, count - first_mode) if first_mode else (count, count)
    cells = [(line, cell) for line, row in section.rows for cell in row]  # a row may run over several lines
    if len(cells) != height * width:
        problem = f"this matrix needs {height:,} rows of {width:,} cells, and has {len(cells):,} cells in all."
        raise network.source.fault(section.line, f"{problem} Get a whole copy, or correct it.")
    for place, (line, cell) in enumerate(cells):
        if cell.strip("0."):
            ends = str(place // width + 1), str(first_mode + place % width + 1)
            network.arc(ends, bool(first_mode), line, {"weight": cell})


def _add_ties(network: Declared, section: _Section) -> None:
    two_way = section.kind.startswith("*edges")
    for line, row in section.rows:
        cells = row[1:] if row[0].endswith(":") else row  # a relation's number may come first
        if section.kind.endswith("list"):
            for other in cells[1:]:
                network.arc((cells[0], other), two_way, line, {})
        else:
            weighted = len(cells) > 2 and (NUMBER.fullmatch(cells[2]) or len(cells) % 2)  # else drawing options follow
            source, target = [*cells, None, None][:2]
            network.arc((source, target), two_way, line, {"weight": cells[2]} if weighted else {})


def _relations(ties: list[_Section]) -> list[str]:
    """The name, or else the number, of each relation that has any tie."""
    names, used = {}, set[str]()
    for section in ties:
        numbered = re.match(r":\s*(\d+)\s*(.*)", " ".join(section.heading[1:]))
        if numbered and numbered[2]:
            names[numbered[1]] = numbered[2]
        for _, row in section.rows:
            if row[0].endswith(":") or numbered:
                used.add(row[0][:-1] if row[0].endswith(":") or not numbered else numbered[1])
    return list(dict.fromkeys(names.get(number, number) for number in sorted(used)))


def read_pajek(source: Text, options: ReadOptions) -> Rows:
    sections = list(_first_network(source))
    if not sections:
        raise InputError(f"{source.name} has no network's *Vertices. Check that it was saved whole.")
    network, (count, first_mode) = Declared(source, defaults={"weight": "1"}), _sizes(source, sections[0])
    names: dict[str, str] = {}
    for line, cells in sections[0].rows:
        if cells[0] in names:
            raise source.fault(line, f"node {quoted(cells[0])} is declared twice. Remove one.")
        names[cells[0]] = cells[1] if len(cells) > 1 else cells[0]
    for section in sections[1:]:
        if section.kind == "*matrix":
            _add_matrix(network, section, count, first_mode)
        else:
            _add_ties(network, section)
    if len(relations := _relations(sections[1:])) > 1:
        raise InputError(
            f"{source.name} has the relations {', '.join(map(quoted, relations[:8]))}, which may not all pass "
            "something on. Delete the ties of those that do not, and give the others one relation's number."
        )
    first = 0 if "0" in names else 1
    for identity in dict.fromkeys([*map(str, range(first, first + count)), *names]):
        network.node(identity, names.get(identity, identity), 1)
    return network.rows(options)

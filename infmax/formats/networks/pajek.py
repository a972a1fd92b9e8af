"""Pajek's .net files and .paj projects: *Arcs, *Edges, their list forms, and *Matrix with one mode or two.

igraph's reader loses the ties of a project, fills up a matrix that is cut short, and refuses relations and times.
"""

import re
from collections.abc import Iterator
from typing import NamedTuple

from infmax.errors import quoted
from infmax.formats.networks.declared import Declared
from infmax.formats.networks.edges import Found
from infmax.formats.options import ReadOptions
from infmax.formats.tables.table import NUMBER
from infmax.formats.text.escaping import without_entities
from infmax.formats.text.source import Text
from infmax.graph.build import check_size
from infmax.runtime import memory
from infmax.undecided import Offer, Undecided

_OTHER_OBJECTS = ("*partition", "*vector", "*permutation", "*cluster", "*hierarchy")  # each has *Vertices of its own
_TIES = ("*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")
_WORD = re.compile(r'"([^"]*)"|\[[-\d,*\s]*\]|(\S+)')  # brackets hold the times at which a node or a tie exists
_BYTES_A_NODE = 400


class _Section(NamedTuple):
    line: int
    kind: str
    heading: list[str]
    rows: list[tuple[int, list[str]]]


def _sections(source: Text) -> list[_Section]:
    sections = [_Section(0, "", [], [])]
    for line, text in enumerate(source.text.split("\n"), 1):
        cells = [inside or bare for inside, bare in _WORD.findall(text) if inside or bare]
        if cells and not cells[0].startswith("%"):
            if text.count('"') % 2:
                raise source.fault(line, "a quote is opened and never closed. Close it.")
            if cells[0].startswith("*"):
                sections.append(_Section(line, cells[0].lower(), cells[1:], []))
            else:
                sections[-1].rows.append((line, cells))
    return sections


def _first_network(source: Text) -> Iterator[_Section]:
    """Its *Vertices, and then its ties."""
    begun = aside = False
    for section in _sections(source):
        if section.kind in (*_OTHER_OBJECTS, "*network"):
            aside = section.kind != "*network"
        elif section.kind == "*vertices" and not aside and begun:
            source.notices.note("first-network", f"Read the first network only, up to line {section.line}.")
            return
        elif (section.kind == "*vertices" and not aside) or (section.kind in _TIES and begun):
            begun = True
            yield section


def _matrix_rows(source: Text, section: _Section, count: int, first_mode: int) -> Iterator[tuple[int, list[str]]]:
    """With two modes, the rows are the nodes of the first and the columns those of the second."""
    height, width = (first_mode, count - first_mode) if first_mode else (count, count)
    cells = [(line, cell) for line, row in section.rows for cell in row]  # a row may run over several lines
    if len(cells) != height * width:
        problem = f"this matrix needs {height:,} rows of {width:,} cells, and has {len(cells):,} cells in all."
        raise source.fault(section.line, f"{problem} Get a whole copy, or correct it.")
    for place, (line, cell) in enumerate(cells):
        if cell.strip("0."):
            yield line, [str(place // width + 1), str(first_mode + place % width + 1), cell]


def _add_ties(network: Declared, ties: list[_Section], count: int, first_mode: int) -> None:
    numbered = [re.match(r":\s*(\d+)\s*(.*)|", " ".join(section.heading)) for section in ties]
    relations = {found[1]: found[2] for found in numbered if found and found[2]}
    for section, found in zip(ties, numbered, strict=True):
        matrix = section.kind == "*matrix"
        two_way = section.kind.startswith("*edges") or (matrix and first_mode > 0)
        for line, row in _matrix_rows(network.source, section, count, first_mode) if matrix else section.rows:
            number, cells = (row[0][:-1], row[1:]) if row[0].endswith(":") else (found and found[1], row)
            attributes = {"relation": relations.get(number, number)} if number else {}
            listed = section.kind.endswith("list")
            if not listed and cells[2:] and (NUMBER.fullmatch(cells[2]) or len(cells) % 2):  # else it says how to draw
                attributes["weight"] = cells[2]
            for other in cells[1:] if listed else cells[1:2] or [""]:
                network.arc("".join(cells[:1]), other, two_way, line, attributes)


def read_pajek(source: Text, options: ReadOptions) -> Found:
    vertices, *ties = list(_first_network(source)) or [_Section(1, "", [], [])]
    if not (sizes := [int(cell) for cell in vertices.heading[:2] if cell.isdecimal() and len(cell) <= 30]):
        raise source.fault(vertices.line, "a network's *Vertices and their number are missing. Add them.")
    network, count, place = Declared(source, defaults={"weight": "1"}), sizes[0], f"{source.name}, line {vertices.line}"
    check_size(count, 0, place)
    memory.require(_BYTES_A_NODE * count, f"{place}: a Pajek network of {count:,} nodes")
    for line, cells in vertices.rows:
        network.node(cells[0], without_entities(cells[bool(cells[1:])]), line, {})
    first = 0 if "0" in network.names else 1
    network.names = {str(number): str(number) for number in range(first, first + count)} | network.names
    _add_ties(network, ties, count, sizes[-1] if sizes[-1] < count else 0)
    used = list(dict.fromkeys(arc.attributes["relation"] for arc in network.arcs if "relation" in arc.attributes))[:8]
    if used[1:] and "relation" not in str([options.where, options.ignore_column]).lower():
        offers = [Offer(f"only {quoted(name)} counts", {"where": [f"relation={name}"]}) for name in used]
        problem = f"{source.name} has the relations {', '.join(map(quoted, used))}, which may not all pass things on."
        all_count = Offer("all of them count", {"ignore_column": ["relation"]})
        source.notices.refuse(Undecided(f"{problem} Choose some with --where.", [*offers, all_count]))
    return network.found("Pajek", options)

"""Pajek .net files: *Arcs, *Edges, their list forms, and *Matrix."""

from infmax.errors import quoted
from infmax.formats.declared import Declared
from infmax.formats.options import ReadOptions
from infmax.formats.source import Text
from infmax.formats.table import NUMBER, split
from infmax.graph.build import check_size
from infmax.graph.rows import Rows
from infmax.runtime import memory

_SECTIONS = ("*network", "*vertices", "*arcs", "*edges", "*arcslist", "*edgeslist", "*matrix")


def read_pajek(source: Text, options: ReadOptions) -> Rows:
    network, section, count, matrix_row = Declared(source), "", 0, 0
    names: dict[str, str] = {}
    for line, text in enumerate(source.text.split("\n"), 1):
        cells = [] if text.lstrip().startswith("%") else split(text, " ")
        if cells is None:
            raise source.fault(line, "a quote is opened and never closed. Close it.")
        if not cells:
            continue
        if cells[0].startswith("*"):
            section, matrix_row = cells[0].lower(), 0
            if section not in _SECTIONS or (section in _SECTIONS[:2] and count):
                source.notes.append(f"Read the first network only, up to {quoted(cells[0])} at line {line}.")
                break
            if section == "*vertices":
                if len(cells) < 2 or not cells[1].isdecimal() or len(cells[1]) > 30:
                    raise source.fault(line, "*Vertices must be followed by the number of nodes. Add it.")
                count = int(cells[1])
                check_size(count, 0, f"{source.name}, line {line}")
                memory.require(400 * count, f"{source.name}, line {line}: a Pajek network of {count:,} nodes")
        elif section == "*vertices":
            if cells[0] in names:
                raise source.fault(line, f"node {quoted(cells[0])} is declared twice. Remove one.")
            names[cells[0]] = cells[1] if len(cells) > 1 else cells[0]
        elif section == "*matrix":
            matrix_row += 1
            if len(cells) != count:
                raise source.fault(line, f"this row of the matrix has {len(cells)} cells, not {count}. Correct it.")
            for column, cell in enumerate(cells, 1):
                if cell.strip("0."):
                    network.arc((str(matrix_row), str(column)), False, line, {"weight": cell})
        elif section.endswith("list"):
            for other in cells[1:]:
                network.arc((cells[0], other), section == "*edgeslist", line, {})
        elif section in ("*arcs", "*edges"):
            weighted = len(cells) > 2 and (NUMBER.fullmatch(cells[2]) or len(cells) % 2)  # else drawing options follow
            attributes = {"weight": cells[2]} if weighted else {}
            network.arc((cells[0], cells[1] if len(cells) > 1 else None), section == "*edges", line, attributes)
    first = 0 if "0" in names else 1
    for identity in dict.fromkeys([*map(str, range(first, first + count)), *names]):
        network.node(identity, names.get(identity, identity), 1)
    return network.rows(options)

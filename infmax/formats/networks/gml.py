"""GML. igraph's reader leaves entities such as `&#235;` in the labels, which is how NetworkX writes ë."""

import re

from infmax.errors import quoted
from infmax.formats.networks.declared import Declared
from infmax.formats.networks.edges import Found
from infmax.formats.options import ReadOptions
from infmax.formats.text.escaping import without_entities
from infmax.formats.text.source import Text

_TOKEN = re.compile(r'"[^"]*"|#.*|\n|[\[\]"]|[^\s\[\]"]+')


def read_gml(source: Text, options: ReadOptions) -> Found:
    network = Declared(source)
    blocks: list[tuple[str, int, dict[str, str]]] = [("", 1, {})]
    edges: list[tuple[int, dict[str, str]]] = []
    key, line = None, 1
    for token in _TOKEN.findall(source.text):
        if token == "\n" or token[0] == "#":
            line += token == "\n"
        elif key is None and token == "]" and len(blocks) > 1:
            kind, opened, fields = blocks.pop()
            if kind == "node" and len(blocks) == 2:
                name = fields.pop("label", fields.get("name"))
                network.node(fields.pop("id", None), name, opened, fields)
            elif kind == "labelgraphics" and "text" in fields:  # yEd's
                blocks[-1][2].setdefault("label", fields["text"])
            elif kind == "edge" and len(blocks) == 2:
                edges.append((opened, fields))
            elif kind == "graph" and len(blocks) == 1:
                two_way = fields.get("directed", "0").lower() not in ("1", "true")
                for opened, edge in edges:
                    network.arc(edge.pop("source", None), edge.pop("target", None), two_way, opened, edge)
                return network.found("GML", options)
        elif token in ("]", '"') or (key is None and token[0] in '["'):
            raise source.fault(line, f"this is not valid GML at {quoted(token)}. Check its quotes and brackets.")
        elif key is None:
            key = token.lower()
        elif token == "[":
            blocks.append((key, line, {}))
            key = None
        else:
            blocks[-1][2][key], key = without_entities(token[1:-1]) if token[0] == '"' else token, None
            line += token.count("\n")
    raise source.fault(line, "the GML ends before its graph is closed. Check that it was saved whole.")

"""GraphML and GEXF, as a stream of events. Entity declarations are refused, and nothing external is ever loaded.

igraph's reader has no GEXF, and loses the nodes of a nested graph.
"""

import re
from typing import Any
from xml.parsers import expat

from infmax.formats.networks.declared import Declared
from infmax.formats.networks.edges import Found
from infmax.formats.options import ReadOptions
from infmax.formats.text.source import Text

_TYPES = {"directed": False, "undirected": True, "mutual": True}  # GEXF's. Any other is the user's own, such as friend.
_TWO_WAY = _TYPES | {"true": False, "1": False, "false": True, "0": True}  # by GraphML's `directed`


def _times_of(edge: dict[str, str], spells: list[dict[str, str]]) -> list[dict[str, str]]:
    """GEXF gives an edge its timestamps or its intervals. Each becomes a start and an end."""
    stamps = [{"timestamp": stamp} for stamp in re.findall(r"[^\s,<>\[\]]+", edge.get("timestamps", ""))]
    starts = [(each.get("timestamp", each.get("start")), each.get("end")) for each in stamps or spells or [edge]]
    return [{"start": start, "end": end or start} if start else {} for start, end in starts]


class _Handler:
    """The two formats differ in their names for things, and little else."""

    def __init__(self, source: Text, parser: Any, timed: bool) -> None:
        self.network, self._parser, self._timed = Declared(source), parser, timed
        self.kind = "GraphML"
        self._spells: list[dict[str, str]] = []  # of the edge that is open
        self._titles: dict[tuple[str, str], str] = {}  # by (node or edge, key id): the attribute's name
        self._open: list[tuple[str, dict[str, str], int, dict[str, str]]] = []
        self.text: list[str] = []
        self._node_defaults: dict[str, str] = {}
        self._two_way = [False]  # the default of each graph that is open
        self._owner = self._key = ""

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("data", "default", "NodeLabel"):
            self._key = given.get("key", self._key)
            self.text.clear()
        if tag == "gexf":
            self.kind = "GEXF"
            self._two_way[0], self.network.defaults["weight"] = True, "1.0"
        elif tag == "graph":
            default = given.get("edgedefault", given.get("defaultedgetype"))
            self._two_way.append(default.lower() != "directed" if default else self._two_way[-1])
        elif tag == "attributes":
            self._owner = given.get("class", "")
        elif tag in ("key", "attribute"):
            self._owner, self._key = given.get("for", "all" if tag == "key" else self._owner), given.get("id", "")
            for owner in ("node", "edge") if self._owner == "all" else (self._owner,):
                self._titles[owner, self._key] = given.get("attr.name", given.get("title", self._key)).lower()
        elif tag in ("node", "edge"):
            self._open.append((tag, given, self._parser.CurrentLineNumber, {}))
            self._spells = []
        elif tag in ("spell", "slice"):
            self._spells.append(given)
        elif tag == "attvalue":
            self._set(given.get("for", given.get("id", "")), given.get("value", ""))
        elif tag == "hyperedge":
            raise self.network.source.fault(self._parser.CurrentLineNumber, "hyperedges are not read. Make them edges.")

    def _set(self, key: str, value: str) -> None:
        if self._open:
            kind, _, _, attributes = self._open[-1]
            attributes[self._titles.get((kind, key), key.lower())] = value

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "data":
            self._set(self._key, "".join(self.text))
        elif tag == "NodeLabel" and self._open and (label := "".join(self.text).strip()):  # yEd's
            self._open[-1][3].setdefault("label", label)
        elif tag == "default":
            if ("edge", self._key) in self._titles and self._owner != "node":
                self.network.defaults[self._titles["edge", self._key]] = "".join(self.text)
                self.network.offered.append(self._titles["edge", self._key])
            if ("node", self._key) in self._titles and self._owner != "edge":
                self._node_defaults[self._titles["node", self._key]] = "".join(self.text)
        elif tag == "graph":
            self._two_way.pop()
        elif tag == "node":
            _, given, line, attributes = self._open.pop()
            name = given.get("label") or attributes.get("label") or attributes.get("name")
            self.network.node(given.get("id"), name, line, self._node_defaults | attributes)
        elif tag == "edge":
            _, given, line, attributes = self._open.pop()
            two_way = _TYPES.get(given.get("type", "").lower(), self._two_way[-1])
            two_way = _TWO_WAY.get(given.get("directed", "").lower(), two_way)
            attributes |= {name: given[name] for name in ("weight", "kind", "label") if name in given}
            for times in _times_of(given, self._spells)[: None if self._timed else 1]:
                self.network.arc(given.get("source"), given.get("target"), two_way, line, attributes | times)


def read_xml_graph(source: Text, options: ReadOptions) -> Found:
    parser = expat.ParserCreate("utf-8")
    handler = _Handler(source, parser, options.timed)

    def refuse(*declaration: object) -> None:
        problem = "XML entities are declared here, and they can expand without limit. Remove the declarations."
        raise source.fault(parser.CurrentLineNumber, problem)

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = handler.start, handler.end
    parser.CharacterDataHandler, parser.EntityDeclHandler = handler.text.append, refuse
    try:
        parser.Parse(source.text.lstrip().encode(errors="replace"), True)
    except expat.ExpatError as error:
        problem = f"the XML is broken ({expat.ErrorString(error.code)}). Check that it was saved whole."
        raise source.fault(error.lineno, problem) from None
    arcs = handler.network.arcs
    if all(arc.attributes.get("start") == arc.attributes.get("end") for arc in arcs):  # then each is just a time
        for attributes in (arc.attributes for arc in arcs if arc.attributes.pop("end", None)):
            attributes["timestamp"] = attributes.pop("start")
    return handler.network.found(handler.kind, options)

"""A network with a result's figures on it, as GraphML or GEXF: the formats that Gephi and its like open."""

import re
from collections.abc import Callable, Iterator, Mapping
from functools import cache
from itertools import islice
from pathlib import Path
from typing import Any
from xml.parsers import expat
from xml.sax.saxutils import escape

import numpy as np

from infmax.errors import printable
from infmax.graph.core import Graph
from infmax.graph.handover import ARC_VALUE
from infmax.report.files import Destination, whole_file
from infmax.report.sections import Annotated, Attribute, name_beside
from infmax.runtime.threads import spans

_ROWS_AT_ONCE = 2**16
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_UNUSUAL = re.compile(r"[^A-Za-z0-9._:-]|_(?=x[0-9A-F]{4})")
# Gephi, igraph or NetworkX take a node's attribute of such a name for its own id, its looks or its lifetime.
_RESERVED = ("id", "label", "size", "color", "x", "y", "z", "r", "g", "b", "viz", "pid", "start", "end", "spells")
_ENTITIES = {'"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
_TYPES = {"b": "boolean", "i": "long", "u": "long", "f": "double"}
_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'


def _text(value: Any) -> str:
    """Fit for an element or an attribute. Characters that XML cannot hold are spelt out."""
    if isinstance(value, bool | int | float):
        return str(value).lower()
    return escape(_NOT_IN_XML.sub(lambda found: printable(found[0]), str(value)), _ENTITIES)


@cache
def _fits_token(character: str) -> bool:
    """Whether XML allows it in a name token, which is what GraphML's ids are."""
    try:
        expat.ParserCreate().Parse(f"<a{character}b/>".encode(), True)
    except (expat.ExpatError, UnicodeError):
        return False
    return True


def _id(label: str, fits: Callable[[str], bool]) -> str:
    """The label, with what does not fit written as in SQL/XML: Ann_x0020_Lee. No two labels get one id."""

    def written(found: re.Match[str]) -> str:
        return found[0] if found[0] != "_" and fits(found[0]) else f"_x{ord(found[0]):04X}_"

    return escape(_UNUSUAL.sub(written, label), _ENTITIES)


def _graphml_id(label: str) -> str:
    return _id(label, _fits_token)


def _gexf_id(label: str) -> str:
    return _id(label, lambda character: not _NOT_IN_XML.match(character))


def _type(attribute: Attribute) -> str:
    sample = np.array(list(islice(attribute.values(), 1)) or [""]) if isinstance(attribute, Mapping) else attribute
    return _TYPES.get(sample.dtype.kind, "string")


def _values(attributes: Mapping[str, Attribute], count: int, form: str) -> Iterator[str]:
    """For each node or arc, all its values. `form` takes an attribute's number and the value."""
    for first, last in spans(0, count, _ROWS_AT_ONCE):
        columns = [[""] * (last - first)]
        for number, attribute in enumerate(attributes.values()):
            if isinstance(attribute, Mapping):
                values = list(map(attribute.get, range(first, last)))
            else:
                values = attribute[first:last].tolist()
            columns.append(["" if value is None else form.format(number, _text(value)) for value in values])
        yield from map("".join, zip(*columns, strict=True))


def _ends(graph: Graph, ids: list[str]) -> Iterator[str]:
    sources, targets, _ = graph.to_arrays()
    for first, last in spans(0, graph.arcs, _ROWS_AT_ONCE):
        for source, target in zip(sources[first:last].tolist(), targets[first:last].tolist(), strict=True):
            yield f'source="{ids[source]}" target="{ids[target]}"'


def _graphml(network: Annotated, labels: list[str]) -> Iterator[str]:
    graph, ids = network.graph, list(map(_graphml_id, labels))
    yield f'{_DECLARATION}<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
    yield '<key id="label" for="node" attr.name="label" attr.type="string"/>\n'
    for owner, attributes in (("node", network.nodes), ("edge", network.arcs)):
        for number, (name, attribute) in enumerate(attributes.items()):
            named = f'attr.name="{_text(name)}" attr.type="{_type(attribute)}"'
            yield f'<key id="{owner}{number}" for="{owner}" {named}/>\n'
    yield '<graph edgedefault="directed">\n'
    node_values = _values(network.nodes, graph.nodes, '<data key="node{}">{}</data>')
    for identity, label, values in zip(ids, labels, node_values, strict=True):
        yield f'<node id="{identity}"><data key="label">{_text(label)}</data>{values}</node>\n'
    arc_values = _values(network.arcs, graph.arcs, '<data key="edge{}">{}</data>')
    for ends, values in zip(_ends(graph, ids), arc_values, strict=True):
        yield f"<edge {ends}>{values}</edge>\n"
    yield "</graph>\n</graphml>\n"


def _gexf(network: Annotated, labels: list[str]) -> Iterator[str]:
    graph, ids = network.graph, list(map(_gexf_id, labels))
    yield f'{_DECLARATION}<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n'
    yield '<graph defaultedgetype="directed" mode="static">\n'
    for owner, attributes in (("node", network.nodes), ("edge", network.arcs)):
        yield f'<attributes class="{owner}" mode="static">\n'
        for number, (name, attribute) in enumerate(attributes.items()):
            yield f'<attribute id="{owner}{number}" title="{_text(name)}" type="{_type(attribute)}"/>\n'
        yield "</attributes>\n"
    yield "<nodes>\n"
    node_values = _values(network.nodes, graph.nodes, '<attvalue for="node{}" value="{}"/>')
    for identity, label, values in zip(ids, labels, node_values, strict=True):
        inner = f"<attvalues>{values}</attvalues>" if values else ""
        yield f'<node id="{identity}" label="{_text(label)}">{inner}</node>\n'
    yield "</nodes>\n<edges>\n"
    arc_values = _values(network.arcs, graph.arcs, '<attvalue for="edge{}" value="{}"/>')
    for number, (ends, values) in enumerate(zip(_ends(graph, ids), arc_values, strict=True)):
        yield f'<edge id="{number}" {ends}><attvalues>{values}</attvalues></edge>\n'
    yield "</edges>\n</graph>\n</gexf>\n"


def write_network(path: Destination, network: Annotated) -> None:
    """Every arc is written with its direction, since the two ways of a tie may differ in probability."""
    graph, nodes = network.graph, dict[str, Attribute]()
    for name, attribute in network.nodes.items():
        nodes[name_beside(name, (*_RESERVED, *nodes))] = attribute
    network = Annotated(graph, nodes, {ARC_VALUE: graph.csr.chance, **network.arcs})
    lines = _graphml if Path(path).suffix.lower() == ".graphml" else _gexf
    with whole_file(path) as stream:
        stream.writelines(line.encode() for line in lines(network, list(map(str, graph.labels))))

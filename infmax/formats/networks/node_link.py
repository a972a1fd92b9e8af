"""Node-link JSON, as NetworkX, D3 and Cytoscape.js write it."""

import json
from typing import Any

from infmax.errors import InputError
from infmax.formats.networks.declared import Declared
from infmax.formats.options import ReadOptions
from infmax.formats.text.source import Text
from infmax.graph.rows import Rows

_ENDS = (("source", "target"), ("from", "to"))
_SHAPE = 'It needs "nodes", and "links" or "edges" that each have a "source" and a "target".'


def _items(found: Any, source: Text) -> list[dict[str, Any]]:
    """Objects as they are, or as Cytoscape.js wraps them. A bare label stands for a node, and a pair for an edge."""
    if not isinstance(found, list):
        raise InputError(f"{source.name} is JSON, but not in node-link form. {_SHAPE}")
    items = []
    for item in found:
        if isinstance(item, dict):
            items.append(item["data"] if isinstance(item.get("data"), dict) else item)
        else:
            pair = isinstance(item, list) and len(item) in (2, 3)
            items.append(dict(zip(("source", "target", "weight"), item, strict=False)) if pair else {"id": item})
    return items


def _text(value: Any) -> str | None:
    value = value.get("id") if isinstance(value, dict) else value
    return None if value is None else str(tuple(value)) if isinstance(value, list) else str(value)


def _ends(edge: dict[str, Any]) -> tuple[str | None, str | None]:
    source, target = next((pair for pair in _ENDS if pair[0] in edge), _ENDS[0])
    return _text(edge.pop(source, None)), _text(edge.pop(target, None))


def read_node_link(source: Text, options: ReadOptions) -> Rows:
    try:
        data = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.fault(getattr(error, "lineno", 1), "the JSON is broken. Check that it was saved whole.") from None
    data = data if isinstance(data, dict) else {"edges": data}
    elements = data["elements"] if isinstance(data.get("elements"), dict) else data
    edges = _items(elements.get("links", elements.get("edges")), source)
    nodes, ends = _items(elements.get("nodes", []), source), [_ends(edge) for edge in edges]
    if any(None in pair for pair in ends):
        raise InputError(
            f"{source.name}: edge {[None in pair for pair in ends].index(True) + 1} lacks an end. {_SHAPE}"
        )
    named = {end for pair in ends for end in pair}
    ids = [_text(node.get("id", node.get("name"))) for node in nodes]
    network = Declared(source, unit="edge")
    by_place = not named <= set(ids) and named <= set(map(str, range(len(nodes))))  # D3's links count the nodes
    for place, (node, identity) in enumerate(zip(nodes, ids, strict=True)):
        network.node(str(place) if by_place else identity, identity if by_place else _text(node.get("label")), 1)
    for identity in [] if nodes else sorted(filter(None, named)):
        network.node(identity, None, 1)
    for place, (edge, pair) in enumerate(zip(edges, ends, strict=True), 1):
        attributes = {key.lower(): str(value) for key, value in edge.items() if value is not None}
        network.arc(pair, data.get("directed") is False, place, attributes)
    return network.rows(options)

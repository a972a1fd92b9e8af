"""Node-link JSON, as NetworkX, D3, Cytoscape.js and Kumu write it. The letter case of its keys does not matter."""

import json
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

from infmax.errors import InputError
from infmax.formats.networks.declared import Declared
from infmax.formats.networks.edges import Found
from infmax.formats.options import ReadOptions
from infmax.formats.tables.standard import standard_pairs
from infmax.formats.text.source import Text

_EDGE_LISTS = ("links", "edges", "connections", "relationships", "arcs", "ties")
_NODE_LISTS = ("nodes", "vertices", "elements")
_NAMING = ("id", "name", "label")
_SHAPE = 'It needs "nodes", and "links" or "edges" that each have a "source" and a "target".'
_standard_pairs = lru_cache(standard_pairs)  # most edges have the same keys


def _lower(item: dict[str, Any]) -> dict[str, Any]:
    """Of two keys that differ only in case, the one in lower case wins."""
    return {key.lower(): value for key, value in sorted(item.items())}


def _flat(item: dict[str, Any]) -> dict[str, Any]:
    """With its keys in lower case, and with Kumu's nested attributes among them."""
    item = _lower(item)
    return _lower(item.pop("attributes")) | item if isinstance(item.get("attributes"), dict) else item


def _first(item: dict[str, Any], keys: Iterable[str], default: Any = None) -> Any:
    return next((item[key] for key in keys if key in item), default)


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
    keys = list(edge)
    source, target = next(((keys[a], keys[b]) for a, b, _ in _standard_pairs(tuple(keys))), ("source", "target"))
    return _text(edge.pop(source, None)), _text(edge.pop(target, None))


def read_node_link(source: Text, options: ReadOptions) -> Found:
    try:
        data = json.loads(source.text)
    except (ValueError, RecursionError) as error:
        raise source.fault(getattr(error, "lineno", 1), "the JSON is broken. Check that it was saved whole.") from None
    data = _lower(data) if isinstance(data, dict) else {"edges": data}
    elements = _lower(data["elements"]) if isinstance(data.get("elements"), dict) else data
    edges = list(map(_flat, _items(_first(elements, _EDGE_LISTS), source)))
    nodes, ends = _items(_first(elements, _NODE_LISTS, []), source), [_ends(edge) for edge in edges]
    if any(None in pair for pair in ends):
        number = [None in pair for pair in ends].index(True) + 1
        raise InputError(f"{source.name}: edge {number} lacks an end. {_SHAPE}")
    named = {end for pair in ends for end in pair}
    ids = [_text(_first(node, _NAMING[:2])) for node in nodes]
    if None in ids:  # only then do other keys name the nodes, as a Label beside an id may be a mere caption
        nodes = list(map(_flat, nodes))
        namings = [[_text(_first(node, keys)) for node in nodes] for keys in (_NAMING, ["_id"], ["name"], ["label"])]
        ids = next((each for each in namings if named <= set(each)), namings[0])
    network = Declared(source, unit="edge")
    by_place = not named <= set(ids) and named <= set(map(str, range(len(nodes))))  # D3's links count the nodes
    for place, (node, identity) in enumerate(zip(nodes, ids, strict=True)):
        name = identity if by_place else _text(node.get("label"))
        attributes = {key: value for key, value in _flat(node).items() if key not in ("id", "label")}
        network.node(str(place) if by_place else identity, name, 1, attributes)
    for identity in [] if nodes else sorted(filter(None, named)):
        network.node(identity, None, 1, {})
    for place, (edge, pair) in enumerate(zip(edges, ends, strict=True), 1):
        attributes = {key: str(value) for key, value in edge.items() if value is not None}
        two_way = data.get("directed") is False or attributes.get("direction", "").lower() in ("mutual", "undirected")
        network.arc(*pair, two_way, place, attributes)
    return network.found("node-link JSON", options)

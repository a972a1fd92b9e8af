"""YAML with no surprises: plain values by the 1.2 core rules, no repeated keys, and the line of every entry.

PyYAML's own loader reads `1e-3` and `inf` as text, `no` as false and `010` as 8, and keeps the last of two equal keys.
"""

import math
import re
from collections.abc import Collection
from itertools import count
from typing import Any

import yaml

from infmax.errors import printable, quoted
from infmax.formats.text.source import Text

Place = tuple[str | int, ...]
_WORDS = dict.fromkeys(("", "~", "null")) | {"true": True, "false": False, "inf": math.inf, ".inf": math.inf}
_MERGE = "tag:yaml.org,2002:merge"
_MOST_ENTRIES, _DEEPEST = 100_000, 10


def _scalar(node: yaml.ScalarNode, is_name: bool) -> Any:
    text = node.value
    if node.style or (is_name and text not in ("", "~")):
        return text
    if re.fullmatch(r"[-+]?[0-9][0-9_]{0,30}", text):
        return int(text.replace("_", ""))
    if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def load_yaml(source: Text, text_keys: Collection[str]) -> tuple[Any, dict[Place, int]]:
    """The data, and the line of each entry. What stands under one of `text_keys` keeps its text."""
    lines: dict[Place, int] = {}
    entries = count()

    def convert(node: yaml.Node, place: Place) -> Any:
        line = lines.setdefault(place, node.start_mark.line + 1)
        if next(entries) > _MOST_ENTRIES or len(place) > _DEEPEST:
            raise source.fault(line, "the config is too large or too deep once its aliases are expanded. Simplify it.")
        if not re.fullmatch(r"tag:yaml.org,2002:\w+", node.tag):
            raise source.fault(line, f"the tag {quoted(node.tag)} is not allowed. Use plain values.")
        if isinstance(node, yaml.ScalarNode):
            keys = [part for part in place if isinstance(part, str)]
            if any(key in text_keys for key in keys[:-1]):  # a selector's own parameter, whatever it is called
                return _scalar(node, False)
            if place and place[-1] in text_keys and node.value == "null" and not node.style:
                return None
            return _scalar(node, bool(keys) and keys[-1] in text_keys)
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, (*place, index)) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            if key.tag == _MERGE:  # the mapping's own keys win, and then the earlier of those merged
                for other in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(other, yaml.MappingNode):
                        raise source.fault(
                            key.start_mark.line + 1, "<< merges keys with values. Give it such an alias."
                        )
                    merged = convert(other, (*place, 0)) | merged
                continue
            name, line = key.value if isinstance(key, yaml.ScalarNode) else "?", key.start_mark.line + 1
            if name in mapping:
                raise source.fault(
                    line, f"the key {quoted(name)} is repeated from line {lines[*place, name]}. Keep one."
                )
            lines[*place, name] = line
            mapping[name] = convert(value, (*place, name))
        return merged | mapping

    try:
        root = yaml.compose(source.text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        raise source.fault(
            mark.line + 1 if mark else 1, f"this is not valid YAML ({printable(problem)}). Correct it."
        ) from None
    return (None if root is None else convert(root, ())), lines

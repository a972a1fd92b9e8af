"""YAML with no surprises: plain values by the 1.2 core rules, no repeated keys, and the line of every entry.

PyYAML's own loader reads `1e-3` and `inf` as text, `no` as false and `010` as 8, and keeps the last of two equal keys.
"""

import math
import re
from typing import Any

import yaml

from infmax.errors import printable, quoted
from infmax.formats.source import Text

Place = tuple[str | int, ...]
_WORDS = dict.fromkeys(("", "~", "null")) | {"true": True, "false": False, "inf": math.inf, ".inf": math.inf}
_MOST_ENTRIES, _DEEPEST = 100_000, 10


def _scalar(node: yaml.ScalarNode) -> Any:
    text = node.value
    if node.style:
        return text
    if re.fullmatch(r"[-+]?[0-9][0-9_]{0,30}", text):
        return int(text.replace("_", ""))
    if re.fullmatch(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?", text):
        return float(text)
    return _WORDS.get(text.lower(), text)


def load_yaml(source: Text) -> tuple[Any, dict[Place, int]]:
    lines: dict[Place, int] = {}

    def convert(node: yaml.Node, place: Place) -> Any:
        line = lines.setdefault(place, node.start_mark.line + 1)
        if len(lines) > _MOST_ENTRIES or len(place) > _DEEPEST:
            raise source.fault(line, "the config is too large or too deep once its aliases are expanded. Simplify it.")
        if not re.fullmatch(r"tag:yaml.org,2002:\w+", node.tag):
            raise source.fault(line, f"the tag {quoted(node.tag)} is not allowed. Use plain values.")
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node)
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, (*place, index)) for index, item in enumerate(node.value)]
        mapping = {}
        for key, value in node.value:
            name, line = key.value if isinstance(key, yaml.ScalarNode) else "?", key.start_mark.line + 1
            if name in mapping:
                raise source.fault(
                    line, f"the key {quoted(name)} is repeated from line {lines[*place, name]}. Keep one."
                )
            lines[*place, name] = line
            mapping[name] = convert(value, (*place, name))
        return mapping

    try:
        root = yaml.compose(source.text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark, problem = getattr(error, "problem_mark", None), getattr(error, "problem", None) or error
        raise source.fault(
            mark.line + 1 if mark else 1, f"this is not valid YAML ({printable(problem)}). Correct it."
        ) from None
    return (None if root is None else convert(root, ())), lines

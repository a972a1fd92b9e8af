"""A selector's own parameters are part of its name, as in `strongest(depth=2)`.

So they reach the command line, configs, stored settings, tables and legends with no further means.
"""

import ast
import re
from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from infmax.errors import InputError, quoted

_WORDS = {"true": True, "false": False, "null": None, "inf": float("inf")}
_LONGEST_VALUE = 40  # characters
# Anything up to a comma, where brackets count as one thing if they close, and within them so does text in quotes.
_METHOD = re.compile(r"""(?:\((?:'[^']*+'|"[^"]*+"|\([^()]*+\)|[^()])*+\)|[^,])+""")


def _written(value: Any) -> str:
    """An object that no text can stand for goes by its type."""
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_written, value))}]"
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_written(key)}: {_written(each)}" for key, each in value.items()) + "}"
    return repr(value) if value is None or isinstance(value, str | int | float) else f"<{type(value).__name__}>"


def with_parameters(name: str, parameters: Mapping[str, Any], brief: bool = False) -> str:
    """With `brief`, a long value goes by its type too."""
    texts = {key: _written(value) for key, value in parameters.items()}
    for key, text in texts.items():
        if brief and len(text) > _LONGEST_VALUE:
            texts[key] = f"<{type(parameters[key]).__name__}>"
    listed = ", ".join(f"{key}={text}" for key, text in texts.items())
    return f"{name}({listed})" if listed else name


class _BareWords(ast.NodeTransformer):
    """A word without quotes is text, since a shell takes quotes away."""

    def visit_Name(self, node: ast.Name) -> ast.Constant:
        return ast.Constant(_WORDS.get(node.id, node.id))


def name_and_parameters(method: str) -> tuple[str, dict[str, Any]]:
    """The values are only parsed. Nothing in them is run."""
    if not (match := re.fullmatch(r"([^(]+?)\s*(\(.*\))", method, re.DOTALL)):
        return method, {}
    try:
        call = ast.parse(f"selector{match[2]}", mode="eval").body
        named = isinstance(call, ast.Call) and len({each.arg for each in call.keywords} - {None}) == len(call.keywords)
        if isinstance(call, ast.Call) and named and not call.args:
            return match[1], {str(each.arg): ast.literal_eval(_BareWords().visit(each.value)) for each in call.keywords}
    except (SyntaxError, ValueError, TypeError, RecursionError, MemoryError):
        pass
    raise InputError(
        f"The parameters of {quoted(method)} cannot be read. Give each a name and a plain value, as in "
        "mine(depth=2, kind='fast')."
    )


def listed_methods(text: str) -> list[str]:
    """The names between commas. A comma between a selector's parameters does not count."""
    return [name.strip() for name in _METHOD.findall(text) if name.strip()]


def distinct_name(name: str, earlier: Collection[str]) -> str:
    """Two methods of one name, as lambdas are, are told apart by their place in the list."""
    return f"{name} ({len(earlier) + 1})" if name in earlier else name

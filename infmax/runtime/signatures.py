"""`signatures.txt`: each kernel with the types that it is called with, so that it can be compiled without being called.

A line is a JSON list: the questions that usually call the kernel, its name, and its arguments. An array is written as
`uint32[:,:]`, a tuple as a list, and a named tuple as a mapping from its name. `python -m tests.runtime.rehearsal`
writes the file.
"""

import json
from importlib import import_module
from pathlib import Path
from typing import Any, NamedTuple

from numba import types

FILE = Path(__file__).with_name("signatures.txt")
_READ_ONLY, _STRIDED = " read-only", " strided"


class Signature(NamedTuple):
    questions: list[str]
    name: str
    arguments: list[Any]

    @property
    def kernel(self) -> Any:
        return _named(self.name)

    @property
    def types(self) -> tuple[Any, ...]:
        return tuple(map(_type_of, self.arguments))


def name_of(thing: Any) -> str:
    return f"{thing.__module__.removeprefix('infmax.')}.{thing.__name__}"


def _named(name: str) -> Any:
    module, _, thing = name.rpartition(".")
    return getattr(import_module(f"infmax.{module}"), thing)


def written(kind: Any) -> Any:
    """One of numba's types, as the file has it."""
    if isinstance(kind, types.BaseNamedTuple):
        return {name_of(kind.instance_class): [written(each) for each in kind]}
    if isinstance(kind, types.BaseTuple):
        return [written(each) for each in kind]
    if isinstance(kind, types.Array):
        marks = ("" if kind.mutable else _READ_ONLY) + ("" if kind.layout == "C" else _STRIDED)
        return f"{kind.dtype}[{','.join(':' * kind.ndim)}]{marks}"
    return str(types.unliteral(kind))


def _type_of(entry: Any) -> Any:
    if isinstance(entry, dict):
        [(name, fields)] = entry.items()
        return types.BaseTuple.from_types([_type_of(each) for each in fields], _named(name))
    if isinstance(entry, list):
        return types.BaseTuple.from_types([_type_of(each) for each in entry])
    name, _, shape = entry.partition("[")
    number = types.boolean if name == "bool" else getattr(types, name)
    if not shape:
        return number
    return types.Array(number, shape.count(":"), "A" if _STRIDED in shape else "C", readonly=_READ_ONLY in shape)


def signatures() -> list[Signature]:
    """In the order in which they are first called."""
    return [Signature(*json.loads(line)) for line in FILE.read_text("ascii").splitlines()]

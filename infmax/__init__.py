"""Influence maximization by dynamic message passing, with proven bounds on each answer.

The names listed here are the public API. They load on first use, so that `infmax --help` need not wait for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from infmax.api.allocate import allocate
    from infmax.api.compare import compare
    from infmax.api.estimate import estimate
    from infmax.api.results import Comparison, Estimate, Guarantee, Plan, Selection, Spread
    from infmax.api.select import select
    from infmax.api.stored import load_result, replay
    from infmax.errors import InputError
    from infmax.experiments.runner import run
    from infmax.formats.reader import read_graph
    from infmax.graph.core import Graph
    from infmax.graph.generators import demo_graph, generate

__version__ = "0.1.0"
__all__ = [
    "Comparison",
    "Estimate",
    "Graph",
    "Guarantee",
    "InputError",
    "Plan",
    "Selection",
    "Spread",
    "allocate",
    "compare",
    "demo_graph",
    "estimate",
    "generate",
    "load_result",
    "read_graph",
    "replay",
    "run",
    "select",
]

_HOMES = {
    "api.allocate": ("allocate",),
    "api.compare": ("compare",),
    "api.estimate": ("estimate",),
    "api.results": ("Comparison", "Estimate", "Guarantee", "Plan", "Selection", "Spread"),
    "api.select": ("select",),
    "api.stored": ("load_result", "replay"),
    "errors": ("InputError",),
    "experiments.runner": ("run",),
    "formats.reader": ("read_graph",),
    "graph.core": ("Graph",),
    "graph.generators": ("demo_graph", "generate"),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"infmax.{module}"), name)
    raise AttributeError(f"module 'infmax' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]

"""Influence maximization by dynamic message passing, with proven bounds on each answer.

The names listed here are the public API. They load on first use, so that `infmax --help` need not wait for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from infmax.version import __version__ as __version__

if TYPE_CHECKING:
    from infmax.api.allocate import allocate as allocate
    from infmax.api.block import block as block
    from infmax.api.compare import compare as compare
    from infmax.api.compile import compile as compile
    from infmax.api.estimate import estimate as estimate
    from infmax.api.info import info as info
    from infmax.api.learn import learn as learn
    from infmax.api.rank import rank as rank
    from infmax.api.select import select as select
    from infmax.api.selectors import selector as selector
    from infmax.api.simulate import simulate as simulate
    from infmax.api.stored import load_result as load_result
    from infmax.api.stored import replay as replay
    from infmax.errors import InputError as InputError
    from infmax.experiments.runner import run as run
    from infmax.formats.networks.reader import read_graph as read_graph
    from infmax.graph.core import Graph as Graph
    from infmax.graph.generators import demo_graph as demo_graph
    from infmax.graph.generators import generate as generate
    from infmax.results.cascades import Cascades as Cascades
    from infmax.results.comparison import Comparison as Comparison
    from infmax.results.containment import Containment as Containment
    from infmax.results.epidemic import Curves as Curves
    from infmax.results.epidemic import Epidemic as Epidemic
    from infmax.results.estimate import Estimate as Estimate
    from infmax.results.figures import Guarantee as Guarantee
    from infmax.results.figures import Spread as Spread
    from infmax.results.learned import Learned as Learned
    from infmax.results.plan import Plan as Plan
    from infmax.results.ranking import Ranking as Ranking
    from infmax.results.selection import Selection as Selection

_HOMES = {
    "Cascades": "results.cascades",
    "Comparison": "results.comparison",
    "Containment": "results.containment",
    "Curves": "results.epidemic",
    "Epidemic": "results.epidemic",
    "Estimate": "results.estimate",
    "Graph": "graph.core",
    "Guarantee": "results.figures",
    "InputError": "errors",
    "Learned": "results.learned",
    "Plan": "results.plan",
    "Ranking": "results.ranking",
    "Selection": "results.selection",
    "Spread": "results.figures",
    "allocate": "api.allocate",
    "block": "api.block",
    "compare": "api.compare",
    "compile": "api.compile",
    "demo_graph": "graph.generators",
    "estimate": "api.estimate",
    "generate": "graph.generators",
    "info": "api.info",
    "learn": "api.learn",
    "load_result": "api.stored",
    "rank": "api.rank",
    "read_graph": "formats.networks.reader",
    "replay": "api.stored",
    "run": "experiments.runner",
    "select": "api.select",
    "selector": "api.selectors",
    "simulate": "api.simulate",
}
__all__ = [name for name in _HOMES if name != "compile"]  # `import *` must not hide Python's own


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'infmax' has no attribute {name!r}")
    return getattr(import_module(f"infmax.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]

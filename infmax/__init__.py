"""Influence maximization by dynamic message passing, with proven bounds on each answer.

The names listed here are the public API. They load on first use, so that `infmax --help` need not wait for numba.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from infmax.version import __version__ as __version__

if TYPE_CHECKING:
    from infmax.api.allocate import allocate as allocate
    from infmax.api.backtest import backtest as backtest
    from infmax.api.block import block as block
    from infmax.api.compare import compare as compare
    from infmax.api.compile import compile as compile
    from infmax.api.estimate import estimate as estimate
    from infmax.api.info import info as info
    from infmax.api.learn import learn as learn
    from infmax.api.oracle import Oracle as Oracle
    from infmax.api.oracle import celf as celf
    from infmax.api.oracle import greedy as greedy
    from infmax.api.rank import rank as rank
    from infmax.api.reading import read_graph as read_graph
    from infmax.api.select import select as select
    from infmax.api.selectors import selector as selector
    from infmax.api.simulate import simulate as simulate
    from infmax.api.stored import load_result as load_result
    from infmax.api.stored import replay as replay
    from infmax.errors import InputError as InputError
    from infmax.experiments.runner import run as run
    from infmax.graph.core import Graph as Graph
    from infmax.graph.generators import demo_graph as demo_graph
    from infmax.graph.generators import generate as generate
    from infmax.learning.forecast import Ranges as Ranges
    from infmax.notices import InfmaxWarning as InfmaxWarning
    from infmax.report.views.backtest import Backtest as Backtest
    from infmax.report.views.cascades import Cascades as Cascades
    from infmax.report.views.comparison import Comparison as Comparison
    from infmax.report.views.containment import Containment as Containment
    from infmax.report.views.estimate import Estimate as Estimate
    from infmax.report.views.learned import Learned as Learned
    from infmax.report.views.learned import LearnedFromOutcomes as LearnedFromOutcomes
    from infmax.report.views.plan import Plan as Plan
    from infmax.report.views.ranking import Ranking as Ranking
    from infmax.report.views.selection import Selection as Selection
    from infmax.results.figures import Guarantee as Guarantee
    from infmax.results.figures import Spread as Spread
    from infmax.results.validation import Validation as Validation
    from infmax.simulation.epidemic import Curves as Curves
    from infmax.simulation.epidemic import Epidemic as Epidemic
    from infmax.undecided import Undecided as Undecided

_MODULES = {
    "api.allocate": "allocate",
    "api.backtest": "backtest",
    "api.block": "block",
    "api.compare": "compare",
    "api.compile": "compile",
    "api.estimate": "estimate",
    "api.info": "info",
    "api.learn": "learn",
    "api.oracle": "Oracle celf greedy",
    "api.rank": "rank",
    "api.select": "select",
    "api.selectors": "selector",
    "api.simulate": "simulate",
    "api.stored": "load_result replay",
    "errors": "InputError",
    "undecided": "Undecided",
    "experiments.runner": "run",
    "api.reading": "read_graph",
    "graph.core": "Graph",
    "graph.generators": "demo_graph generate",
    "notices": "InfmaxWarning",
    "learning.forecast": "Ranges",
    "report.views.backtest": "Backtest",
    "report.views.cascades": "Cascades",
    "report.views.comparison": "Comparison",
    "report.views.containment": "Containment",
    "report.views.estimate": "Estimate",
    "report.views.learned": "Learned LearnedFromOutcomes",
    "report.views.plan": "Plan",
    "report.views.ranking": "Ranking",
    "report.views.selection": "Selection",
    "results.figures": "Guarantee Spread",
    "results.validation": "Validation",
    "simulation.epidemic": "Curves Epidemic",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = [name for name in _HOMES if name != "compile"]  # `import *` must not hide Python's own


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'infmax' has no attribute {name!r}")
    return getattr(import_module(f"infmax.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*_HOMES, "__version__"]

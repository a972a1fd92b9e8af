"""A ceiling without sampling on the lift of any allowed seeds.

The difference of two upper bounds is no bound. But a ceiling on the total, less a *lower* bound on what the background
reaches alone, is one. And by submodularity, no seeds add more than the sum of what each could alone.
"""

from infmax.bounds.tangent import ceiling_at, ceiling_from_own_reaches
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Ints

_SLACK = 3e-3  # see `Adjoint.bound`; the gap between the background's own bounds is mostly far wider
_SLACK_IF_SMALL, _SMALL = 1e-6, 1000  # arcs and nodes, which take no time


def lift_ceiling(process: Process, constraint: Constraint, prefixes: list[Ints], least_unseeded: float) -> float:
    """The total's ceiling is the least of the tangents (`tangent.py`) at these seeds, which hold the included ones."""
    plain, total = process.plain, process.total_value
    for seeds in prefixes:
        start = process.with_background(process.start(seeds))
        spread, gradient = plain.gradient.at(start, _SLACK_IF_SMALL if process.size < _SMALL else _SLACK)
        total = min(total, ceiling_at(plain, constraint, start, spread, gradient).value)
    return min(total - least_unseeded, ceiling_from_own_reaches(process, constraint).value)

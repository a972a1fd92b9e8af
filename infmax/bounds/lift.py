"""A ceiling without sampling on the lift of any allowed seeds.

The difference of two upper bounds is no bound. But a ceiling on the total, less a *lower* bound on what the background
reaches alone, is one. And by submodularity, no seeds add more than the sum of what each could alone.
"""

from infmax.bounds.tangent import ceiling_from_own_reaches, tangent_at
from infmax.engines.process import Process
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Ints


def lift_ceiling(process: Process, constraint: Constraint, prefixes: list[Ints], least_unseeded: float) -> float:
    """The total's ceiling is the least of the tangents (`tangent.py`) at these seeds, which hold the included ones."""
    starts = (process.with_background(process.start(seeds)) for seeds in prefixes)
    total = min([process.total_value, *(tangent_at(process.plain, constraint, start).value for start in starts)])
    return min(total - least_unseeded, ceiling_from_own_reaches(process, constraint).value)

"""The ceiling without sampling on a static network: the least of several tangents (`tangent.py`) to DMP's spread.

They are taken at prefixes of the chosen seeds, and where that is loose, with a chance of seeding each cluster too.
"""

from dataclasses import replace

import numpy as np

from infmax.bounds.tangent import ROUGH_SLACK, Ceiling, ceiling_at, tangent_at
from infmax.dmp.adjoint import fixed_point_gradient
from infmax.dmp.forward import unlimited
from infmax.engines.peaks import peaks
from infmax.engines.process import Process
from infmax.engines.protocols import DmpPass
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.threads import in_parallel

_PREFIX_WORK = 200_000  # arcs and nodes, over all prefixes: small networks try every prefix, others fewer
_MOST_CLUSTERS = 256
_SPARK, _TIMED_SPARK = 0.05, 0.5  # under a deadline, a small chance has too little time to grow
_LOOSE, _IGNITIONS = 2.5, 4  # a ceiling this many times DMP's spread gets up to this many more tries


def _prefix_shares(process: Process, free: int) -> Floats:
    """Short prefixes give the lowest ceiling, as long as they ignite every cluster that any seed would."""
    count = _PREFIX_WORK // process.size
    if count > 4:
        return np.linspace(0, 1, min(count, free + 1))
    if process.large:
        return np.array([0.4 if free > 8 else 1.0])
    return np.array([0.15, 0.6] if free > 8 else [0.5, 1.0])


def _ceiling(process: Process, constraint: Constraint, start: Floats, known: DmpPass | None = None) -> Ceiling:
    if known is None or known.messages is None:
        return tangent_at(process, constraint, start)
    gradient = fixed_point_gradient(process, start, known.messages, 2 * ROUGH_SLACK)
    return ceiling_at(process, constraint, start, known.spread, gradient)


def _ignited(process: Process, constraint: Constraint, last: Ceiling, level: float) -> Floats:
    """A cluster that A has not ignited gives all its nodes huge bounds. A chance of seeding one of them ends that."""
    found = peaks(process, last.gains, constraint, _MOST_CLUSTERS)
    found, start = found[last.gains[found] > level], last.start.copy()
    start[found] += (1 - start[found]) * (_SPARK if unlimited(process) else _TIMED_SPARK)
    return start


def optimum_upper(process: Process, constraint: Constraint, seeds: Ints, passing: DmpPass) -> float:
    """`passing` is DMP's pass from all the seeds."""
    free = len(seeds) - len(constraint.include)
    if process.large and passing.messages is not None:  # another fixed point would cost more than it tightens
        last = _ceiling(process, constraint, process.start(seeds), passing)
    else:
        lengths = sorted({len(constraint.include) + round(share * free) for share in _prefix_shares(process, free)})
        inner = process if len(lengths) == 1 else replace(process, jobs=1)
        jobs = process.jobs if process.size > 2**14 else 1
        with Progress("Bounding the best possible", len(lengths), "prefix") as progress:
            found = in_parallel(
                lambda n, _: _ceiling(inner, constraint, process.start(seeds[:n])), lengths, jobs, progress
            )
        last = min(reversed(found), key=lambda each: min(each.value, process.total_value))
    best = min(last.value, process.total_value)
    for _ in range(_IGNITIONS if best > _LOOSE * passing.spread else 0):
        start = _ignited(process, constraint, last, min(passing.spread / max(free, 1) / 2, last.gains.max() / 2))
        if (start == last.start).all():
            break
        last = _ceiling(process, constraint, start)
        if last.value > 0.95 * best and last.value < process.total_value:
            return min(best, last.value)
        best = min(best, last.value)
    return best

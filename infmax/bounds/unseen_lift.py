"""How often a background fails to set off a cluster, where that is too rare for simulation to show.

DMP takes any cluster with loops to be set off for certain. In the one world where it is not, a seed wins all of it.
These figures only widen an interval. They are no bounds.
"""

import math
from dataclasses import replace

import numpy as np

from infmax.engines.process import Process
from infmax.engines.sets import Thinning
from infmax.runtime.arrays import Floats

_SETS_A_SEED, _SETS = 8, (256, 2048)  # a cluster that matters is in most of its seed's sets
_SELDOM = 0.05  # simulations soon show a likelier failure
_NEVER, _LARGEST = 20, 20_000  # a set is followed until it holds so many starters on average, or so many nodes


def _of_all(process: Process, unseeded: Floats) -> float:
    """As if all that the background reaches were one cluster, of which half the nodes set it off."""
    assert process.background
    return math.exp(-float(process.background.chances @ unseeded) / 2)


def _of_a_seeds_own(process: Process, start: Floats) -> float:
    """The background misses a seed if nobody in its reverse set starts, and that chance is known however small."""
    assert process.background
    chances = process.background.chances
    count = int(np.clip(_SETS_A_SEED * np.count_nonzero(start), *_SETS))
    largest = Thinning(int(min(_NEVER / max(chances.mean(), 1e-300), _LARGEST)), 0.0)
    failures = 0.0
    for sets in replace(process.plain, values=start).reverse_sampler(np.uint64(0)).draw(count, largest).parts:
        missed = np.multiply.reduceat(1 - chances[sets.members], sets.offsets[:-1])
        failures += float(missed[missed < _SELDOM].sum())
    return min(failures / count * float(start.sum()), 1.0)


def failure_chance(process: Process, start: Floats, unseeded: Floats) -> float:
    """`unseeded` has DMP's chance for each node, with no seeds."""
    by_seed = _of_a_seeds_own(process, start) if process.model.has("reverse sets") and start.any() else 0.0
    return max(_of_all(process, unseeded), by_seed)

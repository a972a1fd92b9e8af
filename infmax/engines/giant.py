"""Whether cascades form a giant cluster: a few RR sets show it, each of which is abandoned once it is large."""

import math

import numpy as np

from infmax.engines.process import Process
from infmax.engines.sets import Thinning

FEWEST_GIANT_SETS = 4  # fewer may be the rare large cascades of a network without a giant cluster
_PROBES = (128, 1024, 8192)  # sets, until so many have shown
_LARGE = 256  # nodes; or twice the root of all, which the tail below the critical point seldom reaches
_MEMBERS = 5  # that it adds to the mean set; at fewer, sampling was as quick as whole worlds on the benchmarks


def giant_share(process: Process, key: np.uint64) -> float:
    """About the share of the value that lies in or behind large clusters, if those take most of a sample's work."""
    nodes, sampler = process.graph.nodes, process.plain.reverse_sampler(key)
    large = Thinning(int(max(_LARGE, 2 * math.sqrt(nodes))), 0.0)
    for sets in _PROBES:
        if (found := sampler.draw(sets, large).abandoned) >= FEWEST_GIANT_SETS:
            return found / sets if (found / sets) ** 2 * nodes >= _MEMBERS else 0.0
    return 0.0

"""One node for each dense cluster, without finding the clusters."""

import numpy as np

from infmax.engines.process import Process
from infmax.graph.csr import Csr
from infmax.optimize.constraints import Constraint
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.jit import kernel


@kernel
def _keep_peaks(csr: Csr, scores: Floats, peaks: Floats) -> None:
    for node in range(len(scores)):
        peaks[node] = scores[node]
        for other in csr.targets[csr.offsets[node] : csr.offsets[node + 1]]:
            if scores[other] > scores[node] or (scores[other] == scores[node] and other < node):
                peaks[node] = 0
                break


def peaks(process: Process, scores: Floats, constraint: Constraint, count: int) -> Ints:
    """The best nodes of the pool that outscore all they point to: about one for each dense cluster."""
    allowed, kept = np.zeros(len(scores)), np.empty(len(scores))
    allowed[constraint.pool] = scores[constraint.pool] / constraint.prices(constraint.pool)
    _keep_peaks(process.graph.csr, allowed, kept)
    found = largest(kept, count)
    return found[kept[found] > 0]

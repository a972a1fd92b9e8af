"""The ordered lower bound under SIR.

That of `lower.py` does not hold here: a failed arc speaks for a short period, in which its source's other arcs fail
too. But keep only the forward arcs, and take a node's in-arcs in the order of their sources. The next one's delay is
then independent of when its source j was infected, and of whether the node has been. In the worst case over all
correlations between those two, the node's bound l rises by

    max(x - w l, 0),

where w is the chance that the arc succeeds in time, and x the same for a source that is infected as its bound says.
"""

import numpy as np

from infmax.dmp.sir import lasting_of
from infmax.engines.process import Process
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import kernel
from infmax.runtime.progress import check_deadline


@kernel
def _without_deadline(csr: Csr, order: Ints, rank: Ints, start: Floats, passed: Floats) -> None:
    """The arcs hold their transmissibilities. `passed` takes each node's bound through its in-arcs."""
    for node in order:
        bound = start[node] + (1 - start[node]) * passed[node]
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1])):
            other = csr.targets[arc]
            if rank[other] > rank[node]:
                passed[other] += csr.chance[arc] * max(bound - passed[other], 0.0)


@kernel
def _one_step(csr: Csr, order: Ints, rank: Ints, given: tuple[Floats, Floats, Floats], passed: Floats) -> None:
    """`sums` has x and w for each arc. They follow the first equation of `dmp/sir.py`, once the source has a bound."""
    lower, lasting, sums = given
    for node in order:
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1]) if lower[node] > 0 else 0):
            other = csr.targets[arc]
            if rank[other] > rank[node]:
                sums[arc, 0] = lasting[arc] * sums[arc, 0] + csr.chance[arc] * lower[node]
                sums[arc, 1] = lasting[arc] * sums[arc, 1] + csr.chance[arc]
                passed[other] += max(sums[arc, 0] - sums[arc, 1] * passed[other], 0.0)


def ordered_bound(process: Process, start: Floats, order: Ints, ranked: bool = False) -> Floats:
    """For one order of the nodes that the seeds can reach."""
    graph, order = process.graph, order.astype(np.int64)
    rank, passed = np.zeros(graph.nodes, np.uint32), np.zeros(graph.nodes)
    rank[order] = np.arange(1, len(order) + 1, dtype=np.uint32)
    if process.horizon is None:
        _without_deadline(
            graph.csr._replace(chance=process.model.transmissibility(process)), order, rank, start, passed
        )
        return start + (1 - start) * passed
    lower, sums = start, np.zeros((graph.arcs, 2))
    for _ in range(process.steps):
        check_deadline()
        passed[:] = 0
        _one_step(graph.csr, order, rank, (lower, lasting_of(process), sums), passed)
        lower = np.maximum(lower, start + (1 - start) * passed)
    return lower

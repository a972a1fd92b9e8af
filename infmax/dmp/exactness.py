"""When the theory says that DMP is exact: on forests, and where no loop is shorter than 2T + 1."""

import numpy as np

from infmax.engines.process import Process
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import kernel


@kernel
def _loop_free(csr: Csr, reached: Floats, radius: int, budget: int, scratch: Ints) -> bool:
    """Whether no loop of reached nodes has 2 · radius edges or fewer, ignoring direction. Radius 0 means any loop.

    Gives up, with False, after `budget` steps.
    """
    seen, queue, parents = scratch[0], scratch[1], scratch[2]
    for root in range(len(seen)):
        if (len(reached) and reached[root] == 0) or (radius == 0 and seen[root]):
            continue
        seen[root], queue[0], parents[0] = root + 1, root, root
        head, size, depth, level_end = 0, 1, 0, 1
        while head < size:
            if head == level_end:
                depth, level_end = depth + 1, size
                if depth == radius:
                    break
            node = wide(queue[head])
            out, inbox = wide(csr.offsets[node]), wide(csr.in_offsets[node]) + wide(csr.mutual[node])
            sending = wide(csr.offsets[node + 1]) - out
            degree = sending + wide(csr.in_offsets[node + 1]) - inbox
            budget -= degree
            if budget < 0:
                return False
            for place in range(degree):
                other = csr.targets[out + place] if place < sending else csr.sources[inbox + place - sending]
                if other == parents[head] or (len(reached) and reached[other] == 0):
                    continue
                if seen[other] == root + 1:
                    return False
                seen[other], queue[size], parents[size] = root + 1, other, node
                size += 1
            head += 1
    return True


def dmp_is_exact(process: Process, marginals: Floats | None = None) -> bool:
    """For the seeds that gave these marginals, or else for all seeds. Loops out of their reach do no harm."""
    graph = process.graph
    if process.steps <= 1:
        return True
    reached = np.zeros(0) if marginals is None else marginals
    budget = 2 * graph.arcs + 2**24
    radii = (0,) if process.endless else (0, process.steps)
    return any(_loop_free(graph.csr, reached, r, budget, np.zeros((3, graph.nodes), np.uint32)) for r in radii)

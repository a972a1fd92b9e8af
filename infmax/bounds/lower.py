"""Proven lower bounds on every node's activation probability, without sampling.

The ordered bound keeps only the arcs that point forward in some order of the nodes. A node's forward in-arcs are then
independent of whether their sources are active, so the node is reached at least as often as the source of its first
live in-arc is. That holds for any ranking of the in-arcs, and is tightest with the likeliest source first.
"""

from dataclasses import replace

import numpy as np

from infmax.dmp.forward import dmp, marginals_from_below, unlimited
from infmax.dmp.sweep import overlap_of
from infmax.engines.process import Process
from infmax.graph.components import join
from infmax.graph.csr import Csr, build_csr, tails
from infmax.runtime.arrays import Floats, Ints, largest, wide
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import kernel
from infmax.runtime.progress import check_deadline
from infmax.runtime.threads import in_parallel

_MOST_STEPS = 100  # the bound of an earlier step holds for every later one
_CACHED_NODES = 2**17  # beyond this many, their arrays leave the cache and are worth prefetching
_QUICK_SHARE, _QUICK_STEPS = 5, 3  # one node in this many, for this many steps


@kernel
def _push(csr: Csr, visit: Ints, rank: Ints, given: tuple[Floats, Floats, float, bool], tally: Floats) -> None:
    """Pass each visited node's bound along its forward arcs.

    A row of `tally` holds the chance that an arc so far has delivered, and that none was live. With `chained`, nodes
    come in rank order and pass on their newest bound, so that one pass covers any number of steps.
    """
    start, lower, overlap, chained = given
    offsets, targets, final = csr.offsets, csr.targets, len(visit) - 1
    for place, node in enumerate(visit):
        if len(rank) > _CACHED_NODES:
            distant, coming, next_ = (
                visit[min(place + 8, final)],
                visit[min(place + 4, final)],
                visit[min(place + 2, final)],
            )
            prefetch(offsets, distant)
            prefetch(lower, distant)
            prefetch(rank, distant)
            prefetch(targets, offsets[coming])
            prefetch(csr.chance, offsets[coming])
            for other in targets[offsets[next_] : min(offsets[wide(next_) + 1], wide(offsets[next_]) + 16)]:
                prefetch(rank, other)
                prefetch(tally, 2 * wide(other))
        bound = start[node] + (1 - start[node]) * tally[node, 0] if chained else lower[node]
        for arc in range(wide(offsets[node]), wide(offsets[wide(node) + 1])):
            other = targets[arc]
            chance = csr.chance[arc] * (rank[other] > rank[node])
            tally[other, 0] += bound * chance * tally[other, 1]
            tally[other, 1] *= 1 - overlap * chance


def ordered_bound(process: Process, start: Floats, order: Ints) -> Floats:
    """The ordered bound for one order of the nodes that the seeds can reach."""
    nodes = process.graph.nodes
    rank = np.zeros(nodes, np.uint32)
    rank[order] = np.arange(1, len(order) + 1, dtype=np.uint32)
    tally = np.empty((nodes, 2))

    def push(visit: Ints, lower: Floats, chained: bool) -> Floats:
        tally[:] = 0, 1
        _push(process.graph.csr, visit, rank, (start, lower, overlap_of(process), chained), tally)
        return np.maximum(lower, np.minimum(start + (1 - start) * tally[:, 0], 1))

    endless = process.steps >= len(order)
    lower = push(order, start, True) if endless else start
    for _ in range(1 if endless else min(process.steps, _MOST_STEPS)):
        check_deadline()
        visit = order[lower[order] > 0]
        lower, before = push(visit[np.argsort(-lower[visit])], lower, False), lower
        if (lower - before).sum() <= 1e-9 * lower.sum():
            break
    return lower


@kernel
def _likeliest_paths(csr: Csr, best: Floats, via: Ints, heap: tuple[Floats, Ints], order: Ints) -> int:
    """Dijkstra's search from the seeds. `via` takes each node's last arc, and `order` the nodes as they settle."""
    keys, members = heap
    size = settled = scanned = 0
    arc = end = 0
    strength = 0.0
    while True:
        if scanned < len(best):
            node, key = scanned, best[scanned]
            scanned += 1
            if key == 0:
                continue
        elif arc < end:
            node, key = wide(csr.targets[arc]), strength * csr.chance[arc]
            arc += 1
            if key <= best[node]:
                continue
            best[node], via[node] = key, arc - 1
        elif size:
            node, strength = wide(members[0]), keys[0]
            size -= 1
            hole = 0
            while 2 * hole + 1 < size:
                child = 2 * hole + 1
                child += keys[child + 1] > keys[child]
                if keys[child] <= keys[size]:
                    break
                keys[hole], members[hole], hole = keys[child], members[child], child
            keys[hole], members[hole] = keys[size], members[size]
            if strength == best[node]:
                order[settled] = node
                settled += 1
                arc, end = wide(csr.offsets[node]), wide(csr.offsets[node + 1])
            continue
        else:
            return settled
        hole = size
        size += 1
        while hole and keys[(hole - 1) // 2] < key:
            keys[hole], members[hole] = keys[(hole - 1) // 2], members[(hole - 1) // 2]
            hole = (hole - 1) // 2
        keys[hole], members[hole] = key, node


def forest_bound(process: Process, start: Floats, best: Floats, via: Ints) -> Floats:
    """The paper's bound: DMP, which is exact there, on a spanning forest.

    The forest holds the most probable paths from the seeds, and then the busiest arcs that join their trees.
    """
    graph, csr = process.graph, process.graph.csr
    sources, targets = tails(csr.offsets), csr.targets
    traffic = best[sources] * csr.chance * (1 - start[targets])
    joining = np.flatnonzero(traffic > 0.01)
    arcs = np.concatenate([via[via >= 0], joining[np.argsort(-traffic[joining], kind="stable")]])
    joined = np.empty(len(arcs), np.bool_)
    join(sources[arcs], targets[arcs], np.arange(graph.nodes, dtype=np.uint32), joined)
    kept = np.zeros(graph.arcs, np.bool_)
    kept[arcs[joined]] = True
    arcs = arcs[joined]
    place = csr.slots[arcs] - csr.in_offsets[targets[arcs]]
    reverse = (csr.offsets[targets[arcs]] + place)[place < csr.mutual[targets[arcs]]]
    kept[reverse] = True
    arcs = np.flatnonzero(kept)
    arcs = arcs[np.argsort(sources[arcs].astype(np.int64) * graph.nodes + targets[arcs], kind="stable")]
    offsets = np.searchsorted(sources[arcs], np.arange(graph.nodes + 1, dtype=np.uint32)).astype(np.uint32)
    forest = replace(graph, csr=build_csr(offsets, targets[arcs], csr.chance[arcs]))
    on_forest = replace(process, graph=forest, jobs=1, _shared={})
    if not unlimited(process):
        on_forest = on_forest.until(min(process.steps, _MOST_STEPS))
    return marginals_from_below(on_forest, start, dmp(on_forest, start, 1e-4))


def lower_bound(process: Process, start: Floats, upper: Floats) -> Floats:
    """For each node, the best of the forest bound and the ordered bound under three orders, or one if large."""
    graph, csr = process.graph, process.graph.csr
    best, via, order = start.copy(), np.full(graph.nodes, -1), np.empty(graph.nodes, np.int64)
    room = graph.nodes + graph.arcs + 1
    order = order[: _likeliest_paths(csr, best, via, (np.empty(room), np.empty(room, np.uint32)), order)]
    order = order[upper[order] > 0]

    def by(score: Floats) -> Ints:
        return order[np.lexsort((-score[order], start[order] < 1))]

    # A node that sends more than it takes in should come early, since its arcs to earlier nodes are lost.
    sends = np.bincount(tails(csr.offsets), csr.chance, graph.nodes)
    orders = [lambda: by(np.sqrt(best * upper) * np.sqrt(sends)), lambda: by(upper), lambda: order]
    orders = orders[:1] if process.large else orders

    def bound(index: int, worker: int) -> Floats:
        return ordered_bound(process, start, orders[index - 1]()) if index else forest_bound(process, start, best, via)

    bounds = in_parallel(bound, range(len(orders) + 1), process.jobs if graph.arcs > 2**14 else 1)
    return np.minimum(np.maximum.reduce(bounds), upper)


def quick_lower_bound(process: Process, start: Floats, upper: Floats) -> Floats:
    """The ordered bound for the first few steps among the likeliest nodes, at a tenth of the full bound's cost."""
    order = largest(upper + start, max(process.graph.nodes // _QUICK_SHARE, int(np.count_nonzero(start))))
    near = process.until(min(process.steps, _QUICK_STEPS))
    return np.minimum(ordered_bound(near, start, order[upper[order] > 0]), upper)

"""Proven lower bounds on every node's activation probability, without sampling.

The ordered bound keeps only the arcs that point forward in some order of the nodes. A node's forward in-arcs are then
independent of whether their sources are active, so the node is reached at least as often as the source of its first
live in-arc is. That holds for any ranking of the in-arcs, and is tightest with the likeliest source first.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from infmax.dmp.forward import unlimited
from infmax.dmp.sweep import overlap_of
from infmax.engines.process import Process
from infmax.graph.components import join
from infmax.graph.csr import Csr, build_csr, tails
from infmax.runtime.arrays import Floats, Ints, largest, wide
from infmax.runtime.heap import heap_pop, heap_push
from infmax.runtime.intrinsics import prefetch
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import check_deadline
from infmax.runtime.threads import in_parallel

OrderedBound = Callable[[Process, Floats, Ints, bool], Floats]

MOST_STEPS = 100  # the bound of an earlier step holds for every later one
_CACHED_NODES = 2**17  # beyond this many, their arrays leave the cache and are worth prefetching
_CLOSE_ENOUGH = 0.93  # of the upper bound; the other bounds would take three times as long for a point or two
_QUICK_SHARE, _QUICK_STEPS = 5, 3  # one node in this many, for this many steps


@helper
def _prefetch_ahead(csr: Csr, visit: Ints, place: int, rank: Ints, lower: Floats, tally: Floats) -> None:
    """In three stages: a distant node's own entries, a nearer one's arcs, and the next one's first targets."""
    final = len(visit) - 1
    distant, nearer, next_ = visit[min(place + 8, final)], visit[min(place + 4, final)], visit[min(place + 2, final)]
    prefetch(csr.offsets, distant)
    prefetch(lower, distant)
    prefetch(rank, distant)
    prefetch(csr.targets, csr.offsets[nearer])
    prefetch(csr.chance, csr.offsets[nearer])
    first = wide(csr.offsets[next_])
    for other in csr.targets[first : min(wide(csr.offsets[wide(next_) + 1]), first + 16)]:
        prefetch(rank, other)
        prefetch(tally, 2 * wide(other))


@kernel
def _pass_forward(csr: Csr, visit: Ints, rank: Ints, given: tuple[Floats, Floats, float, bool], tally: Floats) -> None:
    """Pass each visited node's bound l along its forward arcs: Σ_j l_j b_j Π_{h < j} (1 - ω b_h) at each target.

    A row of `tally` holds that sum and that product so far. With `chained`, nodes come in rank order and pass on their
    newest bound, so that one pass covers any number of steps.
    """
    start, lower, overlap, chained = given
    for place, node in enumerate(visit):
        if len(rank) > _CACHED_NODES:
            _prefetch_ahead(csr, visit, place, rank, lower, tally)
        bound = start[node] + (1 - start[node]) * tally[node, 0] if chained else lower[node]
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[wide(node) + 1])):
            other = csr.targets[arc]
            b = csr.chance[arc] * (rank[other] > rank[node])  # 0 for a backward arc, in place of a branch
            tally[other, 0] += bound * b * tally[other, 1]
            tally[other, 1] *= 1 - overlap * b


def ordered_bound(process: Process, start: Floats, order: Ints, ranked: bool = False) -> Floats:
    """The ordered bound for one order of the nodes that the seeds can reach. `ranked`: the likeliest come first."""
    nodes = process.graph.nodes
    rank = np.zeros(nodes, np.uint32)
    rank[order] = np.arange(1, len(order) + 1, dtype=np.uint32)
    tally = np.empty((nodes, 2))

    def passed(visit: Ints, lower: Floats, chained: bool) -> Floats:
        tally[:] = 0, 1
        _pass_forward(process.graph.csr, visit, rank, (start, lower, overlap_of(process), chained), tally)
        return np.maximum(lower, np.minimum(start + (1 - start) * tally[:, 0], 1))

    endless = process.steps >= len(order)
    lower = passed(order, start, True) if endless else start
    for _ in range(int(not ranked) if endless else min(process.steps, MOST_STEPS)):
        check_deadline()
        visit = order[lower[order] > 0]
        lower, before = passed(visit[np.argsort(-lower[visit])], lower, False), lower
        if (lower - before).sum() <= 1e-9 * lower.sum():
            break
    return lower


@kernel
def _likeliest_paths(csr: Csr, best: Floats, via: Ints, heap: tuple[Floats, Ints], order: Ints) -> int:
    """Dijkstra's search for the most probable path to each node. `best` begins as the seeding probabilities.

    `via` takes each path's last arc, and `order` the nodes as they settle. Returns their number.
    """
    size = settled = 0
    for seed in range(len(best)):
        if best[seed] > 0:
            heap_push(heap, size, best[seed], seed)
            size += 1
    while size:
        chance, node = heap_pop(heap, size)
        size -= 1
        if chance < best[node]:  # a likelier path was found since
            continue
        order[settled] = node
        settled += 1
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1])):
            other = wide(csr.targets[arc])
            if chance * csr.chance[arc] > best[other]:
                best[other], via[other] = chance * csr.chance[arc], arc
                heap_push(heap, size, best[other], other)
                size += 1
    return settled


def forest_bound(process: Process, start: Floats, best: Floats, via: Ints) -> Floats:
    """The paper's bound: DMP, which is exact there, on a spanning forest.

    The forest holds the most probable paths from the seeds, and then the busiest arcs that join their trees.
    """
    graph, csr = process.graph, process.graph.csr
    sources, targets = tails(csr.offsets), csr.targets
    traffic = best[sources] * process.model.transmissibility(process) * (1 - start[targets])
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
        on_forest = on_forest.until(min(process.steps, MOST_STEPS))
    return on_forest.bounds.lower_where_exact(start, on_forest.messages.run(start, 1e-4))


def lower_bound(process: Process, start: Floats, upper: Floats, ordered: OrderedBound = ordered_bound) -> Floats:
    """For each node, the best of the forest bound and the ordered bound under three orders.

    A large network first gets the one order that needs no search, which is enough where it is nearly a tree.
    """
    graph, bounds = process.graph, []
    csr = graph.csr._replace(chance=process.model.transmissibility(process))
    if process.large:
        order = np.flatnonzero(upper)
        bounds.append(ordered(process, start, order[np.argsort(-(upper + start)[order])], True))
        if process.worth(bounds[0]) >= _CLOSE_ENOUGH * process.worth(upper):
            return np.minimum(bounds[0], upper)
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
        return ordered(process, start, orders[index - 1](), False) if index else forest_bound(process, start, best, via)

    bounds += in_parallel(bound, range(len(orders) + 1), process.jobs if graph.arcs > 2**14 else 1)
    return np.minimum(np.maximum.reduce(bounds), upper)


def quick_lower_bound(process: Process, start: Floats, upper: Floats, ordered: OrderedBound = ordered_bound) -> Floats:
    """The ordered bound for the first few steps among the likeliest nodes, at a tenth of the full bound's cost."""
    count = process.graph.nodes // _QUICK_SHARE
    order = largest(upper + start, max(count, int(np.count_nonzero(start))))
    near = process.until(min(process.steps, _QUICK_STEPS))
    return np.minimum(ordered(near, start, order[upper[order] > 0], False), upper)

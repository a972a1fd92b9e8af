"""Insurance against a failure that the sampled worlds do not show.

Among many weak nodes, a search finds a few that by luck set off a cluster in every world, and drops the node that
surely does. But seeds fail together at least as often as if they failed independently (Harris, 1960), and each one's
own failures are far better known. So seeds are charged for the product of those, as far as the worlds show less.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from infmax.engines.sets import Sets
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Flags, Floats, Ints, largest, wide
from infmax.runtime.jit import kernel
from infmax.sampling.cover import Cover
from infmax.simulation.monte_carlo import most_chance

_LARGE = 0.05  # of the spread; a rare failure of a smaller cluster costs less than noise does
_MOST_CLUSTERS = 4  # each takes three passes over the sets
_PANEL = 8  # of a cluster's surest nodes; it hardly forms without any of them
_STEPS = 6  # a cascade that fails well above the critical point has nearly always ended by then
_LUCK = 1e-5  # the least chance with which one of some thousands of nodes may yet have been lucky


class _Cluster(NamedTuple):
    sets: Ints  # about one in each world in which it forms
    weight: float  # of all those
    misses: Floats  # by candidate: its chance of not setting it off


@kernel
def _one_step_more(csr: Csr, ended: Floats, later: Floats) -> None:
    for node in range(len(ended)):
        chance = 1.0
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1])):
            chance *= 1 - csr.chance[arc] * (1 - ended[csr.targets[arc]])
        later[node] = chance


def _early_ends(csr: Csr) -> Floats:
    """By node: the chance that its cascade soon ends, as a branching process. Loops can only make that likelier."""
    ended, later = np.zeros((2, len(csr.mutual)))
    for _ in range(_STEPS):
        _one_step_more(csr, ended, later)
        ended, later = later, ended
    return ended


@kernel
def _count_members(sets: Sets, numbers: Ints, counts: Ints) -> None:
    for number in numbers:
        for member in sets.members[sets.offsets[number] : sets.offsets[number + 1]]:
            counts[member] += 1


def _found(cover: Cover, worlds: int) -> Iterator[tuple[Ints, Ints]]:
    """For each large cluster: its sets, and by candidate how many of those lack it."""
    (offsets, _, weights), index = cover.coverage.sets, cover.coverage.index
    left = (np.diff(offsets) > 1) & (weights * worlds > _LARGE * cover.covered)

    def holding(sets: Flags) -> Ints:
        counts = np.zeros(len(cover.nodes), np.int64)
        _count_members(cover.coverage.sets, np.flatnonzero(sets), counts)
        return counts

    for _ in range(_MOST_CLUSTERS):
        if weights[left].sum() <= _LARGE * cover.covered:
            return
        own = left
        for size in (1, _PANEL):
            counts, own = holding(own), np.zeros_like(left)
            for node in largest(counts, min(size, int((2 * counts > counts.max()).sum()))):
                own[index.holders[index.starts[node] : index.starts[node + 1]]] = True
            own &= left
        left = left & ~own
        yield np.flatnonzero(own), own.sum() - holding(own)


def _clusters(cover: Cover, worlds: int, csr: Csr) -> list[_Cluster]:
    """A node's early ends count as misses, unless it has missed far too seldom for that, as the hub of a star does."""
    found, clusters = list(_found(cover, worlds)), []
    ends = _early_ends(csr)[cover.nodes] if found else np.zeros(0)
    for sets, missed in found:
        likely = ends <= np.array([most_chance(len(sets), seen, _LUCK) for seen in range(len(sets) + 1)])[missed]
        misses = np.maximum(missed / len(sets), ends * likely)
        clusters.append(_Cluster(sets, float(cover.coverage.sets.weights[sets].sum()), misses))
    return clusters


def _charge(cover: Cover, cluster: _Cluster) -> float:
    seen = np.mean(cover.coverage.index.seeds_in[cluster.sets, 0] == 0)
    return cluster.weight * max(float(cluster.misses[cover.numbers(cover.seeds)].prod() - seen), 0.0)


def _worth(cover: Cover, clusters: list[_Cluster]) -> float:
    return cover.covered - sum(_charge(cover, cluster) for cluster in clusters)


def _admits(cover: Cover, clusters: list[_Cluster], newcomer: int, costs: Floats) -> bool:
    """The weakest seeds make room for it, and come back unless that pays."""
    seeds, before = cover.seeds, _worth(cover, clusters)
    if cover.nodes[newcomer] in seeds:
        return False
    cover.coverage.add(newcomer)
    ratios = cover.coverage.index.losses[cover.chosen] / costs[cover.chosen]
    kept = cover.chosen[np.argsort(-ratios, kind="stable")]
    cover.move_to(cover.constraint.fill(cover.nodes[np.append(newcomer, kept)]))
    cover.fill()
    if not (pays := _worth(cover, clusters) > before):
        cover.move_to(seeds)
    return pays


def insure(cover: Cover, worlds: int, csr: Csr) -> None:
    """Surer nodes come in, for as long as that saves more in charges than it loses.

    The one that would add most is tried first. It may only displace a seed as weak as itself, so the surest is next.
    """
    clusters, costs = _clusters(cover, worlds, csr), cover.constraint.prices(cover.nodes)
    while any(charges := [_charge(cover, cluster) for cluster in clusters]):
        saved = sum(charge * (1 - cluster.misses) for charge, cluster in zip(charges, clusters, strict=True))
        taken, merits = np.isin(cover.nodes, cover.seeds), (saved + cover.coverage.index.gains, saved)
        newcomers = [int(np.where(taken, -1, merit / costs).argmax()) for merit in merits]
        if not any(_admits(cover, clusters, newcomer, costs) for newcomer in newcomers):
            return

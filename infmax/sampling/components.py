"""The RR sets of one whole world, cut down to some *contenders*. Roots that have the same set share it, as its weight.

With symmetric probabilities, a node's set is its connected component. Otherwise it is its strongly connected component
(SCC) and all that lies upstream. As in PMC (Ohsaka et al., 2014), what lies downstream of a large SCC is *pruned*: it
counts as won with that SCC alone. So a giant cluster is one set, and no set covers too much. Where that set holds two
seeds, no exchange of one could tell. Elsewhere pruning *hides* what a node downstream would win, so that is counted.

Beside a background, a component weighs as much less as one of its nodes is likely to start unaided. A directed world
draws those nodes, and all that lies downstream of one is *lost*: it has no set.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.engines.background import of_node
from infmax.engines.sets import GRAIN, Sets
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, prefetch, unit
from infmax.runtime.jit import helper
from infmax.simulation.live_arcs import HIGH, LOW

LARGE_SCC = 64  # nodes, and contenders upstream of them; smaller sets cost too little to be worth pruning
_NEGLIGIBLE = 1e-100  # a chance that is rounded to 0, long before its products would be subnormal and slow
_AHEAD = 12  # arcs; enough to keep the memory busy


class Field(NamedTuple):
    nodes: Ints  # the contenders: the seeds, and then the rivals. Sets hold places in this list.
    seeds: int
    weights: Floats  # by node; empty if all are 1
    chances: Floats  # of starting unaided, as `of_node` takes them; empty without a background


class Forest(NamedTuple):
    """For union-find. Between worlds, every node is a root of its own."""

    parents: Ints
    linked: Ints  # the nodes that are no roots, in the order in which they were linked
    below: Floats  # by root: the weight of the rest of its tree
    spared: Floats  # and the chance that none of the rest starts unaided
    numbers: Ints  # by root: 1 + its set's number

    @classmethod
    def blank(cls, nodes: int) -> "Forest":
        linked, numbers = np.zeros((2, nodes), np.uint32)
        return cls(np.arange(nodes, dtype=np.uint32), linked, np.zeros(nodes), np.ones(nodes), numbers)


@helper
def _weight(field: Field, node: Any) -> float:
    return field.weights[node] if len(field.weights) else 1.0  # type: ignore[no-any-return]


@helper
def _unite(forest: Forest, field: Field, live: Ints) -> int:
    """Union-find with path halving, after which each parent is a root. Returns the number of links.

    It has hardly a branch to predict: two steps up mostly reach the root, and linking a root to itself does nothing.
    """
    parents, count = forest.parents, 0
    for place in range(len(live)):
        prefetch(parents, live[np.uint64(min(place + _AHEAD, len(live) - 1))] >> HIGH)
        source, target = live[place] & LOW, live[place] >> HIGH
        one, other = parents[parents[source]], parents[parents[target]]
        while (parents[one] != one) | (parents[other] != other):
            parents[one], parents[other] = parents[parents[one]], parents[parents[other]]
            one, other = parents[one], parents[other]
        parents[max(one, other)] = parents[source] = parents[target] = min(one, other)
        forest.linked[np.uint64(count)] = max(one, other)
        count += one != other
    for place in range(count):
        node = forest.linked[np.uint64(count - 1 - place)]
        parents[node] = parents[parents[node]]  # its parent was linked later, and so has its root by now
        forest.below[parents[node]] += _weight(field, node)
        if len(field.chances):
            spared = forest.spared[parents[node]] * (1 - of_node(field.chances, node))
            forest.spared[parents[node]] = spared if spared > _NEGLIGIBLE else 0.0
    return count


@helper
def _weight_left(forest: Forest, field: Field, root: Any) -> float:
    """What the background leaves of a component, on average."""
    weight: float = forest.below[root] + _weight(field, root)
    if not len(field.chances):
        return weight
    spared = forest.spared[root] * (1 - of_node(field.chances, root))
    return float(np.int64(weight * spared * GRAIN + 0.5)) / GRAIN


@helper
def components(forest: Forest, field: Field, live: Ints, sets: Sets, first: int) -> int:
    """Write the sets of an undirected world after the `first` sets. Returns their new number."""
    (offsets, members, weights), parents, numbers = sets, forest.parents, forest.numbers
    linked, count = forest.linked[: _unite(forest, field, live)], first
    for place in range(len(field.nodes)):
        offsets[np.uint64(first + 1 + place)] = 0
    for node in field.nodes:  # `new` stands in for a branch, which could not be predicted
        root = parents[node]
        new = numbers[root] == 0
        weights[np.uint64(count)] = _weight_left(forest, field, root)
        count += new
        numbers[root] += count * new
        offsets[numbers[root]] += 1
    end = offsets[first]
    for number in range(first + 1, count + 1):  # each offset becomes its set's start, and moves on as that is filled
        offsets[number], end = end, end + offsets[number]
    for place, node in enumerate(field.nodes):
        members[np.uint64(offsets[numbers[parents[node]]])] = place
        offsets[numbers[parents[node]]] += 1
    for node in field.nodes:
        numbers[parents[node]] = 0
    for node in linked:
        if len(field.chances):
            forest.spared[parents[node]] = 1.0
        forest.below[parents[node]], parents[node] = 0.0, node
    return count


# The columns of `Tarjan.marks`: a node's latest live in-arc, its place in the search, its set among this world's, and
# its place among the contenders. All count from 1.
_LATEST, _INDEX, _SET, PLACE = range(4)
_DONE = 2**31 - 1  # the index of a node whose SCC is complete
_LOST = -1  # in place of a set
_MET, _PRUNES = range(2)  # in `Tarjan.states`: the last SCC that met a set; and if it prunes, 1 + its seeds
_SAFE = 3  # for two seeds or more


class Tarjan(NamedTuple):
    """For Tarjan's search against the arcs, which completes an SCC after all that are upstream of it."""

    marks: Ints
    earlier: Ints  # by live arc: the one before it into the same node
    path: Ints  # by depth: a node, its next in-arc, and the lowest index seen from it
    unplaced: Ints  # the nodes whose SCC is not complete
    states: Ints  # by set
    upstream: Ints  # the sets that lead into one SCC
    taken: Ints  # by contender: the last SCC into whose set it was copied
    overflows: Ints  # one number: the SCCs whose set there was no room for
    coins: Ints  # one number: the key by which nodes start unaided in this world
    hidden: Floats  # one number: their weight, and that of the SCCs pruned at a set with fewer than two seeds

    @classmethod
    def blank(cls, nodes: int, arcs: int) -> "Tarjan":
        marks, path, states = (np.zeros((nodes + 1, columns), np.int32) for columns in (4, 3, 2))
        unplaced, upstream, taken = np.zeros((3, nodes + 1), np.int32)
        earlier = np.empty(arcs + 1, np.int32)
        return cls(
            marks,
            earlier,
            path,
            unplaced,
            states,
            upstream,
            taken,
            np.zeros(1, np.int64),
            np.zeros(1, np.uint64),
            np.zeros(1),
        )


@helper
def _gather(search: Tarjan, live: Ints, sets: Sets, first: int, scc: Ints) -> tuple[int, int, int]:
    """List the sets upstream of an SCC. Returns their number, their members in all, and the best to prune at."""
    marks, states, stamp = search.marks, search.states, scc[0] + 1
    count = members = best = best_rank = 0
    for node in scc:
        arc = wide(marks[node, _LATEST])
        while arc:
            number = wide(marks[live[arc - 1] & LOW, _SET])
            arc = wide(search.earlier[arc])
            if number == _LOST:
                return 0, 0, _LOST
            if number and states[number, _MET] != stamp:
                states[number, _MET], search.upstream[count] = stamp, number
                size = sets.offsets[first + number] - sets.offsets[first + number - 1]
                count, members = count + 1, members + size
                rank = (wide(states[number, _PRUNES]) << 32) + size
                if rank > best_rank:
                    best, best_rank = number, rank
    return count, members, best


@helper
def _unite_sets(search: Tarjan, field: Field, sets: Sets, first: int, count: int, scc: Ints, upstream: Ints) -> None:
    """Write one more set: the SCC's own contenders, and all upstream."""
    (offsets, members, weights), stamp = sets, scc[0] + 1
    end, large, seeds = offsets[count], len(scc) > LARGE_SCC, 0
    for node in scc:
        if search.marks[node, PLACE]:
            members[end] = search.marks[node, PLACE] - 1
            end += 1
    for number in upstream:
        large |= search.states[number, _PRUNES] > 0
        for member in members[offsets[first + number - 1] : offsets[first + number]]:
            members[end] = member
            end += search.taken[member] != stamp  # in place of a branch, which could not be predicted
            search.taken[member] = stamp
    for member in members[offsets[count] : end if large else 0]:
        seeds += member < field.seeds
    offsets[count + 1], weights[count] = end, 0.0
    search.states[count + 1 - first, _MET] = 0
    prunes = large and end - offsets[count] > LARGE_SCC
    search.states[count + 1 - first, _PRUNES] = min(1 + seeds, _SAFE) if prunes else 0


@helper
def _starts_unaided(search: Tarjan, field: Field, scc: Ints) -> bool:
    starts = False
    for node in scc:
        starts |= unit(branch(search.coins[0], node)) < of_node(field.chances, node)
    return starts


@helper
def _complete(search: Tarjan, field: Field, live: Ints, sets: Sets, span: tuple[int, int, int], scc: Ints) -> int:
    """Add an SCC's weight to its set, which may be a new one. Returns the new number of sets."""
    (first, count, room), weight, own = span, 0.0, 0
    for node in scc:
        weight += _weight(field, node)
        own += search.marks[node, PLACE] > 0
    upstream, members, number = _gather(search, live, sets, first, scc)
    if len(field.chances) and (number == _LOST or _starts_unaided(search, field, scc)):
        own, upstream, number = 0, 0, _LOST
    pruned = len(scc) <= LARGE_SCC and number > 0 and search.states[number, _PRUNES] > 0
    if (own or upstream > 1) and not pruned:
        if sets.offsets[count] + own + min(members, len(field.nodes)) < room:
            _unite_sets(search, field, sets, first, count, scc, search.upstream[:upstream])
            count += 1
            number = count - first
        else:
            search.overflows[0] += 1
            search.hidden[0] += weight
    elif pruned and search.states[number, _PRUNES] < _SAFE:
        search.hidden[0] += weight
    for node in scc:
        search.marks[node, _SET], search.marks[node, _INDEX] = number, _DONE
    if number > 0:
        sets.weights[first + number - 1] += weight
    return count


@helper
def _search_from(search: Tarjan, field: Field, live: Ints, sets: Sets, span: tuple[int, int, int], start: int) -> int:
    (first, count, room), marks, path = span, search.marks, search.path
    depth, height, new = -1, 0, start
    while True:
        if new >= 0:
            search.unplaced[height] = new
            depth, height = depth + 1, height + 1
            marks[new, _INDEX] = height
            path[depth, 0], path[depth, 1], path[depth, 2] = new, marks[new, _LATEST], height
        node, arc, new = wide(path[depth, 0]), wide(path[depth, 1]), -1
        if arc:
            path[depth, 1], source = search.earlier[arc], wide(live[arc - 1] & LOW)
            if marks[source, _INDEX]:
                path[depth, 2] = min(path[depth, 2], marks[source, _INDEX])
            else:
                new = source
            continue
        if path[depth, 2] == marks[node, _INDEX]:
            scc, height = search.unplaced[marks[node, _INDEX] - 1 : height], wide(marks[node, _INDEX]) - 1
            count = _complete(search, field, live, sets, (first, count, room), scc)
        if depth == 0:
            return count
        depth -= 1
        path[depth, 2] = min(path[depth, 2], path[depth + 1, 2])


@helper
def strong_components(search: Tarjan, field: Field, live: Ints, sets: Sets, first: int, room: int) -> int:
    """Write the sets of a directed world after the `first` sets, within `room` members. Returns their new number."""
    marks, count, end = search.marks, first, sets.offsets[first] + room
    for arc in range(len(live)):
        prefetch(marks, (live[min(arc + _AHEAD, len(live) - 1)] >> HIGH) << np.uint64(2))
        search.earlier[arc + 1] = marks[live[arc] >> HIGH, _LATEST]
        marks[live[arc] >> HIGH, _LATEST] = arc + 1
    for place in range(len(field.nodes) + len(live)):
        prefetch(marks, (live[max(min(place - len(field.nodes) + _AHEAD, len(live) - 1), 0)] >> HIGH) << np.uint64(2))
        start = wide(field.nodes[place]) if place < len(field.nodes) else wide(live[place - len(field.nodes)] >> HIGH)
        if not marks[start, _INDEX]:
            count = _search_from(search, field, live, sets, (first, count, end), start)
    for place in range(len(field.nodes)):
        marks[field.nodes[place], _INDEX] = marks[field.nodes[place], _SET] = search.taken[place] = 0
    for ends in live:
        marks[ends & LOW, _INDEX] = marks[ends & LOW, _SET] = 0
        marks[ends >> HIGH, _INDEX] = marks[ends >> HIGH, _SET] = marks[ends >> HIGH, _LATEST] = 0
    return count

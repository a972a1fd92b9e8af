"""What blocking each node would save in one world (`worlds.py`).

A node *dominates* another if every path to that one passes through it. So blocking it saves exactly the nodes that it
dominates (Xie, Zhang, Wang, Lin and Zhang, 2023). Both searches begin with the sources in the field's log. They leave
`cells`, each a node and its parent cell, with the value that hangs on it; a parent always comes first. A node saves
what hangs on or below its cells.
"""

import math
from typing import NamedTuple

import numpy as np

from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.heap import heap_pop, heap_push
from infmax.runtime.jit import helper, kernel
from infmax.simulation.worlds import (
    LOGGED,
    NUMBER,
    SHORT,
    WORK,
    Field,
    Network,
    World,
    arrives,
    is_blocked,
    live_arcs,
    lower,
    recovery_time,
)

NODE, PARENT = 0, 1  # the first columns of `cells`. Cell 0 is the root, above all sources.
_SEMI, _ANCESTOR, _LABEL, _ARCS_IN, _CURSOR, _END = range(2, 8)  # the others, in `by_dominator_tree`
_DEPTH = 2  # and in `by_chains`


class Tree(NamedTuple):
    cells: Ints
    hanging: Floats  # by cell
    pairs: Ints  # arcs that are not in the search's tree, as linked lists; or events, each a node and a cell
    heap: tuple[Floats, Ints]
    stack: Ints
    flags: Ints  # by node; 0 between uses

    @classmethod
    def blank(cls, nodes: int, room: int) -> "Tree":
        cells, pairs = np.empty((room + 1, 8), np.int32), np.empty((room + 1, 2), np.int32)
        heap = (np.empty(room), np.empty(room, np.uint32))
        return cls(cells, np.empty(room + 1), pairs, heap, np.empty(room + 1, np.int64), np.zeros(nodes, np.uint8))


@helper
def _visit(network: Network, world: World, field: Field, tree: Tree, node: int, place: tuple[int, int]) -> None:
    cell, parent = place
    row, field.marks[node, NUMBER] = tree.cells[cell], cell
    row[NODE], row[PARENT], row[_SEMI], row[_ANCESTOR], row[_ARCS_IN] = node, parent, parent, parent, 0
    row[_CURSOR], row[_END] = live_arcs(network, world, node, field)
    tree.hanging[cell] = world.values[node]


@helper
def _depth_first(network: Network, world: World, field: Field, tree: Tree) -> int:
    """Number the nodes as they are found. Returns the number of cells. Arcs into sources dominate nothing."""
    cells, size, listed = tree.cells, 1, 1
    for place in range(field.counts[LOGGED]):
        if field.counts[SHORT] or is_blocked(world, field.log[place]):
            continue
        _visit(network, world, field, tree, field.log[place], (size, 0))
        cell, size = size, size + 1
        while cell and not field.counts[SHORT]:
            if cells[cell, _CURSOR] == cells[cell, _END]:
                cell = wide(cells[cell, PARENT])
                continue
            other = field.ends[cells[cell, _CURSOR]]
            cells[cell, _CURSOR] += 1
            if field.arrival[other] == math.inf:
                lower(field, other, 0.0)
                if not (field.counts[SHORT] or is_blocked(world, other)):
                    _visit(network, world, field, tree, other, (size, cell))
                    cell, size = size, size + 1
            elif field.marks[other, NUMBER]:
                number = field.marks[other, NUMBER]
                tree.pairs[listed, 0], tree.pairs[listed, 1] = cell, cells[number, _ARCS_IN]
                cells[number, _ARCS_IN], listed = listed, listed + 1
    field.counts[WORK] += 2 * size + listed // 2
    return size


@helper
def _least_semi(tree: Tree, cell: int, linked: int) -> int:
    """The least semidominator on the way up from a cell, among those from `linked` on. It compresses the path."""
    cells, depth = tree.cells, 0
    while cells[cell, _ANCESTOR] >= linked:
        tree.stack[depth], depth, cell = cell, depth + 1, wide(cells[cell, _ANCESTOR])
    for place in range(depth - 1, -1, -1):
        below = tree.stack[place]
        cells[below, _LABEL] = min(cells[below, _LABEL], cells[cell, _LABEL])
        cells[below, _ANCESTOR], cell = cells[cell, _ANCESTOR], below
    return wide(cells[cell, _LABEL])


@kernel
def by_dominator_tree(network: Network, world: World, field: Field, tree: Tree) -> int:
    """Where times do not matter: Semi-NCA (Georgiadis, Tarjan and Werneck, 2006). Returns the number of cells."""
    cells, size = tree.cells, _depth_first(network, world, field, tree)
    for cell in range(size - 1, 0, -1):
        semi, arc = wide(cells[cell, _SEMI]), cells[cell, _ARCS_IN]
        while arc and semi:
            source, arc = wide(tree.pairs[arc, 0]), tree.pairs[arc, 1]
            semi = min(semi, source if source <= cell else _least_semi(tree, source, cell + 1))
        cells[cell, _SEMI] = cells[cell, _LABEL] = semi
    for cell in range(1, size):
        while cells[cell, PARENT] > cells[cell, _SEMI]:
            cells[cell, PARENT] = cells[cells[cell, PARENT], PARENT]
    return size


@helper
def _add_cell(tree: Tree, size: int, node: int, parent: int) -> int:
    tree.cells[size, NODE], tree.cells[size, PARENT] = node, parent
    tree.cells[size, _DEPTH], tree.hanging[size] = tree.cells[parent, _DEPTH] + 1, 0.0
    return size + 1


@helper
def _shared(tree: Tree, ours: int, theirs: int, size: int) -> tuple[int, int]:
    """The chain of the nodes that are in both, which is `ours` if that loses none; and the new number of cells."""
    cells, one, other, count = tree.cells, ours, theirs, 0
    while one != other:
        if cells[one, _DEPTH] >= cells[other, _DEPTH]:
            tree.stack[count], count, one = cells[one, NODE], count + 1, wide(cells[one, PARENT])
        else:
            tree.flags[cells[other, NODE]], other = 1, wide(cells[other, PARENT])
    chain, before = one, size
    for place in range(count - 1, -1, -1):
        if tree.flags[tree.stack[place]]:
            chain, size = size, _add_cell(tree, size, tree.stack[place], chain)
    while theirs != one:
        tree.flags[cells[theirs, NODE]], theirs = 0, wide(cells[theirs, PARENT])
    return (ours, before) if size - before == count else (chain, size)


@kernel
def by_chains(network: Network, world: World, field: Field, tree: Tree) -> int:
    """Where times matter, and dominators form no tree. Returns the number of cells.

    A node's *chain* holds the nodes on every path that has reached it so far. Arrivals are taken in order of time. Each
    brings its sender's chain, and leaves the node what both share. A chain that has shrunk is sent on again.
    """
    cells, marks, size = tree.cells, field.marks, 1
    cells[0, _DEPTH], events = 0, field.counts[LOGGED]
    for event in range(events):
        tree.pairs[event, 0], tree.pairs[event, 1] = field.log[event], 0
        heap_push(tree.heap, event, -field.arrival[field.log[event]], event)
    waiting = events
    while waiting and not field.counts[SHORT]:
        key, event = heap_pop(tree.heap, waiting)
        waiting, now, node, chain = waiting - 1, -key, wide(tree.pairs[event, 0]), wide(tree.pairs[event, 1])
        if field.arrival[node] == math.inf:
            lower(field, node, now)
        if is_blocked(world, node):
            continue
        if max(size + cells[chain, _DEPTH], events + network.most_live) + 1 >= len(tree.heap[0]):
            field.counts[SHORT] = 1
            break
        own = wide(marks[node, NUMBER])
        if own:
            chain, size = _shared(tree, wide(cells[own, PARENT]), chain, size)
            if chain == cells[own, PARENT]:
                continue
            tree.hanging[own] = 0.0
        marks[node, NUMBER], size = size, _add_cell(tree, size, node, chain)
        tree.hanging[size - 1] = world.values[node]
        recovered = recovery_time(network, world, node, field.arrival[node])
        low, high = live_arcs(network, world, node, field)
        for arc in range(low, high):
            other, time = field.ends[arc], arrives(network, now, field.labels[arc], recovered)
            if time < math.inf and not (marks[other, NUMBER] and cells[marks[other, NUMBER], PARENT] == 0):
                tree.pairs[events, 0], tree.pairs[events, 1] = other, size - 1
                heap_push(tree.heap, waiting, -time, events)
                events, waiting = events + 1, waiting + 1
        field.counts[WORK] += (high - low) // 4
    field.counts[WORK] += size + 2 * events
    return size

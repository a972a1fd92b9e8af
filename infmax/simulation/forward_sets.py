"""Shared live-arc samples for a shortlist: in each world, the set of candidates that reach each node.

A world is explored once, from all candidates together, and a bit mask per node records who reaches it. Nodes with equal
masks become one weighted set. Where cascades are small, this takes far less work than reverse sets of equal precision.
"""

from typing import Any, NamedTuple

import numpy as np

from infmax.graph.process import Process
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import GOLDEN, branch, lowest_bit
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation.coverage import Sets
from infmax.simulation.live_arcs import LiveArcs, draw, forward_arcs


class _World(NamedTuple):
    """The part of one world that the candidates reach, with nodes numbered as found."""

    number: Ints  # by node of the graph: 1 + its number, or 0
    nodes: Ints
    offsets: Ints
    heads: Ints
    masks: Ints
    sent: Ints  # with a deadline: the masks as they stood after the step before
    fresh: Ints


class _Table(NamedTuple):
    """Distinct masks with their weights, in order of appearance."""

    cells: Ints
    masks: Ints
    weights: Floats


@helper
def _explore(arcs: LiveArcs, key: Any, candidates: Ints, steps: int, world: _World) -> int:
    """Returns the number of nodes reached, or -1 if the world's arrays are too small."""
    number, nodes, offsets, heads = world.number, world.nodes, world.offsets, world.heads
    size = level_end = len(candidates)
    for place in range(size):
        nodes[place], number[candidates[place]] = candidates[place], place + 1
    head = live = 0
    fits = True
    while head < size and fits:
        node = wide(nodes[head])
        offsets[head] = live
        degree = wide(arcs.offsets[node + 1]) - wide(arcs.offsets[node])
        fits = size + degree < len(nodes) and live + degree < len(heads)
        if steps and fits:
            before, live = live, draw(arcs, key, node, heads, live)
            for place in range(before, live):
                other = heads[np.uint64(place)]
                new = number[other] == 0
                nodes[np.uint64(size)] = other
                size += new
                number[other] = size if new else wide(number[other])
                heads[np.uint64(place)] = wide(number[other]) - 1
        head += 1
        if head == level_end:
            steps, level_end = max(steps - 1, 0), size
    offsets[head] = live
    for place in range(size):
        number[nodes[place]] = 0
    return size if fits else -1


@helper
def _spread_masks(world: _World, candidates: int, size: int, steps: int) -> None:
    masks, fresh, words = world.masks, world.fresh, world.masks.shape[1]
    for node in range(size):
        fresh[node] = node < candidates
    for cell in range(size * words):
        masks.flat[cell] = 0
    for node in range(candidates):
        masks[node, node >> 6] = np.uint64(1) << np.uint64(node & 63)
    timed = steps < size
    sent, ready = (world.sent, 2) if timed else (masks, 1)
    moving = True
    while moving and steps:
        moving, steps = False, steps - 1
        for node in range(size if timed else 0):
            if fresh[node]:
                fresh[node] = ready
                for word in range(words):
                    sent[node, word] = masks[node, word]
        for node in range(size):
            if not fresh[node] & ready:
                continue
            fresh[node] ^= ready
            for arc in range(wide(world.offsets[node]), wide(world.offsets[node + 1])):
                other, news = world.heads[arc], np.uint64(0)
                for word in range(words):
                    news |= sent[node, word] & ~masks[other, word]
                    masks[other, word] |= sent[node, word]
                fresh[other] |= news != 0
                moving |= (news != 0) & (timed | (other < node))


@helper
def _tally(world: _World, size: int, values: Floats, table: _Table, count: int) -> int:
    masks, words, last_cell = world.masks, world.masks.shape[1], np.uint64(len(table.cells) - 1)
    for node in range(size):
        cell = np.uint64(0)
        for word in range(words):
            cell = (cell ^ masks[node, word]) * GOLDEN
            cell ^= cell >> np.uint64(32)
        cell = cell * GOLDEN >> np.uint64(32)
        while True:
            cell = (cell + np.uint64(1)) & last_cell
            if table.cells[cell] == 0:
                for word in range(words):
                    table.masks[count, word] = masks[node, word]
                table.weights[count] = 0
                count += 1
                table.cells[cell] = count
            entry, differs = np.uint64(wide(table.cells[cell]) - 1), np.uint64(0)
            for word in range(words):
                differs |= table.masks[entry, word] ^ masks[node, word]
            if not differs:
                table.weights[entry] += values[world.nodes[node]] if len(values) else 1.0
                break
    return count


@kernel
def _sample(
    arcs: LiveArcs, key: Any, given: tuple[Ints, Floats, int], span: tuple[int, int], world: _World, table: _Table
) -> tuple[int, int]:
    """Returns the number of distinct masks (-1 if the arrays are too small), and the nodes visited."""
    candidates, values, steps = given
    count = work = 0
    for index in range(span[0], span[1]):
        size = _explore(arcs, branch(key, index), candidates, steps, world)
        if size < 0 or count + size > len(table.weights):
            return -1, 0
        _spread_masks(world, len(candidates), size, steps)
        count = _tally(world, size, values, table, count)
        work += size
    return count, work


@kernel
def _list_members(masks: Ints, candidates: Ints, members: Ints) -> None:
    size = 0
    for entry in range(len(masks)):
        for word in range(masks.shape[1]):
            bits = masks[entry, word]
            while bits:
                members[size] = candidates[64 * word + lowest_bit(bits)]
                bits &= bits - np.uint64(1)
                size += 1


class ForwardSampler:
    """Draws worlds. The weight that seeds win, divided by the number of worlds, is their spread."""

    def __init__(self, process: Process, candidates: Ints, key: np.uint64) -> None:
        self._process, self._key, self._arcs = process, key, forward_arcs(process)
        self._candidates = candidates.astype(np.uint32)
        room = 2 ** (4 * len(candidates) + process.graph.widest + 4096).bit_length()
        self._scratch = PerWorker(lambda: self._arrays(room))
        self.drawn = self.work = 0

    def _arrays(self, room: int) -> tuple[_World, _Table]:
        def masks() -> Ints:
            return np.empty((room, -(-len(self._candidates) // 64)), np.uint64)

        number = np.zeros(self._process.graph.nodes, np.uint32)
        nodes, offsets, heads = (np.empty(size, np.uint32) for size in (room, room + 1, 4 * room))
        world = _World(number, nodes, offsets, heads, masks(), masks(), np.empty(room, np.uint8))
        return world, _Table(np.empty(2 * room, np.uint32), masks(), np.empty(room))

    def _part(self, span: tuple[int, int], worker: int) -> tuple[Sets, int]:
        given = (self._candidates, self._process.values, self._process.steps)
        while True:
            world, table = self._scratch[worker]
            table.cells[:] = 0
            count, work = _sample(self._arcs, self._key, given, span, world, table)
            if count >= 0:
                break
            self._scratch.made[worker] = self._arrays(4 * len(world.nodes))
        offsets = np.zeros(count + 1, np.int64)
        np.cumsum(np.bitwise_count(table.masks[:count]).sum(axis=1, dtype=np.int64), out=offsets[1:])
        members = np.empty(offsets[-1], np.uint32)
        _list_members(table.masks[:count], self._candidates, members)
        return Sets(offsets, members, table.weights[:count].copy()), work

    def draw(self, count: int) -> list[Sets]:
        size = min(count / 4, 60_000 * self.drawn / self.work) if self.drawn else min(count / 2, 16)
        tasks = spans(self.drawn, self.drawn + count, size)
        with Progress("Sampling cascades", len(tasks), "batch") as progress:
            parts = in_parallel(self._part, tasks, self._process.jobs, progress)
        self.drawn += count
        self.work += sum(work for _, work in parts)
        return [sets for sets, _ in parts]

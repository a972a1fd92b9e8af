"""Shared live-arc samples for a shortlist: in each world, the set of candidates that reach each node.

A world is explored once, from all candidates together, and a bit mask per node records who reaches it. Nodes with equal
masks become one weighted set. Where cascades are small, this takes far less work than reverse sets of equal precision.

In a giant cascade, hundreds of candidates reach the same nodes, and tracking them all would be most of the work. So the
best seeds so far serve as *anchors*: where several of them reach a node, only they are recorded. That can understate
the spread of seeds far from the anchors, but any good seed set keeps one of the several.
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
from infmax.simulation.live_arcs import LOW, LiveArcs, fire, forward_arcs, landing

ANCHORS = 64  # at most: they share the first word of a mask
_SEVERAL = 4


class _Given(NamedTuple):
    key: Any
    candidates: Ints
    anchors: Any  # a mask of the first word
    values: Floats
    steps: int


class _World(NamedTuple):
    """The part of one world that the candidates reach, with nodes numbered as found."""

    number: Ints  # by node of the graph: 1 + its number, or 0
    nodes: Ints
    links: Ints  # the tails and the heads of the live arcs
    masks: Ints  # by word, then node
    before: Ints  # with a deadline: one word of each mask, a step earlier
    shots: Ints


class _Table(NamedTuple):
    """Distinct masks with their weights, in order of appearance."""

    cells: Ints
    masks: Ints
    weights: Floats
    lone: Floats  # by candidate: the weight of the nodes that it alone reaches


@helper
def _explore(arcs: LiveArcs, key: Any, given: _Given, world: _World) -> tuple[int, int]:
    """Returns the numbers of nodes and of live arcs, or -1 if the world's arrays are too small."""
    number, nodes, shots, tails, heads = world.number, world.nodes, world.shots, world.links[0], world.links[1]
    size = level_end = len(given.candidates)
    for place, node in enumerate(given.candidates):
        nodes[place], number[node] = node, place + 1
    head, live, steps = 0, 0, given.steps
    while head < size and steps:
        head, count = fire(arcs, key, nodes, head, level_end, shots)
        if size + count >= len(nodes) or live + count >= len(tails):
            live = -1
            break
        for place in range(count):
            tails[np.uint64(live + place)] = shots[place] & LOW
            shots[place] = landing(arcs, key, np.uint64(nodes[shots[place] & LOW]), shots[place])
        for place in range(count):
            known = wide(number[shots[place]])
            nodes[np.uint64(size)] = shots[place]
            size += known == 0
            known += size * (known == 0)
            number[shots[place]], heads[np.uint64(live + place)] = known, known - 1
        live += count
        if head == level_end:
            steps, level_end = steps - 1, size
    for node in nodes[:size]:
        number[node] = 0
    return size, live


@helper
def _flood(world: _World, word: Ints, live: int, steps: int) -> None:
    """Carry one word of the masks along the live arcs."""
    tails, heads, timed = world.links[0], world.links[1], steps < len(word)
    sent, news = world.before if timed else word, np.uint64(1)
    while news and steps:
        news, steps = np.uint64(0), steps - 1
        for node in range(len(word) if timed else 0):
            sent[node] = word[node]
        for link in range(live):
            bits = sent[tails[link]]
            fresh = bits & ~word[heads[link]]
            word[heads[link]] |= bits
            news |= fresh * np.uint64(timed | (heads[link] < tails[link]))  # later nodes are still to come in this pass


@helper
def _crowded(anchors: Any) -> bool:
    for _ in range(_SEVERAL - 1):
        anchors &= anchors - np.uint64(anchors != 0)
    return bool(anchors != 0)


@helper
def _spread_masks(given: _Given, world: _World, size: int, live: int) -> None:
    tails, heads, first = world.links[0], world.links[1], world.masks[0]
    for index in range(len(world.masks)):
        word = world.masks[index, :size]
        for node in range(size):
            word[node] = 0
        for node in range(64 * index, min(64 * index + 64, len(given.candidates))):
            word[node] = np.uint64(1) << np.uint64(node & 63)
        _flood(world, word, live, given.steps)
        if index == 0 and given.anchors:
            kept = 0
            for link in range(live):
                tails[np.uint64(kept)], heads[np.uint64(kept)] = tails[link], heads[link]
                kept += not _crowded(first[heads[link]] & given.anchors)
            live = kept


@helper
def _tally(given: _Given, world: _World, size: int, table: _Table, count: int) -> int:
    masks, words, last_cell = world.masks, len(world.masks), np.uint64(len(table.cells) - 1)
    for node in range(size):
        value = given.values[world.nodes[node]] if len(given.values) else 1.0
        anchors = masks[0, node] & given.anchors
        keep = np.uint64(not _crowded(anchors))
        cell, filled, doubled, member = np.uint64(0), 0, False, 0
        for word in range(words):
            bits = masks[word, node] * keep | anchors * np.uint64(word == 0)
            table.masks[count, word] = bits
            cell = (cell ^ bits ^ cell >> np.uint64(32)) * GOLDEN
            filled, doubled = filled + (bits != 0), doubled | (bits & (bits - np.uint64(bits != 0)) != 0)
            member += (64 * word + lowest_bit(bits | np.uint64(1) << np.uint64(63))) * (bits != 0)
        if filled == 1 and not doubled:
            table.lone[member] += value
            continue
        cell = (cell ^ cell >> np.uint64(32)) * GOLDEN >> np.uint64(32)
        while True:
            cell = (cell + np.uint64(1)) & last_cell
            if table.cells[cell] == 0:
                table.cells[cell], table.weights[count] = count + 1, value
                count += 1
                break
            entry, differs = np.uint64(wide(table.cells[cell]) - 1), np.uint64(0)
            for word in range(words):
                differs |= table.masks[entry, word] ^ table.masks[count, word]
            if not differs:
                table.weights[entry] += value
                break
    return count


@kernel
def _sample(arcs: LiveArcs, given: _Given, world: _World, table: _Table, first: int, last: int) -> tuple[int, int]:
    """Returns the number of distinct masks (-1 if the arrays are too small), and the nodes visited."""
    count = work = 0
    for index in range(first, last):
        size, live = _explore(arcs, branch(given.key, index), given, world)
        if live < 0 or count + size >= len(table.weights):
            return -1, 0
        _spread_masks(given, world, size, live)
        count = _tally(given, world, size, table, count)
        work += size
    return count, work


@kernel
def _list_members(masks: Ints, candidates: Ints, offsets: Ints, members: Ints) -> None:
    size = 0
    for entry in range(len(masks)):
        for word in range(masks.shape[1]):
            bits = masks[entry, word]
            while bits:
                members[size] = candidates[64 * word + lowest_bit(bits)]
                bits &= bits - np.uint64(1)
                size += 1
        offsets[entry + 1] = size
    for place, node in enumerate(candidates):
        members[size + place], offsets[len(masks) + place + 1] = node, size + place + 1


class ForwardSampler:
    """Draws worlds. The weight that seeds win, divided by the number of worlds, is their spread."""

    def __init__(self, process: Process, key: np.uint64) -> None:
        self._process, self._key, self._arcs = process, key, forward_arcs(process)
        self._room = 2 ** (self._arcs.most_shots + 8192).bit_length()
        self._each = 0.0  # nodes visited per world, as last seen
        self.drawn = self.work = 0

    def _arrays(self, room: int, candidates: int) -> tuple[_World, _Table]:
        words, number = -(-candidates // 64), np.zeros(self._process.graph.nodes, np.uint32)
        masks = np.empty((words, room + 8), np.uint64)  # padded, to keep a node's words in different cache sets
        links, before = np.empty((2, 4 * room + 16), np.uint32), np.empty(room, np.uint64)
        world = _World(number, np.empty(room, np.uint32), links, masks, before, self._arcs.shots())
        cells = np.empty(2 * room, np.uint32)
        return world, _Table(cells, np.empty((room, words), np.uint64), np.empty(room), np.empty(candidates))

    def draw(self, count: int, candidates: Ints, anchors: int = 0) -> list[Sets]:
        """`count` new worlds. The first `anchors` candidates are the anchors."""
        process, candidates = self._process, candidates.astype(np.uint32)
        given = _Given(self._key, candidates, np.uint64(2**anchors - 1), process.values, process.steps)
        scratch = PerWorker(lambda: self._arrays(max(self._room, 2 ** len(candidates).bit_length()), len(candidates)))

        def part(span: tuple[int, int], worker: int) -> tuple[Sets, int]:
            while True:
                world, table = scratch[worker]
                table.cells[:], table.lone[:] = 0, 0
                masks, work = _sample(self._arcs, given, world, table, *span)
                if masks >= 0:
                    break
                self._room = 4 * len(world.nodes)
                scratch.made[worker] = self._arrays(4 * len(world.nodes), len(candidates))
            offsets = np.zeros(masks + len(candidates) + 1, np.int64)
            members = np.empty(int(np.bitwise_count(table.masks[:masks]).sum()) + len(candidates), np.uint32)
            _list_members(table.masks[:masks], candidates, offsets, members)
            return Sets(offsets, members, np.concatenate([table.weights[:masks], table.lone])), work

        size = min(-(-count // 2), 60_000 / self._each if self._each else 8)
        tasks = spans(self.drawn, self.drawn + count, size)
        with Progress("Sampling cascades", len(tasks), "batch") as progress:
            parts = in_parallel(part, tasks, process.jobs, progress)
        self._each = sum(work for _, work in parts) / count
        self.drawn, self.work = self.drawn + count, self.work + round(self._each * count)
        return [sets for sets, _ in parts]

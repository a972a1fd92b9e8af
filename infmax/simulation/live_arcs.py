"""The live-edge graph on demand. Which arcs are live depends only on a world's key, so no world is ever stored.

An arc of probability b is live exactly when a Poisson count of mean -log(1 - b) is above zero. So a node makes a
Poisson number of *attempts*, each along an arc picked from an alias table, and costs O(1 + live arcs) whatever its
degree. Likely arcs get one *direct* attempt each instead, which succeeds with the arc's probability.

Under `lt` each node keeps at most one in-arc (Kempe, Kleinberg and Tardos). Forwards, every arc gets a direct attempt
that succeeds if its head picks it. Backwards, a node makes at most one attempt.

A breadth-first search takes its frontier in parts: `list_attempts`, and then `target_of` each. Neither has a branch
that depends on a random number, which makes this several times faster than a test per arc. Two kinds of word are used:

- an *entry* of the search's queue is a node in the low half, and in the high half a lane: one of 64 separate searches;
- an *attempt* is a place in the queue in the low half, and the attempt's number among that entry's in the high half.
"""

import math
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import GOLDEN, branch, mix, prefetch, unit
from infmax.runtime.jit import helper, kernel
from infmax.runtime.threads import PerWorker, in_parallel

INDEPENDENT, HEAD_CHOOSES, TAIL_CHOOSES = range(3)  # `ic`; `lt` forwards; `lt` backwards
LOW, HIGH = np.uint64(0xFFFFFFFF), np.uint64(32)  # the mask of a word's low half, and the shift to its high half
_SURE = 2**31  # a probability of 1 in the tables
_LIKELY = 0.6  # above this, an arc is cheaper to test than to draw attempts for
_PART_ATTEMPTS, _PART_ENTRIES = 768, 256  # in one part of a frontier, which then stays in the first-level cache
_DRAWN_AN_ARC, _SPARE_DRAWS = 3, 32  # a node's attempts must fit a buffer. An arc draws under 1 on average.
_PIECE = 128  # of a large Poisson mean, whose chance of 0 would underflow
_INVERSES = 1 / np.arange(1, 3 * _PIECE)
_OTHER = np.uint64(0xD1B54A32D192ED03)  # a second odd constant, so that attempts and entries never share their bits
_CACHED_CELLS = 2**21  # more leave the cache, and are worth working out twice to prefetch them
_FIRST, _DIRECT, _WIDTH, _LEVELS = 0, 1, 2, 4  # the columns of a row


class LiveArcs(NamedTuple):
    """A node's row says where its cells begin, how many are direct, and how many more make up its alias table.

    Its four levels are the chances of drawing at most 0, 1, 2 and 3 attempts; `rates` serve for more. Where every
    attempt reaches its cell's head, as under one probability for all, the table is *plain*: its cells are the heads.
    """

    rows: Ints
    rates: Floats
    cells: Ints  # a head, the cut below which an attempt reaches it, and the node that it reaches otherwise
    kind: int
    most_attempts: int  # of one node

    def buffer(self) -> Ints:
        """Scratch space for `list_attempts` and `expand`."""
        return np.empty(_PART_ATTEMPTS + self.most_attempts + 8 + _PART_ENTRIES, np.uint64)


@helper
def _alias(cells: Ints, first: int, width: int, shares: Floats, stack: Ints) -> None:
    """Vose's alias table for shares that average 1. Small ones stack from the left, large ones from the right."""
    small, large = 0, width
    for place in range(width):
        stack[small] = stack[large - 1] = place
        small, large = small + (shares[place] < 1), large - (shares[place] >= 1)
    while small and large < width:
        less, more = stack[small - 1], stack[large]
        cells[first + less, 1], cells[first + less, 2] = int(shares[less] * _SURE), cells[first + more, 0]
        shares[more] -= 1 - shares[less]
        stack[small - 1] = more
        small, large = small - (shares[more] >= 1), large + (shares[more] < 1)


@helper
def _likely(kind: int) -> float:
    return _LIKELY if kind == INDEPENDENT else 2.0


@kernel
def _is_plain(offsets: Ints, chance: Floats, kind: int) -> bool:
    for node in range(len(offsets) - 1):
        own = chance[offsets[node] : offsets[node + 1]]
        for b in own:
            if b != own[0] or _likely(kind) < b < 1:
                return False
    return True


@kernel
def _tabulate(
    arcs: LiveArcs, given: tuple[Ints, Ints, Floats], scratch: tuple[Floats, Ints], low: int, high: int
) -> None:
    (offsets, heads, chance), (shares, stack), cells = given, scratch, arcs.cells
    likely, plain = _likely(arcs.kind), cells.shape[1] == 1
    last_chance = rate = 0.0
    for node in range(low, high):
        first, end = wide(offsets[node]), wide(offsets[node + 1])
        cell = first
        for arc in range(first, end):
            if chance[arc] > likely:
                if not plain:
                    cells[cell, 0], cells[cell, 1], cells[cell, 2] = heads[arc], int(chance[arc] * _SURE), node
                cell += 1
        width, total, even = 0, 0.0, True
        for arc in range(first, end):
            if 0 < chance[arc] <= likely:
                if chance[arc] != last_chance:
                    last_chance, even = chance[arc], even and width == 0
                    rate = -math.log1p(-last_chance) if arcs.kind == INDEPENDENT else last_chance
                if not plain:
                    cells[cell + width, 0], cells[cell + width, 1], cells[cell + width, 2] = heads[arc], _SURE, node
                shares[width] = rate
                width, total = width + 1, total + rate
        if not even:
            for place in range(width):
                shares[place] = shares[place] / total * width
            _alias(cells, cell, width, shares, stack)
        row = arcs.rows[node]
        arcs.rates[node, 0], arcs.rates[node, 1] = total, math.exp(-total / (1 + int(total * (1 / _PIECE))))
        row[_FIRST], row[_DIRECT], row[_WIDTH] = first, cell - first, width
        term = below = arcs.rates[node, 1] * (total < _PIECE) if arcs.kind == INDEPENDENT else max(1 - total, 0.0)
        for count in range(4):
            row[_LEVELS + count] = int(min(below, 1.0) * _SURE + 0.5)
            term *= total / (count + 1)
            below = below + term if arcs.kind == INDEPENDENT else 1.0


@kernel
def _tabulate_choices(arcs: LiveArcs, given: tuple[Ints, Ints, Floats], taken: Floats) -> None:
    """A cell holds a head, and the range of the head's random number that picks this arc."""
    offsets, heads, chance = given
    for node in range(len(taken)):
        row = arcs.rows[node]
        row[_FIRST], row[_DIRECT] = offsets[node], offsets[node + 1] - offsets[node]
        for count in range(4):
            row[_LEVELS + count] = _SURE
        for arc in range(wide(offsets[node]), wide(offsets[node + 1])):
            arcs.cells[arc, 0], arcs.cells[arc, 1] = heads[arc], int(taken[heads[arc]] * _SURE + 0.5)
            taken[heads[arc]] += chance[arc]
            arcs.cells[arc, 2] = int(taken[heads[arc]] * _SURE + 0.5)


@helper
def _many(rate: float, none: float, bits: Any) -> int:
    """A Poisson count beyond the levels, by inversion. `none` is the chance of 0 in one piece of the mean."""
    count, pieces = 0, 1 + int(rate * (1 / _PIECE))
    rate = rate / pieces if pieces > 1 else rate
    while pieces:
        left, term, drawn = unit(bits) - none, none, 0
        while left > 0 and drawn < len(_INVERSES):
            term *= rate * _INVERSES[np.uint64(drawn)]
            left, drawn = left - term, drawn + 1
        count, pieces, bits = count + drawn, pieces - 1, mix(bits + GOLDEN)
    return count


@helper
def poisson(mean: float, bits: Any) -> int:
    if unit(bits) < 1 - mean:  # the chance of 0 is at least that, which spares small means the exponential
        return 0
    return _many(mean, math.exp(-mean / (1 + int(mean * (1 / _PIECE)))), bits)


@helper
def attempts_of(arcs: LiveArcs, world: Any, entry: Any) -> int:
    """How many attempts an entry makes. The random number is compared with each level, and the outcomes added."""
    rows, node, bits = arcs.rows, entry & LOW, mix(np.uint64(world) + np.uint64(entry) * GOLDEN)
    level = bits >> np.uint64(33)
    drawn = wide(level >= rows[node, _LEVELS]) + wide(level >= rows[node, _LEVELS + 1])
    drawn += wide(level >= rows[node, _LEVELS + 2])
    if level >= rows[node, _LEVELS + 3]:
        most = _DRAWN_AN_ARC * wide(rows[node, _WIDTH]) + _SPARE_DRAWS
        drawn = min(_many(arcs.rates[node, 0], arcs.rates[node, 1], bits), most)
    return wide(rows[node, _DIRECT]) + drawn


@helper
def list_attempts(
    arcs: LiveArcs, world: Any, queue: Ints, head: int, end: int, attempts: Ints, closed: Any = 0
) -> tuple[int, int]:
    """Fill `attempts` from the frontier `queue[head:end]`, as far as they go. Returns the new head and their number.

    `closed` has a bit for each lane whose entries make none.
    """
    entries, counts = queue[head : min(end, head + _PART_ENTRIES)], attempts[len(attempts) - _PART_ENTRIES :]
    for entry in entries:
        prefetch(arcs.rows, (entry & LOW) << np.uint64(3))
    for place in range(len(entries)):
        idle = closed and np.uint64(closed) >> (np.uint64(entries[place]) >> HIGH) & np.uint64(1)
        counts[place] = 0 if idle else attempts_of(arcs, world, entries[place])
    total = 0
    for place in range(len(entries)):
        # Four are written whether they are made or not, so that most entries need no loop of random length.
        for number in range(4):
            attempts[np.uint64(total + number)] = np.uint64(head) | np.uint64(number) << HIGH
        number = 4
        while number < wide(counts[place]):
            attempts[np.uint64(total + number)] = np.uint64(head) | np.uint64(number) << HIGH
            number += 1
        head += 1
        total += wide(counts[place])
        if total >= _PART_ATTEMPTS:
            break
    return head, total


@helper
def _outcome(cells: Ints, cell: Any, bits: Any) -> Any:
    """Arithmetic stands in for a branch: the cut picks column 0 or 2."""
    if cells.shape[1] == 1:
        return cells[cell, 0]
    return cells[cell, np.uint64(2 * ((bits & np.uint64(_SURE - 1)) >= cells[cell, 1]))]


@helper
def _cell_of(arcs: LiveArcs, world: Any, entry: Any, attempt: Any) -> tuple[Any, Any]:
    """An attempt's cell, and its random bits. Arithmetic stands in for a branch: a direct one has its own cell."""
    number, node, rows = attempt >> HIGH, entry & LOW, arcs.rows
    bits = mix(np.uint64(world) + entry * GOLDEN + (number + np.uint64(1)) * _OTHER)
    direct, aliased = np.uint64(rows[node, _DIRECT]), (bits >> HIGH) * np.uint64(rows[node, _WIDTH]) >> HIGH
    return np.uint64(rows[node, _FIRST]) + min(number, direct) + aliased * np.uint64(number >= direct), bits


@helper
def target_of(arcs: LiveArcs, world: Any, entry: Any, attempt: Any) -> Any:
    """The node that an attempt reaches: the one that made it, if it fails. Several may reach the same."""
    number, node, rows, cells = attempt >> HIGH, entry & LOW, arcs.rows, arcs.cells
    if arcs.kind == HEAD_CHOOSES:
        cell = np.uint64(rows[node, _FIRST]) + number
        pick = branch(world, cells[cell, 0]) >> np.uint64(33)
        return np.uint64(cells[cell, 0]) if (pick >= cells[cell, 1]) & (pick < cells[cell, 2]) else node
    cell, bits = _cell_of(arcs, world, entry, attempt)
    return np.uint64(_outcome(cells, cell, bits))


@helper
def expand(
    arcs: LiveArcs, world: Any, queue: Ints, head: int, end: int, seen: Ints, found: Ints, closed: Any = 0
) -> tuple[int, int]:
    """One part of a search: fill `found` with the entries that live arcs lead to from the frontier `queue[head:end]`.

    Returns how far the frontier was taken, and their number. Many are old, so their places in `seen` are prefetched.
    """
    head, count = list_attempts(arcs, world, queue, head, end, found, closed)
    for place in range(count if len(arcs.cells) > _CACHED_CELLS and arcs.kind != HEAD_CHOOSES else 0):
        cell, _ = _cell_of(arcs, world, np.uint64(queue[found[place] & LOW]), found[place])
        prefetch(arcs.cells, cell * np.uint64(arcs.cells.shape[1]))
    for place in range(count):
        entry = np.uint64(queue[found[place] & LOW])
        found[place] = entry & ~LOW | target_of(arcs, world, entry, found[place])
        prefetch(seen, found[place] & LOW)
    return head, count


def _tables(process: Process, given: tuple[Ints, Ints, Floats], kind: int) -> LiveArcs:
    graph = process.graph
    memory.require(12 * graph.arcs + 60 * graph.nodes, "Simulation", "Use a method without sampling, and --runs 0.")
    (offsets, heads, chance), rows = given, np.zeros((graph.nodes, 8), np.uint32)
    plain = kind != HEAD_CHOOSES and _is_plain(offsets, chance, kind)
    # The kernel's type must allow writing, which the arrays that joblib maps into a worker do not.
    cells = np.require(heads, requirements="W").reshape(-1, 1) if plain else np.empty((graph.arcs, 3), np.uint32)
    arcs = LiveArcs(rows, np.zeros((graph.nodes, 2)), cells, kind, _DRAWN_AN_ARC * graph.widest + _SPARE_DRAWS)
    if kind == HEAD_CHOOSES:
        _tabulate_choices(arcs, given, np.zeros(graph.nodes))
    else:
        scratch = PerWorker(lambda: (np.empty(graph.widest), np.empty(graph.widest, np.int64)))
        in_parallel(
            lambda block, worker: _tabulate(arcs, given, scratch[worker], *block), process.graph.blocks, process.jobs
        )
    return arcs


def weighted_picks(process: Process, offsets: Ints, weights: Floats) -> LiveArcs:
    """Tables from which `pick` draws one of a node's arcs, in proportion to their weights. None may be above 1."""
    return _tables(process, (offsets, np.arange(len(weights), dtype=np.uint32), weights), TAIL_CHOOSES)


@helper
def pick(arcs: LiveArcs, node: int, bits: Any) -> int:
    cell = np.uint64(arcs.rows[node, _FIRST]) + ((bits >> HIGH) * np.uint64(arcs.rows[node, _WIDTH]) >> HIGH)
    return wide(_outcome(arcs.cells, cell, bits))


def _out_arcs(process: Process, kind: int) -> LiveArcs:
    csr = process.graph.csr
    return process.shared("out-arcs", lambda: _tables(process, (csr.offsets, csr.targets, csr.chance), kind))


def by_slot(process: Process, by_arc: Floats) -> Floats:
    """The same values in the order of the in-arcs."""
    csr, values = process.graph.csr, np.empty_like(by_arc)

    def deal(block: tuple[int, int], worker: int) -> None:
        arcs = slice(csr.offsets[block[0]], csr.offsets[block[1]])
        values[csr.slots[arcs]] = by_arc[arcs]

    in_parallel(deal, process.graph.blocks, process.jobs)
    return values


def _in_arcs(process: Process, kind: int) -> LiveArcs:
    def make() -> LiveArcs:
        csr = process.graph.csr
        return _tables(process, (csr.in_offsets, csr.sources, by_slot(process, csr.chance)), kind)

    return process.shared("in-arcs", make)


Tabulator = Callable[[Process], LiveArcs]
independent_out_arcs: Tabulator = partial(_out_arcs, kind=INDEPENDENT)
independent_in_arcs: Tabulator = partial(_in_arcs, kind=INDEPENDENT)
chosen_out_arcs: Tabulator = partial(_out_arcs, kind=HEAD_CHOOSES)
chosen_in_arcs: Tabulator = partial(_in_arcs, kind=TAIL_CHOOSES)

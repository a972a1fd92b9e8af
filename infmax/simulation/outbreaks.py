"""Outbreaks from given sources in worlds that all choices of blocked nodes share, and what each node is worth there."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import Prices, Simulator
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.intrinsics import branch, mix, unit
from infmax.runtime.jit import helper, kernel
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation.dominators import NODE, PARENT, Tree, by_chains, by_dominator_tree
from infmax.simulation.live_contacts import opening_of, skip
from infmax.simulation.worlds import (
    CONTACTS,
    DRAWN,
    LOGGED,
    NUMBER,
    SERIAL,
    SHORT,
    WORK,
    Field,
    Network,
    World,
    extend,
    is_blocked,
    lower,
    start_time,
    undo,
)

_FIRST_ROOM = 2**14  # of every list; all grow if one must
_GRAIN = 2**20  # savings are added up as whole parts of a node's value, so that their sums are exact in any order
_LEAST_GRAINS = 2**32  # in the whole value, nearly all of which may be one node's
_TASK_WORK = (15_000, 400_000)  # less is not worth a thread, and more would keep Ctrl-C waiting
# Annealing needs only a rough price for a node that it has all but chosen. So that is opened in one world of so many.
_NEARLY_SURE, _RARELY = 0.95, 5
_WORLD_WORK = 4  # what a world costs beside its nodes, in nodes
_LOSS_WORK, _THOROUGH_WORK = 500_000, 30_000_000  # for the losses in one world: of a search, and of a result


class _Sources(NamedTuple):
    certain: Ints
    others: Ints
    kept: Floats  # their chances, over the highest
    gap: float  # the mean skip from one that is drawn to the next
    key: Any

    @classmethod
    def of(cls, start: Floats, key: np.uint64) -> "_Sources":
        others = np.flatnonzero((start > 0) & (start < 1))
        highest = float(start[others].max()) if len(others) else 0.5
        return cls(np.flatnonzero(start >= 1), others, start[others] / highest, -1 / math.log1p(-highest), key)


class _Question(NamedTuple):
    sources: _Sources
    blocking: Floats
    values: Floats
    grain: float
    last_first: Ints  # for a curve: the blocked nodes, as they are to be opened
    loss_work: int  # see `_losses`


class _Tally(NamedTuple):
    """What is empty is not wanted."""

    totals: Floats  # by world
    hits: Ints  # by node
    worth: Floats  # by node, in grains
    curve: Floats  # by entry of `last_first`, in grains: what opening it adds


class _Scratch(NamedTuple):
    field: Field
    tree: Tree
    lost: Floats  # by entry of the log


@helper
def _begin(network: Network, question: _Question, number: int, field: Field) -> World:
    sources, key = question.sources, branch(question.sources.key, number)
    opening = opening_of(network.lists, key) if network.kind == CONTACTS else 0
    world, coins = World(key, opening, question.blocking, 0.0, question.values), mix(mix(key))
    field.counts[SERIAL] += 1
    field.counts[DRAWN] = field.counts[WORK] = 0
    for node in sources.certain:
        lower(field, node, start_time(network, world))
    place = skip(coins, 0, sources.gap) - 1
    while place < len(sources.others):
        if unit(branch(~coins, place)) < sources.kept[place]:
            lower(field, sources.others[place], start_time(network, world))
        place += skip(coins, place + 1, sources.gap)
    return world


@helper
def _open(network: Network, world: World, field: Field, node: int) -> float:
    """Let the outbreak through a blocked node that it has come to. Returns the value that this costs."""
    head = field.counts[LOGGED]
    lower(field, node, field.arrival[node])
    return world.values[node] + extend(network, world, field, head, node)


@helper
def _losses(network: Network, world: World, scratch: _Scratch, most_work: int) -> None:
    """Open each blocked node that the outbreak came to, from a random one on, and note what is lost by it.

    Once the work is spent, those that were opened stand for the others.
    """
    field, tree, lost = scratch
    logged, end, touched, opened = field.counts[LOGGED], field.counts[WORK] + most_work, 0, 0
    for place in range(logged):
        lost[place], tree.stack[touched] = 0.0, place
        touched += field.before[place] == math.inf and is_blocked(world, field.log[place])
    first = int(unit(mix(world.key)) * touched)
    while opened < touched and field.counts[WORK] <= end:
        place = tree.stack[(first + opened) % touched]
        node = field.log[place]
        one_in = _RARELY if _NEARLY_SURE < world.blocking[node] < 1 else 1
        if unit(branch(mix(world.key), node)) * one_in < 1:
            lost[place] = one_in * _open(network, world, field, node)
            undo(field, logged)
        opened += 1
    for turn in range(opened if opened < touched else 0):
        lost[tree.stack[(first + turn) % touched]] *= touched / opened


@helper
def _add_savings(tree: Tree, size: int, grain: float, worth: Floats) -> None:
    tree.hanging[0] = 0.0
    for cell in range(size - 1, 0, -1):
        tree.hanging[tree.cells[cell, PARENT]] += tree.hanging[cell]
        worth[tree.cells[cell, NODE]] += np.rint(grain * tree.hanging[cell])


@kernel
def _outbreaks(network: Network, question: _Question, scratch: _Scratch, first: int, tally: _Tally) -> tuple[int, int]:
    """Returns the number of worlds that were done before room ran out, and their work."""
    field, tree, lost = scratch
    work = 0
    for done in range(len(tally.totals)):
        world, size = _begin(network, question, first + done, field), 0
        if not len(tally.worth) and network.period == math.inf:
            extend(network, world, field, 0, -1)
        elif network.timed:
            size = by_chains(network, world, field, tree)
        else:
            size = by_dominator_tree(network, world, field, tree)
        logged = field.counts[LOGGED]
        if len(tally.worth):
            _losses(network, world, scratch, question.loss_work)
        for level, node in enumerate(question.last_first):
            opened = World(world.key, world.opening, world.blocking, level + 1.0, world.values)
            lost[logged + level] = _open(network, opened, field, node) if field.arrival[node] < math.inf else 0.0
        if field.counts[SHORT]:
            return done, work
        total = 0.0
        for place in range(logged):
            node = field.log[place]
            field.marks[node, NUMBER] = 0
            if field.before[place] < math.inf:  # it was reached again, and earlier
                continue
            if not is_blocked(world, node):
                total += world.values[node]
                if len(tally.hits):
                    tally.hits[node] += 1
            elif len(tally.worth):
                tally.worth[node] += np.rint(question.grain * lost[place])
        for level in range(len(tally.curve)):
            tally.curve[level] += np.rint(question.grain * lost[logged + level])
        _add_savings(tree, size if len(tally.worth) else 0, question.grain, tally.worth)
        tally.totals[done], work = total, work + field.counts[WORK] + _WORLD_WORK
        undo(field, 0)
    return len(tally.totals), work


class _Workplace:
    """One thread's lists."""

    def __init__(self, network: Network, nodes: int) -> None:
        self._network, self._nodes = network, nodes
        self._make(_FIRST_ROOM + 2 * network.most_live)

    def _make(self, room: int) -> None:
        field = Field.blank(self._nodes, room, self._network.most_live)
        self._scratch = _Scratch(field, Tree.blank(self._nodes, room), np.empty(room + self._nodes))

    def run(self, question: _Question, first: int, tally: _Tally) -> int:
        """Returns the work."""
        done = work = 0
        while done < len(tally.totals):
            rest = tally._replace(totals=tally.totals[done:])
            finished, spent = _outbreaks(self._network, question, self._scratch, first + done, rest)
            if finished < len(rest.totals):
                self._make(4 * len(self._scratch.field.log))
            done, work = done + finished, work + spent
        return work


@dataclass
class _Simulator:
    nodes: int
    network: Network
    question: _Question

    def scratch(self) -> Any:
        return _Workplace(self.network, self.nodes)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return int(scratch.run(self.question, first, _Tally(totals, hits, np.zeros(0), np.zeros(0))))


class SharedOutbreaks:
    def __init__(self, network: Callable[[Process], Network], process: Process, start: Floats, key: np.uint64) -> None:
        nodes, self._process, self._network = process.graph.nodes, process, network(process)
        values = np.ones(nodes) * process.node_values
        grain = max(_GRAIN, _LEAST_GRAINS // nodes) / process.typical_value
        self._question = _Question(_Sources.of(start, key), start, values, grain, np.zeros(0, np.int64), _LOSS_WORK)
        self._places = PerWorker(lambda: _Workplace(self._network, nodes))
        self._each = 0.0  # the work of one world, as last seen
        self.monotone = self._network.period == math.inf

    def simulator(self, blocking: Floats) -> Simulator:
        return _Simulator(self._process.graph.nodes, self._network, self._question._replace(blocking=blocking))

    def _tallied(self, question: _Question, first: int, count: int, priced: bool) -> tuple[Prices, Floats]:
        nodes, totals, no_hits = self._process.graph.nodes, np.empty(count), np.zeros(0, np.uint32)
        sums = PerWorker(lambda: (np.zeros(nodes if priced else 0), np.zeros(len(question.last_first))))

        def run(span: tuple[int, int], worker: int) -> int:
            tally = _Tally(totals[slice(*span)], no_hits, *sums[worker])
            return self._places[worker].run(question, first + span[0], tally)

        each = self._each or nodes
        work = sum(in_parallel(run, spans(0, count, np.clip(count * each / 8, *_TASK_WORK) / each), self._process.jobs))
        self._each = work / count
        worth, curve = (
            np.sum(parts, axis=0) / (question.grain * count) for parts in zip(*sums.made.values(), strict=True)
        )
        return Prices(float(totals.mean()), worth, work), curve

    def prices(self, blocking: Floats, first: int, count: int, thorough: bool = False) -> Prices:
        question = self._question._replace(blocking=blocking, loss_work=_THOROUGH_WORK if thorough else _LOSS_WORK)
        return self._tallied(question, first, count, priced=True)[0]

    def curve(self, blocked: Ints, count: int) -> Floats:
        blocking = np.zeros(self._process.graph.nodes)
        blocking[blocked] = np.arange(len(blocked), 0, -1)  # so each level opens one more, from the last
        question = self._question._replace(blocking=blocking, last_first=blocked[::-1].astype(np.int64))
        found, rises = self._tallied(question, 0, count, priced=False)
        return np.cumsum(np.append(found.spread, rises))[::-1]

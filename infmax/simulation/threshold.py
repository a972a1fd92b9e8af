"""Simulation of the stochastic threshold model, and marginal gains on common random numbers."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from infmax.engines.process import THRESHOLD_SLACK, Process
from infmax.graph.csr import Csr
from infmax.optimize.objective import Objective
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.intrinsics import branch, unit
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans
from infmax.simulation.starters import Seeding, next_starter, unaided_of
from infmax.simulation.threshold_timed import timed_gains

_IDLE, _WAITING, _ACTIVE = range(3)


class _Rule(NamedTuple):
    need: Floats
    eta: Floats
    eager: Ints  # nodes whose threshold is met from the start
    load: Floats  # the state that each run starts from and goes back to
    status: Ints


class _Scratch(NamedTuple):
    load: Floats
    status: Ints
    active: Ints
    waiting: Ints
    story: Ints  # two rows by node: its step, and the neighbour that made it meet its threshold; empty: not wanted


@helper
def _spread(csr: Csr, rule: _Rule, scratch: _Scratch, world: Any, steps: int, size: int) -> int:
    """Run on from the `size` newly active nodes. Returns how many are newly active in the end."""
    load, status, active, waiting, story = scratch
    telling = story.shape[1] > 0
    head = pending = 0
    for node in rule.eager:
        if status[node] == _IDLE:
            status[node], waiting[pending] = _WAITING, node
            pending += 1
    for step in range(steps):
        for place in range(head, size):
            for arc in range(wide(csr.offsets[active[place]]), wide(csr.offsets[active[place] + 1])):
                other = csr.targets[arc]
                load[other] += csr.chance[arc]
                if status[other] == _IDLE and load[other] >= rule.need[other]:
                    status[other], waiting[pending] = _WAITING, other
                    pending += 1
                    if telling:
                        story[1, other] = active[place]
        if not pending:
            break
        coins, head, kept = branch(world, step), size, 0
        for place in range(pending):
            node = waiting[place]
            if unit(branch(coins, node)) < rule.eta[node]:
                status[node], active[size] = _ACTIVE, node
                size += 1
                if telling:
                    story[0, node] = step + 1
            else:
                waiting[kept] = node
                kept += 1
        pending = kept
    return size


@kernel
def _runs(
    csr: Csr, rule: _Rule, seeding: Seeding, scratch: _Scratch, first: int, out: tuple[Floats, Ints, bool]
) -> int:
    """`out` takes each run's total and each node's hits, and says whether to keep the last state as the new base."""
    totals, hits, keep = out
    load, status, active = scratch.load, scratch.status, scratch.active
    work = 0
    for run in range(first, first + len(totals)):
        (node, place), size = next_starter(seeding, run, 0), 0
        while node >= 0:
            if status[node] != _ACTIVE:
                status[node], active[size] = _ACTIVE, node
                size += 1
            node, place = next_starter(seeding, run, place)
        size = _spread(csr, rule, scratch, branch(seeding.key, 2 * run), seeding.steps, size)
        total = 0.0
        for place in range(size):
            node = active[place]
            total += seeding.values[node] if len(seeding.values) else 1.0
            if len(hits):
                hits[node] += 1
            if not keep:
                status[node] = rule.status[node]
                for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1])):
                    other = csr.targets[arc]
                    load[other], status[other] = rule.load[other], rule.status[other]
        for node in rule.eager[: 0 if keep else len(rule.eager)]:
            status[node] = rule.status[node]
        totals[run - first] = total
        work += size + 1
    return work


def deterministic(process: Process) -> bool:
    """Whether plain seeds always reach the same nodes. Without a deadline, η only delays."""
    return process.horizon is None or bool(np.isin(process.parameters["eta"], (0, 1)).all())


def _rule(process: Process) -> _Rule:
    nodes = process.graph.nodes
    need = np.where(process.parameters["eta"] > 0, process.parameters["theta"] - THRESHOLD_SLACK, np.inf)
    eta = np.ceil(process.parameters["eta"]) if process.horizon is None else process.parameters["eta"]
    return _Rule(need, eta, np.flatnonzero(need <= 0), np.zeros(nodes), np.zeros(nodes, np.uint8))


def _scratch(rule: _Rule) -> _Scratch:
    active, waiting = np.empty((2, len(rule.load)), np.int64)
    return _Scratch(rule.load.copy(), rule.status.copy(), active, waiting, np.empty((2, 0), np.int64))


class ThresholdSimulator:
    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        self.nodes = process.graph.nodes
        self._csr, self._rule, self._seeding = process.graph.csr, _rule(process), Seeding.of(process, start, key)

    def scratch(self) -> Any:
        return _scratch(self._rule)

    def run(self, first: int, totals: Floats, hits: Ints, scratch: Any) -> int:
        return _runs(self._csr, self._rule, self._seeding, scratch, first, (totals, hits, False))


class ThresholdTracer(ThresholdSimulator):
    """A node whose threshold is 0 needs nobody, and has no parent."""

    def __init__(self, process: Process, start: Floats, key: np.uint64) -> None:
        super().__init__(process, start, key)
        self._seeding = self._seeding._replace(values=np.zeros(0))  # so that a run's total is its number of nodes
        self._scratch = self.scratch()._replace(story=np.zeros((2, self.nodes), np.int64))

    def trace(self, run: int) -> tuple[Ints, Ints, Ints]:
        size, story = np.empty(1), self._scratch.story
        story[0, self._seeding.nodes] = story[0, self._seeding.unaided.nodes] = 0
        story[1, self._rule.eager] = -1
        self.run(run, size, np.zeros(0, np.uint32), self._scratch)
        nodes = self._scratch.active[: int(size[0])].copy()
        return nodes, story[0, nodes], np.where(story[0, nodes] > 0, story[1, nodes], -1)


@kernel
def _totals_with_each(
    csr: Csr, rule: _Rule, seeding: Seeding, scratch: _Scratch, nodes: Ints, out: tuple[Floats, Ints, Floats]
) -> None:
    """The mean total with each of `nodes` in turn as the last seed."""
    totals, no_hits, means = out
    for place, node in enumerate(nodes):
        seeding.nodes[-1] = node
        _runs(csr, rule, seeding, scratch, 0, (totals, no_hits, len(no_hits) > 0))
        means[place] = 0
        for total in totals:
            means[place] += total / len(totals)


class ThresholdSampleOracle(Objective):
    """Marginal gains on fixed samples; one is enough where the process is deterministic.

    Without a deadline the order of events does not matter, so a candidate's cascade starts from the seeds' final state.
    """

    def __init__(self, process: Process, samples: int, key: np.uint64, given: Sequence[int] = ()) -> None:
        """The `given` nodes start in every run, whatever the seeds."""
        self._process, self._key, self._given = process, key, list(given)
        self._samples = 1 if deterministic(process) else samples
        super().__init__(process.typical_value)
        self.move_to([])

    def _clear(self) -> float:
        self._rule = _rule(self._process)
        self._seeds: list[int] = []  # those whose cascades are not yet part of the rule
        self.value = 0.0
        return self._advance(self._given)

    def _seeding(self, nodes: list[int]) -> Seeding:
        process = self._process
        seeds = np.array(nodes, np.int64)
        return Seeding(seeds, np.ones(len(nodes)), process.values, process.steps, self._key, unaided_of(process))

    def _advance(self, nodes: list[int]) -> float:
        keep, totals, scratch = self._process.horizon is None, np.empty(self._samples), _scratch(self._rule)
        seeding = self._seeding(self._seeds + nodes)
        _runs(self._process.graph.csr, self._rule, seeding, scratch, 0, (totals, np.zeros(0, np.uint32), keep))
        if keep:
            self._rule = self._rule._replace(load=scratch.load, status=scratch.status, eager=self._rule.eager[:0])
        else:
            self._seeds += nodes
        return float(totals.mean()) + (self.value if keep else 0)

    def _gains(self, nodes: Ints) -> Floats:
        process, means, scratch = self._process, np.empty(len(nodes)), PerWorker(lambda: _scratch(self._rule))
        nodes = np.asarray(nodes, np.int64)
        if process.horizon is not None and deterministic(process):
            gains = timed_gains(process, self._rule.need, self._seeds, nodes)
            if gains is not None:
                return gains

        def work(span: tuple[int, int], worker: int) -> None:
            part = slice(*span)
            out = (np.empty(self._samples), np.zeros(0, np.uint32), means[part])
            seeding = self._seeding([*self._seeds, 0])
            _totals_with_each(process.graph.csr, self._rule, seeding, scratch[worker], nodes[part], out)

        tasks = spans(0, len(nodes), min(512, 2**27 / (self._samples * (process.graph.arcs + 1))))
        with Progress("Evaluating candidates", len(tasks), "batch") as progress:
            in_parallel(work, tasks, process.jobs, progress)
        return means if process.horizon is None else means - self.value

    def _add(self, node: int) -> float:
        return self._advance([node])

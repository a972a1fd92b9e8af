"""Marginal gains under fixed thresholds and a deadline, where nothing is left to chance.

A candidate can only make nodes active sooner. So the seeds' own run is tabled once, and a candidate follows just the
nodes that are *ahead* of it: active with the candidate, and not yet without.
"""

from typing import NamedTuple

import numpy as np

from infmax.engines.process import Process
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans

_NEVER = 2**62
_MOST_CELLS = 2**27  # steps times nodes: a gigabyte
_TASK = 2048  # candidates


class _Run(NamedTuple):
    times: Ints  # by node: the step at which the seeds reach it
    loads: Floats  # by step and node: the weight of its active in-neighbours. The last row holds for all later steps.
    need: Floats
    values: Floats
    steps: int


class _Scratch(NamedTuple):
    extra: Floats  # by node: the weight from the nodes that are ahead
    flags: Flags  # two rows: ahead, and touched by one that is
    lists: Ints  # the same two as lists


@helper
def _send(csr: Csr, run: _Run, scratch: _Scratch, node: int, step: int, sign: float, touched: int) -> int:
    for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1])):
        other = csr.targets[arc]
        if run.times[other] > step + 1:
            scratch.extra[other] += sign * csr.chance[arc]
            if not scratch.flags[1, other]:
                scratch.flags[1, other], scratch.lists[1, touched] = True, other
                touched += 1
    return touched


@kernel
def _gains(csr: Csr, run: _Run, scratch: _Scratch, candidates: Ints, gains: Floats) -> None:
    extra, flags, lists = scratch
    for place, candidate in enumerate(candidates):
        flags[0, candidate], lists[0, 0] = True, candidate
        ahead, sent, touched = 1, 0, 0
        for step in range(run.steps if run.times[candidate] > 0 else 0):
            if sent == ahead and step >= len(run.loads):
                break
            for node in lists[0, :sent]:
                if run.times[node] == step:  # the seeds' own run has caught up
                    touched = _send(csr, run, scratch, node, step, -1.0, touched)
            for node in lists[0, sent:ahead]:
                touched = _send(csr, run, scratch, node, step, 1.0, touched)
            loads, sent = run.loads[min(step, len(run.loads) - 1)], ahead
            for node in lists[1, :touched]:
                if loads[node] + extra[node] >= run.need[node] and run.times[node] > step + 1 and not flags[0, node]:
                    flags[0, node], lists[0, ahead] = True, node
                    ahead += 1
        gains[place] = 0.0
        for node in lists[0, :ahead]:
            flags[0, node] = False
            if run.times[node] == _NEVER:
                gains[place] += run.values[node] if len(run.values) else 1.0
        for node in lists[1, :touched]:
            flags[1, node], extra[node] = False, 0.0


@kernel
def _add_load(csr: Csr, nodes: Ints, load: Floats) -> None:
    for node in nodes:
        for arc in range(wide(csr.offsets[node]), wide(csr.offsets[node + 1])):
            load[csr.targets[arc]] += csr.chance[arc]


def _tabled(process: Process, need: Floats, seeds: list[int]) -> _Run | None:
    nodes = process.graph.nodes
    times, loads, new = np.full(nodes, _NEVER), list[Floats](), np.unique(np.array(seeds, np.int64))
    times[new] = 0
    while len(loads) < max(process.steps, 1) and (len(new) or not loads):
        if (len(loads) + 1) * nodes > _MOST_CELLS:
            return None
        loads.append(loads[-1].copy() if loads else np.zeros(nodes))
        _add_load(process.graph.csr, new, loads[-1])
        new = np.flatnonzero((loads[-1] >= need) & (times == _NEVER) & (process.steps > 0))
        times[new] = len(loads)
    return _Run(times, np.array(loads), need, process.values, process.steps)


def timed_gains(process: Process, need: Floats, seeds: list[int], candidates: Ints) -> Floats | None:
    """None if the seeds' run is too long to table."""
    if (run := _tabled(process, need, seeds)) is None:
        return None
    nodes, gains = process.graph.nodes, np.empty(len(candidates))
    scratch = PerWorker(
        lambda: _Scratch(np.zeros(nodes), np.zeros((2, nodes), np.bool_), np.empty((2, nodes), np.int64))
    )

    def work(span: tuple[int, int], worker: int) -> None:
        _gains(process.graph.csr, run, scratch[worker], candidates[slice(*span)], gains[slice(*span)])

    tasks = spans(0, len(candidates), _TASK)
    with Progress("Evaluating candidates", len(tasks), "batch") as progress:
        in_parallel(work, tasks, process.jobs, progress)
    return gains

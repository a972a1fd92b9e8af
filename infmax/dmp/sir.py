"""DMP for SIR, step by step (Lokhov, Mézard, Ohta and Zdeborová, 2014), and its adjoint.

An arc j → i first succeeds d steps after j was infected with the chance p r^(d - 1), where r = (1 - p)(1 - gamma_j). So
with m the cavity message of `sweep.py`, the chance x = 1 - θ that it has delivered follows

    x(t + 1) = r x(t) + p m(t),        m_j→i(t) = p_j(0) + (1 - p_j(0)) ⊕_{l ≠ i} x_l→j(t).

Arrays of x, and of its slopes, are by arc. The adjoint of the second equation is that of `adjoint.py`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import chain
from typing import NamedTuple

import numpy as np

from infmax.dmp.adjoint import ENDLESS, reversed_layers
from infmax.dmp.blocking import ARCS_A_VISIT, opened
from infmax.dmp.exactness import dmp_is_exact
from infmax.dmp.forward import MOST_SWEEPS, unchanged
from infmax.engines.process import Process
from infmax.engines.protocols import TOLERANCE, Course, DmpPass, Prices
from infmax.graph.csr import Csr
from infmax.runtime import memory
from infmax.runtime.arrays import Floats, Ints, wide
from infmax.runtime.jit import kernel
from infmax.runtime.progress import Progress, check_deadline
from infmax.runtime.threads import PerWorker, in_parallel

# A pass goes step by step for at least so many steps, and for as many more as this many arc updates allow: about 1 s.
_FEWEST_STEPS, _WORK = 128, 300_000_000
# An epidemic is over once those who can recover are down to the first share of its peak, and the arcs have less than
# the second still to gain. Nodes without a value, or without recovery, may still be spreading it.
_FADED, _SETTLED = 1e-3, 1e-4
_PRICE_SWEEPS = 12  # of `ic`, that one step of `prices` takes as long as


class _Network(NamedTuple):
    csr: Csr
    arcs_in: Ints  # by slot: its arc
    lasting: Floats  # by arc: r
    start: Floats


@kernel
def _sweep(
    network: _Network, old: Floats, new: Floats, marginals: Floats, scratch: Floats, span: tuple[int, int]
) -> None:
    csr, arcs_in, lasting, start = network
    for node in range(*span):
        inbox, pairs, out = wide(csr.in_offsets[node]), wide(csr.mutual[node]), wide(csr.offsets[node])
        joined, seed = 0.0, start[node]
        for place in range(wide(csr.in_offsets[node + 1]) - inbox - 1, -1, -1):
            x = old[arcs_in[np.uint64(inbox + place)]]
            scratch[np.uint64(place), 0], scratch[np.uint64(place), 1] = x, joined
            joined = joined * (1 - x) + x
        marginals[node] = min(seed + (1 - seed) * joined, 1.0)
        before = 0.0
        for place in range(wide(csr.offsets[node + 1]) - out):
            arc, message = np.uint64(out + place), marginals[node]
            if place < pairs:
                x, after = scratch[np.uint64(place), 0], scratch[np.uint64(place), 1]
                message = seed + (1 - seed) * (before * (1 - after) + after)
                before = before * (1 - x) + x
            new[arc] = min(lasting[arc] * old[arc] + csr.chance[arc] * message, 1.0)


class _StepBack(NamedTuple):
    delivered: Floats  # x(t)
    later: Floats  # the slopes of x(t + 1)
    earlier: Floats  # those of x(t), to be written
    values: Floats  # by node; empty before the deadline, where no marginal counts
    gradient: Floats


@kernel
def _pull_back(network: _Network, step: _StepBack, scratch: Floats, span: tuple[int, int]) -> None:
    """`product` and `weighted` are as in `adjoint._forward_scan`."""
    csr, arcs_in, lasting, start = network
    for node in range(*span):
        inbox, pairs, out = wide(csr.in_offsets[node]), wide(csr.mutual[node]), wide(csr.offsets[node])
        product, weighted = 1.0, step.values[node] if len(step.values) else 0.0
        for one_way in range(out + pairs, wide(csr.offsets[node + 1])):
            weighted += csr.chance[one_way] * step.later[one_way]
        degree = wide(csr.in_offsets[node + 1]) - inbox
        for place in range(degree):
            q = 1 - step.delivered[arcs_in[inbox + place]]
            reverse = csr.chance[out + place] * step.later[out + place] if place < pairs else 0.0
            scratch[place, 0], scratch[place, 1], scratch[place, 2], scratch[place, 3] = product, weighted, reverse, q
            product, weighted = product * q, weighted * q + product * reverse
        step.gradient[node] = min(step.gradient[node] + weighted, ENDLESS)
        product, weighted = 1 - start[node], 0.0
        for place in range(degree - 1, -1, -1):
            arc, reverse, q = arcs_in[inbox + place], scratch[place, 2], scratch[place, 3]
            slope = scratch[place, 0] * weighted + scratch[place, 1] * product
            step.earlier[arc] = min(slope + lasting[arc] * step.later[arc], ENDLESS)
            product, weighted = product * q, weighted * q + product * reverse


def lasting_of(process: Process) -> Floats:
    graph, gamma = process.graph, process.parameters["gamma"]
    return process.shared("lasting", lambda: (1 - graph.csr.chance) * np.repeat(1 - gamma, graph.out_degrees))


def _arcs_in(csr: Csr) -> Ints:
    arcs = np.empty_like(csr.slots)
    arcs[csr.slots] = np.arange(len(arcs), dtype=np.uint32)
    return arcs


class _Sweeper:
    def __init__(self, process: Process, start: Floats, sent: Floats | None = None) -> None:
        """`sent` stands in for p where it multiplies a message."""
        graph, self._process = process.graph, process
        memory.require(28 * graph.arcs + 24 * graph.nodes, "Message passing")
        arcs_in = process.shared("arcs by slot", lambda: _arcs_in(graph.csr))
        self._network = _Network(
            graph.csr if sent is None else graph.csr._replace(chance=sent), arcs_in, lasting_of(process), start
        )
        self._scratch = PerWorker(lambda: np.empty((graph.widest, 4)))
        self.marginals: Floats = np.empty(graph.nodes)

    def _in_blocks(self, work: Callable[[Floats, tuple[int, int]], None]) -> None:
        in_parallel(
            lambda span, worker: work(self._scratch[worker], span), self._process.graph.blocks, self._process.jobs
        )

    def silence(self) -> Floats:
        return np.zeros(self._process.graph.arcs)

    def step(self, old: Floats, new: Floats) -> float:
        """From x(t) to x(t + 1). Returns the spread at step t, and leaves its `marginals`."""
        self._in_blocks(partial(_sweep, self._network, old, new, self.marginals))
        return self._process.worth(self.marginals)

    def backwards(self, values: Floats, gradient: Floats) -> Iterator[tuple[Floats, Floats]]:
        """Each x(t) with its slopes, down to step 0. It adds up `gradient`, and leaves the deadline's `marginals`."""
        process, silence, later, earlier = self._process, self.silence(), self.silence(), self.silence()
        final = self.marginals
        for delivered in chain(reversed_layers(self, silence, process.steps) if process.steps else (), [silence]):
            if len(values):
                self.step(delivered, earlier)
                final = self.marginals.copy()
            self._in_blocks(partial(_pull_back, self._network, _StepBack(delivered, later, earlier, values, gradient)))
            yield delivered, earlier
            later, earlier, values = earlier, later, values[:0]
        self.marginals = final


def most_steps(process: Process) -> int:
    return min(max(_WORK // process.size, _FEWEST_STEPS), MOST_SWEEPS)


def course(process: Process, start: Floats) -> Course | None:
    """Until the deadline or the end of the epidemic. None if the allowance of steps ends first."""
    sweeper, staying = _Sweeper(process, start), 1 - process.parameters["gamma"]
    old, new = sweeper.silence(), sweeper.silence()
    infected, infectious = list[float](), list[float]()
    ending = np.maximum(1 - lasting_of(process), 1e-300)  # an arc's gain over this is all that it has still to gain
    reached, active = start * 0, start * 0
    with Progress("Following the epidemic", unit="step") as progress:
        for step in range(most_steps(process) + 1):
            infected.append(sweeper.step(old, new))
            active = staying * active + np.maximum(sweeper.marginals - reached, 0)
            infectious.append(process.worth(active))
            faded = process.worth(active * (staying < 1)) <= _FADED * max(infectious)
            if (faded and ((new - old) / ending).sum() <= _SETTLED * new.sum()) or step == process.steps:
                return Course(np.arange(step + 1.0), np.array(infected), np.array(infectious))
            old, new, reached = new, old, sweeper.marginals.copy()
            progress.advance()
    return None


@dataclass(frozen=True)
class StepwiseMessages:
    process: Process

    def run(self, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False) -> DmpPass:
        """Until the deadline, or until the messages stop moving."""
        sweeper, spreads = _Sweeper(self.process, start), list[float]()
        old, new = sweeper.silence(), sweeper.silence()
        with Progress("Passing messages", self.process.steps + 1) as progress:
            for _ in range(self.process.steps + 1):
                spreads.append(sweeper.step(old, new))
                if len(spreads) > 1 and spreads[-1] <= spreads[-2] * (1 + 1e-15) and unchanged(old, new):
                    break
                old, new = new, old
                progress.advance()
        return DmpPass(sweeper.marginals, spreads[-1], tuple(spreads), len(spreads), True)

    def is_exact(self, marginals: Floats | None = None) -> bool:
        return dmp_is_exact(self.process, marginals)


@dataclass(frozen=True)
class StepwiseGradient:
    process: Process
    long_deadline = False

    @property
    def pass_work(self) -> int:
        return self.process.size * (self.process.steps + 1)

    def at(self, start: Floats, slack: float = 0.0, patience: int = 0) -> tuple[float, Floats]:
        """Both are exact."""
        sweeper, gradient = _Sweeper(self.process, start), np.zeros(len(start))
        for _ in sweeper.backwards(np.ones(len(start)) * self.process.node_values, gradient):
            check_deadline()
        return self.process.worth(sweeper.marginals), gradient

    def slopes(self, start: Floats, slack: float, patience: int) -> Floats:
        return self.at(start)[1]

    def prices(self, start: Floats, blocking: Floats) -> Prices:
        """As in `blocking.py`. What an arc is sent at step t is x(t + 1) - r x(t)."""
        process, graph, (open_, values) = self.process, self.process.graph, opened(self.process, blocking)
        sources = np.repeat(np.arange(graph.nodes), graph.out_degrees)
        sweeper, flows = _Sweeper(process, start, process.chance * open_[sources]), np.zeros(graph.arcs)
        carried = np.zeros(graph.arcs)
        for delivered, slopes in sweeper.backwards(values, np.zeros(graph.nodes)):
            flows += (slopes - carried) * delivered
            carried[:] = lasting_of(process) * slopes
        own = values * sweeper.marginals
        worth = (own + np.bincount(sources, flows, graph.nodes)) / open_
        return Prices(float(own.sum()), worth, _PRICE_SWEEPS * self.pass_work // ARCS_A_VISIT)

"""DMP for the stochastic threshold model: Appendix A of Lokhov and Saad (2020), corrected.

As printed there, the equations let a seed fall inactive. With h(t) the probability that the threshold is met, messages
and marginals here follow p(t + 1) = (1 - η) p(t) + η [p(0) + (1 - p(0)) h(t)], which is exact on trees. It is no bound.

h comes from the distribution of the weight sum, held as a sorted list of (sum, probability) rows. Equal sums share a
row, so equal weights give the Poisson-binomial recursion. A list that outgrows its room is merged onto a grid, keeping
each cell's mean; the cell widths add up to the most that any sum was moved, which is reported.
"""

from typing import NamedTuple

import numpy as np

from infmax.dmp.exactness import dmp_is_exact
from infmax.dmp.forward import MOST_SWEEPS, unchanged
from infmax.engines.process import THRESHOLD_SLACK, Process
from infmax.engines.protocols import TOLERANCE, DmpPass
from infmax.graph.csr import Csr
from infmax.runtime.arrays import Flags, Floats, Ints, wide
from infmax.runtime.jit import helper, kernel
from infmax.runtime.progress import Progress
from infmax.runtime.threads import PerWorker, in_parallel, spans

_MOST_ROWS = 4096
_POOL_ROWS = 2**24


class _Step(NamedTuple):
    start: Floats
    need: Floats
    eta: Floats
    weights: Floats  # by slot
    old: Floats  # by slot: the chance that the source is active
    new: Floats
    marginals: Floats
    due: Flags  # the nodes whose inputs or own state changed in the step before
    next_due: Flags


class _Scratch(NamedTuple):
    pool: Floats  # rows of (sum, probability): two work lists, then one list for each suffix of the inbox
    edges: Ints  # where each suffix's list begins
    doubtful: Ints  # the inbox places whose message is neither 0 nor 1
    without: Floats  # by inbox place: h with that neighbour left out


@helper
def _extend(
    pool: Floats, first: int, last: int, to: int, arc: tuple[float, float, float], room: int
) -> tuple[int, float]:
    """Add one neighbour, `arc` = (weight, chance, cap on sums), to a list. Returns its new end and grid width."""
    weight, chance, cap = arc
    off, on, size = first, first, 0
    while on < last:
        raised = min(pool[on, 0] + weight, cap)
        if off < last and pool[off, 0] <= raised:
            total, mass = pool[off, 0], pool[off, 1] * (1 - chance)
            off += 1
        else:
            total, mass = raised, pool[on, 1] * chance
            on += 1
        if size and total - pool[size - 1, 0] <= 1e-13 and (total < cap or pool[size - 1, 0] == cap):
            pool[size - 1, 1] += mass
        elif mass > 1e-20 or (mass > 0 and (total == cap or last - first < 64)):
            pool[size, 0], pool[size, 1] = total, mass
            size += 1
    width = (pool[size - 2, 0] - pool[0, 0]) / (room - 3) if size > room else 0.0
    end, cell = to, -1
    for row in range(size):
        here = int((pool[row, 0] - pool[0, 0]) / width) if width and row < size - 1 else row + room
        if here == cell:
            mass = pool[end - 1, 1] + pool[row, 1]
            pool[end - 1, 0] += (pool[row, 0] - pool[end - 1, 0]) * pool[row, 1] / mass
            pool[end - 1, 1] = mass
        else:
            pool[end, 0], pool[end, 1], cell = pool[row, 0], pool[row, 1], here
            end += 1
    return end, width


@helper
def _meets(pool: Floats, one: tuple[int, int], other: tuple[int, int], need: float) -> float:
    """The chance that two independent sums add up to `need`."""
    chance, tail, row = 0.0, 0.0, other[1]
    for mine in range(one[0], one[1]):
        while row > other[0] and pool[mine, 0] + pool[row - 1, 0] >= need:
            row -= 1
            tail += pool[row, 1]
        chance += pool[mine, 1] * tail
    return min(chance, 1.0)


@kernel
def _threshold_sweep(csr: Csr, step: _Step, scratch: _Scratch, first: int, last: int) -> float:
    """Returns the most that the grid has moved a weight sum."""
    pool, edges, doubtful, without = scratch
    prefix, suffixes, worst = 2 * _MOST_ROWS + 2, 3 * _MOST_ROWS + 2, 0.0
    for node in range(first, last):
        if not step.due[node]:
            continue
        inbox, pairs = wide(csr.in_offsets[node]), wide(csr.mutual[node])
        weights, incoming = step.weights[inbox:], step.old[inbox:]
        need, count, heaviest = step.need[node], 0, 0.0
        for place in range(wide(csr.in_offsets[node + 1]) - inbox):
            if incoming[place] >= 1:
                need -= weights[place]
                heaviest = max(heaviest, weights[place])
            elif incoming[place] > 0 and weights[place] > 0:
                doubtful[count] = place
                count += 1
        cap = need + heaviest  # leaving out a sure neighbour raises the need by its weight
        count = count if cap > 0 and step.start[node] < 1 else 0
        room = max(2**20 // (count + 1), int(10 * count**0.5))
        room = max(4, min(room, _MOST_ROWS, _POOL_ROWS // (count + 1)))
        pool[suffixes, 0], pool[suffixes, 1], edges[0], edges[1] = 0.0, 1.0, suffixes, suffixes + 1
        moved = 0.0
        for done in range(count):
            place = doubtful[count - 1 - done]
            arc = (weights[place], incoming[place], cap)
            edges[done + 2], width = _extend(pool, edges[done], edges[done + 1], edges[done + 1], arc, room)
            moved += width
        nothing, everyone = (edges[0], edges[1]), (edges[count], edges[count + 1])
        met = _meets(pool, nothing, everyone, need)
        for place in range(pairs):
            without[place] = _meets(pool, nothing, everyone, need + weights[place]) if incoming[place] >= 1 else met
        pool[prefix, 0], pool[prefix, 1], end = 0.0, 1.0, prefix + 1
        for done in range(count):
            place = doubtful[done]
            if place >= pairs:
                break
            without[place] = _meets(pool, (prefix, end), (edges[count - 1 - done], edges[count - done]), need)
            end, width = _extend(pool, prefix, end, prefix, (weights[place], incoming[place], cap), room)
            moved += width
        worst = max(worst, moved)

        seed, eta, out = step.start[node], step.eta[node], wide(csr.offsets[node])
        before = step.marginals[node]
        step.marginals[node] = before + eta * max(seed + (1 - seed) * met - before, 0.0)
        changed = step.marginals[node] != before
        for place in range(wide(csr.offsets[node + 1]) - out):
            slot = csr.slots[out + place]
            aim = seed + (1 - seed) * (without[place] if place < pairs else met)
            step.new[slot] = step.old[slot] + eta * max(aim - step.old[slot], 0.0)
            if step.new[slot] != step.old[slot]:
                step.next_due[csr.targets[out + place]] = changed = True
        if changed and eta < 1:
            step.next_due[node] = True
    return worst


class ThresholdMessages:
    """Runs the equations from any initial condition, reusing its tables."""

    def __init__(self, process: Process) -> None:
        graph = process.graph
        self._process = process
        self._weights = np.empty(graph.arcs)
        self._weights[graph.csr.slots] = graph.csr.chance
        # Without a deadline, every node that may act does so sooner or later.
        self._eta = np.ceil(process.parameters["eta"]) if process.horizon is None else process.parameters["eta"]
        self._need = process.parameters["theta"] - THRESHOLD_SLACK
        self._degrees = graph.out_degrees
        widest = graph.widest + 2
        rows = 3 * _MOST_ROWS + 4 + min(widest * _MOST_ROWS, _POOL_ROWS + 4 * widest)
        self._scratch = PerWorker(
            lambda: _Scratch(np.empty((rows, 2)), np.empty(widest, int), np.empty(widest, int), np.empty(widest))
        )

    def is_exact(self, marginals: Floats | None = None) -> bool:
        return dmp_is_exact(self._process, marginals)

    def run(self, start: Floats, tolerance: float = TOLERANCE, by_step: bool = False, by_node: bool = False) -> DmpPass:
        """It always goes step by step, and holds each message to the tolerance."""
        process, graph = self._process, self._process.graph
        messages, marginals = np.empty(graph.arcs), start.copy()
        messages[graph.csr.slots] = np.repeat(start, self._degrees)
        due = np.ones(graph.nodes, np.bool_)
        spreads, error, still = [process.worth(start)], 0.0, False
        most = 10 * MOST_SWEEPS + graph.nodes if process.horizon is None else process.steps
        tasks = spans(0, graph.nodes, max(2048, graph.nodes / 1024))

        def advance(step: _Step) -> list[float]:
            return in_parallel(
                lambda span, worker: _threshold_sweep(graph.csr, step, self._scratch[worker], *span),
                tasks,
                process.jobs,
            )

        with Progress("Passing messages", process.horizon) as progress:
            while len(spreads) <= most and not still:
                new, next_due = messages.copy(), np.zeros_like(due)
                step = _Step(start, self._need, self._eta, self._weights, messages, new, marginals, due, next_due)
                error = max(error, *advance(step))
                spreads.append(process.worth(marginals))
                if process.horizon is None:  # each message by itself, since a small one may still be growing
                    still = bool((new - messages <= 0.01 * tolerance * new).all())
                else:
                    still = spreads[-1] <= spreads[-2] * (1 + 1e-15) and unchanged(messages, new)
                messages, due = new, next_due
                progress.advance()
        timed = bool((self._eta == process.parameters["eta"]).all())
        converged = still or process.horizon is not None
        return DmpPass(
            marginals, spreads[-1], tuple(spreads) if timed else (), len(spreads) - 1, converged, grid_error=error
        )

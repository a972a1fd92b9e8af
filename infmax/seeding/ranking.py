"""Each node's own reach. Bounds rule out most nodes, and fresh samples give the rest their intervals."""

from dataclasses import dataclass

import numpy as np

from infmax.dmp.adjoint import spread_and_gradient
from infmax.dmp.oracle import USUAL
from infmax.graph.process import Process
from infmax.models.base import model_of
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.sampling.reverse_sets import ReverseSampler
from infmax.simulation.monte_carlo import Simulated

_SCREEN_WORK, _FINAL_WORK = 20_000_000, 60_000_000  # nodes visited: about half a second, and three times that
_SCREEN_COUNT, _FINAL_COUNT = 4_000, 150_000  # sets that hold the last ranked node: ±3%, and ±0.5%
_ROUND_WORK = 10_000_000  # sets are only counted, so no more than this are held at a time
_SURELY = 4.0  # standard errors by which a node must trail to be ruled out
_CONTENDERS = (3, 20)  # at most this many times the ranks asked for, and this many more
_SCREEN_RUNS = 100  # for a model without reverse sets
_USUAL_VARIANCE = 2.0  # of one node's cascades, over their squared mean
_Z = 1.959964


@dataclass(frozen=True)
class Reaches:
    """The contenders, best first."""

    nodes: Ints
    figures: list[Simulated]
    how: str


def _counts(sampler: ReverseSampler, nodes: Ints, top: int, enough: int, work: int) -> tuple[Floats, int]:
    """How many sets hold each of these nodes, and how many were drawn."""
    counts, drawn, size = np.zeros(len(nodes)), 0, 512
    while size > 0:
        counts, drawn = counts + sampler.draw(size, even=False).counts[nodes], drawn + size
        last = max(counts[largest(counts, top)[-1]], 1)
        size = int(min(drawn * min(enough / last - 1, 8), _ROUND_WORK / sampler.each, work / sampler.each - drawn))
        size = size if size > drawn / 20 else 0
    return counts, drawn


def _wilson(count: float, drawn: int, total: float) -> Simulated:
    centre, half = count + _Z**2 / 2, _Z * np.sqrt(count * (1 - count / drawn) + _Z**2 / 4)
    low, high = (total * float(end) / (drawn + _Z**2) for end in (centre - half, centre + half))
    mean = total * float(count) / drawn
    return Simulated(mean, min(max(low, 0.0), mean), max(min(high, total), mean), drawn)


def _simulated(process: Process, nodes: Ints, runs: int | None, random_seed: int) -> list[Simulated]:
    figures = []
    with Progress("Simulating each node", len(nodes), "node") as progress:
        for node in nodes:
            cascades = model_of(process).cascades(process, process.start([node]), random_seed, f"rank {node}")
            cascades.extend_to(runs or 1)
            figures.append(cascades.summary(None) if runs else cascades.until_precise(None, _FINAL_WORK // len(nodes)))
            progress.advance()
    return figures


def _best_first(nodes: Ints, figures: list[Simulated], how: str) -> Reaches:
    order = largest(np.array([figure.mean for figure in figures]), len(nodes))
    return Reaches(nodes[order], [figures[place] for place in order], how)


def own_reaches(process: Process, pool: Ints, top: int, runs: int | None, random_seed: int) -> Reaches:
    most, total = _CONTENDERS[0] * top + _CONTENDERS[1], process.total_value
    if not process.model.submodular:
        oracle = model_of(process).sample_oracle(process, _SCREEN_RUNS, stream_key(random_seed, "screen"))
        nodes = pool[largest(oracle.gains(pool), most)]
        return _best_first(nodes, _simulated(process, nodes, runs, random_seed), "Every node was simulated.")

    sampler = ReverseSampler(process, stream_key(random_seed, "rank"))
    counts, drawn = _counts(sampler, pool, top, _SCREEN_COUNT, _SCREEN_WORK)
    last = counts[largest(counts, top)[-1]]
    floor = (last - _SURELY * np.sqrt(last)) * total / drawn
    upper = spread_and_gradient(process, np.zeros(process.graph.nodes), USUAL.slack, USUAL.patience)[1][pool]
    open_ = (upper >= floor) & (counts + _SURELY * np.sqrt(counts + _SURELY) >= floor * drawn / total)
    open_[largest(counts, top)] = True
    nodes = pool[largest(np.where(open_, counts, -1), min(most, int(open_.sum())))]
    how = (
        f"DMP's bounds ruled out {np.count_nonzero(upper < floor):,} of {len(pool):,} nodes, and reverse sets left "
        f"{len(nodes):,} contenders. Their figures are from fresh "
    )
    # For the same precision, reverse sets serve all contenders at once, and cascades cost less where reach is small.
    reach = max(last, 1) / drawn * process.graph.nodes
    if runs or len(nodes) * _USUAL_VARIANCE * reach < sampler.each * process.graph.nodes / reach:
        return _best_first(nodes, _simulated(process, nodes, runs, random_seed), f"{how}simulations.")
    counts, drawn = _counts(sampler, nodes, top, _FINAL_COUNT, _FINAL_WORK)
    return _best_first(nodes, [_wilson(count, drawn, total) for count in counts], f"{how}reverse sets.")

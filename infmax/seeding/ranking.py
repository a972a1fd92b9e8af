"""Each node's own reach. Bounds rule out most nodes, and fresh samples give the rest their intervals."""

from dataclasses import dataclass

import numpy as np

from infmax.engines.process import Process
from infmax.engines.protocols import ReverseSampler
from infmax.optimize.constraints import Count
from infmax.runtime.arrays import Floats, Ints, largest
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.sampling.growth import first_sets, most_sets
from infmax.simulation.monte_carlo import Z_95, MonteCarlo, Simulated
from infmax.simulation.whole_runs import sample_oracle

_SCREEN_WORK, _FINAL_WORK = 20_000_000, 60_000_000  # nodes visited: about half a second, and three times that
_SCREEN_COUNT, _FINAL_COUNT = 4_000, 150_000  # sets that hold the last ranked node: ±3%, and ±0.5%
_ROUND_WORK = 10_000_000  # sets are only counted, so no more than this are held at a time
_SURELY = 4.0  # standard errors by which a node must trail to be ruled out
# At most this many times the ranks asked for are measured, and this many more. Within the screen's ±3%, a last rank
# rarely has more rivals than that, unless many nodes are alike.
_CONTENDERS = (3, 20)
_SCREEN_RUNS = 100  # without reverse sets, every node gets this many cascades: enough to pick contenders, to ±15%
_USUAL_VARIANCE = 2.0  # of one node's cascades, over their squared mean


@dataclass(frozen=True)
class Reaches:
    """The contenders, best first."""

    nodes: Ints
    figures: list[Simulated]
    how: str


def _counts(sampler: ReverseSampler, nodes: Ints, top: int, enough: int, work: int, most: int) -> tuple[Floats, int]:
    """How many sets hold each of these nodes, and how many were drawn: at most `most`."""
    counts, drawn, size = np.zeros(len(nodes)), 0, first_sets(sampler, 512)
    while size > 0:
        counts, drawn = counts + sampler.draw(size, even=False).counts[nodes], drawn + size
        last = max(counts[largest(counts, top)[-1]], 1)
        allowed = min(work / sampler.each, most) - drawn
        size = int(min(drawn * min(enough / last - 1, 8), _ROUND_WORK / sampler.each, allowed))
        size = size if size > drawn / 20 else 0
    return counts, drawn


def _wilson(count: float, drawn: int, total: float, z: float = Z_95) -> Simulated:
    centre, half = count + z**2 / 2, z * np.sqrt(count * (1 - count / drawn) + z**2 / 4)
    low, high = (total * float(end) / (drawn + z**2) for end in (centre - half, centre + half))
    mean = total * float(count) / drawn
    return Simulated(mean, min(max(low, 0.0), mean), max(min(high, total), mean), drawn)


def _simulated(process: Process, nodes: Ints, ceilings: Floats, runs: int | None, random_seed: int) -> list[Simulated]:
    """A rare large cascade leaves no trace in a few runs. The node's ceiling makes room for it in the interval."""
    figures = []
    with Progress("Simulating each node", len(nodes), "node") as progress:
        for node, ceiling in zip(nodes, ceilings.tolist(), strict=True):
            cascades = MonteCarlo(process, process.start([node]), random_seed, f"rank {node}")
            cascades.extend_to(runs or 1)
            figure = cascades.summary(ceiling) if runs else cascades.until_precise(ceiling, _FINAL_WORK // len(nodes))
            figures.append(figure)
            progress.advance()
    return figures


def _between(figure: Simulated, least: float, most: float) -> Simulated:
    """A figure cut to what is certain."""
    most = max(least, most)
    mean = min(max(figure.mean, least), most)
    shift = mean - figure.mean  # a sample that lies beyond a bound has erred, so its interval keeps its width
    low, high = max(figure.low + min(shift, 0), least), min(figure.high + max(shift, 0), most)
    return Simulated(mean, low, high, figure.runs)


def _best_first(process: Process, nodes: Ints, figures: list[Simulated], bounds: Floats, how: str) -> Reaches:
    own = process.node_values[nodes]
    if process.background:  # it may have reached them anyway, and a seed may even do harm
        own = np.array([min(figure.low, 0.0) for figure in figures])
    figures = list(map(_between, figures, own, bounds))
    order = largest(np.array([figure.mean for figure in figures]), len(nodes))
    return Reaches(nodes[order], [figures[place] for place in order], how)


def _by_cascades(process: Process, pool: Ints, bounds: Floats, top: int, runs: int | None, random_seed: int) -> Reaches:
    """A short screen may miss a rare large cascade, so the nodes whose bounds leave most room for one contend too."""
    oracle = sample_oracle(process, _SCREEN_RUNS, random_seed, "screen")
    screened, most = oracle.value + oracle.gains(pool), _CONTENDERS[0] * top + _CONTENDERS[1]
    hopeful = bounds > screened[largest(screened, top)[-1]]
    highest = largest(bounds, most)
    places = np.array(list(dict.fromkeys([*largest(screened, most), *highest[hopeful[highest]]])))
    figures = _simulated(process, pool[places], bounds[places], runs, random_seed)
    how = "Every node was simulated."
    if unsure := int(hopeful.sum() - hopeful[places].sum()):
        how += (
            f" But {unsure:,} that are not ruled out got only {_SCREEN_RUNS} runs, which can miss a rare large cascade."
        )
    return _best_first(process, pool[places], figures, bounds[places], how)


def _by_reverse_sets(
    process: Process, pool: Ints, bounds: Floats, top: int, runs: int | None, random_seed: int
) -> Reaches:
    sampler, total = process.reverse_sampler(stream_key(random_seed, "rank")), process.total_value
    counts, drawn = _counts(sampler, pool, top, _SCREEN_COUNT, _SCREEN_WORK, most_sets(process))
    last = counts[largest(counts, top)[-1]]
    floor = (last - _SURELY * np.sqrt(last)) * total / drawn
    open_ = (bounds >= floor) & (counts + _SURELY * np.sqrt(counts + _SURELY) >= floor * drawn / total)
    open_[largest(counts, top)] = True
    left, most = int(open_.sum()), _CONTENDERS[0] * top + _CONTENDERS[1]
    places = largest(np.where(open_, np.minimum(counts, bounds * drawn / total), -1), min(most, left))
    nodes = pool[places]
    how = f"Reverse sets left {left:,} contenders. "
    if process.model.has("bounds"):
        ruled_out = f"{np.count_nonzero(bounds < floor):,} of {len(pool):,} nodes"
        how = f"DMP's bounds ruled out {ruled_out}, and reverse sets left {left:,} contenders. "
    if left > most:
        how += f"Only the likeliest {most:,} were measured, so others may tie with these. "
    # For the same precision, reverse sets serve all contenders at once, and cascades cost less where reach is small.
    reach = max(last, 1) / drawn * process.graph.nodes
    by_cascades = len(nodes) * _USUAL_VARIANCE * reach < sampler.each * process.graph.nodes / reach
    if runs or (by_cascades and not process.background):  # each cascade would have to follow all of that too
        ceilings = np.minimum(bounds[places], [_wilson(count, drawn, total, _SURELY).high for count in counts[places]])
        figures = _simulated(process, nodes, ceilings, runs, random_seed)
        return _best_first(process, nodes, figures, bounds[places], f"{how}Their figures are from fresh simulations.")
    counts, drawn = _counts(sampler, nodes, top, _FINAL_COUNT, _FINAL_WORK, most_sets(process))
    figures = [_wilson(count, drawn, total) for count in counts]
    how += "Their figures are from one fresh sample of reverse sets, so their intervals tend to miss together."
    return _best_first(process, nodes, figures, bounds[places], how)


def own_reaches(process: Process, pool: Ints, top: int, runs: int | None, random_seed: int) -> Reaches:
    bounds = np.minimum(process.own_reach_bounds(), process.total_value)[pool]
    if not process.model.has("reverse sets"):
        return _by_cascades(process, pool, bounds, top, runs, random_seed)
    return _by_reverse_sets(process.within_reach(Count(pool, pool[:0], 1)), pool, bounds, top, runs, random_seed)

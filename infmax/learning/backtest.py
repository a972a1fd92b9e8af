"""Learn on the past alone, and forecast each later cascade from its first nodes."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from infmax.engines.background import Background, hazards_of
from infmax.engines.process import Process
from infmax.graph.learning import Learning
from infmax.graph.log import Log
from infmax.learning.fit import Fit
from infmax.learning.forecast import DRAWS, draws, range_of_runs
from infmax.learning.scores import Tally, forecasts_worse
from infmax.learning.splits import Split
from infmax.learning.ties import Ties, ties_in
from infmax.learning.without_network import mean_rate, own_rates, past_range
from infmax.runtime.arrays import Floats, Ints
from infmax.runtime.progress import Progress
from infmax.runtime.randomness import stream_key
from infmax.runtime.threads import PerWorker, in_parallel

_CASCADES = (20, 1000)  # that are forecast, at the least and the most; their mean size is then known to a few percent
_RUNS = (5, 50)  # of each cascade in each draw
_WORK = 50_000_000  # nodes visited in all: some seconds
_MOST_CELLS = 20_000_000  # cascades times nodes, for the counts of hits; and times a tenth of the arcs, for the time
_LEAST_INFLUENCE = 0.05  # of the adoptions; fits to made-up logs without any have credited neighbours with 2%, or more
_PRIOR_HITS = 25  # see `_chances`; noise then costs about 0.1% of a loss


@dataclass(frozen=True)
class Tested:
    parts: Split
    process: Process  # as it was learned from the past
    forecast: Log  # the future, or an even sample of a large one
    tallies: dict[str, Tally]
    ties: Ties
    influenced: float  # see `Fit`

    @property
    def network_helps(self) -> bool:
        return self.ties.matter and self.influenced >= _LEAST_INFLUENCE and not forecasts_worse(self.tallies)


def _first_nodes(log: Log, cascade: int) -> Ints:
    rows = slice(log.starts[cascade], log.starts[cascade + 1])
    return log.nodes[rows][log.ages[rows] == 0]


def _simulated(process: Process, learning: Learning, log: Log, runs: int, random_seed: int) -> tuple[Ints, Floats]:
    """By cascade: each node's hits, and each run's size."""
    make, key = process.model.engines.simulator, stream_key(random_seed, "backtest")
    hits, sizes = np.zeros((log.cascades, process.graph.nodes), np.uint32), np.empty((log.cascades, DRAWS, runs))
    firsts = [_first_nodes(log, cascade) for cascade in range(log.cascades)]
    scratch = PerWorker(make(process, process.start([]), key).scratch)

    def simulate(task: tuple[Process, int, int], worker: int) -> None:
        campaign, draw, cascade = task
        horizon = None if process.horizon is None else max(process.horizon - int(log.begins[cascade]), 0)
        campaign = campaign if horizon == process.horizon else campaign.until(horizon)
        simulator = make(campaign, process.start(firsts[cascade]), key)
        simulator.run((cascade * DRAWS + draw) * runs, sizes[cascade, draw], hits[cascade], scratch[worker])

    with Progress("Forecasting", DRAWS, "draw") as progress:
        for draw, (_, campaign) in enumerate(draws(process, learning, random_seed)):
            make(campaign, process.start([]), key)  # its tables are made once, and not by each thread
            in_parallel(simulate, [(campaign, draw, cascade) for cascade in range(log.cascades)], process.jobs)
            progress.advance()
    return hits, sizes.reshape(log.cascades, -1)


def _chances(process: Process, into: sparse.csr_array, hits: Ints, runs: int) -> Floats:
    """A rare node's few hits are shrunk towards what its own rate and its neighbours' hits imply."""
    shares, given = hits / runs, hits == runs
    spared = 1 - process.background.chances if process.background else 1.0
    implied = 1 - spared * np.exp(-(into @ shares))
    implied = np.minimum(implied * shares[~given].sum() / max(implied[~given].sum(), 1e-300), 1)
    return np.where(given, 1, (hits + _PRIOR_HITS) * implied / (runs * implied + _PRIOR_HITS))


def _tallies(
    process: Process, learning: Learning, past: Log, log: Log, rivals: dict[str, Floats], random_seed: int
) -> dict[str, Tally]:
    csr, nodes = process.graph.csr, process.graph.nodes
    runs = int(np.clip(_WORK / (DRAWS * log.cascades * len(past.nodes) / past.cascades), *_RUNS))
    hits, sizes = _simulated(process, learning, log, runs, random_seed)
    into = sparse.csr_array((hazards_of(csr.chance), csr.targets, csr.offsets), (nodes, nodes)).T
    tallies, usual = {name: Tally() for name in ("network", *rivals)}, past_range(past)
    for cascade in range(log.cascades):
        first = _first_nodes(log, cascade)
        others, adopted = process.start(first) == 0, process.start(log.nodes[slice(*log.starts[cascade:][:2])]) > 0
        chances = _chances(process, into, hits[cascade], DRAWS * runs)
        tallies["network"].add(chances[others], adopted[others], range_of_runs(sizes[cascade] - len(first)))
        for name, rates in rivals.items():
            tallies[name].add(rates[others], adopted[others], usual)
    return tallies


def _affordable(process: Process, past: Log, future: Log) -> Log:
    graph, size = process.graph, len(past.nodes) / past.cascades
    most = min(_MOST_CELLS / max(graph.nodes, graph.arcs / 10), _WORK / (DRAWS * _RUNS[0] * size))
    count = min(int(np.clip(most, *_CASCADES)), future.cascades)
    return future.of_cascades(np.arange(count) * future.cascades // count)


def backtested(process: Process, fit: Fit, parts: Split, random_seed: int) -> Tested:
    """`process` has the network, the model and any deadline. `fit` is to the past."""
    past, nodes = parts.past, process.graph.nodes
    chances, learning = fit.model()
    background = None if learning.background is None else Background(learning.background)
    process = replace(process.with_chance(chances), background=background)
    rivals = {"mean_size": mean_rate(past, nodes), "own_rates": own_rates(past, nodes, recent=False)}
    if parts.date is not None:
        rivals["recent_own_rates"] = own_rates(past, nodes, recent=True)
    forecast = _affordable(process, past, parts.future)
    tallies = _tallies(process, learning, past, forecast, rivals, random_seed)
    ties = ties_in(parts.whole_future, process.graph.csr, rivals["own_rates"], random_seed)
    return Tested(parts, process, forecast, tallies, ties, fit.influenced)

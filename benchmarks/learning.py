"""What learned probabilities are worth, on logs that were simulated under a hidden truth, and what learning costs."""

import csv
import tempfile
from pathlib import Path

import click
import numpy as np

import infmax
from benchmarks.apart import apart, peak_gib
from benchmarks.common import data_option, print_header, print_row

_STARTERS = 5  # random nodes that start each cascade
_NETWORKS = {"GrQc": ("CA-GrQc.txt", True, 0.1), "CollegeMsg": ("CollegeMsg.txt", False, 0.07)}  # with the truth's c


def _hidden_truth(graph: infmax.Graph, scale: float) -> infmax.Graph:
    """min(0.9, c / √indegree(v) · a lognormal factor for u · one for the arc)."""
    random, (sources, targets, _) = np.random.default_rng(0), graph.to_arrays()
    factors = np.exp(random.normal(0, 1, graph.nodes)[sources] + random.normal(0, 0.5, graph.arcs))
    chances = np.minimum(0.9, scale * np.bincount(targets)[targets] ** -0.5 * factors)
    return infmax.Graph.from_arrays(sources, targets, chances, nodes=graph.nodes)


def _write_log(truth: infmax.Graph, cascades: int, path: Path) -> None:
    """With steps, and without parents."""
    random = np.random.default_rng(1)
    with path.open("w") as file:
        writer = csv.writer(file)
        writer.writerow(["cascade", "node", "step"])
        for cascade in range(cascades):
            seeds = [truth.labels[node] for node in random.choice(truth.nodes, _STARTERS, replace=False)]
            for _, node, step, _ in infmax.simulate(truth, seeds, runs=1, random_seed=cascade, jobs=1).rows():
                writer.writerow([cascade, node, step])


def _timed(command: str, network: Path, log: Path) -> tuple[int, float, float]:
    result = getattr(infmax, command)(network, log)
    return result.log["rows"], result.seconds.load + result.seconds.select, peak_gib()


@click.command()
@data_option
def learning(data: Path) -> None:
    """20 seeds on learned probabilities and under `wc`, as shares of what seeds chosen on the truth reach."""
    print_header("network", "truth", "cascades", "learned", "`wc`", "intervals hold the truth")
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        for name, (file, undirected, scale) in _NETWORKS.items():
            graph = infmax.read_graph(data / file, undirected=undirected, p="wc")
            graph = infmax.Graph.from_arrays(*graph.to_arrays(), nodes=graph.nodes)
            hidden, constant = (
                _hidden_truth(graph, scale),
                infmax.Graph.from_arrays(*graph.to_arrays()[:2], 0.05, nodes=graph.nodes),
            )
            trials = [("hidden", hidden, 200), ("hidden", hidden, 2000), ("0.05", constant, 2000), ("wc", graph, 2000)]
            for shape, truth, cascades in trials:
                _write_log(truth, cascades, log)
                learned, chances = infmax.learn(graph, log), truth.to_arrays()[2]
                choices = (infmax.select(assumed, 20, runs=0).seeds for assumed in (truth, learned.network, graph))
                best, *rest = (infmax.estimate(truth, s, method="mc", runs=40_000).spread.estimate for s in choices)
                held = np.mean((learned.low <= chances) & (chances <= learned.high))
                print_row(name, shape, f"{cascades:,}", *(f"{each / best:.1%}" for each in rest), f"{held:.1%}")


@click.command("learning-cost")
@data_option
def learning_cost(data: Path) -> None:
    """Logs of about 10⁵ and 10⁶ rows on Epinions: cascades under `wc` from five nodes of high degree."""
    print_header("rows", "learn, s", "backtest, s", "peak memory, GiB")
    network = data / "soc-Epinions1.txt.gz"
    graph = infmax.read_graph(network)
    strongest = np.argsort(-np.bincount(graph.to_arrays()[0]))[:5000]
    seeds = dict.fromkeys((graph.labels[node] for node in strongest), _STARTERS / 5000)
    size = infmax.simulate(graph, seeds).sizes["mean"]
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "log.csv")
        for rows in (10**5, 10**6):
            infmax.simulate(graph, seeds, runs=round(rows / size), out=log)
            read, times, peaks = zip(
                *(apart(_timed, each, network, log) for each in ("learn", "backtest")), strict=True
            )
            print_row(f"{read[0]:,}", *(f"{each:.1f}" for each in times), f"{max(peaks):.2f}")

"""Timed contacts: the seeds' quality, how they fare in a later period, scale, and simulation beside tsir."""

import csv
import statistics
import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks import peers
from benchmarks.apart import apart, peak_gib
from benchmarks.common import data_option, executable, print_header, print_row, seconds
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.simulation.whole_runs import sample_oracle

_LISTS = {
    "CollegeMsg": ("CollegeMsg.txt", False),
    "workplace": ("contacts/workplace_InVS15_tij.dat.gz", True),
    "conference": ("contacts/SFHH_tij.dat.gz", True),
}
_FURTHER = [("CollegeMsg", 0.1, 5), ("workplace", 0.005, 10), ("conference", 0.02, 3)]  # beside the best known rows
_RUNS = 100_000  # of a score; its standard error is then at most 0.1%
_NODES, _TIMES, _GROUP, _WITHIN = 100_000, 1_000_000, 10, 0.85  # of a generated list
_SHAPES = [("even", 0.02, False), ("even", 0.05, True), ("heavy-tailed", 0.01, True), ("groups", 0.02, True)]


def read_contacts(data: Path, name: str, p: float) -> infmax.Graph:
    return infmax.read_graph(data / _LISTS[name][0], timed=True, undirected=_LISTS[name][1], p=p)


def _best_known(data: Path) -> dict[tuple[str, float, int], float]:
    names = {file: name for name, (file, _) in _LISTS.items()}
    rows = csv.DictReader((data / "best-known-timed.csv").read_text().splitlines())
    return {(names[row["file"]], float(row["p"]), int(row["k"])): float(row["best_spread"]) for row in rows}


def _score(graph: infmax.Graph, seeds: list[Any], **period: Any) -> float:
    return infmax.estimate(graph, seeds, method="mc", runs=_RUNS, random_seed=987, **period).spread.estimate


@click.command()
@data_option
def timed_quality(data: Path) -> None:
    """`auto` for three random seeds, and `dmp-celf`, against the best known."""
    names = (
        "share of the best known",
        "least guarantee",
        "route `dmp-timed`",
        "longest selection, s",
        "`dmp-celf`",
        "σ̂ / σ",
    )
    print_header("contacts, p, k", *names)
    for (name, p, k), best in _best_known(data).items():
        choices = [infmax.select(read_contacts(data, name, p), k, random_seed=seed) for seed in range(3)]
        alone = infmax.select(graph := read_contacts(data, name, p), k, method="dmp-celf", runs=0)
        scores = {frozenset(each.seeds): 0.0 for each in (*choices, alone)}
        scores = {seeds: _score(graph, list(seeds)) for seeds in scores}
        print_row(
            f"{name}, {p}, {k}",
            ", ".join(f"{scores[frozenset(each.seeds)] / best:.2%}" for each in choices),
            f"{min(each.guarantee.ratio or 0 for each in choices):.1%}",
            f"{sum(each.route == 'dmp-timed' for each in choices)} of 3",
            f"{max(each.seconds.select for each in choices):.2f}",
            f"{scores[frozenset(alone.seeds)] / best:.2%}",
            f"{alone.spread.estimate / scores[frozenset(alone.seeds)]:.3f}",
        )


@click.command()
@data_option
def timed_later(data: Path) -> None:
    """Seeds chosen on the first half of the contacts, on the second: their share of what hindsight allows."""
    print_header("contacts, p, k", "merged network", "most contacts", "timed, from the first", "`--start any`")
    shares = []
    for name, p, k in sorted([*_best_known(data), *_FURTHER], key=lambda row: (list(_LISTS).index(row[0]), row)):
        graph = read_contacts(data, name, p)
        sources, targets, times, _ = graph.to_contacts()
        end = float(np.median(times))
        early, start = times <= end, float(times[times > end][0])
        merged = infmax.Graph.from_arrays(graph.labels[sources[early]], graph.labels[targets[early]], f"contacts:{p}")
        choices = [
            infmax.select(merged, k, runs=0),
            infmax.select(graph, k, end=end, method="most-contacts", runs=0),
            infmax.select(graph, k, end=end, runs=0),
            infmax.select(graph, k, end=end, start="any", runs=0),
        ]
        hindsight = _score(graph, infmax.select(graph, k, start=start, runs=0).seeds, start=start)
        shares.append([_score(graph, each.seeds, start=start) / hindsight for each in choices])
        print_row(f"{name}, {p}, {k}", *(f"{share:.0%}" for share in shares[-1]))
    print_row("mean", *(f"{statistics.mean(column):.0%}" for column in zip(*shares, strict=True)))


def _generated(shape: str, count: int, p: float, undirected: bool) -> infmax.Graph:
    """Contacts at random times. In "groups", activity is heavy-tailed and most contacts stay within a group of ten."""
    random = np.random.default_rng(0)
    activity = np.ones(_NODES) if shape == "even" else 1 + random.pareto(1.8, _NODES)
    sources, targets = random.choice(_NODES, (2, count), p=activity / activity.sum())
    if shape == "groups":
        nearby = sources // _GROUP * _GROUP + random.integers(_GROUP, size=count)
        targets = np.where(random.random(count) < _WITHIN, nearby, targets)
    times = random.integers(_TIMES, size=count)
    return infmax.Graph.from_arrays(sources, targets, p, times=times, nodes=_NODES, undirected=undirected)


def _at_scale(shape: str, count: int, p: float, undirected: bool) -> list[str]:
    graph = _generated(shape, count, p, undirected)
    estimate, choice = infmax.estimate(graph, range(50), method="dmp"), infmax.select(graph, 50)
    times = (graph.source.seconds, choice.seconds.select, choice.seconds.evaluate)
    figures = (
        f"{peak_gib():.1f}",
        f"{choice.spread.estimate:,.0f}",
        f"{choice.guarantee.ratio:.0%}",
        f"`{choice.route}`",
    )
    return [f"{estimate.seconds.evaluate:.3f}", *(f"{time:.1f}" for time in times), *figures]


@click.command()
def timed_scale() -> None:
    """A DMP estimate, and 50 seeds with their guarantee, on generated lists among 100,000 nodes."""
    times = ("DMP estimate, s", "loading, s", "selection, s", "evaluation, s")
    print_header("list, p", "contacts", *times, "peak memory, GiB", "reach", "guarantee", "route")
    for shape, p, undirected in _SHAPES:
        for count in (10**6, 10**7):
            name = f"{shape}, {'both ways' if undirected else 'one way'}, {p}"
            print_row(name, f"{count:,}", *apart(_at_scale, shape, count, p, undirected))


def _from_every_node(graph: infmax.Graph, jobs: int) -> tuple[float, float]:
    """The mean size and the seconds of as many outbreaks as tsir runs, equally many from each node."""
    worlds, nodes = round(peers.TSIR_RUNS / graph.nodes), np.arange(graph.nodes)
    oracle = sample_oracle(Process(graph, MODELS["ic"].on(timed=True), jobs=jobs), worlds, 0, "benchmark")
    oracle.gains(nodes[:1])
    sizes: list[float] = []
    time = seconds(lambda: sizes.extend(oracle.gains(nodes)))
    return statistics.mean(sizes), time * peers.TSIR_RUNS / (worlds * graph.nodes)


@click.command()
@data_option
@click.option("--tsir", type=executable, required=True, help="The tsir executable.")
def timed_simulation(data: Path, tsir: Path) -> None:
    """A million outbreaks from single nodes, without recovery, on one core each."""
    print_header("contacts, p", "mean size: tsir", "infmax", "tsir, s", "infmax, s", "ratio")
    real = [("CollegeMsg", 0.05), ("workplace", 0.002), ("workplace", 0.01), ("conference", 0.005)]
    for name, p in (*real, ("10⁷ generated, even", 0.01)):
        graph = read_contacts(data, name, p) if name in _LISTS else _generated("even", 10**7, p, undirected=True)
        with tempfile.TemporaryDirectory() as folder:
            theirs, ours = peers.tsir(tsir, graph, p, Path(folder)), _from_every_node(graph, jobs=1)
        print_row(
            f"{name}, {p}",
            *(f"{x:.2f}" for pair in zip(theirs, ours, strict=True) for x in pair),
            f"{theirs[1] / ours[1]:.1f}",
        )

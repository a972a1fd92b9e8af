"""Time and memory on large generated networks. Each size runs in a new process, whose peak memory is taken."""

from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks.apart import apart, peak_gib, selected
from benchmarks.common import print_header, print_row, release_option
from infmax.report.plots import panels, rendered, style

_ACTIVATIONS, _FEWEST_RUNS = 5e7, 100  # of a score; enough, since the seeds are compared in the same worlds


def _estimate(nodes: int) -> tuple[float, float, float]:
    graph = infmax.generate("regular", nodes=nodes, degree=3, p="uniform:0,1")
    seeds = np.random.default_rng(0).choice(nodes, nodes // 100, replace=False)
    time = infmax.estimate(graph, seeds, horizon=10, method="dmp").seconds.evaluate
    return graph.source.seconds, time, peak_gib()


@click.command()
@click.option("--largest", default=8, help="The largest network has 10 to this power nodes; 8 needs about 12 GiB.")
@click.option("--plot", type=click.Path(path_type=Path), help="A .png for time and memory against size.")
def scale(largest: int, plot: Path | None) -> None:
    """DMP at T = 10 on random 3-regular networks, from 1% of the nodes."""
    print_header("nodes", "building, s", "estimate, s", "peak memory, GiB")
    sizes, measured = [10**power for power in range(4, largest + 1)], []
    for nodes in sizes:
        measured.append(apart(_estimate, nodes))
        print_row(f"{nodes:,}", *(f"{value:.3g}" for value in measured[-1]))
    if plot:
        building, estimating, memory = zip(*measured, strict=True)
        figure, (left, right) = panels(["Time", "Peak memory of the whole process"], "nodes", "seconds")
        left.loglog(sizes, estimating, label="DMP estimate, T = 10", **style(0))
        left.loglog(sizes, building, label="generating and building the network", **style(1))
        right.loglog(sizes, memory, **style(3))
        right.set_ylabel("GiB")
        plot.write_bytes(rendered(figure, "png"))


# By name: the generator, nodes, p and the question, which has k = 50 unless it says otherwise.
_QUESTIONS: dict[str, tuple[str, int, Any, dict[str, Any]]] = {
    "wc": ("heavy-tailed", 10**6, "wc", {}),
    "wc-huge": ("heavy-tailed", 10**7, "wc", {}),
    "sparse": ("erdos-renyi", 10**6, 0.05, {}),
    "giant": ("heavy-tailed", 10**6, 0.05, {}),
    "no-sample": ("erdos-renyi", 10**6, 0.05, {"method": "dmp-celf", "runs": 0}),
    "many": ("erdos-renyi", 10**6, 0.05, {"k": 1000}),
    "near-critical": ("erdos-renyi", 10**6, 0.09, {}),
    "small-giant": ("heavy-tailed", 10**6, 0.01, {}),
    "clustered": ("clustered", 300_000, 0.05, {}),
}


def _scored(network: dict[str, Any], rivals: list[list[str]], reach: float) -> list[float]:
    """The spread of these seeds over that of as many with the highest degrees, in the same worlds."""
    graph, runs = infmax.generate(**network), max(_FEWEST_RUNS, int(_ACTIVATIONS / reach))

    def spread(seeds: Any) -> float:
        return infmax.estimate(graph, seeds, method="mc", runs=runs, random_seed=987).spread.estimate

    by_degree = spread(np.argsort(-graph.out_degrees.astype(np.int64))[: len(rivals[0])])
    return [spread([int(seed) for seed in seeds]) / by_degree for seeds in rivals]


_TENFOLD = (("heavy-tailed", 0.05), ("heavy-tailed", "wc"), ("clustered", 0.05), ("erdos-renyi", 0.2))


def _cost(found: dict[str, Any]) -> tuple[float, float, float]:
    seconds = found["seconds"]
    return seconds["select"], seconds["select"] + seconds["evaluate"], found["peak_gib"]


@click.command()
@click.option("--nodes", default=100_000, help="Of the smaller networks.")
def tenfold(nodes: int) -> None:
    """What ten times the nodes cost, with k = 50 and ten arcs a node. Medians over three random seeds."""
    print_header("network, p", "nodes", "selection, s", "whole answer, s", "peak memory, GiB", "guarantee", "route")
    for kind, p in _TENFOLD:
        figures = []
        for size in (nodes, 10 * nodes):
            network = {"kind": kind, "nodes": size, "degree": 10, "p": p}
            found = [apart(selected, network, {"k": 50, "random_seed": seed}) for seed in range(3)]
            figures.append(np.median([_cost(each) for each in found], axis=0))
            rest = f"{min(each['guarantee']['ratio'] for each in found):.1%}", f"`{found[0]['route']}`"
            print_row(f"{kind}, {p}", f"{size:,}", *(f"{each:.2f}" for each in figures[-1]), *rest)
        print_row("", "ratio", *(f"{each:.1f}" for each in figures[1] / figures[0]), "", "")


@click.command("select-at-scale")
@click.argument("names", nargs=-1, type=click.Choice(list(_QUESTIONS)))
@release_option
def select_at_scale(names: tuple[str, ...], release: Path | None) -> None:
    """Selection and evaluation on networks with ten arcs a node: all of the questions, or those named."""
    titles = ("selection, s", "evaluation, s", "peak memory, GiB", "guarantee", "without sampling", "route")
    print_header("network, p", "nodes", *titles, "reach over `degree`'s")
    for name in names or _QUESTIONS:
        kind, nodes, p, more = _QUESTIONS[name]
        network = {"kind": kind, "nodes": nodes, "degree": 10, "p": p}
        found = [apart(selected, network, {"k": 50} | more, release=each) for each in dict.fromkeys([None, release])]
        spreads = apart(_scored, network, [each["seeds"] for each in found], found[0]["spread"]["estimate"])
        title = ", ".join([kind, str(p), *(f"{key} = {value}" for key, value in more.items())])
        for label, each, spread in zip((title, "the earlier release"), found, spreads, strict=False):
            figures = (each["seconds"]["select"], each["seconds"]["evaluate"], each["peak_gib"])
            ratios = (each["guarantee"][key] for key in ("ratio", "ratio_without_sampling"))
            shown = (*(f"{x:.1f}" for x in figures), *("-" if x is None else f"{x:.0%}" for x in ratios))
            print_row(label, f"{nodes:,}", *shown, f"`{each['route']}`" if each.get("route") else "-", f"{spread:.2%}")

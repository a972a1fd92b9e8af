"""Time and memory on large generated networks. Each size runs in a new process, whose peak memory is taken."""

import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks import peers
from benchmarks.apart import apart, peak_gib, selected
from benchmarks.common import executable, print_header, print_row, release_option
from infmax.report.plots import panels, rendered, style

_SCORING_RUNS = 100  # enough, since the seeds are compared in the same worlds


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


def _network(nodes: int) -> dict[str, Any]:
    return {"kind": "heavy-tailed", "nodes": nodes, "degree": 10, "p": "wc"}


def _scored(
    nodes: int, subsim: Path | None, rivals: list[list[str]]
) -> tuple[list[float], list[tuple[str, float, float]]]:
    """The spread of these seeds over that of `degree`, in the same worlds; and SubSIM's time and share at each ε."""
    graph, rows = infmax.generate(**_network(nodes)), []

    def spread(seeds: Any) -> float:
        return infmax.estimate(graph, seeds, method="mc", runs=_SCORING_RUNS, random_seed=987).spread.estimate

    by_degree = spread(np.argsort(-np.bincount(graph.to_arrays()[0]))[:50])
    if subsim:
        with tempfile.TemporaryDirectory() as folder:
            run = peers.subsim(subsim, graph, Path(folder))
            for epsilon in (0.01, -0.05):
                seeds, time = run(50, epsilon)
                rows.append((f"SubSIM, ε {epsilon}", time, spread(seeds) / by_degree))
    return [spread([int(seed) for seed in seeds]) / by_degree for seeds in rivals], rows


@click.command("select-at-scale")
@click.option("--nodes", multiple=True, type=int, default=(10**6, 10**7), help="Sizes; each node has ten arcs.")
@click.option("--method", "methods", multiple=True, default=("auto",), help="It may be repeated.")
@click.option("--subsim", type=executable, help="A ready SubSIM executable; without one it is skipped.")
@release_option
def select_at_scale(
    nodes: tuple[int, ...], methods: tuple[str, ...], subsim: Path | None, release: Path | None
) -> None:
    """k = 50 on heavy-tailed networks under weighted cascade, with no deadline."""
    names = ("selection, s", "evaluation, s", "peak memory, GiB", "guarantee", "spread over `degree`'s")
    print_header("nodes", "method", *names)
    for size in nodes:
        found = {f"`{name}`": apart(selected, _network(size), {"k": 50, "method": name}) for name in methods}
        if release:
            found["earlier `auto`"] = apart(selected, _network(size), {"k": 50}, release=release)
        spreads, theirs = apart(_scored, size, subsim, [each["seeds"] for each in found.values()])
        for (name, each), spread in zip(found.items(), spreads, strict=True):
            figures = (each["seconds"]["select"], each["seconds"]["evaluate"], each["peak_gib"])
            print_row(
                f"{size:,}", name, *(f"{f:.1f}" for f in figures), f"{each['guarantee']['ratio']:.0%}", f"{spread:.2%}"
            )
        for name, time, spread in theirs:
            print_row(f"{size:,}", name, f"{time:.1f}", "-", "-", "-", f"{spread:.2%}")

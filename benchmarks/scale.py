"""Time and memory on large generated networks. Each size runs in a new process, whose peak memory is taken."""

import multiprocessing
import re
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks import peers
from benchmarks.common import executable, print_header, print_row
from infmax.report.plots import panels, rendered, style


def _apart(work: Callable[..., Any], *arguments: Any) -> Any:
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(work, arguments)


def _peak_gib() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 2**20


def _estimate(nodes: int) -> tuple[float, float, float]:
    graph = infmax.generate("regular", nodes=nodes, degree=3, p="uniform:0,1")
    seeds = np.random.default_rng(0).choice(nodes, nodes // 100, replace=False)
    time = infmax.estimate(graph, seeds, horizon=10, method="dmp").seconds.evaluate
    return graph.source.seconds, time, _peak_gib()


@click.command()
@click.option("--largest", default=8, help="The largest network has 10 to this power nodes; 8 needs about 12 GiB.")
@click.option("--plot", type=click.Path(path_type=Path), help="A .png for time and memory against size.")
def scale(largest: int, plot: Path | None) -> None:
    """DMP at T = 10 on random 3-regular networks, from 1% of the nodes."""
    print_header("nodes", "building, s", "estimate, s", "peak memory, GiB")
    sizes, measured = [10**power for power in range(4, largest + 1)], []
    for nodes in sizes:
        measured.append(_apart(_estimate, nodes))
        print_row(f"{nodes:,}", *(f"{value:.3g}" for value in measured[-1]))
    if plot:
        building, estimating, memory = zip(*measured, strict=True)
        figure, (left, right) = panels(["Time", "Peak memory of the whole process"], "nodes", "seconds")
        left.loglog(sizes, estimating, label="DMP estimate, T = 10", **style(0))
        left.loglog(sizes, building, label="generating and building the network", **style(1))
        right.loglog(sizes, memory, **style(3))
        right.set_ylabel("GiB")
        plot.write_bytes(rendered(figure, "png"))


def _network(nodes: int) -> infmax.Graph:
    return infmax.generate("heavy-tailed", nodes=nodes, degree=10, p="wc")


def _select(nodes: int, horizon: int | None, method: str) -> tuple[str, ...]:
    choice = infmax.select(_network(nodes), 50, horizon=horizon, method=method)
    seconds = choice.seconds
    return f"{seconds.select:.2f}", f"{seconds.evaluate:.1f}", f"{_peak_gib():.2f}", f"{choice.spread.estimate:,.0f}"


def _subsim(nodes: int, path: Path) -> list[tuple[str, ...]]:
    graph, rows = _network(nodes), []
    with tempfile.TemporaryDirectory() as folder:
        run = peers.subsim(path, graph, Path(folder))
        for epsilon in (0.1, 0.01, -0.05, -0.1):
            seeds, time = run(50, epsilon)
            spread = infmax.estimate(graph, seeds, method="mc").spread.estimate
            rows.append((f"SubSIM, ε {epsilon}", f"{time:.2f}", "-", "-", f"{spread:,.0f}"))
    return list(rows)


@click.command("select-at-scale")
@click.option("--nodes", multiple=True, type=int, default=(10**6, 10**7), help="Sizes; each node has ten arcs.")
@click.option("--subsim", type=executable, help="A ready SubSIM executable; without one it is skipped.")
def select_at_scale(nodes: tuple[int, ...], subsim: Path | None) -> None:
    """k = 50 on heavy-tailed networks under weighted cascade. All spreads come from the same simulated worlds."""
    print_header("nodes", "horizon", "method", "selection, s", "evaluation, s", "peak memory, GiB", "spread")
    for size in nodes:
        for horizon in (10, None):
            for method in ("auto", "degree"):
                print_row(f"{size:,}", horizon or "∞", method, *_apart(_select, size, horizon, method))
        for row in _apart(_subsim, size, subsim) if subsim else ():
            print_row(f"{size:,}", "∞", *row)

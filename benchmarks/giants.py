"""Selection where cascades form a giant cluster, and on either side of the critical point."""

import statistics
import tempfile
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks import peers
from benchmarks.apart import apart, peak_gib, process_of, selected
from benchmarks.common import data_option, executable, print_header, print_row, release_option, short_name
from benchmarks.selection import EQUAL_QUALITY
from infmax.report.plots import panels, rendered, style

_ROWS = (
    ("facebook_combined.txt.gz", True, 0.1, 10),
    ("email-Enron.txt.gz", True, 0.2, 50),
    ("as-22july06.gml", True, 0.2, 20),
    ("soc-Epinions1.txt.gz", False, 0.1, 50),
    ("clustered", 300_000, 0.05, 50),
    ("heavy-tailed", 10**6, 0.01, 50),
)
_ACTIVATIONS, _FEWEST_RUNS = 1e8, 100  # of a score; enough, since all seeds meet the same worlds
_PMC_SAMPLES, _LONG = (25, 50, 100, 200, 400, 800), 10  # seconds, after which PMC gets no more samples
_LEVELS = (EQUAL_QUALITY, 0.9993)  # of our reach; the second is within the noise that `auto` allows itself
_TIMES_CRITICAL = (0.25, 0.5, 1, 2, 4, 10)


def _reach(graph: infmax.Graph, seeds: list[Any], about: float) -> float:
    runs = max(_FEWEST_RUNS, int(_ACTIVATIONS / about))
    return infmax.estimate(graph, seeds, method="mc", runs=runs, random_seed=987).spread.estimate


def _pmc(pmc: Path, graph: infmax.Graph, k: int, reach: float, about: float) -> list[tuple[float, str]]:
    """For each level, its time with the fewest samples that come so near our reach. Its random seed is fixed."""
    tried = []
    with tempfile.TemporaryDirectory() as folder:
        run = peers.pmc(pmc, graph, Path(folder))
        for samples in _PMC_SAMPLES:
            positions, time = run(k, samples)
            share = _reach(graph, [graph.labels[position] for position in positions], about) / reach
            tried.append((time, samples, share))
            if share >= max(_LEVELS) or time > _LONG:
                break
    found = []
    for level in _LEVELS:
        time, samples, share = next((each for each in tried if each[2] >= level), tried[-1])
        found.append((time, f"{time:.2f} s ({samples}, {share:.2%}{', short' * (share < level)})"))
    return found


@click.command()
@data_option
@click.option("--pmc", type=executable, required=True, help="A ready PMC executable.")
@click.option("--repeats", default=3, help="Random seeds for each row.")
@release_option
def giants(data: Path, pmc: Path, repeats: int, release: Path | None) -> None:
    """`auto` beside PMC. Times are medians, and the guarantee is the least."""
    titles = ("selection, s", "whole answer, s", "peak memory, GiB", "guarantee", "reach", "route")
    print_header("network, p, k", *titles, *(title for level in _LEVELS for title in (f"PMC at {level:.2%}", "ratio")))
    for name, more, p, k in _ROWS:
        read = isinstance(more, bool)
        network: dict[str, Any] = {"source": data / name, "undirected": more} if read else {"kind": name, "nodes": more}
        network |= {"p": p} if read else {"p": p, "degree": 10}
        graph = infmax.read_graph(**network) if read else infmax.generate(**network)
        for each in dict.fromkeys([None, release]):
            with process_of(each) as call:
                found = [call(selected, network, {"k": k, "random_seed": seed}) for seed in range(repeats)]
            if each is None:
                about = found[0]["spread"]["estimate"]
            reach = statistics.mean(_reach(graph, result["seeds"], about) for result in found)
            choosing = statistics.median(result["seconds"]["select"] for result in found)
            whole = statistics.median(result["seconds"]["select"] + result["seconds"]["evaluate"] for result in found)
            guarantee = min(result["guarantee"]["ratio"] for result in found)
            cells = [f"{choosing:.2f}", f"{whole:.2f}", f"{found[-1]['peak_gib']:.1f}", f"{guarantee:.1%}"]
            cells += [f"{reach:,.1f}", f"`{found[0]['route']}`"]
            if each is None:
                for time, shown in _pmc(pmc, graph, k, reach, about):
                    cells += [shown, f"{time / choosing:.1f}"]
                title = short_name(name) if read else f"{name}, {more:,} nodes"
                print_row(f"{title}, {p}, {k}", *cells)
            else:
                print_row("the earlier release", *cells, *"--" * len(_LEVELS))


def _swept(kind: str, nodes: int, directed: bool, times: float, question: dict[str, Any]) -> tuple[float, float, float]:
    """The seconds of selection and of the whole answer, and the peak memory, at so many times the critical p.

    That is taken as 1 over the mean number of arcs onwards from an arc, which is exact on a tree-like network.
    """
    sources, targets, _ = infmax.generate(kind, nodes=nodes, degree=20 if directed else 10).to_arrays()
    kept = np.random.default_rng(0).random(len(sources)) < (0.5 if directed else 1)
    sources, targets = sources[kept], targets[kept]
    onwards = np.bincount(sources, minlength=nodes)[targets].mean() - (0.5 if directed else 1)
    graph = infmax.Graph.from_arrays(sources, targets, min(times / onwards, 1), nodes=nodes)
    if "budget" in question:
        question = question | {"nodes": {"cost": dict(enumerate((1 + graph.out_degrees).tolist()))}}
    seconds = infmax.select(graph, **question).seconds
    return seconds.select, seconds.select + seconds.evaluate, peak_gib()


@click.command()
@click.option("--nodes", default=20_000, help="Of each network.")
@click.option("--plot", type=click.Path(path_type=Path), help="A .png for time and memory against p.")
def cliffs(nodes: int, plot: Path | None) -> None:
    """From a quarter of the critical p to ten times it, on networks with ten arcs a node."""
    questions = {"k = 1": {"k": 1}, "k = 50": {"k": 50}, "k = 1,000": {"k": 1000}}
    questions |= {"k = 50, T = 8": {"k": 50, "horizon": 8}, "budget 500": {"budget": 500}}
    shapes = {"erdos-renyi": False, "clustered": False, "heavy-tailed, directed": True}
    figure, axes = panels(
        [f"{shape}: {what}" for what in ("time", "memory") for shape in shapes], "p over critical", "s"
    )
    print_header("network", "question", *(f"× {times}" for times in _TIMES_CRITICAL), "longest over median", "GiB")
    for column, (shape, directed) in enumerate(shapes.items()):
        for series, (title, question) in enumerate(questions.items()):
            found = [apart(_swept, shape.split(",")[0], nodes, directed, times, question) for times in _TIMES_CRITICAL]
            choosing, whole, memory = zip(*found, strict=True)
            cells = (f"{first:.2f} / {second:.1f}" for first, second in zip(choosing, whole, strict=True))
            ratios = " / ".join(f"{max(each) / statistics.median(each):.1f}" for each in (choosing, whole))
            print_row(shape, title, *cells, ratios, f"{max(memory):.1f}")
            axes[column].loglog(_TIMES_CRITICAL, whole, label=title, **style(series))
            axes[len(shapes) + column].semilogx(_TIMES_CRITICAL, memory, **style(series))
            axes[len(shapes) + column].set_ylabel("GiB")
    for axis in axes:
        axis.set_xticks(_TIMES_CRITICAL, [f"{times:g}" for times in _TIMES_CRITICAL])
    if plot:
        plot.write_bytes(rendered(figure, "png"))

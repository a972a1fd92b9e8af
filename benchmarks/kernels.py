"""The inner loops beside their yardsticks: SciPy's sparse product, CyNetDiff and igraph's reader."""

import tempfile
import tracemalloc
from functools import partial
from pathlib import Path

import click
import numpy as np
from scipy import sparse

import infmax
from benchmarks import peers
from benchmarks.common import cases, data_option, print_header, print_row, side_by_side


def _against_products(name: str, graph: infmax.Graph) -> None:
    sources, targets, chance = graph.to_arrays()
    ends = (sources.astype(np.int32), targets.astype(np.int32))
    matrix = sparse.csr_array((chance.astype(np.float32), ends), (graph.nodes, graph.nodes))
    vector = np.ones(graph.nodes, np.float32)
    seeds = [graph.labels[n] for n in np.random.default_rng(0).choice(graph.nodes, graph.nodes // 100, replace=False)]
    passes = (partial(infmax.estimate, graph, seeds, horizon=10, method="dmp", jobs=jobs) for jobs in (1, 2))
    products, one, two = side_by_side(lambda: [matrix @ vector for _ in range(10)], *passes)
    times = (f"{1000 * time:,.1f}" for time in (products, one, two))
    print_row(name, f"{graph.arcs:,}", *times, f"{one / products:.2f} / {two / products:.2f}")


@click.command()
@click.option(
    "--data", type=click.Path(exists=True, path_type=Path), envvar="INFMAX_DATA", help="Adds the real networks."
)
def kernel(data: Path | None) -> None:
    """DMP at T = 10 from 1% of the nodes, over ten float32 sparse products; then a star beside a path."""
    print_header("network", "arcs", "ten products, ms", "DMP on one core, ms", "on two, ms", "ratio")
    for p in ("uniform:0,1", "0.1"):
        _against_products(f"3-regular, 10⁷ nodes, {p}", infmax.generate("regular", nodes=10**7, degree=3, p=p))
    for case in (
        {case.row["file"]: case for case in reversed(list(cases(data, "best-known.csv")))}.values() if data else ()
    ):
        _against_products(case.name, case.graph)
    leaves = np.arange(1, 10**6 + 1)
    shapes = [infmax.Graph.from_arrays(hubs, leaves, 0.5, undirected=True) for hubs in (0 * leaves, leaves - 1)]
    passes = (partial(infmax.estimate, shape, leaves[::2], horizon=30, method="dmp", jobs=1) for shape in shapes)
    sweeps = [len(infmax.estimate(shape, leaves[::2], horizon=30, method="dmp").by_step) for shape in shapes]
    print_header("star with 10⁶ leaves, ns per arc and sweep", "path")
    print_row(*(f"{1e9 * time / count / 2e6:.1f}" for time, count in zip(side_by_side(*passes), sweeps, strict=True)))


@click.command()
@data_option
def simulation(data: Path) -> None:
    """2,000 cascades from auto's 50 seeds. CyNetDiff's model is built beforehand; our time includes all set-up."""
    print_header("network", "CyNetDiff, ms", "infmax, ms", "ratio")
    for case in (case for case in cases(data, "best-known.csv") if case.horizon is None):
        seeds = infmax.select(case.graph, 50, runs=0).seeds
        positions = case.graph.labels.indices(seeds, "seed").tolist()
        theirs = partial(peers.cynetdiff_totals, peers.cynetdiff_model(case.graph), positions, 2000)
        ours = (partial(infmax.estimate, case.graph, seeds, method="mc", runs=2000, jobs=jobs) for jobs in (1, 2))
        peer, one, two = side_by_side(theirs, *ours, repeats=3)
        print_row(
            case.name,
            f"{1000 * peer:,.0f}",
            f"{1000 * one:,.0f} / {1000 * two:,.0f}",
            f"{peer / one:.1f} / {peer / two:.1f}",
        )


@click.command()
def loading() -> None:
    """An integer edge list with ten rows a node, into a Graph and into igraph."""
    import igraph

    print_header("rows", "igraph, s", "infmax, s", "ratio", "peak memory, MB")
    for rows in (10**6, 3 * 10**6, 10**7):
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "edges.txt")
            ends = np.random.default_rng(0).integers(0, rows // 10, (rows, 2))
            path.write_text("".join(map("{} {}\n".format, *ends.T.tolist())))
            theirs, ours = side_by_side(
                partial(igraph.Graph.Read_Edgelist, str(path)), partial(infmax.read_graph, path), repeats=3
            )
            tracemalloc.start()
            infmax.read_graph(path)
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
        print_row(f"{rows:,}", f"{theirs:.2f}", f"{ours:.2f}", f"{ours / theirs:.2f}", f"{peak / 1e6:,.0f}")

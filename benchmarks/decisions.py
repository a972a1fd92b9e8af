"""What the questions around a choice of seeds cost, and what a report adds."""

import tempfile
from functools import partial
from pathlib import Path

import click
import numpy as np

import infmax
from benchmarks.apart import apart
from benchmarks.common import cases, data_option, print_header, print_row, seconds, side_by_side


@click.command()
@data_option
def decisions(data: Path) -> None:
    """`--target`, `--fair` and `--substitutes` over a plain `select`; and `rank`."""
    print_header(
        "network", "`select`, s", "`--target`", "`--fair`", "`--substitutes`", "`rank`, s", "intervals overlap"
    )
    for case in cases(data, "best-known.csv"):
        if case.name not in ("GrQc, wc", "CollegeMsg, wc", "Epinions, wc"):
            continue
        graph = case.graph
        quarters = {label: 4 * place // graph.nodes for place, label in enumerate(graph.labels)}
        questions = [{"k": 50}, {"target": 0.99 * case.best}, {"k": 50, "fair": True, "nodes": {"group": quarters}}]
        questions += [{"k": 50, "substitutes": True}]
        plain, *others = side_by_side(*(partial(infmax.select, graph, **asked) for asked in questions), repeats=2)  # type: ignore[arg-type]
        ranking = infmax.rank(graph, 20)
        again = [infmax.estimate(graph, [r.node], method="mc", runs=5000, random_seed=9) for r in ranking.ranking]
        pairs = zip(ranking.ranking, (each.spread.simulated for each in again), strict=True)
        held = sum(other is not None and r.low <= other.high and other.low <= r.high for r, other in pairs)
        ratios = (f"{other / plain:.1f}×" for other in others)
        print_row(case.name, f"{plain:.2f}", *ratios, f"{ranking.seconds.evaluate:.1f}", f"{held} of 20")


def _report(kind: str, nodes: int, p: str, command: str) -> tuple[float, float]:
    """Seconds and megabytes. The time includes importing what draws."""
    graph, k = infmax.generate(kind, nodes=nodes, degree=10, p=p), int(np.cbrt(nodes))
    result = infmax.select(graph, k) if command == "select" else infmax.block(graph, k, introductions=5)
    with tempfile.TemporaryDirectory() as folder:
        page = Path(folder, "plan.html")
        return seconds(partial(result.save, page)), page.stat().st_size / 1e6


@click.command()
def reports() -> None:
    """What writing a report adds to a command, each in a new process."""
    print_header("command", "network, p", "nodes", "report, s", "MB")
    questions = [("heavy-tailed", nodes, "wc", "select") for nodes in (30, 5000, 10**6)]
    questions += [("heavy-tailed", 10**6, "0.1", "select"), ("clustered", 5000, "0.1", "block")]
    for kind, nodes, p, command in questions:
        time, size = apart(_report, kind, nodes, p, command)
        print_row(f"`{command}`", f"{kind}, {p}", f"{nodes:,}", f"{time:.1f}", f"{size:.2f}")

"""What the questions around a choice of seeds cost, and what a report adds."""

import tempfile
from functools import partial
from pathlib import Path

import click
import numpy as np

import infmax
from benchmarks.common import cases, data_option, print_header, print_row, seconds, side_by_side


@click.command()
@data_option
def decisions(data: Path) -> None:
    """`--target`, `--fair` and `--substitutes` over a plain `select`; `rank`; then reports."""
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
    print_header("nodes", "report, s", "MB")
    for nodes in (30, 5000, 10**6):
        choice = infmax.select(infmax.generate("heavy-tailed", nodes=nodes, degree=10), int(np.cbrt(nodes)))
        with tempfile.TemporaryDirectory() as folder:
            page = Path(folder, "plan.html")
            print_row(f"{nodes:,}", f"{seconds(partial(choice.save, page)):.1f}", f"{page.stat().st_size / 1e6:.2f}")

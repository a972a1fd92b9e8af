"""`block`: against the best known, beside AdvancedGreedy and NetShield, and at scale."""

import csv
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import infmax
from benchmarks import peers
from benchmarks.apart import apart, peak_gib
from benchmarks.common import data_option, executable, print_header, print_row, short_name
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.runtime.randomness import stream_key
from infmax.simulation.monte_carlo import MonteCarlo

_WORK, _MOST_RUNS = 6e7, 1_000_000  # of a score: nodes visited, and worlds


@dataclass
class _Row:
    data: Path
    cells: dict[str, str]

    @property
    def name(self) -> str:
        cells = self.cells
        sources = f"{cells['introductions']} anywhere" if cells["introductions"] else len(cells["sources"].split())
        return f"{short_name(cells['file'])}, {cells['p']}, {sources}, {cells['k']}"

    def graph(self) -> infmax.Graph:
        reading: dict[str, Any] = {name: self.cells[name] == "yes" for name in ("timed", "undirected")}
        return infmax.read_graph(self.data / self.cells["file"], p=self.cells["p"], **reading)

    def block(self, **options: Any) -> infmax.Containment:
        cells = self.cells
        options |= (
            {"introductions": float(cells["introductions"])}
            if cells["introductions"]
            else {"seeds": cells["sources"].split()}
        )
        return infmax.block(self.graph(), int(cells["k"]), **options)

    def left(self, like: infmax.Containment, choices: list[list[Any]]) -> list[float]:
        """What each choice leaves from the same sources, in shared worlds that no search saw."""
        graph, start = self.graph(), like.sources.array
        process = Process(graph, MODELS["ic"].on(graph.timed), jobs=2)
        outbreaks, runs = (
            process.outbreaks(start, stream_key(987, "score")),
            min(int(_WORK / 2 / like.spread.estimate), _MOST_RUNS),
        )
        scores: dict[frozenset[Any], float] = {}
        for choice in set(map(frozenset, choices)):
            cascades = MonteCarlo.on(
                outbreaks.simulator(process.start(graph.labels.indices(choice, "node"))), process, start
            )
            cascades.extend_to(runs)
            scores[choice] = float(cascades.totals.mean())
        return [scores[frozenset(choice)] for choice in choices]


def _rows(data: Path) -> Iterator[_Row]:
    for cells in csv.DictReader((data / "best-known-blocking.csv").read_text().splitlines()):
        yield _Row(data, cells)


def _whole(plan: infmax.Containment) -> float:
    return plan.seconds.load + plan.seconds.select + plan.seconds.evaluate


@click.command()
@data_option
def blocking(data: Path) -> None:
    """`auto` for three random seeds, and the other methods, against the best known."""
    names = ("none blocked", "best known", "`auto`", "least saving, of the best known's", "route `dmp`", "longest, s")
    print_header("network, p, sources, k", *names, "`greedy`", "`dmp`", "degree")
    sums = [0.0] * 4
    for row in _rows(data):
        plans = [row.block(random_seed=seed) for seed in range(3)]
        others = [row.block(method=method, runs=1).blocked for method in ("greedy", "dmp")]
        left = row.left(plans[0], [*(plan.blocked for plan in plans), *others, plans[0].baselines["degree"].blocked])
        unblocked, best = float(row.cells["unblocked"]), float(row.cells["best_left"])
        sums = [total + part for total, part in zip(sums, (best, *left), strict=False)]
        print_row(
            row.name,
            f"{unblocked:,.1f}",
            f"{best:,.1f}",
            ", ".join(f"{each:,.1f}" for each in left[:3]),
            f"{(unblocked - max(left[:3])) / (unblocked - best):.1%}",
            f"{sum(plan.route == 'dmp' for plan in plans)} of 3",
            f"{max(map(_whole, plans)):.1f}",
            *(f"{each:,.1f}" for each in left[3:]),
        )
    print_row("sum", "", f"{sums[0]:,.1f}", ", ".join(f"{each:,.1f}" for each in sums[1:]), *[""] * 6)


@click.command()
@data_option
@click.option(
    "--advanced-greedy", type=executable, help="A ready AdvancedGreedy executable; without one it is skipped."
)
def blocking_peers(data: Path, advanced_greedy: Path | None) -> None:
    """NetShield where the sources are unknown, and AdvancedGreedy on the rows that it can run: those under `wc`."""
    print_header("network, p, sources, k", "peer", "it leaves", "`auto` leaves", "its seconds", "`auto`'s")
    for row in _rows(data):
        cells, k = row.cells, int(row.cells["k"])
        if cells["introductions"]:
            plan, (positions, seconds) = row.block(), peers.netshield(graph := row.graph(), k)
            peer, (theirs, ours) = (
                "NetShield",
                row.left(plan, [[graph.labels[node] for node in positions], plan.blocked]),
            )
        elif advanced_greedy and cells["p"] == "wc":
            plan, graph = row.block(), row.graph()
            with tempfile.TemporaryDirectory() as folder:
                sources = graph.labels.indices(cells["sources"].split(), "source").tolist()
                theirs, seconds = peers.advanced_greedy(advanced_greedy, graph, sources, k, Path(folder))
            peer, [ours] = "AdvancedGreedy", row.left(plan, [plan.blocked])
        else:
            continue
        print_row(row.name, peer, *(f"{each:,.1f}" for each in (theirs, ours, seconds, _whole(plan))))


def _at_scale(p: Any, question: dict[str, Any]) -> list[str]:
    plan = infmax.block(infmax.generate("heavy-tailed", nodes=10**6, degree=10, p=p), 100, **question)
    spreads = (plan.spread_unblocked.estimate, plan.spread.estimate, plan.baselines["degree"].estimate)
    figures = (*spreads, plan.seconds.select, plan.seconds.evaluate, peak_gib())
    return [*(f"{figure:,.1f}" for figure in figures), f"`{plan.route}`"]


@click.command()
def blocking_scale() -> None:
    """100 nodes of a heavy-tailed network with 10⁶ nodes and ten arcs a node."""
    print_header(
        "p, sources", "none blocked", "`auto`", "degree", "choosing, s", "evaluation, s", "peak memory, GiB", "route"
    )
    sources: dict[str, dict[str, Any]] = {
        "10 anywhere": {"introductions": 10},
        "100 known": {"seeds": range(1000, 100_001, 1000)},
    }
    for p in ("wc", 0.02, 0.1):
        for name, question in sources.items():
            print_row(f"{p}, {name}", *apart(_at_scale, p, question))

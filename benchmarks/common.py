"""What the benchmarks share: the real networks, timing and printing."""

import csv
import os
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click

import infmax

data_option = click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=os.environ.get("INFMAX_DATA"),
    required=True,
    help="The folder with the real networks and best-known.csv. Default: $INFMAX_DATA.",
)
executable = click.Path(exists=True, dir_okay=False, path_type=Path)


@dataclass(frozen=True)
class Case:
    name: str
    graph: infmax.Graph
    horizon: int | None
    best: float
    row: dict[str, str]

    def share(self, seeds: Any, activations: float = 4e7) -> float:
        """The share of the best known spread, on simulations that no selector saw."""
        runs = max(10_000, int(activations / self.best))
        reach = infmax.estimate(self.graph, seeds, method="mc", horizon=self.horizon, runs=runs, random_seed=987)
        return reach.spread.estimate / self.best

    def share_of_positions(self, positions: list[int]) -> float:
        return self.share([self.graph.labels[position] for position in positions], 2e7) if positions else 0.0


def cases(data: Path, table: str = "best-known.csv") -> Iterator[Case]:
    with (data / table).open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        graph = infmax.read_graph(data / row["file"], undirected=row["undirected"] == "yes", p=row["p"])
        horizon = None if row["horizon"] == "inf" else int(row["horizon"])
        name = f"{row['file'].split('.')[0]}, {row['p']}{f', T = {horizon}' * bool(horizon)}"
        yield Case(name, graph, horizon, float(row["best_spread"]), row)


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def side_by_side(*works: Callable[[], object], repeats: int = 5) -> list[float]:
    """The median time of each, taken in turns so that a busy machine slows all alike."""
    times = [[seconds(work) for work in works] for _ in range(repeats)]
    return [statistics.median(column) for column in zip(*times, strict=True)]


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*names: str) -> None:
    print()
    print_row(*names)
    print_row(*["---"] * len(names))

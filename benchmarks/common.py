"""What the benchmarks share: the real networks, timing and printing."""

import csv
import os
import statistics
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax

data_option = click.option(
    "--data",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    default=os.environ.get("INFMAX_DATA"),
    required=True,
    help="The folder with the real networks and best-known.csv. Default: $INFMAX_DATA.",
)
release_option = click.option(
    "--release",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="A checkout of an earlier release, to measure beside this one.",
)
executable = click.Path(exists=True, dir_okay=False, path_type=Path)


_SHORT_NAMES = {
    "hep": "NetHEPT", "CA-GrQc": "GrQc", "facebook_combined": "Facebook", "p2p-Gnutella31": "Gnutella",
    "email-Enron": "Enron", "soc-Epinions1": "Epinions", "got-edges": "Thrones",
    "workplace_InVS15_tij": "workplace (timed)", "SFHH_tij": "conference (timed)",
}  # fmt: skip
_ACTIVATIONS, _FEWEST_RUNS = 5e7, 10_000  # of a score; its standard error is then about 0.1%, on Gnutella 0.3%


@dataclass
class Case:
    name: str
    network: dict[str, Any]  # for `read_graph`
    horizon: int | None
    row: dict[str, str]
    _shares: dict[frozenset[Any], float] = field(default_factory=dict)

    @cached_property
    def graph(self) -> infmax.Graph:
        return self.fresh()

    def fresh(self) -> infmax.Graph:
        """The network with nothing worked out for it yet, as a user meets it."""
        return infmax.read_graph(**self.network)

    @property
    def model(self) -> str:
        return self.row.get("model", "ic")

    @property
    def best(self) -> float:
        return float(self.row["best_spread"])

    @cached_property
    def options(self) -> dict[str, Any]:
        """The question, for `select`."""
        process = {"model": self.model, "horizon": self.horizon}
        if self.row["k"]:
            return process | {"k": int(self.row["k"])}
        costs = 1 + np.bincount(self.graph.to_arrays()[0], minlength=self.graph.nodes)
        nodes = {"cost": dict(zip(self.graph.labels, costs.tolist(), strict=True))}
        return process | {"budget": float(self.row["budget"]), "nodes": nodes}

    def simulated(self, seeds: Any) -> float:
        """The share of the best known spread, on simulations that no selector saw."""
        runs = max(_FEWEST_RUNS, int(_ACTIVATIONS / self.best))
        reach = infmax.estimate(
            self.graph, seeds, method="mc", model=self.model, horizon=self.horizon, runs=runs, random_seed=987
        )
        return reach.spread.estimate / self.best

    def share(self, seeds: list[Any]) -> float:
        if frozenset(seeds) not in self._shares:
            self._shares[frozenset(seeds)] = self.simulated(seeds)
        return self._shares[frozenset(seeds)]

    def share_of_positions(self, positions: list[int]) -> float:
        return self.share([self.graph.labels[position] for position in positions])


def short_name(file: str) -> str:
    stem = Path(file).name.split(".")[0]
    return _SHORT_NAMES.get(stem, stem)


def _name(row: dict[str, str]) -> str:
    parts = [short_name(row["file"]), row["p"], "lt" * (row.get("model") == "lt")]
    parts += [f"T = {row['horizon']}" * (row["horizon"] != "inf")]
    parts += [f"budget {row['budget']}" if row.get("budget") else f"k = {row['k']}" * (row["k"] != "50")]
    return ", ".join(filter(None, parts))


def cases(data: Path, *tables: str) -> Iterator[Case]:
    for table in tables or ("best-known.csv", "best-known-wide.csv"):
        for row in csv.DictReader((data / table).read_text().splitlines()):
            network = {"source": data / row["file"], "undirected": row["undirected"] == "yes", "p": row["p"]}
            yield Case(_name(row), network, None if row["horizon"] == "inf" else int(row["horizon"]), row)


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

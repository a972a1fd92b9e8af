"""Selection beside a background: what ignoring it costs, and what heeding it takes."""

import csv
import statistics
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks.apart import apart, selected
from benchmarks.common import data_option, print_header, print_row, short_name

_RUNS = 400_000  # of a score; its standard error is then 0.03% to 0.25%
_AT_SCALE: tuple[tuple[str, str | float, dict[str, int]], ...] = (
    ("heavy-tailed", "wc", {}),
    ("erdos-renyi", "wc", {}),
    ("erdos-renyi", 0.05, {}),
    ("erdos-renyi", 0.05, {"horizon": 4}),
    ("heavy-tailed", 0.01, {}),
    ("clustered", 0.05, {}),
    ("heavy-tailed", 0.1, {}),
)


def _background(graph: infmax.Graph, rule: str) -> dict[str, Any]:
    """One chance for all; or, as in degree:0.002, so much for each out-arc."""
    if not rule.startswith("degree:"):
        return {"background": float(rule)}
    chances = np.minimum(float(rule.removeprefix("degree:")) * graph.out_degrees, 0.9)
    return {"nodes": {"background": dict(zip(graph.labels, chances.tolist(), strict=True))}}


def _lift(graph: infmax.Graph, seeds: list[Any], background: dict[str, Any]) -> float:
    found = infmax.estimate(graph, seeds, method="mc", runs=_RUNS, random_seed=987, **background)
    return found.effect.estimate


@click.command()
@data_option
@click.option("--repeats", default=5, help="Random seeds for each row.")
def lift(data: Path, repeats: int) -> None:
    """The rows of best-known-lift.csv. Times and lifts are medians, and the guarantee is the least."""
    ignoring = ("ignoring it: stated reach", "true lift", "of the best known")
    heeding = ("heeding it: lift", "of the best known, least to most", "guarantee")
    print_header("network, p, background, k", "anyway", *ignoring, *heeding, "selection, s", "ratio")
    for row in csv.DictReader((data / "best-known-lift.csv").read_text().splitlines()):
        network: dict[str, Any] = {
            "source": data / row["file"],
            "undirected": row["undirected"] == "yes",
            "p": row["p"],
        }
        graph, k, best = infmax.read_graph(**network), int(row["k"]), float(row["best_lift"])
        background, plain, aware = _background(graph, row["background"]), [], []
        for seed in range(repeats):
            plain.append(infmax.select(infmax.read_graph(**network), k, random_seed=seed))
            aware.append(infmax.select(infmax.read_graph(**network), k, random_seed=seed, **background))
        blind, lifts = (
            _lift(graph, plain[0].seeds, background),
            [_lift(graph, each.seeds, background) for each in aware],
        )
        before, after = (statistics.median(each.seconds.select for each in side) for side in (plain, aware))
        print_row(
            f"{short_name(row['file'])}, {row['p']}, {row['background']}, {k}",
            f"{aware[0].spread.estimate - aware[0].effect.estimate:.0f}",
            *(f"{plain[0].spread.estimate:.0f}", f"{blind:.1f}", f"{blind / best:.0%}"),
            *(f"{statistics.median(lifts):.1f}", f"{min(lifts) / best:.2%} to {max(lifts) / best:.2%}"),
            f"{min(each.guarantee.ratio or 0 for each in aware):.1%}",
            *(f"{before:.2f} / {after:.2f}", f"{after / before:.1f}"),
        )


def _median_seconds(results: list[dict[str, Any]], *parts: str) -> float:
    return float(statistics.median(sum(each["seconds"][part] for part in parts) for each in results))


@click.command()
@click.option("--nodes", default=10**6, help="Of each network.")
@click.option("--background", default=0.01, help="Of each node.")
@click.option("--repeats", default=3, help="Random seeds for each row.")
def lift_at_scale(nodes: int, background: float, repeats: int) -> None:
    """50 seeds on networks with ten arcs a node, without a background and with one. Times are medians."""
    titles = ("selection, s", "ratio", "whole answer, s", "peak memory, GiB", "anyway", "lift", "guarantee", "route")
    print_header("network, p", *titles)
    for kind, p, more in _AT_SCALE:
        network, question = {"kind": kind, "nodes": nodes, "degree": 10, "p": p}, {"k": 50, **more}
        sides: list[list[dict[str, Any]]] = [[], []]
        for seed in range(repeats):
            for side, given in zip(sides, ({}, {"background": background}), strict=True):
                side.append(apart(selected, network, {**question, **given, "random_seed": seed}))
        plain, aware = (side[0] for side in sides)
        before, after = (_median_seconds(side, "select") for side in sides)
        whole = (_median_seconds(side, "select", "evaluate") for side in sides)
        print_row(
            f"{kind}, {p}" + (f", T = {more['horizon']}" if more else ""),
            *(f"{before:.1f} / {after:.1f}", f"{after / before:.1f}", " / ".join(f"{each:.1f}" for each in whole)),
            f"{plain['peak_gib']:.1f} / {aware['peak_gib']:.1f}",
            *(f"{aware[name]['estimate']:,.0f}" for name in ("spread_unseeded", "lift")),
            *(f"{aware['guarantee']['ratio']:.0%}", f"`{aware['route']}`"),
        )

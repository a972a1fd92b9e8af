"""The public oracle beside `estimate`, and the fused searches beside the plain optimizers."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks.common import data_option, print_header, print_row, seconds, side_by_side
from infmax.dmp.oracle import DmpOracle
from infmax.engines.afresh import dmp_oracle
from infmax.engines.process import Process
from infmax.models import MODELS
from infmax.optimize.constraints import Count
from infmax.optimize.exchange import exchange
from infmax.optimize.greedy import celf
from infmax.sampling.cover import Cover
from infmax.sampling.coverage import Coverage
from infmax.seeding.batched_celf import batched_celf

_SETS, _SIZE = 1000, 10
_QUESTIONS = [("CA-GrQc.txt", 0.05, 6, 50), ("CA-GrQc.txt", 0.05, 6, 1000), ("CA-GrQc.txt", 0.1, None, 10)]
_REVERSE_SETS = 500_000


@click.command()
@data_option
def oracle(data: Path) -> None:
    """1,000 random sets of ten on GrQc, at p = 0.05 and horizon 6."""
    graph, random = infmax.read_graph(data / "CA-GrQc.txt", undirected=True, p=0.05), np.random.default_rng(0)
    sets = [graph.labels[random.choice(graph.nodes, _SIZE, replace=False)] for _ in range(_SETS)]
    dmp, mc, ris = (infmax.Oracle(graph, horizon=6, engine=engine) for engine in ("dmp", "mc", "ris"))
    ways: dict[str, Callable[[list[Any]], Any]] = {
        "a loop over `estimate`": lambda sets: [infmax.estimate(graph, each, horizon=6) for each in sets],
        'the same with `method="dmp"`': lambda sets: [infmax.estimate(graph, s, horizon=6, method="dmp") for s in sets],
        **{f"`spreads`, `{each.engine}`": each.spreads for each in (dmp, mc, ris)},
        "a loop over `spread`, `ris`": lambda sets: [ris.spread(each) for each in sets],
    }
    side_by_side(*(partial(way, sets[:2]) for way in ways.values()), repeats=1)  # it loads kernels and draws samples
    times = [seconds(partial(way, sets)) for way in ways.values()]
    print_header("way", "ms a set", "times as fast as the first")
    for name, time in zip(ways, times, strict=True):
        print_row(name, f"{1000 * time / _SETS:.3f}", f"{times[0] / time:,.0f}")


def _on_dmp(process: Process, count: Count) -> list[float]:
    oracles = [dmp_oracle(process, exact=False) for _ in range(2)]
    assert isinstance(oracles[0], DmpOracle)
    return [seconds(partial(batched_celf, oracles[0], count)), seconds(partial(celf, oracles[1], count))]


def _on_reverse_sets(process: Process, count: Count) -> list[float]:
    sample = process.reverse_sampler(np.uint64(0)).draw(_REVERSE_SETS)
    cover, coverage = Cover(process, count, sample, count.include), Coverage.of(sample, 1.0, process.jobs)
    return [seconds(cover.improve), seconds(lambda: (celf(coverage, count), exchange(coverage, count)))]


@click.command()
@data_option
def fused(data: Path) -> None:
    """Each fused search beside the plain optimizers, on the same objective."""
    print_header("p, horizon, k", "DMP: fused, s", "plain, s", "reverse sets: fused, s", "plain, s")
    for place, (file, p, horizon, k) in enumerate([_QUESTIONS[0], *_QUESTIONS]):
        graph = infmax.read_graph(data / file, undirected=True, p=p)
        process = Process(graph, MODELS["ic"], horizon=horizon, jobs=2)
        count = Count(np.arange(graph.nodes), np.arange(0), k)
        times = [*_on_dmp(process, count), *_on_reverse_sets(process, count)]
        if place:  # the first only loads the kernels
            print_row(f"{p}, {horizon or '∞'}, {k:,}", *(f"{time:.3f}" for time in times))

"""SIR: the seeds beside those of `ic`, simulation beside NDlib and EoN, timed contacts, and a second wave."""

import statistics
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

import click
import numpy as np

import infmax
from benchmarks import peers
from benchmarks.common import data_option, print_header, print_row, seconds, side_by_side
from benchmarks.timed import read_contacts
from infmax.simulation.monte_carlo import Z_95

# The file, whether it is undirected, and a transmissibility below the epidemic threshold and one above it.
_NETWORKS = {
    "GrQc": ("CA-GrQc.txt", True, (0.02, 0.1)),
    "CollegeMsg": ("CollegeMsg.txt", False, (0.015, 0.1)),
    "Enron": ("email-Enron.txt.gz", True, (0.005, 0.02)),
}
_ACTIVATIONS, _RUNS = 4e7, (20_000, 400_000)  # of a score, in worlds that all seeds share
_PEER_RUNS, _OUR_RUNS, _STEPS = 400, 20_000, 100
_TIMED = [("CollegeMsg", 0.1, "7d", 10), ("workplace", 0.01, "2d", 5), ("conference", 0.02, "4h", 10)]


def _read(data: Path, name: str, p: Any) -> infmax.Graph:
    return infmax.read_graph(data / _NETWORKS[name][0], undirected=_NETWORKS[name][1], p=p)


def _scores(graph: infmax.Graph, rivals: list[infmax.Selection], **process: Any) -> list[float]:
    runs = int(np.clip(_ACTIVATIONS / rivals[0].spread.estimate, *_RUNS))
    scores = {
        seeds: infmax.estimate(graph, seeds, method="mc", runs=runs, random_seed=987, **process).spread.estimate
        for seeds in {frozenset(each.seeds) for each in rivals}
    }
    return [scores[frozenset(each.seeds)] for each in rivals]


@click.command()
@data_option
@click.option("--k", default=20)
@click.option("--gamma", default=0.2)
def sir_quality(data: Path, k: int, gamma: float) -> None:
    """`auto` beside `--effort high`, and beside the `ic` whose arcs are live with the same chance b."""
    times = ("selection, s", "over `ic`'s", "whole answer, s", "over `ic`'s")
    print_header("network, b", "reach", "over `--effort high`", "over the seeds of `ic`", "guarantee", *times)
    for (name, (_, _, chances)), place, horizon in product(_NETWORKS.items(), range(2), (None, 10)):
        b = chances[place]
        process: dict[str, Any] = {"model": "sir", "gamma": gamma, "horizon": horizon}
        p = b * gamma / (1 - b + b * gamma)
        ours, theirs, curves = list[infmax.Selection](), list[infmax.Selection](), list[float]()
        for seed in range(3):
            ours.append(infmax.select(graph := _read(data, name, p), k, random_seed=seed, **process))
            curves.append(seconds(ours[-1].to_dict))
            theirs.append(infmax.select(_read(data, name, b), k, horizon=horizon, random_seed=seed))
        high = infmax.select(graph, k, effort="high", runs=0, **process)
        *scores, best = _scores(graph, [*ours, *theirs, high], **process)
        choosing = [statistics.median(each.seconds.select for each in side) for side in (ours, theirs)]
        whole = [
            statistics.median(each.seconds.select + each.seconds.evaluate for each in side) for side in (ours, theirs)
        ]
        whole[0] += statistics.median(curves)
        print_row(
            f"{name}, {b}" + (f", T = {horizon}" if horizon else ""),
            f"{scores[0]:,.0f}",
            ", ".join(f"{score / best:.2%}" for score in scores[:3]),
            f"{sum(scores[:3]) / sum(scores[3:]):.2%}",
            f"{min(each.guarantee.ratio or 0 for each in ours):.1%}",
            *(cell for sir, ic in (choosing, whole) for cell in (f"{sir:.2f}", f"{sir / ic:.1f}")),
        )


def _interval(samples: Any) -> tuple[Any, Any]:
    return np.mean(samples, axis=0), Z_95 * np.std(samples, axis=0, ddof=1) / len(samples) ** 0.5


@click.command()
@data_option
def sir_simulation(data: Path) -> None:
    """Outbreaks from the ten highest degrees of GrQc, on one core each. Times are for one outbreak."""
    sizes = (
        "final size: infmax",
        "NDlib",
        "EoN",
        "points of the curves within the intervals",
        "largest gap, in standard errors",
    )
    print_header("p, γ", *sizes, "infmax, ms", "times as fast as NDlib", "as EoN")
    for p, gamma in ((0.02, 0.2), (0.1, 0.5)):
        graph = _read(data, "GrQc", p)
        seeds = np.argsort(-graph.out_degrees.astype(int), kind="stable")[:10].tolist()
        simulate = partial(infmax.simulate, graph, graph.labels[seeds], model="sir", gamma=gamma, jobs=1)
        ndlib, ndlib_time = peers.ndlib_sir(graph, p, gamma, seeds, _PEER_RUNS, _STEPS)
        eon, eon_time = peers.eon_sir(graph, p, gamma, seeds, _PEER_RUNS)
        ours, [our_time] = simulate(runs=_OUR_RUNS), side_by_side(partial(simulate, runs=_OUR_RUNS), repeats=3)
        curves = ours.epidemic and ours.epidemic.simulated
        assert curves and curves.margins
        errors = []
        for state, name in enumerate(("susceptible", "infectious")):
            mean, margin = _interval(ndlib[:, :, state])
            live = np.flatnonzero(ndlib[:, : len(curves.time), 1].mean(axis=0) >= 1)  # while an outbreak goes on
            gaps = np.abs(np.array(getattr(curves, name))[live] - mean[live])
            errors += (Z_95 * gaps / (np.hypot(margin[live], np.array(curves.margins[name])[live]) + 1e-9)).tolist()
        final = [(ours.sizes["mean"], Z_95 * ours.sizes["sd"] / _OUR_RUNS**0.5)]
        final += [_interval(graph.nodes - ndlib[:, -1, 0]), _interval(eon)]
        each = our_time / _OUR_RUNS
        print_row(
            f"{p}, {gamma}",
            *(f"{mean:,.1f} ± {margin:.1f}" for mean, margin in final),
            f"{sum(error <= Z_95 for error in errors)} of {len(errors)}",
            f"{max(errors):.1f}",
            f"{1000 * each:.3f}",
            *(f"{time / _PEER_RUNS / each:,.0f}" for time in (ndlib_time, eon_time)),
        )


@click.command()
@data_option
def sir_timed(data: Path) -> None:
    """`auto` on timed contacts with recovery. The others' seeds are given as a share of its spread."""
    others = ("`--effort high`", "seeds for no recovery", "most contacts")
    print_header("contacts, p, period, k", "reach", "σ̂ / σ", "route", "selection, s", *others)
    for name, p, period, k in _TIMED:
        graph = read_contacts(data, name, p)
        process: dict[str, Any] = {"model": "sir", "infectious_period": period}
        ours = infmax.select(graph, k, **process)
        options: list[dict[str, Any]] = [{"effort": "high", **process}, {}, {"method": "most-contacts"}]
        rivals = [infmax.select(graph, k, runs=0, **more) for more in options]
        reach, *scores = _scores(graph, [ours, *rivals], **process)
        figures = (
            f"{reach:,.1f}",
            f"{(ours.spread.dmp or 0) / reach:.2f}",
            f"`{ours.route}`",
            f"{ours.seconds.select:.1f}",
        )
        print_row(f"{name}, {p}, {period}, {k}", *figures, *(f"{score / reach:.1%}" for score in scores))


@click.command()
@data_option
@click.option("--campaigns", default=100, help="Simulated first waves, each of which gets a second.")
def second_wave(data: Path, campaigns: int) -> None:
    """Ten seeds, and ten more once their cascade has ended, beside twenty at once."""
    print_header("network, p", "twenty at once", "two waves of ten", "gain")
    for name, p in (("GrQc", "wc"), ("CollegeMsg", "wc")):
        graph = _read(data, name, p)
        at_once = infmax.select(graph, 20, runs=_RUNS[1]).spread.estimate
        first = infmax.select(graph, 10, runs=_RUNS[1])
        waves: list[list[Any]] = [[] for _ in range(campaigns)]
        for campaign, node, *_ in infmax.simulate(graph, first.seeds, runs=campaigns, random_seed=987).rows():
            waves[campaign].append(node)
        second = [
            infmax.estimate(
                graph, infmax.select(graph, 10, reached=wave, runs=0).seeds, reached=wave, method="mc", runs=1000
            )
            for wave in waves
        ]
        more, margin = _interval([each.spread.estimate for each in second])
        both = first.spread.estimate + more
        print_row(f"{name}, {p}", f"{at_once:,.1f}", f"{both:,.1f} ± {margin:.1f}", f"{both / at_once - 1:.1%}")

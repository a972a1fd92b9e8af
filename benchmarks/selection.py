"""`auto` on the networks of best-known.csv: its quality, and its speed beside the peers."""

import multiprocessing
import statistics
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import click

import infmax
from benchmarks import peers
from benchmarks.common import Case, cases, data_option, executable, print_header, print_row

TARGET = 0.995


@click.command()
@data_option
def quality(data: Path) -> None:
    """Shares of the best known spread for three random seeds, with bounds and guarantees; then allocations."""
    print_header("network", "share of the best known", "lower", "simulated", "upper", "guarantee", "without sampling")
    for case in cases(data):
        choices = [infmax.select(case.graph, 50, horizon=case.horizon, random_seed=seed) for seed in range(3)]
        shares = ", ".join(f"{case.share(choice.seeds, 1e8):.2%}" for choice in choices)
        spread, guarantee = choices[0].spread, choices[0].guarantee
        figures = (f"{figure:,.0f}" for figure in (spread.lower, spread.estimate, spread.upper))
        print_row(case.name, shares, *figures, f"{guarantee.ratio:.0%}", f"{guarantee.ratio_without_sampling:.0%}")
    print_header("network", "budget", "cap", "share of the best known", "seconds")
    for case in cases(data, "best-known-allocations.csv"):
        budget, cap = float(case.row["budget"]), float(case.row["cap"])
        plans = [infmax.allocate(case.graph, budget, cap=cap, horizon=case.horizon, random_seed=s) for s in range(3)]
        shares = ", ".join(f"{case.share(plan.allocation):.2%}" for plan in plans)
        print_row(case.name, f"{budget:g}", f"{cap:g}", shares, f"{plans[-1].seconds.select:.1f}")


def _at_equal_quality(
    case: Case, run: Callable[[int, Any], peers.Run], ladder: Sequence[Any], tries: int
) -> tuple[float, str]:
    """The time of the cheapest setting whose median quality reaches the target, or else of the last that answers."""
    found = (float("nan"), "no answer")
    for setting in ladder:
        runs = [run(50, setting) for _ in range(tries)]
        if not all(seeds for seeds, _ in runs):
            break
        share = statistics.median(case.share_of_positions(seeds) for seeds, _ in runs)
        time = statistics.median(time for _, time in runs)
        found = (time, f"{time:.2f} s ({setting}, {share:.1%})")
        if share >= TARGET or time > 3:
            break
    return found


def _imm(case: Case, limit: float) -> peers.Run:
    """pynetim in a process of its own, which can be stopped."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            return pool.apply_async(peers.pynetim_imm, (case.graph, 50, 0.1, 1)).get(limit + 5)
        except multiprocessing.TimeoutError:
            return [], limit


@click.command()
@data_option
@click.option("--subsim", type=executable, help="A ready SubSIM executable; without one it is skipped.")
@click.option("--pmc", type=executable, help="A ready PMC executable; without one it is skipped.")
@click.option("--imm-limit", default=30.0, help="Seconds after which pynetim is stopped; 0 skips it.")
def selection(data: Path, subsim: Path | None, pmc: Path | None, imm_limit: float) -> None:
    """k = 50 without a deadline. Ratios are the peer's time over ours, on one core / on two."""
    print_header(
        "network",
        "auto, ms",
        "evaluation, ms",
        "SubSIM (ε)",
        "ratio",
        "PMC (samples)",
        "ratio",
        "pynetim IMM",
        "ratio",
        "`ris`",
    )
    for case in (case for case in cases(data) if case.horizon is None):
        results = [
            [infmax.select(case.graph, 50, jobs=jobs, random_seed=seed).seconds for jobs in (1, 2)] for seed in range(7)
        ]
        ours = [statistics.median(each.select for each in column) for column in zip(*results, strict=True)]
        rest = statistics.median(pair[1].evaluate for pair in results)
        theirs: list[tuple[float, str] | None] = [None] * 3
        ris = "-"
        with tempfile.TemporaryDirectory() as folder:
            if subsim:
                ladder = (0.01, -0.03, -0.06, -0.1, -0.15, -0.2, -0.25)
                theirs[0] = _at_equal_quality(case, peers.subsim(subsim, case.graph, Path(folder)), ladder, 3)
            if pmc:
                theirs[1] = _at_equal_quality(case, peers.pmc(pmc, case.graph, Path(folder)), (200, 400, 800), 1)
        if imm_limit:
            seeds, time = _imm(case, imm_limit)
            theirs[2] = (time, f"{time:.1f} s ({case.share_of_positions(seeds):.1%})" if seeds else f"over {time:g} s")
            own = infmax.select(case.graph, 50, method="ris", epsilon=0.1, runs=0)
            ris = f"{own.seconds.select:.1f} s ({case.share(own.seeds, 2e7):.1%})"
        cells = []
        for peer in theirs:
            cells += [peer[1], " / ".join(f"{peer[0] / time:.1f}" for time in ours)] if peer else ["skipped", "-"]
        print_row(case.name, " / ".join(f"{1000 * time:.0f}" for time in ours), f"{1000 * rest:.0f}", *cells, ris)

"""`auto`'s speed beside the peers, at equal quality."""

import multiprocessing
import statistics
import tempfile
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import click

import infmax
from benchmarks import peers
from benchmarks.common import Case, cases, data_option, executable, print_header, print_row

EQUAL_QUALITY = 0.997  # of the best known spread: what `auto` aims at on every row
_SUBSIM_EPSILONS = (0.01, -0.05, -0.1, -0.15, -0.2, -0.25)
_HIST_EPSILONS = (0.1, 0.01, -0.05)
_PMC_SAMPLES = (200, 800)
_REPEATS, _HOPELESS = 3, 0.995
_PATIENCE = 10  # seconds, after which SubSIM is stopped
_LONG = 2.0  # seconds; a peer that has taken this long is not given a dearer setting


def _at_equal_quality(case: Case, run: Callable[[int, Any], peers.Run], ladder: Sequence[Any]) -> tuple[float, str]:
    """The time of the cheapest setting whose runs reach that quality on average, or else of the last that answers.

    Where seeds are few, one run can pass by luck. So a setting is run three times, unless it is far off.
    """
    found = (float("inf"), "no answer")
    for setting in ladder:
        times, shares = list[float](), list[float]()
        while len(shares) < _REPEATS and min(shares, default=1) >= _HOPELESS:
            seeds, time = run(case.options["k"], setting)
            if not seeds:
                return found
            times.append(time)
            shares.append(case.share_of_positions(seeds))
        time, share = statistics.median(times), statistics.mean(shares)
        found = (time, f"{time:.3g} s ({setting}, {share:.1%}{', short' * (share < EQUAL_QUALITY)})")
        if share >= EQUAL_QUALITY or time > _LONG:
            break
    return found


def _subsim(case: Case, executable: Path, folder: Path) -> list[tuple[float, str] | None]:
    """Without and with `-hist=1`, which is for constant probabilities."""
    run = partial(peers.subsim(executable, case.graph, folder), patience=_PATIENCE)
    plain = _at_equal_quality(case, run, _SUBSIM_EPSILONS)
    constant = case.graph.cleaning.rule.name == "constant"
    return [plain, _at_equal_quality(case, partial(run, hist=True), _HIST_EPSILONS) if constant else None]


def _imm(case: Case, limit: float) -> tuple[float, str]:
    """pynetim in a process of its own, which can be stopped."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        pool.apply(peers.pynetim_imm, (infmax.Graph.from_arrays([0], [1], 0.5), 1, 0.5, 1))  # the imports
        try:
            seeds, time = pool.apply_async(peers.pynetim_imm, (case.graph, case.options["k"], 0.1, 1)).get(limit + 1)
        except multiprocessing.TimeoutError:
            return limit, f"over {limit:g} s"
    return time, f"{time:.1f} s ({case.share_of_positions(seeds):.1%})"


def _without_deadline(data: Path, *tables: str) -> Iterator[tuple[Case, float]]:
    """The rows that the peers can run, which have `ic` and a number of seeds, each with `auto`'s seconds."""
    for case in cases(data, *tables):
        if not case.horizon and case.model == "ic" and "k" in case.options:
            choices = (infmax.select(case.fresh(), **case.options, runs=0, random_seed=seed) for seed in range(3))
            yield case, statistics.median(choice.seconds.select for choice in choices)


def _cells(theirs: Sequence[tuple[float, str] | None], ours: float) -> Iterator[str]:
    for peer in theirs:
        yield from (peer[1], f"{peer[0] / ours:.1f}".replace("inf", "-")) if peer else ("-", "-")


@click.command()
@data_option
@click.option("--subsim", type=executable, required=True, help="A ready SubSIM executable.")
def selection(data: Path, subsim: Path) -> None:
    """`auto` beside SubSIM, on every row that it can run."""
    print_header("network", "`auto`, s", "SubSIM (ε)", "ratio", "with `-hist=1`", "ratio")
    ratios = []
    for case, ours in _without_deadline(data):
        with tempfile.TemporaryDirectory() as folder:
            theirs = _subsim(case, subsim, Path(folder))
        ratios.append(theirs[0][0] / ours if theirs[0] else 0)
        print_row(case.name, f"{ours:.3f}", *_cells(theirs, ours))
    if answered := [ratio for ratio in ratios if 0 < ratio < float("inf")]:
        least, mean = min(answered), statistics.geometric_mean(answered)
        print(f"\nSubSIM's time over ours: least {least:.1f}, geometric mean {mean:.1f}.")


@click.command("pmc-and-imm")
@data_option
@click.option("--pmc", type=executable, required=True, help="A ready PMC executable.")
@click.option("--imm-limit", default=30.0, help="Seconds after which pynetim is stopped.")
def pmc_and_imm(data: Path, pmc: Path, imm_limit: float) -> None:
    """`auto` beside PMC and pynetim's IMM, on the rows with 50 seeds."""
    print_header("network", "`auto`, s", "PMC (samples)", "ratio", "IMM", "ratio")
    for case, ours in _without_deadline(data, "best-known.csv"):
        with tempfile.TemporaryDirectory() as folder:
            theirs = _at_equal_quality(case, peers.pmc(pmc, case.graph, Path(folder)), _PMC_SAMPLES)
        print_row(case.name, f"{ours:.3f}", *_cells([theirs, _imm(case, imm_limit)], ours))

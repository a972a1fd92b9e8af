"""`auto`'s speed beside the peers, at equal quality."""

import multiprocessing
import statistics
import tempfile
from collections.abc import Callable, Sequence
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


@click.command()
@data_option
@click.option("--subsim", type=executable, help="A ready SubSIM executable; without one it is skipped.")
@click.option("--pmc", type=executable, help="A ready PMC executable; without one it is skipped.")
@click.option("--imm-limit", default=30.0, help="Seconds after which pynetim is stopped; 0 skips it.")
def selection(data: Path, subsim: Path | None, pmc: Path | None, imm_limit: float) -> None:
    """The rows that the peers can run: `ic`, a number of seeds and no deadline. PMC and IMM run those at k = 50."""
    others = ["PMC (samples)", "ratio"] * bool(pmc) + ["pynetim IMM", "ratio"] * bool(imm_limit)
    print_header("network", "`auto`, s", *["SubSIM (ε)", "ratio", "with `-hist=1`", "ratio"] * bool(subsim), *others)
    ratios = []
    for case in cases(data):
        if case.horizon or case.model != "ic" or "k" not in case.options:
            continue
        choices = (infmax.select(case.fresh(), **case.options, runs=0, random_seed=seed) for seed in range(3))
        ours, usual = statistics.median(choice.seconds.select for choice in choices), case.options["k"] == 50
        theirs: list[tuple[float, str] | None] = []
        with tempfile.TemporaryDirectory() as folder:
            if subsim:
                theirs += _subsim(case, subsim, Path(folder))
                ratios.append(theirs[0][0] / ours if theirs[0] else 0)
            if pmc:
                run = peers.pmc(pmc, case.graph, Path(folder))
                theirs.append(_at_equal_quality(case, run, _PMC_SAMPLES) if usual else None)
        if imm_limit:
            theirs.append(_imm(case, imm_limit) if usual else None)
        cells = [
            cell
            for peer in theirs
            for cell in ([peer[1], f"{peer[0] / ours:.1f}".replace("inf", "-")] if peer else ["-", "-"])
        ]
        print_row(case.name, f"{ours:.3f}", *cells)
    if answered := [ratio for ratio in ratios if 0 < ratio < float("inf")]:
        least, mean = min(answered), statistics.geometric_mean(answered)
        print(f"\nSubSIM's time over ours: least {least:.1f}, geometric mean {mean:.1f}.")

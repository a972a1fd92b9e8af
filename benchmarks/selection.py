"""`auto`'s speed beside the peers, at equal quality."""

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

EQUAL_QUALITY = 0.997  # of the best known spread: what `auto` aims at on every row
_SUBSIM_EPSILONS = (0.01, -0.05, -0.1, -0.15, -0.2, -0.25)
_PMC_SAMPLES = (200, 800)
_LONG = 2.0  # seconds; a peer that has taken this long is not given a dearer setting


def _at_equal_quality(case: Case, run: Callable[[int, Any], peers.Run], ladder: Sequence[Any]) -> tuple[float, str]:
    """The time of the cheapest setting that reaches that quality, or else of the last that answers."""
    found = (float("nan"), "no answer")
    for setting in ladder:
        seeds, time = run(case.options["k"], setting)
        if not seeds:
            break
        share = case.share_of_positions(seeds)
        found = (time, f"{time:.2f} s ({setting}, {share:.1%})")
        if share >= EQUAL_QUALITY or time > _LONG:
            break
    return found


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
    print_header("network", "`auto`, s", "SubSIM (ε)", "ratio", "PMC (samples)", "ratio", "pynetim IMM", "ratio")
    for case in cases(data):
        if case.horizon or case.model != "ic" or "k" not in case.options:
            continue
        choices = (infmax.select(case.fresh(), **case.options, runs=0, random_seed=seed) for seed in range(3))
        ours, usual = statistics.median(choice.seconds.select for choice in choices), case.options["k"] == 50
        theirs: list[tuple[float, str] | None] = [None] * 3
        with tempfile.TemporaryDirectory() as folder:
            if subsim:
                theirs[0] = _at_equal_quality(case, peers.subsim(subsim, case.graph, Path(folder)), _SUBSIM_EPSILONS)
            if pmc and usual:
                theirs[1] = _at_equal_quality(case, peers.pmc(pmc, case.graph, Path(folder)), _PMC_SAMPLES)
        if imm_limit and usual:
            theirs[2] = _imm(case, imm_limit)
        cells = [cell for peer in theirs for cell in ([peer[1], f"{peer[0] / ours:.1f}"] if peer else ["-", "-"])]
        print_row(case.name, f"{ours:.3f}", *cells)

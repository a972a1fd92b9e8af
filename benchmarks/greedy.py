"""Greedy on DMP, and the threshold model's search, beside an earlier release."""

from dataclasses import replace
from pathlib import Path

import click

from benchmarks.apart import process_of, selected
from benchmarks.common import cases, data_option, print_header, print_row, release_option


@click.command()
@data_option
@release_option
def greedy(data: Path, release: Path | None) -> None:
    """`dmp-celf` at k = 50 on the rows of best-known.csv, and on Epinions at T = 10."""
    rows = list(cases(data, "best-known.csv"))
    rows += [replace(c, name=f"{c.name}, T = 10", horizon=10) for c in rows if c.name == "Epinions, wc"]
    beside = ["earlier release", "times as fast", "share of its `spread.dmp`"] if release else []
    print_header("network", "seconds", *beside)
    with process_of(release) as earlier:
        for case in rows:
            options = case.options | {"method": "dmp-celf", "runs": 0}
            ours = sorted((selected(case.network, options) for _ in range(3)), key=lambda r: r["seconds"]["select"])[1]
            now, figures = ours["seconds"]["select"], []
            if release:
                theirs = earlier(selected, case.network, options)
                then, share = theirs["seconds"]["select"], ours["spread"]["dmp"] / theirs["spread"]["dmp"]
                figures = [f"{then:.2f}", f"{then / now:.1f}", f"{share:.2%}"]
            print_row(case.name, f"{now:.3f}", *figures)


@click.command()
@data_option
def threshold(data: Path) -> None:
    """`--model threshold` at k = 50 on Enron, with and without a deadline."""
    network = {"source": data / "email-Enron.txt.gz", "undirected": True}
    print_header("horizon", "selection, s", "spread")
    for horizon in (3, 8, None):
        found = selected(network, {"k": 50, "model": "threshold", "horizon": horizon})
        print_row(horizon or "∞", f"{found['seconds']['select']:.1f}", f"{found['spread']['estimate']:,.0f}")

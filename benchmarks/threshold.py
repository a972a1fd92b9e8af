"""The threshold model's search."""

from pathlib import Path

import click

from benchmarks.apart import selected
from benchmarks.common import data_option, print_header, print_row


@click.command()
@data_option
def threshold(data: Path) -> None:
    """`--model threshold` at k = 50 on Enron, with and without a deadline."""
    network = {"source": data / "email-Enron.txt.gz", "undirected": True}
    print_header("horizon", "selection, s", "reach")
    for horizon in (3, 8, None):
        found = selected(network, {"k": 50, "model": "threshold", "horizon": horizon})
        print_row(horizon or "∞", f"{found['seconds']['select']:.1f}", f"{found['spread']['estimate']:,.0f}")

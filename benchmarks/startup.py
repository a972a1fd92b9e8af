"""What a user waits for: whole commands, each in a new process."""

import os
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import click

from benchmarks.common import data_option, print_header, print_row, release_option, side_by_side

_COMMANDS = {
    "62 nodes": "formats/soc-dolphins.mtx",
    "GrQc, k = 20": "CA-GrQc.txt --k 20",
    "Epinions, k = 50": "soc-Epinions1.txt.gz --k 50",
}


def _select(checkout: Path, cache: Path, data: Path, arguments: str) -> None:
    """With Python's own bytecode kept, as it is after installing."""
    variables = os.environ | {"NUMBA_CACHE_DIR": str(cache / checkout.name), "PYTHONPATH": str(checkout)}
    variables.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [sys.executable, "-m", "infmax", "select", *arguments.split()]
    subprocess.run(command, cwd=data, env=variables, check=True, capture_output=True)


@click.command()
@data_option
@release_option
def startup(data: Path, release: Path | None) -> None:
    """`infmax select` with an empty kernel cache, and then with a full one."""
    checkouts = [Path(__file__).resolve().parent.parent, *([release.resolve()] if release else [])]
    print_header("command", "seconds", *["earlier release", "ratio"] * bool(release))

    def show(name: str, times: list[float]) -> None:
        print_row(name, *(f"{time:.2f}" for time in times), *[f"{times[0] / times[-1]:.2f}"] * bool(release))

    def first_run(checkout: Path) -> None:
        with tempfile.TemporaryDirectory() as empty:
            _select(checkout, Path(empty), data, _COMMANDS["GrQc, k = 20"])

    show("the first run: GrQc, k = 20", side_by_side(*(partial(first_run, each) for each in checkouts), repeats=3))
    with tempfile.TemporaryDirectory() as cache:
        for name, arguments in _COMMANDS.items():
            runs = [partial(_select, each, Path(cache), data, arguments) for each in checkouts]
            side_by_side(*runs, repeats=1)  # it fills the cache
            show(name, side_by_side(*runs, repeats=7))

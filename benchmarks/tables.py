"""Measure every table of docs/benchmarks.md, and write it there.

The page says what to run: each table stands between two comments, of which the first has its benchmark and a checksum
of the code that was measured. So a run that was stopped goes on where it left off, and a table of older code shows.
"""

import hashlib
import re
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import click

from benchmarks.common import data_option, executable
from infmax.report.files import write_text

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"
TABLE = re.compile(r"<!-- (?P<command>[^;\n]+); code (?P<code>\w+) -->\n.*?<!-- end -->", re.DOTALL)
_PEERS = ("subsim", "pmc", "tsir", "advanced_greedy")
_PRESENTATION = {"cli", "experiments", "report", "results"}  # folders that only these two benchmarks time:
_TIME_PRESENTATION = ("startup", "reports")


def checksum(benchmark: str) -> str:
    left_out = set() if benchmark in _TIME_PRESENTATION else _PRESENTATION
    files = sorted(file for file in (ROOT / "infmax").rglob("*.py") if file.parent.name not in left_out)
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:8]


def _wanted(names: tuple[str, ...]) -> Iterator[str]:
    """The commands of the tables that are named, or else of those that are out of date."""
    tables = [(table["command"].split()[0], table) for table in TABLE.finditer(PAGE.read_text("utf-8"))]
    if unknown := set(names) - {name for name, _ in tables}:
        raise click.UsageError(f"{PAGE.name} has no table of {', '.join(sorted(unknown))}.")
    for name, table in tables:
        if name in names if names else table["code"] != checksum(name):
            yield table["command"]


def _write(command: str, code: str, output: str) -> None:
    def replaced(table: re.Match[str]) -> str:
        new = f"<!-- {command}; code {code} -->\n\n{output.strip()}\n\n<!-- end -->"
        return new if table["command"] == command else table[0]

    write_text(PAGE, TABLE.sub(replaced, PAGE.read_text("utf-8")))


def _measure(command: str, benchmark: click.Command, paths: dict[str, Any]) -> str | None:
    """Why the table could not be measured, if so."""
    options = {option.opts[0]: paths[option.name] for option in benchmark.params if option.name in paths}
    if missing := [flag for flag, path in options.items() if path is None]:
        return f"it needs {' and '.join(missing)}"
    code, arguments = checksum(command.split()[0]), [f"{flag}={path.resolve()}" for flag, path in options.items()]
    line = [sys.executable, "-m", "benchmarks", *command.split(), *arguments]
    done = subprocess.run(line, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode:
        return f"it ended with status {done.returncode}"
    _write(command, code, done.stdout)
    return None


@click.command("all", params=[click.Option([f"--{peer.replace('_', '-')}"], type=executable) for peer in _PEERS])
@click.argument("names", nargs=-1)
@click.option("--dry-run", is_flag=True, help="List the tables that are out of date.")
@data_option
@click.pass_context
def all_tables(context: click.Context, names: tuple[str, ...], dry_run: bool, **paths: Any) -> None:
    """Measure the tables that are out of date, or those named, into docs/benchmarks.md. Peers are ready executables."""
    group, faults = context.find_root().command, []
    assert isinstance(group, click.Group)
    if not dry_run:
        subprocess.run([sys.executable, "-m", "infmax", "compile"], cwd=ROOT, check=True)
    for command in list(_wanted(names)):
        click.echo(command)
        if not dry_run and (fault := _measure(command, group.commands[command.split()[0]], paths)):
            faults.append(f"{command} was not measured: {fault}.")
    if faults:
        raise click.ClickException("\n".join(faults))

"""Measure every table of docs/benchmarks.md, and write it there.

The page says what to run: each table stands between two comments, of which the first has its benchmark and a checksum
of the code that was measured. So a run that was stopped goes on where it left off, and a table of older code shows.
"""

import hashlib
import re
import subprocess
import sys
from pathlib import Path
from typing import Any

import click

from benchmarks.common import data_option, executable
from infmax.report.files import write_text

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"
TABLE = re.compile(r"<!-- (?P<command>[^;\n]+); code (?P<code>\w+) -->\n.*?<!-- end -->", re.DOTALL)
_PEERS = ("subsim", "pmc", "tsir", "advanced_greedy")
_READING = ("startup", "loading", "timed-scale", "real-log", "learning-cost")
# The folders and files on which only some tables depend. Engines see indices, and never labels.
_TIMED_BY = {
    **dict.fromkeys(("cli", "report", "results"), ("startup", "reports")),
    "formats": _READING,
    "graph/labels.py": (*_READING, "reports", "scale"),
    "experiments": (),
}


def checksum(benchmark: str) -> str:
    """Of the code that a benchmark measures. Lines of comment are left out, since rewording one changes no figure."""
    package, digest = ROOT / "infmax", hashlib.sha256()
    for file in sorted(package.rglob("*.py")):
        path = file.relative_to(package)
        if benchmark in _TIMED_BY.get(path.as_posix(), _TIMED_BY.get(path.parts[0], [benchmark])):
            digest.update(re.sub(rb"(?m)^ *#.*\n", b"", file.read_bytes()))
    return digest.hexdigest()[:8]


def _wanted(names: tuple[str, ...]) -> list[str]:
    """The commands of the tables that are named, or else of those that are out of date."""
    codes = {table["command"]: table["code"] for table in TABLE.finditer(PAGE.read_text("utf-8"))}
    if not names:
        return [command for command, code in codes.items() if code != checksum(command.split()[0])]
    by_name = {command.split()[0]: command for command in reversed(codes)} | {command: command for command in codes}
    if unknown := set(names) - set(by_name):
        raise click.UsageError(f"{PAGE.name} has no table of {', '.join(sorted(unknown))}.")
    return [by_name[name] for name in names]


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
    for command in _wanted(names):
        click.echo(command)
        if not dry_run and (fault := _measure(command, group.commands[command.split()[0]], paths)):
            faults.append(f"{command} was not measured: {fault}.")
    if faults:
        raise click.ClickException("\n".join(faults))

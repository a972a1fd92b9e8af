"""Measure every table of docs/benchmarks.md, and write it there.

The page says what to run: each table stands between two comments, of which the first has its benchmark, and the commit
and the date at which it was measured.
"""

import re
import subprocess
import sys
from datetime import date
from functools import partial
from pathlib import Path
from typing import Any

import click

from benchmarks.common import data_option, executable
from infmax.report.files import write_text

ROOT = Path(__file__).resolve().parent.parent
PAGE = ROOT / "docs" / "benchmarks.md"
TABLE = re.compile(r"<!-- (?P<command>[^;\n]+); [^;\n]+ -->\n.*?<!-- end -->", re.DOTALL)
_PEERS = ("subsim", "pmc", "tsir", "advanced_greedy")


def _commit() -> str:
    """With a + if the package has changes that are not committed."""
    git = partial(subprocess.check_output, cwd=ROOT, text=True)
    changed = git(["git", "status", "--porcelain", "infmax"])
    return git(["git", "rev-parse", "--short", "HEAD"]).strip() + ("+" if changed else "")


def _wanted(names: tuple[str, ...]) -> list[str]:
    """The commands of the tables that are named, or else of all."""
    commands = [table["command"] for table in TABLE.finditer(PAGE.read_text("utf-8"))]
    by_name = {command.split()[0]: command for command in reversed(commands)} | {each: each for each in commands}
    if unknown := set(names) - set(by_name):
        raise click.UsageError(f"{PAGE.name} has no table of {', '.join(sorted(unknown))}.")
    return [by_name[name] for name in names] or commands


def _write(command: str, commit: str, output: str) -> None:
    def replaced(table: re.Match[str]) -> str:
        new = f"<!-- {command}; {commit}, {date.today()} -->\n\n{output.strip()}\n\n<!-- end -->"
        return new if table["command"] == command else table[0]

    write_text(PAGE, TABLE.sub(replaced, PAGE.read_text("utf-8")))


def _measure(command: str, benchmark: click.Command, paths: dict[str, Any]) -> str | None:
    """Why the table could not be measured, if so."""
    options = {option.opts[0]: paths[option.name] for option in benchmark.params if option.name in paths}
    if missing := [flag for flag, path in options.items() if path is None]:
        return f"it needs {' and '.join(missing)}"
    commit, arguments = _commit(), [f"{flag}={path.resolve()}" for flag, path in options.items()]
    line = [sys.executable, "-m", "benchmarks", *command.split(), *arguments]
    done = subprocess.run(line, cwd=ROOT, stdout=subprocess.PIPE, encoding="utf-8")
    if done.returncode:
        return f"it ended with status {done.returncode}"
    _write(command, commit, done.stdout)
    return None


@click.command("all", params=[click.Option([f"--{peer.replace('_', '-')}"], type=executable) for peer in _PEERS])
@click.argument("names", nargs=-1)
@click.option("--dry-run", is_flag=True, help="Only list the tables.")
@data_option
@click.pass_context
def all_tables(context: click.Context, names: tuple[str, ...], dry_run: bool, **paths: Any) -> None:
    """Measure the tables that are named, or else all, into docs/benchmarks.md. Peers are ready executables."""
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

"""A refusal's offers as whole commands. On a terminal, the user picks one."""

import os
import shlex
import sys
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from infmax.cli.options import NEGATABLE
from infmax.errors import InputError, printable
from infmax.undecided import Keywords, Undecided


def _text(value: Any) -> str:
    if isinstance(value, Mapping):
        return ",".join(f"{role}={column}" for role, column in value.items())
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _words(name: str, value: Any) -> list[str]:
    flag = "json" if name == "as_json" else name.replace("_", "-")
    if isinstance(value, bool):
        return [f"--{flag}"] if value else [f"--no-{flag}"] if name in NEGATABLE else []
    values = map(_text, value if isinstance(value, list | tuple) else [value])
    return [word for text in values for word in ([f"--{flag}={text}"] if text.startswith("-") else [f"--{flag}", text])]


def arguments_with(command: str, given: Keywords, more: Keywords) -> list[str]:
    """The user's command line, with these options in place of any that have their names."""
    options = {name: value for name, value in given.items() if name not in more} | dict(more)
    graph = options.pop("graph", None)
    words = [word for name, value in options.items() for word in _words(name, value)]
    if graph is None:
        return [command, *words]
    return [command, f"./{graph}" if graph.startswith("-") and graph != "-" else graph, *words]


def answered(question: Undecided, command: str, given: Keywords) -> list[str]:
    """The command line that the user picks. Without a terminal to ask at, the offers go into the error."""

    def spelt(more: Keywords) -> str:
        return printable(shlex.join(["infmax", *arguments_with(command, given, more)]))

    message = question.message(spelt)
    files = (Path(value) for value in given.values() if isinstance(value, str) and os.path.exists(value))
    piped = any(file.is_fifo() for file in files)  # it can be read only once
    if piped or not question.offers or not all(stream and stream.isatty() for stream in (sys.stdin, sys.stderr)):
        raise InputError(message) from None
    click.echo(f"{message}\n\nType its number, or just Enter to stop: ", err=True, nl=False)
    picked = {str(number): offer for number, offer in enumerate(question.offers, 1)}.get(sys.stdin.readline().strip())
    if picked is None:
        raise InputError("No reading was chosen. Run one of the commands above.") from None
    click.echo(f"Next time, run:\n    {spelt(picked.options)}\n", err=True)
    return arguments_with(command, given, picked.options)

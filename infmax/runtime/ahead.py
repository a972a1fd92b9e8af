"""Compile kernels before they are called, on the cores that would otherwise wait.

numba compiles one kernel at a time in a process. So *helpers* are processes of their own (`precompile.py`), which pass
their kernels on through the cache.
"""

import atexit
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

_MOST_HELPERS = 7  # by then the largest kernel decides the time

_expected: tuple[str, int] | None = None
_helpers: list[Any] = []


def expect(command: str, timed: bool, cores: int) -> None:
    """Say which question is coming. Its kernels are then compiled ahead, as soon as one is found missing."""
    global _expected
    _expected = (f"{command} --timed" if timed else command, cores)


def spawn(count: int, *arguments: str) -> list[Any]:
    """Helpers that import this very copy of the package. They end with this process at the latest."""
    import subprocess

    places = [*map(str, sys.path), str(Path(__file__).parents[2])]
    program = f"import sys; sys.path[:] = {places!a}; from infmax.runtime.precompile import main; main()"
    command = [sys.executable, "-c", program, *arguments]
    quiet: dict[str, Any] = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    started = []
    for _ in range(0 if getattr(sys, "frozen", False) or not sys.executable else min(count, _MOST_HELPERS)):
        with suppress(OSError):
            started.append(subprocess.Popen(command, stdin=subprocess.PIPE, **quiet))
    atexit.register(stop, started)
    return started


def stop(helpers: list[Any]) -> None:
    for each in helpers:
        each.kill()
        each.communicate()


def start_helpers() -> None:
    global _expected
    if _expected and all(each.poll() is not None for each in _helpers):
        (question, cores), _expected = _expected, None
        _helpers[:] = spawn(cores - 1, question)

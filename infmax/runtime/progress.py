"""Progress bars on standard error, and time limits. Both are off unless a caller turns them on."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Self, TypeVar

Value = TypeVar("Value")

SHOWN: ContextVar[bool] = ContextVar("progress", default=False)
OVERDUE: ContextVar[Callable[[], bool] | None] = ContextVar("overdue", default=None)
_QUIET_SECONDS, _PATIENT_SECONDS = 1.0, 2.0


@contextmanager
def setting(variable: ContextVar[Value], value: Value) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


class Overdue(TimeoutError):
    """The time limit was reached."""


def check_deadline() -> None:
    overdue = OVERDUE.get()
    if overdue is not None and overdue():
        raise Overdue


class Progress:
    """A bar that appears once its work has taken a second."""

    def __init__(self, what: str, total: int | None = None, unit: str = "step") -> None:
        self._style: dict[str, Any] = {"desc": what, "total": total, "unit": f" {unit}", "leave": False}
        self._due = time.monotonic() + _QUIET_SECONDS if SHOWN.get() else float("inf")
        self._done = 0
        self._bar: Any = None

    def advance(self, count: int = 1) -> None:
        check_deadline()
        self._done += count
        if self._bar is not None:
            self._bar.update(count)
        elif time.monotonic() > self._due and self._done != self._style["total"]:
            from tqdm import tqdm

            self._bar = tqdm(initial=self._done, mininterval=0.2, **self._style)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *error: object) -> None:
        if self._bar is not None:
            self._bar.close()


@contextmanager
def waiting(what: str) -> Iterator[None]:
    """A line with the time so far, for work that has steps without a bar of their own. Their bars appear below it."""
    if not SHOWN.get():
        yield
        return
    ended, started = threading.Event(), time.monotonic()

    def show() -> None:
        if not ended.wait(_PATIENT_SECONDS):
            from tqdm import tqdm

            with tqdm(bar_format="{desc}", leave=False) as line:
                while not ended.is_set():
                    line.set_description_str(f"{what}: {time.monotonic() - started:.0f} s")
                    ended.wait(0.5)

    watcher = threading.Thread(target=show, daemon=True)
    watcher.start()
    try:
        yield
    finally:
        ended.set()
        watcher.join()

"""Standard streams that cannot end the work: once a write fails, the rest is dropped and the failure is kept."""

import io
import os
import sys
from typing import Any


class Forgiving(io.RawIOBase):
    def __init__(self, descriptor: int) -> None:
        self.descriptor = descriptor
        self.failure: OSError | None = None

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self.descriptor

    def isatty(self) -> bool:
        return os.isatty(self.descriptor)

    def write(self, data: Any) -> int:
        if self.failure is None:
            try:
                return os.write(self.descriptor, data)
            except OSError as error:
                self.failure = error
        return len(data)


def forgiving(name: str) -> Forgiving | None:
    """Put one in place of `sys.stdout` or `sys.stderr`. Text that the encoding lacks is written as escapes."""
    stream = getattr(sys, name)
    try:
        raw = Forgiving(stream.fileno())
    except (AttributeError, OSError, ValueError):  # closed, or not a file
        return None
    if os.name == "nt" and raw.isatty():  # a Windows console needs Python's own writer, and is no pipe
        stream.reconfigure(errors="backslashreplace")
        return None
    setattr(
        sys, name, io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, "backslashreplace", line_buffering=True)
    )
    return raw


def reserve(output: Forgiving) -> None:
    """Keep standard output for the result.

    Whatever else writes to its descriptor, such as a worker or a program that a plug-in starts, reaches standard error.
    """
    shared = output.descriptor
    output.descriptor = os.dup(shared)
    os.dup2(sys.stderr.fileno(), shared)

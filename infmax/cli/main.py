"""The entry point: exit statuses, and stopping promptly on Ctrl-C."""

import gc
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Sequence
from typing import NoReturn

import click

from infmax.cli.commands import commands
from infmax.cli.streams import forgiving, reserve
from infmax.errors import InputError
from infmax.notices import kept_quiet
from infmax.runtime.progress import SHOWN, setting

INTERRUPTED = 130
_YOUNG_OBJECTS = 300_000  # between collections. Importing makes about this many, and next to no garbage.


def execute(arguments: Sequence[str]) -> int:
    """Run a command line, and return its exit status."""
    try:
        with setting(SHOWN, sys.stderr is not None and sys.stderr.isatty()), kept_quiet():
            return int(commands.main(arguments, "infmax", standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return 2
    except InputError as error:
        click.echo(f"Error: {error}", err=True)
        return 2
    except MemoryError:
        click.echo("Error: the memory ran out. Use a smaller network, fewer --samples, or more memory.", err=True)
        return 2
    except (KeyboardInterrupt, click.Abort):
        click.echo("Interrupted.", err=True)
        return INTERRUPTED


def _stop_promptly_on_interrupt() -> None:
    """Python sees Ctrl-C only between kernels, and the compiler can swallow it. A watcher gives it a second."""
    receiver, sender = socket.socketpair()
    sender.setblocking(False)
    signal.set_wakeup_fd(sender.fileno())

    def watch(keep_open: socket.socket = sender) -> None:
        while receiver.recv(1) != bytes([signal.SIGINT]):
            pass
        time.sleep(1)
        os._exit(INTERRUPTED)

    threading.Thread(target=watch, daemon=True).start()
    report = sys.unraisablehook
    sys.unraisablehook = lambda lost: None if lost.exc_type is KeyboardInterrupt else report(lost)


def main() -> NoReturn:
    gc.set_threshold(_YOUNG_OBJECTS)
    _stop_promptly_on_interrupt()
    output = forgiving("stdout")
    if forgiving("stderr") and output:
        reserve(output)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no linear algebra is done, and idle threads slow the start
    status = execute(sys.argv[1:])
    if output:
        sys.stdout.flush()
    if output and output.failure and not isinstance(output.failure, BrokenPipeError):  # a reader may stop early
        click.echo(f"Error: the output cannot be written: {output.failure.strerror}. Send it elsewhere.", err=True)
        status = 2
    gc.freeze()  # taking numba apart object by object would take a tenth of a second
    sys.exit(status)

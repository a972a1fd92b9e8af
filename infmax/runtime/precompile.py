"""Compile the kernels of `signatures.txt` into the cache. Several processes can share the work."""

import gc
import os
import sys
import threading
from collections.abc import Sequence

import numba

from infmax.errors import InputError
from infmax.runtime import ahead
from infmax.runtime.kernel_cache import cache_folder, claim
from infmax.runtime.progress import Progress
from infmax.runtime.signatures import Signature, signatures


def _compile_unclaimed(wanted: Sequence[Signature], progress: Progress) -> None:
    """Pass over the kernels that another process is compiling."""
    for signature in wanted:
        if lock := claim(signature.kernel.py_func, 0):
            signature.kernel.compile(signature.types)
            lock.release()
        progress.advance()


def compile_all(cores: int) -> tuple[int, str]:
    """Returns the number of kernels, and the folder that holds them."""
    folder, wanted = cache_folder(), signatures()
    if numba.config.DISABLE_JIT:
        raise InputError("Nothing can be compiled while NUMBA_DISABLE_JIT is set. Unset it.")
    if folder is None:
        raise InputError("No folder for compiled kernels can be written to. Set NUMBA_CACHE_DIR to one that can.")
    helpers = ahead.spawn(cores - 1)
    with Progress("Compiling", len(wanted), "kernel") as progress:
        _compile_unclaimed(wanted, progress)
    for signature in wanted:  # this waits for the helpers, and makes up for any that failed
        signature.kernel.compile(signature.types)
    ahead.stop(helpers)
    return len({signature.name for signature in wanted}), folder


def _end_with_parent() -> None:
    """It holds the other end of standard input, and closes that even if it is killed."""
    os.read(0, 1)
    os._exit(0)


def main() -> None:
    """A helper takes the kernels of one question, or all. It begins with the last, so as to meet its parent midway."""
    gc.disable()
    threading.Thread(target=_end_with_parent, daemon=True).start()
    question = sys.argv[1:]
    wanted = [each for each in signatures() if not question or question[0] in each.questions]
    _compile_unclaimed(wanted[::-1], Progress("Compiling"))
    os._exit(0)

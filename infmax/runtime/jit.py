"""The JIT policy: serial kernels that release the GIL, allocate nothing, compile on first use and are cached.

Threads come from `runtime.threads`, not from numba, whose threading layers survive neither a fork nor concurrent
calls. A kernel may call helpers of its own file and of the shared files that `kernel_cache.py` lists, and no others:
it would go stale in the cache. A new kernel, or a new type of argument, belongs in `signatures.txt` too.
"""

import gc
import logging
import threading
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from infmax.runtime.kernel_cache import KernelCache, cache_folder
from infmax.runtime.lean_compiler import LeanCompiler, once_for_all_constants

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS = {
    "nogil": True,
    "error_model": "numpy",
    "_nrt": False,
    "no_cfunc_wrapper": True,
    "pipeline_class": LeanCompiler,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Indices are unchecked, so callers pass only validated arrays."""
    compiled = once_for_all_constants(numba.njit(**_OPTIONS)(function))
    if not numba.config.DISABLE_JIT:
        compiled._cache = KernelCache(function)
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    compiled = numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function)
    return cast(Function, once_for_all_constants(compiled))


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        """It hears of the user's own compilations too, of which a jitclass's constructor has no module."""
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("infmax."):
            self.announced = True
            kept = (
                "Each is compiled once and kept"
                if cache_folder()
                else "No cache folder is writable; set NUMBA_CACHE_DIR to keep them"
            )
            logging.getLogger("infmax").warning("Compiling kernels for this machine (some seconds). %s.", kept)

    def on_end(self, ended: Any) -> None:
        """Only the start is announced."""


class _CompileClock(event.Listener):
    """Wall time during which some thread compiles a kernel or loads one from the cache.

    Meanwhile the garbage collector rests: the compiler makes millions of objects, and hardly any garbage.
    """

    def __init__(self) -> None:
        self.seconds = self._since = 0.0
        self._depth = 0
        self._collecting = False
        self._lock = threading.Lock()

    def on_start(self, started: Any) -> None:
        with self._lock:
            if self._depth == 0:
                self._since, self._collecting = time.perf_counter(), gc.isenabled()
                gc.disable()
            self._depth += 1

    def on_end(self, ended: Any) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self.seconds += time.perf_counter() - self._since
                if self._collecting:
                    gc.enable()


_CLOCK = _CompileClock()
event.register("numba:compile", _Announcer())
event.register("numba:compiler_lock", _CLOCK)


class Stopwatch:
    """Times work apart from compilation, so that the first method run does not look slower than the rest."""

    def __init__(self) -> None:
        self._started = time.perf_counter()
        self._compiled = _CLOCK.seconds

    @property
    def compiling(self) -> float:
        return _CLOCK.seconds - self._compiled

    @property
    def working(self) -> float:
        return max(0.0, time.perf_counter() - self._started - self.compiling)

"""The JIT policy: serial kernels that release the GIL, allocate nothing, compile on first use and are cached.

Threads come from `runtime.threads`, not from numba, whose threading layers survive neither a fork nor concurrent
calls. A kernel may call helpers of its own file and of those in `_SHARED`, and no others: numba's cache sees only
edits to a kernel's own file, so the cache's folder is named after the content of those.
"""

import hashlib
import logging
import os
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from functools import cache, cached_property, update_wrapper
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import event
from numba.extending import typeof_impl

from infmax.version import __version__

Function = TypeVar("Function", bound=Callable[..., Any])
_SHARED = {
    "runtime": ("jit", "intrinsics", "heap", "lanes"),
    "graph": ("slices", "csr"),
    "engines": ("sets", "background"),
    "simulation": (
        "starters",
        "upstream",
        "live_arcs",
        "live_contacts",
        "infections",
        "worlds",
        "dominators",
        "bundles",
    ),
    "sampling": ("coverage", "draws", "live_graphs", "components"),
    "dmp": ("push",),
}
# Without `_nrt`, numba counts references to every array that a helper is passed. That option is not documented, which
# is why pyproject.toml caps numba's version.
_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True, "_nrt": False}
_SETTINGS = threading.Lock()  # held while numba's own settings are changed


@cache
def cache_folder() -> Path | None:
    """None if it cannot be written to."""
    package = Path(__file__).parent.parent
    shared = (package / folder / f"{name}.py" for folder, names in _SHARED.items() for name in names)
    stamp = hashlib.sha256(b"".join(map(Path.read_bytes, shared))).hexdigest()[:12]
    folder = Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("infmax"), f"kernels-{__version__}-{stamp}")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        return folder
    return None


class Kernel:
    """A compiled function. The cache only saves time, so one that is damaged or full is done without."""

    def __init__(self, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self._function, self._faults = function, 0

    @cached_property
    def uncached(self) -> Any:
        return numba.njit(**_OPTIONS)(self._function)

    @cached_property
    def compiled(self) -> Any:
        if (folder := cache_folder()) is None:
            return self.uncached
        with _SETTINGS:
            users_own, numba.config.CACHE_DIR = numba.config.CACHE_DIR, os.fspath(folder)
            try:
                return numba.njit(cache=True, **_OPTIONS)(self._function)
            finally:
                numba.config.CACHE_DIR = users_own

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.compiled(*arguments)
        except Exception as error:  # a damaged entry raises almost anything
            frames = (frame.f_globals.get("__name__") for frame, _ in traceback.walk_tb(error.__traceback__))
            if "numba.core.caching" not in frames:  # such as a signal's handler: the kernel has run, and must not again
                raise
        self._faults += 1
        name = f"{self._function.__module__.rpartition('.')[2]}.{self._function.__name__}"
        with suppress(OSError):
            for entry in Path(self.compiled.stats.cache_path).glob(f"{name}-*"):
                entry.unlink()
        if self._faults > 1:
            self.compiled = self.uncached
        return self(*arguments)


@typeof_impl.register(Kernel)
def _as_called_by_another_kernel(called: Kernel, context: Any) -> Any:
    return numba.typeof(called.uncached)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Indices are unchecked, so callers pass only validated arrays."""
    return function if numba.config.DISABLE_JIT else cast(Function, Kernel(function))


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        """It hears of the user's own compilations too, of which a jitclass's constructor has no module."""
        module = started.data["dispatcher"].py_func.__module__ or ""
        if not self.announced and module.startswith("infmax."):
            self.announced = True
            kept = "Each is compiled once and kept" if cache_folder() else "Set NUMBA_CACHE_DIR to keep them"
            logging.getLogger("infmax").warning("Compiling kernels for this machine (some seconds). %s.", kept)

    def on_end(self, ended: Any) -> None:
        """Only the start is announced."""


class _CompileClock(event.Listener):
    """Wall time during which some thread compiles a kernel or loads one from the cache."""

    def __init__(self) -> None:
        self.seconds = self._since = 0.0
        self._depth = 0
        self._lock = threading.Lock()

    def on_start(self, started: Any) -> None:
        with self._lock:
            if self._depth == 0:
                self._since = time.perf_counter()
            self._depth += 1

    def on_end(self, ended: Any) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self.seconds += time.perf_counter() - self._since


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

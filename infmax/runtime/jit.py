"""The JIT policy: serial kernels that release the GIL, allocate nothing, compile on first use and are cached.

Threads come from `runtime.threads`, not from numba, whose threading layers survive neither a fork nor concurrent
calls. A kernel may call helpers of its own file and of the files in `_SHARED`, and no others: numba's cache sees only
edits to a kernel's own file, so the cache folder is named after the content of the shared ones.
"""

import getpass
import hashlib
import logging
import os
import tempfile
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs
from numba.core import caching, event

Function = TypeVar("Function", bound=Callable[..., Any])

_SHARED = (
    "runtime/jit.py",
    "runtime/intrinsics.py",
    "runtime/lanes.py",
    "graph/slices.py",
    "graph/csr.py",
    "simulation/live_arcs.py",
    "simulation/live_contacts.py",
    "sampling/coverage.py",
    "sampling/draws.py",
    "sampling/sets.py",
    "dmp/push.py",
)
_OPTIONS = {"nogil": True, "error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


def _private_temporary_folder() -> Path:
    """A cache holds code, so a folder that someone else could have prepared is not used."""
    user = str(os.getuid()) if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"infmax-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        raise PermissionError(folder)
    return folder


def _cache_folder() -> str | None:
    package = Path(__file__).parent.parent
    stamp = hashlib.sha256(b"".join((package / name).read_bytes() for name in _SHARED)).hexdigest()[:12]
    places: list[Callable[[], Path]] = [
        lambda: Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("infmax")),
        _private_temporary_folder,
    ]
    for place in places:
        try:
            folder = place() / f"kernels-{stamp}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


_FOLDER = _cache_folder()


class _HealingCache(caching.FunctionCache):
    """A cache only saves time. So a damaged entry is compiled again, and one that cannot be written is done without."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling raises almost anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. Indices are unchecked, so callers pass only validated arrays."""
    compiled = numba.njit(**_OPTIONS)(function)
    if _FOLDER and not numba.config.DISABLE_JIT:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _FOLDER
        try:
            with suppress(RuntimeError):  # numba found no folder that it can write to
                compiled._cache = _HealingCache(function)
        finally:
            numba.config.CACHE_DIR = before
    return cast(Function, compiled)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call, into its callers."""
    return cast(Function, numba.njit(forceinline=True, no_cpython_wrapper=True, **_OPTIONS)(function))


class _Announcer(event.Listener):
    announced = False

    def on_start(self, started: Any) -> None:
        if not self.announced and started.data["dispatcher"].py_func.__module__.startswith("infmax."):
            self.announced = True
            kept = (
                "Each is compiled once and kept"
                if _FOLDER
                else "No cache folder is writable; set NUMBA_CACHE_DIR to keep them"
            )
            logging.getLogger("infmax").warning("Compiling kernels for this machine (up to half a minute). %s.", kept)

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

"""Where compiled kernels are kept, and how they are loaded.

numba's cache sees only edits to a kernel's own file. So the folder is named after the content of the files in
`_SHARED`, whose helpers any kernel may call.
"""

import getpass
import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core import caching

from infmax.runtime import ahead
from infmax.version import __version__

_SHARED = (
    "runtime/jit.py",
    "runtime/lean_compiler.py",
    "runtime/intrinsics.py",
    "runtime/heap.py",
    "runtime/lanes.py",
    "graph/slices.py",
    "graph/csr.py",
    "simulation/live_arcs.py",
    "simulation/live_contacts.py",
    "simulation/infections.py",
    "simulation/worlds.py",
    "simulation/dominators.py",
    "sampling/coverage.py",
    "sampling/draws.py",
    "sampling/sets.py",
    "dmp/push.py",
)
_PATIENCE = 30  # seconds of waiting for another process's kernel: ten times what the largest takes


def _private_temporary_folder() -> Path:
    """A cache holds code, so a folder that someone else could have prepared is not used."""
    user = str(os.getuid()) if hasattr(os, "getuid") else getpass.getuser()
    folder = Path(tempfile.gettempdir()) / f"infmax-{user}"
    folder.mkdir(mode=0o700, exist_ok=True)
    status = folder.lstat()
    if hasattr(os, "getuid") and (status.st_uid != os.getuid() or status.st_mode & 0o077):
        raise PermissionError(folder)
    return folder


@cache
def cache_folder() -> str | None:
    """None if none can be written to."""
    package = Path(__file__).parent.parent
    stamp = hashlib.sha256(b"".join((package / name).read_bytes() for name in _SHARED)).hexdigest()[:12]
    places: list[Callable[[], Path]] = [
        lambda: Path(numba.config.CACHE_DIR or platformdirs.user_cache_dir("infmax")),
        _private_temporary_folder,
    ]
    for place in places:
        try:
            folder = place() / f"kernels-{__version__}-{stamp}"
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return None


def claim(function: Callable[..., Any], patience: float) -> Any:
    """The lock under which one process at a time compiles this kernel. None if it is not to be had in time."""
    from filelock import FileLock

    path = f"{cache_folder()}/{function.__module__}.{function.__name__}.lock"
    lock = FileLock(path, thread_local=False, is_singleton=True)
    try:
        lock.acquire(timeout=patience)
    except (OSError, NotImplementedError):  # the time ran out, or the file system has no locks
        return None
    return lock


def _load_at_once(files: Any, signature: Any, context: Any) -> Any:
    """numba first sets itself up for compiling, which takes half a second. Kernels that allocate nothing need none."""
    return files._load_overload(signature, context)


class KernelCache(caching.NullCache):
    """A cache only saves time. So a damaged entry is compiled again, and one that cannot be written is done without."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._files: Any = None  # opened on first use, since most kernels are not called
        self._lock: Any = None  # held from a miss until the kernel is saved

    def _open(self) -> None:
        before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, cache_folder()
        try:
            with suppress(RuntimeError):  # numba found no folder that it can write to
                self._files = caching.FunctionCache(self._function)
        finally:
            numba.config.CACHE_DIR = before

    def _load(self, signature: Any, context: Any) -> Any:
        with suppress(Exception):  # numba's insides may have changed
            return _load_at_once(self._files, signature, context)
        try:
            return self._files.load_overload(signature, context)
        except Exception:  # unpickling raises almost anything
            with suppress(OSError):
                self._files.flush()
            return None

    def _release(self) -> None:
        if self._lock:
            self._lock.release()
        self._lock = None

    def load_overload(self, signature: Any, context: Any) -> Any:
        if self._files is None and cache_folder():
            self._open()
        if self._files is None:
            return None
        if (found := self._load(signature, context)) is None:
            ahead.start_helpers()
            self._lock = self._lock or claim(self._function, _PATIENCE)
            if (found := self._load(signature, context)) is not None:  # another process has compiled it meanwhile
                self._release()
        return found

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            self._files.save_overload(signature, compiled)
        self._release()

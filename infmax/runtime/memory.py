"""Refuse work that cannot fit in memory, before the system kills the process for it."""

import gc
from contextlib import suppress

from infmax.errors import InputError
from infmax.runtime.limits import memory_left

_ALWAYS_FITS = 2**27  # bytes; for less, looking up what is free takes longer than the work


def available_bytes() -> int:
    import psutil

    free: int = psutil.virtual_memory().available
    used = psutil.Process().memory_info()
    free = int(min(free, memory_left()))
    with suppress(ImportError):
        import resource

        limit = resource.getrlimit(resource.RLIMIT_AS)[0]
        if limit != resource.RLIM_INFINITY:
            free = min(free, limit - used.vms)
    return free


def require(size: float, what: str, cure: str = "Use a smaller network or a machine with more memory.") -> None:
    if size <= _ALWAYS_FITS or size <= available_bytes():
        return
    gc.collect()  # the samples of an earlier question may still be waiting for it
    if size > (free := available_bytes()):
        raise InputError(
            f"{what} needs about {size / 2**30:,.1f} GiB of memory, and {free / 2**30:.1f} GiB is free. {cure}"
        )

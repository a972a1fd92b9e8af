"""The limit on memory that Linux control groups put on this process: version 1 or 2, at any level above it."""

import math
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_MOUNT, _MEMBERSHIP = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of all above it. In a container, only some of them exist."""
    try:
        lines = _MEMBERSHIP.read_text().splitlines()
    except OSError:
        return
    for _, controllers, path in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            own = Path(path.lstrip("/"))
            for mount in {_MOUNT / controllers, _MOUNT / controller} if controllers else (_MOUNT,):
                yield from (mount / folder for folder in (own, *own.parents))


def _reclaimable(group: Path) -> int:
    """Cached files, which count as used until the memory is needed."""
    with suppress(OSError, ValueError):
        stat = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        return sum(int(stat.get(f"total_{name}", stat.get(name, 0))) for name in ("inactive_file", "active_file"))
    return 0


def memory_left() -> float:
    """Bytes, with what all processes of a group already use taken off."""
    left = math.inf
    for group in _groups("memory"):
        for files in (("memory.max", "memory.current"), ("memory.limit_in_bytes", "memory.usage_in_bytes")):
            with suppress(OSError, ValueError):
                limit, used = (int((group / name).read_text()) for name in files)
                left = min(left, limit - used + _reclaimable(group))
    return left

"""Work in a process of its own: for its peak memory, or to run an earlier release beside this one.

infmax is imported late here, so that the process can first be told which copy to take.
"""

import multiprocessing
import re
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any


def peak_gib() -> float:
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) / 2**20


def _prefer(release: Path | None) -> None:
    if release:
        sys.path.insert(0, str(release.resolve()))


@contextmanager
def process_of(release: Path | None) -> Iterator[Callable[..., Any]]:
    """Yields a function that calls another in that process. Without a folder, the process runs this release."""
    with multiprocessing.get_context("spawn").Pool(1, _prefer, (release,)) as pool:
        yield lambda work, *arguments: pool.apply(work, arguments)


def apart(work: Callable[..., Any], *arguments: Any, release: Path | None = None) -> Any:
    with process_of(release) as call:
        return call(work, *arguments)


def selected(network: dict[str, Any], options: dict[str, Any]) -> dict[str, Any]:
    """`select` on a network that is read or generated afresh, as JSON, with the process's peak memory."""
    import infmax

    graph = infmax.read_graph(**network) if "source" in network else infmax.generate(**network)
    result: dict[str, Any] = infmax.select(graph, **options).to_dict()
    return result | {"peak_gib": peak_gib()}

"""Run kernels on several cores. Work is cut up without regard to the core count, so results do not depend on it."""

import itertools
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from functools import cache
from typing import Any, Generic, TypeVar

from infmax.runtime.progress import Progress, check_deadline

Task = TypeVar("Task")
Outcome = TypeVar("Outcome")
_MOST_THREADS_A_CORE = 4  # more would only cost memory


@cache
def _pool() -> ThreadPoolExecutor:
    return ThreadPoolExecutor(max_workers=max(4, os.cpu_count() or 1), thread_name_prefix="infmax")


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_pool.cache_clear)


@cache  # counting them takes longer than a small estimate
def available_cores() -> int:
    """The cores that this process may use, by its affinity and its container's quota."""
    from joblib import cpu_count

    return int(cpu_count())


def cores_for(jobs: int | None) -> int:
    return available_cores() if jobs is None else min(jobs, _MOST_THREADS_A_CORE * available_cores())


def in_background(work: Callable[[], Outcome]) -> Future[Outcome]:
    return _pool().submit(work)


class PerWorker(Generic[Outcome]):
    """Scratch space that each worker makes on first use."""

    def __init__(self, make: Callable[[], Outcome]) -> None:
        self._make = make
        self.made: dict[int, Outcome] = {}

    def __getitem__(self, worker: int) -> Outcome:
        if worker not in self.made:
            self.made[worker] = self._make()
        return self.made[worker]


def spans(first: int, last: int, size: float) -> list[tuple[int, int]]:
    step = max(1, int(size))
    return [(start, min(start + step, last)) for start in range(first, last, step)]


def in_parallel(
    work: Callable[[Task, int], Outcome], tasks: Sequence[Task], jobs: int, progress: Progress | None = None
) -> list[Outcome]:
    """`work(task, worker)` for each task, in order. The caller is worker 0, and sees Ctrl-C between its tasks."""
    outcomes: list[Any] = [None] * len(tasks)
    tickets = itertools.count()
    stopped = False

    def drain(worker: int) -> None:
        reported = 0
        while not stopped and (index := next(tickets)) < len(tasks):
            outcomes[index] = work(tasks[index], worker)
            if worker == 0:
                check_deadline()
                if progress:
                    progress.advance(index + 1 - reported)
                    reported = index + 1

    helpers = [_pool().submit(drain, worker) for worker in range(1, min(jobs, len(tasks)))]
    try:
        drain(0)
    finally:
        stopped = True
        running = [future for future in helpers if not future.cancel()]
        if running:
            wait(running)
    for future in running:
        future.result()
    return outcomes

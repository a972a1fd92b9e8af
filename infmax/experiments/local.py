"""Run cells on this machine. Workers times cores per worker never exceeds the cores allowed."""

import os
import threading
import time
from collections.abc import Iterator
from concurrent.futures import BrokenExecutor
from functools import cache

from joblib import Parallel, delayed, parallel_config

from infmax.experiments.cells import Record, failure, run_cell, travel_fault
from infmax.experiments.grid import Cell


@cache
def _end_with(parent: int) -> None:
    """A worker whose run was killed has no one to report to."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(0.2)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _in_worker(parent: int, cell: Cell, jobs: int, timeout: float | None) -> Record:
    if os.getpid() != parent:  # joblib runs it in the caller where it cannot start workers
        _end_with(parent)
    return run_cell(cell, jobs, timeout)


def _in_workers(cells: list[Cell], workers: int, jobs: int, timeout: float | None) -> Iterator[Record]:
    with parallel_config("loky", inner_max_num_threads=1):
        pool = Parallel(workers, return_as="generator_unordered", batch_size=1)
    yield from pool(delayed(_in_worker)(os.getpid(), cell, jobs, timeout) for cell in cells)


def run_locally(cells: list[Cell], cores: int, workers: int | None, timeout: float | None) -> Iterator[Record]:
    workers = min(workers or cores, cores, len(cells))
    if workers <= 1:
        yield from (run_cell(cell, cores, timeout) for cell in cells)
        return
    waiting = {cell.key: cell for cell in cells if not travel_fault(cell)}
    yield from (run_cell(cell, cores, timeout) for cell in cells if cell.key not in waiting)
    try:
        for record in _in_workers(list(waiting.values()), workers, cores // workers, timeout):
            del waiting[record["cell"]]
            yield record
    except BrokenExecutor:
        for cell in waiting.values():  # one at a time, to learn which of them kills its worker
            try:
                yield from _in_workers([cell], workers, cores, timeout)
            except BrokenExecutor:
                yield failure(cell, "failed", "The worker process died, most likely for lack of memory.")

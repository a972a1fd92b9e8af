"""Run cells on a Dask cluster. Input files travel with the work, so workers need no shared disk."""

import math
import time
from collections import deque
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import suppress
from dataclasses import replace
from typing import Any

import cloudpickle

from infmax.engines.protocols import Simulator
from infmax.errors import InputError, described, missing_extra, printable, quoted
from infmax.experiments.cells import Record, failure, run_cell, travel_fault
from infmax.experiments.grid import Cell
from infmax.runtime.progress import check_deadline, setting
from infmax.runtime.threads import spans
from infmax.simulation.monte_carlo import ELSEWHERE, Batch, run_batch

_BATCH_WORK = 2_000_000  # activations; a smaller batch is not worth sending
_PATIENCE = 10  # seconds; a nanny takes a few to restart its worker
_LOOK_EVERY, _POLL = 0.25, 0.01  # seconds between asking the scheduler for its workers, and between looking at futures


def _share_out(simulator: Simulator, first: int, last: int, work: float) -> list[Batch] | None:
    """Spread a long simulation over the cluster. If any part is lost, the caller runs it all, with the same result."""
    from distributed import KilledWorker, worker_client

    if work < 2 * _BATCH_WORK:
        return None
    with worker_client() as client:
        try:
            [shared] = client.scatter([simulator], hash=False)
            parts = spans(first, last, (last - first) / min(64, work / _BATCH_WORK))
            futures = [client.submit(run_batch, shared, *part, pure=False, priority=1) for part in parts]
            batches = []
            for future in futures:
                check_deadline()
                batches.append(future.result())
            return batches
        except (CancelledError, KilledWorker, ConnectionError):
            return None


def _cannot_travel(cell: Cell, fault: str) -> Record:
    return failure(
        cell,
        "failed",
        f"The selector {quoted(cell.options['method'])} cannot be sent to a worker ({fault}). Put it in a file for "
        "--plugin, and install what it imports on the workers.",
    )


def _on_worker(cell: Cell, selector: bytes, timeout: float | None, *contents: bytes) -> Record:
    """The selector is unpacked here, where a fault in it is that cell's failure and not the scheduler's."""
    try:
        cell = replace(cell, selector=cloudpickle.loads(selector))
    except Exception as error:  # unpickling raises almost anything
        return _cannot_travel(cell, described(error))
    shipped = {each.sha256: content for each, content in zip(cell.inputs, contents, strict=True)}
    with setting(ELSEWHERE, _share_out):
        return run_cell(cell, 1, timeout, shipped)


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--cluster", "dask[distributed]", "cluster") from None
    try:
        client = Client(address, timeout=_PATIENCE, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {quoted(address)}. Start one with: dask scheduler") from None
    try:
        client.wait_for_workers(1, timeout=2 * _PATIENCE)
    except TimeoutError:
        client.close()
        raise InputError(f"The scheduler has no workers. Start some with: dask worker {printable(address)}") from None
    return client


def disconnect(client: Any) -> None:
    with suppress(Exception):  # the scheduler may be gone
        client.close(timeout=_PATIENCE / 5)


class _Dispatch:
    """Each cell is pinned to one worker, so that a cell which kills its worker is not passed on to kill the next."""

    def __init__(self, client: Any, timeout: float | None) -> None:
        self._client, self._timeout = client, timeout
        self._sent: dict[str, dict[str, Any]] = {}  # by worker and checksum
        self._running: dict[Any, tuple[Cell, str]] = {}
        self._threads: dict[str, int] = {}
        self._asked, self._last_busy = -math.inf, time.monotonic()

    def _look(self) -> None:
        """Learn which workers there are. Raises `ConnectionError` once there have been none for a while."""
        if time.monotonic() < self._asked + _LOOK_EVERY:
            return
        end = time.monotonic() + _PATIENCE
        try:
            while not (threads := self._client.nthreads(callback_timeout=_PATIENCE)) and time.monotonic() < end:
                time.sleep(_LOOK_EVERY)
        except Exception:
            raise ConnectionError("The scheduler stopped answering") from None
        if not threads:
            raise ConnectionError("The cluster has no workers left")
        self._threads, self._asked = threads, time.monotonic()

    def _submit(self, cell: Cell, worker: str) -> None:
        client, sent = self._client, self._sent.setdefault(worker, {})
        for each in cell.inputs:
            if each.sha256 not in sent or sent[each.sha256].status != "finished":  # a restarted worker has lost it
                sent[each.sha256] = client.scatter([each.read().data], [worker], hash=False, timeout=_PATIENCE)[0]
        arguments = (replace(cell, selector=None), cloudpickle.dumps(cell.selector), self._timeout)
        contents = [sent[each.sha256] for each in cell.inputs]
        future = client.submit(_on_worker, *arguments, *contents, pure=False, workers=[worker])
        self._running[future] = cell, worker

    def _fill(self, waiting: deque[Cell], alone: bool) -> None:
        """Raises `ConnectionError` once no worker has had or taken any work for a while."""
        fault = None
        for worker, threads in self._threads.items():
            while waiting and sum(at == worker for _, at in self._running.values()) < (1 if alone else threads):
                try:
                    self._submit(waiting[0], worker)
                except InputError:
                    raise
                except Exception as error:  # most likely this worker is gone, which the next look will show
                    fault = error
                    break
                waiting.popleft()
        if self._running or fault is None:
            self._last_busy = time.monotonic()
        elif time.monotonic() > self._last_busy + 3 * _PATIENCE:
            raise ConnectionError(f"No worker would take the work ({described(fault)})")

    def outcomes(self, cells: list[Cell], alone: bool) -> Iterator[tuple[Cell, Record | None]]:
        """None for a cell that was lost with its worker. With `alone`, no two cells share a worker."""
        waiting = deque(cells)
        while waiting or self._running:
            for future, (cell, worker) in list(self._running.items()):
                if future.done() or worker not in self._threads:
                    record = None
                    with suppress(Exception, CancelledError):
                        record = future.result(_PATIENCE) if future.done() else future.cancel()
                    del self._running[future]
                    if record is None:  # the cell is not to blame if the whole cluster is gone
                        self._sent.pop(worker, None)  # it may come back at the same address, empty
                        self._asked = -math.inf
                        self._look()
                    yield cell, record and record | {"cell": cell.key}  # a worker may not see its selector's source
            if waiting or self._running:
                self._look()
                self._fill(waiting, alone)
                time.sleep(_POLL)


def run_on_cluster(client: Any, cells: list[Cell], timeout: float | None) -> Iterator[Record]:
    """Cells that were lost with a worker are suspects. They are tried again at the end, each alone on a worker."""
    dispatch, open_, suspects = _Dispatch(client, timeout), dict[str, Cell](), list[Cell]()
    for cell in cells:
        if fault := travel_fault(cell):
            yield _cannot_travel(cell, fault)
        else:
            open_[cell.key] = cell
    try:
        for alone, turn in ((False, list(open_.values())), (True, suspects)):
            for cell, record in dispatch.outcomes(turn, alone):
                if record is None and not alone:
                    suspects.append(cell)
                    continue
                del open_[cell.key]
                yield record or failure(
                    cell, "failed", "The cluster lost this cell twice. Check that its workers have infmax and memory."
                )
    except ConnectionError as error:
        for cell in open_.values():
            yield failure(cell, "failed", f"{error}. Start the cluster again, and this run will resume.")

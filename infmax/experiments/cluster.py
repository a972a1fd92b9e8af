"""Run cells on a Dask cluster. Input files travel with the work, so workers need no shared disk."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from typing import Any

from infmax.errors import InputError, missing_extra, printable, quoted
from infmax.experiments.cells import Record, failure, run_cell
from infmax.experiments.grid import Cell
from infmax.runtime.progress import check_deadline, setting
from infmax.runtime.threads import spans
from infmax.simulation.monte_carlo import ELSEWHERE, Batch, Simulator, run_batch

_BATCH_WORK = 2_000_000  # activations; a smaller batch is not worth sending
_ATTEMPTS = 3
_PATIENCE = 20  # seconds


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


def _on_worker(cell: Cell, timeout: float | None, *contents: bytes) -> Record:
    shipped = {each.sha256: content for each, content in zip(cell.inputs, contents, strict=True)}
    with setting(ELSEWHERE, _share_out):
        return run_cell(cell, 1, timeout, shipped)


def connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise missing_extra("--cluster", "dask[distributed]", "cluster") from None
    try:
        client = Client(address, timeout=_PATIENCE / 2, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"No Dask scheduler answers at {quoted(address)}. Start one with: dask scheduler") from None
    try:
        client.wait_for_workers(1, timeout=_PATIENCE)
    except TimeoutError:
        client.close()
        raise InputError(f"The scheduler has no workers. Start some with: dask worker {printable(address)}") from None
    return client


def run_on_cluster(client: Any, cells: list[Cell], timeout: float | None) -> Iterator[Record]:
    """Dask reruns the tasks of a lost worker, but not if their scattered input went with it. Those are sent again."""
    from distributed import as_completed

    waiting, errors = {cell.key: cell for cell in cells}, dict[str, str]()
    for _ in range(_ATTEMPTS):
        inputs = {each.sha256: each for cell in waiting.values() for each in cell.inputs}
        sent = {key: client.scatter([each.read().data], broadcast=True, hash=False)[0] for key, each in inputs.items()}
        futures = {
            client.submit(_on_worker, cell, timeout, *(sent[each.sha256] for each in cell.inputs), pure=False): cell
            for cell in waiting.values()
        }
        for future in as_completed(futures, loop=client.loop):
            try:
                record = future.result()
            except Exception as error:
                errors[futures[future].key] = type(error).__name__
            else:
                del waiting[record["cell"]]
                yield record
    for key, cell in waiting.items():
        yield failure(
            cell,
            "failed",
            f"The cluster lost this cell ({errors[key]}). Check that its workers have infmax and memory.",
        )

"""The log of a run: a JSON file for each cell, written at once and whole, and results.csv, which is made from them."""

import json
import re
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from infmax.errors import InputError, printable
from infmax.experiments.cells import Record
from infmax.experiments.grid import Cell
from infmax.report.files import write_csv, write_text
from infmax.results.versions import FORMAT_VERSION
from infmax.version import LAST_CORRECTION


def release_of(record: Record) -> str:
    return str(record["provenance"]["versions"]["infmax"])


def is_outdated(record: Record) -> bool:
    """Whether a later release than the cell's has corrected figures that it may hold."""
    return tuple(map(int, re.findall(r"\d+", release_of(record))[:3])) < LAST_CORRECTION


def row(cell: Cell, record: Record) -> dict[str, Any]:
    """A cell as results.csv has it."""
    settings, spread, guarantee, accuracy = (
        record.get(part) or {} for part in ("settings", "spread", "guarantee", "accuracy")
    )
    simulated, seeds = (
        spread.get("simulated") or {},
        record.get("allocation") or record.get("blocked") or record.get("seeds"),
    )
    lift, unseeded = record.get("lift", {}), record.get("spread_unseeded", {}).get("estimate")
    if (draws := record.get("draws")) and not settings.get("target"):  # a baseline is their mean, which has no bounds
        lift = lift and {"estimate": draws["mean"], "simulated": draws if draws["runs"] else None}
        simulated = draws if draws["runs"] and not unseeded else {}
        spread = {"estimate": draws["mean"] + (unseeded or 0)}
        guarantee = guarantee | {"ratio": None, "ratio_without_sampling": None}
    return {
        "graph": cell.label,
        **{name: settings.get(name) for name in ("p", "model", "horizon")},
        "task": cell.task,
        "method": {"allocate": "allocate", "accuracy": "dmp"}.get(cell.task, cell.method or settings.get("method")),
        "k": accuracy.get("seeds", settings.get("k") or (len(seeds) if seeds else None)),
        **{name: settings.get(name) for name in ("budget", "cap", "response")},
        "repeat": cell.repeat,
        "spread": spread.get("estimate"),
        **{name: simulated.get(name) for name in ("low", "high", "runs")},
        **{name: spread.get(name) for name in ("lower", "upper")},
        **{name: guarantee.get(name) for name in ("optimum_upper", "ratio", "ratio_without_sampling")},
        "oracle_calls": record.get("oracle_calls"),
        "node_error": accuracy.get("node_error"),
        "seconds": accuracy.get("dmp_seconds", record.get("seconds", {}).get("select")),
        "status": record["status"],
        "error": record.get("error"),
        "cell": cell.key,
        "seeds": seeds and json.dumps(seeds),
        "target": settings.get("target"),
        "optimum_upper_sampled": guarantee.get("optimum_upper_sampled"),
        "timed": cell.network.get("timed"),
        **{name: cell.options.get(name) for name in ("start", "end")},
        "spread_unblocked": record.get("spread_unblocked", {}).get("estimate"),
        "deviation": draws and draws["deviation"],
        "version": release_of(record),
        "outdated": is_outdated(record),
        "background": settings.get("background"),
        "lift": lift.get("estimate"),
        **{f"lift_{name}": (lift.get("simulated") or {}).get(name) for name in ("low", "high")},
        **{f"lift_{name}": lift.get(name) for name in ("lower", "upper")},
        "spread_unseeded": unseeded,
    }


class Store:
    def __init__(self, folder: Path) -> None:
        self.folder = folder

    @contextmanager
    def locked(self) -> Iterator[None]:
        """One run at a time. The system releases the lock of a run that was killed."""
        name, lock = printable(self.folder), FileLock(self.folder / ".lock")
        try:
            (self.folder / "cells").mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            raise InputError(f"Another run is using {name}. Wait for it to end, or choose another --out.") from None
        except OSError as error:
            raise InputError(f"{name} cannot hold the results: {error.strerror}. Choose another --out.") from None
        try:
            for scrap in self.folder.glob("cells/.*.tmp"):
                scrap.unlink()
            yield
        finally:
            lock.release()

    def finished(self, cell: Cell) -> Record | None:
        """The cell's stored result, unless it is missing, damaged or a failure."""
        path = self.folder / "cells" / f"{cell.key}.json"
        try:
            record: Record = json.loads(path.read_bytes())
            if record["format_version"] > FORMAT_VERSION:
                raise InputError(f"{printable(path)} is from a later infmax. Upgrade, or choose another --out.")
            return record if record["status"] == "done" and record["cell"] == cell.key else None
        except (OSError, json.JSONDecodeError, UnicodeError, LookupError, TypeError):
            return None

    def put(self, record: Record, replaced: Record | None = None) -> None:
        """A result that was `replaced` is kept, under its release. It stays in place if the new try has failed."""
        path = self.folder / "cells" / f"{record['cell']}.json"
        if replaced and record["status"] != "done":
            return
        if replaced:
            earlier = self.folder / "cells" / "earlier"
            earlier.mkdir(exist_ok=True)
            release = re.sub(r"[^\w.]", "_", release_of(replaced))
            shutil.copy2(path, earlier / f"{path.stem}-{release}.json")
        write_text(path, json.dumps(record, allow_nan=False) + "\n")

    def tabulate(self, rows: list[dict[str, Any]]) -> None:
        if rows:
            write_csv(self.folder / "results.csv", list(rows[0]), (list(each.values()) for each in rows))

"""`run`: check a config, do the cells that are not done yet, and report."""

import os
import time
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from infmax.api.selectors import load_plugins
from infmax.errors import InputError, counted, printable, whole
from infmax.experiments import cluster as clusters
from infmax.experiments.cells import Record
from infmax.experiments.config import load_config
from infmax.experiments.grid import Cell, expand
from infmax.experiments.local import run_locally
from infmax.experiments.notes import merged_warnings, outdated_warning
from infmax.experiments.store import Store, is_outdated, row
from infmax.notices import Notice, raise_warnings
from infmax.report.files import check_output
from infmax.results.versions import VERSIONS
from infmax.runtime.progress import Progress
from infmax.runtime.threads import available_cores

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Outcome:
    folder: Path
    rows: list[dict[str, Any]]  # as in results.csv; none after a dry run
    work: list[tuple[str, bool]]  # each cell, and whether it was already done
    dry_run: bool
    notices: tuple[Notice, ...] = ()  # the warnings of all cells, each once

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(map(str, self.notices))

    @property
    def failed(self) -> int:
        return sum(each["status"] != "done" for each in self.rows)

    @property
    def resumed(self) -> int:
        return sum(done for _, done in self.work)

    def to_dict(self) -> dict[str, Any]:
        counts = {"cells": len(self.work), "resumed": self.resumed, "failed": self.failed}
        work = [{"cell": cell, "done": done} for cell, done in self.work]
        return {
            **VERSIONS,
            "out": str(self.folder),
            **counts,
            **({"work": work} if self.dry_run else {"rows": self.rows}),
            "warnings": list(self.warnings),
        }

    def describe(self) -> str:
        total, left = counted(len(self.work), "cell"), len(self.work) - self.resumed
        if self.dry_run:
            lines = [f"{'done ' if done else 'to do'}  {cell}" for cell, done in self.work]
            lines += self.warnings
            lines.append(f"{total}, {left:,} to do. Results would go to {self.folder}.")
        else:
            pairs = zip(self.work, self.rows, strict=True)
            lines = [f"{each['status']}: {cell}: {each['error']}" for (cell, _), each in pairs if each["error"]]
            lines += self.warnings
            lines.append(f"{total}: {left - self.failed:,} run, {self.resumed:,} already done, {self.failed:,} failed.")
            lines += [f"Table:  {self.folder / 'results.csv'}", f"Report: {self.folder / 'report.html'}"]
        return "\n".join(map(printable, lines))


def _stored(store: Store, cells: list[Cell]) -> dict[str, Record]:
    return {cell.key: record for cell in cells if (record := store.finished(cell))}


def _done(records: dict[str, Record], redo: bool) -> dict[str, Record]:
    return {key: record for key, record in records.items() if not (redo and is_outdated(record))}


def run(
    config: PathLike,
    out: PathLike | None = None,
    *,
    data_dir: PathLike | None = None,
    cluster: str | None = None,
    jobs: int | None = None,
    dry_run: bool = False,
    redo: bool = False,
    plugin: Any = None,
    title: str | None = None,
) -> Outcome:
    """Run the experiment of a YAML file into the folder `out`, resuming whatever is there.

    Args:
        config: The YAML file; docs/experiments.md describes its keys.
        out: The results folder; `results/NAME` unless given.
        data_dir: Where named data sets are looked up; `$INFMAX_DATA` unless given.
        cluster: The address of a Dask scheduler to run on. Use only a trusted network.
        jobs: Cores; all unless given.
        dry_run: Check the config and list the work, without doing it.
        redo: Run the outdated cells again: those of a release whose figures were since corrected. The old are kept.
        plugin: A Python file, or several, whose selectors the config may name.
        title: The report's heading; the config's `title` or `name` unless given.
    """
    load_plugins(plugin)
    path = Path(config)
    plan = load_config(path)
    cores = available_cores() if jobs is None else min(whole("--jobs", jobs, 1), available_cores())
    data = data_dir or os.environ.get("INFMAX_DATA")
    if data_dir and not Path(data_dir).is_dir():
        raise InputError(f"--data-dir {printable(data_dir)} is not a folder. Check the path.")
    cells = expand(plan, path.parent, Path(data) if data else None, download=not dry_run)
    name = plan.name or path.stem
    store = Store(Path("results", name) if out is None else Path(out))
    if dry_run:
        records = _done(_stored(store, cells), redo)
        work = [(cell.describe(), cell.key in records) for cell in cells]
        return Outcome(store.folder, [], work, True, outdated_warning(records.values()))

    with ExitStack() as stack:
        if client := cluster and clusters.connect(cluster):
            stack.callback(clusters.disconnect, client)
        stack.enter_context(store.locked())
        inputs = {path, *(each.path for cell in cells for each in cell.inputs)}
        for output in ("results.csv", "report.html"):
            check_output(store.folder / output, (".csv", ".html"), inputs)
        records = _stored(store, cells)
        done = _done(records, redo)
        work = [(cell.describe(), cell.key in done) for cell in cells]
        waiting = [cell for cell in cells if cell.key not in done]

        def rows() -> list[dict[str, Any]]:
            return [row(cell, records[cell.key]) for cell in cells if cell.key in records]

        stack.callback(lambda: store.tabulate(rows()))
        progress, tabulated = stack.enter_context(Progress(name, len(waiting), "cell")), 0.0
        if client:
            outcomes = clusters.run_on_cluster(client, waiting, plan.timeout)
        else:
            outcomes = run_locally(waiting, cores, plan.workers, plan.timeout)
        for record in outcomes:
            store.put(record, replaced=records.get(record["cell"]))
            records[record["cell"]] = record
            progress.advance()
            if time.monotonic() > tabulated + len(cells) / 500:  # a long table is not rewritten for every cell
                store.tabulate(rows())
                tabulated = time.monotonic()

        from infmax.experiments.page import write_report

        entries = [
            row(cell, records[cell.key]) | {"record": records[cell.key], "described": cell.describe()} for cell in cells
        ]
        warnings = (*outdated_warning(records.values()), *merged_warnings(entries))
        write_report(store.folder, title or plan.title or name, plan.description, entries, warnings)
        raise_warnings(warnings)
        return Outcome(store.folder, rows(), work, False, warnings)

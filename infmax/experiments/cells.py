"""Run one cell, wherever that is, and describe its outcome."""

import math
import platform
from dataclasses import asdict
from functools import cache
from importlib import metadata
from typing import Any

import cloudpickle
import numpy as np

from infmax.api.estimate import estimate
from infmax.api.methods import SeedFile
from infmax.api.reading import read_graph
from infmax.api.stored import function_of
from infmax.errors import InputError, described
from infmax.experiments.grid import Cell
from infmax.formats.text.source import file_name
from infmax.graph.core import Graph
from infmax.graph.generators import demo_graph, generate
from infmax.notices import kept_quiet
from infmax.results.versions import VERSIONS
from infmax.runtime.jit import Stopwatch
from infmax.runtime.progress import OVERDUE, SHOWN, Overdue, check_deadline, setting
from infmax.runtime.randomness import generator
from infmax.version import __version__

Record = dict[str, Any]
_LISTED_SEEDS, _PLOTTED_NODES = 1000, 600
_latest: dict[str, Graph] = {}  # neighbouring cells mostly share their network


@cache
def _versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in ("numpy", "scipy", "numba", "igraph")}
    return {"infmax": __version__, "python": platform.python_version(), **libraries}


def _graph(cell: Cell, shipped: dict[str, bytes] | None) -> Graph:
    identity = repr((cell.network, cell.file, cell.alias_file))
    graph = _latest.get(identity)
    if graph is None:
        _latest.clear()
        if cell.file:
            graph = read_graph(
                cell.file.read(shipped), aliases=cell.alias_file and cell.alias_file.read(shipped), **cell.network
            )
        else:
            graph = generate(**cell.network) if "kind" in cell.network else demo_graph(**cell.network)
        _latest[identity] = graph
    return graph


def _accuracy(graph: Graph, options: dict[str, Any]) -> Record:
    """DMP's marginals against simulation's, from random seeds."""
    runs, share = options.pop("runs"), options.pop("seed_share", None)
    count = options.pop("k", None) or max(1, round(share * graph.nodes))
    if count > graph.nodes:
        raise InputError(f"k is {count:,}, and the network has {graph.nodes:,} nodes. Lower it.")
    random = generator(options["random_seed"], "accuracy")
    seeds = [graph.labels[node] for node in np.sort(random.choice(graph.nodes, count, replace=False))]
    passed = estimate(graph, seeds, method="dmp", **options)
    record: Record = passed.to_dict() | {"seeds": [str(seed) for seed in seeds] if count <= _LISTED_SEEDS else None}
    if count > _LISTED_SEEDS:
        record["settings"]["seeds"] = None
    record["accuracy"] = {"seeds": count, "dmp_seconds": passed.seconds.evaluate}
    if runs:
        sampled = estimate(graph, seeds, method="mc", runs=runs, **options)
        ours, theirs = passed.marginals.array, sampled.marginals.array
        # Half of the plotted nodes are drawn evenly by rank, and half are those with the highest marginals.
        order, half = np.argsort(-ours, kind="stable")[count:], _PLOTTED_NODES // 2
        shown = np.union1d(order[:half], order[:: max(1, len(order) // half)])
        record["spread"] |= {"estimate": sampled.spread.estimate, "simulated": asdict(sampled.spread)["simulated"]}
        record["accuracy"] |= {
            "node_error": float(np.abs(ours - theirs).mean()),
            "sampling_noise": float(np.sqrt(2 * theirs * (1 - theirs) / (math.pi * runs)).mean()),
            "largest_error": float(np.abs(ours - theirs).max()),
            "simulation_seconds": sampled.seconds.evaluate,
            "plotted": {"simulated": theirs[shown].round(4).tolist(), "dmp": ours[shown].round(4).tolist()},
        }
    return record


def failure(cell: Cell, status: str, error: str) -> Record:
    settings = {"command": cell.task, **cell.options, "p": cell.network["p"]}
    if cell.seed_file:
        settings["method"] = SeedFile(cell.seed_file.name).recorded
    return _stamped(cell, {**VERSIONS, "settings": settings}, status) | {"error": error}


def travel_fault(cell: Cell) -> str | None:
    """Why a cell cannot be sent to another process, if it cannot. Only a user's selector can be the cause."""
    try:
        cloudpickle.dumps(cell.selector)
    except Exception as error:  # pickling raises almost anything
        return described(error)
    return None


def _stamped(cell: Cell, record: Record, status: str) -> Record:
    provenance = {"inputs": {each.name: f"sha256:{each.sha256}" for each in cell.inputs}, "versions": _versions()}
    return record | {"cell": cell.key, "task": cell.task, "status": status, "provenance": provenance}


def run_cell(cell: Cell, jobs: int, timeout: float | None, shipped: dict[str, bytes] | None = None) -> Record:
    """Never raises: a failure is a result too. The time limit is looked at between kernels, and spares compilation."""
    clock = Stopwatch()
    overdue = None if timeout is None else lambda: clock.working > timeout
    try:
        with setting(OVERDUE, overdue), setting(SHOWN, False), kept_quiet():
            graph, options = _graph(cell, shipped), {**cell.options, "jobs": jobs}
            options |= {option: file.read(shipped) for option, file in cell.list_files.items()}
            if cell.node_file:
                options["nodes"] = cell.node_file.read(shipped)
            if cell.seed_file:
                options["method"] = SeedFile(cell.seed_file.read(shipped))
            elif cell.selector:
                options["method"] = cell.selector
            record = (
                _accuracy(graph, options)
                if cell.task == "accuracy"
                else function_of(cell.task)(graph, **options).to_dict()
            )
            check_deadline()
        return _stamped(cell, record, "done")
    except Overdue:
        return failure(
            cell, "timeout", f"Stopped after the timeout of {timeout:g} s. Raise it, or use a quicker method."
        )
    except Exception as error:
        message = str(error) if isinstance(error, InputError) else described(error)
        for each in cell.inputs:
            message = message.replace(str(each.path), file_name(each.name))
        return failure(cell, "failed", message)

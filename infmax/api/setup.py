"""The options that all commands share, checked once and turned into a process."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from infmax.errors import InputError, counted, one_of, quoted, whole, within
from infmax.formats.nodes import NodeTable, read_nodes
from infmax.graph.core import Graph
from infmax.graph.process import NO_VALUES, Process, linear_threshold_graph
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.threads import available_cores

MODELS = ("ic", "lt", "threshold")
Horizon = int | float | str | None
_MOST_RUNS = 10**8


def parse_horizon(horizon: Horizon) -> int | None:
    if horizon is None or horizon == math.inf or str(horizon).lower() in ("inf", "infinity", "∞", "none", "null"):
        return None
    if isinstance(horizon, bool) or not str(horizon).removesuffix(".0").isdecimal():
        raise InputError(f"--horizon must be a whole number of steps, 0 or more, or inf; not {quoted(horizon)}.")
    return int(str(horizon).removesuffix(".0"))


def listed(labels: Any) -> Iterable[Any]:
    """One label by itself counts as a list of one."""
    if labels is None:
        return ()
    return labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]


@dataclass
class Setup:
    """A checked request. It collects the settings and notes that its result will carry."""

    process: Process
    table: NodeTable
    runs: int | None
    random_seed: int
    settings: dict[str, Any]
    notes: list[str]

    def column(self, name: str, default: float) -> Floats:
        return _column(self.table, name, default, self.process.graph.nodes, self.notes)

    def constraints(self, include: Any, exclude: Any) -> tuple[Ints, Flags]:
        """The included nodes, and flags for those that are up for choice."""
        labels = self.process.graph.labels
        included = np.array(list(dict.fromkeys(labels.indices(listed(include), "included node").tolist())), np.int64)
        excluded = labels.indices(listed(exclude), "excluded node")
        if len(both := np.intersect1d(included, excluded)):
            raise InputError(f"Node {quoted(labels[both[0]])} is in both --include and --exclude. Drop it from one.")
        self.settings |= {"include": [str(labels[n]) for n in included], "exclude": [str(labels[n]) for n in excluded]}
        open_ = np.ones(len(labels), np.bool_)
        open_[included] = open_[excluded] = False
        return included, open_


def _column(table: NodeTable, name: str, default: float, nodes: int, notes: list[str]) -> Floats:
    given = table.columns.get(name)
    if given is None:
        return np.full(nodes, default)
    if missing := int(np.isnan(given).sum()):
        cure = " (--default-value changes that)" * (name == "value")
        notes.append(f"--nodes gives no {name} for {counted(missing, 'node')}, so it is {default:g} there{cure}.")
    return np.where(np.isnan(given), default, given)


def set_up(
    command: str,
    graph: Graph,
    *,
    model: str,
    horizon: Horizon,
    theta: float | None,
    eta: float | None,
    nodes: Any,
    default_value: float,
    runs: int | None,
    random_seed: int,
    jobs: int | None,
) -> Setup:
    if not isinstance(graph, Graph):
        raise InputError(
            f"{command} needs an infmax.Graph, not {type(graph).__name__}. Make one with read_graph or Graph.from_*."
        )
    one_of("--model", model, MODELS)
    steps, notes = parse_horizon(horizon), list[str]()
    if runs is not None and (runs := whole("--runs", runs)) > _MOST_RUNS:
        raise InputError(f"--runs {runs:,} is over the limit of {_MOST_RUNS:,}. Lower it.")
    random_seed = whole("--random-seed", random_seed)
    jobs = available_cores() if jobs is None else min(whole("--jobs", jobs, 1), 4 * available_cores())
    default_value = within("--default-value", default_value, 0)
    table = read_nodes(nodes, graph.labels, graph.settings)
    notes += table.notes

    values = thetas = etas = NO_VALUES
    if "value" in table.columns:
        values = _column(table, "value", default_value, graph.nodes, notes)
        if not values.any():
            raise InputError("--nodes gives every node the value 0, so there is nothing to reach. Give some a value.")
    if model == "threshold":
        theta, eta = (
            within("--theta", 0.5 if theta is None else theta, 0),
            within("--eta", 1 if eta is None else eta, 0, 1),
        )
        thetas, etas = (_column(table, n, d, graph.nodes, notes) for n, d in (("theta", theta), ("eta", eta)))
    elif theta is not None or eta is not None:
        why = "draws its thresholds uniformly" if model == "lt" else "has no thresholds"
        raise InputError(
            f"--theta and --eta belong to --model threshold; --model {model} {why}. Drop them or change the model."
        )
    elif table.columns.keys() & {"theta", "eta"}:
        notes.append("The theta and eta of --nodes apply only to --model threshold, and were not used.")

    process = Process(
        linear_threshold_graph(graph) if model == "lt" else graph, model, steps, values, thetas, etas, jobs
    )
    settings = {
        "command": command,
        **graph.settings,
        "model": model,
        "horizon": "inf" if steps is None else steps,
        "theta": theta,
        "eta": eta,
        "nodes": table.record,
        "default_value": default_value,
        "valued": bool(len(values)),
        "runs": runs,
        "random_seed": random_seed,
    }
    return Setup(process, table, runs, random_seed, settings, notes)

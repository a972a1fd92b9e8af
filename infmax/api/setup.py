"""The door: a command's options, checked once and turned into a process."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from typing import Any, Generic, TypedDict, TypeVar

import numpy as np

from infmax.api.declaring import deadline, roles_of
from infmax.api.options import MODEL_PARAMETERS, ProcessOptions, SearchOptions, command_of
from infmax.api.period import check_timing, in_period
from infmax.engines.model import Model
from infmax.engines.process import NO_VALUES, Process
from infmax.errors import InputError, counted, quoted
from infmax.formats.networks.reader import read_graph
from infmax.formats.nodes import GROUP, NodeTable, read_nodes
from infmax.formats.tables.frames import from_frame, is_frame
from infmax.graph.core import Graph
from infmax.graph.groups import Groups
from infmax.models import MODELS, model_named
from infmax.results.base import Context
from infmax.results.figures import Seconds
from infmax.runtime import ahead
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.threads import cores_for

Given = TypeVar("Given", bound=ProcessOptions, covariant=True)
Asked = TypeVar("Asked", bound=ProcessOptions)


def listed(labels: Any) -> Iterable[Any]:
    """One label by itself counts as a list of one."""
    if labels is None:
        return ()
    return labels if isinstance(labels, Iterable) and not isinstance(labels, str) else [labels]


def as_graph(given: Any) -> Graph:
    """Labels keep their type. For any option of reading, make the `Graph` first."""
    if isinstance(given, Graph):
        return given
    from infmax.results.learned import Learned  # not before, since it brings all of learning with it

    if isinstance(given, Learned):
        return given.network
    if hasattr(type(given), "adj") and hasattr(given, "is_directed"):
        return Graph.from_networkx(given)
    if hasattr(type(given), "get_edgelist"):
        return Graph.from_igraph(given)
    if hasattr(type(given), "tocoo"):
        return Graph.from_scipy(given)
    if is_frame(given):
        graph, frame = read_graph(given), from_frame(given).with_named_index()
        digits = any(isinstance(column[0], str) and column[0] in graph.labels for column in frame.columns)
        return graph if digits else replace(graph, labels=graph.labels.as_numbers())
    if isinstance(given, str | PathLike) or hasattr(given, "read"):
        return read_graph(given)
    raise InputError(
        f"Expected a network, not {type(given).__name__}. Give an infmax.Graph, a NetworkX or igraph graph, a data "
        "frame, a sparse matrix or a path."
    )


class CommonFields(TypedDict):
    """The fields that every result has."""

    graph: dict[str, int]
    settings: dict[str, Any]
    seconds: Seconds
    inputs: dict[str, str]
    notes: tuple[str, ...]
    context: Context


def common_fields(
    context: Context, settings: dict[str, Any], seconds: Seconds, notes: list[str], checksums: Mapping[str, str | None]
) -> CommonFields:
    """`checksums` are those of the input files beside the network, by role."""
    graph = context.process.graph
    checksums = {"graph": graph.source.checksum, **checksums}
    return CommonFields(
        graph=graph.counts,
        settings=settings,
        seconds=seconds,
        inputs={role: f"sha256:{checksum}" for role, checksum in checksums.items() if checksum},
        notes=(*graph.notes, *notes),
        context=context,
    )


@dataclass(frozen=True)
class Setup(Generic[Given]):
    """A command's options with the process that they describe. It collects the settings and notes of its result."""

    options: Given
    process: Process
    table: NodeTable
    settings: dict[str, Any]
    notes: list[str]

    @cached_property
    def groups(self) -> Groups | None:
        return Groups.of(self.table.texts[GROUP]) if GROUP in self.table.texts else None

    def fields(self, seconds: Seconds) -> CommonFields:
        read_as = {"nodes": self.table.read_as} if self.table.read_as else {}
        context = Context(self.process, self.options.random_seed, self.groups, self.table.texts, read_as)
        return common_fields(context, self.settings, seconds, self.notes, {"nodes": self.table.checksum})

    def column(self, name: str, default: float) -> Floats:
        return _column(self.table, name, default, self.process.graph.nodes, self.notes)

    def costs(self) -> Floats:
        """For a budget."""
        if "cost" not in self.table.columns and (spare := self.table.spare("cost")):
            self.notes.append(
                f"Warning: no column gives the costs, so every node costs 1. If one has them, pass "
                f"{'; or '.join(spare[:3])}."
            )
        return self.column("cost", 1.0)

    def doubt_numbering(self, nodes: Ints, whose: str) -> None:
        """A matrix without names has its nodes numbered from 0, where R and MATLAB count from 1."""
        if self.process.graph.source.numbered and len(nodes) and nodes.min() > 0:
            self.notes.append(
                f"Warning: the matrix has no names, so its first node is 0, but {whose} may count from 1. If so, "
                "subtract 1 from them, or give the matrix a row of names."
            )


def constraints(setup: Setup[SearchOptions]) -> tuple[Ints, Flags]:
    """The included nodes, and flags for those that are up for choice."""
    labels = setup.process.graph.labels
    named = labels.indices(listed(setup.options.include), "included node")
    included = np.array(list(dict.fromkeys(named.tolist())), np.int64)
    excluded = labels.indices(listed(setup.options.exclude), "excluded node")
    if len(both := np.intersect1d(included, excluded)):
        raise InputError(f"Node {quoted(labels[both[0]])} is in both --include and --exclude. Drop it from one.")
    setup.settings["include"] = [str(labels[node]) for node in included]
    setup.settings["exclude"] = [str(labels[node]) for node in excluded]
    open_ = np.ones(len(labels), np.bool_)
    open_[included] = open_[excluded] = False
    return included, open_


def _column(table: NodeTable, name: str, default: float, nodes: int, notes: list[str]) -> Floats:
    given = table.columns.get(name)
    if given is None:
        return np.full(nodes, default)
    if missing := int(np.isnan(given).sum()):
        cure = " (--default-value changes that)" if name == "value" else ""
        bargains = name == "cost" and missing < nodes and np.nanmin(given) > default
        note = f"--nodes gives no {name} for {counted(missing, 'node')}, so it is {default:g} there{cure}"
        notes.append(
            f"Warning: {note}, below every other. Give them costs, or --exclude them." if bargains else f"{note}."
        )
    return np.where(np.isnan(given), default, given)


def _parameters(model: Model, stored: dict[str, Any], table: NodeTable, notes: list[str]) -> dict[str, float | None]:
    """The model's own parameters as given or by default, and None for those of other models."""
    found: dict[str, float | None] = {}
    for option in MODEL_PARAMETERS:
        given = stored.get(option.name)
        owners = " or ".join(f"--model {name}" for name, each in MODELS.items() if option.name in each.parameters)
        if option.name not in model.parameters and given is not None:
            raise InputError(f"{option.flag} belongs to {owners}, not to --model {model.name}. Drop one of them.")
        if option.name not in model.parameters and option.name in table.columns:
            notes.append(f"The {option.name} of --nodes applies only to {owners}, and was not used.")
        found[option.name] = model.parameters.get(option.name) if given is None else given
    return dict(model.parameters) | found


def set_up(network: Any, options: Asked) -> Setup[Asked]:
    model, notes, stored, graph = model_named(options.model), list[str](), options.stored(), as_graph(network)
    check_timing(model, graph.timed, options.horizon, options.start, options.end)
    model, cores = model.on(graph.timed), cores_for(options.jobs)
    ahead.expect(command_of(options), graph.timed, cores)
    table = read_nodes(options.nodes, roles_of(options.node_columns), graph)
    graph = in_period(table.graph, options.start, options.end, notes)
    notes += table.notes
    if GROUP in table.texts and (left_out := graph.nodes - len(table.texts[GROUP])):
        notes.append(f"--nodes gives no group for {counted(left_out, 'node')}, which therefore count in none.")
    values = NO_VALUES
    if "value" in table.columns:
        values = _column(table, "value", options.default_value, graph.nodes, notes)
        if not values.any():
            raise InputError("--nodes gives every node the value 0, so there is nothing to reach. Give some a value.")
    parameters = _parameters(model, stored, table, notes)
    by_node = {name: _column(table, name, p, graph.nodes, notes) for name, p in parameters.items() if p is not None}
    process = Process(model.checked(graph), model, deadline(options.horizon), values, by_node, cores)
    resolved = {"nodes": table.record, "valued": bool(len(values)), **parameters}
    settings = {"command": command_of(options), **graph.settings, **stored, **resolved}
    setup = Setup(options, process, table, settings, notes)
    setup.doubt_numbering(table.listed, "the ids of --nodes")
    return setup

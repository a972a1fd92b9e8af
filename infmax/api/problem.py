"""The problem: a question's options, checked once and turned into a process."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Generic, TypedDict, TypeVar

import numpy as np

from infmax.api import parameters
from infmax.api.background import background_of
from infmax.api.declaring import deadline, roles_of
from infmax.api.lists import check_conditions, list_files, listed, nodes_of
from infmax.api.network import as_graph
from infmax.api.node_table import node_table
from infmax.api.options import ProcessOptions, SearchOptions, command_of
from infmax.api.period import check_timing, in_period
from infmax.engines.process import Process
from infmax.engines.valued_graph import NO_VALUES
from infmax.errors import InputError, counted, quoted
from infmax.formats.nodes import GROUP, NodeReader, NodeTable
from infmax.formats.tables.node_rows import side_options
from infmax.graph.groups import Groups
from infmax.models import model_named
from infmax.notices import Notice, Notices
from infmax.results.base import Context
from infmax.results.figures import Seconds
from infmax.runtime.arrays import Flags, Floats, Ints
from infmax.runtime.threads import cores_for
from infmax.undecided import Offer, Undecided

_NEAR_ONE = 2  # a typical cost up to this is in units of the default cost, and not in money

Given = TypeVar("Given", bound=ProcessOptions, covariant=True)
Asked = TypeVar("Asked", bound=ProcessOptions)


class CommonFields(TypedDict):
    """The fields that every result has."""

    graph: dict[str, int]
    settings: dict[str, Any]
    seconds: Seconds
    inputs: dict[str, str]
    notices: tuple[Notice, ...]
    context: Context


def common_fields(
    context: Context, settings: dict[str, Any], seconds: Seconds, notices: Notices, checksums: Mapping[str, str | None]
) -> CommonFields:
    """`checksums` are those of the input files beside the network, by role."""
    graph = context.process.graph
    checksums = {"graph": graph.source.checksum, "aliases": graph.source.aliases_checksum, **checksums}
    return CommonFields(
        graph=graph.counts,
        settings=settings,
        seconds=seconds,
        inputs={role: f"sha256:{checksum}" for role, checksum in checksums.items() if checksum},
        notices=tuple(dict.fromkeys([*graph.notices, *notices])),
        context=context,
    )


@dataclass(frozen=True)
class Problem(Generic[Given]):
    """A command's options with the process that they describe. It collects the settings and notices of its result."""

    options: Given
    process: Process
    table: NodeTable
    settings: dict[str, Any]
    notices: Notices
    earlier: Floats | None = None  # by node: the value that an earlier wave reached

    @cached_property
    def groups(self) -> Groups | None:
        return Groups.of(self.table.texts[GROUP]) if GROUP in self.table.texts else None

    @property
    def asks_for_lift(self) -> bool:
        """Whether a background was learned, or given, if only one of 0."""
        learning = self.process.graph.learning
        given = self.options.background is not None or "background" in self.table.columns
        return given or (learning is not None and learning.background is not None)

    def fields(self, seconds: Seconds) -> CommonFields:
        self.settings["nodes"] = self.table.used_record
        read_as = {"nodes": self.table.read_as} if self.table.read_as else {}
        context = Context(
            self.process,
            self.options.random_seed,
            self.groups,
            self.table.texts,
            read_as,
            self.earlier,
            self.options.title,
            self.table.names,
            self.table.private,
        )
        return common_fields(context, self.settings, seconds, self.notices, {"nodes": self.table.checksum})

    def column(self, name: str, default: float) -> Floats:
        return self.table.filled(name, default, self.notices)

    def listed(self, option: str) -> Ints:
        """The nodes of an option such as `include`, and of its file."""
        return nodes_of(option, self.options, self.process.graph, self.settings, self.notices)

    @property
    def in_play(self) -> Flags:
        barred = self.process.barred
        return np.ones(self.process.graph.nodes, np.bool_) if barred is None else ~barred

    def require_in_play(self, nodes: Ints, what: str) -> None:
        if len(barred := nodes[~self.in_play[nodes]]):
            label = self.process.graph.labels[barred[0]]
            if str(label) in self.settings["reached"]:
                why = "--reached, whose wave has ended. Drop it from one; list it as a seed alone if it still spreads"
            else:
                why = "--immune, and so can pass nothing on. Drop it from one"
            raise InputError(f"Node {quoted(label)} is {what}, but also in {why}.")

    def costs(self, allowed: Ints | None = None) -> Floats:
        """For a budget, of which only the `allowed` nodes can get any."""
        table, default = self.table, self.options.default_cost
        if "cost" not in table.columns and default is None:
            problem = "no column is called cost, so every node would cost 1. Name it with --node-columns, or give none."
            if refusal := table.spare("cost", problem):
                self.notices.refuse(refusal)
        elif default is None:
            self._refuse_unpriced(table.columns["cost"], allowed)
        return table.filled("cost", 1.0 if default is None else default, self.notices, allowed)

    def _refuse_unpriced(self, costs: Floats, allowed: Ints | None) -> None:
        """At a cost of 1 they would be bought first. But a few costs near 1 are the exceptions to that price."""
        priced, gaps = costs[~np.isnan(costs)], np.flatnonzero(np.isnan(costs))
        gaps = gaps if allowed is None else np.intersect1d(gaps, allowed)
        if not len(gaps) or not len(priced):
            return
        median = float(np.median(priced))
        if median > _NEAR_ONE or (priced.min() > 1 and len(priced) >= len(gaps)):
            problem = (
                f"--nodes gives no cost for {counted(len(gaps), 'node')}, such as "
                f"{quoted(self.process.graph.labels[gaps[0]])}. At the usual 1 they would be far cheaper than most. "
                "Give them costs, pass --default-cost, or --exclude them."
            )
            meanings = {
                median: "they cost the median of the others",
                float(priced.max()): "they cost as much as the most expensive",
            }
            offers = [Offer(meaning, {"default_cost": cost}) for cost, meaning in meanings.items()]
            self.notices.refuse(Undecided(problem, offers))

    def doubt_numbering(self, nodes: Ints, whose: str) -> None:
        """A matrix without names has its nodes numbered from 0, where R and MATLAB count from 1."""
        if self.process.graph.source.numbered and len(nodes) and nodes.min() > 0:
            self.notices.warn(
                "numbering",
                f"the matrix has no names, so its first node is 0, but {whose} may count from 1.",
                "If so, subtract 1 from them, or give the matrix a row of names.",
            )


def included_and_open(problem: Problem[SearchOptions]) -> tuple[Ints, Flags]:
    """The included nodes, and flags for those that are up for choice."""
    included, excluded = problem.listed("include"), problem.listed("exclude")
    if len(both := np.intersect1d(included, excluded)):
        label = quoted(problem.process.graph.labels[both[0]])
        raise InputError(f"Node {label} is in both --include and --exclude. Drop it from one.")
    problem.require_in_play(included, "in --include")
    open_ = problem.in_play
    open_[included] = open_[excluded] = False
    return included, open_


def _values(table: NodeTable, default: float, notices: Notices) -> Floats:
    if "value" not in table.columns:
        return NO_VALUES
    values = table.filled("value", default, notices)
    if not values.any():
        raise InputError("--nodes gives every node the value 0, so there is nothing to reach. Give some a value.")
    return values


def _in_play(problem: Problem[Asked]) -> Problem[Asked]:
    """The same without the nodes of `--immune` and `--reached`."""
    process = problem.process
    immune, reached = (process.start(problem.listed(name)) > 0 for name in ("immune", "reached"))
    if not (immune.any() or reached.any()):
        return problem
    left = process.model.without(process, immune | reached, reached, problem.notices)
    if not left.values.any():
        raise InputError("--immune and --reached leave nothing to reach. List fewer nodes.")
    left = replace(left, before_wave=(process, reached)) if reached.any() else left
    return replace(problem, process=left, earlier=reached * process.node_values if reached.any() else None)


def _with_background(problem: Problem[Asked]) -> Problem[Asked]:
    if not problem.asks_for_lift:
        return problem
    background = background_of(problem.process, problem.table, problem.options.background, problem.in_play)
    return replace(problem, process=replace(problem.process, background=background))


def problem_of(network: Any, options: Asked) -> Problem[Asked]:
    model, notices, stored = model_named(options.model), Notices(), options.stored
    lists = list_files(options)
    graph = as_graph(network, options.reading, options.random_seed, bool(lists) or options.nodes is not None)
    graph._require_settled()
    check_conditions(graph, lists)
    check_timing(model, graph.timed, options.horizon, options.start, options.end)
    model, cores = model.on(graph.timed), cores_for(options.jobs)
    chosen = parameters.resolved(model, stored)
    roles, show = roles_of(options.node_columns), list(listed(options.show))
    out_of_play = [
        name
        for name in ("immune", "reached")
        if any(getattr(options, each) is not None for each in (name, f"{name}_file"))
    ]
    reader = NodeReader(graph, side_options(graph), roles, show, model.name == "sir", out_of_play)
    table = node_table(reader, options.nodes)
    graph = in_period(table.graph, options.start, options.end, notices)
    notices += table.notices
    if GROUP in table.texts and (left_out := graph.nodes - len(table.texts[GROUP])):
        notices.note(
            "no-group", f"--nodes gives no group for {counted(left_out, 'node')}, which therefore count in none."
        )
    values, by_node = _values(table, options.default_value, notices), parameters.by_node(model, chosen, table, notices)
    process = Process(
        model.checked(graph),
        model.at(by_node),
        horizon=deadline(options.horizon),
        values=values,
        parameters=by_node,
        jobs=cores,
    )
    resolved = {"nodes": table.record, "valued": bool(len(values)), **chosen}
    settings = {"command": command_of(options), **graph.settings, **stored, **resolved}
    problem = Problem(options, process, table, settings, notices)
    problem.doubt_numbering(table.listed, "the ids of --nodes")
    return _with_background(_in_play(problem))

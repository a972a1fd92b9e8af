"""What `learn` and `backtest` share: the network, its log, and the test of the one on the other."""

import math
import os
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from infmax.api.declaring import deadline, roles_of
from infmax.api.durations import in_file_units
from infmax.api.network import as_graph
from infmax.api.options import BacktestOptions, LearnOptions, command_of
from infmax.api.problem import CommonFields, common_fields
from infmax.engines.process import Process
from infmax.errors import InputError
from infmax.formats.logs.reader import read_log
from infmax.formats.options import SideOptions
from infmax.formats.tables.node_rows import side_options
from infmax.formats.text.source import recorded_path
from infmax.graph.clock import ELAPSED, Clock
from infmax.graph.core import Graph
from infmax.graph.log import Log
from infmax.graph.outcomes import Outcomes
from infmax.learning import splits
from infmax.learning.backtest import Tested
from infmax.learning.trials import Trials
from infmax.models import MODELS
from infmax.notices import Notices
from infmax.results.base import Context
from infmax.results.figures import Seconds
from infmax.results.validation import Validation
from infmax.runtime.jit import Stopwatch
from infmax.runtime.threads import cores_for
from infmax.undecided import Offer, Undecided

_CLEARLY_MORE = (1.25, 3)  # times as many activations explained, and this many more
PastOptions = LearnOptions | BacktestOptions


def _refuse_the_wrong_way(graph: Graph, horizon: int | None, confirmed: bool, log: Log) -> None:
    csr = graph.csr
    if confirmed or (csr.mutual == np.diff(csr.offsets)).all():
        return
    onwards = Trials(csr.offsets, csr.targets, log, horizon).successes
    backwards = Trials(csr.in_offsets, csr.sources, log, horizon).successes
    if backwards > _CLEARLY_MORE[0] * onwards + _CLEARLY_MORE[1]:
        turned = bool(graph.settings.get("reverse"))
        offers = [
            Offer("it spreads the other way", {"reverse": not turned, "directed": turned}),
            Offer("it spreads both ways", {"undirected": True}),
            Offer("the arcs are right", {"directed": True}),
        ]
        problem = (
            f"The log runs against the arcs. They explain {onwards:,} activations, and turned round they would explain "
            f"{backwards:,}. {'Drop' if turned else 'Pass'} --reverse; or pass --directed, if they are right."
        )
        log.notices.refuse(Undecided(problem, offers))


def _in_order(log: Log, by: str | None) -> Log:
    if by == "date" and not splits.can_split_by_date(log):
        why = "this log has steps" if log.in_steps else "most of this log's cascades begin at the same time"
        raise InputError(f"--split date needs cascades that begin at different times, and {why}. Drop it.")
    return splits.by_date(log) if by == "date" or (by is None and splits.has_common_clock(log)) else log


@dataclass(frozen=True)
class Past:
    """A question about what spread on a network. Its `clock` has run since the network was read."""

    graph: Graph
    options: PastOptions
    clock: Stopwatch

    @classmethod
    def of(cls, network: Any, options: PastOptions) -> "Past":
        reading = {
            name: each for name, each in options.reading.items() if name != "directed" or not isinstance(network, Graph)
        }
        graph, command = as_graph(network, reading, other_files=True), command_of(options)
        graph._require_settled(with_probabilities=False)
        if graph.timed:
            raise InputError(
                f"{command} cannot be used with --timed: it finds a probability for each tie. Drop --timed."
            )
        if not graph.arcs:
            raise InputError(
                "The network has no arcs, so there is no probability to learn. Check how it was read, with info."
            )
        return cls(replace(graph, learning=None), options, Stopwatch())

    @property
    def process(self) -> Process:
        options = self.options
        return Process(
            self.graph, MODELS[options.model], horizon=deadline(options.horizon), jobs=cores_for(options.jobs)
        )

    @property
    def side_options(self) -> SideOptions:
        options = self.options
        return replace(side_options(self.graph), date_order=options.date_order, time_format=options.time_format)

    @property
    def files(self) -> list[Any]:
        """That an output must not replace."""
        given = (self.options.log, getattr(self.options, "outcomes", None))
        return [each for each in given if isinstance(each, str | os.PathLike)]

    def read_log(self) -> tuple[Log, float | None]:
        """In the order of its dates if they count, and the window in its own unit."""
        graph, options, steps = self.graph, self.options, deadline(self.options.horizon)
        check = partial(_refuse_the_wrong_way, graph, steps, options.directed or bool(graph.settings.get("directed")))
        roles = roles_of(options.log_columns)
        log = read_log(options.log, graph.labels, self.side_options, roles, options.log_format, check)
        if steps is not None and not log.in_steps:
            raise InputError(
                "--horizon counts steps, and this log has times. Drop it, or give a log with a step column."
            )
        if options.window is None and options.split != "date" and splits.is_too_short_to_time(log):
            return splits.order_alone(log), None
        if options.window is None:
            return _in_order(log, options.split), None
        if log.in_steps:
            raise InputError("--window is a length of time, and this log has steps. Drop it, or use --horizon.")
        assert isinstance(options.window, float | str)
        times = np.array([log.times.min(), log.times.max()])
        window = in_file_units("--window", options.window, log.clock, times, log.notices)
        if isinstance(options.window, str) and not log.clock.per_second:  # its times have been taken for seconds
            log = replace(log, clock=ELAPSED)
        return _in_order(log, options.split), window

    def fields(self, read: Log | Outcomes, loading: float, notices: Notices) -> CommonFields:
        graph, options, clock = self.graph, self.options, self.clock
        role, times = ("log", read.clock) if isinstance(read, Log) else ("outcomes", Clock())
        settings = {"command": command_of(options), **graph.settings, **options.stored}
        settings |= {role: recorded_path(getattr(options, role))} | ({"directed": True} if options.directed else {})
        settings |= {"where": where} if (where := self.side_options.where) else {}
        seconds = Seconds(graph.source.seconds + loading, clock.working - loading, 0.0, clock.compiling)
        context = Context(
            self.process, options.random_seed, None, {}, {role: read.read_as}, title=options.title, clock=times
        )
        return common_fields(context, settings, seconds, notices, {role: read.checksum})


def shown_length(log: Log, length: float) -> float | None:
    """In seconds where the log has dates. None if it is endless."""
    return length / (log.clock.per_second or 1) if length < math.inf else None


def validation_of(tested: Tested) -> Validation:
    parts, log = tested.parts, tested.forecast
    split = {
        "by": "cascade" if parts.date is None else "date",
        "date": None if parts.date is None else log.clock.written(parts.date),
        "window": shown_length(log, parts.window),
        "learned_from": parts.past.cascades,
        "forecast": log.cascades,
    }
    return Validation(tested.network_helps, split, tested.ties, tested.tallies)

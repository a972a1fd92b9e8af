"""Which probabilities explain what spread in the past?"""

import os
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from infmax.api.declaring import deadline, roles_of
from infmax.api.network import as_graph
from infmax.api.options import LearnOptions
from infmax.api.problem import common_fields
from infmax.api.questions import taking
from infmax.engines.process import Process
from infmax.errors import InputError
from infmax.formats.logs.reader import read_log
from infmax.formats.tables.node_rows import side_options
from infmax.formats.text.source import recorded_path
from infmax.graph.core import Graph
from infmax.graph.log import Log
from infmax.graph.rules import Rule
from infmax.learning.calibration import calibration
from infmax.learning.fit import FOLDS, HeldOut, fit_log
from infmax.learning.trials import Trials, trials_of
from infmax.models import MODELS
from infmax.notices import Notices
from infmax.report.files import checked_outputs
from infmax.report.views.learned import Learned
from infmax.results.base import Context
from infmax.results.figures import Seconds
from infmax.runtime.jit import Stopwatch
from infmax.runtime.threads import cores_for
from infmax.undecided import Offer, Undecided

_CLEARLY_MORE = (1.25, 3)  # times as many activations explained, and this many more


def _refuse_the_wrong_way(graph: Graph, horizon: int | None, confirmed: bool, log: Log) -> None:
    csr, cascades = graph.csr, np.arange(log.cascades)
    if confirmed or (csr.mutual == np.diff(csr.offsets)).all():
        return
    onwards = trials_of(csr.offsets, csr.targets, log, cascades, horizon).successes
    backwards = trials_of(csr.in_offsets, csr.sources, log, cascades, horizon).successes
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


def _doubts(trials: Trials, held_out: HeldOut | None) -> Notices:
    doubts = Notices()
    if not trials.successes:
        doubts.warn(
            "nothing-spread",
            "nothing in the log spread along an arc, so it shows only that the probabilities are low.",
            "Check that the log belongs to this network, or add cascades that did spread.",
        )
    elif held_out is None:
        doubts.warn("thin-log", f"the log is too thin to test: it has fewer than {FOLDS} cascades.", "Add more.")
    elif held_out.advantage is None:
        doubts.warn("thin-log", "the log is too thin to test: every held-out try ended the same way.", "Add more.")
    elif not held_out.advantage:
        doubts.warn(
            "no-better-than-constant",
            "on held-out cascades these probabilities do not beat one constant. Either the log is too thin, or the "
            "arcs really are alike.",
            "Add cascades before you trust the differences between arcs.",
        )
    return doubts


@taking(LearnOptions)
def learn(graph: Graph | Any, options: LearnOptions) -> Learned:
    """Each arc's probability under the independent cascade, from a log of past cascades.

    The method is the EM of Saito, Nakano and Kimura (2008), shrunk towards a prior that is fitted to the same log.

    Examples:
        >>> import io
        >>> log = io.StringIO("cascade,node,step\\n1,a,0\\n1,b,1\\n2,a,0\\n3,a,0\\n4,a,0")
        >>> learned = learn(Graph.from_arrays(["a"], ["b"]), log, prior_weight=0)
        >>> learned.network.to_arrays()[2].tolist(), learned.trials.tolist()
        ([0.25], [4])
    """
    reading = {
        name: value for name, value in options.reading.items() if name != "directed" or not isinstance(graph, Graph)
    }
    graph, log, clock = as_graph(graph, reading, other_files=True), options.log, Stopwatch()
    graph._require_settled(with_probabilities=False)
    outputs = checked_outputs(options.out, Learned.kinds, [log] if isinstance(log, str | os.PathLike) else [])
    if graph.timed:
        raise InputError("learn cannot be used with --timed: it finds a probability for each tie. Drop --timed.")
    if not graph.arcs:
        raise InputError(
            "The network has no arcs, so there is no probability to learn. Check how it was read, with info."
        )
    of_the_log = replace(side_options(graph), date_order=options.date_order, time_format=options.time_format)
    steps = deadline(options.horizon)
    check = partial(_refuse_the_wrong_way, graph, steps, options.directed or bool(graph.settings.get("directed")))
    past = read_log(log, graph.labels, of_the_log, roles_of(options.log_columns), options.log_format, check)
    if steps is not None and not past.in_steps:
        raise InputError("--horizon counts steps, and this log has times. Drop it, or give a log with a step column.")
    loading = clock.working
    fit, held_out = fit_log(graph.csr, past, steps, options.prior_weight)
    shrunk = options.prior_weight != 0
    low, high = fit.intervals(shrunk)
    notices = Notices(past.notices + _doubts(fit.trials, held_out))

    settings = {"command": "learn", **graph.settings, **options.stored, "log": recorded_path(log)}
    settings |= {"directed": True} if options.directed else {}
    settings |= {"where": of_the_log.where} if of_the_log.where else {}
    seconds = Seconds(graph.source.seconds + loading, clock.working - loading, 0.0, clock.compiling)
    context = Context(
        Process(graph, MODELS[options.model], jobs=cores_for(options.jobs)),
        random_seed=0,
        groups=None,
        texts={},
        read_as={"log": past.read_as},
        title=options.title,
    )
    fields = common_fields(context, settings, seconds, notices, {"log": past.checksum})
    cleaning = replace(graph.cleaning, rule=Rule("column"), rule_given=True, notices=(), undecided=())
    # The network's file does not hold these probabilities.
    source = replace(graph.source, settings={}, checksum=None, aliases_checksum=None, other_conditions=())
    result = Learned(
        network=replace(graph._with_chance(fit.chances), cleaning=cleaning, source=source),
        low=low,
        high=high,
        trials=np.rint(fit.counts).astype(np.int64),
        held_out_loss=dict(held_out.losses) if held_out else dict.fromkeys(("learned", "constant", "wc")),
        advantage=held_out.advantage if held_out else None,
        unexplained=fit.trials.unexplained / max(fit.trials.unexplained + fit.trials.successes, 1),
        log=past.counts,
        prior_weights=fit.weights._replace(arc=fit.weights.arc * shrunk)._asdict(),
        calibration=calibration(held_out.trials, held_out.chances) if held_out else [],
        **fields,
    )
    for path in outputs:
        result.save(path)
    return result

"""Which probabilities, and which background, explain what spread in the past?"""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from infmax.api.declaring import declared, roles_of
from infmax.api.options import LearnOptions
from infmax.api.past import Past, shown_length, validation_of
from infmax.api.questions import taking
from infmax.errors import InputError
from infmax.formats.outcomes import read_outcomes
from infmax.graph.clock import DAY
from infmax.graph.core import Graph
from infmax.graph.learning import Learning, Summary
from infmax.graph.log import Log
from infmax.graph.rules import Rule
from infmax.learning import splits
from infmax.learning.backtest import backtested
from infmax.learning.campaign import Campaign, groups_of
from infmax.learning.held_out import HeldOut, held_out_tries
from infmax.learning.held_out_groups import held_out_groups
from infmax.learning.likelihood import LEAST
from infmax.learning.outcomes import Interval, Moments
from infmax.learning.scores import forecasts_worse
from infmax.learning.trials import Trials
from infmax.learning.tuning import Learner
from infmax.notices import Notices
from infmax.report.files import checked_outputs
from infmax.report.views.learned import Learned, LearnedFromOutcomes
from infmax.results.validation import Validation
from infmax.runtime.arrays import Floats
from infmax.runtime.progress import Progress

_ONLY_WITH = {
    "--log": ("log_columns", "log_format", "prior_weight", "window", "split"),
    "--outcomes": ("outcome_columns", "all_seeds_spread"),
}
_CLEAR = 2.5  # standard deviations


def _network(graph: Graph, chances: Floats, learning: Learning, validation: Validation | None) -> Graph:
    """The network's file does not hold these probabilities, so it is no longer their source."""
    if validation:
        size = math.nan if validation.size_ratio is None else validation.size_ratio
        helps = math.nan if validation.is_thin else validation.network_helps
        learning = learning.with_figures(helps=helps, size=size, held=validation.ranges_held)
    cleaning = replace(graph.cleaning, rule=Rule("column"), rule_given=True, notices=(), undecided=())
    source = replace(graph.source, settings={}, checksum=None, aliases_checksum=None, other_conditions=())
    return replace(graph._with_chance(chances), cleaning=cleaning, source=source, learning=learning)


def _doubts(trials: Trials, held_out: HeldOut | None) -> Notices:
    doubts, first = Notices(), np.count_nonzero(~trials.late) / trials.log.cascades
    if first >= 2 and not trials.unexplained:
        text = f"A cascade begins with {first:.3g} nodes on average. They count as its seeds, and not as a background."
        doubts.note("several-first", text, "If they start unaided, give that chance to questions with --background.")
    if not trials.successes:
        doubts.warn(
            "nothing-spread",
            "nothing in the log spread along an arc, so it shows only that the probabilities are low.",
            "Check that the log belongs to this network, or add cascades that did spread.",
        )
    elif held_out is None:
        text = "the log is too thin to test: none of its cascades could be held out."
        doubts.warn("thin-log", text, "Add more, or shorten any --window.")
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


def _window_figures(log: Log, window: float, shown: float | None, parts: splits.Split | None) -> dict[str, float]:
    """For the `Summary`: the time that forecasts cover, and the share of it that was tested."""
    figures, covered = {}, min(window, float(log.ages.max()))
    if parts and parts.window < covered:
        figures["tested"] = parts.window / covered
    if shown:
        figures |= {"days": shown / DAY} if log.clock.per_second else {"time": shown}
    return figures


def _from_log(past: Past) -> Learned:
    """It is tested as in a backtest, and then learned again from the whole log."""
    (log, given), loading, options = past.read_log(), past.clock.working, past.options
    window = given or (math.inf if options.prior_weight == 0 else splits.usual_window(log))
    parts, fit, held_out, validation = splits.split(log, given), None, None, None
    with Progress("Learning", unit="round") as progress:
        learner = Learner(past.graph.csr, past.process.horizon, options.prior_weight, progress.advance)
        if parts:
            tested = backtested(past.process, fit := learner.fit(parts.past), parts, options.random_seed)
            held_out = held_out_tries(tested.process, fit, learner.trials(parts.future))
            validation = validation_of(tested)
        fit = learner.fit(log.where(log.ages <= window), fit)
    (chances, learning), (low, high) = fit.model(), fit.intervals()
    shown = shown_length(log, window) if window < log.ages.max() else None
    learning = learning.with_figures(**_window_figures(log, window, shown, parts))
    summary, mean, trials, weights = learning.summary, float(learning.chances.mean()), fit.trials, fit.settings.weights
    return Learned(
        network=_network(past.graph, chances, learning, validation),
        low=np.minimum(low * (chances / fit.chances), chances),
        high=np.clip(high * (chances / fit.chances), chances, 1),
        trials=np.rint(fit.tries).astype(np.int64),
        background=Interval(mean, mean * summary.background_low, min(mean * summary.background_high, 1)),
        validation=validation,
        influenced=fit.influenced,
        unexplained=trials.unexplained / max(trials.unexplained + trials.successes, 1),
        held_out_loss=dict(held_out.losses) if held_out else dict.fromkeys(("learned", "constant", "wc")),
        advantage=held_out.advantage if held_out else None,
        log=log.counts,
        prior_weights=weights._replace(arc=0 if fit.plain else weights.arc)._asdict(),
        half_life=fit.half_life,
        window=shown,
        calibration=held_out.calibration if held_out else [],
        **past.fields(log, loading, Notices(log.notices + _doubts(trials, held_out))),
    )


def _doubt_fit(moments: Moments, notices: Notices) -> None:
    if not moments.fits:
        notices.warn(
            "misfit",
            "no one probability explains all of who adopted, so something else is at work too, such as neighbours "
            "being alike. The interval was widened for that.",
            "Rely on the interval more than on the estimate.",
        )
    if moments.campaign.declined.any() and moments.decliners_surprise() > _CLEAR:
        notices.warn(
            "decliners-spread",
            "the neighbours of the seeds who did not adopt took it up more often than this fit expects.",
            "If seeds pass it on without adopting, pass --all-seeds-spread.",
        )


def _from_outcomes(past: Past, options: LearnOptions) -> LearnedFromOutcomes:
    outcomes = read_outcomes(options.outcomes, past.graph, past.side_options, roles_of(options.outcome_columns))
    past, loading, notices = replace(past, graph=outcomes.graph), past.clock.working, Notices(outcomes.notices)
    graph, groups, counted = past.graph, groups_of(outcomes), outcomes.known & ~outcomes.seeded
    if not counted.any():
        raise InputError("The outcomes have nobody but seeds, so nothing can be learned. Add the others' outcomes.")
    with Progress("Fitting", unit="try") as progress:
        all_spread, seed = options.all_seeds_spread, options.random_seed
        campaign = Campaign(past.process, outcomes, groups, counted, all_spread, seed, progress.advance)
        moments = Moments(campaign)
        (probability, background, correlation), tallies = moments.intervals(), held_out_groups(campaign)
    _doubt_fit(moments, notices)
    count, validation = len(np.unique(groups[counted])), None
    if tallies:
        split = {"by": "group", "date": None, "window": None, "learned_from": count, "forecast": count}
        validation = Validation(probability.low > 0 and not forecasts_worse(tallies), split, None, tallies)
    chance, unaided = max(probability.estimate, LEAST), max(background.estimate, LEAST)
    factors = probability.low / chance, probability.high / chance, background.low / unaided, background.high / unaided
    summary = Summary(0, *factors, correlation, accepted=campaign.accepted)
    summary = summary._replace(identified=probability.is_telling, fits=moments.fits)
    learning = Learning(summary, np.zeros(graph.nodes), np.full(graph.nodes, unaided) if background.estimate else None)
    carriers = (outcomes.adopted | outcomes.seeded) & ~campaign.declined
    counts = {"seeds": int(outcomes.seeded.sum()), "spreading_seeds": campaign.spreading_seeds}
    counts |= {"others": int(counted.sum()), "adopters": campaign.adopters, "groups": count}
    return LearnedFromOutcomes(
        network=_network(graph, np.full(graph.arcs, chance), learning, validation),
        low=np.full(graph.arcs, probability.low),
        high=np.full(graph.arcs, max(probability.high, chance)),
        trials=np.repeat(carriers, graph.out_degrees).astype(np.int64),
        probability=probability,
        background=background,
        validation=validation,
        outcomes=counts,
        **past.fields(outcomes, loading, notices),
    )


def _check_source(options: LearnOptions) -> None:
    if (options.log is None) == (options.outcomes is None):
        raise InputError(
            "Give one of --log FILE, with past cascades and their times, and --outcomes FILE, with who was seeded and "
            "who adopted in one campaign."
        )
    other = "--log" if options.log is None else "--outcomes"
    for option in (declared(LearnOptions)[name] for name in _ONLY_WITH[other]):
        if getattr(options, option.name) != option.default:
            raise InputError(f"{option.flag} goes only with {other}. Drop it.")


@taking(LearnOptions)
def learn(graph: Graph | Any, options: LearnOptions) -> Learned | LearnedFromOutcomes:
    """The probabilities of the independent cascade, and the chance of adopting unaided, from what spread in the past.

    From a `log`, each arc and each node gets its own, by the EM of Saito, Nakano and Kimura (2008) with a prior that is
    fitted to the same log. From one campaign's `outcomes`, all get the same.

    Examples:
        >>> import io
        >>> log = io.StringIO("cascade,node,step\\n1,a,0\\n1,b,1\\n2,a,0\\n3,a,0\\n4,a,0")
        >>> learned = learn(Graph.from_arrays(["a"], ["b"]), log, prior_weight=0)
        >>> learned.network.to_arrays()[2].tolist(), learned.trials.tolist()
        ([0.25], [4])
    """
    _check_source(options)
    past = Past.of(graph, options)
    outputs = checked_outputs(options.out, Learned.kinds, past.files)
    result = _from_outcomes(past, options) if options.log is None else _from_log(past)
    for path in outputs:
        result.save(path)
    return result
